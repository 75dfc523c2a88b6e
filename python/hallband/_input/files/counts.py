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
    # Two counts may also stand on a line each.
    lines = 2 if [len(row.cells) for row in sample.rows[:2]] == [1, 1] else 1
    top, rows = sample.rows[:lines], sample.rows[lines:]
    if not (rows and _COUNTS.fullmatch("".join(f"{cell} " for row in top for cell in row.cells))):
        return None
    counts = _Counts(sample, top, rows, extension, format)
    if not counts.fit_the_labels() or entries.parses(metis.parse, text):
        return None
    body = text.split(b"\n", top[-1].number)[-1]
    found = len(rows) if sample.is_whole else len(re.findall(rb'\n[ \t"]*\w', b"\n" + body))
    stored = counts.rows_expected(found)
    are_counts = counts.rule_out_an_edge(found) if found == stored else counts.hold_despite(found)
    if not (are_counts and counts.rule_out_a_dense_table(stored)):
        return None
    # Blank lines replace the counts, so that errors name the lines of the file.
    text = b"\n" * top[-1].number + body
    return Export(
        text,
        counts.tool(),
        counts.shape,
        stored,
        is_one_triangle=counts.triangle != 0,
        notes=(counts.note(),),
    )


class _Counts:
    """The whole numbers at the top of a file, and the tests of whether they count its rows."""

    def __init__(
        self, sample: Sheet, top: list[Row], rows: list[Row], extension: str, format: str | None
    ) -> None:
        self.sample, self.first_line, self.rows = sample, top[0], rows
        self.extension, self.format = extension, format
        self.numbers = numbers = [int(cell) for row in top for cell in row.cells]
        self.are_of_edges = len(numbers) == 2
        self.shape = (numbers[0], numbers[0] if self.are_of_edges else numbers[1])
        self.promised = numbers[1] if self.are_of_edges else numbers[2]
        self.triangle = numbers[3] if len(numbers) > 3 else 0
        self.cells_per_row = len(rows[0].cells)
        self.pairs = {tuple(row.cells[:2]) for row in rows}
        self.could_be_a_row = len(top) == 1 and self.cells_per_row == len(numbers)
        # A Matrix Market file that has lost its banner starts with three counts.
        self.could_be_market = len(numbers) == 3 and sample.delimiter in " \t"
        self.is_market = self.could_be_market and extension in ("mtx", "mm") and min(numbers) > 1

    def fit_the_labels(self) -> bool:
        """Whether the rows lie within the stated shape, and no other reader has a prior claim."""
        is_optsicom = len(self.numbers) == 3 and self.cells_per_row == 2
        if is_optsicom or (self.could_be_a_row and self.format == "edgelist"):
            return False
        # A line that looks like the rows is far more often an entry than an oblong shape.
        if self.could_be_a_row and self.shape[0] != self.shape[1] and not self.is_market:
            return False
        return _has_these_vertices(self.rows, *self.shape)

    def rows_expected(self, found: int) -> int:
        """As many as promised, or twice that if each edge is listed in both directions."""
        if not (self.are_of_edges and found == 2 * self.promised):
            return self.promised
        is_mirrored = not self.sample.is_whole or all((v, u) in self.pairs for u, v in self.pairs)
        return found if is_mirrored else self.promised

    def hold_despite(self, found: int) -> bool:
        """Whether they are counts although `found` rows follow. Refuses a file that is cut off."""
        # As an entry, `N N M` would lie in the matrix's last row. Files do not list that just
        # before an entry of the first row, so there the line must be counts.
        is_no_row = not self.could_be_a_row or (
            self.cells_per_row == 3 and not self.format and self.rows[0].cells[0] in "01"
        )
        is_regular = {len(row.cells) for row in self.rows} in ({2}, {3})
        if is_no_row and is_regular and 3 < found < self.promised:
            raise self.first_line.error(f"it promises {self.promised} entries, but {found} follow")
        return self.is_market or self.triangle < 0 or self.extension == "tri"

    def rule_out_an_edge(self, found: int) -> bool:
        """Whether the line is no edge that equals the counts by chance. Refuses if in doubt."""
        n = self.shape[0]
        could_be_an_edge = self.are_of_edges and self.could_be_a_row and self.sample.is_whole
        if not (could_be_an_edge and _are_mostly_unused(self.pairs, n)):
            return True
        if self.extension in entries.EDGE_LIST_EXTENSIONS:
            return False
        raise self.first_line.error(
            "it could be an edge, or count the vertices and edges; give the format 'edgelist' if "
            f"it is an edge, and otherwise write it as '{n} {n} {found}'"
        )

    def rule_out_a_dense_table(self, stored: int) -> bool:
        """Whether the line and its rows are no square table of numbers. Refuses if in doubt."""
        is_square = self.could_be_a_row and stored + 1 == self.cells_per_row
        if not is_square or self.format or self.is_market:
            return True
        if self.are_of_edges:
            return False
        raise entries.ambiguity("triplets", "dense")

    def tool(self) -> str:
        counts_from_one = not any("0" in pair for pair in self.pairs)
        if self.could_be_market and counts_from_one and not self.sample.titles:
            return "matrix-market"
        return "counted" if self.are_of_edges else "triplets"

    def note(self) -> str:
        counted = "vertices and edges" if self.are_of_edges else "entries"
        note = f"line {self.first_line.number} counts the {counted}"
        if self.could_be_a_row:
            return f"{note}; if it is an edge instead, give the format 'edgelist'"
        return note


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
