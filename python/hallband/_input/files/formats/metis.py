"""The METIS graph format: a header, then one line of neighbours per vertex."""

import itertools

import numpy as np

from hallband._input.assembly import is_lone, matrix_from
from hallband._input.files.document import Document, Parsed
from hallband._input.files.tables import numerals


def has_header(document: Document) -> bool:
    words = [word for line in document.lines("%#", 1) for word in line.text.split()]
    return 2 <= len(words) <= 4 and all(map(numerals.is_count, words))


def parse(document: Document) -> Parsed:
    lines = document.all_lines("%#")
    if (header := next((line for line in lines if line.text.strip()), None)) is None:
        raise ValueError("the file has no header line")
    given = header.counts(header.text.split(), 2, 3, 4)
    n, edges, code, constraints = given + [0, 1][len(given) - 2 :]
    if set(str(code)) - {"0", "1"} or code > 111:
        raise header.error(f"the format code must be up to three binary digits, not {code}")
    has_size, has_weights, has_edge_weights = (digit == "1" for digit in f"{code:03}")
    skipped, step = has_size + has_weights * max(constraints, 1), 1 + has_edge_weights
    body = list(itertools.islice(lines, document.square_size(n)))
    if surplus := next((line for line in lines if line.text.strip()), None):
        raise surplus.error(f"the header promises {n} vertices, but there are more lines")
    rows = [line.text.split() for line in body]
    # DIMACS10 took the code for sizes to mean a multigraph. The count of edges tells them apart.
    is_multigraph = code == 100 and sum(map(len, rows)) != n + 2 * edges
    skipped *= not is_multigraph
    for line, words in zip(body, rows, strict=True):
        if len(words) < skipped or (len(words) - skipped) % step:
            raise line.error(f"the format code {code:03} does not fit {len(words)} numbers")
        if not all(numerals.is_count(v) and 1 <= int(v) <= n for v in words[skipped::step]):
            raise line.error(f"neighbours must be whole numbers from 1 to {n}")
    cells = [word for words in rows for word in words[skipped:]]
    tails = np.repeat(np.arange(len(rows)), [(len(words) - skipped) // step for words in rows])
    heads = np.array(cells[::step], np.int64) - 1
    # A multigraph's header counts either its edges or its entries, and a loop is one entry.
    totals = [len(tails), 2 * len(tails), len(tails) + (tails == heads).sum()]
    # Editors drop blank lines at the end, which are isolated vertices. The edges must add up.
    if 2 * edges not in totals[: 3 if is_multigraph else 1] or (skipped and len(rows) < n):
        found = f"{len(rows)} lines and {len(heads) / 2:g} edges follow"
        raise header.error(f"it promises {n} vertices and {edges} edges, but {found}")
    if (lone := is_lone(n, tails, heads)).any():
        u, v = tails[lone][0] + 1, heads[lone][0] + 1
        raise ValueError(f"vertex {u} lists {v} as a neighbour, but {v} does not list {u}")
    values, weights = np.ones(len(tails)), cells[1::2]
    if has_edge_weights and all(word.isdigit() and len(word) < 19 for word in weights):
        values = np.array(weights, np.int64)
    elif has_edge_weights:
        values = numerals.to_array(weights, " ", [header] * len(weights))
    return Parsed(matrix_from(n, tails, heads, values, "general"), zeros_are_edges=True)
