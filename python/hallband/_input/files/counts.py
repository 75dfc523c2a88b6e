"""A line of counts above a list. If the rows agree with it, that is certain evidence of the format.

Two counts are the vertices and the edges. Three are the rows, columns and entries of a matrix.
CHOLMOD adds a fourth number, which is not 0 if only one triangle is stored.
"""

from __future__ import annotations

import re

from hallband._input.files import entries, metis, numerals
from hallband._input.files.cells import Row
from hallband._input.files.sheet import Sheet
from hallband._input.files.tools import Export

_COUNTS = re.compile(r"(\d{1,18} ){2}(\d{1,18} (-?[01] ([012] )?)?)?", re.ASCII)


def export_of(text: bytes, sample: Sheet, extension: str, format: str | None) -> Export | None:
    """The rows without their counts, or None if the first row is not such a line."""
    lines = 2 if [len(row.cells) for row in sample.rows[:2]] == [1, 1] else 1
    top, rows = sample.rows[:lines], sample.rows[lines:]
    words = [cell for row in top for cell in row.cells]
    if not (rows and _COUNTS.fullmatch(" ".join(words) + " ")):
        return None
    numbers, width, is_edges = list(map(int, words)), len(rows[0].cells), len(words) == 2
    n, columns, count, triangle = [numbers[0], *numbers, 0] if is_edges else [*numbers, 0][:4]
    could_be_market = len(words) == 3 and sample.delimiter in " \t"
    is_market = could_be_market and extension in ("mtx", "mm") and min(numbers) > 1
    could_be_a_row = lines == 1 and width == len(words)
    is_optsicom = len(words) == 3 and width == 2
    if is_optsicom or (could_be_a_row and format == "edgelist"):
        return None
    is_square = n == columns or is_market or not could_be_a_row
    if not (is_square and _has_these_vertices(rows, n, columns)) or entries.parses(
        metis.parse, text
    ):
        return None
    body = text.split(b"\n", top[-1].number)[-1]
    found = len(rows) if sample.is_whole else len(re.findall(rb'\n[ \t"]*\w', b"\n" + body))
    pairs = {tuple(row.cells[:2]) for row in rows}
    is_mirrored = not sample.is_whole or all((v, u) in pairs for u, v in pairs)
    count = found if is_edges and found == 2 * count and is_mirrored else count
    if found != count:
        # An entry in the far corner would not come before those of the first row.
        is_no_row = not could_be_a_row or (width == 3 and not format and rows[0].cells[0] in "01")
        if is_no_row and 3 < found < count and {len(row.cells) for row in rows} in ({2}, {3}):
            raise top[0].error(f"it promises {count} entries, but {found} follow")
        if not (is_market or triangle < 0 or extension == "tri"):
            return None
    elif is_edges and could_be_a_row and sample.is_whole and _are_mostly_unused(pairs, n):
        if extension in ("edgelist", "edges", "el"):
            return None
        raise top[0].error(
            "it could be an edge, or count the vertices and edges; give the format 'edgelist' if "
            f"it is an edge, and otherwise write it as '{n} {n} {found}'"
        )
    if could_be_a_row and count + 1 == width and not (format or is_market):
        if is_edges:
            return None
        raise entries.ambiguity("triplets", "dense")
    tool = "counted" if is_edges else "triplets"
    if could_be_market and not sample.titles and not any("0" in row.cells[:2] for row in rows):
        tool = "matrix-market"
    note = f"line {top[0].number} counts the {'vertices and edges' if is_edges else 'entries'}"
    note += "; if it is an edge instead, give the format 'edgelist'" * could_be_a_row
    text = b"\n" * top[-1].number + body
    return Export(text, tool, (n, columns), count, is_one_triangle=triangle != 0, notes=(note,))


def _are_mostly_unused(pairs: set[tuple[str, ...]], n: int) -> bool:
    """Whether every end is below half of `n`, which is unlikely if `n` counts the vertices."""
    return all(entries.is_count(end) and 2 * int(end) + 2 < n for pair in pairs for end in pair)


def _has_these_vertices(rows: list[Row], n: int, columns: int) -> bool:
    sides = [{row.cell(end) for row in rows} for end in (0, 1)]
    labels = sides[0] | sides[1]
    if "" in labels or not all(map(entries.is_count, labels)):
        return "" not in labels and len(labels) <= n and not any(map(numerals.is_number, labels))
    # They count from 0 or from 1, or else are exactly so many numbers of any size.
    tail, head = (max(map(int, side)) + ("0" in labels) for side in sides)
    return (tail <= n and head <= columns) or len(labels) == n == columns > 3
