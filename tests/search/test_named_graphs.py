"""Published bandwidths, proved through the public interface."""

import hallband as hb
import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path
from support.graphs import shuffled, width


@pytest.mark.parametrize(
    ("graph", "bandwidth"),
    [
        (nx.hypercube_graph(6), 23),
        (nx.grid_2d_graph(12, 12), 12),
        (nx.line_graph(nx.grid_2d_graph(5, 7)), 9),
        (nx.complete_bipartite_graph(30, 20), 34),
        (nx.chvatal_graph(), 6),
    ],
)
def test_published_values_are_proved(graph, bandwidth):
    matrix = shuffled(graph)
    best = hb.minimize(matrix, effort="exact")
    assert (best.lower_bound, width(matrix, best.perm)) == (bandwidth, bandwidth)


def test_the_eigenvalue_bound_reaches_beyond_the_balls():
    torus = shuffled(nx.grid_2d_graph(50, 50, periodic=True))
    assert hb.bounds(torus).lower == 60
    assert "eigenvalue" in hb.recognize(torus, 60).reason


@pytest.mark.parametrize(("stems", "expected"), [([0, 10_000], True), ([0, 3000, 11_000], False)])
def test_a_long_cycle_with_leaves_is_decided_at_two(stems, expected):
    cycle = np.c_[np.arange(20_000), np.roll(np.arange(20_000), 1)]
    leaves = np.c_[stems, 20_000 + np.arange(len(stems))]
    assert hb.recognize(shuffled(hb.from_edges(np.r_[cycle, leaves])), 2).feasible is expected


def test_the_default_effort_finishes_the_ball_bounds():
    mesh = shuffled(nx.triangular_lattice_graph(40, 110))
    assert hb.minimize(mesh).lower_bound >= hb.bounds(mesh).lower


@pytest.mark.parametrize("seed", range(12))
def test_ball_bounds_match_their_definition_where_one_centre_answers_for_others(seed):
    graph = nx.random_geometric_graph(500, 0.065 + 0.003 * seed, seed=seed)
    matrix = shuffled(graph.subgraph(max(nx.connected_components(graph), key=len)))
    distances = np.sort(shortest_path(matrix.toarray(), unweighted=True), axis=1)[:, 1:]
    densities = (np.arange(1, matrix.shape[0]) / distances).max(axis=1)
    found = hb.bounds(matrix)
    assert (found.alpha, found.gamma) == (np.ceil(densities.max() / 2), np.ceil(densities.min()))
