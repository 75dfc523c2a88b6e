"""What certificates cost to write and to check."""

from __future__ import annotations

import tempfile
import time
from argparse import Namespace
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import hallband as hb
import numpy as np
import paper_instances
from harness import load, print_header, print_row, records, run_sections, shuffled
from named_graphs import NAMED_GRAPHS


def _is_settled(result: Any) -> bool:
    return bool(result.optimal if isinstance(result, hb.Ordering) else result.feasible is False)


def _measure(matrices: Iterable[tuple[Any, Callable[..., Any]]], limit: float) -> None:
    """Of the calls that end within `limit`, those that end within three times that with a proof."""
    settled, certified, seconds, size = 0, 0, np.zeros(3), 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "proof.gz"
        for matrix, solve in matrices:
            if not _is_settled(plain := solve(matrix, time_limit=limit)):
                continue
            started = time.perf_counter()
            result = solve(matrix, time_limit=3 * limit, certificate=path)
            written = time.perf_counter()
            proved = hb.verify(matrix, path)
            seconds += plain.stats.seconds, written - started, time.perf_counter() - written
            is_enough = proved.optimal or proved.lower_bound > getattr(result, "k", np.inf)
            settled, certified = settled + 1, certified + is_enough
            size += path.stat().st_size
            path.unlink()
    print_header("settled", "certified", "solve, s", "with a certificate, s", "check, s", "MB")
    print_row(settled, certified, *seconds.tolist(), size / 1e6)


def paper(options: Namespace) -> None:
    negative = (each for each in paper_instances.classes(options.seed) if not each.feasible)
    _measure(((m, partial(hb.recognize, k=c.k)) for c in negative for m in c.matrices), 10)


def dense(options: Namespace) -> None:
    names = (record["name"] for record in records(options.data / "dense/values.csv"))
    _measure(
        ((load(options.data / "dense", name, options.seed), hb.minimize) for name in names), 60
    )


def named(options: Namespace) -> None:
    rng = np.random.default_rng(options.seed)
    _measure(((shuffled(each.build(), rng), hb.minimize) for each in NAMED_GRAPHS.values()), 20)


def harwell_boeing(options: Namespace) -> None:
    """Those that the project's own table shows as closed."""
    page = (Path(__file__).parent.parent / "docs/harwell-boeing.md").read_text("utf-8")
    rows = [line.strip("| ").split(" | ") for line in page.splitlines() if line.startswith("| ")]
    closed = [row[0] for row in rows if row[-1].isdigit() and row[-1] == row[-2]]
    folder = options.data / "harwell-boeing"
    _measure(((load(folder, name, options.seed), hb.minimize) for name in closed), 10)


if __name__ == "__main__":
    run_sections(__doc__, [paper, dense, named, harwell_boeing])
