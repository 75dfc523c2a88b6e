"""The METIS graph format: a header, then one line of neighbours per vertex."""

from __future__ import annotations

import contextlib
import itertools

import numpy as np

from hallband._input.assembly import is_lone, matrix_from
from hallband._input.files import entries, numerals
from hallband._input.files.entries import Parsed

# In METIS this code puts a size before each vertex's neighbours. DIMACS10 took it for multigraphs.
_SIZES_OR_MULTIGRAPH = 100


def parse(text: bytes) -> Parsed:
    try:
        return _parse(text, is_multigraph=False)
    except ValueError:
        with contextlib.suppress(ValueError):
            return _parse(text, is_multigraph=True)
        raise


def _parse(text: bytes, is_multigraph: bool) -> Parsed:
    everything = entries.lines(text, "%#", keep_blank=True)
    header = next((line for line in everything if line.text.strip()), None)
    if header is None:
        raise ValueError("the file has no header line")
    given = entries.counts(header, header.text.split(), 2, 3, 4)
    n, edges, code, constraints = given + [0, 1][len(given) - 2 :]
    entries.square_size(header, n, n, text)
    if set(str(code)) - {"0", "1"} or code > 111:
        raise header.error(f"the format code must be up to three binary digits, not {code}")
    if is_multigraph and code != _SIZES_OR_MULTIGRAPH:
        raise header.error("a multigraph has the format code 100")
    has_size, has_weights, has_edge_weights = (digit == "1" for digit in f"{code:03}")
    skipped = 0 if is_multigraph else has_size + has_weights * max(constraints, 1)
    step = 1 + has_edge_weights

    tails: list[int] = []
    heads: list[int] = []
    weights: list[float] = []
    vertex = -1
    for vertex, line in enumerate(itertools.islice(everything, n)):
        words = line.text.split()
        if len(words) < skipped or (len(words) - skipped) % step:
            raise line.error(f"the format code {code:03} does not fit {len(words)} numbers")
        if not all(map(entries.is_count, words[skipped::step])):
            raise line.error("a vertex's neighbours must be whole numbers")
        others = words[:skipped] + words[skipped + 1 :: 2] * has_edge_weights
        if not all(map(numerals.is_plain, others)):
            raise line.error("sizes and weights must be numbers")
        neighbours = list(map(int, words[skipped::step]))
        if neighbours and not 1 <= min(neighbours) <= max(neighbours) <= n:
            raise line.error(f"neighbours must be from 1 to {n}")
        tails += [vertex] * len(neighbours)
        heads += neighbours
        weights += (int(w) if w.isdigit() and len(w) < 19 else float(w) for w in others[skipped:])
    surplus = next((line for line in everything if line.text.strip()), None)
    if surplus is not None:
        raise surplus.error(f"the header promises {n} vertices, but there are more lines")
    rows, columns = np.array(tails, dtype=np.int64), np.array(heads, dtype=np.int64) - 1
    # A multigraph's header counts either its edges or its entries, and a loop is one entry.
    totals = [len(rows), 2 * len(rows), len(rows) + (rows == columns).sum()]
    # Editors drop blank lines at the end, which are isolated vertices. The edges must add up.
    if 2 * edges not in totals[: 3 if is_multigraph else 1] or (skipped and vertex + 1 < n):
        found = f"{vertex + 1} lines and {len(heads) / 2:g} edges follow"
        raise header.error(f"it promises {n} vertices and {edges} edges, but {found}")
    lone = is_lone(n, rows, columns)
    if lone.any():
        u, v = rows[lone][0] + 1, columns[lone][0] + 1
        raise ValueError(f"vertex {u} lists {v} as a neighbour, but {v} does not list {u}")
    dtype = np.int64 if all(isinstance(weight, int) for weight in weights) else np.float64
    values = np.array(weights, dtype) if has_edge_weights else np.ones(len(rows))
    notes = ["the format code 100 was taken to mean a multigraph, as in DIMACS10"] * is_multigraph
    return Parsed(matrix_from(n, rows, columns, values, "general"), notes=notes)
