"""`arrange` and `block_tridiagonal` beside their peers. It needs g++ and Boost's graph headers."""

from __future__ import annotations

import ctypes
import functools
import subprocess
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from itertools import groupby, product
from pathlib import Path
from typing import Any

import hallband as hb
import numpy as np
import scipy.sparse as sp
from couplings_and_devices import couplings, devices
from harness import best_times, geometric_mean, print_header, print_row, run_sections, shuffled
from scipy.io import mmread
from scipy.sparse import csgraph


@functools.cache
def _peers() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_name("arrangement_peers.cpp"), f"{folder}/peers.so"
        flags = ["-O3", "-march=native", "-DNDEBUG", "-shared", "-fPIC"]
        subprocess.run(["g++", *flags, source, "-o", library], check=True)
        peers = ctypes.CDLL(library)
    peers.sloan.restype = ctypes.c_double
    return peers


def _profile(matrix: sp.csr_array, perm: Any) -> int:
    position, entries = np.argsort(perm), matrix.tocoo()
    first = position.copy()
    np.minimum.at(first, entries.row, position[entries.col])
    return int((position - first).sum())


def _sloan(matrix: sp.csr_array) -> tuple[int, float]:
    """The better profile of the two weights, and the lesser time of one call."""
    n, runs = matrix.shape[0], []
    starts, columns = matrix.indptr.astype(np.intc), matrix.indices.astype(np.intc)
    for weights in [(1, 2), (1, 16)] * (3 if n < 2000 else 1):
        order = np.empty(n, np.intc)
        arguments = starts.ctypes, columns.ctypes, *map(ctypes.c_double, weights), order.ctypes
        seconds = _peers().sloan(n, *arguments)
        runs.append((_profile(matrix, order), seconds))
    return min(profile for profile, _ in runs), min(seconds for _, seconds in runs)


def _largest_components(folder: Path) -> Iterator[tuple[str, sp.csr_array]]:
    """Boost orders only one component."""
    for path in sorted(folder.glob("*.mtx*")):
        stored = sp.csr_array(mmread(path))
        stored.data = np.ones(stored.nnz)
        component = csgraph.connected_components(stored, directed=False)[1]
        members = np.flatnonzero(component == np.bincount(component).argmax())
        yield path.name.split(".")[0], sp.csr_array((stored + stored.T)[members][:, members])


def profiles(options: Namespace) -> None:
    """Over Boost's Sloan. The fast effort has one thread, as Boost has."""
    titles = "fast", "worst", "its time", "worst", "total time", "default", "worst", "its seconds"
    print_header("graphs", *titles)
    for folder, is_shuffled in product(("harwell-boeing", "large"), (True, False)):
        rows = []
        for _, matrix in _largest_components(options.data / folder):
            if is_shuffled:
                matrix = shuffled(matrix, np.random.default_rng(options.seed))
            theirs, their_time = _sloan(matrix)
            fast = functools.partial(hb.arrange, matrix, "profile", effort="fast", threads=1)
            default = hb.arrange(matrix, "profile")
            values = [_profile(matrix, result.perm) / theirs for result in (fast(), default)]
            rows.append((*values, best_times([fast], 0, 3)[0], their_time, default.stats.seconds))
        quick, best, ours, peer, seconds = np.array(rows).T
        times = geometric_mean(ours / peer), max(ours / peer), ours.sum() / peer.sum()
        name = f"{folder}, {'shuffled' if is_shuffled else 'as numbered'}"
        figures = geometric_mean(quick), max(quick), *times, geometric_mean(best), max(best)
        print_row(name, *figures, f"{min(seconds):.2g} to {max(seconds):.2g}")


def _value(weights: Any, objective: str, perm: Any) -> float:
    upper, positions = np.triu(weights[np.ix_(perm, perm)]), np.arange(len(perm))
    if objective == "cut":
        return float(np.cumsum(upper.sum(axis=1) - upper.sum(axis=0)).max())
    return float((upper * (positions[:, None] - positions) ** 2).sum())


def _swaps(weights: Any, objective: str) -> tuple[float, float]:
    """The value of a Fiedler sort, and the best of six runs of a million annealed swaps from it."""
    n, values = len(weights), []
    fiedler = np.argsort(np.linalg.eigh(csgraph.laplacian(weights))[1][:, 1])
    for reach, heat in product((n, 8), (1e-2, 1e-3, 1e-4)):
        order, is_cut = fiedler.astype(np.intc), ctypes.c_bool(objective == "cut")
        _peers().anneal(
            n, weights.ctypes, is_cut, 10**6, reach, ctypes.c_double(heat), order.ctypes
        )
        values.append(_value(weights, objective, order))
    return _value(weights, objective, fiedler), min(values)


def chains(options: Namespace) -> None:
    """One second on one thread, for 50, 100 and 200 sites."""
    print_header("couplings", "objective", "over a Fiedler sort", "over annealed swaps")
    for objective in ("quadratic", "cut"):
        for name, group in groupby(couplings(options.seed), lambda named: named[0]):
            ratios = []
            for _, weights in group:
                ours = hb.arrange(weights, objective, weighted=True, time_limit=1, threads=1)
                ratios.append(
                    _value(weights, objective, ours.perm) / np.array(_swaps(weights, objective))
                )
            cells = (", ".join(f"{ratio:.5f}" for ratio in each) for each in np.transpose(ratios))
            print_row(name, objective, *cells)


def blocks(options: Namespace) -> None:
    """The bound is that of equal blocks, as many as the distance between the leads allows."""
    print_header("device", "sites", "fast, over levels", "default", "over the bound", "seconds")
    for name, matrix, first, last in devices(options.seed):
        levels = []
        for near, far in ((first, last), (last, first)):
            distance = csgraph.dijkstra(matrix, indices=near, min_only=True).astype(int)
            sizes = np.bincount(np.minimum(distance, distance[far].min()))
            levels.append(float((sizes**3).sum()))
        fast, best = (
            hb.block_tridiagonal(matrix, first, last, effort=each) for each in ("fast", None)
        )
        n = matrix.shape[0]
        ratios = (
            fast.value / min(levels),
            best.value / min(levels),
            best.value * len(sizes) ** 2 / n**3,
        )
        print_row(name, n, *ratios, best.stats.seconds)


if __name__ == "__main__":
    run_sections(__doc__, [profiles, chains, blocks])
