"""What more threads gain: in large orderings, in proofs, and in factorisations beside PARDISO.

The *serial share* of a job is the part of its processor time during which the other threads were
idle, in the run with the most threads.
"""

from __future__ import annotations

import ctypes
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import hallband as hb
import numpy as np
import scipy.sparse as sp
from hallband import _core
from harness import best_times, load, print_header, print_row, run_sections, shuffled, width
from named_graphs import NAMED_GRAPHS, grid
from scaling import FAMILIES
from scipy.sparse.csgraph import reverse_cuthill_mckee
from systems import definite, unsymmetric

PROOFS = ["Hypercube Q7", "Hamming H(4,3)", "Kneser K(9,3)", "12×12 queens"]
PROOFS += ["nnc666", "can_838", "bcspwr05", "662_bus", "steam1"]


def _titles(options: Namespace) -> list[str]:
    gains = [f"Gain of {count}" for count in options.threads]
    return ["One thread, s", *gains, "Serial share"]


def _timed(call: Callable[[int], object], options: Namespace, rounds: int) -> list[float]:
    """The cells under `_titles`, from the best of so many rounds."""
    runs: dict[int, list[tuple[float, float]]] = {count: [] for count in (1, *options.threads)}
    for count in [*runs] * rounds:
        wall, processor = time.perf_counter(), time.process_time()
        call(count)
        runs[count].append((time.perf_counter() - wall, time.process_time() - processor))
    (one, _), *others = map(min, runs.values())
    (wall, processor), most = others[-1], options.threads[-1]
    serial = (most * wall - processor) / (most - 1) / processor
    return [one, *(round(one / wall, 2) for wall, _ in others), round(min(serial, 1), 2)]


def orderings(options: Namespace) -> None:
    titles = "Time over SciPy's RCM", "Width over its"
    print_header("Graph", "Effort", *_titles(options), *titles)
    for name, build in FAMILIES.items():
        matrix = shuffled(build(options.rows), np.random.default_rng(options.seed))
        seconds = []
        for _ in range(2):
            started, order = time.perf_counter(), reverse_cuthill_mckee(matrix)
            seconds.append(time.perf_counter() - started)
        for effort in options.efforts:
            widths = set()

            def call(
                count: int, matrix: Any = matrix, effort: str = effort, widths: Any = widths
            ) -> None:
                widths.add(hb.minimize(matrix, effort=effort, threads=count).bandwidth)

            cells = _timed(call, options, 2 if effort == "fast" else 1)
            (ours,) = widths
            over = cells[0] / cells[-2] / min(seconds), ours / width(matrix, order)
            print_row(name, effort, *cells, *over)


def proofs(options: Namespace) -> None:
    def prove(matrix: Any, count: int) -> None:
        if not hb.minimize(matrix, effort="exact", threads=count).optimal:
            raise AssertionError("an exact search without a limit has left a gap")

    print_header("Graph", *_titles(options))
    for name in PROOFS:
        named, folder = NAMED_GRAPHS.get(name), options.data / "harwell-boeing"
        matrix = named.build() if named else load(folder, name, options.seed)
        print_row(name, *_timed(partial(prove, matrix), options, 2))


class _Pardiso:
    """MKL's PARDISO, as pypardiso loads it. The arrays must live as long as its analysis does."""

    def __init__(self, matrix: Any, is_definite: bool, threads: int) -> None:
        import pypardiso

        rows = sp.csr_array(sp.triu(matrix) if is_definite else matrix)
        self._solver, self._threads = pypardiso.PyPardisoSolver(), threads
        self._arrays = [
            rows.data,
            *(each.astype(np.int32) + 1 for each in (rows.indptr, rows.indices)),
        ]
        self._kind = 2 if is_definite else 11
        self.run(11)

    def run(self, phase: int) -> None:
        """Phase 11 analyses, 22 factors, and -1 frees the memory."""
        solver, n = self._solver, len(self._arrays[1]) - 1
        one, kind, step, rows, zero, error = np.array(
            [[1], [self._kind], [phase], [n], [0], [0]], np.int32
        )
        arguments = [solver.pt, one, one, kind, step, rows, *self._arrays, zero, one, solver.iparm]
        arguments += [zero, zero, zero, error]
        solver.libmkl.MKL_Set_Num_Threads(self._threads)
        solver.libmkl.pardiso.argtypes = None
        solver.libmkl.pardiso(*(ctypes.c_void_p(each.ctypes.data) for each in arguments))
        if error[0]:
            raise RuntimeError(f"PARDISO has failed with error {error[0]}")


def _time_pardiso(matrix: Any, is_definite: bool, threads: int) -> float:
    solver = _Pardiso(matrix, is_definite, threads)
    (seconds,) = best_times([partial(solver.run, 22)], 0, 3)
    solver.run(-1)
    return seconds


def factors(options: Namespace) -> None:
    """`refactor`, with its checks. The values have a dominant diagonal."""
    rng = np.random.default_rng(options.seed)
    systems = [
        ("Path of 3,000,000", "band", sp.eye_array(3 * 10**6, k=1)),
        ("Full band, 200,000 by 32", "band", sum(sp.eye_array(200_000, k=k) for k in range(1, 33))),
        ("Grid 48×8,000", "band", sp.kronsum(grid(48), sp.eye_array(8000, k=1))),
        ("Grid 16×16×150", "band", grid(16, 16, 150)),
        ("Grid 28×28×28", "band", grid(28, 28, 28)),
        ("Grid 600×600", "sparse", grid(600, 600)),
        ("Grid 40×40×40", "sparse", grid(40, 40, 40)),
    ]
    titles = "Over PARDISO, one thread", "The most threads"
    print_header("Matrix", "Factors", *_titles(options), *titles * options.peer)
    for name, method, graph in systems:
        for kind, values in [("Cholesky", definite), ("LU", unsymmetric)]:
            matrix = sp.csr_array(values(graph, rng))
            made = {
                count: hb.factorize(matrix, method=method, threads=count)
                for count in (1, *options.threads)
            }
            ours = _timed(partial(_refactor, made, matrix), options, 3)
            times = [(1, ours[0]), (options.threads[-1], ours[0] / ours[-2])] * options.peer
            over = [own / _time_pardiso(matrix, kind == "Cholesky", count) for count, own in times]
            print_row(name, f"{method} {kind}", *ours, *over)


def _refactor(made: dict[int, hb.Factorization], matrix: Any, count: int) -> None:
    made[count].refactor(matrix)


if __name__ == "__main__":
    parser, cores = ArgumentParser(), _core.default_threads()
    counts = sorted({min(count, cores) for count in (2, 4, 16, 64)})
    parser.add_argument("--threads", type=int, nargs="+", default=counts, help="beside one")
    parser.add_argument("--rows", type=int, default=10**6, help="of the graphs that are ordered")
    parser.add_argument("--efforts", nargs="+", default=["fast", "balanced"])
    parser.add_argument("--no-peer", dest="peer", action="store_false", help="without PARDISO")
    run_sections(__doc__, [orderings, proofs, factors], parser)
