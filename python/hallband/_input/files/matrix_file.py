"""What `read` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy

from hallband._input.escapes import escaped
from hallband._input.files.entries import Need, Parsed, counted


@dataclass(frozen=True, eq=False)
class MatrixFile:
    """What a file holds. Every function that takes a matrix takes this too.

    Attributes:
        matrix: The values, with stored zeros kept.
        labels: The name of each vertex, if the file names them; otherwise None.
        format: The format that was read.
        notes: Every choice that shaped the graph, in words.
    """

    matrix: scipy.sparse.csr_array
    labels: list[Any] | None
    format: str
    notes: list[str] = field(default_factory=list)
    _zeros_are_edges: bool = False
    _doubts: dict[Need, str] = field(default_factory=dict)
    _path: str | None = None

    @classmethod
    def of(cls, parsed: Parsed, format: str, earlier_notes: list[str]) -> MatrixFile:
        notes = list(map(escaped, [*earlier_notes, *parsed.notes, *_zero_notes(parsed)]))
        doubts = dict(parsed.doubts or {})
        return cls(parsed.matrix, parsed.labels, format, notes, parsed.zeros_are_edges, doubts)

    def _matrix_for(self, need: Need) -> scipy.sparse.csr_array:
        if need in self._doubts:
            raise ValueError(self._doubts[need])
        if need != "edges" or not self._zeros_are_edges:
            return self.matrix
        pattern = np.ones(len(self.matrix.data)), self.matrix.indices, self.matrix.indptr
        return scipy.sparse.csr_array(pattern, shape=self.matrix.shape)

    def __getstate__(self) -> dict[str, Any]:
        # The path means nothing on another machine, and is not for others to see.
        return self.__dict__ | {"_path": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles of format version 1 have neither.
        self.__dict__.update({"notes": [], "_doubts": {}} | state)

    def __repr__(self) -> str:
        n, stored = self.matrix.shape[0], self.matrix.nnz
        return f"MatrixFile(format={self.format!r}, n={n}, stored_entries={stored})"


def _zero_notes(parsed: Parsed) -> list[str]:
    matrix = parsed.matrix
    if matrix.data.all():
        return []
    zeros = np.flatnonzero(matrix.data == 0)
    rows = np.searchsorted(matrix.indptr, zeros, "right") - 1
    ends = np.sort([rows, matrix.indices[zeros]], axis=0)
    pairs = np.unique((ends[0] * matrix.shape[0] + ends[1])[ends[0] != ends[1]])
    what = f"a weight or value of 0 joins {counted(len(pairs), 'pair')} of vertices"
    if parsed.zeros_are_edges:
        return [f"{what}; that is an edge, except with weighted or tol"] * bool(len(pairs))
    return [f"{what}; a zero is no edge, except with keep_zeros"] * bool(len(pairs))
