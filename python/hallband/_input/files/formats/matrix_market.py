"""The Matrix Market format.

`scipy.io.mmread` is not used: it reads "1.5D+02" as 1.5 without a word, and refuses comments
between entries.
"""

import itertools
import re

import numpy as np

from hallband._core import read_table
from hallband._input.assembly import complex_from, matrix_from, matrix_from_triangle, pattern_from
from hallband._input.files.document import Document, Line, Parsed

_VALUE_FIELDS = {"real": ["real"], "integer": ["integer"], "complex": ["real"] * 2, "pattern": []}
_SYNONYMS = {"double": "real", "unsigned-integer": "integer"}
_BANNER = re.compile(r"[ \t%]*matrixmarket", re.IGNORECASE)
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


def banner_of(document: Document) -> Line | None:
    return next((line for line in document.lines(most=20) if _BANNER.match(line.text)), None)


def parse(document: Document) -> Parsed:
    banner = banner_of(document)
    words = banner.text.lower().lstrip(" \t%").split()[1:5] if banner else []
    words = [_SYNONYMS.get(word, word) for word in words]
    if odd := set(words) - {"matrix", "coordinate", "array", *_VALUE_FIELDS, *_SYMMETRIES}:
        raise ValueError(f"the banner has {min(odd)!r}, which is no layout, field or symmetry")
    is_array, top = "array" in words, banner.number if banner else 0
    head = [line for line in document.lines("%", 22) if line.number > top]
    if not head:
        raise ValueError("the file ends before its size line")
    sizes, *entries = (line.text.partition("%")[0].split() for line in head)
    indices = [] if is_array else ["index", "index"]
    # If the banner names no field, the number of cells in an entry shows it.
    shown = {0: "pattern", 2: "complex"}.get(len([*entries, []][0]) - len(indices), "real")
    field = next((word for word in words if word in _VALUE_FIELDS), shown)
    symmetry = next((word for word in words if word in _SYMMETRIES), "general")
    if is_array and field == "pattern":
        raise ValueError("an array has values, so it cannot be a pattern")
    size_line = head[0]
    if field == "pattern" and len(sizes) == 2:
        # Network Repository comments the size line out.
        above = itertools.takewhile(lambda line: line != head[0], document.lines())
        size_line = [size_line, *above][-1]
        sizes = size_line.text.lstrip("% ").split()
    rows, columns, *stored = size_line.counts(sizes, 2 if is_array else 3)
    n = document.square_size(rows, columns)
    try:
        table = read_table(document.text, [*indices, *_VALUE_FIELDS[field]], n, size_line.end, "%")
    except ValueError as error:
        advice = "; if they count from 0, give the format 'triplets'"
        raise ValueError(str(error) + advice * ("'0' is not an index" in str(error))) from None
    values = complex_from(*table[-2:]) if field == "complex" else table[-1]
    if field == "pattern":
        values = np.ones(len(values))
    if not is_array:
        size_line.check_count(stored[0], len(values))
        if (field, symmetry) == ("pattern", "symmetric"):
            return Parsed(pattern_from(n, table[0], table[1]))
        return Parsed(matrix_from_triangle(n, table[0], table[1], values, symmetry))

    triangle = n * (n - 1) // 2 + (0 if symmetry == "skew-symmetric" else n)
    size_line.check_count(n * n if symmetry == "general" else triangle, len(values))
    across, down = np.triu_indices(n, {"general": -n, "skew-symmetric": 1}.get(symmetry, 0))
    is_kept = values != 0
    return Parsed(matrix_from(n, down[is_kept], across[is_kept], values[is_kept], symmetry))
