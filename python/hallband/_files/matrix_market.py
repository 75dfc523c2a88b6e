"""The Matrix Market format."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from hallband import _core

_VALUES_PER_ENTRY = {"pattern": 0, "integer": 1, "real": 1, "double": 1, "complex": 2}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD]|(?=[+-]))")


def parse(text: bytes) -> sp.csr_array:
    lines = text.decode(errors="replace").split("\n")
    layout, field, symmetry = _banner(next((line for line in lines if line.strip()), ""))
    records = _records(lines)
    n, promised = _size(records, layout, symmetry)
    indices = 2 if layout == "coordinate" else 0
    width = indices + _VALUES_PER_ENTRY[field]
    positions, values = [], []
    for number, fields in records:
        if len(fields) != width:
            raise ValueError(f"line {number}: expected {width} numbers, found {len(fields)}")
        positions.append([_index(token, number, n) for token in fields[:indices]])
        parts = [_real(token, number) for token in fields[indices:]] or [1.0]
        values.append(complex(*parts) if field == "complex" else parts[0])
    if len(values) != promised:
        raise ValueError(f"the size line promises {promised} entries, but {len(values)} follow")
    if layout == "coordinate":
        rows, columns = np.array(positions, dtype=np.int64).reshape(-1, 2).T
    else:
        first_diagonal = {"general": -n, "skew-symmetric": 1}.get(symmetry, 0)
        columns, rows = np.triu_indices(n, first_diagonal)
    data = np.array(values)
    if symmetry != "general":
        off = rows != columns
        mirror = {"symmetric": np.positive, "skew-symmetric": np.negative, "hermitian": np.conj}
        data = np.concatenate([data, mirror[symmetry](data[off])])
        rows, columns = np.concatenate([rows, columns[off]]), np.concatenate([columns, rows[off]])
    matrix = sp.csr_array((data, (rows, columns)), shape=(n, n))
    if layout == "array":
        matrix.eliminate_zeros()
    return matrix


def _banner(line: str) -> tuple[str, str, str]:
    words = line.lower().strip().lstrip("%").split()
    if words[:1] != ["matrixmarket"]:
        raise ValueError("not a Matrix Market file: it does not begin with %%MatrixMarket")
    expected = (("matrix",), ("coordinate", "array"), tuple(_VALUES_PER_ENTRY), _SYMMETRIES)
    for word, accepted in zip([*words[1:], "", "", "", ""], expected, strict=False):
        if word not in accepted:
            raise ValueError(f"the banner has {word!r} where {' or '.join(accepted)} belongs")
    return words[2], words[3], words[4]


def _records(lines: list[str]) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(lines, 1):
        if fields := line.partition("%")[0].split():
            yield number, fields


def _size(records: Iterator[tuple[int, list[str]]], layout: str, symmetry: str) -> tuple[int, int]:
    number, fields = next(records, (0, []))
    if not fields:
        raise ValueError("the file ends before its size line")
    expected = 3 if layout == "coordinate" else 2
    if len(fields) != expected or not all(field.isdecimal() for field in fields):
        raise ValueError(f"line {number}: the size line must hold {expected} whole numbers")
    n, columns, *entries = map(int, fields)
    if n != columns:
        raise ValueError(f"line {number}: the matrix must be square, but is {n} by {columns}")
    if n > _core.MAX_VERTICES:
        raise ValueError(f"line {number}: {n} rows are more than the limit, {_core.MAX_VERTICES}")
    stored = {"general": n * n, "skew-symmetric": n * (n - 1) // 2}.get(symmetry, n * (n + 1) // 2)
    return n, entries[0] if entries else stored


def _index(token: str, line: int, n: int) -> int:
    if not (token.removeprefix("+").isdecimal() and 1 <= int(token) <= n):
        raise ValueError(f"line {line}: {token!r} is not an index from 1 to {n}")
    return int(token) - 1


def _real(token: str, line: int) -> float:
    try:
        return float(_FORTRAN_EXPONENT.sub("e", token))
    except ValueError:
        raise ValueError(f"line {line}: {token!r} is not a number") from None
