"""NumPy's `.npy`, and `.npz` with a SciPy sparse matrix or a single array. Never pickles."""

import io
import math
from typing import Any

import numpy as np
import scipy
from numpy.lib import format as npy

from hallband._input.builders import from_edges
from hallband._input.files.containers import archives
from hallband._input.files.document import Document, Parsed
from hallband._input.files.refusals import Refusal, checked_size, reporting_damage
from hallband._input.sparse import square_size, to_canonical

# These are the names under which people save the arrays of a CSR matrix with `numpy.savez`.
_CSR = {"data", "indices", "indptr", "shape"}


def is_npz(document: Document) -> bool:
    return {name[-4:] for name in archives.zipped_names(document.file.content)} == {".npy"}


def parse(document: Document) -> Parsed:
    content = document.file.content
    with reporting_damage("it is no readable NumPy file, but damaged or cut off"):
        if is_npz(document):
            array = _from_archive(content, document.file.member)
        else:
            _check_header(io.BytesIO(content), len(content))
            array = np.load(io.BytesIO(content), allow_pickle=False)
    is_pairs = array.ndim == 2 and array.shape.count(2) == 1 and array.dtype.kind in "iu"
    if is_pairs and isinstance(array, np.ndarray):
        n = document.square_size(int(array.max(initial=0)) + bool(array.size))
        note = f"the array of shape {array.shape} was read as the ends of edges, counted from 0"
        return Parsed(from_edges(array, n), notes=[note])
    square_size(array.shape)
    with reporting_damage("its array holds no numbers, or has damaged indices"):
        return Parsed(to_canonical(array, keep_zeros=True))


def _check_header(stream: Any, size: int) -> None:
    """NumPy allocates what the header promises before it reads."""
    is_old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(stream)
    promised = math.prod(max(side, 1) for side in shape) * max(dtype.itemsize, 1)
    if dtype.hasobject:
        raise Refusal("it holds a pickle, which is never opened; save an array of numbers")
    if promised > size:
        raise Refusal(f"it promises an array of shape {shape}, but holds only {size} bytes")


def _from_archive(content: bytes, wanted: str | None) -> Any:
    with archives.open_zip(content) as archive:
        members = {each.filename.removesuffix(".npy"): each for each in archive.infolist()}
        expanded = archives.checked_expansion(archive.infolist(), len(content))
        for member in members.values():
            _check_header(archive.open(member), member.file_size)
        arrays = np.load(io.BytesIO(content), allow_pickle=False)
        if wanted is not None or not ({"format", "shape"} <= {*arrays} or {*arrays} >= _CSR):
            return arrays[archives.choose(list(members), wanted, "arrays")]
        checked_size(arrays["shape"].max(initial=0), expanded)
        if "format" in arrays:
            return scipy.sparse.load_npz(io.BytesIO(content))
        parts = arrays["data"], arrays["indices"], arrays["indptr"]
        return scipy.sparse.csr_array(parts, tuple(arrays["shape"]))
