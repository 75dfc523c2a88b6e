"""The exact searches and the lower bounds: what they prove, and how fast."""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import graphs
import hallband as hb
import numpy as np
import paper_instances
from graphs import queens, random_graph
from hallband import _core
from harness import (
    best_times,
    check,
    detail,
    geometric_mean,
    minimized,
    print_header,
    print_note,
    print_row,
    run_sections,
    shuffled,
    timed,
)
from peers import Sage, is_installed

# The vertices and density of a random graph, and a width at or just below the last that it lacks.
HARD = [(110, 0.2, 69), (180, 0.3, 143), (250, 0.4, 220), (300, 0.5, 276), (450, 0.6, 429)]
HARD += [(900, 0.7, 880)]


def _beside_sage(
    options: Namespace, groups: dict[str, list[tuple[Any, int, bool]]], limit: float
) -> None:
    sage = Sage() if is_installed("SageMath") else None
    row = detail(options, "Instances", "n", "k", "Answer", "Our time, µs", "Sage's, µs")
    rows = []
    for name, questions in groups.items():
        times, unfinished = [], 0
        for matrix, k, feasible in questions:
            check(matrix, hb.recognize(matrix, k, threads=1), feasible)
            each = timed(options, [partial(hb.recognize, matrix, k, threads=1)], 0.02)
            if sage:
                answer, seconds = sage.recognize(matrix, k, limit) or (None, limit)
                if answer is (not feasible):
                    raise AssertionError("Sage disagrees")
                unfinished += answer is None
                each += [seconds, sage.search_seconds]
            times.append(each)
            row(name, matrix.shape[0], k, feasible, *(1e6 * seconds for seconds in each[:2]))
        ours, *theirs = np.transpose(times)
        gains = [mean(each / ours) for each in theirs for mean in (geometric_mean, min)]
        rows.append(
            [name, len(ours), 1e6 * geometric_mean(ours), *gains, *[unfinished] * bool(sage)]
        )
    titles = "Sage's time over ours", "Least", "Its search alone over ours", "Least", "It times out"
    print_header("Instances", "Count", "Our time, µs", *titles * bool(sage))
    for cells in rows:
        print_row(*cells)


def _either_side(matrices: Iterable[Any]) -> list[tuple[Any, int, bool]]:
    optima = [(each, int(minimized(each, effort="exact").bandwidth)) for each in matrices]
    return [(each, k - below, not below) for each, k in optima for below in (0, 1)]


def paper(options: Namespace) -> None:
    """`recognize` beside SageMath's `bandwidth(G, k)`, both from a CSR matrix and on one thread.
    The instances of Section 5.1 of Varona's paper are drawn again; the last row asks at the
    bandwidth and one below. Means are geometric. Sage gets 30 s, and a timeout counts as that.
    """
    classes = paper_instances.classes(options.seed, options.quick)
    questions = [(matrix, each.k, each.feasible) for each in classes for matrix in each.matrices]
    sizes = [12] if options.quick else [20, 30, 40]
    groups = {
        "The paper's": questions,
        f"G(n, 0.5), n = {', '.join(map(str, sizes))}": _either_side(
            random_graph(n, 0.5, options.seed) for n in sizes
        ),
    }
    _beside_sage(options, groups, 30)


def sparse(options: Namespace) -> None:
    """The same on random trees and sparse graphs of 30 to 60 vertices. Sage gets 2 s."""
    import networkx as nx

    rng, sizes = (
        np.random.default_rng(options.seed),
        [12] if options.quick else [30, 40, 50, 60] * 2,
    )
    families = {
        "Trees": nx.random_labeled_tree,
        "1.5n edges": lambda n, seed: nx.gnm_random_graph(n, 3 * n // 2, seed),
        "2n edges": lambda n, seed: nx.gnm_random_graph(n, 2 * n, seed),
    }
    groups = {}
    for name, draw in families.items():
        drawn = [draw(n, seed=int(rng.integers(2**31))) for n in sizes]
        groups[name] = _either_side(shuffled(nx.to_scipy_sparse_array(G), rng) for G in drawn)
    _beside_sage(options, groups, 2)


def _refute(matrix: Any, k: int, certificate: Path, kernel: str, threads: int) -> float:
    _core.tune({"kernel": _core.KERNELS.index(kernel)})
    certificate.unlink(missing_ok=True)
    result = hb.recognize(matrix, k, threads=threads, certificate=certificate)
    check(matrix, result, False)
    return result.stats.seconds


def _verified(matrix: Any, certificate: Path, bound: float, threads: int | None = None) -> float:
    started = time.perf_counter()
    if hb.verify(matrix, certificate, threads=threads).lower_bound < bound:
        raise AssertionError(f"the certificate does not prove {bound}")
    return time.perf_counter() - started


def refutations(options: Namespace) -> None:
    """`recognize` refutes a width just below the bandwidth and writes a certificate, which `verify`
    checks. Each is run once, on one thread unless two are named. These graphs are too large for
    SageMath, so there is no peer.
    """
    hard = [(100, 0.5, 80)] if options.quick else HARD
    cases = [(f"G({n}, {p})", random_graph(n, p, 0), k) for n, p, k in hard]
    cases += [] if options.quick else [("13×13 queens", queens(13), 120)]
    default = _core.kernel()
    kernels = ["avx2"] * ("avx2" in _core.KERNELS and default != "avx2") + [default]
    titles = "Speed-up of two threads", "Checking time over solving time"
    print_header("Graph", "k", *(f"`{kernel}`, s" for kernel in kernels), *titles)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.gz")
        for name, matrix, k in cases:
            times = [_refute(matrix, k, path, kernel, 1) for kernel in kernels]
            checking = _verified(matrix, path, k + 1, 1)
            two = _refute(matrix, k, path, default, 2)
            print_row(name, k, *times, times[-1] / two, checking / times[-1])


def largest(options: Namespace) -> None:
    """`minimize(A, effort="exact")` on all threads, once. Where a certificate is shown, it was
    written in that run and then checked by `verify` on all threads.
    """
    sides, sizes = ((6, 7, 8), (60,)) if options.quick else ((13, 14, 15), (400, 500))
    cases = [(f"{side}×{side} queens", queens(side), side != sides[-1]) for side in sides]
    cases += [(f"G({n}, 0.5)", random_graph(n, 0.5, options.seed), False) for n in sizes]
    titles = "Found after, s", "Proved after, s", "Checked in, s", "Certificate, kB"
    print_header("Graph", "Bandwidth", *titles)
    for name, matrix, is_certified in cases:
        if options.match not in name:
            continue
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "proof.gz") if is_certified else None
            result = minimized(matrix, effort="exact", device=options.device, certificate=path)
            if not result.optimal:
                raise AssertionError(f"{result} is not proved")
            k = result.bandwidth
            proof = (_verified(matrix, path, k), path.stat().st_size / 1e3) if path else ("", "")
        found = min(seconds for seconds, _, width in result.history if width == k)
        print_row(name, k, found, result.stats.seconds, *proof)


def stopped(options: Namespace) -> None:
    """The bounds of a `minimize` that is stopped after 5 s, beside the best lower bound that one
    call of `recognize` proves in a tenth of that time. Both have all threads.
    """
    limit, rows = 0.05 if options.quick else 5, []
    cases = {f"G({n}, {p})": random_graph(n, p, options.seed) for n, p in [(200, 0.3), (500, 0.5)]}
    cases["15×15 queens"] = queens(15)
    for name, matrix in islice(cases.items(), 1 if options.quick else None):
        result, decide = minimized(matrix, time_limit=limit), partial(hb.recognize, matrix)
        bound = int(result.lower_bound)
        while decide(bound, time_limit=limit / 10).feasible is False:
            bound += 1
        if bound == result.lower_bound:
            while bound > 0 and decide(bound - 1, time_limit=limit / 10).feasible is not False:
                bound -= 1
        rows.append((name, result.bandwidth, result.lower_bound, bound))
    print_header("Graph", "Width found", "Lower bound of `minimize`", "Of `recognize`")
    for cells in rows:
        print_row(*cells)


def named(options: Namespace) -> None:
    """`minimize` gets 10 s on all threads for each shuffled graph. Every result is checked against
    the published bandwidth, where our sources have one.
    """
    groups: dict[str, list[tuple[str, float]]] = {}
    row = detail(options, "Graph", "n", "Bandwidth", "Seconds", "Published", "Source")
    chosen = islice(graphs.NAMED_GRAPHS.items(), 3 if options.quick else None)
    for name, (build, published, source) in chosen:
        matrix = shuffled(build(), np.random.default_rng(options.seed))
        result = minimized(matrix, time_limit=10)
        lower, upper, seconds = result.lower_bound, result.bandwidth, result.stats.seconds
        if published is not None and not lower <= published <= upper:
            raise AssertionError(f"{name}: {result} contradicts the published {published}")
        value = f"{upper}" if result.optimal else f"{lower} to {upper}"
        outcome = "Proved, as published" if published else "Proved, with no value in our sources"
        outcome = outcome if result.optimal else "Left open"
        groups.setdefault(outcome, []).append((f"{name}: {value}", seconds))
        row(name, matrix.shape[0], value, seconds, published or "", source)
    print_header("Outcome", "Graphs and their bandwidths", "Longest time, s")
    for outcome, runs in groups.items():
        print_row(outcome, "; ".join(text for text, _ in runs), max(each for _, each in runs))


def large_bounds(options: Namespace) -> None:
    """The lower bound of `minimize` after 10 s, on large shuffled graphs of known bandwidth."""
    cases = {"300×300 grid": (graphs.grid(300, 300), 300)}
    if not options.quick:
        cases["200×200 torus"] = graphs.torus(200), 399
        cases["40×40×40 grid"] = graphs.grid(40, 40, 40), 1220
        cases["Hypercube Q13"] = graphs.hamming(13, 2), graphs.hypercube_bandwidth(13)
    print_header("Graph", "Bandwidth", "Lower bound", "Bound over bandwidth", "Reached after, s")
    for name, (graph, optimum) in cases.items():
        matrix = shuffled(graph, np.random.default_rng(options.seed))
        result = minimized(matrix, time_limit=0.1 if options.quick else 10)
        reached = next(at for at, lower, _ in result.history if lower == result.lower_bound)
        print_row(name, optimum, result.lower_bound, result.lower_bound / optimum, reached)


def thin(options: Namespace) -> None:
    """`recognize` gets 2 s for each of ten long, thin random graphs."""
    rng = np.random.default_rng(options.seed)

    def theta(n: int, paths: int) -> Any:
        return graphs.theta(*(rng.dirichlet(np.ones(paths)) * n).astype(int) + 1)

    families: list[tuple[str, int, int, Callable[[int], Any]]] = [
        ("Cycles with leaves", 100_000, 2, partial(graphs.cycle_with_leaves, leaves=3, rng=rng))
    ]
    for n, k in (100_000, 2), (100_000, 3), (3000, 4):
        families.append(("Planted trees", n, k, partial(graphs.planted_tree, k=k, rng=rng)))
        families.append(("Theta graphs", n, k, partial(theta, paths=max(k, 3))))
    print_header("Graphs", "n", "k", "Decided of 10", "Longest time, s")
    for name, size, k, build in families:
        n, results = 100 if options.quick else size, []
        for _ in range(10):
            matrix = shuffled(build(n), rng)
            results.append(hb.recognize(matrix, k, time_limit=2))
            check(matrix, results[-1], True if name == "Planted trees" else None)
        decided = sum(result.feasible is not None for result in results)
        print_row(name, n, k, decided, max(result.stats.seconds for result in results))


_SAGE_LOOP = """
import collections, json, sys
from sage.all__sagemath_graphs import Graph
from sage.graphs.graph_decompositions.bandwidth import bandwidth
counts = collections.Counter(int(bandwidth(Graph(line.strip()))[0]) for line in sys.stdin)
print(json.dumps({"counts": counts}))
"""


def census(options: Namespace) -> None:
    """nauty's `geng` lists all graphs on nine vertices, and `hallband census` counts them by
    bandwidth on all threads. The peer is a loop in SageMath, whose counts must agree. Times are
    those of whole pipelines, start-up included.
    """
    if not (geng := shutil.which("nauty-geng") or shutil.which("geng")):
        print_note("Skipped: this needs `geng` from nauty.")
        return
    n, found = 5 if options.quick else 9, []

    def count(*arguments: str) -> None:
        with subprocess.Popen([geng, "-q", str(n)], stdout=subprocess.PIPE) as source:
            output = subprocess.check_output([sys.executable, *arguments], stdin=source.stdout)
        found.append(json.loads(output)["counts"])

    [ours] = timed(options, [partial(count, "-m", "hallband", "census", "-", "--json")], 0)
    cells = {"Vertices": n, "Graphs": sum(found[0].values()), "Our time, s": ours}
    if is_installed("SageMath"):
        [theirs] = best_times([partial(count, "-c", _SAGE_LOOP)], 0)
        cells |= {"Sage's time, s": theirs, "Sage's time over ours": theirs / ours}
    if any(counts != found[0] for counts in found):
        raise AssertionError(f"the counts differ: {found}")
    print_header(*cells)
    print_row(*cells.values())
    row = detail(options, "Bandwidth", "Graphs")
    for pair in found[0].items():
        row(*pair)


if __name__ == "__main__":
    run_sections(
        __doc__, [paper, sparse, refutations, largest, stopped, named, large_bounds, thin, census]
    )
