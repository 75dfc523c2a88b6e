"""Families of questions, each drawn afresh for a seed. A question is a matrix, k and the answer."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import hallband as hb
import named_graphs
import narrow_graphs
import networkx as nx
import numpy as np
import scipy.sparse as sp
from harness import load, records, shuffled

Question = tuple[Any, int, bool | None]


@cache
def matrices_in(folder: Path, seed: int) -> dict[str, Any]:
    names = sorted(path.name.split(".")[0] for path in folder.glob("*.mtx*"))
    return {name: load(folder, name, seed) for name in names}


def random_graph(n: int, p: float, seed: int) -> sp.csr_array:
    upper = np.triu(np.random.default_rng([seed, n]).random((n, n)) < p, 1)
    return sp.csr_array((upper | upper.T).astype(float))


def dense(data: Path, seed: int) -> list[Question]:
    """Random graphs and bands, at their bandwidths and one below."""
    matrices, known = matrices_in(data / "dense", seed), records(data / "dense/values.csv")
    optima = [(matrices[each["name"]], int(each["bandwidth"])) for each in known]
    return [(matrix, k - below, not below) for matrix, k in optima for below in (0, 1)]


def structured(_: Path, seed: int) -> list[Question]:
    """Graphs that are rich in twins, and shuffled bands of high width."""
    rng = np.random.default_rng(seed)
    questions: list[Question] = []
    for parts in ([9, 8, 7, 6], [20] * 5, [30, 25, 3], [12] * 12):
        matrix = shuffled(nx.to_scipy_sparse_array(nx.complete_multipartite_graph(*parts)), rng)
        questions.append((matrix, sum(parts) - (max(parts) + 1) // 2 - 2, False))
    for n, k, p in [(100, 60, 0.3), (200, 120, 0.5), (300, 200, 0.1), (400, 250, 0.9)] * 3:
        questions.append((shuffled(hb.generate.random_banded(n, k, p, rng), rng), k, True))
    return questions


def narrow(_: Path, seed: int) -> list[Question]:
    rng = np.random.default_rng(seed)
    questions: list[Question] = []
    for build, bandwidth in narrow_graphs.NARROW_GRAPHS.values():
        matrix = shuffled(build(10_000), rng)
        questions += [
            (matrix, k, k == bandwidth) for k in (bandwidth - 1, bandwidth) if 1 <= k <= 3
        ]
    for k in (2, 3, 3, 3):
        questions.append((shuffled(narrow_graphs.planted_tree(3000, k, rng), rng), k, True))
    questions.append((shuffled(narrow_graphs.theta(500, 1000, 1500), rng), 2, False))
    return questions


def _below(widths: dict[str, int], seed: int) -> list[Question]:
    rng = np.random.default_rng(seed)
    graphs = {name: named_graphs.NAMED_GRAPHS[name].build() for name in widths}
    return [(shuffled(graphs[name], rng), k - 1, False) for name, k in widths.items()]


def symmetric(_: Path, seed: int) -> list[Question]:
    """Named graphs, one below their bandwidths."""
    widths = {"Hypercube Q6": 23, "C12 □ C12": 23, "K12 □ K12": 77, "Hamming H(3,4)": 31}
    return _below(widths | {"Johnson J(10,3)": 68, "15×15 grid": 15, "9×9 queens": 58}, seed)


def queens(_: Path, seed: int) -> list[Question]:
    rng, widths = np.random.default_rng(seed), {8: 45, 9: 58, 10: 72, 11: 87}
    return [(shuffled(named_graphs.queens(side), rng), k - 1, False) for side, k in widths.items()]


def sparse(data: Path, seed: int) -> list[Question]:
    """Harwell-Boeing graphs of up to 200 vertices, one below their published widths."""
    matrices = matrices_in(data / "harwell-boeing", seed)
    known = records(data / "harwell-boeing/records.csv")
    questions = [(matrices[each["name"]], int(each["upper"]) - 1, None) for each in known]
    return [each for each in questions if each[0].shape[0] <= 200]


def obstacles(_: Path, seed: int) -> list[Question]:
    """Long paths through a small tree, one below its bandwidth, which no cheap bound reaches."""
    questions: list[Question] = []
    for small, k in _subtle_graphs():
        graph = nx.Graph(small)
        nx.add_path(graph, [*range(100, 2500), 0, *range(2500, 5000)])
        matrix = shuffled(nx.to_scipy_sparse_array(graph), np.random.default_rng(seed))
        questions.append((matrix, k, False))
    return questions


@cache
def _subtle_graphs() -> list[tuple[Any, int]]:
    graphs = [nx.random_labeled_tree(15 + seed % 30, seed=seed) for seed in range(200)]
    found = [(graph, hb.minimize(graph, effort="exact").bandwidth - 1) for graph in graphs]
    return [(graph, k) for graph, k in found if hb.bounds(graph).lower <= k][:20]


def tiny(_: Path, seed: int) -> list[Question]:
    """Random graphs of 6 to 20 vertices as dense arrays, at their bandwidths and one below."""
    sizes = [(n, p) for n in (6, 8, 10, 12, 14, 17, 20) for p in (0.2, 0.5, 0.8)]
    arrays = [random_graph(n, p, 5 * seed + draw).toarray() for n, p in sizes for draw in range(5)]
    optima = [(array, hb.minimize(array, effort="exact").bandwidth) for array in arrays]
    return [(array, k - below, not below) for array, k in optima for below in (0, 1) if k > 0]


FAMILIES: dict[str, Callable[[Path, int], list[Question]]] = {
    family.__name__: family
    for family in (dense, structured, narrow, symmetric, queens, sparse, obstacles, tiny)
}
