import math
import os
import subprocess
import sys

import hallband as hb
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from hallband import _core
from support.graphs import ZIGZAG, brute_force_bandwidth, from_edges, shuffled, width

HIGH_K_METHODS = ["hall", "hall-lex", "hall-heap"]


def assert_bandwidth(matrix, bandwidth, **keywords):
    assert width(matrix, hb.recognize(matrix, bandwidth, **keywords).perm) <= bandwidth
    refuted = hb.recognize(matrix, bandwidth - 1, **keywords)
    assert (refuted.feasible, refuted.perm, refuted.inverse) == (False, None, None)


@pytest.mark.slow
def test_all_graphs_up_to_seven_vertices():
    for graph in nx.graph_atlas_g()[1:]:
        matrix = nx.to_scipy_sparse_array(graph)
        bandwidth = brute_force_bandwidth(matrix)
        for k in range((len(graph) - 1) // 2, len(graph)):
            for method in _core.METHODS:
                assert hb.recognize(matrix, k, method=method).feasible is (k >= bandwidth)


def test_perm_and_inverse_are_not_confused():
    matrix = shuffled(hb.generate.random_banded(30, 18, 0.9, rng=1))
    result = hb.recognize(matrix, 18)
    assert width(matrix, result.perm) <= 18 < width(matrix, result.inverse)
    assert np.array_equal(result.perm[result.inverse], np.arange(30))


@pytest.mark.parametrize("method", _core.METHODS)
def test_the_range_of_k_is_that_of_each_component(method):
    assert hb.recognize(from_edges(4, [(0, 2), (1, 3)]), 1, method=method)
    assert_bandwidth(from_edges(7, [(0, 4), (4, 2), (1, 5), (5, 6), (6, 1)]), 2, method=method)


@pytest.mark.parametrize("method", HIGH_K_METHODS)
def test_a_k_below_the_methods_range(method):
    with pytest.raises(ValueError, match="k >= 2"):
        hb.recognize(from_edges(5, ZIGZAG), 1, method=method)


@pytest.mark.parametrize("parts", [(3, 3), (30, 20), (40, 30, 20), (25, 25, 25, 25)])
def test_twins_keep_complete_multipartite_graphs_easy(parts):
    matrix = shuffled(nx.complete_multipartite_graph(*parts))
    bandwidth = sum(parts) - (max(parts) + 2) // 2
    assert_bandwidth(matrix, bandwidth, method="hall", time_limit=60)
    assert hb.recognize(matrix, bandwidth - 1, method="hall").stats.nodes < 1000


@pytest.mark.parametrize("method", ["hall-lex", "hall-heap"])
def test_algorithm_1_counts_every_left_layout(method):
    result = hb.recognize(nx.complete_bipartite_graph(9, 5), 8, method=method)
    assert not result
    assert result.stats.nodes == math.factorial(14) // math.factorial(9)


def test_a_deep_search():
    star = shuffled(nx.star_graph(3000))
    assert width(star, hb.recognize(star, 1500, method="hall").perm) == 1500


def test_a_hard_component_does_not_hide_an_easy_no(hard):
    matrix, k = hard
    assert (
        hb.recognize(sp.block_diag([matrix, np.ones((k + 2, k + 2))]), k, time_limit=60).feasible
        is False
    )


def test_limits_leave_the_question_open(hard):
    for limit, word in [({"time_limit": 0.05}, "time"), ({"memory_limit": 100}, "memory")]:
        result = hb.recognize(*hard, method="hall", **limit)
        assert (result.feasible, result.perm) == (None, None)
        assert word in result.reason
        with pytest.raises(ValueError, match="undecided"):
            bool(result)


def test_huge_arguments_are_no_limits():
    assert hb.recognize(np.ones((3, 3)), 10**30, time_limit=math.inf, memory_limit=10**30)


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("k", -1, ValueError),
        ("k", 2.0, TypeError),
        ("k", True, TypeError),
        ("method", "best", ValueError),
        ("method", None, TypeError),
        ("time_limit", -1, ValueError),
        ("time_limit", math.nan, ValueError),
        ("time_limit", "1", TypeError),
        ("threads", 0, ValueError),
        ("threads", 10**9, ValueError),
        ("progress", "yes", TypeError),
        ("memory_limit", 0, ValueError),
        ("tol", -1e-3, ValueError),
    ],
)
def test_bad_arguments_are_named(name, value, error):
    with pytest.raises(error, match=f"^{name} must"):
        hb.recognize(np.eye(3), **{"k": 1, name: value})


@pytest.mark.parametrize("kernel", [*_core.KERNELS, "unknown"])
def test_the_environment_forces_a_kernel(kernel):
    code = "import hallband as hb; hb.recognize([[1]], 0); print(hb._core.kernel())"
    environment = os.environ | {"HALLBAND_KERNEL": kernel}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    if kernel == "unknown":
        assert b"ValueError: HALLBAND_KERNEL" in done.stderr
    else:
        assert done.stdout.decode().strip() == kernel


def closed_forms():
    yield nx.petersen_graph(), 5
    yield nx.chvatal_graph(), 6
    for m, n in [(4, 4), (7, 3), (12, 5)]:
        yield nx.complete_bipartite_graph(m, n), (m - 1) // 2 + n
    for d in [2, 3, 4]:
        yield nx.hypercube_graph(d), sum(math.comb(i, i // 2) for i in range(d))
    for m, n in [(2, 9), (3, 5), (4, 4)]:
        yield nx.grid_2d_graph(m, n), min(m, n)


@pytest.mark.parametrize("method", sorted(set(_core.METHODS) - set(HIGH_K_METHODS)))
def test_closed_forms(method):
    for graph, bandwidth in closed_forms():
        if len(graph) < 17 or method not in ("gurari-sudborough", "mb-id", "mb-ps"):
            assert_bandwidth(shuffled(graph), bandwidth, method=method)


@pytest.mark.parametrize("method", ["auto", "windows"])
def test_larger_closed_forms(method):
    assert_bandwidth(shuffled(nx.hypercube_graph(5)), 13, method=method)
    assert_bandwidth(shuffled(nx.grid_2d_graph(8, 15)), 8, method=method)


@pytest.mark.parametrize(
    ("graph", "bandwidth"),
    [
        (nx.path_graph(5000), 1),
        (nx.cycle_graph(5000), 2),
        (nx.ladder_graph(2500), 2),
        (nx.circular_ladder_graph(2500), 4),
        (hb.generate.random_banded(5000, 3, 0.75, rng=0), 3),
    ],
)
def test_long_narrow_graphs(graph, bandwidth):
    assert_bandwidth(shuffled(graph), bandwidth, time_limit=100)


def test_a_caterpillar_that_is_too_dense_only_over_a_long_stretch():
    graph = nx.path_graph(2000)
    graph.add_edges_from((v, -1 - v) for v in range(2000))
    graph.add_edge(500, "extra")
    assert_bandwidth(shuffled(graph), 2, time_limit=100)
    graph.add_edge(1500, "one too many")
    assert_bandwidth(shuffled(graph), 3, time_limit=100)


@pytest.mark.parametrize("depth", [1, 3, 100])
def test_the_depth_of_mb_ps(depth):
    assert_bandwidth(shuffled(nx.grid_2d_graph(3, 3)), 3, method="mb-ps", depth=depth)
    with pytest.raises(ValueError, match="mb-ps"):
        hb.recognize(np.eye(3), 1, depth=depth)


@pytest.mark.parametrize("method", ["gurari-sudborough", "mb-ps"])
def test_a_rival_out_of_memory_says_so(method, hard):
    result = hb.recognize(*hard, method=method, memory_limit=10**6)
    assert result.feasible is None
    assert "memory" in result.reason


def test_auto_gives_up_when_memory_has_removed_every_exact_engine(hard):
    result = hb.recognize(*hard, memory_limit=100)
    assert result.feasible is None
    assert "memory" in result.reason
