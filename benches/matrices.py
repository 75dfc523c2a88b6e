"""The matrices in a data folder, and the generated ones that stand in where it has none."""

from __future__ import annotations

import zlib
from argparse import Namespace
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import graphs
import hallband as hb
import numpy as np
import scipy.io
import scipy.sparse as sp
from harness import print_note, shuffled

Builders = dict[str, Callable[[], Any]]


def _files(data: Path | None, kind: str, quick: bool) -> Builders:
    """For a quick run, only the two smallest."""
    paths = [*(data / kind).glob("*.mtx"), *(data / kind).glob("*.mtx.gz")] if data else []
    if quick:
        paths = sorted(paths, key=lambda path: path.stat().st_size)[:2]
    named = {path.name.split(".")[0]: path for path in paths}
    return {name: partial(scipy.io.mmread, named[name]) for name in sorted(named)}


def _sparse_graphs(n: int) -> Builders:
    return {
        f"3-D mesh of {n:,}": partial(graphs.mesh, n, 3),
        f"quadrilaterals of {n:,}": partial(graphs.elements, n, 2, 2),
        f"geometric of {n:,}": partial(graphs.geometric, n),
        f"network of {n:,}": partial(graphs.network, n),
        f"random band of {n:,}": partial(hb.generate.random_banded, n, 20, 0.2, 0),
    }


def _generated_patterns(kind: str, quick: bool) -> Builders:
    if kind == "dense":
        shapes = [(40, 0.3), (80, 0.3), (50, 0.5), (100, 0.5), (150, 0.5), (200, 0.7), (300, 0.9)]
        return {f"G({n}, {p})": partial(graphs.random_graph, n, p, 0) for n, p in shapes}
    if quick:
        return dict(list(_sparse_graphs(100).items())[2:4])
    small, large = {"harwell-boeing": (150, 600), "large": (5000, 50_000)}[kind]
    return _sparse_graphs(small) | _sparse_graphs(large)


@cache
def patterns(data: Path | None, kind: str, seed: int, quick: bool = False) -> dict[str, Any]:
    """Symmetric patterns, stored zeros included, with shuffled labels."""
    found = {}
    for name, build in (_files(data, kind, quick) or _generated_patterns(kind, quick)).items():
        stored = sp.csr_array(build())
        stored.data = np.ones(stored.nnz)
        rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
        found[name] = shuffled(stored + stored.T, rng)
    return found


def _announce(options: Namespace, kind: str) -> None:
    if not _files(options.data, kind, False):
        print_note(f"Generated matrices stand in for `{kind}`, which `fetch.py` can fetch.")


def selected_patterns(options: Namespace, kind: str) -> dict[str, Any]:
    _announce(options, kind)
    found = patterns(options.data, kind, options.seed, options.quick)
    return {name: matrix for name, matrix in found.items() if options.match in name}


def selected_systems(options: Namespace) -> dict[str, Any]:
    """Matrices with their values, as numbered."""
    _announce(options, "systems")
    builders = _files(options.data, "systems", options.quick) or _generated_systems(options)
    return {name: as_csc(build()) for name, build in builders.items() if options.match in name}


def _generated_systems(options: Namespace) -> Builders:
    def build(values: Callable[..., Any], graph: Callable[[], Any]) -> Any:
        return values(graph(), np.random.default_rng(options.seed))

    shapes = _generated_patterns("large", True) if options.quick else _sparse_graphs(4000)
    return {
        f"{values.__name__} {name}": partial(build, values, graph)
        for values in (definite, indefinite, unsymmetric)
        for name, graph in shapes.items()
    }


def as_csc(matrix: Any) -> sp.csc_array:
    """With sorted 32-bit indices, which the peers would otherwise have to make."""
    result = sp.csc_array(matrix).sorted_indices()
    result.indptr, result.indices = result.indptr.astype(np.int32), result.indices.astype(np.int32)
    return result


def _with_diagonal(entries: Any, signs: Any = 1) -> sp.csc_array:
    sums = np.maximum(abs(entries).sum(axis=0), abs(entries).sum(axis=1))
    return as_csc(entries + sp.diags_array(signs * (sums + 0.01)))


def _random_triangle(graph: Any, rng: np.random.Generator) -> Any:
    triangle = sp.csr_array(sp.tril(graph + graph.T, -1))
    triangle.data = -rng.uniform(0.5, 1, triangle.nnz)
    return triangle


def definite(graph: Any, rng: np.random.Generator) -> sp.csc_array:
    """A weighted Laplacian, shifted by 0.01."""
    triangle = _random_triangle(graph, rng)
    return _with_diagonal(triangle + triangle.T)


def indefinite(graph: Any, rng: np.random.Generator) -> sp.csc_array:
    """The same with random signs on the diagonal."""
    triangle = _random_triangle(graph, rng)
    return _with_diagonal(triangle + triangle.T, rng.choice([-1, 1], graph.shape[0]))


def unsymmetric(graph: Any, rng: np.random.Generator) -> sp.csc_array:
    """The same with a positive diagonal and independent triangles."""
    return _with_diagonal(_random_triangle(graph, rng) + _random_triangle(graph, rng).T)
