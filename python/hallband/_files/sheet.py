"""Rows and cells, as people and spreadsheets write them."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallband._files import entries
from hallband._files.entries import Line

_UNSIGNED = r"(?:(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[edED][-+]?\d+)?|nan|inf(?:inity)?)"
_REAL = re.compile(rf"[-+]?{_UNSIGNED}", re.IGNORECASE | re.ASCII)
_COMPLEX = re.compile(rf"\(?(?:[-+]?{_UNSIGNED}(?=[-+]))?[-+]?{_UNSIGNED}[ij]\)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_TRUTH = {"true": "1", "false": "0"}
# What networkx writes after the two ends of an edge.
_ATTRIBUTES = re.compile(r"\{(?:.*'weight': (?:np\.\w+\()?([^,})]+))?.*\}\s*$")
_ARROW = re.compile(r'^([^\s"]+) +(?:->|<->|--) +')
_SAMPLE_LINES = 50


class Row(NamedTuple):
    line: Line
    cells: list[str]


class Sheet(NamedTuple):
    titles: list[Row]
    """Rows above the table, which are too short or too long to be part of it."""
    rows: list[Row]
    delimiter: str

    @property
    def width(self) -> int:
        return max(len(row.cells) for row in self.rows)


def is_number(cell: str) -> bool:
    cell = cell.replace("\N{MINUS SIGN}", "-")
    return bool(_REAL.fullmatch(cell) or _COMPLEX.fullmatch(cell)) or cell.lower() in _TRUTH


def read(text: bytes, most_lines: int | None = None) -> Sheet:
    lines = entries.first_lines(text, most_lines or len(text))
    delimiter = None
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0].text.strip(" "))):
        delimiter, lines = declared[1], lines[1:]
    lines = [line for line in lines if not _is_comment(line.text)]
    delimiter = delimiter or _delimiter([line.text for line in lines[-_SAMPLE_LINES:]])
    rows = [row for line in lines if any((row := Row(line, _cells(line, delimiter))).cells)]
    if not rows:
        raise ValueError("the file holds no entries")
    while not any(row.cells[0] for row in rows):
        rows = [Row(row.line, row.cells[1:]) for row in rows]
    start = 0
    while start < min(3, len(rows) - 1) and _is_title(rows[start].cells, rows[start + 1 :][:50]):
        start += 1
    return Sheet(rows[:start], rows[start:], delimiter)


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%", "//"))


def _delimiter(sample: list[str]) -> str:
    unquoted = [re.sub(r'"[^"]*"|\{.*\}', "0", line).strip(" ") for line in sample]
    for delimiter in ";\t,|":
        lines = [line for line in unquoted if delimiter in line]
        if 2 * len(lines) >= len(sample) > 0 and not all(map(_is_spaced, lines[-10:])):
            return delimiter
    return " "


def _is_spaced(line: str) -> bool:
    """Whether blanks separate the cells, so that any comma is a decimal one."""
    words = line.split()
    if "\t" in line:
        # Tabs alone separate labels with blanks in them, and can leave cells empty.
        return " " in line and all(map(is_number, words))
    tail = words if all(map(is_number, words)) else words[2:]
    marked = [word for word in words if set(word) & set(";,|")]
    return len(words) > 1 and all(word in tail and is_number(word) for word in marked)


def _cells(line: Line, delimiter: str) -> list[str]:
    text = line.text
    if "{" in text:
        text = _ATTRIBUTES.sub(lambda match: match[1] or "1", text)
    if delimiter == " ":
        text = re.sub(r"\s[#%](\s.*)?$", "", text).replace("\t", " ").strip()
        text = _ARROW.sub(r"\1 ", text) if "-" in text else text
    if '"' not in text:
        cells = text.split(None if delimiter == " " else delimiter)
    else:
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise line.error(str(error)) from None
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_title(cells: list[str], below: list[Row]) -> bool:
    if all(is_number(cell) for cell in cells if cell):
        return False
    widths = [len(row.cells) for row in below]
    # A table's header may lack the cell above the row names.
    is_short_header = len(cells) == max(widths) - 1 > 1 and not is_number(below[-1].cells[0])
    is_wordy = len(cells) > max(widths) and cells[0] != "" and not is_number(cells[-1])
    return (len(cells) < min(widths) and not is_short_header) or len(cells) == 1 or is_wordy


def numbers(cells: Iterable[tuple[Line, str]], delimiter: str) -> NDArray[Any]:
    values: list[complex] = []
    grouped, has_decimal_comma = None, delimiter == ";"
    for line, cell in cells:
        if not is_number(cell):
            raise line.error(f"{cell[:40]!r} is not a number")
        if _GROUPED.fullmatch(cell):
            grouped = grouped or (line, cell)
        else:
            has_decimal_comma |= "," in cell
        plain = _TRUTH.get(cell.lower(), cell).lower().replace("\N{MINUS SIGN}", "-")
        plain = plain.replace(",", ".").replace("d", "e")
        is_real = _REAL.fullmatch(plain)
        values.append(float(plain) if is_real else complex(re.sub(r"i(?=\)?$)", "j", plain)))
    if grouped and not has_decimal_comma:
        line, cell = grouped
        either = f"{cell.replace(',', '')} or {cell.replace(',', '.')}"
        raise line.error(f"{cell!r} could be {either}; write it as one of those")
    return np.array(values)
