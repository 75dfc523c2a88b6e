"""A square table of numbers, perhaps with names above the columns or beside the rows."""

import statistics
from typing import NamedTuple

import numpy as np

from hallband._input import alignment
from hallband._input.column_names import is_total
from hallband._input.files.document import Document, Need, Parsed
from hallband._input.files.tables import cells, numerals
from hallband._input.files.tables.cells import Row, Sheet


class Table(NamedTuple):
    rows: list[Row]
    """Without the names."""
    row_names: list[str]
    column_names: list[str]

    @property
    def width(self) -> int:
        return max([len(self.column_names), *(len(row.cells) for row in self.rows)])

    @property
    def is_numeric(self) -> bool:
        filled = [cell for row in self.rows[:5] for cell in row.cells if cell]
        are_meant = 4 * sum(map(numerals.is_number_like, filled)) > 3 * len(filled)
        return are_meant and numerals.are_mostly_numbers(filled)


def has_header(document: Document) -> bool:
    """Whether the same names stand along both edges."""
    table, corner = table_of(document.sample), document.sample.rows[0].cells[0]
    down, across = (set(map(alignment.loose_name, names)) for names in table[1:])
    # pandas and R also number the rows and the two or three columns of a list.
    is_list = across < down and across <= {*"0123"} and not corner
    has_entries = table.is_numeric or (down == across and not corner)
    return has_entries and not is_list and len(down & across - {""}) > 1


def has_structure(document: Document) -> bool:
    """Whether it is a square of numbers, perhaps with totals. Of a long file the top is seen."""
    sample, table = document.sample, table_of(document.sample)
    width, excess = table.width, table.width - len(table.rows)
    odd = sum(len(row.cells) != width for row in table.rows)
    # Between blanks there are no empty cells. One odd row is a slip, which the reader will name.
    is_even = sample.delimiter != " " or odd <= (len(table.rows) > 3)
    has_totals = table.width > 2 and any(map(is_total, table.row_names + table.column_names))
    is_square = excess == 0 or has_totals or (excess > 0 and not sample.is_whole)
    return table.is_numeric and is_even and is_square


def table_of(sheet: Sheet) -> Table:
    rows = sheet.rows
    if len(rows) > 2 and _is_units(*rows[:3]):
        rows = [rows[0], *rows[2:]]
    table = _split_names(_with_names_first(rows))
    has_totals = table.rows and not table.row_names and is_total(table.rows[-1].cell(0))
    return table._replace(rows=table.rows[:-1]) if has_totals else table


def _with_names_first(rows: list[Row]) -> list[Row]:
    """Moves the column of names to the front, and drops empty ones and those of remarks."""
    header, width = rows[0], rows[0].written
    columns = [cells.column(rows[1:], at) for at in range(width)]
    wordy = [at for at in range(width) if not any(map(numerals.is_number, columns[at]))]
    across = set(header.cells) - {""}
    names = [at for at in wordy if len(across.intersection(columns[at])) > 1][:1]
    # A vertex without edges may have an empty column.
    known = {"", *(columns[names[0]] if names else header.cells)}
    empty = {at for at in wordy if not (header.cell(at) or any(columns[at]))}
    extra = {at for at in wordy if at and (at in empty or header.cell(at) not in known)}
    order = names + [at for at in range(width) if at not in names and at not in extra]
    is_even = all(row.written == header.written and len(row.cells) <= width for row in rows)
    if not is_even or len(order) < len(rows) - 1 + len(names):
        return rows
    return [row._replace(cells=[*map(row.cell, order)], written=len(order)) for row in rows]


def _is_units(header: Row, second: Row, third: Row) -> bool:
    has_no_numbers = not any(map(numerals.is_number, header.cells[1:] + second.cells))
    is_filled = len(second.cells) == len(header.cells) and all(second.cells[1:])
    is_filled &= not all(map(numerals.is_missing, second.cells[1:]))
    return has_no_numbers and is_filled and numerals.are_mostly_numbers(third.cells)


def _split_names(rows: list[Row]) -> Table:
    first, *rest = rows
    counting = [[str(at + base) for at in range(len(first.cells))] for base in (0, 1)]
    has_corner = _has_corner(first, rest)
    words = [cell for cell in first.cells[1:] if cell and not numerals.is_number_like(cell)]
    has_header = has_corner or 2 * len(words) > len(first.cells) - 1
    has_header |= first.cells in counting and len(rest) == len(first.cells)
    body = rest if has_header else rows
    down = [row.cells[0] for row in body]
    are_names = all(down) and not any(map(numerals.is_number, down)) and len(set(down)) == len(down)
    has_row_names = has_corner or are_names
    width = max(len(row.cells) for row in rows)
    has_row_names |= has_header and (not first.cells[0] or width == len(first.cells) + 1)
    column_names = first.cells if has_header else []
    if not has_row_names:
        return Table(body, [], column_names)
    if column_names and (len(column_names) >= width or not column_names[0]):
        column_names = column_names[1:]
    unnamed = [row._replace(cells=row.cells[1:], written=row.written - 1) for row in body]
    return Table(unnamed, down if any(down) else [], column_names)


def _has_corner(first: Row, rest: list[Row]) -> bool:
    """Whether names run along both edges, though they may be numbers, as a matrix's edges are."""
    down = [row.cells[0] for row in rest]
    is_short = bool(rest) and all(len(row.cells) == len(first.cells) + 1 for row in rest)
    if is_short and sorted(first.cells) == sorted(set(down)):
        return True
    corner, *across = first.cells
    if not rest or numerals.is_number(corner):
        return False
    if across == down and not all(map(numerals.is_number_like, across)):
        return True
    sides = [[numerals.whole_number(name) for name in side] for side in (across, down)]
    are_distinct = all(None not in side and len(set(side)) == len(side) > 1 for side in sides)
    if corner:
        return are_distinct and not numerals.is_missing(corner) and bool(set(across) & set(down))
    return are_distinct and rest[0].cells[1:2] != [""]


def parse(document: Document) -> Parsed:
    table = table_of(document.rows)
    if not table.rows:
        raise ValueError("the file has a header, but no rows below it")
    values, rows, columns = _values(table, document.rows), table.row_names, table.column_names
    if rows and alignment.ends_in_totals(rows, columns, values):
        rows, values = rows[:-1], values[:-1]
    if columns and alignment.ends_in_totals(columns, rows, values.T):
        columns, values = columns[:-1], values[:, :-1]
    if rows and columns:
        remedy = None if document.format else "give the format 'dense'"
        found = alignment.align(rows, columns + [""] * (values.shape[1] - len(columns)), remedy)
    elif values.shape[0] == values.shape[1]:
        found = alignment.by_position(rows or columns or [*range(len(values))])
    else:
        raise ValueError(alignment.not_square(*values.shape))
    # A cell such as NaN, NA or Inf is no edge, unless zeros say that outside its triangle.
    doubts = dict[Need, str]()
    if (is_gap := ~np.isfinite(values)).any():
        doubts["values"] = "some entries are missing or infinite; write a number for each"
        is_off = np.not_equal.outer(found.rows, found.columns)
        gaps = found.arrange(is_gap & is_off)
        is_triangle = (gaps + gaps.T).nnz == 2 * gaps.nnz == is_off.sum()
        if gaps.nnz and not (is_triangle or values[is_off].all()):
            raise ValueError(
                "it has both zeros and missing or infinite entries, so either could be an edge or "
                "none; write 0 for none and another number for an edge"
            )
        values[is_gap] = 0
    return Parsed(found.arrange(values), found.labels if rows or columns else None, doubts=doubts)


def _values(table: Table, sheet: Sheet) -> np.ndarray:
    width, height = table.width, len(table.rows)
    # A few long rows would make the padding of all others huge.
    if width * height > 4 * sum(row.written for row in table.rows):
        raise ValueError(alignment.not_square(height, width))
    usual = len(table.column_names) or statistics.mode(row.written for row in table.rows)
    for row in table.rows:
        # Between blanks there are no empty cells, and otherwise their delimiters must be there.
        if len(row.cells) > max(usual, height) or row.written < min(usual, width):
            raise row.error(f"expected {usual} numbers, found {len(row.cells)}")
    padded = [cell for row in table.rows for cell in row.cells + [""] * (width - len(row.cells))]
    is_nameless = not (table.row_names or table.column_names)
    if is_nameless and sheet.margin and table.rows[0].number == 1 and "" in padded:
        raise ValueError("the empty first column could be a margin or zeros; write 0 or remove it")
    rows = [row for row in table.rows for _ in range(width)]
    values = numerals.to_array([cell or "0" for cell in padded], sheet.delimiter, rows)
    return values.reshape(height, width)
