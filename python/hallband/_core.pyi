from collections.abc import Callable
from typing import Any, Literal, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "BUILD",
    "DEFAULT_MEMORY_LIMIT",
    "HAS_ASSERTIONS",
    "KERNELS",
    "MAX_THREADS",
    "MAX_VERTICES",
    "METHODS",
    "MOST_UNBACKED_VERTICES",
    "NO_GRAPH",
    "SETTINGS",
    "UNDECIDED",
    "Checkpoint",
    "Dispatcher",
    "FileLock",
    "Graph",
    "Solver",
    "__version__",
    "arrange",
    "bandwidths_of",
    "check_build",
    "compress_rows",
    "default_threads",
    "find_card",
    "has_room",
    "kernel",
    "measure",
    "minimize",
    "minimize_each",
    "read_graph6",
    "read_named_edges",
    "read_table",
    "recognize",
    "recognize_each",
    "run_task",
    "solve_many",
    "take_accounts",
    "tune",
    "verify",
]

_Array: TypeAlias = NDArray[Any]
_Options: TypeAlias = tuple[float | None, int | None, int, Callable[..., object] | None]
_Indices: TypeAlias = tuple[_Array, _Array, str]
_Permutation: TypeAlias = tuple[NDArray[np.intp], NDArray[np.intp]]
_Bound: TypeAlias = tuple[float, str, str | None, tuple[int, bytes] | None]
_Extras: TypeAlias = tuple[str | None, Checkpoint | None, Dispatcher | None, bool, int | None]
_Answer: TypeAlias = tuple[bool | None, _Permutation | None, str]
_Ordering: TypeAlias = tuple[_Permutation, list[float], list[tuple[float, float, float]], str]

BUILD: str
DEFAULT_MEMORY_LIMIT: int
HAS_ASSERTIONS: bool
KERNELS: list[str]
MAX_THREADS: int
MAX_VERTICES: int
METHODS: list[str]
MOST_UNBACKED_VERTICES: int
NO_GRAPH: int
SETTINGS: list[tuple[str, float]]
UNDECIDED: int
__version__: str

@final
class Graph:
    def __new__(cls, pickled: bytes) -> Graph: ...
    @staticmethod
    def from_csr(
        n: int, indptr: NDArray[Any], indices: NDArray[Any], keep: NDArray[Any] | None
    ) -> Graph | None: ...
    @staticmethod
    def from_dense(array: NDArray[Any]) -> Graph: ...
    @staticmethod
    def from_graph6(line: bytes) -> Graph: ...
    @staticmethod
    def from_weighted_csr(
        n: int,
        indptr: NDArray[np.int64],
        indices: NDArray[np.int64],
        magnitudes: NDArray[np.float64],
    ) -> Graph: ...
    @property
    def n(self) -> int: ...
    @property
    def edges(self) -> int: ...
    def digest(self) -> bytes: ...
    def components(self) -> int: ...
    def width(self, perm: NDArray[np.int64] | None) -> float: ...
    def bounds(self, options: _Options) -> tuple[int, int, int]: ...
    def choose_border(self, count: int | None) -> list[int]: ...
    def without_border(self, border: list[int]) -> Graph: ...
    def reverse_cuthill_mckee(self, start: int | None) -> NDArray[np.int32]: ...

@final
class Checkpoint:
    def __new__(
        cls,
        graph: Graph,
        order: NDArray[np.uint32] | None,
        bounds: list[_Bound],
        unfinished: bytes | None,
        earlier_runs: int,
    ) -> Checkpoint: ...
    def parts(self) -> tuple[NDArray[np.uint32] | None, list[_Bound], bytes]: ...

@final
class FileLock:
    def __new__(cls, path: str) -> FileLock: ...
    def close(self) -> None: ...

@final
class Dispatcher:
    def __new__(cls, task_work: int, workers: int) -> Dispatcher: ...
    def next_task(self, idle: int) -> tuple[int, bytes, bytes] | None: ...
    def take_back(self, number: int, report: bytes | None, options: _Options) -> None: ...

@final
class Solver:
    @staticmethod
    def factor(
        matrix: tuple[_Indices, _Array],
        room: _Indices | None,
        order: tuple[NDArray[np.int64] | None, int | None],
        settings: object,
    ) -> tuple[Solver, str | None] | None: ...
    def refactor(
        self,
        matrix: tuple[_Indices, _Array],
        shift: _Array | None,
        settings: object,
    ) -> tuple[Solver, str | None] | None: ...
    def solve(self, b: _Array, transposed: bool) -> tuple[_Array, str | None]: ...
    def half_solve(self, b: _Array, is_adjoint: bool) -> tuple[_Array, str | None]: ...
    def selected_inverse(self, is_whole: bool) -> tuple[_Array, str | None]: ...
    def slogdet(self) -> tuple[tuple[list[float], float], str | None]: ...
    def stored(self) -> int: ...
    def negative_eigenvalues(self) -> int: ...
    def order(self) -> tuple[NDArray[np.uint32], int, tuple[int, int]]: ...
    def pattern(self) -> list[NDArray[np.uint32]]: ...
    def values(self) -> _Array: ...
    @property
    def n(self) -> int: ...
    @property
    def extent_with_own_rows(self) -> tuple[int, int] | None: ...
    @property
    def band_changes(self) -> int: ...
    @property
    def dtype(self) -> np.dtype[Any]: ...
    @property
    def method(self) -> Literal["band", "sparse"]: ...
    @property
    def is_definite(self) -> bool: ...
    @property
    def has_halves(self) -> bool: ...

def solve_many(
    matrix: tuple[_Indices, _Array],
    shifts: _Array,
    b: _Array,
    sizes: tuple[int, int],
    settings: object,
) -> tuple[_Array, str | None] | None: ...
def run_task(graph: bytes, task: bytes, options: _Options, card: int | None) -> bytes | None: ...
def recognize(
    graph: Graph,
    k: float,
    name: str,
    depth: int | None,
    options: _Options,
    extras: _Extras | None,
) -> tuple[_Answer, int, BaseException | None, OSError | None]: ...
def recognize_each(
    k: float, name: str, depth: int | None, graphs: list[Graph], options: _Options
) -> tuple[list[tuple[_Answer, int, float]], Exception | None]: ...
def arrange(
    graph: Graph,
    settings: tuple[str, str, int],
    pins: tuple[NDArray[np.int64], NDArray[np.int64]],
    initial: NDArray[np.int64] | None,
    options: _Options,
) -> tuple[tuple[_Permutation, list[int], float, float], BaseException | None]: ...
def measure(graph: Graph, objective: str, perm: NDArray[np.int64] | None) -> float: ...
def minimize(
    graph: Graph,
    settings: tuple[str, str, int],
    initial: NDArray[np.int64] | None,
    options: _Options,
    extras: _Extras | None,
) -> tuple[_Ordering, int, BaseException | None, OSError | None]: ...
def minimize_each(
    settings: tuple[str, str, int], graphs: list[Graph], options: _Options
) -> tuple[list[tuple[_Ordering, int, float]], Exception | None]: ...
def bandwidths_of(
    chunk: list[bytes | Graph] | NDArray[np.uint8], method: str, options: _Options
) -> NDArray[np.int64]: ...
def check_build(other: str) -> None: ...
def find_card(number: int) -> None: ...
def default_threads() -> int: ...
def tune(settings: dict[str, float]) -> None: ...
def take_accounts() -> dict[str, tuple[int, float]]: ...
def has_room(bytes: float) -> bool: ...
def kernel() -> str: ...
def compress_rows(
    n: int, rows: NDArray[np.int32], columns: NDArray[np.int32], values: NDArray[np.uint64]
) -> tuple[NDArray[np.uint64], NDArray[np.int32], NDArray[np.int32]]: ...
def read_named_edges(
    text: bytes, delimiter: str, fields: tuple[int, tuple[int, int], int | None]
) -> tuple[list[str], NDArray[np.uint32], NDArray[np.float64] | None] | None: ...
def read_graph6(line: bytes) -> tuple[int, NDArray[np.int32]]: ...
def read_table(
    text: bytes, fields: list[str], n: int = 0, start: int = 0, comment_marks: str = ""
) -> list[NDArray[Any]]: ...
def verify(
    path: str, edges_for: Callable[[bool], tuple[int, _Array, _Array, _Array]], options: _Options
) -> tuple[tuple[bool, float, float | None] | None, str]: ...
