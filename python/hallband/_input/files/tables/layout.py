"""Which columns of a list of edges or entries hold the two ends and the weight."""

import itertools
import re
from typing import NamedTuple

from hallband._arguments import Columns
from hallband._input import column_names as names
from hallband._input.files.refusals import listed
from hallband._input.files.tables import header
from hallband._input.files.tables.cells import SAMPLE_ROWS, Row, column, is_numeric, overlap
from hallband._input.files.tables.sheet import Sheet

ASK = "name the columns of the two ends, and of any weight"
_MOST_RIVALS = 8


class Layout(NamedTuple):
    header: Row | None
    names: list[str]
    """One for each column, empty where it has none."""
    rows: list[Row]
    ends: tuple[int, int] = (0, 1)
    weight: int | None = None

    def title(self, *columns: int) -> str:
        return " and ".join(repr(self.names[at]) if self.names[at] else str(at) for at in columns)

    def used_columns(self) -> list[int]:
        used = [at for at, name in enumerate(self.names) if name or any(column(self.rows, at))]
        # pandas and R give the row index no name. It may be the ends, with only a weight after it.
        after_index = list(itertools.dropwhile(lambda at: not self.names[at], used))
        return after_index if len(after_index) > 1 else used

    def other_numbers(self) -> list[int]:
        others = (at for at in self.used_columns() if at not in self.ends)
        return [at for at in others if is_numeric(self.rows, at)]

    def notes(self) -> list[str]:
        also = [] if self.weight is None else [f"the weight is column {self.title(self.weight)}"]
        return [f"the ends are columns {self.title(*self.ends)}", *also] * any(self.names)


def layout_of(sheet: Sheet, columns: Columns | None, is_vouched_for: bool) -> Layout:
    """`is_vouched_for` settles what the rows leave open: no header, and the ends come first."""
    wanted = [each for each in columns or () if isinstance(each, str)]
    top = header.find(sheet, wanted)
    # Joined files repeat their header.
    rows = [r for r in sheet.rows if not top or (r.number > top.number and r.cells != top.cells)]
    if not rows:
        raise ValueError("the file has a header, but no rows below it")
    titles = [""] * max(len(row.cells) for row in rows[:SAMPLE_ROWS])
    if top is not None:
        titles = header.column_names(top, rows, sheet.delimiter, bool(columns) and not wanted)
    layout = Layout(top, titles, rows)
    if columns is None:
        layout = layout._replace(ends=_ends(layout, is_vouched_for))
        layout = layout._replace(weight=_weight(layout))
    else:
        tail, head, *weight = (_number_of(each, titles) for each in columns)
        if len({tail, head, *weight}) < len(columns):
            raise ValueError(f"the columns {columns} must differ")
        layout = layout._replace(ends=(tail, head), weight=next(iter(weight), None))
    if top is None and not is_vouched_for and header.could_be_header(rows, layout.ends):
        raise rows[0].error(
            f"{listed([rows[0].cell(end) for end in layout.ends])} could be a header or an edge; "
            "name them as the columns if they are a header, or give the format 'edgelist' if not"
        )
    has_units = top is not None and header.begins_with_units(rows, layout.ends)
    return layout._replace(rows=rows[has_units:])


def _number_of(wanted: str | int, titles: list[str]) -> int:
    if isinstance(wanted, int):
        if wanted >= len(titles):
            raise ValueError(f"there is no column {wanted}: the {len(titles)} are counted from 0")
        return wanted
    alike = [at for at, name in enumerate(titles) if names.plain(name) == names.plain(wanted)]
    found = [at for at in alike if titles[at] == wanted] or alike
    if len(found) > 1:
        raise ValueError(f"columns {listed(found)} are all named {wanted!r}; give its number")
    return found[0]


def _ends(layout: Layout, is_vouched_for: bool) -> tuple[int, int]:
    """The columns that are named as ends, or else the first two."""
    rows, used, named = layout.rows, layout.used_columns(), names.named_ends(layout.names)
    if len(used) < 2:
        raise rows[0].error("an edge needs two labels, but there is only one column")
    ends = (named.tail, named.head) if named else (used[0], used[1])
    if is_vouched_for:
        return ends
    if rival := _rival(layout._replace(ends=ends), named):
        # SIF has few kinds of edges, and a middle column that never repeats is part of a label.
        is_sif = rival == (0, 2) and not layout.header and len({*column(rows, 1)}) < len(rows)
        raise ValueError(
            f"the ends could be columns {layout.title(*ends)} or {layout.title(*rival)}; {ASK}"
            + ", or give the format 'sif'" * is_sif
        )
    tail, head = (layout.names[at] for at in ends)
    if {"n3", "node3", "vertex3"} & set(map(names.plain, layout.names)):
        raise ValueError(f"a row has over two nodes; pass a mesh to from_elements, or {ASK}")
    if not named and (names.is_weight(tail) or names.is_weight(head)):
        raise ValueError(f"the header {listed(layout.names)} does not name both ends; {ASK}")
    # Things of two kinds, such as customers and products, are each numbered on their own.
    could_be_two_kinds = not (named or names.are_one_kind(tail, head))
    if could_be_two_kinds and is_numeric(rows, ends[0]) and overlap(rows, ends):
        raise ValueError(
            f"the same number under {tail!r} and {head!r} could be one vertex or two; name the "
            "columns for one, and for two also put a prefix before one column's labels"
        )
    return ends


def _rival(layout: Layout, named: names.Ends | None) -> tuple[int, int] | None:
    """Two other columns that could as well be the ends, mostly since they share labels."""
    rows, ends = layout.rows, layout.ends
    near = layout.used_columns()[: 3 if named else _MOST_RIVALS]
    used = [at for at in near if not names.is_weight(layout.names[at])]
    are_apart = not overlap(rows, ends)
    is_timed = are_apart and len(set(column(rows, 0))) > 1 and not overlap(rows, (0, 2))
    for pair in itertools.combinations(used, 2):
        kinds = [is_numeric(rows, at) for at in (*pair, *ends)]
        if set(pair) == set(ends) or kinds[0] != kinds[1] or not overlap(rows, pair):
            continue
        # Small weights overlap with any numbers, so those count only after a time or a row number.
        is_after_key = not named and [*pair] == used[1:3] and (is_timed or header.is_counter(rows))
        is_before_guess = named and not named.is_certain and max(pair) < min(ends)
        is_likelier = are_apart and (is_after_key or not all(kinds))
        if is_likelier or is_before_guess or (is_after_key and layout.header):
            return pair
    # Without a header, the middle one of three words could be a kind of edge, or half a label.
    are_words = len(used) > 2 and not (layout.header or is_numeric(rows, 1) or is_numeric(rows, 2))
    return (0, 2) if are_words and (are_apart or overlap(rows, (0, 2))) else None


def _weight(layout: Layout) -> int | None:
    """A column named as a weight, or one of numbers after the ends that has no name at all."""
    named = names.named_weight(layout.names, layout.ends)
    if named is not None and re.search(r"(?i)\d|true|false", " ".join(column(layout.rows, named))):
        return named
    after = next((at for at in layout.used_columns() if at > max(layout.ends)), None)
    return after if after in layout.other_numbers() and not layout.names[after or 0] else None
