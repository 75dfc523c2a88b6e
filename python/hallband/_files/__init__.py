"""Reading matrices from files."""

from __future__ import annotations

import os
from pathlib import Path

import scipy.sparse as sp

from hallband._files import matrix_market, source


def read_matrix(path: str | os.PathLike[str]) -> sp.csr_array:
    return parse_matrix(Path(path).read_bytes(), os.fspath(path))


def parse_matrix(content: bytes, name: str) -> sp.csr_array:
    """`name` is what error messages call the file."""
    try:
        return matrix_market.parse(source.to_utf8(source.decompress(content)))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
