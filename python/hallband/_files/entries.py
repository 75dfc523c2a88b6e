"""What the readers share: lines, numbers, and matrices from entries."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from hallband import _arguments, _core

_MIRRORS = {"symmetric": np.positive, "skew-symmetric": np.negative, "hermitian": np.conj}


class Parsed(NamedTuple):
    matrix: scipy.sparse.csr_array
    labels: list[Any] | None = None


class Line(NamedTuple):
    number: int
    text: str
    end: int
    """The offset of the next line."""

    def error(self, message: str) -> ValueError:
        return ValueError(f"line {self.number}: {message}")


def lines(text: bytes, comment_marks: str = "", *, keep_blank: bool = False) -> Iterator[Line]:
    """The lines that are no comments, lazily: most readers need only the first few."""
    marks = tuple(comment_marks)
    for number, match in enumerate(re.finditer(rb"[^\n]*\n|[^\n]+", text), 1):
        line = match[0].decode().rstrip("\n")
        if (keep_blank or line.strip()) and not line.lstrip().startswith(marks):
            yield Line(number, line, match.end())


def first_lines(text: bytes, count: int, comment_marks: str = "") -> list[Line]:
    return list(itertools.islice(lines(text, comment_marks), count))


def is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 30


def counts(line: Line, words: list[str], *lengths: int) -> list[int]:
    if len(words) not in lengths or not all(map(is_count, words)):
        expected = " or ".join(map(str, lengths))
        raise line.error(f"expected {expected} whole numbers, found {line.text.strip()[:60]!r}")
    return [int(word) for word in words]


def square_size(line: Line, rows: int, columns: int, text: bytes) -> int:
    if rows != columns:
        raise line.error(f"the matrix must be square, but is {rows} by {columns}")
    if rows > most_rows(len(text)):
        limit = most_rows(len(text))
        raise line.error(f"{rows} rows are more than the limit for a file of its size, {limit}")
    return rows


def most_rows(file_bytes: int) -> int:
    """Even an empty row takes memory, so a few bytes must not claim very many."""
    return min(_core.MAX_VERTICES, _core.MOST_UNBACKED_VERTICES + file_bytes)


def read_table(
    text: bytes, fields: list[str], n: int = 0, start: int = 0, comment_marks: str = ""
) -> list[NDArray[Any]]:
    return _core.read_table(text, start, comment_marks.encode(), fields, n, _unlimited())


def _unlimited() -> _arguments.Options:
    return *_arguments.limits(None, None, None), None


def check_count(line: Line, promised: int, found: int, what: str = "entries") -> None:
    if promised != found:
        raise line.error(f"it promises {promised} {what}, but {found} follow")


def complex_from(real: NDArray[Any], imaginary: NDArray[Any]) -> NDArray[np.complex128]:
    # Arithmetic would turn an infinite part into NaN.
    return np.stack([real, imaginary], axis=1).view(np.complex128).ravel()


def matrix_from(
    n: int, rows: NDArray[Any], columns: NDArray[Any], values: NDArray[Any], symmetry: str
) -> scipy.sparse.csr_array:
    """Mirrors the off-diagonal entries unless `symmetry` is "general", and sums duplicates."""
    if symmetry != "general":
        off = rows != columns
        values = np.concatenate([values, _MIRRORS[symmetry](values[off])])
        rows, columns = np.concatenate([rows, columns[off]]), np.concatenate([columns, rows[off]])
    if len(rows) >= 2**31 or values.itemsize != 8:
        return scipy.sparse.csr_array((values, (rows, columns)), shape=(n, n))
    # Several times quicker on a large file than SciPy's conversion.
    rows, columns = (np.ascontiguousarray(each, np.int32) for each in (rows, columns))
    bits = np.ascontiguousarray(values).view(np.uint64)
    bits, indices, indptr = _core.compress_rows(n, rows, columns, bits, _unlimited())
    matrix = scipy.sparse.csr_array((bits.view(values.dtype), indices, indptr), shape=(n, n))
    matrix.has_sorted_indices = True
    matrix.sum_duplicates()
    return matrix


def graph_from(
    n: int, tails: NDArray[Any], heads: NDArray[Any], weights: NDArray[Any] | None = None
) -> scipy.sparse.csr_array:
    """An undirected graph. An edge counts for both directions unless both are listed."""
    if weights is None:
        graph = matrix_from(n, tails, heads, np.ones(len(tails)), "symmetric")
        graph.data[:] = 1
        return graph
    tails, heads = tails.astype(np.int64), heads.astype(np.int64)
    lone = ~np.isin(heads * n + tails, tails * n + heads)
    rows, columns = np.concatenate([tails, heads[lone]]), np.concatenate([heads, tails[lone]])
    return matrix_from(n, rows, columns, np.concatenate([weights, weights[lone]]), "general")
