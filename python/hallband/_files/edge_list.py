"""Edge lists: two labels and perhaps a weight on each line."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from hallband._files import entries, sheet
from hallband._files.entries import Parsed
from hallband._files.sheet import Row, Sheet

_THING = r"(?:node|vertex|id|name|label)"
_TAIL = re.compile(rf"(?:source|src|from|tail|start|origin|parent|row){_THING}*")
_HEAD = re.compile(rf"(?:target|dst|dest(?:ination)?|to|head|end|child|col(?:umn)?){_THING}*")
_MISSING = re.compile(r"#?n/?a|null|none|[-?]", re.IGNORECASE)
_WEIGHT = re.compile(r"weights?|value|val|w")
_WHOLE = re.compile(r"[-+]?\d{1,100}", re.ASCII)
_LEADING_ZERO = re.compile(rb"(?:^|\s)[-+]?0\d")
_MOST_NAMED_COLUMNS = 100
# Below this size the general reader is quick enough.
_LARGE_BYTES = 1 << 16


def parse(text: bytes) -> Parsed:
    if len(text) > _LARGE_BYTES and (parsed := _parse_numbers(text)):
        return parsed
    table = sheet.read(text)
    rows, (tail, head, weight) = _columns(table)
    for row in rows:
        if len(row.cells) <= max(tail, head) or not (row.cells[tail] and row.cells[head]):
            raise row.line.error("an edge needs two labels")
        if len(row.cells) > len(table.rows[0].cells) and table.delimiter == " ":
            raise row.line.error(f"expected {len(table.rows[0].cells)} fields, found more")
    names = [row.cells[column] for column in (tail, head) for row in rows]
    label_of = _labels(set(names))
    labels = sorted(set(label_of.values()), key=_numeric_order)
    number = {label: at for at, label in enumerate(labels)}
    ends = np.array([number[label_of[name]] for name in names], dtype=np.int64).reshape(2, -1)
    weights = None
    if weight is not None:
        cells = ((row.line, "".join(row.cells[weight : weight + 1])) for row in rows)
        weights = sheet.numbers(cells, table.delimiter)
    return Parsed(_matrix(table, len(labels), ends[0], ends[1], weights), labels)


def _matrix(
    table: Sheet,
    n: int,
    tails: NDArray[Any],
    heads: NDArray[Any],
    weights: NDArray[Any] | None = None,
) -> scipy.sparse.csr_array:
    """Under the names "row" and "column" stand the entries of a matrix, which are not mirrored."""
    names = set(map(_plain, table.rows[0].cells))
    if weights is not None and "row" in names and names & {"col", "column"}:
        return entries.matrix_from(n, tails, heads, weights, "general")
    return entries.graph_from(n, tails, heads, weights)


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


def _columns(table: Sheet) -> tuple[list[Row], tuple[int, int, int | None]]:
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


def _labels(names: set[str]) -> dict[str, Any]:
    """Whole numbers if all names are, unless that would lose something, as of "007"."""
    if all(_WHOLE.fullmatch(name) for name in names):
        if all(str(int(name)) == name.removeprefix("+") for name in names):
            return {name: int(name) for name in names}
    elif all(re.fullmatch(r"-?\d+(\.\d+e[-+]\d+|\.0+)?", name, re.ASCII) for name in names):
        values = {name: float(name) for name in names}
        if all(value.is_integer() and abs(value) < 2**53 for value in values.values()):
            return {name: int(value) for name, value in values.items()}
    return {name: name for name in names}


def _numeric_order(label: Any) -> tuple[bool, int, str]:
    is_whole = bool(_WHOLE.fullmatch(str(label)))
    return not is_whole, int(label) if is_whole else 0, str(label)


def _parse_numbers(text: bytes) -> Parsed | None:
    """The quick way for plain whole-number labels; None if the general reader must decide."""
    sample = sheet.read(text, 1000)
    rows, columns = _columns(sample)
    fields = ["integer", "integer", "real"][: sample.width]
    if not rows or columns != (0, 1, 2 if sample.width == 3 else None):
        return None
    start = text.rfind(b"\n", 0, rows[0].line.end - 1) + 1
    body = text[start:].replace(sample.delimiter.encode(), b" ")
    if b"," in body or _LEADING_ZERO.search(body):
        return None
    try:
        tails, heads, *weights = entries.read_table(body, fields, comment_marks="#%")
    except ValueError:
        return None
    labels, ends = np.unique(np.concatenate([tails, heads]), return_inverse=True)
    graph = _matrix(sample, len(labels), ends[: len(tails)], ends[len(tails) :], *weights)
    return Parsed(graph, labels.tolist())
