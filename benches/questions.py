"""The ablation's questions, drawn for each seed. A question is a matrix, k and the answer."""

from __future__ import annotations

import csv
from functools import cache
from pathlib import Path
from typing import Any

import graphs
import hallband as hb
import networkx as nx
import numpy as np
from collection import PUBLISHED_BOUNDS
from graphs import random_graph
from harness import shuffled
from matrices import patterns

Question = tuple[Any, int, bool | None]


def dense(data: Path | None, seed: int) -> list[Question]:
    """Random graphs and bands, at their bandwidths and one below."""
    matrices = patterns(data, "dense", seed)
    if data and (data / "dense/values.csv").exists():
        known = csv.DictReader((data / "dense/values.csv").read_text().splitlines())
        optima = [(matrices[each["name"]], int(each["bandwidth"])) for each in known]
    else:
        optima = [(A, int(hb.minimize(A, effort="exact").bandwidth)) for A in matrices.values()]
    return [(matrix, k - below, not below) for matrix, k in optima for below in (0, 1)]


def structured(_: Path | None, seed: int) -> list[Question]:
    """Graphs that are rich in twins, and shuffled bands of high width."""
    rng = np.random.default_rng(seed)
    questions: list[Question] = []
    for parts in ([9, 8, 7, 6], [20] * 5, [30, 25, 3], [12] * 12):
        matrix = shuffled(nx.to_scipy_sparse_array(nx.complete_multipartite_graph(*parts)), rng)
        questions.append((matrix, sum(parts) - (max(parts) + 1) // 2 - 2, False))
    for n, k, p in [(100, 60, 0.3), (200, 120, 0.5), (300, 200, 0.1), (400, 250, 0.9)] * 3:
        questions.append((shuffled(hb.generate.random_banded(n, k, p, rng), rng), k, True))
    return questions


def _planted(known: list[tuple[Any, int]], rng: np.random.Generator) -> list[Question]:
    return [(shuffled(matrix, rng), k, True) for matrix, k in known]


def caterpillars(_: Path | None, seed: int) -> list[Question]:
    """Caterpillars that are as dense as k allows, and ones that are just too dense."""
    rng = np.random.default_rng(seed)
    shapes = [(k, overfull) for k in (2, 3, 5, 12) for overfull in (False, True)]
    return [
        (shuffled(graphs.caterpillar(10_000, k, overfull), rng), k, not overfull)
        for k, overfull in shapes
    ]


def narrow_bands(_: Path | None, seed: int) -> list[Question]:
    rng = np.random.default_rng(seed)
    shapes = [(k, p) for k in (3, 4, 6, 8) for p in (0.6, 0.8)]
    return _planted([(hb.generate.random_banded(10_000, k, p, rng), k) for k, p in shapes], rng)


def long_paths(_: Path | None, seed: int) -> list[Question]:
    """Thin trees and theta graphs."""
    rng = np.random.default_rng(seed)
    trees = [(graphs.planted_tree(5000, k, rng), k) for k in (3, 4)]
    thetas = [(graphs.theta(*rng.integers(100, 3000, k)), k) for k in (3, 4)]
    return _planted(trees + thetas, rng)


def width_two(_: Path | None, seed: int) -> list[Question]:
    """Long graphs on which k = 2 is settled by one spot, or by the lengths of their paths."""
    rng = np.random.default_rng(seed)
    refuted = [graphs.path_with_tree(10_000), graphs.theta(*rng.integers(100, 3000, 3))]
    return [
        *((shuffled(matrix, rng), 2, False) for matrix in refuted),
        (shuffled(graphs.cycle_with_leaves(10_000, 1, rng), rng), 2, True),
        (shuffled(graphs.planted_tree(10_000, 2, rng), rng), 2, True),
    ]


def _below(widths: dict[str, int], seed: int) -> list[Question]:
    rng = np.random.default_rng(seed)
    built = {name: graphs.NAMED_GRAPHS[name].build() for name in widths}
    return [(shuffled(built[name], rng), k - 1, False) for name, k in widths.items()]


def symmetric(_: Path | None, seed: int) -> list[Question]:
    """Named graphs, one below their bandwidths."""
    widths = {"Hypercube Q6": 23, "C12 □ C12": 23, "K12 □ K12": 77, "Hamming H(3,4)": 31}
    return _below(widths | {"Johnson J(10,3)": 68, "15×15 grid": 15, "9×9 queens": 58}, seed)


def queens(_: Path | None, seed: int) -> list[Question]:
    rng, widths = np.random.default_rng(seed), {8: 45, 9: 58, 10: 72, 11: 87}
    return [(shuffled(graphs.queens(side), rng), k - 1, False) for side, k in widths.items()]


def sparse(data: Path | None, seed: int) -> list[Question]:
    """Sparse graphs of up to 200 vertices, one below their published widths, or else ours."""
    questions: list[Question] = []
    for name, matrix in patterns(data, "harwell-boeing", seed).items():
        if matrix.shape[0] <= 200:
            known = PUBLISHED_BOUNDS.get(name)
            k = known[1] if known else int(hb.minimize(matrix).bandwidth)
            questions.append((matrix, k - 1, None))
    return questions


def obstacles(_: Path | None, seed: int) -> list[Question]:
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
    trees = [nx.random_labeled_tree(15 + seed % 30, seed=seed) for seed in range(200)]
    found = [(graph, hb.minimize(graph, effort="exact").bandwidth - 1) for graph in trees]
    return [(graph, k) for graph, k in found if hb.bounds(graph).lower <= k][:20]


def tiny(_: Path | None, seed: int) -> list[Question]:
    """Random graphs of 6 to 20 vertices as dense arrays, at their bandwidths and one below."""
    sizes = [(n, p) for n in (6, 8, 10, 12, 14, 17, 20) for p in (0.2, 0.5, 0.8)]
    arrays = [random_graph(n, p, 5 * seed + draw).toarray() for n, p in sizes for draw in range(5)]
    optima = [(array, hb.minimize(array, effort="exact").bandwidth) for array in arrays]
    return [(array, k - below, not below) for array, k in optima for below in (0, 1) if k > 0]
