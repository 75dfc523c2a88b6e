"""Finds the rows of a table among the titles, comments and blank lines around it."""

from __future__ import annotations

import itertools
import re
from typing import NamedTuple

from hallband._input.column_names import named_ends
from hallband._input.files.tables import cells, numerals
from hallband._input.files.tables.cells import SAMPLE_ROWS, Row

_MOST_TITLES = 20
_RULE = re.compile(r" ?:?[-=+]{3,}:?( :?[-=+]{3,}:?)*")


class Sheet(NamedTuple):
    titles: list[Row]
    """Rows above the table."""
    rows: list[Row]
    delimiter: str
    comment: Row | None
    """The last comment above the rows, which may be their header."""
    margin: int
    """How many empty columns there were on the left."""
    is_whole: bool

    @property
    def width(self) -> int:
        return max(len(row.cells) for row in self.rows)

    def without(self, first_rows: int) -> Sheet:
        return self._replace(rows=self.rows[first_rows:], comment=None) if first_rows else self


def read(content: bytes, delimiter: str | None = None, *, sample: bool = False) -> Sheet:
    end = _end_of_sample(content) if sample else len(content)
    text = content[:end].decode()
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?=\n)', text):
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    delimiter = delimiter or cells.delimiter_of(text)
    everything = cells.split(text, delimiter)
    marked = [row for row in everything if row.is_comment]
    rows = [row for row in everything if not row.is_comment] if marked else everything
    rows[:_MOST_TITLES] = [r for r in rows[:_MOST_TITLES] if not _RULE.fullmatch(" ".join(r.cells))]
    if not rows:
        raise ValueError("the file is empty, or holds no entries")
    above = [_uncommented(row) for row in marked if row.number < rows[0].number]
    rows = _with_marked_rows(rows, marked, delimiter)
    start = _count_titles(rows)
    titles, rows, margin = rows[:start], rows[start:], 0
    while not any(row.cells[0] for row in rows):
        rows = [row._replace(cells=row.cells[1:], written=row.written - 1) for row in rows]
        margin += 1
    return Sheet(titles, rows, delimiter, above[-1] if above else None, margin, end == len(content))


def _end_of_sample(text: bytes) -> int:
    lines = re.finditer(rb"(?m)^[ \t]*[^#%\s].*\n?", text)
    end = quotes = 0
    for count, line in enumerate(itertools.islice(lines, 2 * SAMPLE_ROWS), 1):
        end, quotes = line.end(), quotes + line[0].count(b'"')
        if count >= SAMPLE_ROWS and quotes % 2 == 0:
            return end
    return end if next(lines, None) else len(text)


def _uncommented(row: Row) -> Row:
    first = row.cells[0].lstrip("#%/ ")
    words = [first, *row.cells[1:]] if first else row.cells[1:]
    return row._replace(cells=words, written=len(words))


def _with_marked_rows(rows: list[Row], marked: list[Row], delimiter: str) -> list[Row]:
    """Takes back the lines that begin with a label such as "#python", not with a comment."""
    widths = {len(row.cells) for row in rows[:SAMPLE_ROWS]} - {1}
    marked = [r for r in marked if len(r.cells) in widths and re.match(r"[#%][^\s#%]", r.cells[0])]
    if not marked:
        return rows
    header = rows[_count_titles(rows)]
    known = {cell for row in rows if row is not header for cell in row.cells}
    later = {cell for row in rows + marked for cell in row.cells[1:]}
    has_header = known.isdisjoint(header.cells) and not numerals.are_mostly_numbers(header.cells)

    def is_data(row: Row) -> bool:
        first, second = row.cells[:2]
        if first in later or second.startswith(first[0]):
            return True
        if first[1:] in known or numerals.is_number(first[1:]) or named_ends(row.cells):
            return False
        return (has_header and row.number > header.number) or (second in known and delimiter != " ")

    return sorted(rows + list(filter(is_data, marked)))


def _count_titles(rows: list[Row]) -> int:
    sample, start = rows[:SAMPLE_ROWS], 0
    # A square table may stand below its size, `N` or `N N`. Short rows could be edges instead.
    size, n = rows[0].cells, len(rows) - 1
    is_square = n > len(size) + 1 and all(len(row.cells) == n for row in rows[1:])
    if is_square and size in ([str(n)], [str(n)] * 2):
        return 1
    for at, row in enumerate(sample[: min(_MOST_TITLES, len(sample) - 1)]):
        below = sample[at + 1 :]
        labels = {cell for each in below for cell in each.cells[:2]}
        # An edge whose first label holds a blank has its second one last.
        outer = {*row.cells[:2], row.cells[-1]}
        if not any(map(_is_word, row.cells)) or any(map(_is_word, labels & outer)):
            break
        ends = named_ends(row.cells)
        if ends and ends.is_certain and 0 <= len(below[0].cells) - len(row.cells) < 2:
            return at
        if start == at and _is_title(row.cells, below[:50]):
            start += 1
    return start


def _is_word(cell: str) -> bool:
    return bool(cell) and not numerals.is_number(cell)


def _is_title(words: list[str], below: list[Row]) -> bool:
    """Too short or too long to be a row of the table."""
    # The first rows below may be further titles.
    body = below[min(len(below) // 2, _MOST_TITLES) :]
    narrowest, widest = min(len(row.cells) for row in body), max(row.written for row in below)
    if len(words) > widest:
        return words[0] != "" and _is_word(words[-1])
    # A header may lack the cell above the row names, unless another header follows it.
    numeric = [at for at in range(1, len(below[0].cells)) if cells.is_numeric(body, at)]
    is_above_header = numeric and all(_is_word(below[0].cells[at]) for at in numeric)
    is_header = len(words) == widest - 1 > 1 and not is_above_header
    is_header &= _is_word(body[-1].cells[0]) or body[-1].lead == '"' or all(map(_is_word, words))
    return (len(words) < narrowest and not is_header) or len(words) == 1 < widest
