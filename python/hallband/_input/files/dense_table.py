"""A square table of numbers, perhaps with names above the columns or beside the rows."""

from __future__ import annotations

import statistics
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from hallband._input import alignment
from hallband._input.column_names import is_total
from hallband._input.files import cells, numerals
from hallband._input.files.cells import Row
from hallband._input.files.document import Document
from hallband._input.files.entries import Parsed
from hallband._input.files.sheet import Sheet

_TOTALS_ROW = "skipped the last row, of totals"


class Table(NamedTuple):
    rows: list[Row]
    """Without the names."""
    row_names: list[str] | None
    column_names: list[str] | None
    notes: list[str]

    @property
    def width(self) -> int:
        return max([len(self.column_names or []), *(len(row.cells) for row in self.rows)])

    @property
    def is_numeric(self) -> bool:
        filled = [cell for row in self.rows[:5] for cell in row.cells if cell]
        are_meant = 4 * sum(map(numerals.is_meant_as_number, filled)) >= 3 * len(filled)
        return are_meant and 2 * sum(map(numerals.is_number, filled)) > len(filled)

    @property
    def shared_names(self) -> int:
        """How many names stand along both edges."""
        rows, columns = (
            map(alignment.loose_name, names or []) for names in (self.row_names, self.column_names)
        )
        return len((set(rows) & set(columns)) - {""})


def table_of(sheet: Sheet) -> Table:
    rows, notes = _names_first(sheet.rows), sheet.title_notes()
    if len(rows) > 2 and _is_units(rows[0], rows[1], rows[2]):
        notes.append(f"skipped line {rows[1].number}, a row of units")
        rows = [rows[0], *rows[2:]]
    table = _without_extra_columns(_split_names(rows, notes))
    if table.rows and not table.row_names and is_total(table.rows[-1].cell(0)):
        return table._replace(rows=table.rows[:-1], notes=[*table.notes, _TOTALS_ROW])
    return table


def _names_first(rows: list[Row]) -> list[Row]:
    """Moves the column whose cells are the names in the header to the front."""
    header, body = rows[0], rows[1:]
    words = {cell for cell in header.cells if cell and not numerals.is_number(cell)}
    holds_names = (at for at, cell in enumerate(body[0].cells if body else []) if cell in words)
    at = next(holds_names, 0)
    names = cells.column(body, at)
    if at == 0 or not cells.is_numeric(body, 0) or len(words - set(names)) > 1:
        return rows
    if len(set(names)) < len(names):
        return rows
    return [
        row._replace(cells=[row.cell(at), *row.cells[:at], *row.cells[at + 1 :]]) for row in rows
    ]


def _is_units(header: Row, second: Row, third: Row) -> bool:
    has_no_numbers = not any(map(numerals.is_number, header.cells[1:] + second.cells))
    is_filled = len(second.cells) == len(header.cells) and all(second.cells[1:])
    return has_no_numbers and is_filled and numerals.are_mostly_numbers(third.cells)


def _split_names(rows: list[Row], notes: list[str]) -> Table:
    first, *rest = rows
    counting = [[str(at + base) for at in range(len(first.cells))] for base in (0, 1)]
    has_corner = _has_corner(first, rest)
    words = [cell for cell in first.cells[1:] if cell and not numerals.is_meant_as_number(cell)]
    has_header = has_corner or 2 * len(words) > len(first.cells) - 1
    has_header |= first.cells in counting and len(rest) == len(first.cells)
    body = rest if has_header else rows
    is_named = (bool(row.cells[0]) and not numerals.is_number(row.cells[0]) for row in body)
    has_row_names = has_corner or (bool(body) and all(is_named))
    width = max(len(row.cells) for row in rows)
    has_row_names |= has_header and (not first.cells[0] or width == len(first.cells) + 1)
    column_names = first.cells if has_header else None
    if not has_row_names:
        return Table(body, None, column_names, notes)
    if column_names and (len(column_names) >= width or not column_names[0]):
        column_names = column_names[1:]
    unnamed = [row._replace(cells=row.cells[1:], written=row.written - 1) for row in body]
    row_names = [row.cells[0] for row in body]
    return Table(unnamed, row_names if any(row_names) else None, column_names, notes)


def _has_corner(first: Row, rest: list[Row]) -> bool:
    """Whether names run along both edges, though they may be numbers, as a matrix's edges are."""
    down = [row.cells[0] for row in rest]
    is_short = bool(rest) and all(len(row.cells) == len(first.cells) + 1 for row in rest)
    if is_short and sorted(first.cells) == sorted(set(down)):
        return True
    corner, *across = first.cells
    if not rest or numerals.is_number(corner):
        return False
    if across == down and not all(map(numerals.is_number, across)):
        return True
    sides = [[numerals.whole_number(name) for name in side] for side in (across, down)]
    are_distinct = all(None not in side and len(set(side)) == len(side) > 1 for side in sides)
    if corner:
        return are_distinct and not numerals.is_missing(corner) and bool(set(across) & set(down))
    return are_distinct and rest[0].cells[1:2] != [""]


def _without_extra_columns(table: Table) -> Table:
    """In a table that is too wide: those that hold no number and are no vertex."""
    if table.width <= len(table.rows):
        return table
    names, vertices = table.column_names or [], set(table.row_names or [])
    extra = {
        at
        for at in range(table.width)
        if "".join(names[at : at + 1]) not in vertices
        and not any(numerals.is_number(row.cell(at)) for row in table.rows)
    }
    has_words = any(row.cell(at) for row in table.rows for at in extra)
    if not 0 < len(extra) <= table.width - len(table.rows) or (
        has_words and table.shared_names < 2
    ):
        return table

    def kept(row: list[str]) -> list[str]:
        return [cell for at, cell in enumerate(row) if at not in extra]

    rows = [
        row._replace(cells=kept(row.cells), written=row.written - len(extra)) for row in table.rows
    ]
    titles = [repr(name) for at, name in enumerate(names) if at in extra and name]
    note = f"skipped {', '.join(titles) or 'columns'} without numbers"
    return Table(rows, table.row_names, kept(names) or None, [*table.notes, note])


def parse(document: Document) -> Parsed:
    sheet = document.sheet
    table = table_of(sheet)
    if not table.rows:
        raise ValueError("the file has a header, but no rows below it")
    values = _values(table, sheet)
    rows, columns, notes = table.row_names, table.column_names, [*sheet.notes, *table.notes]
    if rows and alignment.ends_in_totals(rows, columns, values):
        rows, values, notes = rows[:-1], values[:-1], [*notes, _TOTALS_ROW]
    if columns and alignment.ends_in_totals(columns, rows, values.T):
        columns, values = columns[:-1], values[:, :-1]
        notes.append("skipped the last column, of totals")
    if not (rows and columns):
        if values.shape[0] != values.shape[1]:
            raise ValueError(alignment.not_square(*values.shape))
        return Parsed(scipy.sparse.csr_array(values), rows or columns, notes)
    try:
        found = alignment.align(rows, columns + [""] * (values.shape[1] - len(columns)))
    except alignment.UnmatchedNames as error:
        # A table between two different sets of things is not symmetric.
        is_symmetric = len(values) > 2 and np.triu(values, 1).any() and (values == values.T).all()
        if document.format is None and not is_symmetric:
            raise ValueError(f"{error}; for one, give the format 'dense'") from None
        found = alignment.by_position(rows, "rows and columns were paired in order, not by name")
    return Parsed(
        found.arrange(values), found.labels, notes + [found.note or ""] * bool(found.note)
    )


def _values(table: Table, sheet: Sheet) -> NDArray[Any]:
    width, height = table.width, len(table.rows)
    if max(width, height) > 2 * min(width, height) + 2 and not table.shared_names:
        raise ValueError(alignment.not_square(height, width))
    usual = len(table.column_names or []) or statistics.mode(row.written for row in table.rows)
    for row in table.rows:
        if len(row.cells) > max(usual, height):
            raise row.error(f"expected {usual} numbers, found {len(row.cells)}")
    for row in table.rows:
        # Between blanks there are no empty cells, and otherwise their delimiters must be there.
        if row.written < width:
            raise row.error(f"expected {width} numbers, found {len(row.cells)}")
    padded = [cell for row in table.rows for cell in row.cells + [""] * (width - len(row.cells))]
    is_nameless = not (table.row_names or table.column_names)
    if is_nameless and sheet.margin and table.rows[0].number == 1 and "" in padded:
        raise ValueError("the empty first column could be a margin or zeros; write 0 or remove it")
    filled = [cell or "0" for cell in padded]
    values = numerals.to_array(
        filled, sheet.delimiter, lambda at, why: table.rows[at // width].error(why)
    )
    return values.reshape(height, width)
