"""Numbers as people and spreadsheets write them in cells."""

import contextlib
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

_UNSIGNED = r"(?:(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[edED][-+]?\d+)?|nan|inf(?:inity)?)"
_REAL = re.compile(rf"[-+]?{_UNSIGNED}", re.IGNORECASE | re.ASCII)
_COMPLEX = re.compile(rf"\(?(?:[-+]?{_UNSIGNED}(?=[-+]))?[-+]?{_UNSIGNED}[ij]\)?", re.ASCII)
_GROUPED = re.compile(
    r"(?a)[-+]?[1-9]\d{0,2}(?P<gap>[., '\u2019\u202f\u2009])\d{3}(?:(?P=gap)\d{3})*"
    r"(?:(?!(?P=gap))(?P<mark>[.,])\d+)?"
)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_TRUTH = {"true": "1", "false": "0"}
_MISSING = re.compile(r"#?n/?a|nan|null|none|[-?]|#[a-z/0]+[!?]", re.IGNORECASE)
_WHOLE = re.compile(r"(?:\+?0|[-+]?[1-9]\d{0,99})", re.ASCII)
_WHOLE_FLOAT = re.compile(r"-?(?:0|[1-9]\d*)(?:(?:\.\d+)?[eE][-+]\d+|\.0+)", re.ASCII)


def is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 30


def is_number(cell: str) -> bool:
    cell = cell.replace("\N{MINUS SIGN}", "-")
    is_spelled = _REAL.fullmatch(cell) or _COMPLEX.fullmatch(cell) or _GROUPED.fullmatch(cell)
    return bool(is_spelled) or cell.lower() in _TRUTH


def is_number_like(cell: str) -> bool:
    """Also what stands where a number should, such as `(3)`, `5%` or `n/a`."""
    has_only_digits = any(map(str.isdigit, cell)) and not any(map(str.isalpha, cell))
    return has_only_digits or is_number(cell) or is_missing(cell)


def are_mostly_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell and not is_missing(cell)]
    return 2 * sum(map(is_number, filled)) >= len(filled) > 0


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def whole_number(cell: str) -> int | None:
    """None unless the cell is one beyond doubt: "007" and "1e3" may be names.

    The core's reader of large files takes none that this does not.
    """
    if _WHOLE.fullmatch(cell):
        return int(cell)
    value = float(cell) if _WHOLE_FLOAT.fullmatch(cell) else 0.5
    return int(value) if value.is_integer() and abs(value) < 2**53 else None


def is_fraction(cell: str) -> bool:
    is_decimal = re.fullmatch(r"[-+]?\d*[.,]\d+(e[-+]?\d+)?", cell, re.IGNORECASE)
    return bool(is_decimal) and float(cell.replace(",", ".")) % 1 != 0


def to_array(cells: list[str], delimiter: str, lines: Sequence[Any]) -> np.ndarray:
    """A missing number is NaN. `lines` has the row or line of each cell, for errors."""
    if not re.search(r"[^\d.eE+-]", "".join(cells), re.ASCII):
        with contextlib.suppress(ValueError):
            return np.array(list(map(float, cells)))
    cells = [cell.replace("\N{MINUS SIGN}", "-") for cell in cells]
    cells = [cell if cell and not is_missing(cell) else "nan" for cell in cells]
    for at, cell in enumerate(cells):
        if not is_number(cell):
            raise lines[at].error(f"{cell[:40]!r} is not a number")
    marks = list(map(_decimal_mark, cells))
    usual = set(filter(None, marks))
    if not usual and not any("," in cell for cell in cells):
        usual = {"."}
    elif not usual and delimiter == ";":
        usual = {","}
    for at, cell in enumerate(cells):
        if _EITHER.fullmatch(cell):
            if len(usual) != 1:
                either = f"{re.sub('[.,]', '', cell)} or {cell.replace(',', '.')}"
                raise lines[at].error(f"{cell!r} could be {either}; write it as one of those")
            [marks[at]] = usual
    return np.array(list(map(_value, cells, marks)))


def _decimal_mark(cell: str) -> str | None:
    """The mark that this cell proves to be the decimal one."""
    if _EITHER.fullmatch(cell):
        return None
    if grouped := _GROUPED.fullmatch(cell):
        return grouped["mark"] or {",": ".", ".": ","}.get(grouped["gap"])
    return "," if "," in cell else "." if "." in cell else None


def _value(cell: str, mark: str | None) -> complex:
    if _GROUPED.fullmatch(cell):
        cell = re.sub(rf"[^-\d{mark or ''}]", "", cell)
    plain = _TRUTH.get(cell.lower(), cell).lower().replace(",", ".").replace("d", "e")
    return float(plain) if _REAL.fullmatch(plain) else complex(re.sub(r"i(?=\)?$)", "j", plain))
