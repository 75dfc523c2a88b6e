"""Solves beside SuperLU and CHOLMOD, on one BLAS thread. It needs scikit-sparse."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections import defaultdict
from functools import partial
from typing import Any

import hallband as hb
import numpy as np
import scipy.linalg
import scipy.sparse as sp
from bands import band
from harness import best_times, geometric_mean, print_header, print_row, run_sections
from scipy.sparse.linalg import splu, spsolve
from sksparse import cholmod
from systems import (
    SYSTEMS,
    definite,
    pattern,
    refactor_and_solve,
    require_one_peer_thread,
    unsymmetric,
)


def _checked_times(matrix: Any, b: Any, calls: list[Any]) -> list[float]:
    """In milliseconds."""
    solutions = {}

    def run(at: int) -> None:
        solutions[at] = calls[at]()

    times = best_times([partial(run, at) for at in range(len(calls))], 0.5, 3)
    for at, x in solutions.items():
        if not np.abs(matrix @ x - b).max() < 1e-9 * (abs(matrix) @ np.abs(x)).max():
            raise AssertionError(f"{calls[at]} is wrong")
    return [1e3 * seconds for seconds in times]


def _cholmod(factors: Any, matrix: Any, b: Any) -> Any:
    factors.cholesky_inplace(matrix)
    return factors(b)


def beside_cholmod(factors: hb.Factorization, matrix: Any, b: Any) -> tuple[float, float]:
    """Milliseconds to refactor and solve: ours, and the faster of CHOLMOD's two factorisations."""
    analyses = [cholmod.analyze(matrix, "supernodal")]
    # On large factors the simplicial one is many times slower.
    if factors.nnz < 100 * len(b):
        analyses.append(cholmod.analyze(matrix, "simplicial"))
    calls = [partial(_cholmod, analysis, matrix, b) for analysis in analyses]
    ours, *theirs = _checked_times(
        matrix, b, [partial(refactor_and_solve, factors, matrix, b), *calls]
    )
    return ours, min(theirs)


def _splu(matrix: Any, b: Any) -> Any:
    return splu(matrix).solve(b)


def _selected(options: Namespace, *groups: str) -> Any:
    for name, (group, _) in SYSTEMS.items():
        if (not groups or group in groups) and options.match in f"{group}: {name}":
            rng = np.random.default_rng(options.seed)
            graph = pattern(name, options.data, rng)
            yield name, group, graph, rng.normal(size=graph.shape[0]), rng


def once(options: Namespace) -> None:
    """With a dense row and a small diagonal, `spsolve` can take hours, so that is left out."""
    print_header(
        "matrix", "rows", "solve, ms", "spsolve, ms", "ratio", "unsymmetric", "small diagonal"
    )
    for name, group, graph, b, rng in _selected(options):
        matrices = [definite(graph, rng), unsymmetric(graph, rng), unsymmetric(graph, rng, 0.1)]
        times = [
            _checked_times(matrix, b, [partial(f, matrix, b) for f in (hb.solve, spsolve)])
            for matrix in matrices[: 3 - (group == "border")]
        ]
        print_row(name, len(b), *times[0], *(ours / theirs for ours, theirs in times))


def again(options: Namespace) -> None:
    """Against the faster of CHOLMOD's two factorisations, each in its default order."""
    speed_ups = defaultdict(list)
    print_header("matrix", "width", "border", "method", "hallband, ms", "CHOLMOD, ms", "speed-up")
    for name, group, graph, b, rng in _selected(options):
        matrix = definite(graph, rng)
        factors = hb.factorize(matrix)
        ours, theirs = beside_cholmod(factors, matrix, b)
        speed_ups[group].append(theirs / ours)
        shape = factors.ordering.bandwidth, factors.border, factors.method
        print_row(name, *shape, ours, theirs, speed_ups[group][-1])
    print({group: round(geometric_mean(each), 2) for group, each in speed_ups.items()})


def lu(options: Namespace) -> None:
    speed_ups = []
    print_header("matrix", "hallband, ms", "splu, ms", "speed-up", "with pivoting: speed-up")
    for name, _, graph, b, rng in _selected(options, "narrow"):
        times = []
        for matrix in (unsymmetric(graph, rng), unsymmetric(graph, rng, diagonal=0.1)):
            factors = hb.factorize(matrix)
            times += _checked_times(
                matrix,
                b,
                [partial(refactor_and_solve, factors, matrix, b), partial(_splu, matrix, b)],
            )
        speed_ups.append((times[1] / times[0], times[3] / times[2]))
        print_row(name, *times[:2], *speed_ups[-1])
    print([round(geometric_mean(each), 2) for each in zip(*speed_ups, strict=True)])


def sides(options: Namespace) -> None:
    print_header("matrix", "one, ms", "each of 64, ms", "CHOLMOD, each of 64, ms")
    for name in ("grid 30 x 1000", "grid 150 x 150"):
        rng = np.random.default_rng(options.seed)
        matrix = definite(pattern(name, options.data, rng), rng)
        ours, b = hb.factorize(matrix).solve, rng.normal(size=(matrix.shape[0], 64))
        calls = [partial(ours, b[:, 0]), partial(ours, b), partial(cholmod.cholesky(matrix), b)]
        one, many, theirs = best_times(calls, 0.5, 3)
        print_row(name, 1e3 * one, 1e3 * many / 64, 1e3 * theirs / 64)


def accuracy(options: Namespace) -> None:
    """The componentwise backward error over that of dense LAPACK, or over the precision."""
    rng, worst = np.random.default_rng(options.seed), defaultdict[str, float](float)
    for _ in range(1000):
        n, k, border = rng.integers(20, 200), rng.integers(1, 12), rng.integers(4)
        rows, columns = np.ogrid[:n, :n]
        dense = rng.normal(size=(n, n)) * (
            (abs(rows - columns) <= k) | (np.maximum(rows, columns) < border)
        )
        decades = rng.choice([0, 5, 50])
        dense *= 10 ** rng.uniform(-decades, decades, (n, 1)) * 10 ** rng.uniform(
            -decades, decades, n
        )
        b = dense @ rng.normal(size=n)

        def error(x: Any, dense: Any = dense, b: Any = b) -> float:
            return float((np.abs(dense @ x - b) / (np.abs(dense) @ np.abs(x) + np.abs(b))).max())

        lapack = max(error(scipy.linalg.lu_solve(scipy.linalg.lu_factor(dense), b)), 2.0**-52)
        for method in ("band", "sparse"):
            worst[method] = max(worst[method], error(hb.solve(dense, b, method=method)) / lapack)
    print({method: round(ratio, 2) for method, ratio in worst.items()})


def growth(options: Namespace) -> None:
    print_header("rows of a strip of width 10", "refactor and solve, ms")
    for n in (10**4, 10**5, 10**6):
        rng = np.random.default_rng(options.seed)
        strip = sp.kronsum(sp.eye_array(10, k=1), sp.eye_array(n // 10, k=1))
        matrix = definite(sp.csr_array(strip), rng)
        call = partial(refactor_and_solve, hb.factorize(matrix), matrix, np.ones(n))
        print_row(n, 1e3 * best_times([call], 0.5, 3)[0])


def _solve_each(packed: Any, weights: Any, b: Any) -> Any:
    solutions, diagonal = np.empty_like(b), packed[0].copy()
    for at in range(len(b)):
        packed[0] = diagonal + weights[at]
        solutions[at] = scipy.linalg.solveh_banded(packed, b[at], lower=True)
    packed[0] = diagonal
    return solutions


def batch(options: Namespace) -> None:
    """2,000 pentadiagonal systems of 600 rows, each with its own weights."""
    print_header(
        "type",
        "penalty",
        "one thread, ms",
        "two threads, ms",
        "loop of solveh_banded, ms",
        "speed-up",
    )
    steps = sp.diags_array([1.0, -2, 1], offsets=[0, 1, 2], shape=(598, 600))
    # Under the last penalty the systems are so ill-conditioned that each needs refinement.
    for dtype, penalty in ("float64", 10), ("float32", 10), ("complex128", 10), ("float64", 1e8):
        matrix = sp.csr_array(penalty * steps.T @ steps, dtype=dtype)
        weights, b = np.random.default_rng(options.seed).random((2, 2000, 600)).astype(dtype)
        calls = [
            partial(hb.solve_many, matrix, b, shift=weights, threads=count) for count in (1, 2)
        ]
        calls.append(partial(_solve_each, hb.to_banded(matrix)[1][2:].copy("F"), weights, b))
        if not np.allclose(calls[0](), calls[2](), 1e-3, 1e-3):
            raise AssertionError("the solutions differ")
        one, two, theirs = best_times(calls, 1, 3)
        print_row(dtype, f"{penalty:g}", 1e3 * one, 1e3 * two, 1e3 * theirs, theirs / one)


def inverse(options: Namespace) -> None:
    print_header(
        *("matrix", "method", "refactor, ms", "selected_inverse over it"),
        *("inverse_diagonal over it", "half_solve over solve"),
    )
    rng = np.random.default_rng(options.seed)
    matrices = {
        f"full band of {k}": band("Cholesky", "float64", k, rng) for k in (2, 8, 32, 128, 500)
    }
    for name in ("grid 30 x 1000", "grid 100 x 100, 10 dense rows", "grid 300 x 300", "luxembourg"):
        matrices[name] = definite(pattern(name, options.data, rng), rng)
    matrices["grid 30 x 30 x 30"] = definite(pattern("grid 30 x 30 x 30", options.data, rng), rng)
    for name, matrix in matrices.items():
        factors, b = hb.factorize(matrix, threads=1), rng.normal(size=matrix.shape[0])
        calls: list[Any] = [
            partial(factors.refactor, matrix),
            factors.selected_inverse,
            factors.inverse_diagonal,
        ]
        again, selected, diagonal = best_times(calls, 0.5, 3)
        halves = [partial(factors.half_solve, b, trans) for trans in "NH"]
        whole, *half = best_times([partial(factors.solve, b), *halves], 0.3, 3)
        print_row(
            name, factors.method, 1e3 * again, selected / again, diagonal / again, max(half) / whole
        )


if __name__ == "__main__":
    require_one_peer_thread()
    parser = ArgumentParser()
    parser.add_argument("--match", default="", help="only matrices whose group or name has this")
    run_sections(__doc__, [once, again, lu, sides, accuracy, growth, batch, inverse], parser)
