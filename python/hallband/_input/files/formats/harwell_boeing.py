"""The Harwell-Boeing and Rutherford-Boeing formats, assembled or elemental."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from hallband._core import read_table
from hallband._input.assembly import Array, complex_from, matrix_from, matrix_from_triangle
from hallband._input.files.document import Document, Line, Parsed

_TYPE_LINE = re.compile(r"\s*([rcipq][suhzr][ae])((?:\s+\d+){3,4})\s*$", re.IGNORECASE)
_GROUP = re.compile(r"(\d{0,4})\(([^()]*)\)")
_DESCRIPTOR = re.compile(
    r"(?P<repeat>\d{0,9})(?:x|(?:[iedfg]|es|en)(?P<width>[1-9]\d{0,8})(?:\.(?P<decimals>\d{1,2}))?"
    r"(?:e\d(?![\d.]))?)"
)
_LONGEST_CARD = 10_000
_SCALE = re.compile(r"(-?\d+)p")
_SYMMETRIES = {"s": "symmetric", "h": "hermitian", "z": "skew-symmetric"}


def type_line_at(document: Document) -> int | None:
    """Which of the first non-blank lines names the type. The title before it may be blank."""
    head = [line.text for line in document.lines(most=5)]
    found = (at for at in range(1, len(head) - 1) if head[at + 1].lstrip().startswith("("))
    return next((at for at in found if _TYPE_LINE.match(head[at])), None)


def parse(document: Document) -> Parsed:
    if (at := type_line_at(document)) is None:
        raise ValueError("not a Harwell-Boeing file: line 3 has no matrix type such as RSA")
    card_line, type_line, format_line = [*document.lines(most=at + 2)][-3:]
    cards = card_line.counts(card_line.text.split(), 4, 5)
    code, *sizes = type_line.text.lower().split()
    rows, columns, stored, element_values = [*map(int, sizes), 0][:4]
    is_elemental, symmetry = code[2] == "e", _SYMMETRIES.get(code[1], "general")
    if is_elemental and code[1] == "r":
        raise type_line.error("rectangular elements are not supported")
    n = document.square_size(rows, rows if is_elemental else columns)
    formats = [*re.findall(r"\((?:[^()]|\([^()]*\))*\)", format_line.text.lower()), "", "", ""]
    has_right_hand_sides = len(cards) == 5 and cards[4] > 0
    body = itertools.islice(document.lines(), at + 2 + has_right_hand_sides, None)

    starts = _section(body, cards[1], formats[0], columns + 1, "pointers", "integer") - 1
    if starts[0] != 0 or starts[-1] != stored or (np.diff(starts) < 0).any():
        raise type_line.error(f"the pointers must rise from 1 to {stored + 1}")
    indices = _section(body, cards[2], formats[1], stored, "indices", "index", n)
    if is_elemental:
        if np.square(np.diff(starts), dtype=float).sum() > 2**24 + 100 * len(document.text):
            raise type_line.error("its elements hold more entries than the limit for its size")
        coordinates = _element_entries(starts, indices, symmetry)
    else:
        coordinates = indices, np.repeat(np.arange(n), np.diff(starts))
    count = len(coordinates[0])
    if code[0] in "pq":
        matrix = matrix_from(n, *coordinates, np.ones(count), symmetry)
        matrix.data = np.sign(matrix.data)
        return Parsed(matrix)
    if is_elemental:
        type_line.check_count(element_values, count, "element values")
    kind, parts = "integer" if code[0] == "i" else "real", 2 if code[0] == "c" else 1
    values = _section(body, cards[3], formats[2], parts * count, "values", kind)
    if parts == 2:
        values = complex_from(values[::2], values[1::2])
    # Elements overlap, in either triangle, and are summed.
    assemble = matrix_from if is_elemental else matrix_from_triangle
    return Parsed(assemble(n, *coordinates, values, symmetry))


def _section(
    body: Iterator[Line], cards: int, form: str, count: int, what: str, kind: str, n: int = 0
) -> Array:
    """Fields are split at blanks where that gives enough of them, and else by their width."""
    section = list(itertools.islice(body, min(cards, count)))
    fields = [line.text.split() for line in section]
    spans, decimals = _card_layout(form)
    if sum(map(len, fields)) != count and spans:
        fields = [_cut(line.text, spans) for line in section]
    words = list(itertools.chain.from_iterable(fields))
    if len(words) != count:
        problem = f"the header promises {count} {what}, but {len(words)} follow"
        raise section[-1].error(problem) if section else ValueError(problem)
    column = "\n".join(words)
    if kind == "real" and column.count(".") < count:
        column = re.sub(r"(?<=\d)(?=[-+])", "e", column)
    try:
        [values] = read_table(column.encode(), [kind], n)
    except ValueError as error:
        place, _, problem = str(error).removeprefix("line ").partition(": ")
        line = np.searchsorted(np.cumsum(list(map(len, fields))), int(place))
        raise section[line].error(problem) from None
    stops = {span.stop for span in spans}
    if kind == "real" and decimals and all(len(line.text.rstrip()) in stops for line in section):
        # In Fortran the last digits of a field without a point are its fraction. A file that
        # ignores the widths was written by something else, and means what it says.
        values[[not {".", ","} & set(word) for word in words]] /= 10.0**decimals
    if kind == "real" and (scale := _SCALE.search(form)):
        # Fortran applies a scale factor only to fields that have no exponent.
        plain = [re.search(r".[-+]|[edED]", word) is None for word in words]
        values[plain] /= 10.0 ** max(-300, min(int(scale[1]), 300))
    return values


def _card_layout(form: str) -> tuple[list[slice], int]:
    """Where a Fortran format such as `(1X,1P4E12.4)` has its fields, and their implied decimals."""
    flat, groups = _SCALE.sub("", form.replace(" ", "")), 1
    while groups and len(flat) < _LONGEST_CARD:
        flat, groups = _GROUP.subn(lambda group: f"{group[2]}," * int(group[1] or 1), flat, count=1)
    items = list(_DESCRIPTOR.finditer(flat))
    spans: list[slice] = []
    at = decimals = 0
    for item in items:
        # Some writers leave out the count before the only field.
        repeat = int(item["repeat"] or (1 if len(items) > 1 else _LONGEST_CARD))
        if item["width"] is None:
            at += repeat
            continue
        width, decimals = int(item["width"]), int(item["decimals"] or 0)
        starts = range(at, min(at + repeat * width, _LONGEST_CARD), width)
        spans += (slice(start, start + width) for start in starts)
        at += repeat * width
    return spans, decimals


def _cut(line: str, spans: list[slice]) -> list[str]:
    """A blank field is a zero, except at the end of the line."""
    end = len(line[: spans[-1].stop].rstrip())
    written = itertools.takewhile(lambda span: span.start < end, spans)
    return [line[span].replace(" ", "") or "0" for span in written]


def _element_entries(starts: Array, variables: Array, symmetry: str) -> tuple[Array, Array]:
    """Each element is a dense block, stored by columns; a symmetric one as its lower triangle."""
    rows, columns = [variables[:0]], [variables[:0]]
    for element in np.split(variables, starts[1:-1]):
        first_diagonal = {"general": -len(element), "skew-symmetric": 1}.get(symmetry, 0)
        across, down = np.triu_indices(len(element), first_diagonal)
        rows.append(element[down])
        columns.append(element[across])
    return np.concatenate(rows), np.concatenate(columns)
