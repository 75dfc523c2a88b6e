"""Refactoring and solving with values that change at each step, beside KLU, qdldl and rslab.

A peer counts only where its solution is accurate. All run on one thread.
"""

from __future__ import annotations

import itertools
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import hallband as hb
import numpy as np
import scipy.integrate
import scipy.sparse as sp
from hallband import integrate
from harness import best_times, geometric_mean, print_header, print_row, run_sections, shuffled
from named_graphs import grid
from scipy.sparse.linalg import spsolve_triangular
from systems import real_matrices, require_one_peer_thread

Step = Callable[[Any, Any], Any]
FEWEST_ROWS = 1000
# A peer is accurate if its residual is within this share of the terms of the equations.
ACCURATE = 1e-9


def _hallband(first: Any, check: bool) -> Step:
    factors = hb.factorize(first, threads=1, check=check)
    return lambda matrix, b: factors.refactor(matrix).solve(b)


def _klu(first: Any) -> Step:
    import nbklu

    solver = nbklu.KLUSolver(index_bits=32, complex_values=first.dtype.kind == "c")
    solver.analyze(first.shape[0], first.indptr, first.indices)
    solver.factor(first.data)

    def step(matrix: Any, b: Any) -> Any:
        solver.refactor(matrix.data)
        return solver.solve(b)

    return step


def _qdldl(first: Any) -> Step:
    import qdldl

    solver, triangles = qdldl.Solver(first.real), {}

    def step(matrix: Any, b: Any) -> Any:
        if id(matrix) not in triangles:
            triangles[id(matrix)] = sp.triu(sp.csc_matrix(matrix.real), format="csc")
        solver.update(triangles[id(matrix)], upper=True)
        return solver.solve(b.real)

    return step


def _rslab(first: Any) -> Step:
    import rslab

    rslab.set_threads(1)
    solver = rslab.auto(sp.csc_matrix(first))

    def step(matrix: Any, b: Any) -> Any:
        solver.refactor(matrix.data)
        return solver.solve(b)

    return step


def _accurate_peers(matrices: list[Any], b: Any) -> dict[str, Step]:
    peers, last = {}, matrices[-1]
    for name, make in {"KLU": _klu, "qdldl": _qdldl, "rslab": _rslab}.items():
        try:
            step = make(matrices[0])
            x = step(last, b)
        except (RuntimeError, ValueError):
            continue
        if abs(last @ x - b).max() <= ACCURATE * (abs(last) @ abs(x)).max():
            peers[name] = step
    return peers


def _in_turn(step: Step, matrices: list[Any], b: Any) -> Callable[[], object]:
    turns = itertools.cycle(matrices)
    return lambda: step(next(turns), b)


def loops(options: Namespace) -> None:
    ratios: dict[str, list[list[float]]] = {"unsymmetric": [], "indefinite": [], "definite": []}
    titles = "Peer", "Its time, ms", "Ours over that", "With `check=False`"
    print_header("Matrix", "Rows", "Kind", "Method", *titles)
    warnings.simplefilter("ignore")
    for name, matrix in real_matrices(options):
        n, rng = matrix.shape[0], np.random.default_rng(options.seed)
        if n <= FEWEST_ROWS or name == "mhd3200a":
            continue
        # Scaling both sides changes every value, but keeps the symmetry and the condition.
        units, other = rng.uniform(0.9, 1.1, n), matrix.copy()
        other.data *= units[matrix.indices] * np.repeat(units, np.diff(matrix.indptr))
        matrices, b, factors = [matrix, other], matrix @ rng.uniform(1, 2, n), hb.factorize(matrix)
        kind = "unsymmetric" if (matrix != matrix.T.conj()).nnz else "indefinite"
        kind = "definite" if factors.kind == "cholesky" else kind
        peers = _accurate_peers(matrices, b)
        steps = [_hallband(matrix, True), _hallband(matrix, False), *peers.values()]
        checked, unchecked, *times = best_times(
            [_in_turn(each, matrices, b) for each in steps], 0.4, 4
        )
        least, peer = min(zip(times, peers, strict=True))
        ratios[kind].append([checked / least, unchecked / least])
        print_row(name, n, kind, factors.method, peer, 1e3 * least, *ratios[kind][-1])
    for kind, rows in ratios.items():
        means = [
            f"{geometric_mean(each):.2f}, at worst {max(each):.2f}"
            for each in zip(*rows, strict=True)
        ]
        print(f"{kind}: {'; with check=False '.join(means)}")


def structures(options: Namespace) -> None:
    """Triangles beside `spsolve_triangular`, and shuffled rows beside the band as it was."""
    rng, mesh, n = np.random.default_rng(options.seed), grid(30, 30, 30), 200_000
    triangle = sp.csr_array(6 * sp.eye_array(27_000) - sp.tril(mesh))
    band = sp.diags_array([*rng.normal(size=(2, n - 1)), 4 + rng.random(n)], offsets=[-1, 1, 0])
    band, b = sp.csr_array(band), rng.normal(size=n)
    theirs = partial(spsolve_triangular, triangle, b[:27_000])
    cases = [
        ("Triangle", triangle, theirs),
        ("Shuffled triangle", shuffled(triangle, rng), theirs),
        ("Triangle with shuffled rows", triangle[rng.permutation(27_000)], theirs),
        ("Band with shuffled rows", band[rng.permutation(n)], partial(hb.solve, band, b)),
    ]
    print_header("Matrix", "Method", "`solve`, ms", "Over the peer")
    for name, matrix, peer in cases:
        ours, time = best_times(
            [partial(hb.solve, matrix, b[: matrix.shape[0]], threads=1), peer], 0.5, 3
        )
        print_row(name, hb.factorize(matrix).method, 1e3 * ours, ours / time)


def integrators(options: Namespace) -> None:
    """Two species diffuse on a mesh and react. One starts at zero."""
    print_header("Mesh", "Integrator", "Seconds", "Over SciPy's own")
    for sides in [(50, 50), (13, 13, 13)]:
        mesh = shuffled(grid(*sides), np.random.default_rng(options.seed))
        n, diffusion = mesh.shape[0], sp.block_diag([mesh - sp.diags_array(mesh.sum(1))] * 2, "csr")

        def rates(_: float, y: Any, n: int = n, diffusion: Any = diffusion) -> Any:
            flow = 100 * (y[:n] - y[:n] * y[n:])
            return 50 * diffusion @ y + np.concatenate([-flow, flow])

        def jacobian(_: float, y: Any, n: int = n, diffusion: Any = diffusion) -> Any:
            row = [sp.diags_array(100 * (1 - y[n:])), sp.diags_array(-100 * y[:n])]
            return 50 * diffusion + sp.block_array([[-each for each in row], row])

        start = np.concatenate([np.random.default_rng(options.seed).random(n), np.zeros(n)])
        run = partial(scipy.integrate.solve_ivp, rates, (0, 1), start, jac=jacobian)
        for name in ("BDF", "Radau"):
            ours, theirs = best_times(
                [partial(run, method=each) for each in (getattr(integrate, name), name)], 0
            )
            print_row("×".join(map(str, sides)), name, ours, ours / theirs)


if __name__ == "__main__":
    require_one_peer_thread()
    parser = ArgumentParser()
    parser.add_argument("--match", default="", help="only matrices whose name has this")
    parser.add_argument("--shuffle", action="store_true", help="renumber each at random")
    parser.set_defaults(single=False)
    run_sections(__doc__, [loops, structures, integrators], parser)
