"""The entries of a matrix as row, column and value, as MATLAB, Octave and R write them.

They are never mirrored or renumbered.
"""

import numpy as np
import scipy

from hallband._input import column_names as names
from hallband._input.assembly import complex_from, is_lone, matrix_from, matrix_from_triangle
from hallband._input.files.document import TRIPLET_EXTENSIONS, Document, Parsed
from hallband._input.files.tables.layout import ASK
from hallband._input.files.tables.listing import Listing


def readings(document: Document) -> list[str]:
    """Whether a list is of edges, of entries, or could be either with different vertices."""
    pairs = document.pairs
    layout, labels = pairs.layout, pairs.labels
    if names.names_a_matrix(layout.names, layout.ends):
        return ["triplets"]
    if not could_be(pairs):
        return ["edgelist"]
    # Under a header of words, a loop of weight 0 is how a list of edges names an isolated vertex.
    is_loop = pairs.tails == pairs.heads
    if pairs.weights is not None and min(map(len, filter(None, layout.names)), default=0) > 2:
        is_loop &= pairs.weights != 0
    loops, rows = len(np.unique(pairs.tails[is_loop])), labels[-1] + (labels[0] == 0)
    has_size = is_loop[-1] and _ends_with_its_size(pairs)
    if loops == rows or has_size or document.file.extension in TRIPLET_EXTENSIONS:
        return ["triplets"]
    if not (document.columns or layout.header) and len(layout.other_numbers()) > 1:
        raise ValueError(f"it has {len(layout.names)} columns of numbers and no header; {ASK}")
    # A matrix has a diagonal, and a row for each number that a list of edges would skip.
    return ["triplets", "edgelist"] if loops and rows > len(labels) else ["edgelist"]


def could_be(pairs: Listing) -> bool:
    """Whether the rows are two indices and a number, under no header that calls them edges."""
    layout, named = pairs.layout, names.named_ends(pairs.layout.names)
    calls_them_edges = named is not None and names.plain(layout.names[named.tail]) != "i"
    has_values = pairs.weights is not None or (layout.ends, layout.other_numbers()) == ((0, 1), [2])
    return pairs.has_indices and has_values and not calls_them_edges


def _ends_with_its_size(pairs: Listing) -> bool:
    """For MATLAB's `spconvert`, a last entry of 0 in the far corner gives the size."""
    is_corner = pairs.tails[-1] == pairs.tails.max() and pairs.heads[-1] == pairs.heads.max()
    return bool(is_corner and pairs.weights is not None and pairs.weights[-1] == 0)


def parse(document: Document) -> Parsed:
    claims = document.claims
    n = document.square_size(*claims.shape or [0])
    if claims.stored == 0 and not claims.rows_of_counts:
        return Parsed(scipy.sparse.csr_array((n, n)))
    pairs, values = document.pairs, _values(document)
    if np.isnan(values).any():
        raise ValueError(f"entry {np.isnan(values).argmax() + 1} has no value; write 0 for none")
    if not pairs.has_indices:
        if not names.names_a_matrix(pairs.layout.names, pairs.layout.ends):
            raise ValueError("the rows and columns of triplets must be whole numbers from 0 or 1")
        matrix = matrix_from(len(pairs.labels), pairs.tails, pairs.heads, values, "general")
        return Parsed(matrix, pairs.labels, pairs.layout.notes())

    (rows, columns), base = pairs.indices(), min(claims.base, pairs.labels[0])
    used = pairs.labels[-1] + 1 - base
    if not document.shape():
        last = int(rows[-1]) + 1 - base, int(columns[-1]) + 1 - base
        n = document.square_size(*last if _ends_with_its_size(pairs) else [used])
    elif used > n or claims.stored not in (None, len(rows)):
        found = f"{len(rows)} follow, in {used} rows"
        raise ValueError(f"it promises {claims.stored} entries in {n} rows, but {found}")
    is_in_both = claims.symmetry != "general" and (rows < columns).any() and (rows > columns).any()
    if is_in_both and is_lone(n + 1, rows, columns).any():
        raise ValueError(
            "its first line says that one triangle is stored, but the entries lie in both; leave "
            "out one of them, or make the fourth number 0 to read every entry as it stands"
        )
    matrix = matrix_from_triangle(n, rows - base, columns - base, values, claims.symmetry)
    notes = [*pairs.layout.notes(), f"read as the entries of a matrix, counted from {base}"]
    return Parsed(matrix, list(range(base, base + n)), notes)


def _values(document: Document) -> np.ndarray:
    """Unless a column is named, the numbers after the indices: a value, or its complex parts."""
    pairs, layout = document.pairs, document.pairs.layout
    numeric = [at for at in layout.other_numbers() if at > max(layout.ends)]
    is_named = document.columns or (layout.weight is not None and layout.names[layout.weight])
    if is_named or numeric in ([], [layout.weight]):
        return np.ones(len(pairs.tails)) if pairs.weights is None else pairs.weights
    parts = [names.plain(layout.names[at])[:2] for at in numeric]
    if len(parts) > 1 and parts not in (["", ""], ["re", "im"]):
        raise ValueError(f"{len(parts)} columns could hold the values; name the three to read")
    values = [np.asarray(document.pairs_in((*layout.ends, at)).weights) for at in numeric]
    return values[0] if len(values) == 1 else complex_from(*values)
