"""Orderings with a border, and solves with dense rows."""

import json

import hallband as hb
import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from hallband._cli import main
from support.graphs import brute_force_bandwidth, shuffled, width
from support.systems import with_hubs


def inner_width(matrix, result):
    inner = result.perm[: len(result.perm) - result.border]
    return width(sp.csr_array(matrix)[inner][:, inner], np.arange(len(inner)))


HUBS = with_hubs(nx.grid_2d_graph(4, 30), 3)


@pytest.mark.parametrize("border", [3, "auto"])
def test_dense_rows_go_last(border):
    result = hb.minimize(HUBS, border=border)
    assert (result.border, result.bandwidth, result.lower_bound) == (3, 4, 4)
    assert inner_width(HUBS, result) == 4
    assert np.diff(HUBS.indptr)[result.perm[-3:]].tolist() == [120] * 3
    assert np.array_equal(result.perm[result.inverse], np.arange(123))
    assert result.initial_bandwidth == hb.bandwidth(HUBS)
    assert "border=3" in repr(result)


@pytest.mark.parametrize(
    "graph", [nx.grid_2d_graph(9, 9), nx.complete_graph(20), nx.star_graph(4), nx.empty_graph(0)]
)
def test_auto_takes_no_border_that_does_not_pay(graph):
    assert hb.minimize(graph, border="auto").border == 0


@pytest.mark.parametrize("seed", range(30))
def test_the_bounds_are_those_of_the_other_vertices(seed):
    matrix, border = shuffled(nx.gnp_random_graph(8, 0.5, seed)), 1 + seed % 8
    result = hb.minimize(matrix, border=border, effort="exact")
    inner = result.perm[:-border]
    best = brute_force_bandwidth(matrix[inner][:, inner]) if len(inner) else 0
    assert result.lower_bound == result.bandwidth == inner_width(matrix, result) == best
    assert result.history[-1][1:] == (best, best)


def test_weights_labels_and_an_earlier_border():
    graph = nx.path_graph("abcdef")
    graph.add_weighted_edges_from([("hub", "a", 9), ("hub", "f", 9)])
    result = hb.minimize(graph, border=1, weighted=True)
    assert (result.labels[-1], result.bandwidth) == ("hub", 1.0)
    again = hb.minimize(graph, border=1, initial=result)
    assert (again.labels[-1], again.initial_bandwidth) == ("hub", 1)


@pytest.mark.parametrize(
    ("border", "error"),
    [(-1, ValueError), (124, ValueError), ("all", ValueError), (True, TypeError)],
)
def test_bad_borders(border, error):
    for call in (
        hb.minimize,
        hb.factorize,
        lambda A, **keywords: hb.solve(A, [1] * 123, **keywords),
    ):
        with pytest.raises(error, match="border must"):
            call(HUBS, border=border)


def test_the_command_line_and_the_plot(tmp_path, capsys):
    scipy.io.mmwrite(tmp_path / "hubs.mtx", HUBS)
    assert main(["minimize", str(tmp_path / "hubs.mtx"), "--border", "auto", "--json"]) == 0
    fields = json.loads(capsys.readouterr().out)
    assert (fields["border"], fields["bandwidth"]) == (3, 4)
    figure = hb.plot(HUBS, hb.minimize(HUBS, border=3))
    assert figure.axes[1].get_title() == "Reordered: bandwidth 4, border 3"


def test_a_given_ordering_is_used_as_it_is():
    matrix, bordered = HUBS + 200 * sp.eye_array(123), hb.minimize(HUBS, border=3)
    assert hb.factorize(matrix, bordered).ordering is bordered
    assert hb.factorize(matrix, bordered.perm).border == 0
    factors = hb.factorize(matrix, bordered.perm, border=3)
    assert (factors.border, factors.band, factors.ordering.bandwidth) == (3, (4, 4), 4)
    with pytest.raises(ValueError, match="has a border of 3"):
        hb.factorize(matrix, bordered, border=2)


@pytest.mark.parametrize("dtype", ["f4", "f8", "c8", "c16"])
@pytest.mark.parametrize("inner", ["neumann", "indefinite", "deficient", "lopsided"])
def test_an_inner_block_that_cannot_be_inverted_safely(inner, dtype):
    n, rng = 150, np.random.default_rng(0)
    block = {
        "neumann": nx.laplacian_matrix(nx.grid_2d_graph(5, 30)).toarray(),
        "indefinite": np.eye(n, k=1) + np.eye(n, k=-1),
        "deficient": np.diag(np.arange(n) % 75 > 0) * 1.0,
        "lopsided": np.eye(n) - 3 * np.eye(n, k=1),
    }[inner]
    across, down = rng.uniform(0.5, 1.5, (2, n, 2)) * [1, -1] + rng.normal(size=(2, n, 2))
    matrix = np.block([[block, down], [across.T, np.zeros((2, 2))]]).astype(dtype)
    factors, x = (
        hb.factorize(matrix, np.arange(n + 2), border=2, method="band"),
        rng.normal(size=n + 2),
    )
    allowed = np.finfo(dtype).eps * np.linalg.cond(matrix)
    for trans, system in [("N", matrix), ("T", matrix.T)]:
        assert np.allclose(factors.solve(system @ x, trans), x, 0, 3 * allowed)
    assert np.allclose(factors.slogdet(), np.linalg.slogdet(matrix), 1e-4)


def test_one_dense_row_costs_no_more_than_the_band():
    n = 100_000
    laplacian = sp.diags_array([-1.0, 3, -1], offsets=[-1, 0, 1], shape=(n, n))
    ones = sp.csr_array(np.ones((1, n)))
    for corner, kind in [(0.0, "lu"), (2.0 * n, "cholesky")]:
        matrix = sp.bmat([[laplacian, ones.T], [ones, [[corner]]]], "csr")
        factors = hb.factorize(matrix, effort="fast", memory_limit=100 * n)
        assert (factors.method, factors.kind, factors.border, factors.band) == (
            "band",
            kind,
            1,
            (1, 1),
        )
        assert np.allclose(matrix @ factors.solve(np.ones(n + 1)), 1)


def test_a_penalty_row_in_the_border():
    matrix = np.array([[1, 0.5], [2, 1e20]])
    assert np.allclose(hb.solve(matrix, matrix.sum(axis=1), [0, 1], border=2), 1)
