"""The patterns on which solves are measured, and values for them."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial, reduce
from pathlib import Path
from typing import Any

import hallband as hb
import numpy as np
import scipy.io
import scipy.sparse as sp
from harness import load, shuffled


def _band(n: int, k: int) -> Any:
    return sp.diags_array([1.0] * k, offsets=range(1, k + 1), shape=(n, n))


def _grid(*sides: int) -> Any:
    return reduce(sp.kronsum, (_band(side, 1) for side in sides))


def _bordered(border: int, *sides: int) -> Any:
    inner = _grid(*sides)
    return sp.block_array(
        [[inner, np.ones((inner.shape[0], border))], [None, sp.eye_array(border)]]
    )


def _with_hubs(n: int, hubs: int) -> Any:
    """A path, each of whose vertices is also joined to one hub."""
    chosen = n + np.random.default_rng(0).integers(hubs, size=n)
    spokes = sp.coo_array((np.ones(n), (np.arange(n), chosen)), (n + hubs, n + hubs))
    return spokes + sp.block_diag([_band(n, 1), sp.eye_array(hubs)])


def _binary_tree(n: int) -> Any:
    children = np.arange(1, n)
    return sp.coo_array((np.ones(n - 1), (children, (children - 1) // 2)), (n, n))


# The group, and how to build it. The others are read from the folder of large matrices.
SYSTEMS: dict[str, tuple[str, Callable[[], Any] | None]] = {
    "path of 100": ("narrow", partial(_band, 100, 1)),
    "grid 10 x 10": ("narrow", partial(_grid, 10, 10)),
    "grid 10 x 100": ("narrow", partial(_grid, 10, 100)),
    "path of 1,000,000": ("narrow", partial(_band, 10**6, 1)),
    "full band of 2": ("narrow", partial(_band, 10**5, 2)),
    "full band of 8": ("narrow", partial(_band, 50_000, 8)),
    "full band of 32": ("narrow", partial(_band, 10**4, 32)),
    "grid 5 x 20,000": ("narrow", partial(_grid, 5, 20_000)),
    "grid 16 x 2000": ("narrow", partial(_grid, 16, 2000)),
    "grid 30 x 1000": ("narrow", partial(_grid, 30, 1000)),
    "grid 64 x 400": ("narrow", partial(_grid, 64, 400)),
    "grid 6 x 6 x 500": ("narrow", partial(_grid, 6, 6, 500)),
    "3elt": ("mesh", None),
    "bcsstk13": ("mesh", None),
    "bcsstk33": ("mesh", None),
    "grid 150 x 150": ("mesh", partial(_grid, 150, 150)),
    "grid 300 x 300": ("mesh", partial(_grid, 300, 300)),
    "grid 20 x 20 x 20": ("mesh", partial(_grid, 20, 20, 20)),
    "grid 700 x 700": ("large mesh", partial(_grid, 700, 700)),
    "grid 30 x 30 x 30": ("large mesh", partial(_grid, 30, 30, 30)),
    "grid 45 x 45 x 45": ("large mesh", partial(_grid, 45, 45, 45)),
    "fe_body": ("large mesh", None),
    "wing": ("large mesh", None),
    "path of 100, 1 dense row": ("border", partial(_bordered, 1, 100)),
    "path of 30,000, 1 dense row": ("border", partial(_bordered, 1, 30_000)),
    "grid 20 x 500, 3 dense rows": ("border", partial(_bordered, 3, 20, 500)),
    "grid 100 x 100, 10 dense rows": ("border", partial(_bordered, 10, 100, 100)),
    "binary tree of 127": ("no band", partial(_binary_tree, 127)),
    "binary tree of 1,023": ("no band", partial(_binary_tree, 1023)),
    "binary tree of 32,767": ("no band", partial(_binary_tree, 32_767)),
    "USPowerGrid": ("no band", None),
    "add32": ("no band", None),
    "ca-GrQc": ("no band", None),
    "commanche": ("no band", None),
    "path of 100,000, 200 hubs": ("no band", partial(_with_hubs, 100_000, 200)),
    "luxembourg": ("no band", None),
}


def pattern(name: str, data: Path, rng: np.random.Generator) -> Any:
    build = SYSTEMS[name][1]
    return load(data / "large", name, 0) if build is None else shuffled(build(), rng)


def real_matrices(options: Namespace) -> Iterator[tuple[str, Any]]:
    for path in sorted((options.data / "systems").glob("*.mtx.gz"), key=lambda p: p.name.lower()):
        if options.match in path.name:
            matrix = scipy.io.mmread(path)
            if options.shuffle:
                matrix = shuffled(matrix, np.random.default_rng(options.seed))
            if options.single:
                matrix = matrix.astype(np.complex64 if matrix.dtype.kind == "c" else np.float32)
            yield path.name.removesuffix(".mtx.gz"), with_narrow_indices(sp.csc_array(matrix))


def _with_diagonal(entries: Any, share: float) -> sp.csc_array:
    sums = np.maximum(abs(entries).sum(axis=0), abs(entries).sum(axis=1))
    return with_narrow_indices(sp.csc_array(entries + sp.diags_array(share * (sums + 0.01))))


def with_narrow_indices(matrix: sp.csc_array) -> sp.csc_array:
    """The peers would otherwise have to convert them."""
    matrix.indptr, matrix.indices = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
    return matrix


def _random_triangle(graph: Any, rng: np.random.Generator) -> Any:
    triangle = sp.tril(graph + graph.T, -1, "csr")
    triangle.data = -rng.uniform(0.5, 1, triangle.nnz)
    return triangle


def definite(graph: Any, rng: np.random.Generator) -> sp.csc_array:
    """A weighted Laplacian, shifted by 0.01."""
    triangle = _random_triangle(graph, rng)
    return _with_diagonal(triangle + triangle.T, 1)


def unsymmetric(graph: Any, rng: np.random.Generator, diagonal: float = 1) -> sp.csc_array:
    """The same with independent triangles. A small `diagonal` makes row exchanges common."""
    return _with_diagonal(_random_triangle(graph, rng) + _random_triangle(graph, rng).T, diagonal)


def refactor_and_solve(factors: hb.Factorization, matrix: Any, b: Any) -> Any:
    return factors.refactor(matrix).solve(b)


def require_one_peer_thread() -> None:
    """The libraries read these variables as they are loaded, so only the caller can set them.

    CHOLMOD asks OpenMP for four threads whatever `OMP_NUM_THREADS` says. On fewer cores that makes
    it up to five times slower, and only `OMP_THREAD_LIMIT` prevents it.
    """
    if any(os.environ.get(name) != "1" for name in ("OPENBLAS_NUM_THREADS", "OMP_THREAD_LIMIT")):
        sys.exit("set OPENBLAS_NUM_THREADS=1 and OMP_THREAD_LIMIT=1")
    os.environ["OMP_NUM_THREADS"] = "1"
