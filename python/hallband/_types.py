"""The types of the public arguments.

The classes of other libraries are described by a method that they have, so that a type checker
needs neither those libraries nor their stubs.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import IO, Any, Literal, Protocol, TypeAlias

from numpy.typing import ArrayLike, NDArray

from hallband._input.files.matrix_file import MatrixFile


class SparseMatrix(Protocol):
    def tocsr(self) -> Any: ...


class Graph(Protocol):
    """A graph of networkx, igraph or rustworkx."""

    def subgraph(self, vertices: Any, /) -> Any: ...


class DaskClient(Protocol):
    def get_executor(self) -> Any: ...


PathLike: TypeAlias = str | os.PathLike[str]
MatrixLike: TypeAlias = (
    ArrayLike | SparseMatrix | Graph | Mapping[Any, Iterable[Any]] | MatrixFile | PathLike | bytes
)
GraphsLike: TypeAlias = Iterable[MatrixLike] | PathLike | IO[bytes] | IO[str] | bytes
ExecutorLike: TypeAlias = Executor | DaskClient | None

# In these two, `Any` stands for the rare case, so that callers need not rule it out.
Width: TypeAlias = int | Any
"""An int, or with `weighted=True` a float."""
Solution: TypeAlias = NDArray[Any] | Any
"""An array, or a pandas object if the matrix has its columns in another order than its rows."""

Border: TypeAlias = int | Literal["auto"]
Effort: TypeAlias = Literal["fast", "balanced", "exact"]
Objective: TypeAlias = Literal["profile", "linear", "quadratic", "cut", "bandwidth"]
Method: TypeAlias = Literal[
    "auto",
    "hall",
    "hall-lex",
    "hall-heap",
    "sets",
    "windows",
    "gurari-sudborough",
    "mb-id",
    "mb-ps",
    "left-to-right",
    "both-ways",
]
MinimizeMethod: TypeAlias = Literal[Method, "rcm", "gps"]
SolverMethod: TypeAlias = Literal["auto", "band", "sparse"]
Transpose: TypeAlias = Literal["N", "T", "H"]
Assumption: TypeAlias = Literal[
    "gen",
    "sym",
    "her",
    "pos",
    "general",
    "symmetric",
    "hermitian",
    "positive definite",
    "banded",
    "diagonal",
    "tridiagonal",
    "lower triangular",
    "upper triangular",
]
