"""The graph with its reaches, its reductions, and the symmetries that a certificate declares."""

from itertools import pairwise
from math import inf

from .words import require


class Graph:
    def __init__(self, n, edges):
        """`edges` holds (u, v, weight, reach), each edge once."""
        self.n, self.edges = n, edges
        self.reach = [{} for _ in range(n)]
        for u, v, _, reach in edges:
            self.reach[u][v] = self.reach[v][u] = reach
        d = [[0 if u == v else self.reach[u].get(v, inf) for v in range(n)] for u in range(n)]
        for via in range(n):
            for u in range(n):
                d[u] = [min(d[u][v], d[u][via] + d[via][v]) for v in range(n)]
        self.distance = d


def reduced(graph, words):
    """The graph after the next reduction, or None if the proof comes next."""
    n, edges = graph.n, graph.edges
    if words.accept("heavy"):
        least = words.real()
        return Graph(n, [(u, v, w, r) for u, v, w, r in edges if w >= least])
    if words.accept("subgraph"):
        new = {v: i for i, v in enumerate(words.list(n))}
        inside = [(new[u], new[v], w, r) for u, v, w, r in edges if u in new and v in new]
        return Graph(len(new), inside)
    if words.accept("relax"):
        k = words.number(n)
        return Graph(n, [(u, v, w, k) for u, v, w, r in edges if r <= k])
    if words.accept("power"):
        d = words.number(n)
        near = [(u, v) for v in range(n) for u in range(v) if graph.distance[u][v] <= d]
        return Graph(n, [(u, v, inf, d) for u, v in near])
    return None


def read_twins(graph, words):
    """Maps each twin to those before it in its class."""
    words.expect("twins")
    earlier = {}
    classes = words.number()
    require(classes <= graph.n, "there are more classes than vertices")
    for _ in range(classes):
        twins = words.list(graph.n)
        require(earlier.keys().isdisjoint(twins), "classes of twins overlap")
        for u, v in pairwise(twins):
            of_u = {w: r for w, r in graph.reach[u].items() if w != v}
            of_v = {w: r for w, r in graph.reach[v].items() if w != u}
            require(of_u == of_v, f"{u} and {v} are not twins")
        earlier.update((v, twins[:i]) for i, v in enumerate(twins))
    return earlier


def read_automorphism(graph, words):
    image = words.different(graph.n, graph.n)
    kept = all(graph.reach[image[u]].get(image[v]) == r for u, v, _, r in graph.edges)
    require(kept, "not an automorphism")
    return image


def read_common_reach(graph, words):
    k = words.number(graph.n)
    require(k > 0 and all(r == k for *_, r in graph.edges), "a reach is not K")
    return k
