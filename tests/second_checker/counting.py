"""The proofs by counting."""

from itertools import pairwise

from .words import require


def crowded(graph, v, sides):
    # An infinite distance never passes, so it need not be left out.
    return any(j > sides * d for j, d in enumerate(sorted(graph.distance[v])))


def check_ball(graph, words):
    require(crowded(graph, words.number(graph.n), sides=2), "the ball is not crowded")


def check_first(graph):
    ends = [v for v in range(graph.n) if graph.reach[v]]
    require(ends and all(crowded(graph, v, sides=1) for v in ends), "a vertex can be first")


def check_spine(graph, words):
    a, b, path = words.number(graph.n**2), words.number(graph.n**2), words.list(graph.n)
    require(path, "the spine is empty")
    xs = [a]
    for u, v in pairwise(path):
        require(v in graph.reach[u], "the spine is not a path")
        xs.append(xs[-1] + graph.reach[u][v])
    s = xs[-1] + b
    near = set()
    for p, x in zip(path, xs, strict=True):
        near.update(v for v in range(graph.n) if graph.distance[p][v] <= min(x, s - x))
    require(len(near) > s + 1, "too few vertices are near the spine")
