"""What the benchmarks share: loading, shuffling, timing, checking and printing."""

from __future__ import annotations

import argparse
import csv
import math
import statistics
import time
import zlib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp

Section = Callable[[argparse.Namespace], None]


def run_sections(
    description: str | None,
    sections: Sequence[Section],
    parser: argparse.ArgumentParser | None = None,
) -> None:
    """Parses the command line and runs the sections that it names, by default all."""
    by_name = {section.__name__.replace("_", "-"): section for section in sections}
    parser = parser or argparse.ArgumentParser()
    parser.description = description
    parser.add_argument("data", type=Path, help="the folder of benchmark matrices")
    parser.add_argument("--only", nargs="+", choices=by_name, default=list(by_name))
    parser.add_argument("--seed", type=int, default=0, help="for shuffles and generators")
    options = parser.parse_args()
    for name in options.only:
        print(f"\n## {name}\n", flush=True)
        by_name[name](options)


def records(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def load(folder: Path, name: str, seed: int) -> sp.csr_array:
    """The symmetric pattern of a matrix, stored zeros included, with shuffled labels."""
    stored = sp.csr_array(scipy.io.mmread(next(folder.glob(f"{name}.mtx*"))))
    stored.data = np.ones(stored.nnz)
    return shuffled(stored + stored.T, np.random.default_rng([seed, zlib.crc32(name.encode())]))


def shuffled(matrix: Any, rng: np.random.Generator) -> sp.csr_array:
    perm = rng.permutation(matrix.shape[0])
    result = sp.csr_array(sp.csr_array(matrix)[perm][:, perm])
    result.sort_indices()
    return result


def width(matrix: Any, perm: Any) -> int:
    """The bandwidth under `perm`, computed without hallband."""
    if not np.array_equal(np.sort(perm), np.arange(matrix.shape[0])):
        raise AssertionError("not a permutation")
    position, entries = np.argsort(perm), sp.coo_array(matrix)
    return int(np.abs(position[entries.row] - position[entries.col]).max(initial=0))


def check(matrix: Any, result: Any, expected: bool | None = None) -> None:
    """Fails on a wrong witness, or on an answer other than the expected one."""
    if result.feasible and width(matrix, result.perm) > result.k:
        raise AssertionError(f"the witness of {result} is too wide")
    if expected is not None and result.feasible is (not expected):
        raise AssertionError(f"{result} should be {expected}")


def best_times(
    calls: Sequence[Callable[[], object]], seconds: float, rounds: int = 1
) -> list[float]:
    """The least time of each call. They take turns, so that all meet the same disturbances."""
    best = [math.inf] * len(calls)
    end = time.perf_counter() + seconds
    while rounds > 0 or time.perf_counter() < end:
        rounds -= 1
        for at, call in enumerate(calls):
            start = time.perf_counter()
            call()
            best[at] = min(best[at], time.perf_counter() - start)
    return best


def geometric_mean(values: Iterable[float]) -> float:
    return statistics.geometric_mean(list(values))


def markdown_row(*cells: object) -> str:
    return "| " + " | ".join(_cell(cell) for cell in cells) + " |"


def markdown_header(*titles: str) -> str:
    return markdown_row(*titles) + "\n" + "|---" * len(titles) + "|"


def print_header(*titles: str) -> None:
    print(markdown_header(*titles))


def print_row(*cells: object) -> None:
    print(markdown_row(*cells), flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
    return f"{value:,}" if type(value) is int else str(value)
