"""A line of counts above a list.

Two counts are the vertices and the edges. Three are the rows, columns and entries of a matrix.
CHOLMOD adds a fourth number, which is not 0 if only one triangle is stored.
"""

import re

from hallband._input.files.tables import numerals
from hallband._input.files.tables.banners import Claims
from hallband._input.files.tables.cells import Row
from hallband._input.files.tables.sheet import Sheet

_COUNTS = re.compile(r"(\d{1,18} ){2}(\d{1,18} (-?[01] ([012] )?)?)?", re.ASCII)


def claims_of(banner: Claims, sample: Sheet, format: str | None) -> Claims:
    """A line is counts if it agrees with the rows, or is unlike them. Otherwise it is a row."""
    # Two counts may also stand on a line each.
    lines = 2 if [len(row.cells) for row in sample.rows[:2]] == [1, 1] else 1
    words, rows = [cell for row in sample.rows[:lines] for cell in row.cells], sample.rows[lines:]
    if not (rows and _COUNTS.fullmatch(" ".join([*words, ""]))):
        return banner
    numbers, widths = list(map(int, words)), {len(row.cells) for row in rows}
    n, columns, promised, triangle = [numbers[0]] * (len(numbers) == 2) + [*numbers, 0][:4]
    body = b"" if sample.is_whole else banner.text.split(b"\n", rows[0].number - 1)[-1]
    found = len(re.findall(rb'\n[ \t"]*\w', b"\n" + body)) or len(rows)
    pairs = {tuple(row.cells[:2]) for row in rows}
    is_mirrored = not sample.is_whole or all(pair[::-1] in pairs for pair in pairs)
    if len(numbers) == 2 and found == 2 * promised and is_mirrored:
        promised = found

    is_like_a_row = lines == 1 and len(numbers) in widths
    fits = _has_these_vertices(rows, n, columns)
    agrees = fits and found == promised and min(widths) > 1
    # As an entry, `N N M` would be the last of a matrix, so at the top it marks a damaged file.
    is_of_a_matrix = len(numbers) > 2 and (banner.has_counts or (n == columns and not format))
    is_unlike = not is_like_a_row and len(widths) == 1 and len(rows) > 1
    are_counts = agrees or is_unlike or (fits and is_of_a_matrix)
    if not are_counts or (is_like_a_row and format == "edgelist"):
        return banner

    kind = "edgelist" if len(numbers) == 2 else "triplets"
    if len(numbers) == 3 and sample.delimiter in " \t":
        is_market = not sample.titles and not any("0" in pair for pair in pairs)
        kind = "optsicom" if widths == {2} else "matrix-market" if is_market else kind
    readings = (kind,) * agrees
    if is_like_a_row and not (format or banner.has_counts):
        # An edge from a vertex far above all others may agree by chance, and so may a small table.
        are_low = all(numerals.is_count(v) and 2 * int(v) + 2 < n for pair in pairs for v in pair)
        if kind == "edgelist" and are_low and sample.is_whole:
            raise sample.rows[0].error(
                "it could be an edge, or count the vertices and edges; give the format 'edgelist' "
                f"if it is an edge, and otherwise write it as '{n} {n} {found}'"
            )
        readings = (kind, "dense") if found + 1 == len(numbers) > 2 else readings
    symmetry = "hermitian" if triangle else banner.symmetry
    claims = Claims(banner.text, kind, (n, columns), promised, symmetry)
    return claims._replace(rows_of_counts=lines, readings=readings)


def _has_these_vertices(rows: list[Row], n: int, columns: int) -> bool:
    sides = [{row.cell(end) for row in rows} for end in (0, 1)]
    labels = sides[0] | sides[1]
    if not all(map(numerals.is_count, labels)):
        return "" not in labels and len(labels) <= n and not any(map(numerals.is_number, labels))
    # They count from 0 or from 1, or else are exactly so many numbers of any size.
    tail, head = (max(map(int, side)) + ("0" in labels) for side in sides)
    return (tail <= n and head <= columns) or len(labels) == n == columns > 3
