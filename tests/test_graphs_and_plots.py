import subprocess
import sys

import hallband as hb
import networkx as nx
import numpy as np
import pytest
import rustworkx
from support.graphs import shuffled

ROUTE = ["Oslo", "Bern", "Rome", "Riga", "Kyiv"]
LISTED = ["Rome", "Oslo", "Kyiv", "Bern", "Riga"]
EDGES = [(LISTED.index(u), LISTED.index(v)) for u, v in nx.utils.pairwise(ROUTE)]


def test_networkx_and_igraph_keep_their_labels():
    first = nx.empty_graph(LISTED)
    nx.add_path(first, ROUTE)
    second = pytest.importorskip("igraph").Graph(
        5, EDGES, directed=True, vertex_attrs={"name": LISTED}
    )
    for graph in (first, second):
        for result in (hb.minimize(graph), hb.recognize(graph, 1)):
            assert result.labels in (ROUTE, ROUTE[::-1])
            assert result.labels == [LISTED[v] for v in result.perm]
    assert hb.recognize(first, 0).labels is hb.minimize(np.eye(2)).labels is None


@pytest.mark.parametrize("kind", [rustworkx.PyGraph, rustworkx.PyDiGraph])
def test_rustworkx_with_a_removed_node(kind):
    graph = kind()
    graph.add_nodes_from(["gone", *LISTED])
    payloads = [None, 2.5, {"weight": 3}, "ferry"]
    graph.add_edges_from([(u + 1, v + 1, p) for (u, v), p in zip(EDGES, payloads, strict=True)])
    graph.remove_node(0)
    assert [graph[index] for index in hb.minimize(graph).labels] in (ROUTE, ROUTE[::-1])
    assert hb.bandwidth(graph, tol=2.7) == 4


def test_no_optional_package_is_imported():
    code = "import sys, hallband as hb; hb.minimize([[1]]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"networkx", "igraph", "rustworkx", "matplotlib", "tqdm"} & set(modules)


def test_plot_panels():
    matrix = shuffled(nx.grid_2d_graph(4, 100))
    before = f"As numbered: bandwidth {hb.bandwidth(matrix)}"
    result = hb.minimize(matrix)
    for shown, titles in [
        (None, [before]),
        (result.perm, [before, "Reordered: bandwidth 4"]),
        (hb.recognize(matrix, 4), [before, "Reordered: bandwidth 4"]),
        (result, [before, "Reordered: bandwidth 4", "Proved optimal"]),
    ]:
        axes = hb.plot(matrix, shown).axes
        assert [each.get_title() for each in axes] == titles
        assert axes[0].images[0].get_array().sum() == matrix.nnz
    with pytest.raises(ValueError, match="no ordering"):
        hb.plot(matrix, hb.recognize(matrix, 1))


@pytest.mark.parametrize("n", [0, 1, 3])
def test_plots_of_empty_matrices_render(n, tmp_path):
    hb.plot(np.zeros((n, n)), hb.minimize(np.zeros((n, n)))).savefig(tmp_path / "empty.png")
    assert (tmp_path / "empty.png").stat().st_size > 1000
