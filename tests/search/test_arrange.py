"""`arrange`, `measure`, `block_tridiagonal` and their command."""

import itertools
import json
import os
import pickle
import signal
import threading

import hallband as hb
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
from hallband._cli import main
from support.graphs import shuffled

OBJECTIVES = ["profile", "linear", "quadratic", "cut", "bandwidth"]
GRID = shuffled(nx.grid_2d_graph(12, 20))
ROUTE = nx.path_graph(["Oslo", "Riga", "Bern", "Rome"])


def value(matrix, objective, perm):
    dense = abs(sp.csr_array(matrix).toarray())[np.ix_(perm, perm)]
    upper, n = np.triu(np.maximum(dense, dense.T), 1), len(perm)
    lengths = np.arange(n) - np.arange(n)[:, None]
    if objective == "cut":
        return max((upper[:gap, gap:].sum() for gap in range(n)), default=0)
    return {
        "profile": ((upper > 0) * lengths).max(axis=0, initial=0).sum(),
        "linear": (upper * lengths).sum(),
        "quadratic": (upper * lengths**2).sum(),
        "bandwidth": (upper * lengths).max(initial=0),
    }[objective]


def block_sizes(matrix, result, first=(), last=()):
    """Also checks the blocks."""
    sizes, (rows, columns) = np.diff(result.offsets), matrix.nonzero()
    block = np.repeat(np.arange(len(sizes)), sizes)[result.inverse]
    assert sorted(result.perm) == list(range(matrix.shape[0]))
    assert sizes.min() > 0
    assert abs(block[rows] - block[columns]).max(initial=0) <= 1
    assert set(block[list(first)]) <= {0}
    assert set(block[list(last)]) <= {len(sizes) - 1}
    assert result.value == (sizes**3).sum()
    return sizes


def levels_cost(matrix, near, far):
    # Older SciPy's search takes only 32-bit indices.
    stored = sp.csr_array(matrix)
    narrow = stored.indices.astype(np.int32), stored.indptr.astype(np.int32)
    matrix = sp.csr_array((stored.data, *narrow), stored.shape)
    distance = sp.csgraph.dijkstra(matrix, indices=near, min_only=True, unweighted=True).astype(int)
    return (np.bincount(np.minimum(distance, distance[far].min())) ** 3).sum()


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(6))
def test_small_graphs_get_the_optimum_under_their_pins(objective, seed):
    rng, weighted = np.random.default_rng(seed), objective != "profile" and seed % 2 == 1
    matrix = (rng.random((6, 6)) < 0.25) * (rng.normal(size=(6, 6)) if weighted else 1)
    first, last = [[], [4], [5, 1]][seed % 3], [[], [2]][seed // 3]
    result = hb.arrange(matrix, objective, weighted=weighted, first=first, last=last)
    free = [row for row in range(6) if row not in first + last]
    orders = itertools.product(*map(itertools.permutations, (first, free, last)))
    optimum = min(value(matrix, objective, [*a, *b, *c]) for a, b, c in orders)
    assert result.value == pytest.approx(optimum) == value(matrix, objective, result.perm)
    assert result.value == hb.measure(matrix, objective, result, weighted=weighted)
    assert result.initial_value == pytest.approx(value(matrix, objective, range(6)))
    assert type(result.value) is (float if weighted else int)
    assert set(result.perm[: len(first)]) == set(first)
    assert list(result.perm[6 - len(last) :]) == last


def test_measures_agree_with_the_older_functions_and_do_not_overflow():
    assert hb.measure(GRID, "profile") == hb.profile(GRID) == value(GRID, "profile", range(240))
    assert hb.measure(GRID, "bandwidth") == hb.bandwidth(GRID)
    n = 4_000_000
    star = sp.csr_array((np.ones(n - 1), np.arange(1, n), np.r_[0, np.full(n, n - 1)]))
    assert hb.measure(star, "quadratic") == (n - 1) * n * (2 * n - 1) // 6 > 2**64


@pytest.mark.parametrize("effort", ["fast", "balanced"])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_shuffled_paths_are_put_in_line(objective, effort):
    paths = shuffled(nx.disjoint_union_all(map(nx.path_graph, (40, 1, 2, 25, 1))))
    expected = 1 if objective in ("cut", "bandwidth") else 39 + 1 + 24
    assert hb.arrange(paths, objective, effort=effort).value == expected


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_start_is_never_made_worse_and_threads_change_nothing(objective):
    alone, together = (hb.arrange(GRID, objective, seed=3, threads=count) for count in (1, 2))
    assert np.array_equal(alone.perm, together.perm)
    for limits in ({"effort": "fast"}, {"time_limit": 0}):
        again = hb.arrange(GRID, objective, initial=alone, first=alone.perm[:3], **limits)
        assert again.value <= again.initial_value == alone.value
        moved = hb.arrange(GRID, objective, initial=alone, last=alone.perm[0], **limits)
        assert moved.perm[-1] == alone.perm[0]


def test_a_free_component_goes_where_the_pinned_one_is_thinnest():
    bell = nx.barbell_graph(8, 0)
    graph = nx.disjoint_union(bell, nx.cycle_graph(30))
    result = hb.arrange(graph, "linear", first=[0], last=[15])
    assert result.value == 2 * 84 + 31 + 58


@pytest.mark.parametrize("scale", [1e-300, 1, 1e290])
@pytest.mark.parametrize("objective", ["linear", "quadratic", "cut"])
def test_dense_couplings_beat_a_fiedler_sort_at_any_scale(objective, scale):
    rng = np.random.default_rng(0)
    strengths, places = rng.lognormal(0, 2, 40), rng.normal(size=(40, 1))
    couplings = np.outer(strengths, strengths) * np.exp(-20 * (places - places.T) ** 2)
    fiedler = np.argsort(np.linalg.eigh(sp.csgraph.laplacian(couplings))[1][:, 1])
    result = hb.arrange(scale * couplings, objective, weighted=True, effort="fast")
    assert value(couplings, objective, result.perm) < value(couplings, objective, fiedler)


@pytest.mark.parametrize("effort", ["fast", "balanced"])
def test_side_arms_are_spread_over_all_blocks(effort):
    lattice = nx.grid_2d_graph(range(-10, 11), range(-60, 61))
    cross = lattice.subgraph(site for site in lattice if min(map(abs, site)) <= 2)
    first, last = ([at for at, (x, _) in enumerate(cross) if x == end] for end in (-10, 10))
    matrix, result = (
        nx.to_scipy_sparse_array(cross),
        hb.block_tridiagonal(cross, first, last, effort=effort),
    )
    assert block_sizes(matrix, result, first, last).max() < 1.2 * len(cross) / 21
    assert result.value < levels_cost(matrix, first, last) / 10
    assert result.labels[0][0] == -10


@pytest.mark.parametrize("seed", range(20))
def test_blocks_are_valid_and_never_above_the_levels(seed):
    graph = nx.random_geometric_graph(150, 0.08 + seed / 200, seed=seed)
    matrix, rows = nx.to_scipy_sparse_array(graph), np.random.default_rng(seed).permutation(150)
    first, last = rows[: seed % 3], rows[148 - seed % 2 :]
    for ends in ((first, last), (first, ()), ((), ())):
        block_sizes(matrix, hb.block_tridiagonal(matrix, *ends, effort="fast"), *ends)
    if len(first) and nx.is_connected(graph):
        levels = min(levels_cost(matrix, first, last), levels_cost(matrix, last, first))
        assert hb.block_tridiagonal(matrix, first, last, effort="fast").value <= levels


@pytest.mark.parametrize("n", [0, 1, 2])
def test_the_smallest_matrices(n):
    for objective in OBJECTIVES:
        assert sorted(hb.arrange(np.ones((n, n)), objective).perm) == list(range(n))
        assert hb.arrange(np.eye(n), objective, last=range(n)).value == 0
    assert list(hb.block_tridiagonal(np.ones((n, n))).offsets) == list(range(n + 1))
    assert hb.block_tridiagonal(np.eye(n), range(n)).value == n**3


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"first": [1, 2], "last": [2]}, ValueError, "row 2 is in both first and last"),
        ({"last": [3, 3]}, ValueError, "last holds row 3 twice"),
        ({"first": [4]}, ValueError, "first holds 4, but there are 4 rows"),
        ({"last": -1}, ValueError, "last holds -1, but"),
        ({"first": [10**30]}, ValueError, "beyond any row"),
        ({"first": np.array([2**64 - 1], np.uint64)}, ValueError, "beyond any row"),
        ({"first": np.arange(4) < 2}, TypeError, "flatnonzero"),
        ({"first": [0, True]}, TypeError, "flatnonzero"),
        ({"first": ["Oslo"]}, TypeError, "row of a label"),
        ({"first": [(0, 1)]}, TypeError, "row of a label"),
        ({"first": "Oslo"}, TypeError, "row numbers"),
        ({"first": [1.0]}, TypeError, "not float"),
        ({"first": np.array([[0, 1]])}, ValueError, "one-dimensional"),
        ({"initial": [0, 1, 2, 2]}, ValueError, "no permutation"),
        ({"effort": "exact"}, ValueError, "needs a time limit"),
        ({"effort": "hard"}, ValueError, "effort must be one of"),
        ({"seed": -1}, ValueError, "seed"),
    ],
)
def test_bad_arguments(keywords, error, message):
    with pytest.raises(error, match=message):
        hb.arrange(ROUTE, "linear", **keywords)
    with pytest.raises(error, match=message):
        hb.block_tridiagonal(ROUTE, **keywords)


@pytest.mark.parametrize("function", [hb.arrange, hb.measure])
def test_bad_objectives_and_weights(function):
    with pytest.raises(ValueError, match="objective must be one of 'profile'"):
        function(ROUTE, "envelope")
    with pytest.raises(ValueError, match="takes no weights"):
        function(ROUTE, "profile", weighted=True)
    with pytest.raises(ValueError, match="overflows"):
        function(np.full((50, 50), 1e305), "quadratic", weighted=True)


def test_an_arrangement_goes_wherever_an_ordering_does():
    frame = nx.to_pandas_adjacency(ROUTE)
    result = pickle.loads(pickle.dumps(hb.arrange(frame, "profile", first={3})))
    assert result.labels == list(result.apply(frame).index) == ["Rome", "Bern", "Riga", "Oslo"]
    assert repr(result) == "Arrangement(objective='profile', value=3, initial_value=3)"
    assert hb.bandwidth(frame, result) == hb.minimize(frame, initial=result).initial_bandwidth == 1
    system = frame + 3 * np.eye(4)
    assert hb.to_banded(system, result)[0] == (1, 1)
    assert np.allclose(
        system @ np.asarray(hb.solve(system, pd.Series(1.0, frame.index), result)), 1
    )
    titles = [axes.get_title() for axes in hb.plot(frame, result).axes]
    assert titles == ["As numbered: profile 3", "Reordered: profile 3"]
    assert (
        hb.plot(frame, hb.block_tridiagonal(frame)).axes[1].get_title()
        == "4 blocks of up to 1 rows"
    )


@pytest.mark.parametrize(
    ("objective", "first"), [("cut", None), ("bandwidth", None), ("bandwidth", 5)]
)
def test_progress_gives_the_value_and_no_bound(hard, objective, first):
    states = []
    result = hb.arrange(hard[0], objective, first=first, time_limit=0.6, progress=states.append)
    values = [state.value for state in states]
    assert values == sorted(values, reverse=True)
    assert values[-1] >= result.value
    assert {(state.lower_bound, state.bandwidth) for state in states} == {(None, None)}


@pytest.mark.skipif(os.name != "posix", reason="needs kill")
def test_ctrl_c_gives_the_best_so_far(hard):
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(hb.Interrupted) as stopped:
        hb.arrange(hard[0], "linear", last=[0], time_limit=200)
    result = stopped.value.result
    assert result.value == hb.measure(hard[0], "linear", result) < result.initial_value
    assert result.perm[-1] == 0


def test_a_small_graph_does_not_wait_for_its_time_limit():
    assert hb.arrange(nx.petersen_graph(), "cut", time_limit=1e6).value == 6


def test_the_command_writes_what_it_reports(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    scipy.io.mmwrite("grid.mtx", GRID)
    files = "--perm perm.txt --output out.mtx --plot out.png"
    assert main(f"arrange grid.mtx profile --first 3-5,9 --last 0 --json {files}".split()) == 0
    fields = json.loads(capsys.readouterr().out)
    assert fields["perm"] == np.loadtxt("perm.txt").tolist()
    assert (sorted(fields["perm"][:4]), fields["perm"][-1]) == ([3, 4, 5, 9], 0)
    assert hb.profile("out.mtx") == fields["value"] < fields["initial_value"]
    assert main(["arrange", "grid.mtx", "blocks", "--effort", "fast"]) == 0
    assert "sizes of the 31 blocks: " in capsys.readouterr().out
    for flags in ("cut --first 240", "cut --last 5-3", "cut --first a", "blocks --weighted", "sum"):
        assert main(f"arrange grid.mtx {flags}".split()) == 2
        assert capsys.readouterr().err.startswith("hallband: error: ")


def test_the_command_names_pins_by_the_labels_of_a_file(tmp_path, capsys):
    (path := tmp_path / "edges.txt").write_text("1 2\n2 3\n3 4\n4 1\n")
    assert main(["arrange", str(path), "linear", "--first", "1", "--last", "3", "--json"]) == 0
    labels = json.loads(capsys.readouterr().out)["labels"]
    assert (labels[0], labels[-1]) == (1, 3)
    assert main(["arrange", str(path), "linear", "--first", "0"]) == 2
    assert "no vertex is labelled '0'" in capsys.readouterr().err


@pytest.mark.parametrize("keep_zeros", [0, 1, False, True])
def test_a_plot_takes_any_truth_value_for_keep_zeros(keep_zeros):
    matrix = sp.csr_array(([1.0, 1.0, 1.0, 0.0], ([0, 0, 1, 4], [0, 1, 3, 0])), (5, 5))
    [axes] = hb.plot(matrix, keep_zeros=keep_zeros).axes
    assert axes.get_title() == f"As numbered: bandwidth {4 if keep_zeros else 2}"
