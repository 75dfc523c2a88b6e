"""Whether a list of edges or entries has a header, and which columns hold its ends and weight."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from hallband._arguments import Columns
from hallband._input import column_names as names
from hallband._input.files.refusals import listed
from hallband._input.files.tables.cells import SAMPLE_ROWS, Row, Sheet, column, is_numeric, overlap
from hallband._input.files.tables.numerals import is_count, is_fraction, is_number, is_number_like

ASK = "name the columns of the two ends, and of any weight"
_MOST_RIVALS = 8
_UNIT = re.compile(r"[-\u2013/]*|[(\[]\D*[)\]]|str|string|text|int|integer|id|name", re.IGNORECASE)
_ROWS_TO_SEARCH = 30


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
    top = find_header(sheet, wanted)
    # Joined files repeat their header.
    rows = [r for r in sheet.rows if not top or (r.number > top.number and r.cells != top.cells)]
    if not rows:
        raise ValueError("the file has a header, but no rows below it")
    titles = [""] * max(len(row.cells) for row in rows[:SAMPLE_ROWS])
    if top is not None:
        titles = _column_names(top, rows, sheet.delimiter, bool(columns) and not wanted)
    layout = Layout(top, titles, rows)
    if columns is None:
        layout = layout._replace(ends=_ends(layout, is_vouched_for))
        layout = layout._replace(weight=_weight(layout))
    else:
        tail, head, *weight = (_number_of(each, titles) for each in columns)
        if len({tail, head, *weight}) < len(columns):
            raise ValueError(f"the columns {columns} must differ")
        layout = layout._replace(ends=(tail, head), weight=next(iter(weight), None))
    if top is None and not is_vouched_for and _could_be_header(rows, layout.ends):
        raise rows[0].error(
            f"{listed([rows[0].cell(end) for end in layout.ends])} could be a header or an edge; "
            "name them as the columns if they are a header, or give the format 'edgelist' if not"
        )
    has_units = top is not None and _begins_with_units(rows, layout.ends)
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
        is_after_key = not named and [*pair] == used[1:3] and (is_timed or is_counter(rows))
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


def find_header(sheet: Sheet, wanted: Sequence[str] = ()) -> Row | None:
    """The row that has the names that the user wants, or else the one that is surely a header."""
    (first, *rest), comment = sheet.rows, sheet.comment
    if wanted:
        for row in filter(None, [*sheet.titles, *sheet.rows[:_ROWS_TO_SEARCH], comment]):
            if set(map(names.plain, wanted)) <= set(map(names.plain, row.cells)):
                return row
        raise first.error(f"{listed(wanted)} are not all among {listed(first.cells, 12)}")
    if _names_its_ends(first, rest) or _is_above_data(first, rest):
        return first
    is_header = comment and len(comment.cells) == sheet.width and names.named_ends(comment.cells)
    return comment if is_header else None


def _names_its_ends(top: Row, rows: list[Row]) -> bool:
    ends = names.named_ends(top.cells)
    # pandas calls a column without a name 0.
    if ends is None or is_number(top.cell(0)) or (is_number(top.cell(2)) and top.cell(2) != "0"):
        return False
    if recurs(top, ends[:2], rows):
        return ends.is_certain and any(map(names.is_weight, top.cells))
    # "gene1 gene2" is an edge above "gene3 gene4", and "u v" may be one above "x y".
    return ends.is_certain or _shape(top.cell(ends.tail)) not in _shapes(rows, ends[:2])


def _is_above_data(top: Row, rows: list[Row]) -> bool:
    """Whether it has words above numbers, or nothing above a column of row names."""
    if rows and not top.cells[0] and all(column(rows, 0)):
        return True
    words = [at for at, cell in enumerate(top.cells) if cell and not is_number_like(cell)]
    above = [at for at in words if is_numeric(rows, at)]
    if any(names.is_weight(top.cells[at]) for at in above if at > 0):
        return True
    # One word among the numbered ends may be a label, but not above the numbers of the rows.
    is_worded = above not in ([], [0], [1]) or (above == [0] and is_counter(rows))
    return is_worded and not any(map(is_number, top.cells[:2])) and not recurs(top, (0, 1), rows)


def is_counter(rows: list[Row]) -> bool:
    """Whether the first column rises, as row numbers and times do."""
    first = [int(cell) if is_count(cell) else -1 for cell in column(rows, 0)]
    return first == sorted(set(first) - {-1})


def recurs(top: Row, ends: Sequence[int], rows: list[Row]) -> bool:
    """Whether a cell of `top` is a label in other rows. Joined files repeat their whole header."""
    words = {top.cell(end) for end in ends}
    return any(row.cell(end) in words for row in rows if row.cells != top.cells for end in ends)


def _shape(label: str) -> str:
    """Such as "node9" for "node12", and "a" for "x" and for "y"."""
    return "a" if len(label) == 1 and label.isalpha() else re.sub(r"\d+|(?<= )\w$", "9", label)


def _shapes(rows: list[Row], ends: Sequence[int]) -> set[str]:
    return {_shape(label) for end in ends for label in column(rows, end)}


def _could_be_header(rows: list[Row], ends: tuple[int, int]) -> bool:
    """Two words that never recur, and are unlike the labels, are a header or an edge apart."""
    top, *rest = rows
    if not rest:
        return len(top.cells) > 2 and not any(map(is_number, top.cells))
    if recurs(top, ends, rest):
        return False
    words, shapes = [top.cell(end) for end in ends], _shapes(rest, ends)
    # pandas numbers the columns that have no names.
    if top.cells == [str(at) for at in range(len(top.cells))]:
        return "2" not in column(rest, ends[0]) + column(rest, ends[1])
    if any(map(is_number, top.cells)):
        return all(map(is_number, words)) and not any(map(is_number, shapes))
    are_codes = all(re.search(r"\d", each) for each in [*words, *shapes])
    return not are_codes and bool(names.named_ends(top.cells) or set(map(_shape, words)) - shapes)


def _column_names(top: Row, rows: list[Row], delimiter: str, is_overruled: bool) -> list[str]:
    """One name for each column. R and pandas print none above the names of the rows."""
    widths = {len(row.cells) for row in rows[:SAMPLE_ROWS]}
    padded = top.cells + [""] * (max(*widths, top.written) - len(top.cells))
    if widths != {top.written + 1}:
        return padded
    is_key = len(set(column(rows, 0))) == len(rows[:SAMPLE_ROWS])
    is_set_apart = rows[0].lead == '"' or top.lead == " "
    if is_key and (is_set_apart or is_numeric(rows, 0) > is_numeric(rows, 1)):
        return ["", *top.cells]
    could_shift = is_key and is_numeric(rows, 0) and not any(map(is_fraction, column(rows, 2)))
    if (could_shift or (delimiter == "," and top.written > 2)) and not is_overruled:
        raise rows[0].error(
            f"there are {top.written + 1} cells under {top.written} names, so the first could name "
            "the rows, or a comma split a number; add the missing name, or give columns by number"
        )
    return padded


def _begins_with_units(rows: list[Row], ends: tuple[int, int]) -> bool:
    top, rest = rows[0], rows[1:]
    if not rest or any(map(is_number, top.cells)):
        return False
    words = [top.cell(end) for end in ends]
    has_numbers = any(is_numeric(rest, at) for at in range(len(top.cells)))
    are_units = all(map(_UNIT.fullmatch, words)) or (has_numbers and words[0] == words[1])
    return not any(words) or (are_units and not recurs(top, ends, rest))
