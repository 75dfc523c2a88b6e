"""Wraps SciPy's SuperLU so that its memory is freed, whichever thread drops the factors.

SciPy frees SuperLU's memory only on the thread that allocated it, and elsewhere leaks it. So
factors are made and dropped by a *keeper*, a thread that outlives them. That also leaves the
calling thread free to hear Ctrl-C. The main thread outlives everything, so it keeps its own small
factors, for which a change of thread would take as long as the work.
"""

from __future__ import annotations

import ctypes
import os
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, TypeAlias

import numpy as np
import scipy
from numpy.typing import NDArray

from hallband._solver import memory

_Keeper: TypeAlias = "SimpleQueue[Callable[[], object]]"
_IN_ORDER = {"permc_spec": "NATURAL", "options": {"SymmetricMode": True}}
# Narrower panels and fewer merged columns than SuperLU's defaults are faster on sparse factors.
_PANELS = {"panel_size": 4, "relax": 1}
# On Windows, Ctrl-C does not interrupt a wait for a lock, so the wait is made in short spells.
_SECONDS_BETWEEN_LOOKS = 0.1

# There are as many keepers as there have ever been factorisations at once.
_idle_keepers: list[_Keeper] = []
# When another thread drops factors that the main thread made, the job of freeing them waits here
# until the main thread next factors.
_main_keeper: _Keeper = SimpleQueue()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle_keepers.clear)


def _pin_thread_state() -> None:
    """Keeps SciPy's record of this thread's allocations alive for good.

    Python clears the state of other threads at its exit and after a fork. If SuperLU still has
    memory there, SciPy then leaves a stray TypeError behind, which fails whatever runs next.
    """
    state = ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyThreadState_GetDict", ctypes.pythonapi))()
    ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(("Py_IncRef", ctypes.pythonapi))(state)


def _idle_keeper() -> _Keeper:
    try:
        return _idle_keepers.pop()
    except IndexError:
        jobs: _Keeper = SimpleQueue()

    def work() -> None:
        _pin_thread_state()
        while True:
            jobs.get()()

    threading.Thread(target=work, name="hallband SuperLU keeper", daemon=True).start()
    return jobs


def _is_on_main_thread() -> bool:
    return threading.get_ident() == threading.main_thread().ident


def _run_on(keeper: _Keeper, work: Callable[[], object]) -> None:
    running, errors = threading.Lock(), list[Exception]()

    def job() -> None:
        try:
            work()
        except Exception as error:
            errors.append(error)
        _idle_keepers.append(keeper)
        running.release()

    running.acquire()
    keeper.put(job)
    while not running.acquire(timeout=_SECONDS_BETWEEN_LOOKS):
        pass
    if errors:
        raise errors.pop()


class SuperLU:
    """Owns one of SciPy's objects. No other reference to that may outlive this one."""

    def __init__(
        self, matrix: scipy.sparse.csc_array, keywords: Any, is_brief: bool, limit: int | None
    ) -> None:
        self._held, self._keeper = list[Any](), _main_keeper
        self._shape, self._itemsize, self._memory_limit = matrix.shape, matrix.dtype.itemsize, limit
        self._pivots: tuple[NDArray[Any], bool] | None = None
        self._reading, held = threading.Lock(), self._held

        def factor() -> None:
            held.append(scipy.sparse.linalg.splu(matrix, **keywords))

        while _is_on_main_thread() and not _main_keeper.empty():
            _main_keeper.get()()
        if is_brief and _is_on_main_thread():
            factor()
        else:
            self._keeper = _idle_keeper()
            _run_on(self._keeper, factor)
        self.stored = held[0].nnz

    def __del__(self) -> None:
        if self._keeper is not _main_keeper or not _is_on_main_thread():
            self._keeper.put(self._held.clear)

    @property
    def size(self) -> int:
        """In bytes, with an index for each entry."""
        return int(self.stored * (self._itemsize + 4))

    def substitute(self, sides: NDArray[Any], transposed: bool) -> NDArray[Any]:
        """Solves with the factors. `sides` and the result are n by m arrays, flattened by rows."""
        x = self._held[0].solve(sides.reshape(self._shape[0], -1), "T" if transposed else "N")
        return np.asarray(x.ravel())

    def pivots(self) -> tuple[NDArray[Any], bool]:
        """Each column's pivot, and whether the rows were exchanged an odd number of times."""
        with self._reading:
            if self._pivots is None:
                self._pivots = self._read_pivots()
        return self._pivots

    def _read_pivots(self) -> tuple[NDArray[Any], bool]:
        lu, limit = self._held[0], self._memory_limit
        if not memory.fits(self.size * (1 if limit is None else 2), limit):
            what = "SuperLU gives its pivots only with a copy of its factors, and both need"
            raise memory.too_large(what, 2 * self.size, limit)
        diagonal = lu.U.diagonal()[lu.perm_c]
        # Reading `lu.U` makes SciPy copy both factors, and cache the copies for as long as `lu`
        # lives. Emptying them is the only way to get that memory back.
        for factor in (lu.L, lu.U):
            factor.data, factor.indices = np.empty(0, diagonal.dtype), np.empty(0, np.int32)
        moves = scipy.sparse.coo_array(
            (np.ones(len(diagonal)), (lu.perm_r, lu.perm_c)), self._shape
        )
        # A cycle of a permutation takes one exchange fewer than its length.
        cycles = scipy.sparse.csgraph.connected_components(moves)[0]
        return diagonal, bool((len(diagonal) - cycles) % 2)


def superlu(
    arrays: tuple[NDArray[Any], ...],
    threshold: float,
    is_ordered: bool,
    is_brief: bool,
    memory_limit: int | None,
) -> SuperLU | None:
    """Factors a CSC matrix, or returns None if SuperLU meets a zero pivot.

    `threshold`, `is_ordered` and `is_brief` are explained at `Host::superlu` in `rust/solver`.
    """
    matrix = scipy.sparse.csc_array(arrays, shape=(len(arrays[2]) - 1,) * 2)
    matrix.has_canonical_format = True
    keywords = {"diag_pivot_thresh": threshold, **_PANELS, **(_IN_ORDER if is_ordered else {})}
    try:
        factors = SuperLU(matrix, keywords, is_brief, memory_limit)
    except (RuntimeError, MemoryError, SystemError) as error:
        if "singular" in str(error):
            return None
        raise MemoryError("the sparse factors do not fit in memory") from error
    # Row exchanges can add fill that no estimate foresees.
    if memory_limit is not None and factors.size > memory_limit:
        raise memory.too_large("the sparse factors need", factors.size, memory_limit)
    return factors
