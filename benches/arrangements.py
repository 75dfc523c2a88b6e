"""The objectives other than the plain bandwidth, beside their peers."""

from __future__ import annotations

import ctypes
import shutil
import subprocess
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby, islice, product
from pathlib import Path
from typing import Any

import hallband as hb
import numpy as np
import scipy.sparse as sp
from couplings_and_devices import atom_arrays, couplings, devices
from harness import detail, mean_and_worst, print_header, print_note, print_row, run_sections, timed
from matrices import selected_patterns
from scipy.sparse import csgraph
from scipy.sparse.csgraph import reverse_cuthill_mckee


def _compiled_peers() -> ctypes.CDLL | None:
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_name("arrangement_peers.cpp"), f"{folder}/peers.so"
        flags = ["-O3", "-march=native", "-DNDEBUG", "-shared", "-fPIC"]
        if not shutil.which("g++") or subprocess.call(["g++", *flags, source, "-o", library]):
            print_note("Skipped: this needs g++ and the headers of the Boost Graph Library.")
            return None
        peers = ctypes.CDLL(library)
    peers.sloan.restype = ctypes.c_double
    return peers


def _some(options: Namespace, draw: Callable[[int], Iterator[Any]]) -> Iterator[Any]:
    return islice(draw(options.seed), 1 if options.quick else None)


def _profile(matrix: sp.csr_array, perm: Any) -> int:
    if not np.array_equal(np.sort(perm), np.arange(matrix.shape[0])):
        raise AssertionError("not a permutation")
    position, entries = np.argsort(perm), matrix.tocoo()
    first = position.copy()
    np.minimum.at(first, entries.row, position[entries.col])
    return int((position - first).sum())


def _sloan(library: ctypes.CDLL, matrix: sp.csr_array) -> tuple[int, float]:
    """The better profile of the two weights, and the lesser time of one call."""
    n, runs = matrix.shape[0], []
    starts, columns = matrix.indptr.astype(np.intc), matrix.indices.astype(np.intc)
    for weights in [(1, 2), (1, 16)] * (3 if n < 2000 else 1):
        order = np.empty(n, np.intc)
        arguments = starts.ctypes, columns.ctypes, *map(ctypes.c_double, weights), order.ctypes
        seconds = library.sloan(n, *arguments)
        runs.append((_profile(matrix, order), seconds))
    return min(profile for profile, _ in runs), min(seconds for _, seconds in runs)


def _largest_component(matrix: sp.csr_array) -> sp.csr_array:
    component = csgraph.connected_components(matrix, directed=False)[1]
    members = np.flatnonzero(component == np.bincount(component).argmax())
    return sp.csr_array(matrix[members][:, members])


def profile(options: Namespace) -> None:
    """`arrange(A, "profile")` beside Boost's `sloan_ordering`, on the largest component of each
    shuffled graph. Boost counts with the better profile of the weights (1, 2) and (1, 16), and with
    the time of one call. The fast effort has one thread, as Boost has.
    """
    if not (library := _compiled_peers()):
        return
    titles = "Profile over Boost's", "Time over Boost's"
    inputs = {kind: selected_patterns(options, kind) for kind in ("harwell-boeing", "large")}
    ratios: dict[tuple[str, str], dict[str, tuple[float, float]]] = {}
    row = detail(options, "Graph", "Effort", *titles)
    for kind, matrices in inputs.items():
        for name, whole in matrices.items():
            matrix = _largest_component(whole)
            theirs, their_time = _sloan(library, matrix)
            fast = partial(hb.arrange, matrix, "profile", effort="fast", threads=1)
            default = hb.arrange(matrix, "profile")
            runs = {"fast": (fast(), timed(options, [fast], 0)[0])}
            runs["default"] = default, default.stats.seconds
            for effort, (result, seconds) in runs.items():
                pair = _profile(matrix, result.perm) / theirs, seconds / their_time
                ratios.setdefault((kind, effort), {})[name] = pair
                row(name, effort, *pair)
    print_header("Graphs", "Effort", titles[0], "Worst", titles[1], "Worst")
    for (kind, effort), pairs in ratios.items():
        values, times = ({name: pair[at] for name, pair in pairs.items()} for at in (0, 1))
        print_row(f"{kind} ({len(pairs)})", effort, *mean_and_worst(values), *mean_and_worst(times))


def _value(weights: Any, objective: str, perm: Any) -> float:
    upper, positions = np.triu(weights[np.ix_(perm, perm)]), np.arange(len(perm))
    if objective == "cut":
        return float(np.cumsum(upper.sum(axis=1) - upper.sum(axis=0)).max())
    return float((upper * (positions[:, None] - positions) ** 2).sum())


def _swaps(library: ctypes.CDLL, weights: Any, objective: str) -> tuple[float, float]:
    """The value of a Fiedler sort, and the best of six runs of a million annealed swaps from it."""
    n, values = len(weights), []
    fiedler = np.argsort(np.linalg.eigh(csgraph.laplacian(weights))[1][:, 1])
    for reach, heat in product((n, 8), (1e-2, 1e-3, 1e-4)):
        order, is_cut = fiedler.astype(np.intc), ctypes.c_bool(objective == "cut")
        library.anneal(n, weights.ctypes, is_cut, 10**6, reach, ctypes.c_double(heat), order.ctypes)
        values.append(_value(weights, objective, order))
    return _value(weights, objective, fiedler), min(values)


def chains(options: Namespace) -> None:
    """`arrange` gets one second on one thread, for 50, 100 and 200 sites."""
    if not (library := _compiled_peers()):
        return
    seconds = 0.01 if options.quick else 1
    print_header("Couplings", "Objective", "Value over a Fiedler sort's", "Over annealed swaps'")
    for objective in ("quadratic", "cut"):
        for name, group in groupby(_some(options, couplings), lambda named: named[0]):
            ratios = []
            for _, weights in group:
                ours = hb.arrange(weights, objective, weighted=True, time_limit=seconds, threads=1)
                ratios.append(
                    _value(weights, objective, ours.perm)
                    / np.array(_swaps(library, weights, objective))
                )
            cells = (", ".join(f"{ratio:.5f}" for ratio in each) for each in np.transpose(ratios))
            print_row(name, objective, *cells)


def blocks(options: Namespace) -> None:
    """The bound is that of equal blocks, as many as the distance between the leads allows."""
    print_header(
        "Device", "Sites", "Fast: cost over that of levels", "Default", "Over the bound", "Seconds"
    )
    for name, matrix, first, last in _some(options, devices):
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


def _weighted_width(weights: Any, perm: Any) -> float:
    position = np.argsort(perm)
    return float((weights * np.abs(position[:, None] - position)).max())


def _thresholded_rcm(weights: Any, seconds: float, rng: np.random.Generator) -> float:
    """Restarts from random labels; thresholds span all couplings that can matter."""
    n, end = len(weights), time.perf_counter() + seconds
    best = _weighted_width(weights, np.arange(n))
    while time.perf_counter() < end:
        shuffle = rng.permutation(n)
        relabelled = weights[shuffle][:, shuffle]
        for threshold in weights.max() * float(n) ** -rng.random(10):
            perm = reverse_cuthill_mckee(sp.csr_array(relabelled >= threshold), symmetric_mode=True)
            best = min(best, _weighted_width(relabelled, perm))
    return best


def weighted(options: Namespace) -> None:
    """The weighted bandwidth of 20 to 200 atoms with 1/r⁶ couplings, beside the best of many RCM
    orders of the couplings above a threshold. Each side gets one second on one thread.
    """
    rng, seconds = np.random.default_rng(options.seed), 0.01 if options.quick else 1
    ratios, proved = {}, 0
    row = detail(options, "Atoms", "n", "Thresholded RCM", "Our width", "Lower bound")
    for name, weights in _some(options, atom_arrays):
        theirs = _thresholded_rcm(weights, seconds, rng)
        result = hb.minimize(weights, weighted=True, time_limit=seconds, threads=1)
        if result.bandwidth != _weighted_width(weights, result.perm):
            raise AssertionError(f"{result} is wrong")
        ratios[f"{name} of {len(weights)}"] = result.bandwidth / theirs
        proved += result.optimal
        row(name, len(weights), theirs, result.bandwidth, result.lower_bound)
    print_header("Arrays", "Proved optimal", "Width over thresholded RCM's", "Worst")
    print_row(len(ratios), proved, *mean_and_worst(ratios))


if __name__ == "__main__":
    run_sections(__doc__, [profile, chains, blocks, weighted])
