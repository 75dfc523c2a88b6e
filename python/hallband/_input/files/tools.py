"""What KONECT, Octave, R, MATLAB and networkx say above the rows that they write."""

from __future__ import annotations

import re
from typing import NamedTuple

_HEAD_BYTES = 4096
_KONECT = re.compile(rb"% *((?:sym|asym|bip)[ ,]+[a-z]+).*\n(?:% *\d+ +(\d+) +(\d+)\s)?")
_OCTAVE = re.compile(
    rb"(?m)^ *[#%] type: (?:global )?(sparse )?(?:\w+ ){0,2}matrix *\n"
    rb"(?: *[#%] nnz: *(\d+)\n)?"
    rb" *[#%] (?:rows:|ndims: *2\n) *(\d+)(?:\n *[#%] columns:)? *(\d+) *\n"
)
_R_SUMMARY = re.compile(rb'\s*(\d+) x (\d+) sparse Matrix of class "\w(\w)\w+", with (\d+) entr.*')
_R_PRINTED = re.compile(rb"\s*\[,1\].*\n *\[1,\]")
_NETWORKX = re.compile(rb"#.*\n# GMT .*\n#.*\n")
# How MATLAB and SciPy print a sparse matrix.
_PRINTED = re.compile(rb"(?m)^[ \t]*\( *(\d+), *(\d+)\)[ \t]+(?=[^\s(]\S*[ \t]*$)")
_SCIPY_HEAD = re.compile(rb"\s*<[^>]*with (\d+) stored elements and shape \((\d+), (\d+)\)>\s*.*")


class Export(NamedTuple):
    text: bytes
    """With rows that a table's reader takes, on their own lines."""
    tool: str | None = None
    """A format, or "konect" or "counted" for an edge list that states its number of vertices."""
    shape: tuple[int, int] | None = None
    stored: int | None = None
    konect_kind: bytes = b""
    is_one_triangle: bool = False
    counts_from_zero: bool = False
    notes: tuple[str, ...] = ()


def export_of(text: bytes) -> Export:
    head = text[:_HEAD_BYTES]
    if konect := _KONECT.match(head):
        shape = (int(konect[2]), int(konect[3])) if konect[2] else None
        return Export(text, "konect", shape, konect_kind=konect[1])
    if _NETWORKX.match(head):
        if b"{" in head:
            raise ValueError(
                "it is networkx's multiline adjacency list, which is not read; write it with "
                "write_edgelist or write_graphml"
            )
        return Export(text, "adjlist")
    if summary := _R_SUMMARY.match(head):
        shape, count = (int(summary[1]), int(summary[2])), int(summary[4])
        rows = _blanked(text, summary.end())
        return Export(rows, "triplets", shape, count, is_one_triangle=summary[3] == b"s")
    if _R_PRINTED.match(head):
        if len(re.findall(rb"(?m)^ *\[1,\]", text)) > 1:
            raise ValueError("R printed it in several blocks; write it with write.csv")
        return Export(re.sub(rb"\[(,\d+|\d+,)\]", b"", text))
    if printed := _SCIPY_HEAD.match(head):
        rows = _PRINTED.sub(rb"\1 \2 ", _blanked(text, printed.end()))
        shape, count = (int(printed[2]), int(printed[3])), int(printed[1])
        return Export(rows, "triplets", shape, count, counts_from_zero=True)
    if _PRINTED.match(re.sub(rb"\A\s*(\w+ =\s+)?", b"", head)):
        return Export(_PRINTED.sub(rb"\1 \2 ", re.sub(rb"\A\s*\w+ =", b"", text)), "triplets")
    return _octave_variable(text) if re.search(rb"(?m)^ *[#%] type: ", head) else Export(text)


def _octave_variable(text: bytes) -> Export:
    variables = list(_OCTAVE.finditer(text))
    sparse = [each for each in variables if each[1]]
    square = [each for each in variables if each[3] == each[4]] or sparse[:1]
    if len(square or variables) > 1:
        raise ValueError("it holds several of Octave's matrices; save only the one to read")
    if not variables:
        if re.search(rb"(?m)^ *[#%] ndims: *[3-9]", text):
            raise ValueError("Octave's array has more than two dimensions; save one page of it")
        return Export(text)
    [variable] = square or variables
    following = re.compile(rb"(?m)^ *[#%] name: ").search(text, variable.end())
    rows = _blanked(text[: following.start() if following else None], variable.end())
    rows = re.sub(
        rb"\(([^(),]+),(-?)([^(),]+)\)", lambda z: z[1] + (z[2] or b"+") + z[3] + b"j", rows
    )
    shape = int(variable[3]), int(variable[4])
    if b"ndims" in variable[0]:
        # Integers and booleans stand one to a line, column after column.
        if len(words := rows.split()) != shape[0] * shape[1]:
            raise ValueError(f"it promises {shape[0] * shape[1]} entries, but {len(words)} follow")
        rows = b"\n".join(
            b" ".join(words[row :: shape[0]]) for row in range(len(words) and shape[0])
        )
    count = int(variable[2]) if variable[2] else None
    return (
        Export(rows, "triplets" if variable[1] else "dense", shape, count)
        if square
        else Export(rows)
    )


def _blanked(text: bytes, end: int) -> bytes:
    """Line numbers stay as they are."""
    return b"\n" * text.count(b"\n", 0, end) + text[end:]
