"""The rows of a list of edges or entries, as labels, ends and weights.

`read` takes any table. `read_plain` is far quicker, and takes only those plain files that both
read alike.
"""

import re
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallband import _core
from hallband._input.alignment import sorted_labels
from hallband._input.column_names import is_total
from hallband._input.files.tables import numerals
from hallband._input.files.tables.cells import Row, Sheet, column, is_numeric
from hallband._input.files.tables.layout import Layout, recurs


class Listing(NamedTuple):
    layout: Layout
    labels: list[Any]
    """Sorted; all integers or all text."""
    tails: NDArray[np.intp]
    """Places in `labels`."""
    heads: NDArray[np.intp]
    weights: np.ndarray | None
    """NaN where one is missing."""

    @property
    def has_indices(self) -> bool:
        return isinstance(self.labels[0], int) and 0 <= self.labels[0] <= self.labels[-1] < 2**62

    def indices(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The ends as they are written, if `has_indices`."""
        values = np.array(self.labels, np.int64)
        return values[self.tails], values[self.heads]


def read(sheet: Sheet, layout: Layout) -> Listing:
    top, rows, (tail, head) = layout.header, layout.rows, layout.ends
    if len(rows) > 1 and _is_totals(rows[-1], rows[:-1], layout.ends):
        rows = rows[:-1]
    # A longer row has a label or a number in pieces, or is no edge at all.
    width = max(len(rows[0].cells), top.written if top else 2, (layout.weight or 0) + 1)
    is_a_weight = numerals.is_fraction if is_numeric(rows, head) else numerals.is_number
    for row in rows:
        # In a short row, the weight may have slipped into the place of a label.
        is_slipped = row.written < width and is_a_weight(row.cell(head))
        if is_slipped or not (row.cell(tail) and row.cell(head)):
            raise row.error("an edge needs two labels")
        # A remark has a column of its own, or stands after the weight.
        if len(row.cells) > width and (row.written > rows[0].written or sheet.delimiter == " "):
            is_after_weight = layout.weight == width - 1 and sheet.delimiter != " "
            if not is_after_weight or numerals.is_number(row.cells[width]):
                raise row.error(f"expected {width} cells, found {len(row.cells)}")
    cells = [row.cells[end] for end in layout.ends for row in rows]
    labels, ends = numbered(cells)
    if isinstance(labels[0], str):
        _refuse_missing_labels(rows, cells, labels)
    _refuse_punctuation(rows, layout.ends)
    weights = None
    if (at := layout.weight) is not None:
        weights = numerals.to_array([row.cell(at) for row in rows], sheet.delimiter, rows)
    return Listing(layout, labels, ends[: len(rows)], ends[len(rows) :], weights)


def _is_totals(last: Row, rows: list[Row], ends: tuple[int, int]) -> bool:
    labels = [last.cell(end) for end in ends]
    if not any(map(is_total, last.cells)):
        return not any(labels)
    are_numbered = all(cell.isdecimal() for end in ends for cell in column(rows, end))
    is_worded = any(map(is_total, labels))
    return not all(labels) or (is_worded and (are_numbered or not recurs(last, ends, rows)))


def numbered(cells: list[str]) -> tuple[list[Any], NDArray[np.intp]]:
    """The distinct labels, sorted, and the place of each cell among them."""
    distinct = list(dict.fromkeys(cells))
    numbers = list(takewhile(lambda n: n is not None, map(numerals.whole_number, distinct)))
    values: list[Any] = numbers if len(numbers) == len(distinct) else distinct
    labels = sorted(set(values)) if values is numbers else sorted_labels(values)
    number = {label: at for at, label in enumerate(labels)}
    place = {cell: number[value] for cell, value in zip(distinct, values, strict=True)}
    return labels, np.fromiter(map(place.__getitem__, cells), np.intp, len(cells))


def _refuse_missing_labels(rows: list[Row], cells: list[str], labels: list[Any]) -> None:
    """They would join unrelated edges in one vertex. Among words, "NA" may well be a name."""
    missing = list(filter(numerals.is_missing, labels))
    words = [label for label in labels if numerals.whole_number(label) is None] if missing else []
    if len(missing) < len(words) or len(words) == len(labels):
        missing = [word for word in missing if word.startswith("#")]
    if missing:
        row = rows[cells.index(missing[0]) % len(rows)]
        raise row.error(f"{missing[0]!r} stands for a missing label, and an edge needs two")


def _refuse_punctuation(rows: list[Row], ends: tuple[int, int]) -> None:
    """The brackets of a printed list, and the colon of a caption, are no part of a label."""
    tails, heads = ("\n".join(column(rows, end)) for end in ends)
    is_cut = re.fullmatch(r"(\w*[\[({][^\])}\n]*\n)+", tails + "\n")
    if is_cut or (re.fullmatch(r"(\[.*\]\n)+", heads + "\n") and "[" not in tails):
        raise rows[0].error(
            "the brackets could be part of a label, or hold a list; remove them; only for lists "
            "of neighbours, also remove any header and quotes, and give the format 'adjlist'"
        )
    if caption := next((row for row in (rows[0], rows[-1]) if row.cell(ends[0])[-1] == ":"), None):
        raise caption.error("it could be an edge or a caption; remove its colon, or the line")


def read_plain(text: bytes, sample: Sheet, layout: Layout) -> Listing | None:
    """Returns None if the rows are not all plain, so that the general reader must decide."""
    body = text.split(b"\n", layout.rows[0].number - 1)[-1]
    if b"#" in body or b"%" in body:
        body = re.sub(rb"(?m)^[#%][ \t#%].*", b"", body)
    are_numbers = all(numerals.is_number(cell) for row in layout.rows[:50] for cell in row.cells)
    found = _read_numbers(body, sample.delimiter.encode(), layout) if are_numbers else None
    return found or _read_names(body, sample.delimiter, layout)


def _read_names(body: bytes, delimiter: str, layout: Layout) -> Listing | None:
    fields = len(layout.names), layout.ends, layout.weight
    found = _core.read_named_edges(body, delimiter, fields)
    if found is None:
        return None
    cells, ends, weights = found
    # Only the general reader knows repeated headers, totals, missing labels, brackets and captions.
    is_header = layout.header and any(layout.header.cell(end) in cells for end in layout.ends)
    has_marks = any(re.search(r"^\w*[\[({]|:$", cells[v]) for v in (*ends[:2], ends[-2]))
    # The cells come sorted as text, in which any number stands before a colon.
    has_numbers = cells[0] < ":"
    has_gaps = any(map(numerals.is_missing, cells)) if has_numbers else "NA" in cells
    if is_header or has_marks or has_gaps or any(is_total(cells[v]) for v in ends[-2:]):
        return None
    labels, places = numbered(cells) if has_numbers else (cells, np.arange(len(cells)))
    return Listing(layout, labels, places[ends[::2]], places[ends[1::2]], weights)


def _read_numbers(body: bytes, gap: bytes, layout: Layout) -> Listing | None:
    width = len(layout.names)
    gaps = body.count(gap)
    if gap != b" ":
        body = body.replace(gap + b" ", gap) if b" " in body else body
        if any(blank in body for blank in {b" ", b"\t"} - {gap}):
            return None
        body = body.replace(gap, b" ")
    fields = ["label" if at in layout.ends else "plain" for at in range(width)]
    try:
        table = _core.read_table(body, fields)
    except ValueError:
        return None
    count = len(table[0])
    has_empty_cells = gap != b" " and gaps != count * (width - 1)
    if has_empty_cells and (body.startswith(b" ") or b"\n " in body or b"  " in body):
        return None
    labels, ends = _distinct(np.concatenate([table[end] for end in layout.ends]))
    weights = None if layout.weight is None else table[layout.weight]
    return Listing(layout, labels.tolist(), ends[:count], ends[count:], weights)


def _distinct(values: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
    """As `np.unique` with its inverse, but without sorting where the values are close together."""
    if not 0 <= values.min() <= values.max() < 4 * len(values):
        return np.unique(values, return_inverse=True)
    is_present = np.zeros(values.max() + 1, bool)
    is_present[values] = True
    return np.flatnonzero(is_present), (np.cumsum(is_present) - 1)[values]
