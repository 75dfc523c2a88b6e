"""A square table of numbers, perhaps with names above the columns or before the rows."""

from __future__ import annotations

from typing import NamedTuple

import scipy

from hallband._files import entries, sheet
from hallband._files.entries import Parsed
from hallband._files.sheet import Row, Sheet


class Table(NamedTuple):
    rows: list[Row]
    """Without the names."""
    row_names: list[str] | None
    column_names: list[str] | None

    @property
    def width(self) -> int:
        return max([len(self.column_names or []), *(len(row.cells) for row in self.rows)])


def split_names(table: Sheet) -> Table:
    first, *rest = table.rows
    counting = [[str(at + base) for at in range(len(first.cells))] for base in (0, 1)]
    has_corner = _has_corner(first, rest)
    has_header = (
        has_corner
        or not all(sheet.is_number(cell) for cell in first.cells[1:] if cell)
        or (first.cells in counting and len(rest) == len(first.cells))
    )
    rows = rest if has_header else table.rows
    is_named = (bool(row.cells[0]) and not sheet.is_number(row.cells[0]) for row in rows)
    has_row_names = has_corner or (bool(rows) and all(is_named))
    has_row_names |= has_header and (not first.cells[0] or table.width == len(first.cells) + 1)
    column_names = first.cells if has_header else None
    if not has_row_names:
        return Table(rows, None, column_names)
    if column_names and len(column_names) >= table.width:
        column_names = column_names[1:]
    unnamed = [Row(row.line, row.cells[1:]) for row in rows]
    return Table(unnamed, [row.cells[0] for row in rows], column_names)


def _has_corner(first: Row, rest: list[Row]) -> bool:
    """Whether the same names run along both edges, as a symmetric matrix's numbers also do."""
    corner, *names = first.cells
    if not rest or sheet.is_number(corner) or names != [row.cells[0] for row in rest]:
        return False
    is_blank_diagonal = rest[0].cells[1:2] == [""] and not corner
    are_whole = all(map(entries.is_count, names)) and len(set(names)) == len(names)
    is_counting = are_whole and list(map(int, names)) == sorted(map(int, names))
    return not all(map(sheet.is_number, names)) or (is_counting and not is_blank_diagonal)


def parse(text: bytes) -> Parsed:
    cells = sheet.read(text)
    table = split_names(cells)
    n = len(table.rows)
    if table.width != n:
        raise ValueError(f"the table must be square, but has {n} rows and {table.width} columns")
    for row in table.rows:
        # Between blanks there are no empty cells, and otherwise their delimiters must be there.
        written = row.line.text.count(cells.delimiter) + 1 if cells.delimiter != " " else 0
        if max(len(row.cells), written) < n:
            raise row.line.error(f"expected {n} numbers, found {len(row.cells)}")
    padded = ((row.line, cell or "0") for row in table.rows for cell in (row.cells + [""] * n)[:n])
    values = sheet.numbers(padded, cells.delimiter).reshape(n, n)
    rows, columns = table.row_names, table.column_names
    if rows and columns and rows != columns and sorted(rows) == sorted(set(columns)):
        values = values[:, [columns.index(name) for name in rows]]
    return Parsed(scipy.sparse.csr_array(values), rows or columns)
