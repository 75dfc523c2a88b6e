"""What the benchmarks share: the command line, shuffling, timing, checking and printing."""

from __future__ import annotations

import argparse
import inspect
import math
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import hallband as hb
import numpy as np
import scipy.sparse as sp

Section = Callable[[argparse.Namespace], None]

_VARIABLES: dict[Section, dict[str, str]] = {}


def with_variables(**variables: str) -> Callable[[Section], Section]:
    """Gives a section's process the variables that a library reads as it is loaded."""

    def register(section: Section) -> Section:
        _VARIABLES[section] = variables
        return section

    return register


def _environment(section: Section) -> dict[str, str]:
    # The first would hold OpenBLAS to slower kernels. Under the second, PARDISO fails at random.
    unset = "OPENBLAS_CORETYPE", "OMP_THREAD_LIMIT"
    kept = {name: value for name, value in os.environ.items() if name not in unset}
    one_thread = ["OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"]
    return kept | dict.fromkeys(one_thread, "1") | _VARIABLES.get(section, {})


def folder(text: str) -> Path:
    if not Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"{text} is not a folder")
    return Path(text)


def add_data_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data", nargs="?", type=folder, help="what fetch.py wrote; without it, inputs are generated"
    )


def run_sections(
    description: str | None, sections: Sequence[Section], preamble: Section | None = None
) -> None:
    """Runs the sections that the command line names, by default all, and exits with 1 if any fails.

    Each has a process of its own, in which BLAS has one thread and its fastest kernels.
    Its docstring is printed as its method.
    """
    by_name = {section.__name__.replace("_", "-"): section for section in sections}
    parser = argparse.ArgumentParser(description=description)
    add_data_argument(parser)
    add = parser.add_argument
    add("--only", nargs="+", choices=by_name, metavar="SECTION", help=", ".join(by_name))
    add("--verbose", action="store_true", help="also print a row for each matrix")
    add("--quick", action="store_true", help="use tiny inputs and limits, to try the script")
    add("--match", default="", help="use only the matrices whose name has this")
    add("--seed", type=int, default=0, help="for shuffles and generators")
    add("--device", default="cpu", help="for the largest proofs")
    add("--child", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        by_name[options.child](options)
        return
    if preamble:
        preamble(options)
    failed = []
    for name in options.only or by_name:
        print(f"\n## {name}\n\n{inspect.getdoc(by_name[name])}", flush=True)
        command = [sys.executable, sys.argv[0], f"--child={name}", *sys.argv[1:]]
        started = time.perf_counter()
        if status := subprocess.call(command, env=_environment(by_name[name])):
            print_note(f"**This section failed, with exit status {status}.**")
            failed.append(name)
        print(f"[{name} took {time.perf_counter() - started:.0f} s]", file=sys.stderr)
    if failed:
        sys.exit(f"failed: {', '.join(failed)}")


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


def minimized(matrix: Any, **keywords: Any) -> hb.Ordering:
    """`minimize`, with its width recomputed."""
    result = hb.minimize(matrix, **keywords)
    if not result.lower_bound <= result.bandwidth == width(matrix, result.perm):
        raise AssertionError(f"{result} is wrong")
    return result


def is_solution(matrix: Any, x: Any, b: Any) -> bool:
    """Whether the residual is small beside the terms of the equations."""
    tolerance = 1e-9 if np.finfo(matrix.dtype).bits == 64 else 1e-4
    x = np.asarray(x, np.result_type(x, float))
    return bool(abs(matrix @ x - b).max() <= tolerance * (abs(matrix) @ abs(x)).max())


def check_solution(matrix: Any, x: Any, b: Any) -> None:
    if not is_solution(matrix, x, b):
        raise AssertionError(f"the residual is {abs(matrix @ x - b).max():g}")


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


def timed(options: argparse.Namespace, calls: Sequence[Any], seconds: float) -> list[float]:
    """`best_times` of at least three rounds, or of one under `--quick`."""
    return best_times(calls, 0) if options.quick else best_times(calls, seconds, 3)


def geometric_mean(values: Iterable[float]) -> float:
    return statistics.geometric_mean(list(values))


def mean_and_worst(ratios: Mapping[str, float]) -> tuple[object, object]:
    """Two cells, for ratios of which less is better: the geometric mean, and the greatest."""
    if not ratios:
        return "", ""
    name = max(ratios, key=ratios.__getitem__)
    return geometric_mean(ratios.values()), f"{_cell(ratios[name])} ({name})"


def markdown_row(*cells: object) -> str:
    return "| " + " | ".join(_cell(cell) for cell in cells) + " |"


def markdown_header(*titles: str) -> str:
    return markdown_row(*titles) + "\n" + "|---" * len(titles) + "|"


def print_note(text: str) -> None:
    print(f"\n{text}", flush=True)


def print_header(*titles: str) -> None:
    print_note(markdown_header(*titles))


def print_row(*cells: object) -> None:
    print(markdown_row(*cells), flush=True)


def detail(options: argparse.Namespace, *titles: str) -> Callable[..., None]:
    """Begins a table that only `--verbose` shows, and returns what prints its rows."""
    if not options.verbose:
        return lambda *_: None
    print_header(*titles)
    return print_row


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 999.5 else f"{value:.3g}"
    return f"{value:,}" if type(value) is int else str(value)
