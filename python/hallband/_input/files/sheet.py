"""Finds the rows of a table among the titles, comments and blank lines around it."""

from __future__ import annotations

import itertools
import re
from typing import NamedTuple

from hallband._input.column_names import named_ends
from hallband._input.files import cells, numerals
from hallband._input.files.cells import SAMPLE_ROWS, Row
from hallband._input.files.entries import counted

_MOST_TITLES = 20
_RULE = re.compile(r":?[-=+]{3,}:?")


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
    notes: list[str]

    @property
    def width(self) -> int:
        return max(len(row.cells) for row in self.rows)

    @property
    def is_ragged(self) -> bool:
        return len({len(row.cells) for row in self.rows}) > 1

    def title_notes(self) -> list[str]:
        return [f"skipped line {row.number}, a title" for row in self.titles]


def read(text: bytes, delimiter: str | None = None, *, sample: bool = False) -> Sheet:
    end = _end_of_sample(text) if sample else len(text)
    lines = list(cells.records(text[:end].decode().split("\n")))
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0][1].strip(" "))):
        delimiter, lines = delimiter or declared[1], lines[1:]
    marked = [line for line in lines if cells.is_comment(line[1])]
    if marked:
        lines = [line for line in lines if not cells.is_comment(line[1])]
    delimiter = delimiter or cells.delimiter_of([line for _, line in lines[:SAMPLE_ROWS][-50:]])
    rows = [row for line in lines if (row := cells.split(*line, delimiter)).cells]
    rows[:_MOST_TITLES] = [row for row in rows[:_MOST_TITLES] if not _is_rule(row)]
    if not rows:
        raise ValueError("the file holds no entries")
    above = [(number, line) for number, line in marked if number < rows[0].number]
    comment = _uncommented(*above[-1], delimiter) if above else None
    rows, notes = _with_marked_rows(rows, marked, delimiter)
    start = _count_titles(rows)
    titles, rows, margin = rows[:start], rows[start:], 0
    while not any(row.cells[0] for row in rows):
        rows = [row._replace(cells=row.cells[1:], written=row.written - 1) for row in rows]
        margin += 1
    return Sheet(titles, rows, delimiter, comment, margin, end == len(text), notes)


def _end_of_sample(text: bytes) -> int:
    lines = re.finditer(rb"(?m)^[ \t]*[^#%\s].*\n?", text)
    end = quotes = 0
    for count, line in enumerate(itertools.islice(lines, 2 * SAMPLE_ROWS), 1):
        end, quotes = line.end(), quotes + line[0].count(b'"')
        if count >= SAMPLE_ROWS and quotes % 2 == 0:
            return end
    return end if next(lines, None) else len(text)


def _is_rule(row: Row) -> bool:
    return all(_RULE.fullmatch(cell) for cell in row.cells if cell)


def _uncommented(number: int, line: str, delimiter: str) -> Row:
    return cells.split(number, line.lstrip("#%/ \t").replace('"', ""), delimiter)


def _with_marked_rows(
    rows: list[Row], marked: list[tuple[int, str]], delimiter: str
) -> tuple[list[Row], list[str]]:
    """Takes back the lines that begin with a label such as "#python", not with a comment."""
    widths = {len(row.cells) for row in rows[:SAMPLE_ROWS]}
    lines = (line for line in marked if re.match(r"\s*[#%][^\s#%,;|]", line[1]))
    split = (cells.split(*line, delimiter) for line in lines)
    candidates = [row for row in split if len(row.cells) in widths - {1}]
    if not candidates:
        return rows, []
    header = rows[_count_titles(rows)]
    known = {cell for row in rows if row is not header for cell in row.cells}
    later = {cell for row in rows + candidates for cell in row.cells[1:]}
    has_header = known.isdisjoint(header.cells) and not numerals.are_mostly_numbers(header.cells)

    def is_data(row: Row) -> bool:
        first, second = row.cells[:2]
        if first in later or second.startswith(first[0]):
            return True
        if first[1:] in known or numerals.is_number(first[1:]) or named_ends(row.cells):
            return False
        return (has_header and row.number > header.number) or (second in known and delimiter != " ")

    data = list(filter(is_data, candidates))
    dropped = sum(row.number > header.number for row in candidates if not is_data(row))
    notes = [f"took # or % for the start of a label on {counted(len(data), 'line')}"] * bool(data)
    notes += [f"skipped {counted(dropped, 'row')} commented out with # or %"] * bool(dropped)
    return sorted(rows + data), notes


def _count_titles(rows: list[Row]) -> int:
    sample = rows[:SAMPLE_ROWS]
    widths = [len(row.cells) for row in sample[:50]]
    is_triangle = len(widths) > 2 and all(b == a + 1 for a, b in itertools.pairwise(widths))
    if is_triangle and numerals.are_mostly_numbers(sample[-1].cells):
        return 0
    start = 0
    for at, row in enumerate(sample[: min(_MOST_TITLES, len(sample) - 1)]):
        below = sample[at + 1 :]
        if all(numerals.is_number(cell) for cell in row.cells if cell):
            break
        if not set(filter(_is_word, row.cells[:2])).isdisjoint(_leading_cells(below)):
            break
        ends = named_ends(row.cells)
        if ends and ends.evidence == "certain" and 0 <= len(below[0].cells) - len(row.cells) < 2:
            return at
        if start == at and _is_title(row.cells, below[:50]):
            start += 1
    return start


def _is_word(cell: str) -> bool:
    return bool(cell) and not numerals.is_number(cell)


def _leading_cells(rows: list[Row]) -> set[str]:
    return {cell for row in rows for cell in row.cells[:2]}


def _is_title(words: list[str], below: list[Row]) -> bool:
    """Too short or too long to be a row of the table."""
    # The first rows below may be further titles.
    body = below[min(len(below) // 2, _MOST_TITLES) :]
    narrowest, widest = min(len(row.cells) for row in body), max(row.written for row in below)
    if len(words) > widest:
        return words[0] != "" and _is_word(words[-1])
    # A header may lack the cell above the row names, unless another header follows it.
    is_header = len(words) == widest - 1 > 1 and not _are_words(below[0], body)
    is_header &= _is_word(body[-1].cells[0]) or body[-1].lead == '"' or all(map(_is_word, words))
    return (len(words) < narrowest and not is_header) or len(words) == 1 < widest


def _are_words(row: Row, body: list[Row]) -> bool:
    """Whether `row` has only words above columns of numbers."""
    numeric = [at for at in range(1, len(row.cells)) if cells.is_numeric(body, at)]
    return bool(numeric) and all(_is_word(row.cells[at]) for at in numeric)
