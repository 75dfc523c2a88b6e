"""Short runs that each give a few figures, for comparing builds and settings.

Run as a script, it prints one workload's figures as JSON, so that another Python can be asked.
"""

from __future__ import annotations

import json
import statistics
import sys
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import hallband as hb
import named_graphs
import networkx as nx
import numpy as np
import paper_instances
import questions
import weighted as atoms
from harness import best_times, check, geometric_mean, shuffled, width

Figures = dict[str, float]
SEED = 0


def _total_seconds(asked: Iterable[questions.Question], limit: float) -> float:
    """On one thread. An undecided question counts as the limit."""
    total = 0.0
    for matrix, k, expected in asked:
        result = hb.recognize(matrix, k, threads=1, time_limit=limit)
        check(matrix, result, expected)
        total += result.stats.seconds
    return total


def paper(_: Path, __: float) -> Figures:
    classes = paper_instances.classes(SEED)
    calls = [partial(hb.recognize, matrix, each.k) for each in classes for matrix in each.matrices]
    return {"microseconds a call": 1e6 * geometric_mean(best_times(calls, 0.5, 20))}


def dense(data: Path, _: float) -> Figures:
    return {"seconds to pin the optima": _total_seconds(questions.dense(data, SEED), 5)}


def dense_minimum(data: Path, _: float) -> Figures:
    results = [
        hb.minimize(each, time_limit=20)
        for each in questions.matrices_in(data / "dense", SEED).values()
    ]
    return {"seconds to minimise": sum(result.stats.seconds for result in results)}


def structured(data: Path, _: float) -> Figures:
    return {"seconds": _total_seconds(questions.structured(data, SEED), 1)}


def narrow(data: Path, _: float) -> Figures:
    return {"seconds": _total_seconds(questions.narrow(data, SEED), 1)}


def tiny(data: Path, _: float) -> Figures:
    calls = [partial(hb.recognize, array, k) for array, k, _ in questions.tiny(data, SEED)]
    seconds = best_times(calls, 1, 5)
    means = {"geometric": geometric_mean(seconds), "arithmetic": statistics.fmean(seconds)}
    return {f"microseconds a call, {kind} mean": 1e6 * mean for kind, mean in means.items()}


def symmetric(data: Path, _: float) -> Figures:
    return _refutations(questions.symmetric(data, SEED), 2)


def sparse(data: Path, _: float) -> Figures:
    return _refutations(questions.sparse(data, SEED), 0.5)


def obstacles(data: Path, _: float) -> Figures:
    return _refutations(questions.obstacles(data, SEED), 0.3)


def _refutations(asked: list[questions.Question], limit: float) -> Figures:
    results = [hb.recognize(matrix, k, threads=1, time_limit=limit) for matrix, k, _ in asked]
    return {
        "refuted": sum(result.feasible is False for result in results),
        "seconds": sum(result.stats.seconds for result in results),
    }


def _summary(results: list[hb.Ordering], mean: Callable[[Any], float]) -> Figures:
    return {
        "width": mean(result.bandwidth for result in results),
        "lower bound": mean(result.lower_bound for result in results),
        "proved": sum(result.optimal for result in results),
    }


def _minimized(matrix: Any, **keywords: Any) -> hb.Ordering:
    result = hb.minimize(matrix, **keywords)
    if not result.lower_bound <= result.bandwidth == width(matrix, result.perm):
        raise AssertionError(f"{result} is wrong")
    return result


def harwell_boeing(data: Path, seconds: float) -> Figures:
    matrices = questions.matrices_in(data / "harwell-boeing", SEED).values()
    return _summary([_minimized(each, time_limit=seconds) for each in matrices], statistics.fmean)


def large(data: Path, _: float) -> Figures:
    figures: Figures = {}
    for effort in ("fast", "balanced"):
        results = [
            _minimized(each, effort=effort)
            for each in questions.matrices_in(data / "large", SEED).values()
        ]
        found = _summary(results, geometric_mean)
        found["seconds"] = sum(result.stats.seconds for result in results)
        figures |= {f"{effort} {name}": found[name] for name in ("width", "lower bound", "seconds")}
    return figures


def meshes(_: Path, __: float) -> Figures:
    graphs = [named_graphs.grid(100, 100), named_graphs.torus(80), named_graphs.grid(15, 15, 15)]
    matrices = [shuffled(graph, np.random.default_rng(SEED)) for graph in graphs]
    return _summary([_minimized(each, time_limit=1) for each in matrices], geometric_mean)


def weighted(_: Path, seconds: float) -> Figures:
    minimize = partial(hb.minimize, weighted=True, time_limit=seconds, threads=1)
    return _summary([minimize(couplings) for _, couplings in atoms.instances(SEED)], geometric_mean)


def hair(data: Path, seconds: float) -> Figures:
    """The worst ratios to the unweighted results, with weights up to 1e-9 or 1e-3 above 1."""
    rng = np.random.default_rng(SEED)
    graphs = [nx.balanced_tree(2, 9), nx.grid_2d_graph(40, 70), nx.hypercube_graph(8)]
    matrices = [shuffled(nx.to_scipy_sparse_array(graph), rng) for graph in graphs]
    matrices += [
        questions.matrices_in(data / "large", SEED)[name]
        for name in ("3elt", "USPowerGrid", "add32")
    ]
    matrices += list(questions.matrices_in(data / "harwell-boeing", SEED).values())[::16]
    widths, bounds = [], []
    for matrix in matrices:
        for keywords in ({"effort": "fast"}, {}, {"time_limit": seconds / 2}):
            plain = _minimized(matrix, **keywords)
            for spread in (1e-9, 1e-3):
                weights = matrix.astype(float)
                weights.data = 1 + spread * rng.random(matrix.nnz)
                result = hb.minimize(weights, weighted=True, **keywords)
                widths.append(result.bandwidth / plain.bandwidth)
                bounds.append(result.lower_bound / plain.lower_bound)
    return {"worst width ratio": max(widths), "worst bound ratio": min(bounds)}


_ALL = [paper, dense, dense_minimum, structured, narrow, sparse, obstacles, harwell_boeing]
_ALL += [tiny, symmetric, meshes, large, weighted, hair]
WORKLOADS = {workload.__name__.replace("_", "-"): workload for workload in _ALL}

if __name__ == "__main__":
    name, folder, limit = sys.argv[1:]
    print(json.dumps(WORKLOADS[name](Path(folder), float(limit))))
