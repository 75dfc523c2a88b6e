"""Which columns of a list of edges or entries hold the two ends and the weight."""

from __future__ import annotations

import itertools
import re
from typing import NamedTuple

from hallband._arguments import Columns
from hallband._input import column_names as names
from hallband._input.files import header, numerals
from hallband._input.files.cells import SAMPLE_ROWS, Row, column, is_numeric, overlap
from hallband._input.files.entries import listed
from hallband._input.files.sheet import Sheet

ASK = "name the columns of the two ends, and of any weight"


class Layout(NamedTuple):
    header: Row | None
    names: list[str]
    """One for each column, empty where it has none."""
    rows: list[Row]
    ends: tuple[int, int]
    weight: int | None
    left_out: list[str]
    """Columns of numbers, if there is no weight."""
    notes: list[str]


class _Table(NamedTuple):
    names: list[str]
    rows: list[Row]

    def title(self, at: int) -> str:
        return repr(self.names[at]) if self.names[at] else str(at)

    def titles(self, pair: tuple[int, int]) -> str:
        return " and ".join(map(self.title, pair))

    def used_columns(self) -> list[int]:
        used = [at for at, name in enumerate(self.names) if name or any(column(self.rows, at))]
        # pandas and R write the row index without a name.
        is_index = any(self.names) and not self.names[0] and len(used) > 2
        return used[is_index:]


def layout_of(sheet: Sheet, columns: Columns | None, is_vouched_for: bool) -> Layout:
    """`is_vouched_for` settles what the rows leave open: no header, and the ends come first."""
    wanted = [each for each in columns or () if isinstance(each, str)]
    top = header.find(sheet, wanted)
    rows = [row for row in sheet.rows if top is None or row.number > top.number]
    if not rows:
        raise ValueError("the file has a header, but no rows below it")
    if top is None:
        table = _Table([""] * max(len(row.cells) for row in rows[:SAMPLE_ROWS]), rows)
    else:
        is_overruled = columns is not None and not wanted
        table = _Table(header.column_names(top, rows, sheet.delimiter, is_overruled), rows)

    if columns is None:
        ends = _ends(table, is_vouched_for)
        weight, left_out = _weight(table, ends, is_vouched_for)
    else:
        (ends, weight), left_out = _chosen(table, columns), []
    if top is None and not is_vouched_for and header.could_be_header(rows, ends):
        raise rows[0].error(
            f"{listed([rows[0].cell(end) for end in ends])} could be a header or an edge; name "
            "them as the columns if they are a header, or give the format 'edgelist' if not"
        )

    titles = [row for row in sheet.titles + sheet.rows if row.number < (top or rows[0]).number]
    notes = [*sheet.notes, *(f"skipped line {row.number}, a title" for row in titles)]
    if top is not None and header.begins_with_units(rows, ends):
        notes, rows = [*notes, f"skipped line {rows[0].number}, a row of units"], rows[1:]
    if top is not None or len(table.names) > 2:
        under = "" if top is None else f"under the header on line {top.number}, "
        also = "" if weight is None else f", and the weight is column {table.title(weight)}"
        notes.append(f"{under}the ends are columns {table.titles(ends)}{also}")
    if left_out:
        notes.append(
            f"no column of numbers is named as a weight; left out {', '.join(left_out[:10])}"
        )
    return Layout(top, table.names, rows, ends, weight, left_out, notes)


def _chosen(table: _Table, columns: Columns) -> tuple[tuple[int, int], int | None]:
    tail, head, *weight = (_number_of(each, table.names) for each in columns)
    if len({tail, head, *weight}) < len(columns):
        raise ValueError(f"the columns {columns} must differ")
    return (tail, head), next(iter(weight), None)


def _number_of(wanted: str | int, titles: list[str]) -> int:
    if isinstance(wanted, int):
        if wanted >= len(titles):
            raise ValueError(f"there is no column {wanted}: the {len(titles)} are counted from 0")
        return wanted
    found = [at for at, name in enumerate(titles) if name == wanted]
    found = found or [
        at for at, name in enumerate(titles) if names.plain(name) == names.plain(wanted)
    ]
    if len(found) > 1:
        raise ValueError(f"columns {listed(found)} are all named {wanted!r}; give its number")
    return found[0]


def _ends(table: _Table, is_vouched_for: bool) -> tuple[int, int]:
    """The columns that are named as ends, or else the first two."""
    used, named = table.used_columns(), names.named_ends(table.names)
    if len(used) < 2:
        raise table.rows[0].error("an edge needs two labels, but there is only one column")
    ends = (named.tail, named.head) if named else (used[0], used[1])
    if is_vouched_for:
        return ends
    rival = _rival_of_named(table, named, used) if named else _rival_of_first(table, used)
    if rival is not None:
        could_be_sif = rival == (0, 2) and not any(table.names)
        raise ValueError(
            f"the ends could be columns {table.titles(ends)} or {table.titles(rival)}; {ASK}"
            + ", or give the format 'sif'" * could_be_sif
        )
    tail, head = (table.names[at] for at in ends)
    if not named and (names.is_weight(tail) or names.is_weight(head)):
        raise ValueError(f"the header {listed(table.names)} does not name both ends; {ASK}")
    if (
        names.are_two_kinds(tail, head)
        and is_numeric(table.rows, ends[0])
        and overlap(table.rows, ends)
    ):
        raise ValueError(
            f"the same number under {tail!r} and {head!r} could be one vertex or two; give the "
            "format 'edgelist' for one; for two, put a prefix before one column's labels, and name "
            "the columns"
        )
    return ends


def _rival_of_named(table: _Table, named: names.Ends, used: list[int]) -> tuple[int, int] | None:
    """The named columns may be the dates or the origin of an edge whose ends stand before them."""
    first_two, rows = (used[0], used[1]), table.rows
    if not overlap(rows, named[:2]):
        text = [at for at in used[:8] if at not in named[:2] and not is_numeric(rows, at)]
        for pair in itertools.product(text, named[:2]):
            if overlap(rows, pair) and pair[0] < min(named[:2]):
                return pair
    if not set(first_two).isdisjoint(named[:2]) or not overlap(rows, first_two):
        return None
    name = names.plain(table.names[named.tail])
    are_figures = all(map(numerals.is_meant_as_number, column(rows, named.tail)))
    could_be_dates = name == "start" or (
        name == "from" and are_figures and not is_numeric(rows, used[0])
    )
    return first_two if could_be_dates or named.evidence == "possible" else None


def _rival_of_first(table: _Table, used: list[int]) -> tuple[int, int] | None:
    """Two other columns whose labels overlap as those of the first two should."""
    rows, (lead, second) = table.rows, used[:2]
    others = [at for at in used[2:8] if not names.is_weight(table.names[at])]
    text = [at for at in [lead, second, *others] if not is_numeric(rows, at)]
    if not overlap(rows, (lead, second)):
        # One word over and over between two numbers is the kind of edge.
        is_kind = text == [second] and 2 * len(set(column(rows, second))) <= len(rows)
        for pair in itertools.combinations([lead, *others[:1]] if is_kind else text, 2):
            if overlap(rows, pair):
                return pair
    # Small weights overlap with any labels, so among numbers the first column must look like a
    # time or a row number.
    keys = column(rows, lead)
    rises = keys[0] != keys[-1] and keys == sorted(keys, key=lambda key: (len(key), key))
    if not (others and rises) or any(row.cell(second) == row.cell(others[0]) for row in rows):
        return None
    pair = second, others[0]
    is_apart = 4 * max(overlap(rows, (lead, at)) for at in pair) < overlap(rows, pair)
    is_row_number = names.is_row_number(table.names[lead]) and len(set(keys)) == len(keys)
    counts_rows = any(keys == [str(at + first) for at in range(len(keys))] for first in (0, 1))
    has_unknown_name = counts_rows and table.names[lead] and overlap(rows, pair)
    return pair if is_apart or is_row_number or has_unknown_name else None


def _weight(
    table: _Table, ends: tuple[int, int], is_vouched_for: bool
) -> tuple[int | None, list[str]]:
    """A column named as a weight, or one of numbers after the ends that has no name at all."""
    rows, others = table.rows, [at for at in table.used_columns() if at not in ends]
    named = names.named_weight(table.names, ends)
    if named is not None and any(
        re.search(r"\d", cell) or numerals.is_number(cell) for cell in column(rows, named)
    ):
        return named, []
    numeric = [at for at in others if is_numeric(rows, at) or at == named]
    following = next((at for at in others if at > max(ends)), None)
    if following not in numeric or following is None or table.names[following]:
        return None, [table.title(at) for at in numeric]
    zeros = [bool(re.fullmatch(r"0+(\.0*)?", cell)) for cell in column(rows, following)]
    could_be_complex = len(numeric) == len(others) == 2 and is_numeric(rows, ends[0])
    has_rivals = len(numeric) > 1 and not could_be_complex
    if not is_vouched_for and (all(zeros) or (any(zeros) and has_rivals)):
        raise ValueError(
            f"column {following} has no name and holds zeros, which are no edges if it is the "
            f"weight; {ASK}"
        )
    return following, []
