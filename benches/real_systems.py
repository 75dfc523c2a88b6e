"""Solves on real matrices with their real values, beside SuperLU and CHOLMOD on one thread.

CHOLMOD needs scikit-sparse. Set `OPENBLAS_NUM_THREADS=1 OMP_THREAD_LIMIT=1`.
"""

from __future__ import annotations

import warnings
from argparse import ArgumentParser, Namespace
from functools import partial
from importlib.util import find_spec

import hallband as hb
import numpy as np
from harness import best_times, geometric_mean, print_header, print_row, run_sections
from scipy.sparse.linalg import splu, spsolve
from systems import real_matrices, refactor_and_solve, require_one_peer_thread


def real(options: Namespace) -> None:
    """The true solution is all ones. A star marks an error that came with a warning."""
    ratios: dict[str, list[float]] = {"solve": [], "factorize": [], "refactor": [], "CHOLMOD": []}
    print_header(
        *("Matrix", "Rows", "Factors", "Error", "`spsolve`'s", "`solve`, ms", "Over `spsolve`"),
        *("`factorize` over `splu`", "Again, over `splu`", "Again, speed-up on CHOLMOD"),
    )
    for name, matrix in real_matrices(options):
        b = matrix @ np.ones(matrix.shape[0], matrix.dtype)
        with warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always")
            try:
                x, factors = hb.solve(matrix, b), hb.factorize(matrix)
            except np.linalg.LinAlgError:
                print_row(name, len(b), "singular", *[""] * 7)
                continue
            error = f"{abs(x - 1).max():.0e}" + "*" * bool(warned)
            their_solve = partial(spsolve, matrix, b, use_umfpack=False)
            calls = [partial(hb.solve, matrix, b), their_solve]
            calls += [partial(hb.factorize, matrix), partial(splu, matrix)]
            times = best_times([*calls, partial(refactor_and_solve, factors, matrix, b)], 0.5, 3)
            row = [times[0] / times[1], times[2] / times[3], times[4] / times[3]]
            if factors.kind == "cholesky" and not options.single and find_spec("sksparse"):
                from solves import beside_cholmod

                ours, theirs = beside_cholmod(factors, matrix, b)
                row.append(theirs / ours)
            errors = error, f"{abs(their_solve() - 1).max():.0e}"
        for each, ratio in zip(ratios.values(), row, strict=False):
            each.append(ratio)
        kind = f"{factors.method} {'Cholesky' if factors.kind == 'cholesky' else 'LU'}"
        print_row(name, len(b), kind, *errors, 1e3 * times[0], *row, *[""] * (4 - len(row)))
    for name, each in ratios.items():
        if each:
            print(f"{name}: {geometric_mean(each):.2f}, from {min(each):.2f} to {max(each):.2f}")


if __name__ == "__main__":
    require_one_peer_thread()
    parser = ArgumentParser()
    parser.add_argument("--match", default="", help="only matrices whose name has this")
    parser.add_argument("--shuffle", action="store_true", help="renumber each at random")
    parser.add_argument("--single", action="store_true", help="round each to single precision")
    run_sections(__doc__, [real], parser)
