"""Solves on one thread, beside SuperLU, CHOLMOD and LAPACK."""

from __future__ import annotations

import multiprocessing
import os
import warnings
from argparse import Namespace
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from typing import Any

import graphs
import hallband as hb
import numpy as np
import peers
import scipy.linalg
import scipy.sparse as sp
from hallband import _core
from harness import (
    check_solution,
    detail,
    mean_and_worst,
    print_header,
    print_note,
    print_row,
    run_sections,
    shuffled,
    timed,
    with_variables,
)
from matrices import as_csc, definite, selected_systems
from scipy.sparse.linalg import spsolve

WIDTHS = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128]
TYPES = ["float64", "float32", "complex128", "complex64"]
# A dominant diagonal spares the test of the condition.
KINDS = ["dominant Cholesky", "Cholesky", "dominant LU", "pivoted LU"]


def _refactor_and_solve(factors: hb.Factorization, matrix: Any, b: Any) -> Any:
    return factors.refactor(matrix).solve(b)


def _variant(matrix: Any, order: str, precision: str, seed: int) -> Any:
    if order == "shuffled":
        matrix = shuffled(matrix, np.random.default_rng(seed))
    least = np.complex64 if matrix.dtype.kind == "c" else np.float32
    return as_csc(matrix.astype(least if precision == "single" else np.result_type(least, float)))


def systems(options: Namespace) -> None:
    """`solve` beside SciPy's `spsolve` with SuperLU, on one thread. The true solution is all ones,
    and an error is the greatest distance from it, but at least the machine epsilon. Matrices that
    we refuse as singular in that precision are left out. Means are geometric.
    """
    matrices, titles = (
        selected_systems(options),
        ("Time over `spsolve`'s", "Error over `spsolve`'s"),
    )
    row = detail(options, "Matrix", "Variant", "Rows", "Our time, ms", "Our error", *titles)
    rows = []
    warnings.simplefilter("ignore")
    for precision, order in product(("double", "single"), ("as numbered", "shuffled")):
        times, errors, variant = {}, {}, f"{precision.capitalize()}, {order}"
        for name, original in matrices.items():
            matrix = _variant(original, order, precision, options.seed)
            b = matrix @ np.ones(matrix.shape[0], matrix.dtype)
            calls = [partial(hb.solve, matrix, b, threads=1)]
            calls += [partial(spsolve, matrix, b, use_umfpack=False)]
            try:
                solutions = [call() for call in calls]
            except np.linalg.LinAlgError:
                continue
            check_solution(matrix, solutions[0], b)
            error, theirs = (float(max(abs(x - 1).max(), np.finfo(b.dtype).eps)) for x in solutions)
            if np.isfinite(theirs):
                errors[name] = error / theirs
            ours, peer = timed(options, calls, 0.15)
            times[name] = ours / peer
            row(name, variant, len(b), 1e3 * ours, error, ours / peer, error / theirs)
        counts = len(times), len(matrices) - len(times)
        rows.append([variant, *counts, *mean_and_worst(times), *mean_and_worst(errors)])
    print_header("Precision and order", "Solved", "Refused", titles[0], "Worst", titles[1], "Worst")
    for cells in rows:
        print_row(*cells)


# CHOLMOD asks OpenMP for four threads whatever OMP_NUM_THREADS says, which is slow on fewer cores.
@with_variables(OMP_THREAD_LIMIT="1")
def cholmod(options: Namespace) -> None:
    """`refactor` and `solve` on positive definite systems, on one thread. CHOLMOD has its analysis
    done too, and counts with the faster of its simplicial and supernodal factorisations. The
    generated matrices are weighted Laplacians. Means are geometric.
    """
    if not peers.is_installed("CHOLMOD"):
        return
    rng, found = np.random.default_rng(options.seed), selected_systems(options)
    n = 100 if options.quick else 30_000
    shapes = {
        "path of 100": graphs.grid(100),
        f"strip of {n:,}": graphs.grid(10, n // 10),
        f"2-D mesh of {n:,}": graphs.mesh(n, 2),
        f"3-D mesh of {n:,}": graphs.mesh(n, 3),
        f"geometric of {n:,}": graphs.geometric(n),
        f"network of {n:,}": graphs.network(n),
    }
    groups = {
        f"Systems, {order}": {
            name: _variant(each, order, "double", options.seed) for name, each in found.items()
        }
        for order in ("as numbered", "shuffled")
    }
    groups["Generated, shuffled"] = {
        name: definite(shuffled(graph, rng), rng) for name, graph in shapes.items()
    }
    ratios: dict[str, dict[str, float]] = {group: {} for group in groups}
    row = detail(options, "Matrix", "Group", "Method", "Our time, ms", "Time over CHOLMOD's")
    for group, matrices in groups.items():
        for name, matrix in matrices.items():
            try:
                factors = hb.factorize(matrix, threads=1)
            except np.linalg.LinAlgError:
                continue
            if factors.kind != "cholesky":
                continue
            b = matrix @ np.ones(matrix.shape[0])
            steps: list[peers.Step] = [partial(_refactor_and_solve, factors)]
            steps.append(peers.cholmod(matrix, True))
            # On large factors the simplicial one is many times slower.
            steps += [peers.cholmod(matrix, False)] if factors.nnz < 200 * len(b) else []
            for step in steps:
                check_solution(matrix, step(matrix, b), b)
            ours, *theirs = timed(options, [partial(step, matrix, b) for step in steps], 0.2)
            ratios[group][name] = ours / min(theirs)
            row(name, group, factors.method, 1e3 * ours, ours / min(theirs))
    print_header("Matrices", "Count", "Time over CHOLMOD's", "Worst")
    for group, each in ratios.items():
        print_row(group, len(each), *mean_and_worst(each))


def _band(kind: str, dtype: str, width: int, n: int, rng: np.random.Generator) -> sp.csr_array:
    offsets = range(-width, width + 1)
    real, imaginary = rng.uniform(-1, 1, (2, len(offsets), n))
    values = real + 1j * imaginary if "complex" in dtype else real
    if kind == "Cholesky":
        factor = sp.dia_array((values[width:], offsets[width:]), (n, n)).tocsr()
        matrix = factor @ factor.T.conj() + 0.01 * width * sp.eye_array(n)
    else:
        matrix = sp.dia_array((values, offsets), (n, n)).tocsr()
    if kind == "pivoted LU":
        # A skew-Hermitian matrix plus a small multiple of the identity is far from singular.
        matrix = matrix - matrix.T.conj() + 0.1 * sp.eye_array(n)
    elif kind != "dominant LU":
        matrix = (matrix + matrix.T.conj()) / 2
    if "dominant" in kind:
        matrix = matrix + (3 * width + 2) * sp.eye_array(n)
    return sp.csr_array(matrix, dtype=dtype).sorted_indices()


def _lapack(kind: str, matrix: Any, b: Any) -> Callable[[], Any]:
    extent, packed = hb.to_banded(matrix)
    if "Cholesky" in kind:
        lower = np.asfortranarray(packed[extent[1] :])
        return partial(scipy.linalg.solveh_banded, lower, b, lower=True)
    return partial(scipy.linalg.solve_banded, extent, packed, b)


def _band_ratios(options: Namespace) -> dict[tuple[str, str, int], tuple[float, float]]:
    """Under the instruction set of this process."""
    ratios = {}
    for kind, dtype, width in product(KINDS, TYPES, [4] if options.quick else WIDTHS):
        if options.match not in f"{kind}, {dtype}, {width}":
            continue
        rng = np.random.default_rng([options.seed, width])
        n = 100 if options.quick else max(100_000 // (width + 1), 2000)
        matrix, b = _band(kind, dtype, width, n, rng), rng.normal(size=n).astype(dtype)
        calls: list[Callable[[], Any]] = [
            partial(_refactor_and_solve, hb.factorize(matrix, threads=1), matrix, b),
            partial(hb.solve, matrix, b, threads=1),
            _lapack(kind, matrix, b),
        ]
        for call in calls:
            check_solution(matrix, call(), b)
        again, once, theirs = timed(options, calls, 0.04)
        ratios[kind, dtype, width] = again / theirs, once / theirs
    return ratios


def bands(options: Namespace) -> None:
    """Full bands of widths 1 to 128, given to us as CSR and to LAPACK's `solveh_banded` or
    `solve_banded` already packed, on one thread. There are four kinds: Cholesky and LU, with and
    without a dominant diagonal. LAPACK keeps its fastest kernels in every row. Means are geometric.
    """
    grids = {}
    for kernel in _core.KERNELS:
        os.environ["HALLBAND_KERNEL"] = kernel
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            grids[kernel] = pool.submit(_band_ratios, options).result()
    titles = "`refactor` and `solve`: time over LAPACK's", "`solve`: time over LAPACK's"
    row = detail(options, "Instruction set", "Kind", "Type", "Width", *titles)
    groups: dict[tuple[str, str], dict[str, tuple[float, float]]] = defaultdict(dict)
    for kernel, grid in grids.items():
        for (kind, dtype, width), pair in grid.items():
            row(kernel, kind, dtype, width, *pair)
            groups[kernel, "all"][f"{kind}, {dtype}, width {width}"] = pair
            if kernel == _core.KERNELS[0]:
                groups[kernel, dtype][f"{kind}, width {width}"] = pair
    print_header("Instruction set", "Type", titles[0], "Worst", titles[1], "Worst")
    for (kernel, dtype), pairs in groups.items():
        again, once = ({name: pair[at] for name, pair in pairs.items()} for at in (0, 1))
        print_row(f"`{kernel}`", dtype, *mean_and_worst(again), *mean_and_worst(once))


def _solve_each(packed: Any, weights: Any, b: Any) -> Any:
    solutions, diagonal = np.empty_like(b), packed[0].copy()
    for at in range(len(b)):
        packed[0] = diagonal + weights[at]
        solutions[at] = scipy.linalg.solveh_banded(packed, b[at], lower=True)
    packed[0] = diagonal
    return solutions


def solve_many(options: Namespace) -> None:
    """2,000 pentadiagonal systems of 600 rows, each with its own diagonal, beside a loop of
    `solveh_banded`. The ill-conditioned ones need iterative refinement, which the loop omits.
    """
    titles = "One thread, ms", "Time over the loop's", "Speed-up of two threads"
    print_header("Systems", *titles)
    steps = sp.diags_array([1.0, -2, 1], offsets=[0, 1, 2], shape=(598, 600))
    shape = 2, 20 if options.quick else 2000, 600
    for dtype, penalty in ("float64", 10), ("float32", 10), ("complex128", 10), ("float64", 1e8):
        matrix = sp.csr_array(penalty * steps.T @ steps, dtype=dtype)
        weights, b = np.random.default_rng(options.seed).random(shape).astype(dtype)
        calls = [partial(hb.solve_many, matrix, b, shift=weights, threads=each) for each in (1, 2)]
        calls.append(partial(_solve_each, hb.to_banded(matrix)[1][2:].copy("F"), weights, b))
        if not np.allclose(calls[0](), calls[2](), 1e-3, 1e-3):
            raise AssertionError("the solutions differ")
        one, two, theirs = timed(options, calls, 1)
        print_row(dtype + ", ill-conditioned" * (penalty > 10), 1e3 * one, one / theirs, one / two)


def inverse(options: Namespace) -> None:
    """Entries of the inverse of a positive definite matrix, on one thread."""
    rng, n = np.random.default_rng(options.seed), 300 if options.quick else 30_000
    shapes = {f"Full band of {k}": graphs.band(n, *range(1, k + 1)) for k in (2, 8, 32, 128)}
    shapes |= {f"{count}-D mesh": graphs.mesh(n, count) for count in (2, 3)}
    titles = "`refactor`, ms", "`selected_inverse` over that", "`inverse_diagonal` over that"
    print_note(f"Each matrix has about {n:,} rows.")
    print_header("Matrix", "Method", *titles)
    for name, graph in shapes.items():
        factors = hb.factorize(matrix := definite(graph, rng), threads=1)
        calls = [partial(factors.refactor, matrix), factors.selected_inverse]
        again, selected, diagonal = timed(options, [*calls, factors.inverse_diagonal], 0.5)
        print_row(name, factors.method, 1e3 * again, selected / again, diagonal / again)


if __name__ == "__main__":
    run_sections(__doc__, [systems, cholmod, bands, solve_many, inverse])
