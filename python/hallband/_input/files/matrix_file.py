"""What `read` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy

from hallband._input.files.document import Need


@dataclass(frozen=True, eq=False)
class MatrixFile:
    """What a file holds. Every function that takes a matrix takes this too.

    Attributes:
        matrix: The values, with stored zeros kept.
        labels: The name of each vertex, if the file names them; otherwise None.
        format: The format that was read.
        notes: How the file was read, in words.
    """

    matrix: scipy.sparse.csr_array
    labels: list[Any] | None
    format: str
    notes: list[str] = field(default_factory=list)
    _zeros_are_edges: bool = False
    _doubts: dict[Need, str] = field(default_factory=dict)
    _path: str | None = None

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
