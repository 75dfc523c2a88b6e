"""Edge lists: two labels and perhaps a weight on each line."""

import unicodedata

import numpy as np
import scipy

from hallband._input import column_names as names
from hallband._input.assembly import graph_from, is_lone, pattern_from
from hallband._input.files.document import Document, Need, Parsed, doubting_numbers
from hallband._input.files.formats import dense, triplets
from hallband._input.files.refusals import listed
from hallband._input.files.tables import cells, header, numerals
from hallband._input.files.tables.layout import ASK
from hallband._input.files.tables.listing import Listing

_EDGE_OR_NONE = "{} could be an edge or none; give keep_zeros for an edge, or {} for none"


def has_header(document: Document) -> bool:
    """Whether a header names the ends, or a weight after them, and not the vertices of a table."""
    if not (top := header.find(document.sample)) or dense.has_header(document):
        return False
    ends, is_weight = names.named_ends(top.cells), [*map(names.is_weight, top.cells)]
    is_certain = (ends and ends.is_certain) or is_weight == [False, False, True]
    return bool(is_certain or ((ends or any(is_weight)) and not dense.has_structure(document)))


def has_structure(document: Document) -> bool:
    """Whether each row is two labels, and then words or perhaps a number."""
    sample, top = document.sample, header.find(document.sample)
    rows = sample.rows[top is sample.rows[0] :] or sample.rows
    widths, pairs = {len(row.cells) for row in rows}, {(*row.cells[:2],) for row in rows}
    if dense.has_structure(document):
        are_indices = all(
            numerals.is_count(v) or numerals.is_missing(v) for pair in pairs for v in pair
        )
        could_be_edges = names.named_ends(top.cells) if top else max(widths) < 4
        return bool(could_be_edges and are_indices and len(pairs) == len(rows))
    has_numbers = all(cells.is_numeric(rows, at) for at in range(2, max(widths)))
    # Between blanks, a row of another length has a label in pieces, or lacks its weight.
    if sample.delimiter == " " and len(widths) > 1 and not (widths == {2, 3} and has_numbers):
        return False
    if not (has_numbers and cells.is_numeric(rows, 1)):
        return min(widths) > 1
    # A fourth column is a row index, or the imaginary part of a matrix, which has a diagonal.
    has_fourth = header.is_counter(rows) if top else any(len({*pair}) == 1 for pair in pairs)
    has_fraction = any(numerals.is_fraction(end) for pair in pairs for end in pair)
    return min(widths) > 1 and max(widths) <= 3 + has_fourth and not has_fraction


def parse(document: Document) -> Parsed:
    pairs, claims = document.pairs, document.claims
    layout, doubts = pairs.layout, dict[Need, str]()
    if claims.stored not in (None, len(pairs.tails)):
        raise ValueError(f"it promises {claims.stored} entries, but {len(pairs.tails)} follow")
    if isinstance(pairs.labels[0], str) and not document.is_vouched_for:
        _refuse_two_spellings(pairs.labels)
    if claims.konect_kind:
        pairs = _as_konect(pairs, document)
    elif claims.shape:
        pairs = _with_all_vertices(pairs, claims.shape[0], document)
    n, weights = len(pairs.labels), pairs.weights
    if weights is None or layout.weight is None:
        if not document.columns and (others := layout.other_numbers()):
            unsure = f"no column is named as a weight, but {layout.title(others[0])} could be one"
            doubts = doubting_numbers(f"{unsure}; {ASK}")
        matrix = pattern_from(n, pairs.tails, pairs.heads)
        return Parsed(matrix, pairs.labels, layout.notes(), doubts=doubts)

    matrix = graph_from(n, pairs.tails, pairs.heads, weights)
    # A list of every pair is a table in another form, and in a table 0 is no edge.
    is_table = matrix.nnz >= n * (n - 1) and 2 * scipy.sparse.triu(matrix, 1).nnz == n * (n - 1)
    is_table &= bool(weights.any())
    if np.isnan(weights).any():
        doubts = doubting_numbers("some edges have no weight; give each of them one")
    is_open = not document.is_vouched_for and triplets.could_be(pairs)
    if is_open and (matrix.nnz != len(weights) or is_lone(n, pairs.tails, pairs.heads).any()):
        doubts["values"] = (
            "the rows could be edges, which are mirrored, or the entries of a matrix, which are "
            "not; read it with the format 'edgelist' or 'triplets'"
        )
    lists_only_edges = claims.konect_kind or document.file.extension == "gwt"
    is_edge = lists_only_edges or names.zero_is_an_edge(layout.names[layout.weight])
    if is_table and np.isnan(scipy.sparse.triu(matrix, 1).data).any():
        doubts["edges"] = _EDGE_OR_NONE.format("a pair without a weight", "write 0")
    elif not (weights.all() or is_edge is not None or document.columns or is_table):
        nonzero = matrix != 0
        if scipy.sparse.triu(matrix, 1).nnz > scipy.sparse.triu(nonzero + nonzero.T, 1).nnz:
            doubts["edges"] = _EDGE_OR_NONE.format("a weight of 0", "name the weight in columns")
    return Parsed(matrix, pairs.labels, layout.notes(), bool(is_edge), doubts)


def _refuse_two_spellings(labels: list[str]) -> None:
    # All at once, which is many times quicker than one by one.
    text = unicodedata.normalize("NFKC", "\0".join(labels) + "\0").casefold().replace(".\0", "\0")
    if len(last := dict(zip(keys := text.split("\0"), labels, strict=False))) < len(labels):
        alike = next((v, last[key]) for v, key in zip(labels, keys, strict=False) if last[key] != v)
        raise ValueError(
            f"{listed(alike)} could be one vertex or two; spell them alike for one, or give the "
            "format 'edgelist' for two"
        )


def _with_all_vertices(pairs: Listing, n: int, document: Document) -> Listing:
    """Adds the vertices that no edge names. They are numbered from 1, unless one is 0."""
    base = int(pairs.labels[0] != 0)
    if pairs.has_indices and pairs.labels[-1] - base < n:
        labels = list(range(base, base + document.square_size(n)))
        tails, heads = pairs.indices()
        return pairs._replace(labels=labels, tails=tails - base, heads=heads - base)
    if len(pairs.labels) != n and document.format is None:
        raise ValueError(
            f"it promises {n} vertices, but its edges name {len(pairs.labels)}; give the format "
            "'edgelist' to read only those"
        )
    return pairs


def _as_konect(pairs: Listing, document: Document) -> Listing:
    """KONECT numbers its vertices from 1, and those of a bipartite graph on each side anew."""
    kind, shape = document.claims.konect_kind, document.claims.shape
    if b"dynamic" in kind and pairs.weights is not None and (pairs.weights < 0).any():
        raise ValueError(
            "its weights of -1 remove edges, so its graph changes over time; give the columns 0,1 "
            "for every edge that it ever has"
        )
    are_numbered = pairs.has_indices and pairs.labels[0] > 0
    if not kind.startswith(b"bip"):
        n = max(*shape, pairs.labels[-1]) if shape and are_numbered else 0
        return _with_all_vertices(pairs, n, document) if n else pairs
    if not are_numbered:
        raise ValueError("KONECT's bipartite vertices must be whole numbers from 1")
    tails, heads = pairs.indices()
    left, right = map(max, shape or (0, 0), (int(tails.max()), int(heads.max())))
    document.square_size(left + right)
    sides = [f"{side} {v + 1}" for side, n in [("left", left), ("right", right)] for v in range(n)]
    return pairs._replace(labels=sides, tails=tails - 1, heads=left + heads - 1)
