"""How fast files are read, and whether sample files are read right."""

from __future__ import annotations

import csv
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
from harness import print_header, print_note, print_row, run_sections, timed

ROW_FORMS = ["{},{},{}", "gene{},gene{},{}", '"Stop {}","Stop {}",{}']


def reading(options: Namespace) -> None:
    """A random Matrix Market file, which `read` turns into CSR and `scipy.io.mmread` into COO."""
    rng, n = np.random.default_rng(options.seed), 1000 if options.quick else 300_000
    matrix = sp.coo_array((rng.normal(size=10 * n), rng.integers(n, size=(2, 10 * n))), (n, n))
    print_header("Entries", "Size, MB", "Our time, s", "Time over `mmread`'s")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "large.mtx"
        for name, entries in [("By columns", matrix.tocsc()), ("In random order", matrix)]:
            scipy.io.mmwrite(path, entries)
            if abs(hb.read(path).matrix - matrix).max() > 1e-12:
                raise AssertionError("the matrix has changed")
            ours, theirs = timed(options, [partial(f, path) for f in (hb.read, scipy.io.mmread)], 3)
            print_row(name, path.stat().st_size / 1e6, ours, ours / theirs)


def edge_lists(options: Namespace) -> None:
    """190,000 weighted edges as CSV, beside the same graph as Matrix Market."""
    rng, edges = np.random.default_rng(options.seed), 1000 if options.quick else 190_000
    print_header("Vertices", "A row", "Time, s", "Time over that for Matrix Market")
    with tempfile.TemporaryDirectory() as folder:
        table, market = Path(folder) / "edges.csv", Path(folder) / "edges.mtx"
        for n, form in product((2_000, 20_000, 100_000), ROW_FORMS):
            ends, weights = rng.integers(n, size=(2, edges)), rng.random(edges).round(4)
            rows = map(f"{form}\n".format, *ends.tolist(), weights.tolist())
            table.write_text("source,target,weight\n" + "".join(rows))
            scipy.io.mmwrite(market, sp.tril(hb.from_edges(ends, n, weights)), symmetry="symmetric")
            ours, plain = timed(options, [partial(hb.read, path) for path in (table, market)], 1)
            print_row(n, form.format(7, 8, 0.5), ours, ours / plain)


def samples(options: Namespace) -> None:
    """Checks the files that each DATA/*/expected.csv lists by `file`, `n`, `edges`, `bandwidth`
    and `note`. A file must be refused if `n` is "refuse", and may be if `may_refuse` is "yes".
    """
    right, refused = 0, 0
    for table in options.data.glob("*/expected.csv") if options.data else []:
        for record in csv.DictReader(table.read_text("utf-8").splitlines()):
            try:
                graph = to_graph(table.parent / record["file"], 0, False)
            except ImportError as error:
                print_note(f"{record['file']} is skipped: {error}.")
                continue
            except ValueError:
                may_refuse = (
                    record.get("may_refuse") == "yes" or "also acceptable" in record["note"]
                )
                if record["n"] != "refuse" and not may_refuse:
                    raise
                refused += 1
                continue
            found = [str(figure) for figure in (graph.n, graph.edges, graph.width(None))]
            if found != [record["n"], record["edges"], record["bandwidth"]]:
                raise AssertionError(f"{record['file']} reads as {found}")
            right += 1
    outcome = f"{right} files are read right, and {refused} are rightly refused."
    print_note(outcome if right or refused else "Skipped: there is no such table.")


if __name__ == "__main__":
    run_sections(__doc__, [reading, edge_lists, samples])
