"""What more threads gain in orderings, proofs and factorisations, and how cost grows with size."""

from __future__ import annotations

import multiprocessing
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import graphs
import hallband as hb
import numpy as np
import scipy.sparse as sp
from graphs import NAMED_GRAPHS, band, grid
from hallband import _core
from harness import (
    best_times,
    check_solution,
    detail,
    geometric_mean,
    mean_and_worst,
    print_header,
    print_note,
    print_row,
    run_sections,
    shuffled,
    width,
)
from matrices import definite, selected_patterns, unsymmetric
from peers import Pardiso, is_installed
from scipy.sparse.csgraph import reverse_cuthill_mckee

FAMILIES: dict[str, Callable[[int], Any]] = {
    "2-D mesh": partial(graphs.mesh, dimensions=2),
    "3-D mesh": partial(graphs.mesh, dimensions=3),
    "geometric": graphs.geometric,
}
PROOFS = ["Hypercube Q7", "Hamming H(4,3)", "Kneser K(9,3)", "12×12 queens"]
PROOFS += ["nnc666", "can_838", "bcspwr05", "662_bus", "steam1"]
PROOF_SECONDS = 15
COUNTS = sorted({max(2, min(count, _core.default_threads())) for count in (2, 4, 16, 64)})
TITLES = ["One thread, s", *(f"Speed-up of {count}" for count in COUNTS), "Serial share"]


class _Run:
    """The best time on each number of threads, and the serial share on the most.

    That is the part of the processor time during which the other threads were idle.
    """

    def __init__(self, call: Callable[[int], object], rounds: int) -> None:
        runs: dict[int, list[tuple[float, float]]] = {count: [] for count in (1, *COUNTS)}
        for count in [*runs] * rounds:
            wall, processor = time.perf_counter(), time.process_time()
            call(count)
            runs[count].append((time.perf_counter() - wall, time.process_time() - processor))
        self.seconds = {count: min(each)[0] for count, each in runs.items()}
        most = COUNTS[-1]
        wall, processor = min(runs[most])
        self.serial = min(max((most * wall - processor) / (most - 1) / (processor or wall), 0), 1)

    def gain(self, count: int) -> float:
        return self.seconds[1] / self.seconds[count]

    def cells(self) -> list[object]:
        return [self.seconds[1], *map(self.gain, COUNTS), f"{self.serial:.0%}"]


def _summary(runs: dict[str, _Run]) -> list[object]:
    """The cells under `TITLES`, and the least speed-up of the most threads."""
    name = min(runs, key=lambda name: runs[name].gain(COUNTS[-1]))
    return [
        geometric_mean(run.seconds[1] for run in runs.values()),
        *(geometric_mean(run.gain(count) for run in runs.values()) for count in COUNTS),
        f"{np.mean([run.serial for run in runs.values()]):.0%}",
        f"{runs[name].gain(COUNTS[-1]):.2f} ({name})",
    ]


def _minimize(matrix: Any, results: list[hb.Ordering], count: int, **keywords: Any) -> None:
    results.append(hb.minimize(matrix, threads=count, **keywords))


def threaded_orderings(options: Namespace) -> None:
    """`minimize` on shuffled 2-D and 3-D meshes and a random geometric graph, of a million vertices
    each. SciPy's RCM has one thread, and is compared with our most. The serial share is the part of
    the processor time during which the other threads were idle. Its mean is arithmetic, and the
    others are geometric.
    """
    titles = "Time over SciPy's", "Width over SciPy's"
    runs: dict[str, dict[str, _Run]] = {"fast": {}, "balanced": {}}
    ratios: dict[str, dict[str, tuple[float, float]]] = {effort: {} for effort in runs}
    row = detail(options, "Graph", "Effort", *TITLES, *titles)
    for name, build in FAMILIES.items():
        graph = build(300 if options.quick else 10**6)
        matrix = shuffled(graph, np.random.default_rng(options.seed))
        theirs = width(matrix, reverse_cuthill_mckee(matrix))
        [their_time] = best_times([partial(reverse_cuthill_mckee, matrix)], 0, 2)
        for effort in runs:
            results: list[hb.Ordering] = []
            call = partial(_minimize, matrix, results, effort=effort)
            runs[effort][name] = run = _Run(call, 2 if effort == "fast" else 1)
            if any(not np.array_equal(each.perm, results[0].perm) for each in results):
                raise AssertionError("the ordering depends on the threads")
            ours = width(matrix, results[0].perm)
            ratios[effort][name] = run.seconds[COUNTS[-1]] / their_time, ours / theirs
            row(name, effort, *run.cells(), *ratios[effort][name])
    print_header("Effort", *TITLES, "Least speed-up", titles[0], "Worst", titles[1], "Worst")
    for effort, pairs in ratios.items():
        times, widths = ({name: pair[at] for name, pair in pairs.items()} for at in (0, 1))
        print_row(effort, *_summary(runs[effort]), *mean_and_worst(times), *mean_and_worst(widths))


def threaded_proofs(options: Namespace) -> None:
    """`minimize(A, effort="exact")` on shuffled named and Harwell-Boeing graphs that take seconds,
    once on each number of threads. A graph is left out if any run fails to prove it in 15 s.
    """
    rng, matrices = np.random.default_rng(options.seed), {}
    found = selected_patterns(options, "harwell-boeing") if options.data else {}
    for name in ["Hypercube Q6"] if options.quick else PROOFS:
        if name in NAMED_GRAPHS or name in found:
            matrices[name] = (
                found[name] if name in found else shuffled(NAMED_GRAPHS[name].build(), rng)
            )
    runs, row = {}, detail(options, "Graph", *TITLES)
    for name, matrix in matrices.items():
        results: list[hb.Ordering] = []
        run = _Run(partial(_minimize, matrix, results, effort="exact", time_limit=PROOF_SECONDS), 1)
        if all(result.optimal for result in results):
            if len({width(matrix, result.perm) for result in results}) > 1:
                raise AssertionError(f"{name}: the optima differ")
            runs[name] = run
            row(name, *run.cells())
    if runs:
        print_header("Graphs", *TITLES, "Least speed-up")
        print_row(len(runs), *_summary(runs))
    if left := [name for name in matrices if name not in runs]:
        print_note(f"Left out: {', '.join(left)}.")


def _time_pardiso(matrix: Any, is_definite: bool, threads: int) -> float:
    solver, b = Pardiso(matrix, is_definite, threads), np.ones(matrix.shape[0])
    [seconds] = best_times([solver.factor], 0, 2)
    check_solution(matrix, solver.solve(b), b)
    solver.close()
    return seconds


def _refactor(made: dict[int, hb.Factorization], matrix: Any, count: int) -> None:
    made[count].refactor(matrix)


def _shapes(quick: bool) -> list[tuple[str, str, Callable[[], Any]]]:
    if quick:
        return [
            (method, "grid 20×20", partial(grid, 20, 20)) for method in ("Long bands", "Sparse")
        ]
    return [
        ("Long bands", "path of 1,000,000", partial(grid, 10**6)),
        ("Long bands", "full band of 32", partial(band, 100_000, *range(1, 33))),
        ("Long bands", "grid 48×8,000", partial(grid, 48, 8000)),
        ("Wide bands", "grid 16×16×150", partial(grid, 16, 16, 150)),
        ("Wide bands", "grid 28×28×28", partial(grid, 28, 28, 28)),
        ("Sparse", "grid 600×600", partial(grid, 600, 600)),
        ("Sparse", "grid 40×40×40", partial(grid, 40, 40, 40)),
    ]


def threaded_factors(options: Namespace) -> None:
    """`refactor` with its checks, on grids and bands with a dominant diagonal, by the method that
    the row names. The peer is the numerical factorisation of MKL's PARDISO, with its analysis done
    and the same number of threads.
    """
    rng, sides = np.random.default_rng(options.seed), [1, COUNTS[-1]] * is_installed("PARDISO")
    titles = [f"Time over PARDISO's on {count}" for count in sides]
    runs: dict[str, dict[str, _Run]] = {}
    ratios: dict[str, dict[str, list[float]]] = {}
    row = detail(options, "Matrix", "Factors", *TITLES, *titles)
    for group, name, build in _shapes(options.quick):
        graph = build()
        method: Any = "sparse" if group == "Sparse" else "band"
        for kind, values in [("Cholesky", definite), ("LU", unsymmetric)]:
            matrix, key = sp.csr_array(values(graph, rng)), f"{group}, {kind}"
            made = {
                each: hb.factorize(matrix, method=method, threads=each) for each in (1, *COUNTS)
            }
            run, b = _Run(partial(_refactor, made, matrix), 3), np.ones(matrix.shape[0])
            while made:
                check_solution(matrix, made.popitem()[1].solve(b), b)
            over = [run.seconds[each] / _time_pardiso(matrix, kind != "LU", each) for each in sides]
            runs.setdefault(key, {})[name], ratios.setdefault(key, {})[name] = run, over
            row(name, key, *run.cells(), *over)
    print_header("Factors", *TITLES, "Least speed-up", *titles, *["Worst"] * bool(sides))
    for key, each in ratios.items():
        cells = [
            mean_and_worst({name: each[name][at] for name in each}) for at in range(len(sides))
        ]
        print_row(key, *_summary(runs[key]), *(cells[0][0], *cells[1]) if cells else ())


def _time_and_memory(path: Path) -> tuple[float, int]:
    def status(field: str) -> int:
        return 1024 * int(Path("/proc/self/status").read_text().split(field)[1].split()[0])

    matrix = sp.load_npz(path)
    Path("/proc/self/clear_refs").write_text("5")  # This resets the peak.
    before, started = status("VmRSS:"), time.perf_counter()
    result = hb.minimize(matrix, effort="fast")
    seconds, extra = time.perf_counter() - started, status("VmHWM:") - before
    if result.bandwidth != width(matrix, result.perm):
        raise AssertionError(f"{result} is wrong")
    return seconds, extra


def growth(options: Namespace) -> None:
    """`minimize(A, effort="fast")` on a shuffled 2-D mesh, once, on all threads and in a fresh
    process. The memory is the peak beyond that of the input.
    """
    if sys.platform != "linux":
        print_note("Skipped: this reads the peak memory from Linux.")
        return
    titles = "Time, s", "Memory, MB", "Time over the first row's", "Memory over the first row's"
    print_header("Rows", *titles, "Time over SciPy's RCM")
    figures = []
    for n in (10**3, 10**4) if options.quick else (10**6, 10**7):
        matrix = shuffled(graphs.mesh(n, 2), np.random.default_rng(options.seed))
        [theirs] = best_times([partial(reverse_cuthill_mckee, matrix)], 0)
        context = multiprocessing.get_context("spawn")
        with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, context) as pool:
            sp.save_npz(path := Path(folder, "mesh.npz"), matrix, compressed=False)
            figures.append(pool.submit(_time_and_memory, path).result())
        (seconds, memory), (first_seconds, first_memory) = figures[-1], figures[0]
        ratios = seconds / first_seconds, memory / max(first_memory, 1), seconds / theirs
        print_row(matrix.shape[0], seconds, memory / 1e6, *ratios)


if __name__ == "__main__":
    run_sections(__doc__, [threaded_orderings, threaded_proofs, threaded_factors, growth])
