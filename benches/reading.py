"""The readers against their expected results and SciPy."""

from __future__ import annotations

import tempfile
from argparse import Namespace
from functools import partial
from itertools import product
from pathlib import Path

import hallband as hb
import numpy as np
import scipy.io
import scipy.sparse as sp
from hallband._input.matrix import to_graph
from harness import (
    best_times,
    print_header,
    print_row,
    records,
    run_sections,
)

ROW_FORMS = ["{},{},{}", "gene{},gene{},{}", '"Stop {}","Stop {}",{}']


def formats(options: Namespace) -> None:
    folders, right, refused = [options.data / "formats", options.data / "user-files"], 0, 0
    for folder, record in ((at, each) for at in folders for each in records(at / "expected.csv")):
        try:
            graph = to_graph(folder / record["file"], 0, False)
        except ValueError:
            may_refuse = record.get("may_refuse") == "yes" or "also acceptable" in record["note"]
            if record["n"] != "refuse" and not may_refuse:
                raise
            refused += 1
            continue
        found = [str(figure) for figure in (graph.n, graph.edges, graph.width(None))]
        if found != [record["n"], record["edges"], record["bandwidth"]]:
            raise AssertionError(f"{record['file']} reads as {found}")
        right += 1
    print(f"{right} files read right, {refused} rightly refused")


def reading(options: Namespace) -> None:
    rng, n, stored = np.random.default_rng(options.seed), 300_000, 3_000_000
    matrix = sp.coo_array((rng.normal(size=stored), rng.integers(n, size=(2, stored))), (n, n))
    print_header("entries", "MB", "read, s", "mmread, s", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "large.mtx"
        for name, entries in [("by columns", matrix.tocsc()), ("in random order", matrix)]:
            scipy.io.mmwrite(path, entries)
            ours, theirs = best_times([partial(f, path) for f in (hb.read, scipy.io.mmread)], 0, 5)
            print_row(name, path.stat().st_size // 10**6, ours, theirs, ours / theirs)


def edge_lists(options: Namespace) -> None:
    """Each over the time that the same graph takes as Matrix Market."""
    rng, edges = np.random.default_rng(options.seed), 190_000
    print_header("vertices", "rows", "read, s", "Matrix Market, s", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        table, market = Path(folder) / "edges.csv", Path(folder) / "edges.mtx"
        for n, form in product((2_000, 20_000, 100_000), ROW_FORMS):
            ends, weights = rng.integers(n, size=(2, edges)), rng.random(edges).round(4)
            rows = map(f"{form}\n".format, *ends.tolist(), weights.tolist())
            table.write_text("source,target,weight\n" + "".join(rows))
            scipy.io.mmwrite(market, sp.tril(hb.from_edges(ends, n, weights)), symmetry="symmetric")
            ours, plain = best_times([partial(hb.read, path) for path in (table, market)], 0, 7)
            print_row(n, form.format(7, 8, 0.5), ours, plain, ours / plain)


if __name__ == "__main__":
    run_sections(__doc__, [formats, reading, edge_lists])
