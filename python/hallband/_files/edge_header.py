"""Whether an edge list has a header, and which of its columns hold the ends and the weight."""

from __future__ import annotations

import re
from collections.abc import Iterator

from hallband._files import sheet
from hallband._files.sheet import Row, Sheet

_THING = r"(?:node|vertex|id|name|label)"
_TAIL = re.compile(rf"(?:source|src|from|tail|start|origin|parent|row){_THING}*")
_HEAD = re.compile(rf"(?:target|dst|dest(?:ination)?|to|head|end|child|col(?:umn)?){_THING}*")
_MISSING = re.compile(r"#?n/?a|null|none|[-?]", re.IGNORECASE)
_WEIGHT = re.compile(r"weights?|value|val|w")
_MOST_NAMED_COLUMNS = 100


def names_a_matrix(header: Row) -> bool:
    names = set(map(_plain, header.cells))
    return "row" in names and bool(names & {"col", "column"})


def named_ends(rows: list[Row]) -> tuple[int, int] | None:
    """The columns of the two ends, if the first row has their usual names."""
    tail, head = _column_named(_TAIL, rows[0]), _column_named(_HEAD, rows[0])
    if tail is not None and head is not None:
        return tail, head
    pairs = (ends for stem, ends in _numbered_pairs(rows) if re.fullmatch(f"{_THING}+", stem))
    return next(pairs, None)


def paired_ends(rows: list[Row]) -> tuple[int, int] | None:
    """Names such as "gene1" and "gene2", unless they look like the labels below them."""
    for stem, ends in _numbered_pairs(rows):
        below = _labels_below(rows, ends)
        if below and not any(label.startswith(stem) for label in below):
            return ends
    return None


def _numbered_pairs(rows: list[Row]) -> Iterator[tuple[str, tuple[int, int]]]:
    """Names that end in 1 and 2 or in A and B, and do not recur as labels."""
    names = [_plain(cell) for cell in rows[0].cells[:_MOST_NAMED_COLUMNS]]
    for tail, name in enumerate(names):
        match = re.fullmatch(r"(.+\D)[1a]", name)
        if match and (partner := match[1] + {"1": "2", "a": "b"}[name[-1]]) in names:
            ends = tail, names.index(partner)
            if not {name, partner} & _labels_below(rows, ends):
                yield match[1], ends


def _labels_below(rows: list[Row], ends: tuple[int, int]) -> set[str]:
    return {
        _plain(cell) for row in rows[1:1000] for end in ends for cell in row.cells[end : end + 1]
    }


def _plain(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.lower())


def _column_named(pattern: re.Pattern[str], header: Row) -> int | None:
    names = map(_plain, header.cells)
    return next((at for at, name in enumerate(names) if pattern.fullmatch(name)), None)


def columns(table: Sheet) -> tuple[list[Row], tuple[int, int, int | None]]:
    """The rows below any header, and the columns of the two ends and of the weight."""
    first, *rest = table.rows

    def is_numeric(column: int, rows: list[Row]) -> bool:
        cells = ["".join(row.cells[column : column + 1]) for row in rows[:1000]]
        return 2 * sum(map(sheet.is_number, cells)) > len(cells)

    ends, weight = named_ends(table.rows) or paired_ends(table.rows), None
    words_above_numbers = [
        is_numeric(column, rest) and not (sheet.is_number(cell) or _MISSING.fullmatch(cell))
        for column, cell in enumerate(first.cells)
    ]
    is_reused = any(cell in row.cells[:2] for row in rest for cell in first.cells[:2])
    has_header = bool(ends) or any(words_above_numbers[2:])
    has_header |= words_above_numbers[:2] == [True, True] and not is_reused
    rows = rest if has_header else table.rows
    if has_header:
        weight = _column_named(_WEIGHT, first)
    if ends is None:
        # An unnamed first column is the row index that pandas and R write.
        ends = (1, 2) if has_header and not first.cells[0] else (0, 1)
    if weight is None and is_numeric(max(ends) + 1, rows):
        weight = max(ends) + 1
    return rows, (*ends, weight)
