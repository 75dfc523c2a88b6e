"""What `read` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy

from hallband._input.files.document import Need


@dataclass(frozen=True, eq=False)
class MatrixFile:
    """What `read` found in a file. Every function that takes a matrix takes this too.

    Attributes
    ----------
    matrix : scipy.sparse.csr_array
        The values, with stored zeros kept.
    labels : list or None
        The name of each row, if the file names its vertices.
    format : str
        The format that was read.
    notes : list of str
        Which member, columns and attribute were read, in words.

    Examples
    --------
    >>> np.save("identity.npy", np.eye(3))
    >>> hb.read("identity.npy")
    MatrixFile(format='npy', n=3, stored_entries=3)
    """

    matrix: scipy.sparse.csr_array
    labels: list[int | float | str] | None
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
