"""NumPy's `.npy`, and `.npz` with a SciPy sparse matrix or a single array. Never pickles."""

from __future__ import annotations

import io
import tokenize
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

from hallband._files.entries import Parsed
from hallband._matrix import canonical

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    tokenize.TokenError,
    *(OSError, EOFError, LookupError, TypeError, AttributeError, RuntimeError, SyntaxError),
)


def parse_npy(content: bytes) -> Parsed:
    return _load(lambda: np.lib.format.read_array(io.BytesIO(content), allow_pickle=False))


def parse_npz(content: bytes) -> Parsed:
    return _load(lambda: _from_archive(content))


def _from_archive(content: bytes) -> Any:
    with np.lib.npyio.NpzFile(io.BytesIO(content), allow_pickle=False) as archive:
        if {"format", "shape"} <= set(archive.files):
            return sp.load_npz(io.BytesIO(content))
        if len(archive.files) != 1:
            held = ", ".join(archive.files[:5]) or "nothing"
            raise ValueError(f"expected a SciPy sparse matrix or one array, but it holds {held}")
        return np.asarray(archive[archive.files[0]])


def _load(load: Callable[[], Any]) -> Parsed:
    try:
        return Parsed(canonical(load()))
    except _DAMAGE as error:
        raise ValueError(f"it does not hold a readable numeric matrix: {error}") from None
