"""What KONECT, GeoDa, Octave, R, MATLAB and networkx say above the rows that they write."""

import re
from typing import NamedTuple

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


def claims_of(text: bytes, extension: str) -> Claims:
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
