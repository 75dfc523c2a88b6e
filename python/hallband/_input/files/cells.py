"""Splits lines of text into cells, as people and spreadsheets delimit and quote them."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from hallband._input.files import numerals

SAMPLE_ROWS = 1000
"""Enough to tell what kind of table it is."""
QUOTED = r'(?<![^\s,;|])"[^"]*(?:""[^"]*)*"(?![^\s,;|])'
"""The pattern of a cell in quotation marks."""

# What networkx writes after the two ends of an edge.
_ATTRIBUTES = re.compile(r"\{(?:.*'weight': (?:np\.\w+\()?([^,})]+))?.*\}\s*$")
_ARROW = re.compile(r'^([^\s"]+) +(?:->|<->|--) +')
_SPECIAL = re.compile(r'["{(#%>]|--')
# A tuple is one label, as in the edge list of a grid.
_WORD = re.compile(r"\((?:[^()]|\([^()]*\))*\)(?!\S)|\S+")
_ENCLOSED = re.compile(r'"[^"]*"|\{.*\}|(?<!\S)\((?:[^()]|\([^()]*\))*\)(?!\S)|\s[#%]\s.*')
_OPEN_QUOTE = re.compile(r'(?:^|[\s,;|])"[^"]*$')
# As MATLAB ends a row.
_TERMINATOR = re.compile(r"^([^;]*\s[-+\d.eE]*);\s*$")
_MOST_LINES_IN_A_CELL = 20


class Row(NamedTuple):
    number: int
    """Of its line."""
    cells: list[str]
    """Without the empty ones at the end."""
    written: int
    """How many cells there were with those."""
    lead: str
    """The first character of the line, which shows a quotation or an indent."""

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def error(self, message: str) -> ValueError:
        return ValueError(f"line {self.number}: {message}")


def column(rows: list[Row], at: int) -> list[str]:
    """Of the first rows only."""
    return [row.cell(at) for row in rows[:SAMPLE_ROWS]]


def is_numeric(rows: list[Row], at: int) -> bool:
    return numerals.are_mostly_numbers(column(rows, at))


def overlap(rows: list[Row], pair: tuple[int, int]) -> float:
    """From 0 to 1. The two ends of edges are drawn from one set of labels."""
    first, second = (set(column(rows, at)) - {""} for at in pair)
    return len(first & second) / max(len(first | second), 1)


def records(lines: list[str]) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers. A line break in quotes ends no line."""
    joined_until = 0
    for number, line in enumerate(lines, 1):
        if number <= joined_until or not line.strip():
            continue
        if '"' in line and _is_open(line) and not is_comment(line):
            for joined_until in range(number + 1, number + _MOST_LINES_IN_A_CELL):
                line = "\n".join(lines[number - 1 : joined_until])
                if not _is_open(line):
                    break
            else:
                raise ValueError(f"line {number}: a quotation mark is not closed")
        yield number, line


def _is_open(line: str) -> bool:
    return line.count('"') % 2 == 1 and _OPEN_QUOTE.search(line.replace('""', "")) is not None


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%", "//", "```"))


def delimiter_of(sample: list[str]) -> str:
    bare = [_ENCLOSED.sub("0", _TERMINATOR.sub(r"\1", line)).strip(" ") for line in sample]
    # Tabs that do more than pad a semicolon separate cells which hold lists.
    is_tabbed = all(re.search(r"[^\s;] *\t\s*[^\s;]", line) for line in bare)
    for delimiter in "\t;,|" if is_tabbed else ";\t,|":
        lines = [line for line in bare if delimiter in line]
        if 2 * len(lines) >= len(sample) > 0 and not all(map(_is_spaced, lines[-10:])):
            return delimiter
    return " "


def _is_spaced(line: str) -> bool:
    """Whether blanks separate the cells, so that any comma is a decimal one."""
    words = line.split()
    if "\t" in line:
        # Tabs alone separate labels with blanks in them, and can leave cells empty.
        return " " in line and all(map(numerals.is_number, words))
    tail = words if all(map(numerals.is_number, words)) else words[2:]
    marked = [word for word in words if set(word) & set(";,|")]
    return len(words) > 1 and all(word in tail and numerals.is_number(word) for word in marked)


def split(number: int, line: str, delimiter: str) -> Row:
    if delimiter != ";" and ";" in line:
        line = _TERMINATOR.sub(r"\1", line)
    if _SPECIAL.search(line):
        cells = _split_with_care(number, line, delimiter)
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    cells, written = [cell.strip() for cell in cells], len(cells)
    while cells and not cells[-1]:
        cells.pop()
    return Row(number, cells, written, line[:1])


def _unless_quoted(pattern: str, replacement: str, line: str) -> str:
    return re.sub(f"({QUOTED})|{pattern}", lambda found: found[1] or replacement, line)


def _split_with_care(number: int, line: str, delimiter: str) -> list[str]:
    if "{" in line:
        line = _ATTRIBUTES.sub(lambda match: match[1] or "1", line)
    if delimiter == " ":
        line = _unless_quoted(r"\t", " ", _unless_quoted(r"\s[#%](\s.*)?$", "", line)).strip()
        line = _ARROW.sub(r"\1 ", line)
    else:
        line = _unless_quoted(r"(?<=\d)\s+[#%]\s[^,;|\t]*$", "", line)
    if '"' not in line:
        return _WORD.findall(line) if delimiter == " " else line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise ValueError(f"line {number}: a cell is too long, or its quotes do not match") from None
