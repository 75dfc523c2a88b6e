"""GraphML, GEXF, GML and Pajek: only nodes, edges and weights matter."""

import hallband as hb
import networkx as nx
import numpy as np
import pytest
from support.files import dense, read


def write_with_igraph(graph, path):
    converted = pytest.importorskip("igraph").Graph.from_networkx(
        graph, vertex_attr_hashable="name"
    )
    converted.write(str(path))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
@pytest.mark.parametrize(
    ("write", "extension", "format"),
    [
        (nx.write_gml, "gml", "gml"),
        (nx.write_graphml, "graphml", "graphml"),
        (nx.write_gexf, "gexf", "gexf"),
        (nx.write_pajek, "net", "pajek"),
        (write_with_igraph, "gml", "gml"),
        (write_with_igraph, "graphml", "graphml"),
        (write_with_igraph, "net", "pajek"),
    ],
)
def test_what_network_libraries_write(write, extension, format, kind, tmp_path):
    graph = nx.empty_graph(["Rome", "Le Mans", "alone", "Malmö"], kind)
    weights = [("Rome", "Malmö", 1e-5), ("Malmö", "Le Mans", 2.5), ("Le Mans", "Rome", 0.0)]
    graph.add_weighted_edges_from(weights + weights[1:2])
    write(graph, tmp_path / f"g.{extension}")
    file = read((tmp_path / f"g.{extension}").read_bytes())
    assert (file.format, file.labels) == (format, list(graph))
    assert np.array_equal(file.matrix.toarray(), nx.to_numpy_array(graph))
    assert hb.minimize(file).bandwidth == hb.minimize(graph).bandwidth == 2


def test_pajek_vertices_that_share_a_name_stay_apart():
    file = read('*Vertices 3\n1 "Al"\n2 "Al"\n3 "Bo"\n*Arcs\n1 2\n*Edges\n2 3 4\n')
    assert (file.labels, file.matrix.toarray().tolist()) == (
        [1, 2, 3],
        [[0, 1, 0], [0, 0, 4], [0, 4, 0]],
    )


def test_pajek_names_missing_weights_and_second_networks():
    text = '*Vertices 2\n1 "&#34;Al&#34;"\n2 "Bo"\n*Edges\n1 2 NA\n'
    assert read(text).labels == ['"Al"', "Bo"]
    with pytest.raises(ValueError, match="'weight' is not one number"):
        hb.bandwidth(read(text), weighted=True)
    with pytest.raises(ValueError, match="a second network"):
        read(f"{text}*Partition p\n*Vertices 2\n1\n2\n*Network other\n{text}")


def graphml(keys, body, default="undirected"):
    return (
        f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}'
        f'<graph edgedefault="{default}">{body}</graph></graphml>'
    )


def gexf(head, edges):
    nodes = (
        '<node id="a"><spells><spell start="2026-01-01T09:00:00"/></spells></node>'
        '<node id="b"/><node id="c"/>'
    )
    return (
        '<gexf xmlns="http://gexf.net/1.3">'
        f'<graph mode="dynamic">{head}<nodes>{nodes}</nodes><edges>{edges}</edges>'
        "</graph></gexf>"
    )


MIXED = [[0, 2, 0], [2, 0, 3], [0, 0, 0]]


@pytest.mark.parametrize(
    "text",
    [
        graphml(
            '<key id="w" for="all" attr.name="weight" attr.type="short"><default>2</default></key>'
            '<key id="f" for="node" attr.name="flag" attr.type="boolean"/>',
            '<node id="a"><data key="f">perhaps</data><data key="undeclared"/>'
            '<port name="p"/></node>'
            '<edge source="a" target="b"/>'
            '<edge source="b" target="c" directed="true"><data key="w"> 3 </data></edge>',
        ),
        graphml(
            '<key id="weight" for="edge"/>',
            '<node id="a"><graph><node id="b"/><edge id="e" source="a" target="b" directed="false">'
            '<data key="weight">2</data></edge></graph></node>'
            '<edge id="e" source="b" target="c"><data key="weight">3</data></edge>',
            "directed",
        ),
        gexf(
            "",
            '<edge source="a" target="b" weight="2"/>'
            '<edge source="b" target="c" type="directed" weight="3"/>',
        ),
        gexf(
            '<attributes class="edge"><attribute id="0" title="weight" type="short">'
            "<default>2</default></attribute>"
            '<attribute id="1" title="years" type="listinteger"/></attributes>',
            '<edge source="a" target="b" type="mutual"/>'
            '<edge source="b" target="c" type="directed"><attvalues>'
            '<attvalue for="0" value="3"/><attvalue for="1" value="[1, 2]"/></attvalues></edge>',
        ),
        gexf(
            '<attributes class="edge"><attribute id="weight" title="Weight" type="float"/>'
            "</attributes>",
            '<edge source="a" target="b" weight="2"/><edge source="b" target="c" type="directed">'
            '<attvalues><attvalue for="weight" value="3"/></attvalues></edge>',
        ),
        graphml(
            '<key id="w" for="edge" attr.name="weight" attr.type="double"/>',
            '<edge source="a" target="b"><data key="w">0x1p+1</data></edge>'
            '<edge source="b" target="c" directed="true"><data key="w">0x1.8p+1</data></edge>',
        ),
        "*Partition p\n*Vertices 3\n1\n1\n2\n*Network n\n*Vertices 3\n# a remark\n*Edges\n1 2 2\n"
        "*Links\n2 3 3\n*Permutation q\n*Vertices 3\n3\n1\n2\n",
        'Creator "me" graph [ directed 1 # a remark\n'
        ' node [ id 0 score -Inf graphics [ x NaN ] ] node [ id 1 note "a ] b" ]'
        " node [ id 2 ]"
        " edge [ source 0 target 1 Weight 2e+00 ] edge [ source 1 target 0 Weight 2 ]"
        " edge [ source 1 target 2 Weight 30e-1 ] ]",
        'My network\n*Vertices 3\n1 "a" 0.1 0.2 ic Red\n*Edges\n1 2 2 c Blue\n'
        '*Arcs :1 "likes"\n2 3 3\n',
    ],
    ids=lambda _: "",
)
def test_nothing_else_in_the_file_matters(text):
    assert dense(text) == MIXED


def test_names_as_yed_draws_them():
    node = (
        '<node id="n{}"><data key="d"><y:ShapeNode xmlns:y="y">'
        "<y:NodeLabel>{}</y:NodeLabel></y:ShapeNode></data></node>"
    )
    assert read(
        graphml('<key id="d" for="node"/>', node.format(0, "Al") + node.format(1, "Bo"))
    ).labels == ["Al", "Bo"]


def test_a_weight_that_changes_over_time_is_no_weight():
    values = (
        '<attvalue for="weight" value="1" end="5"/><attvalue for="weight" value="2" start="5"/>'
    )
    file = read(gexf("", f'<edge source="a" target="c"><attvalues>{values}</attvalues></edge>'))
    assert hb.bandwidth(file) == 2
    with pytest.raises(ValueError, match="'weight' is not one number"):
        hb.bandwidth(file, weighted=True)
