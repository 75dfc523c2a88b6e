"""Whether a list of edges or entries has a header, and how its names sit above the columns."""

from __future__ import annotations

import re
from collections.abc import Sequence

from hallband._input import column_names as names
from hallband._input.files import numerals
from hallband._input.files.cells import SAMPLE_ROWS, Row, column, is_numeric, overlap
from hallband._input.files.entries import listed
from hallband._input.files.sheet import Sheet

_UNIT = re.compile(r"[-\u2013/]*|[(\[]\D*[)\]]|str|string|text|int|integer|id|name", re.IGNORECASE)
_ROWS_TO_SEARCH = 30


def find(sheet: Sheet, wanted: list[str]) -> Row | None:
    """The row that has the names that the user wants, or else the one that is surely a header."""
    first, rest = sheet.rows[0], sheet.rows[1:]
    if wanted:
        for row in filter(None, [*sheet.titles, *sheet.rows[:_ROWS_TO_SEARCH], sheet.comment]):
            if set(map(names.plain, wanted)) <= set(map(names.plain, row.cells)):
                return row
        raise first.error(
            f"the columns {listed(wanted)} are not all among {listed(first.cells, 12)}"
        )
    if names_its_ends(first, rest) or _is_above_data(first, rest):
        return first
    if sheet.comment is None or len(sheet.comment.cells) != len(first.cells):
        return None
    ends = names.named_ends(sheet.comment.cells)
    # A remark does not have so many cells by chance.
    is_wide = len(first.cells) > 4 and sheet.delimiter != " "
    is_worded = not any(map(numerals.is_number, sheet.comment.cells))
    return (
        sheet.comment if (ends and ends.evidence != "possible") or (is_wide and is_worded) else None
    )


def names_its_ends(top: Row, rows: list[Row]) -> bool:
    ends = names.named_ends(top.cells)
    if ends is None or any(map(numerals.is_number, (top.cell(0), top.cell(2)))):
        return False
    if recurs(top, ends[:2], rows):
        return ends.evidence == "certain" and any(map(names.is_weight, top.cells))
    if ends.evidence == "certain":
        return True
    # "gene1 gene2" is an edge above "gene3 gene4", and so is "u v" above "x y".
    name, labels = top.cell(ends.tail), column(rows, ends.tail) + column(rows, ends.head)
    if _shares_stem(name, labels):
        return False
    is_word = ends.evidence == "likely" and len(name) > 1
    return is_word or _shape(name) not in map(_shape, labels)


def _is_above_data(top: Row, rows: list[Row]) -> bool:
    """Whether it has words above numbers, or nothing above a column of row names."""
    if rows and not top.cells[0] and all(column(rows, 0)):
        return True
    is_above_counter = _is_short(top, rows) or names.is_row_number(top.cells[0])
    if is_above_counter and _is_counter(rows) and not any(map(numerals.is_number, top.cells)):
        return True
    words = [
        at
        for at, cell in enumerate(top.cells)
        if cell and not numerals.is_meant_as_number(cell) and is_numeric(rows, at)
    ]
    if any(names.is_weight(top.cells[at]) for at in words if at > 0):
        return True
    has_words = words[:2] == [0, 1] or max(words, default=0) > 1
    return (
        has_words
        and not any(map(numerals.is_number, top.cells[:2]))
        and not recurs(top, (0, 1), rows)
    )


def _is_short(top: Row, rows: list[Row]) -> bool:
    return all(len(row.cells) == top.written + 1 for row in rows[:SAMPLE_ROWS])


def _is_counter(rows: list[Row]) -> bool:
    first = column(rows, 0)
    return len(set(first)) == len(first) > 0 and all(map(str.isdecimal, first))


def recurs(top: Row, ends: Sequence[int], rows: list[Row]) -> bool:
    """Whether a cell of `top` is a label in other rows. Joined files repeat their whole header."""
    words = {top.cell(end) for end in ends}
    return any(row.cell(end) in words for row in rows if row.cells != top.cells for end in ends)


def _shares_stem(name: str, labels: list[str]) -> bool:
    return len(name) > 1 and any(label.startswith(name[:-1]) for label in labels)


def _shape(label: str) -> str:
    """Such as "aa9" for "node12", and "a" for "x"."""
    return re.sub("aa+", "aa", re.sub(r"[^\W\d]", "a", re.sub(r"\d+", "9", label)))


def could_be_header(rows: list[Row], ends: tuple[int, int]) -> bool:
    """Two words that never recur are a header, or else an edge apart from all the rest."""
    top, rest = rows[0], rows[1:]
    words = [top.cell(end) for end in ends]
    if not rest:
        return len(top.cells) > 2 and not any(map(numerals.is_number, top.cells))
    if recurs(top, ends, rest):
        return False
    labels = [label for end in ends for label in column(rest, end)]
    is_default = top.cells == [str(at) for at in range(len(top.cells))]
    if is_default and {"0", "1", "2"}.isdisjoint(labels):
        # pandas numbers the columns that have no names.
        return True
    if any(map(numerals.is_number, top.cells)):
        return all(map(numerals.is_number, words)) and not any(map(numerals.is_number, labels))
    is_alike = set(map(_shape, words)) <= set(map(_shape, labels))
    are_codes = all(len(word) == 1 or re.search(r"\d", word) for word in words)
    are_paired = names.named_ends(words) is not None and not _shares_stem(words[0], labels)
    return not (is_alike and are_codes) or are_paired


def column_names(top: Row, rows: list[Row], delimiter: str, is_overruled: bool) -> list[str]:
    """One name for each column. R and pandas print none above the names of the rows."""
    width = max(len(row.cells) for row in rows[:SAMPLE_ROWS])
    padded = top.cells + [""] * (max(width, top.written) - len(top.cells))
    if not _is_short(top, rows):
        return padded
    is_key, is_counter = len(set(column(rows, 0))) == len(rows[:SAMPLE_ROWS]), _is_counter(rows)
    is_set_apart = rows[0].lead == '"' or top.lead == " "
    is_unlike = is_counter or overlap(rows, (0, 1)) == 0 < overlap(rows, (1, 2))
    if is_key and (is_set_apart or (is_unlike and not is_numeric(rows, 1))):
        return ["", *top.cells]
    could_shift = is_counter and not any(map(numerals.is_fraction, column(rows, 2)))
    could_split = delimiter == "," and top.written > 2
    if (could_shift or could_split) and not is_overruled:
        cause = "the first could name the rows" if could_shift else "a comma could split a number"
        raise rows[0].error(
            f"there are {top.written + 1} cells under {top.written} names, and {cause}; add the "
            "missing name, or give the columns of the ends and of any weight by number"
        )
    return padded


def begins_with_units(rows: list[Row], ends: tuple[int, int]) -> bool:
    top, rest = rows[0], rows[1:]
    if not rest or any(map(numerals.is_number, top.cells)):
        return False
    words = [top.cell(end) for end in ends]
    has_numbers = any(is_numeric(rest, at) for at in range(len(top.cells)))
    are_units = all(map(_UNIT.fullmatch, words)) or (has_numbers and words[0] == words[1])
    return not any(words) or (are_units and not recurs(top, ends, rest))
