"""Which format a text file has. The evidence counts in this order:

1. A signature or a banner.
2. The user's `columns`, or an extension that only one format has.
3. Counts at the top that agree with the rest.
4. The header and the shape of the rows. Each format says whether they fit it. If several do, the
   extension may settle it, and otherwise the file is refused with the choices.
"""

from __future__ import annotations

import re
import statistics
from collections.abc import Callable

import numpy as np

from hallband._input import alignment
from hallband._input import column_names as names
from hallband._input.assembly import is_lone
from hallband._input.files import (
    adjacency_lists,
    cells,
    dense_table,
    entries,
    graph6,
    header,
    metis,
    neighbours,
    numbered_edges,
    numerals,
    signatures,
    triplets,
)
from hallband._input.files.cells import Row
from hallband._input.files.document import Document
from hallband._input.files.edge_columns import ASK
from hallband._input.files.listing import OR_NEIGHBOURS

_CERTAIN_EXTENSIONS = ("sif", "adjlist", "gal")
_LIKELY_EXTENSIONS = {
    **dict.fromkeys(["graph", "mgraph", "metis"], "metis"),
    **dict.fromkeys(entries.EDGE_LIST_EXTENSIONS, "edgelist"),
    **dict.fromkeys(["mtx", "mm", "coo", "ijv", "triplets", "triplet"], "triplets"),
    **dict.fromkeys(["g6", "s6"], "graph6"),
}
_LARGEST_FREEDOM = 35


def text_format(document: Document) -> str:
    if signed := signatures.text_format(document.text, document.extension):
        return signed
    if tool := document.banner.tool:
        return "edgelist" if tool == "konect" else tool
    hint = _LIKELY_EXTENSIONS.get(document.extension)
    if document.columns is not None:
        return _edges_or_triplets(document, hint)
    if adjacency_lists.has_colons(document):
        return "adjlist"
    if document.extension in _CERTAIN_EXTENSIONS:
        return document.extension
    if certain := _graph6_format(document, hint) or _counted_format(document, hint):
        return certain

    fits = [name for name, does_fit in _SHAPES.items() if does_fit(document)]
    if document.sample.is_ragged:
        # Rows of uneven length do not fit a format by chance.
        fits = fits[:1]
    favoured = "edgelist" if hint == "triplets" else hint
    fits = [name for name in fits if name == favoured] or fits
    if len(fits) > 1:
        raise entries.ambiguity(*fits)
    if not fits:
        return neighbours.likely_format(document.text) or _nearest_format(document, hint)
    return _edges_or_triplets(document, hint) if fits == ["edgelist"] else fits[0]


def _counted_format(document: Document, hint: str | None) -> str | None:
    format = neighbours.likely_format(document.text)
    # GeoDa's header would pass for a title, so its files are not left to the shapes when damaged.
    if format and (document.text[:2] == b"0 " or entries.parses(neighbours.parse, document.text)):
        return format
    tool = document.export.tool
    return _edges_or_triplets(document, hint) if tool == "counted" else tool


def _graph6_format(document: Document, hint: str | None) -> str | None:
    """Its letters include those of plain words, and "|", which also separates labels."""
    lines = entries.first_lines(document.text, 20, "#")
    format = graph6.format_of(lines)
    if format != "graph6" or hint == "graph6" or entries.parses(graph6.parse_graph6, document.text):
        return format
    if len(lines) == 1 and "|" in lines[0].text:
        raise ValueError(
            "it could be a graph6 line that is cut off, or one edge; give the format 'edgelist' "
            "if it is an edge"
        )
    are_words = all(re.fullmatch(r"\w+(\|\w+)*", line.text.strip()) for line in lines)
    return None if len(lines) > 1 and are_words else format


def _could_be_metis(document: Document) -> bool:
    sample, first = document.sample, document.sample.rows[0].cells
    is_blank_separated = sample.delimiter in " \t" and not sample.titles
    return is_blank_separated and 2 <= len(first) <= 4 and all(map(entries.is_count, first))


def _is_dense(document: Document) -> bool:
    sample = document.sample
    is_long_list = not sample.is_whole and sample.width <= 3
    if is_long_list or not (table := dense_table.table_of(sample)).is_numeric:
        return False
    if table.shared_names > 1:
        return True
    if sample.delimiter == " " and not _is_nearly_even(table.rows):
        return False
    named = names.named_ends(table.column_names or []) or names.named_ends(sample.rows[0].cells)
    titles = table.column_names or [""]
    if named and named.evidence == "certain":
        return False
    if table.width == 3 and (names.is_weight(titles[-1]) or names.is_row_number(titles[0])):
        return False
    if table.row_names and named and _has_named_ends(document):
        return False
    has_totals = any(
        names.is_total(side[-1]) for side in (table.row_names, table.column_names) if side
    )
    is_cut_short = not sample.is_whole and table.width > len(table.rows)
    return table.width == len(table.rows) or is_cut_short or (has_totals and table.width > 2)


def _has_named_ends(document: Document) -> bool:
    first, *rest = document.sample.rows
    return header.names_its_ends(first, rest)


def _is_adjacency_list(document: Document) -> bool:
    """Whether every vertex has one line; if they are equally long, each edge is on both."""
    sample = document.sample
    rows = [row.cells for row in sample.titles + sample.rows]
    if len({row[0] for row in rows}) < len(rows) or not (sample.is_ragged or sample.width > 2):
        return False
    if not sample.is_whole:
        if not sample.is_ragged:
            return False
        rows = adjacency_lists.lists_of(document)
    neighbours = {row[0]: set(row[1:]) - {""} for row in rows}
    arcs = [(u, v) for u, row in neighbours.items() for v in row]
    is_closed = len(neighbours) == len(rows) and all(v in neighbours and v != u for u, v in arcs)
    is_even = len(set(map(len, rows))) == 1
    return is_closed and (not is_even or all(u in neighbours[v] for u, v in arcs))


def _is_listing(document: Document) -> bool:
    """Whether the rows are edges or triplets."""
    sample = document.sample
    if _is_dense(document):
        return _is_small_table_of_ends(document)
    has_header = header.find(sample, []) is sample.rows[0]
    names_a_weight = has_header and any(map(names.is_weight, sample.rows[0].cells))
    if _has_named_ends(document) or names_a_weight:
        return True
    rows = sample.rows[has_header:]
    if not rows:
        return True
    if sample.delimiter == " " and not _is_nearly_even(rows):
        return False
    width = statistics.mode(len(row.cells) for row in rows)
    if not all(cells.is_numeric(rows, at) for at in range(1, width)):
        return True
    has_fraction = any(numerals.is_fraction(cell) for row in rows for cell in row.cells[:2])
    # A fourth column is a row index, or the imaginary part of triplets.
    has_index = has_header and sum(map(bool, sample.rows[0].cells)) < width
    has_fourth = has_index or any(row.cell(0) == row.cell(1) for row in rows)
    return sample.width > 1 and width <= 3 + has_fourth and not has_fraction


def _is_small_table_of_ends(document: Document) -> bool:
    sample = document.sample
    rows = sample.rows[_has_named_ends(document) :]
    pairs = {(row.cell(0), row.cell(1)) for row in rows}
    are_numbers = all(entries.is_count(cell) for pair in pairs for cell in pair)
    is_small = sample.width <= 3 or rows != sample.rows
    return is_small and are_numbers and len(pairs) == len(rows)


def _is_nearly_even(rows: list[Row]) -> bool:
    """One odd row is a slip, which the reader will name."""
    widths = [len(row.cells) for row in rows]
    return max(map(widths.count, set(widths))) >= len(rows) - 1


_SHAPES: dict[str, Callable[[Document], bool]] = {
    "metis": lambda each: _could_be_metis(each) and entries.parses(metis.parse, each.text),
    "adjlist": _is_adjacency_list,
    "optsicom": lambda each: numbered_edges.optsicom_size_line(each.text) is not None,
    "dense": _is_dense,
    "edgelist": _is_listing,
}


def _edges_or_triplets(document: Document, hint: str | None) -> str:
    """Edges are mirrored and their labels renumbered; the entries of a matrix are neither."""
    listing = document.listing
    if names.names_a_matrix(listing.layout.names, listing.layout.ends):
        return "triplets"
    if hint == "edgelist" or not triplets.could_be(listing):
        return "edgelist"
    tails, heads, labels = listing.tails, listing.heads, listing.labels
    values = np.ones(len(tails)) if listing.weights is None else listing.weights.real
    # Under a header of words, a loop of weight 0 is how a list of edges names an isolated vertex.
    has_words = min((len(name) for name in listing.layout.names if name), default=0) > 2
    is_loop = (tails == heads) & ((values != 0) | (not has_words))
    loops, rows = len(np.unique(tails[is_loop])), labels[-1] + (labels[0] == 0)
    has_size = triplets.ends_with_its_size(listing) and is_loop[-1]
    if hint == "triplets" or has_size or 2 * loops > rows:
        return "triplets"
    if document.columns is None and listing.layout.names == [""] * 4:
        raise _unknown_columns(document)
    steps_down, steps_across = (
        np.diff(u * len(labels) + v) for u, v in [(heads, tails), (tails, heads)]
    )
    signs_of_a_matrix = [
        document.extension == "dat",
        loops > 0,
        loops > 1 and 10 * loops > len(labels),
        ((values < 0) & (values != values.round())).any(),
        (steps_down > 0).all() and not (steps_across > 0).all(),
    ]
    # The two readings differ only if there is a gap to close or an entry to mirror.
    if sum(signs_of_a_matrix) > 1 and (
        rows > len(labels) or is_lone(len(labels), tails, heads).any()
    ):
        raise entries.ambiguity("triplets", "edgelist")
    return "edgelist"


def _nearest_format(document: Document, hint: str | None) -> str:
    """Nothing fits. Either a format whose reader will name the flaw, or an error that does."""
    sample = document.sample
    table = dense_table.table_of(sample)
    if hint == "metis" or (hint == "edgelist" and sample.width > 1):
        return str(hint)
    if sample.width == 1:
        raise ValueError("it has only one column, so it is neither a table nor a list of edges")
    is_named = table.row_names and table.column_names
    if table.is_numeric and is_named and 1 < table.width != len(table.rows):
        return "dense"
    if not sample.is_ragged or _is_nearly_even(sample.rows) or sample.delimiter != " ":
        raise _unknown_columns(document)
    odd = next(row for row in sample.rows if len(row.cells) != len(sample.rows[0].cells))
    message = (
        f"it has {entries.counted(len(odd.cells), 'cell')}, but line {sample.rows[0].number} has "
        f"{len(sample.rows[0].cells)}; {OR_NEIGHBOURS}, and otherwise quote labels that hold "
        "blanks and fill in what is missing"
    )
    if _could_be_metis(document):
        try:
            metis.parse(document.text)
        except ValueError as error:
            message += f" (read as metis, {error})"
    raise odd.error(message)


def _unknown_columns(document: Document) -> ValueError:
    table = dense_table.table_of(document.sample)
    if _is_by_freedoms(table.rows):
        return ValueError(
            "it looks like an Abaqus matrix by nodes and freedoms, which is not read; write it "
            "with FORMAT=COORDINATE"
        )
    height = len(table.rows) if document.sample.is_whole else f"over {len(table.rows) - 1}"
    shape = alignment.not_square(height, table.width)
    shape += ", after an empty column" * bool(document.sample.margin)
    return ValueError(f"{shape}; if each row is an edge, {ASK}")


def _is_by_freedoms(rows: list[Row]) -> bool:
    """Node, freedom, node, freedom and value, with entries on the diagonal."""
    freedoms = cells.column(rows, 1) + cells.column(rows, 3)
    are_freedoms = all(
        entries.is_count(cell) and int(cell) <= _LARGEST_FREEDOM for cell in freedoms
    )
    has_diagonal = any(row.cells[:2] == row.cells[2:4] for row in rows)
    return all(len(row.cells) == 5 for row in rows) and are_freedoms and has_diagonal
