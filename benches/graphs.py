"""Generated graphs: random ones, meshes, named ones, and long ones of tiny bandwidth."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import hallband as hb
import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.spatial import KDTree


def random_graph(n: int, p: float, seed: int) -> sp.csr_array:
    upper = np.triu(np.random.default_rng([seed, n]).random((n, n)) < p, 1)
    return sp.csr_array((upper | upper.T).astype(float))


def geometric(n: int) -> sp.csr_array:
    """Random points in a square, with eight neighbours on average."""
    points = np.random.default_rng(0).random((n, 2))
    pairs = KDTree(points).query_pairs((8 / np.pi / n) ** 0.5, output_type="ndarray")
    upper = sp.csr_array((np.ones(len(pairs)), pairs.T.astype(np.int32)), shape=(n, n))
    return upper + upper.T


def mesh(n: int, dimensions: int) -> sp.csr_array:
    """A square or cubic grid of about n vertices."""
    return grid(*[round(n ** (1 / dimensions))] * dimensions)


def elements(n: int, dimensions: int, unknowns: int) -> sp.csr_array:
    """A grid of about n unknowns, in which all those at the corners of a cell are joined."""
    line, graph = band(round((n / unknowns) ** (1 / dimensions)), -1, 0, 1), np.ones([unknowns] * 2)
    for _ in range(dimensions):
        graph = sp.kron(line, graph, format="csr")
    return sp.csr_array(graph)


def network(n: int) -> sp.csr_array:
    """A random tree whose first vertices are hubs, with a few more edges."""
    rng, children = np.random.default_rng(0), np.r_[1:n, 1:n:10]
    parents = (children * rng.random(len(children)) ** 3).astype(int)
    lower = sp.csr_array((np.ones(len(children)), (children, parents)), shape=(n, n))
    return lower + lower.T


def band(n: int, *distances: int) -> sp.csr_array:
    return sp.csr_array(sum(sp.eye_array(n, k=distance) for distance in distances))


class Named(NamedTuple):
    """A graph, with its published bandwidth where we know of one."""

    build: Callable[[], sp.csr_array]
    published: int | None = None
    source: str = ""


def _from_rule(vertices: Iterable[Any], are_adjacent: Callable[[Any, Any], bool]) -> sp.csr_array:
    listed = list(vertices)
    table = [[u != v and are_adjacent(u, v) for v in listed] for u in listed]
    return sp.csr_array(np.array(table, dtype=float))


def _product(*factors: Any) -> sp.csr_array:
    product = factors[0]
    for factor in factors[1:]:
        product = sp.kronsum(product, factor)
    product = sp.csr_array(product)
    product.eliminate_zeros()
    return product


def grid(*sides: int) -> sp.csr_array:
    return _product(*(band(side, 1, -1) for side in sides))


def torus(side: int) -> sp.csr_array:
    return _product(*[_from_rule(range(side), lambda u, v: abs(u - v) in (1, side - 1))] * 2)


def hamming(length: int, letters: int) -> sp.csr_array:
    return _product(*[_from_rule(range(letters), lambda u, v: True)] * length)


def _subsets(n: int, size: int, shared: int) -> sp.csr_array:
    subsets = map(set, itertools.combinations(range(n), size))
    return _from_rule(subsets, lambda u, v: len(u & v) == shared)


def paley(prime: int) -> sp.csr_array:
    squares = {x * x % prime for x in range(prime)}
    return _from_rule(range(prime), lambda u, v: (u - v) % prime in squares)


def queens(side: int) -> sp.csr_array:
    def attacks(u: tuple[int, int], v: tuple[int, int]) -> bool:
        rows, columns = abs(u[0] - v[0]), abs(u[1] - v[1])
        return rows == 0 or columns in (0, rows)

    return _from_rule(itertools.product(range(side), repeat=2), attacks)


def _bipartite(larger: int, smaller: int) -> sp.csr_array:
    return _from_rule(range(larger + smaller), lambda u, v: (u < larger) != (v < larger))


def _triangle(side: int) -> sp.csr_array:
    points = [(x, y, side - x - y) for x in range(side + 1) for y in range(side + 1 - x)]
    return _from_rule(points, lambda u, v: sum(abs(np.subtract(u, v))) == 2)


def _line_graph_of_grid(*sides: int) -> sp.csr_array:
    edges = map(set, zip(*sp.triu(grid(*sides)).nonzero(), strict=True))
    return _from_rule(edges, lambda u, v: bool(u & v))


def hypercube_bandwidth(dimension: int) -> int:
    return sum(math.comb(i, i // 2) for i in range(dimension))


def _hypercube(dimension: int) -> Named:
    return Named(partial(hamming, dimension, 2), hypercube_bandwidth(dimension), "Harper 1966")


_QUEENS = {8: 45, 9: 58, 10: 72, 11: 87}

NAMED_GRAPHS: dict[str, Named] = {
    "Petersen": Named(partial(_subsets, 5, 2, 0), 5),
    "K(30,20)": Named(partial(_bipartite, 30, 20), 34, "Chvátal 1970"),
    "Hypercube Q6": _hypercube(6),
    "Hypercube Q7": _hypercube(7),
    "15×15 grid": Named(partial(grid, 15, 15), 15, "Chvátalová 1975"),
    "6×6×6 grid": Named(partial(grid, 6, 6, 6)),
    "Triangular grid of side 15": Named(partial(_triangle, 15), 16, "Hochberg et al. 1995"),
    "Line graph of the 8×10 grid": Named(
        partial(_line_graph_of_grid, 8, 10), 15, "Pikhurko and Wojciechowski 2006"
    ),
    "C12 □ C12": Named(partial(torus, 12)),
    "K12 □ K12": Named(partial(hamming, 2, 12)),
    "K6 □ K6 □ K6": Named(partial(hamming, 3, 6), 101, "Balogh et al."),
    "Hamming H(3,4)": Named(partial(hamming, 3, 4)),
    "Hamming H(4,3)": Named(partial(hamming, 4, 3)),
    "Johnson J(10,3)": Named(partial(_subsets, 10, 3, 2)),
    "Kneser K(9,3)": Named(partial(_subsets, 9, 3, 0)),
    "Kneser K(9,4)": Named(partial(_subsets, 9, 4, 0)),
    "Paley 257": Named(partial(paley, 257)),
    **{
        f"{side}×{side} queens": Named(partial(queens, side), value, "OEIS A363056")
        for side, value in _QUEENS.items()
    },
    "12×12 queens": Named(partial(queens, 12)),
}


def _with_leaves(graph: sp.csr_array, stems: ArrayLike) -> sp.csr_array:
    entries, stems = sp.coo_array(graph), np.asarray(stems)
    n = graph.shape[0] + len(stems)
    rows, columns = np.r_[entries.row, stems], np.r_[entries.col, graph.shape[0] : n]
    return sp.csr_array((np.ones(len(rows)), (rows, columns)), shape=(n, n))


def caterpillar(n: int, k: int, overfull: bool) -> sp.csr_array:
    """Exactly as dense as k allows; overfull, it is too dense only over half of its length."""
    spine = n // k
    extra = [spine // 4] * (k - 1) + [3 * spine // 4] if overfull else []
    return _with_leaves(band(spine, 1), [*np.repeat(np.arange(spine), k - 1), *extra])


def path_with_tree(n: int) -> sp.csr_array:
    """A local obstruction to k = 2 that no density bound sees."""
    graph = _with_leaves(band(n, 1), [n // 2, n // 2 - 3, n // 2 - 3, n // 2 + 3, n // 2 + 3])
    return _with_leaves(graph, [n, n + 5, n + 6, n + 6, n + 6])


def planted_tree(n: int, k: int, rng: np.random.Generator) -> sp.csr_array:
    """Vertex v hangs from v - k, or now and then from another of the k before it."""
    vertices = np.arange(1, n)
    steps = np.where(rng.random(n - 1) < 0.03, rng.integers(1, k + 1, n - 1), k)
    parents = np.maximum(vertices - steps, 0)
    return sp.csr_array((np.ones(n - 1), (parents, vertices)), shape=(n, n))


def theta(*lengths: int) -> sp.csr_array:
    """Vertices 0 and 1, joined by paths with so many inner vertices."""
    starts = 2 + np.cumsum([0, *lengths])
    paths = [np.r_[0, start:end, 1] for start, end in itertools.pairwise(starts)]
    return hb.from_edges(np.concatenate([np.c_[path[:-1], path[1:]] for path in paths]))


def cycle_with_leaves(n: int, leaves: int, rng: np.random.Generator) -> sp.csr_array:
    return _with_leaves(band(n, 1, n - 1), rng.choice(n, leaves, replace=False))
