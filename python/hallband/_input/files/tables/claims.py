"""What a file claims above its rows, in the banner of a tool or in a line of counts.

Two counts are the vertices and the edges, and one is either. Three are the rows, columns and
entries of a matrix. CHOLMOD adds a fourth number, which is not 0 if only one triangle is stored.
"""

import re
from typing import NamedTuple

from hallband._input.files.tables import numerals
from hallband._input.files.tables.cells import Row, Sheet

_MARKET = re.compile(rb"(?i)\s*%+matrixmarket.* (general|symmetric|skew-symmetric|hermitian)")
# A flag, the number of vertices, and the names of a map and of its key; or only that number.
_GEODA = re.compile(rb"\s*(?:[01][ \t]+(\d{1,18})[ \t]+\S.*[ \t][A-Za-z_].*|(\d{1,18})[ \t]*)\n")
_KONECT = re.compile(rb"% *((?:sym|asym|bip)[ ,]+[a-z]+).*\n(?:% *\d+ +(\d+) +(\d+)\s)?")
_OCTAVE = re.compile(
    rb"(?m)^ *[#%] type: (?:global )?(sparse )?(?:\w+ ){0,2}matrix *\n"
    rb"(?: *[#%] nnz: *(\d+)\n)?"
    rb" *[#%] (?:rows:|ndims: *2\n) *(\d+)(?:\n *[#%] columns:)? *(\d+) *\n"
)
_R_SUMMARY = re.compile(rb'\s*(\d+) x (\d+) sparse Matrix of class "\w(\w)\w+", with (\d+) entr.*')
_R_PRINTED = re.compile(rb"\s*\[,1\].*\n *\[1,\]")
_NETWORKX = re.compile(rb"#.*\n# GMT .*\n#.*\n")
# How MATLAB, Octave and SciPy print a sparse matrix, and what each may print above it.
_PRINTED = re.compile(rb"(?m)^[ \t]*\( *(\d+), *(\d+)\)[ \t]+(?:-> )?(?=[^\s(]\S*[ \t]*$)")
_DISPLAY_HEAD = re.compile(rb"\s*(?:\w+ =\s+)?(?:(?=.*[Ss]parse)\D*(\d+)\D+(\d+).*\s+)?")
_SCIPY_HEAD = re.compile(rb"\s*<[^>]*with (\d+) stored elements and shape \((\d+), (\d+)\)>\s*.*")
_NO_TUPLE = re.compile(rb"(?m)^(?![ \t]*(?:#|$|\([^(){\n,]*,[^(){\n]*\),?[ \t]*$))")
_COUNTS = re.compile(r"(\d{1,18} ){1,3}|(\d{1,18} ){3}-?[01] ([012] )?", re.ASCII)


class Claims(NamedTuple):
    """What a file says of itself above its rows."""

    text: bytes
    """With rows that a table's reader takes, on their own lines."""
    format: str | None = None
    shape: tuple[int, int] | None = None
    stored: int | None = None
    symmetry: str = "general"
    base: int = 1
    """The first index, unless one is 0."""
    konect_kind: bytes = b""
    has_counts: bool = False
    """Whether a line of counts is to be expected."""
    rows_of_counts: int = 0
    readings: tuple[str, ...] = ()
    """The formats that the file can have, if its counts agree with the rows."""


def in_banner(text: bytes, extension: str) -> Claims:
    head = text[:4096]
    if market := _MARKET.match(head):
        return Claims(text, symmetry=market[1].lower().decode(), has_counts=True)
    if konect := _KONECT.match(head):
        shape = (int(konect[2]), int(konect[3])) if konect[2] else None
        return Claims(text, "edgelist", shape, konect_kind=konect[1])
    if extension == "gwt" and (geoda := _GEODA.match(head)):
        n = int(geoda[1] or geoda[2])
        return Claims(_blanked(text, geoda.end()), "edgelist", (n, n))
    if _NETWORKX.match(head):
        if b"{" in head:
            raise ValueError(
                "it is networkx's multiline adjacency list, which is not read; write it with "
                "write_edgelist or write_graphml"
            )
        return Claims(text, "adjlist")
    if summary := _R_SUMMARY.match(head):
        shape, count = (int(summary[1]), int(summary[2])), int(summary[4])
        symmetry = "symmetric" if summary[3] == b"s" else "general"
        return Claims(_blanked(text, summary.end()), "triplets", shape, count, symmetry)
    if _R_PRINTED.match(head):
        if len(re.findall(rb"(?m)^ *\[1,\]", text)) > 1:
            raise ValueError("R printed it in several blocks; write it with write.csv")
        return Claims(re.sub(rb"\[(,\d+|\d+,)\]", b"", text))
    if printed := _SCIPY_HEAD.match(head):
        rows = _PRINTED.sub(rb"\1 \2 ", _blanked(text, printed.end()))
        shape, count = (int(printed[2]), int(printed[3])), int(printed[1])
        return Claims(rows, "triplets", shape, count, base=0)
    if (top := _DISPLAY_HEAD.match(head)) and _PRINTED.match(head[top.end() :]):
        shape = (int(top[1]), int(top[2])) if top[1] else None
        return Claims(_PRINTED.sub(rb"\1 \2 ", _blanked(text, top.end())), "triplets", shape)
    if re.search(rb"(?m)^ *[#%] type: ", head):
        return _octave_variable(text)
    if not _NO_TUPLE.search(text):
        # Each line is one tuple, so it is a row and no label. Python prints single quotation marks.
        text = re.sub(rb"(?<!\w)'|'(?!\w)", b'"', re.sub(rb"\(|\),?", b"", text))
    return Claims(text, has_counts=extension in ("mtx", "mm", "tri"))


def _octave_variable(text: bytes) -> Claims:
    variables = list(_OCTAVE.finditer(text))
    square = [each for each in variables if each[3] == each[4]]
    if len(square or variables) > 1:
        raise ValueError("it holds several of Octave's matrices; save only the one to read")
    if not variables:
        return Claims(text)
    [variable] = square or variables
    following = re.compile(rb"(?m)^ *[#%] name: ").search(text, variable.end())
    rows = _blanked(text[: following.start() if following else None], variable.end())
    rows = re.sub(rb"\(([^(),]+),([^(),]+)\)", rb"\1+\2j", rows).replace(b"+-", b"-")
    shape = int(variable[3]), int(variable[4])
    if b"ndims" in variable[0]:
        # Integers and booleans stand one to a line, column after column.
        if len(words := rows.split()) != shape[0] * shape[1]:
            raise ValueError(f"it promises {shape[0] * shape[1]} entries, but {len(words)} follow")
        rows = b"\n".join(b" ".join(words[at :: shape[0]]) for at in range(len(words) and shape[0]))
    if variable[1]:
        return Claims(rows, "triplets", shape, int(variable[2]) if variable[2] else None)
    return Claims(rows, "dense" if square else None)


def _blanked(text: bytes, end: int) -> bytes:
    """Line numbers stay as they are."""
    return b"\n" * text.count(b"\n", 0, end) + text[end:]


def in_counts(banner: Claims, sample: Sheet, format: str | None) -> Claims:
    """A line is counts if it agrees with the rows, or is unlike them. Otherwise it is a row."""
    # Two counts may also stand on a line each.
    lines = 2 if [len(row.cells) for row in sample.rows[:2]] == [1, 1] else 1
    words, rows = [cell for row in sample.rows[:lines] for cell in row.cells], sample.rows[lines:]
    if not (rows and _COUNTS.fullmatch(" ".join([*words, ""]))):
        return banner
    numbers, widths = list(map(int, words)), {len(row.cells) for row in rows}
    if len(numbers) == 1:
        # GAL, INLA and adjacency lists may begin so too. They prevail, so this has no `readings`.
        labels = {cell for row in sample.rows for cell in row.cells}
        has_lists = sorted(labels) == sorted(row.cells[0] for row in sample.rows)
        if has_lists or widths not in ({2}, {3}) or len(rows) < 3:
            return banner
        return Claims(banner.text, "edgelist", (numbers[0], numbers[0]), rows_of_counts=1)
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
