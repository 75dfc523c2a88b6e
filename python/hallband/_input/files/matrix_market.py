"""The Matrix Market format.

`scipy.io.mmread` is not used: it reads "1.5D+02" as 1.5 without a word, and refuses comments
between entries.
"""

from __future__ import annotations

import re

import numpy as np

from hallband._input.assembly import matrix_from, matrix_from_triangle, pattern_from
from hallband._input.files import entries
from hallband._input.files.entries import Line, Parsed

_VALUE_FIELDS = {
    "real": ["real"],
    "double": ["real"],
    "integer": ["integer"],
    "unsigned-integer": ["integer"],
    "complex": ["real", "real"],
    "pattern": [],
}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


def has_banner(line: Line) -> bool:
    return line.text.lower().lstrip(" \t%").startswith("matrixmarket")


def parse(text: bytes) -> Parsed:
    banner = next(filter(has_banner, entries.first_lines(text, 20)), None)
    if banner is not None:
        return _parse_body(text, *_declared(banner))
    head = entries.first_lines(text, 2, "%")
    field = {2: "pattern", 4: "complex"}.get(len(head[-1].text.split()) if head else 0, "real")
    matrix = _parse_body(text, "coordinate", field, "general").matrix
    return Parsed(
        matrix, notes=[f"there is no banner, so {entries.unmirrored_note(*matrix.nonzero())}"]
    )


def _parse_body(text: bytes, layout: str, field: str, symmetry: str) -> Parsed:
    size_line = next((line for line in entries.lines(text, "%") if not has_banner(line)), None)
    if size_line is not None and field == "pattern" and len(size_line.text.split()) == 2:
        size_line = _commented_sizes(text, size_line) or size_line
    if size_line is None:
        raise ValueError("the file ends before its size line")
    is_array = layout == "array"
    sizes = entries.counts(
        size_line, size_line.text.partition("%")[0].split(), 2 if is_array else 3
    )
    n = entries.square_size(size_line, sizes[0], sizes[1], text)
    indices = [] if is_array else ["index", "index"]
    table = entries.read_table(text, indices + _VALUE_FIELDS[field], n, size_line.end, "%")
    values = entries.complex_from(*table[-2:]) if field == "complex" else table[-1]
    if field == "pattern":
        values = np.ones(len(values))
    if not is_array:
        entries.check_count(size_line, sizes[2], len(values))
        if (field, symmetry) == ("pattern", "symmetric"):
            return Parsed(pattern_from(n, table[0], table[1]))
        return Parsed(matrix_from_triangle(n, table[0], table[1], values, symmetry))

    triangle = n * (n - 1) // 2 + (0 if symmetry == "skew-symmetric" else n)
    entries.check_count(size_line, n * n if symmetry == "general" else triangle, len(values))
    columns, rows = np.triu_indices(n, {"general": -n, "skew-symmetric": 1}.get(symmetry, 0))
    stored = values != 0
    return Parsed(matrix_from(n, rows[stored], columns[stored], values[stored], symmetry))


def _commented_sizes(text: bytes, first_entry: Line) -> Line | None:
    """Network Repository comments the size line out."""
    comment = list(entries.lines(text[: first_entry.end]))[-2:][0]
    sizes = comment.text.lstrip("% ")
    return comment._replace(text=sizes) if re.fullmatch(r"\d+ \d+ \d+\s*", sizes) else None


def _declared(banner: Line) -> tuple[str, str, str]:
    words = banner.text.lower().lstrip(" \t%").split()[1:]
    expected = (("matrix",), ("coordinate", "array"), tuple(_VALUE_FIELDS), _SYMMETRIES)
    for word, accepted in zip([*words, "", "", "", ""], expected, strict=False):
        if word not in accepted:
            raise banner.error(f"the banner has {word!r} where {' or '.join(accepted)} belongs")
    if words[1:3] == ["array", "pattern"]:
        raise banner.error("an array has values, so it cannot be a pattern")
    return words[1], words[2], words[3]
