"""The widths that `minimize` finds, beside a published table and SciPy."""

from __future__ import annotations

import statistics
from argparse import Namespace
from functools import partial
from typing import Any

import hallband as hb
from collection import PUBLISHED_BOUNDS
from harness import (
    detail,
    mean_and_worst,
    minimized,
    print_header,
    print_note,
    print_row,
    run_sections,
    timed,
    width,
)
from matrices import selected_patterns
from scipy.sparse.csgraph import reverse_cuthill_mckee

SECONDS = 10


def harwell_boeing(options: Namespace) -> None:
    """`minimize` gets 10 s on all threads for each shuffled graph. The published bounds are those
    of Torres-Jimenez et al., Information Sciences 303 (2015), whose widths took 295 s on average
    on other hardware. That table is not the whole literature. Means are arithmetic.
    """
    matrices, limit = (
        selected_patterns(options, "harwell-boeing"),
        0.1 if options.quick else SECONDS,
    )
    if not matrices:
        print_note("No matrix has such a name.")
        return
    published = {name: PUBLISHED_BOUNDS[name] for name in matrices if name in PUBLISHED_BOUNDS}
    early, final, rcm = {}, {}, {}
    titles = "Lower bound", "Width", "Published lower bound", "Published width"
    row = detail(options, "Graph", "n", *titles)
    # Where there is a table, all rows of the summary are about the graphs that it has.
    for name in published or matrices:
        matrix = matrices[name]
        result = minimized(matrix, time_limit=limit, seed=options.seed)
        if name in published and result.lower_bound > published[name][1]:
            raise AssertionError(f"{name}: {result} contradicts a published ordering")
        final[name] = result.lower_bound, result.bandwidth
        soon = [entry for entry in result.history if entry[0] <= limit / 10]
        early[name] = (soon or result.history[:1])[-1][1:]
        rcm[name] = width(matrix, reverse_cuthill_mckee(matrix))
        row(name, matrix.shape[0], *final[name], *published.get(name, ("", "")))
    print_header(f"{len(final)} graphs", "Mean width", "Mean lower bound", "Proved optimal")
    print_row("SciPy's RCM", f"{statistics.fmean(rcm.values()):.2f}", "", "")
    tables: dict[str, dict[str, Any]] = {"The published table": published} if published else {}
    tables |= {f"`minimize` after {limit / 10:g} s": early, f"`minimize` after {limit:g} s": final}
    for title, bounds in tables.items():
        lower, upper = (
            f"{statistics.fmean(each):.2f}" for each in zip(*bounds.values(), strict=True)
        )
        print_row(title, upper, lower, sum(low == high for low, high in bounds.values()))
    if published:
        print_header("Beside the published table", "Better", "Equal", "Worse", "Where it is worse")
        for title, at, sign in ("Our width", 1, -1), ("Our lower bound", 0, 1):
            gains = {name: sign * (final[name][at] - published[name][at]) for name in published}
            worse = [f"{name} by {-gain}" for name, gain in gains.items() if gain < 0]
            better = sum(gain > 0 for gain in gains.values())
            print_row(title, better, len(gains) - better - len(worse), len(worse), ", ".join(worse))


def large(options: Namespace) -> None:
    """Large shuffled graphs beside `reverse_cuthill_mckee` of SciPy. Both sides have their default
    arguments, so ours has all threads and both make the pattern symmetric. Means are geometric.
    """
    calls: dict[str, Any] = {
        "`reverse_cuthill_mckee`": hb.reverse_cuthill_mckee,
        '`minimize`, `effort="fast"`': lambda matrix: hb.minimize(matrix, effort="fast").perm,
        "`minimize`": lambda matrix: hb.minimize(matrix).perm,
    }
    matrices, titles = (
        selected_patterns(options, "large"),
        ("Width over SciPy's", "Time over SciPy's"),
    )
    widths: dict[str, dict[str, float]] = {title: {} for title in calls}
    times: dict[str, dict[str, float]] = {title: {} for title in calls}
    row = detail(options, "Matrix", "Rows", "Call", "Width", "Time, ms", *titles)
    for name, matrix in matrices.items():
        bound = [partial(call, matrix) for call in (reverse_cuthill_mckee, *calls.values())]
        (their_time, *seconds), theirs = timed(options, bound, 0.3), width(matrix, bound[0]())
        for title, call, time in zip(calls, bound[1:], seconds, strict=True):
            ours = width(matrix, call())
            widths[title][name], times[title][name] = ours / theirs, time / their_time
            row(name, matrix.shape[0], title, ours, 1e3 * time, ours / theirs, time / their_time)
    print_header(f"{len(matrices)} matrices", titles[0], "Worst", titles[1], "Worst")
    for title in calls:
        print_row(title, *mean_and_worst(widths[title]), *mean_and_worst(times[title]))


if __name__ == "__main__":
    run_sections(__doc__, [harwell_boeing, large])
