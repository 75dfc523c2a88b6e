"""Applies an ordering to a matrix, and keeps its kind where it is an array or a DataFrame."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from hallband._arguments import by_labels
from hallband._input import frames, graphs
from hallband._input.alignment import is_counting
from hallband._input.files import read
from hallband._input.files.matrix_file import MatrixFile
from hallband._input.matrix import labelled
from hallband._input.sparse import square_size, to_canonical


def permuted(matrix: Any, perm: NDArray[np.intp], labels: list[Any] | None = None) -> Any:
    """`matrix[perm][:, perm]`, for every kind of input. `labels` are those of the new order."""
    if frames.is_frame(matrix):
        return _permuted_frame(matrix, perm, labels)
    if isinstance(matrix, str | os.PathLike):
        matrix = read(matrix)
    matrix, own = (
        (matrix.matrix, matrix.labels) if isinstance(matrix, MatrixFile) else (matrix, None)
    )
    if graphs.is_graph(matrix):
        matrix, own = labelled(matrix)
    perm = by_labels("the ordering", perm, labels, own)
    is_dense = isinstance(matrix, np.ndarray | list | tuple)
    source = np.asanyarray(matrix) if is_dense else to_canonical(matrix)
    if source.shape == (0,):
        source = source.reshape(0, 0)
    if square_size(source.shape) != len(perm):
        raise ValueError(f"the ordering is for {len(perm)} rows, not for {source.shape[0]}")
    if is_dense:
        return source[np.ix_(perm, perm)]
    result = source[perm][:, perm].sorted_indices()
    return scipy.sparse.csr_matrix(result) if isinstance(matrix, scipy.sparse.spmatrix) else result


def _permuted_frame(frame: Any, perm: NDArray[np.intp], labels: list[Any] | None) -> Any:
    """Reorders both axes of a frame: by `labels` if there are any, else by `perm`."""
    alignment = frames.alignment_of(frame)
    if len(perm) != len(alignment.labels):
        raise ValueError(f"the ordering is for {len(perm)} rows, not for {len(alignment.labels)}")
    order = by_labels("the ordering", perm, labels, alignment.labels)
    if frame.shape == (len(perm), len(perm)):
        result = frame.iloc[order, np.argsort(alignment.columns)[order]]
        # An axis that merely counts 0, 1, 2 is paired with the other by position. Once shuffled it
        # would no longer be recognised as counting, so it takes the other axis's names.
        if alignment.is_by_position and is_counting(frame.index.tolist()):
            return result.set_axis(result.columns, axis=0)
        if alignment.is_by_position and is_counting(frame.columns.tolist()):
            return result.set_axis(result.index, axis=1)
        return result
    names = [alignment.labels[v] for v in order]
    values = alignment.arrange(frames.values_of(frame, alignment)).toarray()[np.ix_(order, order)]
    return type(frame)(values, names, names)
