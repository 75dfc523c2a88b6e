"""The entries of a matrix as row, column and value, as MATLAB, Octave and R write them.

They are never mirrored or renumbered.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hallband._input import column_names as names
from hallband._input.assembly import is_lone, matrix_from, matrix_from_triangle
from hallband._input.files import entries
from hallband._input.files.cells import is_numeric
from hallband._input.files.document import Document
from hallband._input.files.entries import Parsed
from hallband._input.files.listing import Listing


def could_be(listing: Listing) -> bool:
    """Whether the rows are two indices and a number, under no header that calls them edges."""
    titles, ends = listing.layout.names, listing.layout.ends
    named = names.named_ends(titles)
    calls_them_edges = named is not None and names.plain(titles[named.tail]) not in ("i", "row")
    has_values = listing.weights is not None or (
        ends == (0, 1) and len(listing.layout.left_out) == 1
    )
    return listing.has_indices and has_values and not calls_them_edges


def ends_with_its_size(listing: Listing) -> bool:
    """For MATLAB's `spconvert`, a last entry of 0 in the far corner gives the size."""
    is_corner = (
        listing.tails[-1] == listing.tails.max() and listing.heads[-1] == listing.heads.max()
    )
    return bool(is_corner and listing.weights is not None and listing.weights[-1] == 0)


def parse(document: Document) -> Parsed:
    export = document.export
    if export.shape and export.shape[0] != export.shape[1]:
        raise ValueError("the matrix must be square, but is {} by {}".format(*export.shape))
    if export.shape and export.stored == 0:
        n, nothing = entries.checked_size(export.shape[0], len(document.text)), np.zeros(0, int)
        return Parsed(matrix_from(n, nothing, nothing, np.zeros(0), "general"))
    listing, values = document.listing, _values(document)
    if not listing.has_indices:
        if not names.names_a_matrix(listing.layout.names, listing.layout.ends):
            raise ValueError("the rows and columns of triplets must be whole numbers from 0 or 1")
        matrix = matrix_from(len(listing.labels), listing.tails, listing.heads, values, "general")
        note = entries.unmirrored_note(listing.tails, listing.heads)
        return Parsed(matrix, listing.labels, [*listing.notes, note])

    rows, columns = listing.indices()
    base = 0 if listing.labels[0] == 0 or export.counts_from_zero else 1
    n = _size(document, listing.labels[-1] + 1 - base)
    has_other_triangle = (
        export.is_one_triangle and (rows < columns).any() and (rows > columns).any()
    )
    if has_other_triangle and is_lone(n + 1, rows, columns).any():
        raise ValueError(
            "its first line says that one triangle is stored, but the entries lie in both; leave "
            "out one of them, or make the fourth number 0 to read every entry as it stands"
        )
    symmetry = "hermitian" if export.is_one_triangle else "general"
    matrix = matrix_from_triangle(n, rows - base, columns - base, values, symmetry)
    notes = [*listing.notes, f"read as the entries of a matrix of {n} rows, counted from {base}"]
    if symmetry == "general":
        notes.append(entries.unmirrored_note(rows, columns))
        notes += ["repeated entries were summed"] * (matrix.nnz < len(rows))
    return Parsed(matrix, list(range(base, base + n)), notes)


def _size(document: Document, used: int) -> int:
    listing, (shape, count) = document.listing, (document.export.shape, document.export.stored)
    if shape and (used > shape[0] or count not in (None, len(listing.tails))):
        found = f"{len(listing.tails)} follow, in {used} rows"
        raise ValueError(f"it promises {count} entries in {shape[0]} rows, but {found}")
    rows, columns = listing.labels[listing.tails[-1]], listing.labels[listing.heads[-1]]
    if not shape and ends_with_its_size(listing) and rows != columns:
        raise ValueError(
            f"the matrix must be square, but its last line makes it {rows} by {columns}"
        )
    return entries.checked_size(shape[0] if shape else used, len(document.text))


def _values(document: Document) -> NDArray[Any]:
    """Unless a column is named, the numbers after the indices: a value, or its complex parts."""
    listing, layout = document.listing, document.listing.layout
    later = range(max(layout.ends) + 1, len(layout.names))
    numeric = [at for at in later if is_numeric(layout.rows, at)]
    is_named = document.columns or (layout.weight is not None and layout.names[layout.weight])
    if is_named or numeric in ([], [layout.weight]):
        return np.ones(len(listing.tails)) if listing.weights is None else listing.weights
    parts = [names.plain(layout.names[at])[:2] for at in numeric]
    if len(parts) > 1 and parts not in (["", ""], ["re", "im"]):
        raise ValueError(f"{len(parts)} columns could hold the values; name the three to read")
    values = [np.asarray(document.listing_with_weight(at).weights) for at in numeric]
    return values[0] if len(values) == 1 else entries.complex_from(*values)
