"""What a Newton loop asks of a solver, beside KLU, qdldl, rslab and SciPy."""

from __future__ import annotations

import itertools
import time
import warnings
from argparse import Namespace
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import hallband as hb
import numpy as np
import peers
import scipy.integrate
import scipy.sparse as sp
from graphs import grid
from hallband import integrate
from harness import (
    check_solution,
    detail,
    is_solution,
    mean_and_worst,
    print_header,
    print_row,
    run_sections,
    shuffled,
    timed,
    with_variables,
)
from matrices import as_csc, selected_systems
from peers import Step
from scipy.sparse.linalg import splu, spsolve_triangular

FEWEST_ROWS = 1000
PEERS = {"KLU": peers.klu, "qdldl": peers.qdldl, "rslab": peers.rslab}


def _hallband(factors: hb.Factorization) -> Step:
    return lambda matrix, b: factors.refactor(matrix).solve(b)


def _accurate_peers(names: list[str], matrices: list[Any], b: Any) -> dict[str, Step]:
    steps = {}
    for name in names:
        try:
            step = PEERS[name](matrices[0])
            if all(is_solution(matrix, step(matrix, b), b) for matrix in matrices):
                steps[name] = step
        except (RuntimeError, ValueError):
            continue
    return steps or {"SuperLU": lambda matrix, b: splu(matrix).solve(b)}


def _in_turn(step: Step, matrices: list[Any], b: Any) -> Callable[[], object]:
    turns = itertools.cycle(matrices)
    return lambda: step(next(turns), b)


def newton(options: Namespace) -> None:
    """`refactor` and `solve` with values that change at each step, on one thread, for the systems
    of over 1,000 rows. The peer is the fastest of KLU, qdldl and rslab whose residual is within
    1e-9 of the terms of the equations, or `splu` if there is none. Means are geometric.
    """
    names, systems = [name for name in PEERS if peers.is_installed(name)], selected_systems(options)
    ratios: dict[str, dict[str, tuple[float, float]]] = defaultdict(dict)
    fastest: dict[str, Counter[str]] = defaultdict(Counter)
    titles = "Time over the peer's", "With `check=False`"
    row = detail(options, "Matrix", "Rows", "Kind", "Method", "Peer", "Its time, ms", *titles)
    warnings.simplefilter("ignore")
    for name, matrix in systems.items():
        n, rng = matrix.shape[0], np.random.default_rng(options.seed)
        if n <= FEWEST_ROWS and not options.quick:
            continue
        try:
            made = [hb.factorize(matrix, threads=1, check=check) for check in (True, False)]
        except np.linalg.LinAlgError:
            continue
        # Scaling both sides changes every value, but keeps the symmetry and the condition.
        units, other = rng.uniform(0.9, 1.1, n), matrix.copy()
        other.data *= units[matrix.indices] * np.repeat(units, np.diff(matrix.indptr))
        matrices, b = [matrix, other], matrix @ rng.uniform(1, 2, n)
        kind = "Unsymmetric" if (matrix != matrix.T.conj()).nnz else "Indefinite"
        kind = "Definite" if made[0].kind == "cholesky" else kind
        ours, theirs = [_hallband(each) for each in made], _accurate_peers(names, matrices, b)
        for step, each in itertools.product(ours, matrices):
            check_solution(each, step(each, b), b)
        calls = [_in_turn(step, matrices, b) for step in (*ours, *theirs.values())]
        checked, unchecked, *times = timed(options, calls, 0.4)
        least, peer = min(zip(times, theirs, strict=True))
        ratios[kind][name] = checked / least, unchecked / least
        fastest[kind][peer] += 1
        row(name, n, kind, made[0].method, peer, 1e3 * least, *ratios[kind][name])
    print_header("Matrices", "Fastest peer", titles[0], "Worst", titles[1], "Worst")
    for kind, pairs in sorted(ratios.items(), reverse=True):
        first, second = ({name: pair[at] for name, pair in pairs.items()} for at in (0, 1))
        wins = ", ".join(f"{peer} on {count}" for peer, count in fastest[kind].most_common())
        print_row(f"{kind} ({len(pairs)})", wins, *mean_and_worst(first), *mean_and_worst(second))


def triangles(options: Namespace) -> None:
    """`solve` on one thread must find the structure itself, while the peer gets the matrix in its
    natural order. The triangle is that of a 30×30×30 grid, and the band has 200,000 rows.
    """
    side, n = (5, 1000) if options.quick else (30, 200_000)
    rng, rows = np.random.default_rng(options.seed), side**3
    triangle = as_csc(6 * sp.eye_array(rows) - sp.tril(grid(side, side, side))).tocsr()
    band = sp.diags_array([*rng.normal(size=(2, n - 1)), 4 + rng.random(n)], offsets=[-1, 1, 0])
    band, b = sp.csr_array(band), rng.normal(size=n)
    scipys = "`spsolve_triangular`", partial(spsolve_triangular, triangle, b[:rows])
    ordered = "Our `solve`", partial(hb.solve, band, b, threads=1)
    cases = [
        ("Triangle", triangle, scipys),
        ("Shuffled triangle", shuffled(triangle, rng), scipys),
        ("Triangle with shuffled rows", triangle[rng.permutation(rows)], scipys),
        ("Tridiagonal with shuffled rows", band[rng.permutation(n)], ordered),
    ]
    print_header("Matrix", "Our time, ms", "Peer", "Time over the peer's")
    for name, matrix, (title, peer) in cases:
        right = b[: matrix.shape[0]]
        solve = partial(hb.solve, matrix, right, threads=1)
        check_solution(matrix, solve(), right)
        ours, theirs = timed(options, [solve, peer], 0.5)
        print_row(name, 1e3 * ours, title, ours / theirs)


@with_variables(RAYON_NUM_THREADS="1")
def solve_ivp(options: Namespace) -> None:
    """Two species diffuse on a shuffled mesh and react; one starts at zero. `solve_ivp` runs once
    with each integrator of `hallband.integrate` and once with SciPy's own, on one thread.
    """
    print_header("Mesh", "Unknowns", "Integrator", "Our time, s", "Time over SciPy's")
    for sides in [(4, 4)] if options.quick else [(50, 50), (13, 13, 13)]:
        mesh = shuffled(grid(*sides), np.random.default_rng(options.seed))
        n, diffusion = mesh.shape[0], sp.block_diag([mesh - sp.diags_array(mesh.sum(1))] * 2, "csr")

        def rates(_: float, y: Any, n: int = n, diffusion: Any = diffusion) -> Any:
            flow = 100 * (y[:n] - y[:n] * y[n:])
            return 50 * (diffusion @ y) + np.concatenate([-flow, flow])

        def jacobian(_: float, y: Any, n: int = n, diffusion: Any = diffusion) -> Any:
            row = [sp.diags_array(100 * (1 - y[n:])), sp.diags_array(-100 * y[:n])]
            return 50 * diffusion + sp.block_array([[-each for each in row], row])

        start = np.concatenate([np.random.default_rng(options.seed).random(n), np.zeros(n)])
        for name in ("BDF", "Radau"):
            times, ends = [], []
            for method in getattr(integrate, name), name:
                started = time.perf_counter()
                run = scipy.integrate.solve_ivp(rates, (0, 1), start, method, jac=jacobian)
                times.append(time.perf_counter() - started)
                ends.append(run.y[:, -1] if run.success else np.nan)
            if not np.allclose(ends[0], ends[1], 1e-2, 1e-4):
                raise AssertionError("the solutions differ")
            print_row("×".join(map(str, sides)), 2 * n, name, times[0], times[0] / times[1])


if __name__ == "__main__":
    run_sections(__doc__, [newton, triangles, solve_ivp])
