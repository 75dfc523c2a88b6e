"""The census command: the graphs of a graph6 stream, counted or listed by exact bandwidth."""

import contextlib
import sys
from argparse import Namespace
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from hallband import _arguments, _core
from hallband._cli.cluster import connect
from hallband._cli.commands import INTERRUPTED, UNDECIDED, Report
from hallband._search.bandwidths import measured
from hallband._search.batches import Batch
from hallband._search.progress import open_bar


def census(options: Namespace) -> Report:
    limits = _arguments.limits(options.time_limit, options.threads, options.memory_limit)
    lists_lines = options.each or options.select is not None
    if lists_lines and options.json:
        raise ValueError("--select and --each print lines, so they cannot be used with --json")
    if options.select is not None:
        _arguments.integer("K", options.select, 0)
    graphs = sys.stdin.buffer if options.file == "-" else options.file
    tally: Counter[int] = Counter()
    with contextlib.ExitStack() as stack:
        client = stack.enter_context(connect(options.scheduler))
        # A progress bar would garble the listed lines if both went to the terminal.
        has_bar = options.progress and not (lists_lines and sys.stdout.isatty())
        bar = stack.enter_context(open_bar(unit=" graphs")) if has_bar else None
        batch = Batch(graphs, (0, False, False), client, has_labels=False)
        chunks = measured(batch, options.method, limits, lists_lines)
        try:
            for widths, lines in stack.enter_context(contextlib.closing(chunks)):
                found, counts = np.unique(widths[widths != _core.NO_GRAPH], return_counts=True)
                tally.update(dict(zip(found.tolist(), counts.tolist(), strict=True)))
                if lists_lines:
                    print(_listing(widths, lines, options.select), end="", flush=True)
                if bar is not None:
                    bar.update(int(counts.sum()))
            status = UNDECIDED if tally[_core.UNDECIDED] else 0
        except KeyboardInterrupt:
            status = INTERRUPTED
    return _after_listing(tally, status) if lists_lines else _table(tally, status)


def _listing(widths: NDArray[np.int64], lines: list[bytes], wanted: int | None) -> str:
    """Returns the lines that --select or --each prints for one chunk of graphs.

    A header such as `>>graph6<<` is removed, since it is valid only on a file's first line.
    """
    rows = np.flatnonzero(widths != _core.NO_GRAPH if wanted is None else widths == wanted).tolist()
    graphs = [lines[row].strip().rpartition(b"<<")[2].decode() for row in rows]
    ends = [f" {width}" if wanted is None else "" for width in widths[rows].tolist()]
    return "".join(f"{graph}{end}\n" for graph, end in zip(graphs, ends, strict=True))


def _after_listing(tally: Counter[int], status: int) -> Report:
    if status == INTERRUPTED:
        print(f"hallband: interrupted after {tally.total()} graphs", file=sys.stderr)
    if undecided := tally[_core.UNDECIDED]:
        print(f"hallband: note: {undecided} of the graphs stayed undecided", file=sys.stderr)
    return Report(None, {}, status)


def _table(tally: Counter[int], status: int) -> Report:
    counts = {width: tally[width] for width in sorted(tally) if width != _core.UNDECIDED}
    undecided = tally[_core.UNDECIDED]
    lines = ["interrupted; the graphs so far:"] if status == INTERRUPTED else []
    rows = [("bandwidth", "graphs"), *counts.items()]
    rows += [("undecided", undecided)] * bool(undecided) + [("all", tally.total())]
    lines += [f"{title:>9} {count:>12}" for title, count in rows]
    fields = {"counts": counts, "undecided": undecided, "graphs": tally.total()}
    return Report("\n".join(lines), fields, status)
