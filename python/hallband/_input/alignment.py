"""Pairs the rows of a table with its columns by their names, so that each pair is one vertex."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy

from hallband._input.column_names import is_total, plain

_WHOLE = re.compile(r"[-+]?\d{1,100}", re.ASCII)


class Alignment(NamedTuple):
    """The vertices of a table, and the vertex that each row and each column stands for."""

    labels: list[Any]
    rows: Sequence[int]
    """The vertex of each row."""
    columns: Sequence[int]

    @property
    def is_by_position(self) -> bool:
        return list(self.rows) == list(self.columns) == list(range(len(self.labels)))

    def arrange(self, values: Any) -> scipy.sparse.csr_array:
        entries = scipy.sparse.coo_array(values)
        places = np.array(self.rows, int)[entries.row], np.array(self.columns, int)[entries.col]
        return scipy.sparse.csr_array((entries.data, places), shape=(len(self.labels),) * 2)


def align(rows: list[Any], columns: list[Any], remedy: str | None) -> Alignment:
    """Pairs rows with columns by their exact names, or failing that by `loose_name`.

    Two sides that share no name are paired in order if one of them merely counts. Otherwise, if
    each side has names that the other lacks, every name becomes a vertex. Where the names leave it
    open, the ValueError advises `remedy`, and without one they are paired in order.
    """
    for key in (str, loose_name):
        row_keys, column_keys = [key(name) for name in rows], [key(name) for name in columns]
        vertex = {name: at for at, name in enumerate(row_keys)}
        if row_keys == column_keys:
            return by_position(rows)
        if len(vertex) == len(rows) and sorted(row_keys) == sorted(column_keys):
            return Alignment(rows, range(len(rows)), [vertex[name] for name in column_keys])

    shared = set(row_keys) & set(column_keys)
    only_rows = [name for name in rows if loose_name(name) not in shared]
    only_columns = [name for name in columns if loose_name(name) not in shared]
    if len(rows) != len(columns) and not (shared and only_rows and only_columns):
        lone = [f"no column is named {name!r}" for name in only_rows[:1] if shared]
        lone += [f"no row is named {name!r}" for name in only_columns[:1] if shared]
        raise ValueError(": ".join([not_square(len(rows), len(columns)), *lone]))
    if not shared and (is_counting(rows) or is_counting(columns)):
        return by_position(rows)
    are_distinct = len(vertex) == len(rows) and len(set(column_keys)) == len(columns)
    if not (only_rows and only_columns and are_distinct):
        raise ValueError("names are repeated, so rows and columns cannot be paired by them")
    in_place = {u for u, v in zip(row_keys, column_keys, strict=False) if u == v}
    is_shifted = is_counting(rows) and is_counting(columns)
    if len(rows) == len(columns) and (in_place == shared or is_shifted):
        if remedy is None:
            return by_position(rows)
        raise ValueError(
            f"no column is named {only_rows[0]!r} and no row {only_columns[0]!r}, so row i and "
            f"column i could be one vertex or two; for one, {remedy}; for two, give each name a "
            "row and a column"
        )
    labels = sorted_labels(rows + only_columns)
    vertex = {loose_name(name): at for at, name in enumerate(labels)}
    down, across = ([vertex[loose_name(name)] for name in side] for side in (rows, columns))
    return Alignment(labels, down, across)


def by_position(labels: list[Any]) -> Alignment:
    return Alignment(labels, range(len(labels)), range(len(labels)))


def not_square(rows: int | str, columns: int) -> str:
    return f"the table must be square, but has {rows} rows and {columns} columns"


def loose_name(name: Any) -> str:
    """Returns a form of the name that survives what programs do to a header.

    Case and punctuation are dropped, and so are the X that R puts before a numeric column name and
    the ".0" of an integer that was stored as a float.
    """
    return re.sub(r"^x(?=\d)", "", plain(re.sub(r"(?<=\d)\.0+$", "", str(name)))) or str(name)


def is_counting(names: list[Any]) -> bool:
    """Whether the names merely count up from 0 or from 1, as V1, V2, V3 do."""
    numbers = ["".join(re.findall(r"\d+", str(name))).lstrip("0") for name in names]
    counts = ["", *map(str, range(1, len(names) + 1))]
    return numbers in (counts[1:], counts[:-1])


def sorted_labels(labels: Collection[Any]) -> list[Any]:
    """Sorts the labels that are whole numbers by value, and puts the others after them as text."""
    whole = {label for label in labels if _WHOLE.fullmatch(str(label))}
    text = sorted((label for label in labels if label not in whole), key=str)
    return sorted(whole, key=lambda label: (int(label), str(label))) + text


def ends_in_totals(names: list[Any], others: list[Any] | None, values: Any) -> bool:
    """Whether the last row of a table holds totals, and so is not a vertex.

    It must have a name such as "Total", and either be about the sum of the other rows, or have no
    counterpart among `others`, the names of the columns.
    """
    if len(names) < 2 or not is_total(names[-1]):
        return False
    if others is not None and loose_name(names[-1]) not in map(loose_name, others):
        return True
    with np.errstate(all="ignore"):
        return bool(np.allclose(values[:-1].sum(axis=0), values[-1], rtol=1e-2))
