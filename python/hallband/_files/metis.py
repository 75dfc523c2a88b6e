"""The METIS graph format: a header, then one line of neighbours per vertex."""

from __future__ import annotations

import itertools

import numpy as np

from hallband._files import entries
from hallband._files.entries import Parsed


def parse(text: bytes) -> Parsed:
    everything = entries.lines(text, "%#", keep_blank=True)
    header = next((line for line in everything if line.text.strip()), None)
    if header is None:
        raise ValueError("the file has no header line")
    given = entries.counts(header, header.text.split(), 2, 3, 4)
    n, edges, code, constraints = given + [0, 1][len(given) - 2 :]
    entries.square_size(header, n, n, text)
    if set(str(code)) - {"0", "1"} or code > 111:
        raise header.error(f"the format code must be up to three binary digits, not {code}")
    has_size, has_weights, has_edge_weights = (digit == "1" for digit in f"{code:03}")
    skipped, step = has_size + has_weights * max(constraints, 1), 1 + has_edge_weights

    tails: list[int] = []
    heads: list[int] = []
    weights: list[int] = []
    vertex = -1
    for vertex, line in enumerate(itertools.islice(everything, n)):
        words = line.text.split()
        if not all(map(entries.is_count, words)):
            raise line.error("a vertex's line must hold only whole numbers")
        if len(words) < skipped or (len(words) - skipped) % step:
            raise line.error(f"the format code {code:03} does not fit {len(words)} numbers")
        neighbours = list(map(int, words[skipped::step]))
        if neighbours and not 1 <= min(neighbours) <= max(neighbours) <= n:
            raise line.error(f"neighbours must be from 1 to {n}")
        tails += [vertex] * len(neighbours)
        heads += neighbours
        weights += map(int, words[skipped + 1 :: 2]) if has_edge_weights else []
    surplus = next((line for line in everything if line.text.strip()), None)
    if surplus is not None:
        raise surplus.error(f"the header promises {n} vertices, but there are more lines")
    # Editors drop blank lines at the end, which are isolated vertices. The edges must add up.
    if len(heads) != 2 * edges or (skipped and vertex + 1 < n):
        found = f"{vertex + 1} lines and {len(heads) / 2:g} edges follow"
        raise header.error(f"it promises {n} vertices and {edges} edges, but {found}")
    rows, columns = np.array(tails, dtype=np.int64), np.array(heads, dtype=np.int64) - 1
    lone = ~np.isin(columns * n + rows, rows * n + columns)
    if lone.any():
        u, v = rows[lone][0] + 1, columns[lone][0] + 1
        raise ValueError(f"vertex {u} lists {v} as a neighbour, but {v} does not list {u}")
    values = np.array(weights, dtype=np.int64) if has_edge_weights else np.ones(len(rows))
    return Parsed(entries.matrix_from(n, rows, columns, values, "general"))
