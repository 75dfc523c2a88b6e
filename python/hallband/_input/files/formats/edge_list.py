"""Edge lists: two labels and perhaps a weight on each line."""

import bisect
import re
import unicodedata

import numpy as np
import scipy

from hallband._input import column_names as names
from hallband._input.assembly import graph_from, is_lone, pattern_from
from hallband._input.files.document import Document, Need, Parsed, doubting_numbers
from hallband._input.files.formats import dense, triplets
from hallband._input.files.refusals import listed
from hallband._input.files.tables import cells, numerals
from hallband._input.files.tables.layout import ASK, find_header, is_counter
from hallband._input.files.tables.listing import Listing

_EDGE_OR_NONE = "{} could be an edge or none; give keep_zeros for an edge, or {} for none"
_VOUCH = "or give the format 'edgelist' to take each label as it stands"
_BETWEEN_LABELS = re.compile(r"[;,|]| (?<=\d )(?=\d)")


def has_header(document: Document) -> bool:
    """Whether a header names the ends, or a weight after them, and not the vertices of a table."""
    if not (top := find_header(document.sample)) or dense.has_header(document):
        return False
    ends, is_weight = names.named_ends(top.cells), [*map(names.is_weight, top.cells)]
    is_certain = (ends and ends.is_certain) or is_weight == [False, False, True]
    return bool(is_certain or ((ends or any(is_weight)) and not dense.has_structure(document)))


def has_structure(document: Document) -> bool:
    """Whether each row is two labels, and then words or perhaps a number."""
    sample, top = document.sample, find_header(document.sample)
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
    has_fourth = is_counter(rows) if top else any(len({*pair}) == 1 for pair in pairs)
    has_fraction = any(numerals.is_fraction(end) for pair in pairs for end in pair)
    return min(widths) > 1 and max(widths) <= 3 + has_fourth and not has_fraction


def parse(document: Document) -> Parsed:
    pairs, claims = document.pairs, document.claims
    layout, doubts = pairs.layout, dict[Need, str]()
    if claims.stored not in (None, len(pairs.tails)):
        raise ValueError(f"it promises {claims.stored} entries, but {len(pairs.tails)} follow")
    if isinstance(pairs.labels[0], str) and not document.is_vouched_for:
        _refuse_two_spellings(pairs.labels)
    if isinstance(pairs.labels[0], str) and not (document.format or claims.format):
        _refuse_lists(pairs.labels)
        _refuse_captions(pairs)
    if claims.konect_kind:
        pairs = _as_konect(pairs, document)
    elif shape := document.shape():
        pairs = _with_all_vertices(pairs, shape[0], document)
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
        raise ValueError(f"{listed(alike)} could be one vertex or two; spell them alike, {_VOUCH}")


def _refuse_lists(labels: list[str]) -> None:
    """Refuses a cell such as "b;c" that is made of other labels. Names hold commas more often."""
    # Blanks part only numbers, which would stand first among the labels.
    text, marks = "".join(labels), ";,|" + " " * labels[0].isdecimal()
    known = set(labels) if any(mark in text for mark in marks) else set()
    for label in filter(_BETWEEN_LABELS.search, labels if known else ()):
        if (any if ";" in label else all)(v.strip() in known for v in _BETWEEN_LABELS.split(label)):
            raise ValueError(f"{label[:60]!r} could be several vertices; give each a row, {_VOUCH}")


def _refuse_captions(pairs: Listing) -> None:
    """Rows such as "n 4" or "1 Ann" stand around edges of another kind, and no word recurs."""
    # The labels that are whole numbers stand first.
    first_word = bisect.bisect(pairs.labels, False, key=lambda v: not v.lstrip("+-").isdecimal())
    if not first_word:
        return
    ends = np.stack([pairs.tails, pairs.heads])
    is_word = ends >= first_word
    words = is_word.sum(axis=0)
    body = np.flatnonzero(words == (2 if words.all() else 0))
    if len(body) == 0 or np.ptp(body) >= len(body):
        return
    # No caption stands between a header that names the ends and the body.
    is_word[:, 0 if names.named_ends(pairs.layout.names) else body[0] : body[-1] + 1] = False
    if is_word.any() and (np.bincount(ends.ravel())[ends[is_word]] == 1).all():
        row = listed([pairs.labels[v] for v in ends[:, is_word.any(axis=0).argmax()]])
        raise ValueError(f"{row} could be a caption or a vertex's name; remove such rows, {_VOUCH}")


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
        raise ValueError("its weights of -1 remove edges; give the columns 0,1 to keep every edge")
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
