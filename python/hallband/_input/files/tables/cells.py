"""The cells of a text: which character separates them, and what tools write around them."""

import csv
import re
from typing import NamedTuple

from hallband._input.files.tables import numerals

SAMPLE_ROWS = 1000
"""Enough to tell what kind of table it is."""
COMMENT_MARKS = ("#", "%", "//", "```")

_QUOTED = r'(?<![^\s,;|])"[^"]*(?:""[^"]*)*"(?![^\s,;|])'
_TUPLE = r"(?<!\S)\((?:[^()\n]|\([^()\n]*\))*\)(?!\S)"
# Each of these has a character that it cannot do without, a pattern, and what takes its place.
_DIALECTS = [
    # A quotation mark in a comment opens no cell.
    ('"', r'^[ \t]*(?:[#%][ \t#%]|//)[^"\n]*".*', "#"),
    # networkx writes a dict of attributes after the two ends.
    ("{", r"\{.*'weight': (?:np\.\w+\()?([^,})\n]+).*\}[ \t]*$", r"\1"),
    ("{", r"\{.*\}[ \t]*$", "1"),
    # R quotes all labels, so a bare NA after one is missing, and no name.
    ("NA", r'(?<="[,;\t ])NA(?![^\s,;])', "#N/A"),
    # MATLAB ends a row with a semicolon.
    (";", r"^([^;\n]*[ \t][-+\d.eE]*);[ \t]*$", r"\1"),
]
_BETWEEN_BLANKS = [
    *((mark, rf"(?<=\S)[ \t]+{mark}([ \t].*)?$", "") for mark in "#%"),
    ("-", r"^(\S+) +(?:->|<->|--) +", r"\1 "),
    # A tuple is one label, as in the edge list of a grid.
    ("(", _TUPLE, r'"\g<0>"'),
    ("\t", r"\t", " "),
]
_BETWEEN_MARKS = [(mark, rf"([,;|\t] *[-+\d.eE]+) +{mark} [^,;|\t\n]*$", r"\1") for mark in "#%"]


class Row(NamedTuple):
    number: int
    """Of its line."""
    cells: list[str]
    """Without the empty ones at the end."""
    written: int
    """How many cells there were with those."""
    lead: str
    """The first character of the line, which shows a quotation or an indent."""

    @property
    def is_comment(self) -> bool:
        return self.cells[0].startswith(COMMENT_MARKS) and self.lead != '"'

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def error(self, message: str) -> ValueError:
        return ValueError(f"line {self.number}: {message}")


def column(rows: list[Row], at: int) -> list[str]:
    """Of the first rows only."""
    return [row.cell(at) for row in rows[:SAMPLE_ROWS]]


def is_numeric(rows: list[Row], at: int) -> bool:
    return numerals.are_mostly_numbers(column(rows, at))


def overlap(rows: list[Row], pair: tuple[int, int]) -> bool:
    """Whether two columns share a label, as the two ends of edges usually do."""
    return not (set(column(rows, pair[0])) - {""}).isdisjoint(column(rows, pair[1]))


def delimiter_of(text: str) -> str:
    """The first mark that most lines have, outside quotation marks and brackets."""
    lines = re.sub(rf"{_QUOTED}|{_TUPLE}|(?<=\S)[ \t]+[#%] .*", "0", text).split("\n")
    rows = [line for line in lines if line.strip() and not line.lstrip().startswith(COMMENT_MARKS)]
    sample = [line.strip(" ") for line in _rewritten("\n".join(rows[-50:]), _DIALECTS).split("\n")]
    # Tabs that do more than pad a semicolon separate cells which hold lists.
    is_tabbed = all(re.search(r"[^\s;] *\t\s*[^\s;]", line) for line in sample)
    for delimiter in "\t;,|" if is_tabbed else ";\t,|":
        lines = [line for line in sample if delimiter in line]
        if 2 * len(lines) >= len(sample) and not all(map(_is_spaced, lines[-10:])):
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


def split(text: str, delimiter: str) -> list[Row]:
    """The rows that are not empty, comments too."""
    dialects = _DIALECTS[: -1 if delimiter == ";" else None]
    text = _rewritten(text, dialects + (_BETWEEN_BLANKS if delimiter == " " else _BETWEEN_MARKS))
    lines = [line + "\n" for line in text.split("\n")]
    reader, rows, start = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), [], 0
    try:
        for written in reader:
            record = lines[start : reader.line_num]
            # A stray quotation mark would make one cell of all the lines up to the next.
            if len(record) > 1 and '"' in re.sub(_QUOTED, "", "".join(record)):
                raise ValueError(f"line {start + 1}: a quotation mark is not closed")
            cells = [cell.strip() for cell in written]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                width = len(cells if delimiter == " " else written)
                rows.append(Row(start + 1, cells, width, record[0][0]))
            start = reader.line_num
    except csv.Error:
        raise ValueError(f"line {start + 1}: a cell is too long, or its quotes are open") from None
    return rows


def _rewritten(text: str, dialects: list[tuple[str, str, str]]) -> str:
    """What stands within quotation marks stays as it is."""
    for mark, pattern, replacement in dialects:
        if mark in text:

            def rewrite(match: re.Match[str], replacement: str = replacement) -> str:
                return match["quoted"] or match.expand(replacement)

            text = re.sub(f"(?m){pattern}|(?P<quoted>{_QUOTED})", rewrite, text)
    return text
