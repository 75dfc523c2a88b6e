"""The cells of a text, and the table among its titles, comments and blank lines."""

import csv
import itertools
import re
from typing import NamedTuple

from hallband._input.column_names import named_ends
from hallband._input.files.tables import numerals

SAMPLE_ROWS = 1000
"""Enough to tell what kind of table it is."""
COMMENT_MARKS = ("#", "%", "//", "```")

_MOST_TITLES = 20
_RULE = re.compile(r" ?:?[-=+]{3,}:?( :?[-=+]{3,}:?)*")
_QUOTED = r'(?<![^\s,;|])"[^"]*(?:""[^"]*)*"(?![^\s,;|])'
_TUPLE = r"(?<!\S)\((?:[^()\n]|\([^()\n]*\))*\)(?!\S)"
# Each of these has a character that it cannot do without, a pattern, and what takes its place.
_DIALECTS = [
    # A quotation mark in a comment opens no cell.
    ('"', r'^[ \t]*(?:[#%][ \t#%]|//)[^"\n]*".*', "#"),
    # networkx writes a dict of attributes after the two ends.
    ("{", r"\{.*'weight': (?:np\.\w+\()?([^,})\n]+).*\}[ \t]*$", r"\1"),
    ("{", r"(?<=.)\{.*\}[ \t]*$", "1"),
    # R quotes all labels, so a bare NA after one is missing, and no name.
    ("NA", r'(?<="[,;\t ])NA(?![^\s,;])', "#N/A"),
    # psql counts the rows below them.
    (" rows)", r"^\(\d+ rows\)$", ""),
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

    def without(self, first_rows: int) -> "Sheet":
        return self._replace(rows=self.rows[first_rows:], comment=None) if first_rows else self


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


def sheet_of(content: bytes, delimiter: str | None = None, *, sample: bool = False) -> Sheet:
    end = _end_of_sample(content) if sample else len(content)
    text = content[:end].decode()
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?=\n)', text):
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    delimiter = delimiter or delimiter_of(text)
    everything = split(text, delimiter)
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
    numeric = [at for at in range(1, len(below[0].cells)) if is_numeric(body, at)]
    is_above_header = numeric and all(_is_word(below[0].cells[at]) for at in numeric)
    is_header = len(words) == widest - 1 > 1 and not is_above_header
    is_header &= _is_word(body[-1].cells[0]) or body[-1].lead == '"' or all(map(_is_word, words))
    return (len(words) < narrowest and not is_header) or len(words) == 1 < widest
