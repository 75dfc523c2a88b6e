"""The programs that hallband is measured beside. None is imported before it is used."""

from __future__ import annotations

import ctypes
import multiprocessing
import time
from collections.abc import Callable
from importlib.util import find_spec
from multiprocessing.connection import Connection
from typing import Any

import numpy as np
import scipy.sparse as sp
from harness import best_times, print_note

# The module and the distribution of each.
PACKAGES = {
    "SageMath": ("sage", "passagemath-graphs"),
    "CHOLMOD": ("sksparse", "scikit-sparse"),
    "KLU": ("nbklu", "nbklu"),
    "qdldl": ("qdldl", "qdldl"),
    "rslab": ("rslab", "rslab"),
    "PARDISO": ("pypardiso", "pypardiso"),
    "Dask": ("distributed", "distributed"),
}

Step = Callable[[Any, Any], Any]
"""Factors a CSC matrix whose pattern has been analysed, and solves for a right-hand side."""


def is_installed(name: str) -> bool:
    """Says so if it is not, so call it outside a table."""
    module, distribution = PACKAGES[name]
    if find_spec(module) is None:
        print_note(f"{name} is skipped, because `{distribution}` is not installed.")
        return False
    return True


class Sage:
    """SageMath's `bandwidth(G, k)`, in a subprocess because it can swallow interrupts."""

    def __init__(self) -> None:
        self._process: Any = None
        self.search_seconds = 0.0
        """The least time of the last answer's search alone, on a graph that is already Sage's."""

    def recognize(self, matrix: Any, k: int, time_limit: float) -> tuple[bool, float] | None:
        """The answer and the least seconds of a whole call from CSR; None past the limit."""
        if self._process is None:
            self._pipe, far_end = multiprocessing.Pipe()
            context = multiprocessing.get_context("spawn")
            self._process = context.Process(target=_serve, args=(far_end,), daemon=True)
            self._process.start()
            far_end.close()
            self._pipe.recv()
        self._pipe.send((matrix, k))
        if not self._pipe.poll(time_limit):
            self._process.kill()
            self._process.join()
            self._process, self.search_seconds = None, time_limit
            return None
        answer = self._pipe.recv()
        seconds, self.search_seconds = self._pipe.recv()
        return answer, seconds


def _serve(pipe: Connection) -> None:
    from sage.all__sagemath_graphs import Graph
    from sage.graphs.graph_decompositions.bandwidth import bandwidth

    def call() -> None:
        entries = matrix.tocoo()
        upper = entries.row < entries.col
        edges = zip(entries.row[upper].tolist(), entries.col[upper].tolist(), strict=True)
        graph = Graph([range(matrix.shape[0]), list(edges)], format="vertices_and_edges")
        # It raises on disconnected graphs when k is given, so it gets one component at a time.
        parts = [graph] if graph.is_connected() else graph.connected_components_subgraphs()
        started = time.perf_counter()
        answers.append(all(len(part) <= k + 1 or bandwidth(part, k) for part in parts))
        searches.append(time.perf_counter() - started)

    pipe.send("ready")
    while True:
        try:
            matrix, k = pipe.recv()
        except EOFError:
            return
        answers: list[bool] = []
        searches: list[float] = []
        [seconds] = best_times([call], 0)
        pipe.send(answers[0])
        seconds = min(seconds, *best_times([call], 0.02, 2)) if seconds < 0.1 else seconds
        pipe.send((seconds, min(searches)))


def cholmod(first: Any, is_supernodal: bool) -> Step:
    """Through scikit-sparse 0.5. The simplicial factorisation is CHOLMOD's usual L D Lᴴ."""
    from sksparse.cholmod import CholeskyFactor

    mode = "supernodal" if is_supernodal else "simplicial"
    solver = CholeskyFactor(first, supernodal_mode=mode, order="default")

    def step(matrix: Any, b: Any) -> Any:
        solver.factorize(matrix, ldl=not is_supernodal)
        return solver.solve(b)

    return step


def klu(first: Any) -> Step:
    import nbklu

    solver = nbklu.KLUSolver(index_bits=32, complex_values=first.dtype.kind == "c")
    solver.analyze(first.shape[0], first.indptr, first.indices)
    solver.factor(first.data)

    def step(matrix: Any, b: Any) -> Any:
        solver.refactor(matrix.data)
        return solver.solve(b)

    return step


def qdldl(first: Any) -> Step:
    import qdldl

    solver, triangles = qdldl.Solver(first.real), {}

    def step(matrix: Any, b: Any) -> Any:
        if id(matrix) not in triangles:
            triangles[id(matrix)] = sp.triu(sp.csc_matrix(matrix.real), format="csc")
        solver.update(triangles[id(matrix)], upper=True)
        return solver.solve(b.real)

    return step


def rslab(first: Any) -> Step:
    import rslab

    rslab.set_threads(1)
    solver = rslab.auto(sp.csc_matrix(first))

    def step(matrix: Any, b: Any) -> Any:
        solver.refactor(matrix.data)
        return solver.solve(b)

    return step


class Pardiso:
    """MKL's PARDISO with its default settings, as pypardiso loads it.

    The calls of pypardiso itself would analyse the matrix again at each factorisation.
    """

    def __init__(self, matrix: Any, is_definite: bool, threads: int) -> None:
        import pypardiso

        self._solver, self._threads = pypardiso.PyPardisoSolver(), threads
        self._solver.libmkl.pardiso.argtypes = None
        rows = sp.csr_array(sp.triu(matrix) if is_definite else matrix).sorted_indices()
        self._arrays = [rows.data, rows.indptr.astype(np.int32) + 1]
        self._arrays.append(rows.indices.astype(np.int32) + 1)
        self._kind, self._n = 2 if is_definite else 11, matrix.shape[0]
        self._unused = np.zeros(self._n)
        self._run(11, self._unused, self._unused)

    def factor(self) -> None:
        self._run(22, self._unused, self._unused)

    def solve(self, b: Any) -> Any:
        x = np.zeros(self._n)
        self._run(33, np.array(b, float), x)
        return x

    def close(self) -> None:
        self._run(-1, self._unused, self._unused)

    def _run(self, phase: int, b: Any, x: Any) -> None:
        solver, numbers = self._solver, [1, self._kind, phase, self._n, 0, 0]
        one, kind, step, rows, zero, error = np.array(numbers, np.int32)[:, None]
        arguments = [solver.pt, one, one, kind, step, rows, *self._arrays, self._unused, one]
        arguments += [solver.iparm, zero, b, x, error]
        solver.libmkl.MKL_Set_Num_Threads(self._threads)
        solver.libmkl.pardiso(*(ctypes.c_void_p(each.ctypes.data) for each in arguments))
        if error[0]:
            raise RuntimeError(f"PARDISO has failed with error {error[0]}")
