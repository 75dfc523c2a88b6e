"""Edge lists: two labels and perhaps a weight on each line."""

from __future__ import annotations

import re

from hallband._input import column_names as names
from hallband._input.assembly import graph_from, pattern_from
from hallband._input.files import entries, triplets
from hallband._input.files.document import Document
from hallband._input.files.edge_columns import ASK
from hallband._input.files.entries import Need, Parsed
from hallband._input.files.listing import Listing

# GeoDa's header is a flag, the number of vertices, and the names of a map and of its key.
_GEODA_HEADER = re.compile(rb"\s*[01][ \t]+(\d{1,18})[ \t]+\S.*[ \t][A-Za-z_]")


def parse(document: Document) -> Parsed:
    listing = document.listing
    layout = listing.layout
    if names.names_a_matrix(layout.names, layout.ends) and not document.export.tool:
        return triplets.parse(document)
    if document.export.tool == "konect":
        listing = _as_konect(listing, document)
    elif document.export.tool == "counted" and document.export.shape:
        listing = _with_all_vertices(listing, document.export.shape[0], len(document.text))
    elif document.extension == "gwt" and (header := _GEODA_HEADER.match(document.text)):
        listing = _with_islands(listing, int(header[1]), document)
    n, doubts = len(listing.labels), dict[Need, str]()
    if listing.weights is None:
        if layout.left_out:
            unsure = f"no column is named as a weight, but {layout.left_out[0]} could be one; {ASK}"
            doubts = entries.doubting_numbers(unsure)
        matrix = pattern_from(n, listing.tails, listing.heads)
        return Parsed(matrix, listing.labels, listing.notes, doubts=doubts)

    graph = graph_from(n, listing.tails, listing.heads, listing.weights)
    notes = [*listing.notes, *entries.graph_notes(graph)]
    if graph.mirrored and triplets.could_be(listing) and not document.is_vouched_for:
        notes.append("if the rows are the entries of a matrix instead, give the format 'triplets'")
        doubts["values"] = (
            "the file's rows could be edges, which are mirrored, or the entries of a matrix, which "
            "are not; read it with the format 'edgelist' or 'triplets'"
        )
    is_distance = layout.weight is not None and names.is_distance(layout.names[layout.weight])
    return Parsed(graph.matrix, listing.labels, notes, is_distance, doubts)


def _with_all_vertices(listing: Listing, n: int, file_bytes: int) -> Listing:
    """Adds the vertices that no edge names. They are numbered from 1, unless one is 0."""
    base = int(listing.labels[0] != 0)
    if listing.has_indices and listing.labels[-1] - base < n:
        labels = list(range(base, base + entries.checked_size(n, file_bytes)))
        tails, heads = listing.indices()
        return listing._replace(labels=labels, tails=tails - base, heads=heads - base)
    if len(listing.labels) != n:
        raise ValueError(f"it promises {n} vertices, but its edges name {len(listing.labels)}")
    return listing


def _with_islands(listing: Listing, n: int, document: Document) -> Listing:
    """Adds the islands, the places without neighbours, which only a GWT file's header counts."""
    try:
        notes = [*listing.notes, f"the title is GeoDa's, and says that there are {n} vertices"]
        return _with_all_vertices(listing, n, len(document.text))._replace(notes=notes)
    except ValueError as error:
        if document.format == "edgelist":
            return listing
        raise ValueError(f"{error}; give the format 'edgelist' to read only those named") from None


def _as_konect(listing: Listing, document: Document) -> Listing:
    """KONECT numbers its vertices from 1, and those of a bipartite graph on each side anew."""
    kind, shape = document.export.konect_kind, document.export.shape
    is_bipartite = kind.startswith(b"bip")
    if b"dynamic" in kind and listing.weights is not None and (listing.weights < 0).any():
        raise ValueError(
            "its weights of -1 remove edges, so its graph changes over time; give the columns 0,1 "
            "for every edge that it ever has"
        )
    if not listing.has_indices or listing.labels[0] == 0 or not (is_bipartite or shape):
        if is_bipartite and set(listing.tails) & set(listing.heads):
            raise ValueError("KONECT's bipartite vertices must be whole numbers from 1")
        return listing
    if not is_bipartite:
        return _with_all_vertices(
            listing, max(*shape or (), listing.labels[-1]), len(document.text)
        )
    tails, heads = listing.indices()
    left, right = map(max, shape or (0, 0), (int(tails.max()), int(heads.max())))
    entries.checked_size(left + right, len(document.text))
    sides = [f"{side} {v + 1}" for side, n in [("left", left), ("right", right)] for v in range(n)]
    notes = [*listing.notes, f"it is bipartite: {left} left vertices, then {right} right ones"]
    return listing._replace(labels=sides, tails=tails - 1, heads=left + heads - 1, notes=notes)
