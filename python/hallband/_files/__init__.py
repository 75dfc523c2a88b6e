"""Reading matrices and graphs from files."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import scipy

from hallband import _arguments
from hallband._files import (
    dense_table,
    detect,
    edge_list,
    graph6,
    harwell_boeing,
    matrix_market,
    metis,
    numbered_edges,
    numpy_files,
    source,
)
from hallband._files.entries import Parsed

_READERS: dict[str, Callable[[bytes], Parsed]] = {
    "matrix-market": matrix_market.parse,
    "harwell-boeing": harwell_boeing.parse,
    "metis": metis.parse,
    "dimacs": numbered_edges.parse_dimacs,
    "pace": numbered_edges.parse_pace,
    "optsicom": numbered_edges.parse_optsicom,
    "graph6": graph6.parse_graph6,
    "sparse6": graph6.parse_sparse6,
    "edgelist": edge_list.parse,
    "dense": dense_table.parse,
    "npz": numpy_files.parse_npz,
    "npy": numpy_files.parse_npy,
}
FORMATS = list(_READERS)


@dataclass(frozen=True, eq=False)
class MatrixFile:
    """What a file holds. Every function that takes a matrix takes this too.

    Attributes:
        matrix: The values, with stored zeros kept.
        labels: The name of each vertex, for edge lists and tables with names; otherwise None.
        format: The format that was read.
    """

    matrix: scipy.sparse.csr_array
    labels: list[Any] | None
    format: str

    def __repr__(self) -> str:
        n, stored = self.matrix.shape[0], self.matrix.nnz
        return f"MatrixFile(format={self.format!r}, n={n}, stored_entries={stored})"


def read(
    path: str | os.PathLike[str], format: str | None = None, *, encoding: str | None = None
) -> MatrixFile:
    """Read a square matrix or a graph, which may be compressed with gzip, bzip2 or xz.

    Args:
        path: The file.
        format: By default detected from the content. One of "matrix-market", "harwell-boeing"
            (Rutherford-Boeing too), "metis", "dimacs", "pace", "optsicom", "graph6", "sparse6",
            "edgelist", "dense", "npz" and "npy".
        encoding: The code page of the labels. By default UTF-8, UTF-16 and UTF-32 are
            recognised, and anything else is read as Windows-1252.

    Raises:
        ValueError: The file is damaged, not square, beyond a limit on size, or could be read in
            more than one way.
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or a path, not {type(path).__name__}")
    return parse(Path(path).read_bytes(), os.fspath(path), format, encoding)


def parse(
    content: bytes, name: str, format: str | None = None, encoding: str | None = None
) -> MatrixFile:
    """`name` is for error messages, and its extension settles what the content leaves open."""
    if format is not None:
        _arguments.choice("format", format, FORMATS)
    guess = ""
    try:
        content = source.decompress(content)
        format = format or detect.binary_format(content)
        if format not in ("npz", "npy"):
            content = source.to_utf8(content, encoding)
        if format is None:
            format = detect.text_format(content, name)
            guess = f" (read as {format})"
        return MatrixFile(*_READERS[format](content), format)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{name}: {error}{guess}") from None
    except MemoryError:
        raise MemoryError(f"{name}: there is not enough memory to read it") from None
