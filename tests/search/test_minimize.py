import json
import os
import pickle
import signal
import threading

import hallband as hb
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import reverse_cuthill_mckee as scipy_rcm
from support.graphs import ZIGZAG, brute_force_bandwidth, from_edges, shuffled, width

PATH = from_edges(5, ZIGZAG)
UPPER = sp.triu(PATH).tocsr()
STAR = from_edges(5, [(2, leaf) for leaf in (0, 1, 3, 4)])
PITFALLS = {
    "path": (PATH, 1),
    "cancelling values": (UPPER - UPPER.T, 1),
    "one triangle": (UPPER, 1),
    "star": (STAR, 2),
    "gap in the diagonal": (shuffled(nx.path_graph(5)) + sp.diags_array([1.0, 1, 0, 1, 1]), 1),
    "components": (from_edges(7, [(0, 4), (4, 2), (1, 5), (5, 6), (6, 1)]), 2),
    "K(3,3)": (shuffled(nx.complete_bipartite_graph(3, 3)), 4),
    "empty": (sp.csr_array((0, 0)), 0),
    "one by one": (sp.csr_array([[2.0]]), 0),
    "zeros": (sp.csr_array((4, 4)), 0),
}


def test_the_reason_names_the_rule_and_its_witness_in_the_users_numbering():
    star_and_edge = from_edges(9, [(0, 8), *((5, leaf) for leaf in (1, 2, 3, 4, 6))])
    reason = hb.minimize(star_and_edge).reason
    assert reason == "the lower bound alpha rules out bandwidth 2: vertex 5 has 5 neighbours"
    assert hb.minimize(sp.csr_array((3, 3))).reason == "there are no edges"


@pytest.mark.parametrize("name", PITFALLS)
def test_pitfalls(name):
    matrix, best = PITFALLS[name]
    result = hb.minimize(matrix)
    assert width(matrix, result.perm) == result.bandwidth == result.lower_bound == best
    assert json.dumps([result.optimal, result.bandwidth]) == f"[true, {best}]"
    for symmetric_mode in (False, True):
        assert width(matrix, hb.reverse_cuthill_mckee(matrix, symmetric_mode)) == best


def test_exact_on_all_graphs_up_to_six_vertices():
    for graph in nx.graph_atlas_g()[1:209]:
        result = hb.minimize(graph, effort="exact")
        assert result.optimal
        assert result.bandwidth == brute_force_bandwidth(nx.to_scipy_sparse_array(graph))


@pytest.mark.parametrize("method", [*hb._core.METHODS, "rcm", "gps"])
def test_every_method(method):
    matrix = shuffled(nx.petersen_graph())
    result = hb.minimize(matrix, method=method)
    assert result.lower_bound <= 5 <= result.bandwidth == width(matrix, result.perm)
    assert result.optimal or method in ("rcm", "gps")


def test_gps_straightens_a_nine_point_grid():
    matrix = shuffled(nx.strong_product(nx.path_graph(10), nx.path_graph(40)))
    assert hb.minimize(matrix, method="gps").bandwidth < width(matrix, scipy_rcm(matrix))


def test_more_effort_is_narrower_on_a_large_mesh():
    matrix = shuffled(nx.strong_product(nx.path_graph(70), nx.path_graph(70)))
    fast, balanced = hb.minimize(matrix, effort="fast"), hb.minimize(matrix)
    assert fast.lower_bound <= balanced.lower_bound <= 71 <= balanced.bandwidth <= 80
    assert balanced.bandwidth <= fast.bandwidth <= width(matrix, scipy_rcm(matrix))


def test_weak_couplings():
    matrix = nx.to_numpy_array(nx.grid_2d_graph(3, 4)) + 1e-9
    assert hb.minimize(matrix, tol=1e-6).bandwidth == 3


def test_only_the_widest_of_many_components_matters():
    parts = [nx.cycle_graph(20)] * 300 + [nx.complete_graph(6), nx.grid_2d_graph(7, 9)]
    result = hb.minimize(shuffled(nx.disjoint_union_all(parts)), effort="exact")
    assert (result.bandwidth, result.optimal) == (7, True)


@pytest.mark.parametrize("effort", ["fast", "balanced"])
def test_the_seed_fixes_the_ordering_on_any_number_of_threads(effort):
    matrix = shuffled(nx.gnm_random_graph(90, 200, seed=1))
    one, four = (hb.minimize(matrix, effort=effort, seed=7, threads=count) for count in (1, 4))
    assert np.array_equal(one.perm, four.perm)


def test_no_time_at_all_keeps_the_better_start(hard):
    matrix, _ = hard
    good = hb.minimize(matrix, time_limit=0.1)
    assert good.lower_bound < good.bandwidth < good.initial_bandwidth == hb.bandwidth(matrix)
    for initial in (good, good.perm, good.perm[::-1], good.perm.tolist()):
        again = hb.minimize(matrix, initial=initial, time_limit=0)
        assert again.bandwidth <= again.initial_bandwidth == good.bandwidth
    assert hb.minimize(STAR, initial=[2, 0, 1, 3, 4], time_limit=0).bandwidth == 2


def test_recognize_uses_the_heuristics():
    matrix = shuffled(nx.strong_product(nx.path_graph(45), nx.path_graph(45)))
    assert width(matrix, hb.recognize(matrix, 50, time_limit=100).perm) <= 50


@pytest.mark.skipif(os.name != "posix", reason="needs kill")
def test_ctrl_c_carries_the_best_ordering(hard):
    matrix, _ = hard
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        hb.minimize(matrix, effort="exact")
    best = pickle.loads(pickle.dumps(caught.value)).result
    assert width(matrix, best.perm) == best.bandwidth < hb.bandwidth(matrix)


def test_progress_and_history_show_the_bounds_closing(hard):
    states = []
    result = hb.minimize(hard[0], time_limit=0.5, progress=states.append)
    assert states[-1].lower_bound <= result.lower_bound <= result.bandwidth <= states[-1].bandwidth
    assert result.history[0][2] == result.initial_bandwidth
    assert result.history[-1][1:] == (result.lower_bound, result.bandwidth)


def test_apply_keeps_values_and_container():
    dense = PATH.toarray() * np.arange(25).reshape(5, 5)
    result = hb.minimize(dense)
    expected = dense[result.perm][:, result.perm]
    assert np.array_equal(result.apply(dense), expected)
    assert np.array_equal(result.apply(dense.tolist()), expected)
    for container in (sp.coo_array, sp.csc_matrix, sp.dia_array):
        assert np.array_equal(result.apply(container(dense)).toarray(), expected)
    with pytest.raises(ValueError, match="5 rows"):
        result.apply(np.eye(4))


def test_a_result_serves_as_an_ordering():
    matrix = shuffled(nx.cycle_graph(9))
    for result in (hb.minimize(matrix), hb.recognize(matrix, 2)):
        assert hb.bandwidth(matrix, result) == 2
        assert hb.minimize(matrix, initial=result).initial_bandwidth == 2
    with pytest.raises(ValueError, match="no ordering"):
        hb.factorize(matrix, hb.recognize(matrix, 1))


def test_profile():
    matrix = shuffled(nx.gnm_random_graph(20, 30, seed=2))
    perm = np.random.default_rng(0).permutation(20)
    for order, dense in [(None, matrix.toarray()), (perm, matrix[perm][:, perm].toarray())]:
        envelope = sum(
            row - np.argmax(entries) for row, entries in enumerate((dense + np.eye(20)) > 0)
        )
        assert hb.profile(sp.triu(matrix), order) == envelope


def test_reverse_cuthill_mckee_is_reversed_and_typed_like_scipys():
    tree = shuffled(nx.balanced_tree(3, 4))
    tree.indices, tree.indptr = tree.indices.astype(np.int32), tree.indptr.astype(np.int32)
    perm = hb.reverse_cuthill_mckee(graph=tree, symmetric_mode=True)
    assert perm.dtype == scipy_rcm(tree).dtype
    assert hb.profile(tree, perm) < hb.profile(tree, perm[::-1])


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("effort", "great", ValueError),
        ("method", "best", ValueError),
        ("seed", -1, ValueError),
        ("seed", 0.5, TypeError),
        ("initial", [0.0, 1.0, 2.0], TypeError),
        ("initial", [0, 1, 1], ValueError),
        ("initial", [0, 1], ValueError),
    ],
)
def test_bad_arguments(name, value, error):
    with pytest.raises(error, match=f"{name}|ordering"):
        hb.minimize(np.eye(3), **{name: value})


def test_rcm_ignores_values_in_symmetric_mode():
    matrix = shuffled(nx.grid_2d_graph(9, 9))
    zeros = sp.csr_array((0 * matrix.data, matrix.indices, matrix.indptr))
    assert width(matrix, hb.reverse_cuthill_mckee(zeros, symmetric_mode=True)) == 9


def test_rcm_from_a_given_start():
    graph = nx.disjoint_union(nx.path_graph(5), nx.grid_2d_graph(3, 4))
    for start in graph:
        perm = hb.reverse_cuthill_mckee(graph, start=start).tolist()
        distance = nx.shortest_path_length(graph, start)
        levels = [distance[v] for v in perm if v in distance]
        assert (sorted(perm), levels) == (list(graph), sorted(levels, reverse=True))
    with pytest.raises(ValueError, match="start must be from 0 to 16"):
        hb.reverse_cuthill_mckee(graph, start=17)


@pytest.mark.parametrize(("k", "density"), [(50, 0.2), (20, 0.3)])
def test_a_long_random_band_is_recovered(k, density):
    band = hb.generate.random_banded(6000, k, density, rng=1)
    perm = np.random.default_rng(1).permutation(6000)
    assert hb.minimize(band[perm][:, perm]).bandwidth <= 1.05 * k


@pytest.mark.parametrize("unknowns", [1, 2])
def test_a_27_point_grid_is_swept_from_a_face(unknowns):
    line = sp.diags_array([1.0, 1, 1], offsets=[-1, 0, 1], shape=(14, 14))
    grid = sp.csr_array(sp.kron(sp.kron(sp.kron(line, line), line), np.ones((unknowns, unknowns))))
    rng = np.random.default_rng(2)
    perms = [rng.permutation(grid.shape[0]) for _ in range(9)]
    widths = [hb.minimize(grid[perm][:, perm], effort="fast").bandwidth for perm in perms]
    assert np.median(widths) <= 1.15 * hb.bandwidth(grid)


@pytest.mark.slow
@pytest.mark.parametrize("effort", ["fast", "balanced"])
def test_a_graph_of_several_blocks_gets_one_order_on_any_number_of_threads(effort):
    rng = np.random.default_rng(0)
    perm = rng.permutation(70_000)
    matrix = hb.generate.random_banded(70_000, 300, 0.01, rng=rng)[perm][:, perm]
    first, *others = (hb.minimize(matrix, effort=effort, threads=count) for count in (1, 2, 9))
    assert first.bandwidth == hb.bandwidth(matrix, first) < 900
    assert all(np.array_equal(first.perm, other.perm) for other in others)
