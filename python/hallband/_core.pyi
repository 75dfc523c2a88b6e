from collections.abc import Callable
from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "DEFAULT_MEMORY_LIMIT",
    "KERNELS",
    "MAX_VERTICES",
    "METHODS",
    "Graph",
    "__version__",
    "kernel",
    "read_table",
]

_Options: TypeAlias = tuple[float | None, int | None, int, Callable[..., object] | None]
_Permutation: TypeAlias = tuple[NDArray[np.intp], NDArray[np.intp]]
_Ordering: TypeAlias = tuple[_Permutation, int, int, int, list[tuple[float, int, int]], int]

DEFAULT_MEMORY_LIMIT: int
KERNELS: list[str]
MAX_VERTICES: int
METHODS: list[str]
__version__: str

@final
class Graph:
    @staticmethod
    def from_csr(
        n: int, indptr: NDArray[Any], indices: NDArray[Any], keep: NDArray[np.bool_] | None
    ) -> Graph | None: ...
    @property
    def n(self) -> int: ...
    @property
    def edges(self) -> int: ...
    def components(self) -> int: ...
    def width(self, perm: NDArray[np.int64] | None) -> int: ...
    def profile(self, perm: NDArray[np.int64] | None) -> int: ...
    def bounds(self, options: _Options) -> tuple[int, int, int]: ...
    def recognize(
        self, k: int, method: str, depth: int | None, options: _Options
    ) -> tuple[bool | None, _Permutation | None, str, int]: ...
    def minimize(
        self,
        effort: str,
        method: str,
        initial: NDArray[np.int64] | None,
        seed: int,
        options: _Options,
    ) -> tuple[_Ordering, BaseException | None]: ...
    def reverse_cuthill_mckee(self, options: _Options) -> NDArray[np.int32]: ...

def kernel() -> str: ...
def read_table(
    text: bytes, start: int, comment_marks: bytes, fields: list[str], n: int, options: _Options
) -> list[NDArray[Any]]: ...
