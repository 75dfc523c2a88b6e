"""Whether a list of edges or entries has a header, and how its names sit above the columns."""

import re
from collections.abc import Sequence

from hallband._input import column_names as names
from hallband._input.files.refusals import listed
from hallband._input.files.tables.cells import SAMPLE_ROWS, Row, column, is_numeric
from hallband._input.files.tables.numerals import (
    is_count,
    is_fraction,
    is_meant_as_number,
    is_number,
)
from hallband._input.files.tables.sheet import Sheet

_UNIT = re.compile(r"[-\u2013/]*|[(\[]\D*[)\]]|str|string|text|int|integer|id|name", re.IGNORECASE)
_ROWS_TO_SEARCH = 30


def find(sheet: Sheet, wanted: Sequence[str] = ()) -> Row | None:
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
    words = [at for at, cell in enumerate(top.cells) if cell and not is_meant_as_number(cell)]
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


def could_be_header(rows: list[Row], ends: tuple[int, int]) -> bool:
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


def column_names(top: Row, rows: list[Row], delimiter: str, is_overruled: bool) -> list[str]:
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


def begins_with_units(rows: list[Row], ends: tuple[int, int]) -> bool:
    top, rest = rows[0], rows[1:]
    if not rest or any(map(is_number, top.cells)):
        return False
    words = [top.cell(end) for end in ends]
    has_numbers = any(is_numeric(rest, at) for at in range(len(top.cells)))
    are_units = all(map(_UNIT.fullmatch, words)) or (has_numbers and words[0] == words[1])
    return not any(words) or (are_units and not recurs(top, ends, rest))
