"""Edge lists: two labels and perhaps a weight on each line."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from hallband._files import edge_header, entries, sheet
from hallband._files.entries import Parsed
from hallband._files.sheet import Sheet

_WHOLE = re.compile(r"[-+]?\d{1,100}", re.ASCII)
_LEADING_ZERO = re.compile(rb"(?:^|\s)[-+]?0\d")
# Below this size the general reader is quick enough.
_LARGE_BYTES = 1 << 16


def parse(text: bytes) -> Parsed:
    if len(text) > _LARGE_BYTES and (parsed := _parse_numbers(text)):
        return parsed
    table = sheet.read(text)
    rows, (tail, head, weight) = edge_header.columns(table)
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
    """The entries of a matrix are not mirrored, as edges are."""
    if weights is not None and edge_header.names_a_matrix(table.rows[0]):
        return entries.matrix_from(n, tails, heads, weights, "general")
    return entries.graph_from(n, tails, heads, weights)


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
    rows, columns = edge_header.columns(sample)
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
