"""Reproduces Tables 1 to 4 of Varona's paper, as Markdown and as CSV.

Each instance counts with the least of its times, as in the paper. All methods get one thread.
"""

from __future__ import annotations

import argparse
import csv
import statistics
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

import hallband as hb
import numpy as np
import paper_instances
import scipy.sparse as sp
from harness import best_times, check, markdown_header, markdown_row
from peers import Sage, is_installed

METHODS: list[Any] = ["auto", "hall-lex", "gurari-sudborough", "mb-id", "left-to-right"]
TITLES = {1: "small graphs, yes", 2: "small graphs, no", 3: "larger, yes", 4: "larger, no"}
REPEAT_SECONDS = 0.05


def solve(
    matrix: sp.csr_array, k: int, feasible: bool, sage: Sage | None, time_limit: float
) -> dict[str, float]:
    """The least seconds of each method that answers in time."""
    seconds, quick = {}, {}
    for method in METHODS:
        call = partial(hb.recognize, matrix, k, method=method, time_limit=time_limit, threads=1)
        result = call()
        check(matrix, result, feasible)
        if result.feasible is not None:
            seconds[method] = result.stats.seconds
            if result.stats.seconds < REPEAT_SECONDS / 50:
                quick[method] = call
            elif result.stats.seconds < REPEAT_SECONDS:
                [seconds[method]] = best_times([call], REPEAT_SECONDS / 5)
    seconds.update(zip(quick, best_times(list(quick.values()), REPEAT_SECONDS), strict=True))
    if sage and (outcome := sage.recognize(matrix, k, time_limit)):
        if outcome[0] != feasible:
            raise AssertionError("Sage disagrees")
        seconds["sage"] = outcome[1]
    return seconds


def summarise(seconds: list[float]) -> dict[str, float | None]:
    times = [1e3 * each for each in seconds]
    return {
        "solved": len(times),
        "timed_out": paper_instances.INSTANCES_PER_CLASS - len(times),
        "mean_ms": statistics.mean(times) if times else None,
        "deviation_ms": statistics.stdev(times) if len(times) > 1 else None,
    }


def cell(summary: dict[str, float | None]) -> str:
    mean, deviation = summary["mean_ms"], summary["deviation_ms"]
    figures = [(mean, 3), (deviation, 2)]
    text = " ± ".join(
        np.format_float_positional(value, digits, fractional=False, trim="-")
        for value, digits in figures
        if value is not None
    )
    return f"{text} ({summary['timed_out']} out)".strip() if summary["timed_out"] else text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="written with the suffixes .md and .csv")
    parser.add_argument("--time-limit", type=float, default=90, help="seconds per call")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--quick", action="store_true", help="only the graphs of 12 vertices")
    options = parser.parse_args()
    sage = Sage() if is_installed("SageMath") else None
    columns = [*METHODS, "sage"] if sage else METHODS
    lines, rows, worst, last_table = [], [], 0.0, 0
    for table, n, k, feasible, matrices in paper_instances.classes(options.seed, options.quick):
        seconds = defaultdict(list)
        for matrix in matrices:
            for method, time in solve(matrix, k, feasible, sage, options.time_limit).items():
                seconds[method].append(time)
        summaries = {method: summarise(seconds[method]) for method in columns}
        rows += [{"table": table, "n": n, "k": k, "method": m} | summaries[m] for m in columns]
        if table != last_table:
            lines += [
                f"\n### Table {table}: {TITLES[table]}\n",
                markdown_header("n", "k", *columns),
            ]
        lines.append(markdown_row(n, k, *map(cell, summaries.values())))
        print(lines[-1], flush=True)
        means = {method: statistics.mean(times) for method, times in seconds.items() if times}
        worst, last_table = max(worst, means["auto"] / min(means.values())), table
    print(f"In its worst row, auto takes {worst:.2f} times as long as the fastest method")
    options.output.with_suffix(".md").write_text("\n".join(lines) + "\n", encoding="utf-8")
    with options.output.with_suffix(".csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main()
