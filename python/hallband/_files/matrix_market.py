"""The Matrix Market format.

`scipy.io.mmread` is not used: it reads "1.5D+02" as 1.5 without a word, and refuses comments
between entries.
"""

from __future__ import annotations

import numpy as np

from hallband._files import entries
from hallband._files.entries import Line, Parsed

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
    layout, field, symmetry = _banner(text)
    size_line = next((line for line in entries.lines(text, "%") if not has_banner(line)), None)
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
        return Parsed(entries.matrix_from(n, table[0], table[1], values, symmetry))

    triangle = n * (n - 1) // 2 + (0 if symmetry == "skew-symmetric" else n)
    entries.check_count(size_line, n * n if symmetry == "general" else triangle, len(values))
    columns, rows = np.triu_indices(n, {"general": -n, "skew-symmetric": 1}.get(symmetry, 0))
    stored = values != 0
    return Parsed(entries.matrix_from(n, rows[stored], columns[stored], values[stored], symmetry))


def _banner(text: bytes) -> tuple[str, str, str]:
    banner = next(filter(has_banner, entries.first_lines(text, 20)), None)
    if banner is None:
        raise ValueError("not a Matrix Market file: it does not begin with %%MatrixMarket")
    words = banner.text.lower().lstrip(" \t%").split()[1:]
    expected = (("matrix",), ("coordinate", "array"), tuple(_VALUE_FIELDS), _SYMMETRIES)
    for word, accepted in zip([*words, "", "", "", ""], expected, strict=False):
        if word not in accepted:
            raise banner.error(f"the banner has {word!r} where {' or '.join(accepted)} belongs")
    if words[1:3] == ["array", "pattern"]:
        raise banner.error("an array has values, so it cannot be a pattern")
    return words[1], words[2], words[3]
