"""from_edges, from_elements, dicts of neighbours, and what an edge's payload may not change."""

import itertools
from types import SimpleNamespace

import hallband as hb
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rustworkx
import scipy.sparse as sp
from hallband._input.assembly import is_lone
from support.graphs import ZIGZAG, from_edges

PATH = from_edges(5, ZIGZAG).toarray().tolist()


def test_edges_in_every_layout():
    ends = np.array(ZIGZAG)
    both_ways = np.r_[ends, ends[:, ::-1]].T
    for edges in (
        ZIGZAG,
        iter(ZIGZAG),
        set(ZIGZAG),
        ends.T,
        both_ways,
        ends.astype("u1"),
        ends / 1,
        pd.DataFrame(ends).convert_dtypes(),
    ):
        matrix = hb.from_edges(edges)
        assert (type(matrix), matrix.toarray().tolist()) == (sp.csr_array, PATH)
    assert hb.bandwidth(hb.from_edges([[0, 1], [2, 3]])) == 1
    assert (hb.from_edges([]).shape, hb.from_edges([], 3).shape) == ((0, 0), (3, 3))


def test_weights_of_edges():
    edges, weights = [(0, 1), (1, 0), (1, 2), (1, 2), (0, 2), (0, 2)], [2, 2, 100, 100, 3, -3]
    matrix = hb.from_edges(edges, weights=np.array(weights, np.int8))
    assert matrix.toarray().tolist() == [[0, 2, 3], [2, 0, 200], [3, 200, 0]]


@pytest.mark.parametrize("n", [9, 2**28])
def test_entries_without_a_mirror_image(n):
    rows, columns = n - 1 - np.random.default_rng(0).integers(9, size=(2, 70))
    entries = set(zip(rows, columns, strict=True))
    expected = [(v, u) not in entries for u, v in zip(rows, columns, strict=True)]
    assert is_lone(n, rows, columns).tolist() == expected


def test_cells_in_every_layout():
    triangles, square = np.array([[0, 1, 2], [1, 2, 3]]), np.array([[2, 3, 5, 4]])
    cells = [*triangles.tolist(), *square.tolist()]
    expected = nx.empty_graph(7)
    expected.add_edges_from(pair for cell in cells for pair in itertools.combinations(cell, 2))
    for mesh in (
        cells,
        iter(cells),
        [triangles, square],
        [("triangle", triangles.tolist()), ("quad", square)],
        [("polygon", cells)],
        {
            "triangle": triangles,
            "polyhedron4": [[[2, 3, 5], [2, 3, 4], [2, 4, 5], np.array([3, 4, 5])]],
        },
        {"triangle": triangles, "quad": square},
        SimpleNamespace(cells=[("triangle", triangles), ("quad", square)]),
        [SimpleNamespace(type="any", data=block) for block in (triangles, square)],
        np.ma.masked_less([[0, 1, 2, -1], [1, 2, 3, -1], [2, 3, 5, 4]], 0),
        np.array([[0, 1, 2, 2], [1, 2, 3, 3], [2, 3, 5, 4], [0, 0, 1, 1]]),
    ):
        assert np.array_equal(hb.from_elements(mesh, 7).toarray(), nx.to_numpy_array(expected))
    assert hb.from_elements(SimpleNamespace(type="quad", data=square)).nnz == 12
    assert hb.from_elements([]).shape == (0, 0)


@pytest.mark.parametrize(
    ("build", "arguments", "error", "message"),
    [
        (hb.from_edges, [[(0, 1, 5)] * 3], ValueError, "third column"),
        (hb.from_edges, [np.ma.masked_equal([(0, 1), (1, 9)], 9)], ValueError, "missing"),
        (hb.from_edges, [[(0, 1)], 2, np.ma.masked_all(1)], ValueError, "missing"),
        (hb.from_edges, [[(0, 1)], 2, pd.array([None], "Float64")], ValueError, "missing"),
        (hb.from_edges, [[(0, -1)]], ValueError, "not -1"),
        (hb.from_edges, [[(0, 0.5)]], ValueError, "not 0.5"),
        (hb.from_edges, [[(0, 3)], 3], ValueError, "vertex 3, but n is 3"),
        (hb.from_edges, [[("a", "b")]], TypeError, "named vertices"),
        (hb.from_edges, [[(0, 1)], None, [1, 2]], ValueError, "weights must have shape"),
        (hb.from_edges, [pd.DataFrame([[0, None]] * 3, dtype="Int64")], ValueError, "missing"),
        (hb.from_edges, ["01"], TypeError, "iterable"),
        (hb.from_elements, [[0, 1, 2]], TypeError, "sequence of nodes"),
        (
            hb.from_elements,
            [np.array([[0, 1, 1, 3], [1, 2, 3, 4], [2, 3, 4, 5]])],
            ValueError,
            "transpose",
        ),
    ],
)
def test_bad_edges_and_cells(build, arguments, error, message):
    with pytest.raises(error, match=message):
        build(*arguments)


def test_dicts_of_neighbours():
    graph = nx.Graph([("c", "a", {"weight": 5}), ("a", "d", {"weight": 0}), ("d", "b")])
    one_way = {"c": {"a"}, "a": ("d",), "d": np.array(["b"])}
    for neighbours in (nx.to_dict_of_lists(graph), nx.to_dict_of_dicts(graph), graph.adj, one_way):
        assert hb.minimize(neighbours).labels in (list("cadb"), list("bdac"))
        assert hb.bandwidth(neighbours) == 1
    assert hb.bandwidth({0: {2: 1.5}, 1: [], 2: {}}, weighted=True) == 3
    assert hb.bandwidth(nx.to_dict_of_lists(nx.grid_2d_graph(3, 4))) == 4


@pytest.mark.parametrize(
    ("neighbours", "message"),
    [
        ({"a": "bc"}, "are str"),
        ({(0, 1): 2.5}, "are float"),
        ({"a": [("b", 3)]}, "with a weight"),
        ({"source": [0, 1], "target": [1, 2]}, "from_edges"),
        ({0: {0: 1, 1: 0}, 1: {0: 0, 1: 1}}, "edge or none"),
    ],
)
def test_dicts_that_could_mean_something_else(neighbours, message):
    with pytest.raises((TypeError, ValueError), match=message):
        hb.bandwidth(neighbours)


def triangles(payloads):
    ends = [(0, 1), (1, 2), (0, 2), (0, 2)][: len(payloads)]
    yield nx.MultiGraph([(*pair, {"weight": w}) for pair, w in zip(ends, payloads, strict=True)])
    yield pytest.importorskip("igraph").Graph(ends, edge_attrs={"weight": payloads})
    graph = rustworkx.PyGraph()
    graph.extend_from_weighted_edge_list(
        [(*pair, w) for pair, w in zip(ends, payloads, strict=True)]
    )
    yield graph


@pytest.mark.parametrize("payloads", [[0, 1, 2], [1, 1, 1, -1], [None, "2", [3]]])
def test_no_payload_deletes_an_edge(payloads):
    for graph in triangles(payloads):
        assert hb.minimize(graph).bandwidth == next(hb.minimize_many([graph])).bandwidth == 2
        assert not hb.recognize(graph, 1)
        assert hb.plot(graph).axes[0].images[0].get_array().sum() == 6


def test_payloads_count_with_weights_or_a_tolerance():
    for graph in triangles([0, None, 2]):
        assert hb.minimize(graph, weighted=True).bandwidth == 2
        assert hb.minimize(graph, tol=0.5).bandwidth == 1
    with pytest.raises(TypeError, match="one is '2'"):
        hb.minimize(next(triangles([1, 1, "2"])), weighted=True)


@pytest.mark.parametrize(
    ("mapping", "choices"),
    [
        (nx.petersen_graph().edges, "edges with their attributes, or vertices"),
        ({"0": [1], "1": [0, 2], "2": [1]}, "one vertex or two"),
        ({0: [0, 1, 0], 1: [1, 0, 1], 2: [0, 1, 0]}, "columns of a table, or neighbours"),
    ],
)
def test_mappings_that_may_not_hold_neighbours(mapping, choices):
    with pytest.raises(ValueError, match=choices):
        hb.minimize(mapping)


def test_a_mesh_with_a_cell_in_each_column_is_refused():
    corners = np.arange(36).reshape(6, 6)[:-1, :-1].ravel()
    cells = corners + np.array([[0], [1], [7], [6]])
    with pytest.raises(ValueError, match="transpose"):
        hb.from_elements(cells)
    assert hb.from_elements(cells.T).nnz == 2 * (60 + 50)


def test_nan_is_a_weight_in_a_plain_series_as_in_an_array():
    for weights in (np.array([np.nan]), pd.Series([np.nan])):
        assert np.isnan(hb.from_edges([(0, 1)], weights=weights)[0, 1])
