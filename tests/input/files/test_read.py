"""The text formats of matrices and graphs, NumPy's files, and how they are told apart."""

import hallband as hb
import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from support.files import PAW, PAW_FILES, dense, read, saved


@pytest.mark.parametrize(("format", "text"), PAW_FILES, ids=[format for format, _ in PAW_FILES])
def test_one_graph_in_every_format(format, text):
    for content in (text, text.replace("\n", "\r\n").encode("utf-16")):
        assert read(content).format == format
        assert dense(content) == dense(content, format=format) == PAW


def test_metis_weights_and_isolated_vertices():
    assert dense("3 1 10\n7 3\n7\n7 1\n") == [[0, 0, 1], [0, 0, 0], [1, 0, 0]]
    assert dense("4 1\n3\n\n1\n") == [[0, 0, 1, 0], [0] * 4, [1, 0, 0, 0], [0] * 4]


def test_the_metis_files_of_dimacs10():
    for header in ("3 7 100", "3 4 100"):
        multigraph = read(f"{header}\n2 2\n1 1 3\n2 3\n")
        assert multigraph.matrix.toarray().tolist() == [[0, 2, 0], [2, 0, 1], [0, 1, 1]]
    assert dense("3 2 1\n2 0.5\n1 0.5 3 2\n2 2\n") == [[0, 0.5, 0], [0.5, 0, 2], [0, 2, 0]]


def test_dimacs_that_counts_each_edge_twice():
    assert read("p edge 3 4\ne 1 3\ne 2 3\n").matrix.nnz == 4


@pytest.mark.parametrize("form", ["(1X,2F4.1)", "(1X,2(F4.1))", "(1x,f4.1,f4.1)", "(1X,0P2F4.1)"])
def test_fortran_skips_columns(form):
    text = f"t\n3 1 1 1\nrua 2 2 2\n(3I2) (2I2) {form}\n 1 2 3\n 1 2\n 11.522.5\n"
    assert read(text).matrix.diagonal().tolist() == [11.5, 22.5]


def test_one_extension_for_two_formats():
    assert read("p tw 2 1\n1 2\n", "g.gr").format == "pace"
    assert read("p sp 2 1\na 1 2 5\n", "g.gr").format == "dimacs"
    assert dense("p sp 2 1\na 1 2 5\n") == [[0, 5], [5, 0]]


@pytest.mark.parametrize("n", [0, 1, 2, 4, 5, 8, 16, 62, 63, 64, 130])
def test_graph6_and_sparse6_as_networkx_writes_them(n):
    for seed, density in enumerate([0, 0.1, 0.3, 0.6, 1] * 3):
        graph = nx.gnp_random_graph(n, density, seed=seed)
        for write in (nx.to_graph6_bytes, nx.to_sparse6_bytes):
            assert dense(write(graph, header=seed % 2)) == nx.to_numpy_array(graph).tolist()


def test_harwell_boeing_as_scipy_writes_it(tmp_path):
    matrix = sp.csc_matrix(np.random.default_rng(0).normal(size=(7, 7)) * np.tri(7, k=2))
    scipy.io.hb_write(tmp_path / "m.rua", matrix)
    assert np.array_equal(hb.read(tmp_path / "m.rua").matrix.toarray(), matrix.toarray())


@pytest.mark.parametrize(
    ("card", "values"),
    [
        ("    1500    2500", [1.5, 2.5]),
        ("1500 2500", [1500, 2500]),
        ("           2.500", [0, 2.5]),
        ("   1.500   2.500" + "MAT00003".rjust(64), [1.5, 2.5]),
    ],
)
def test_harwell_boeing_cards_as_fortran_reads_them(card, values):
    text = f"t\n3 1 1 1\nrua 2 2 2\n(3I2) (2I2) (2F8.3)\n 1 2 3\n 1 2\n{card}\n"
    assert read(text).matrix.diagonal().tolist() == values


def test_harwell_boeing_values():
    head = "title\n4 1 1 1 1\n{} 2 2 {} 0\n(3I2) (3I2) ({})\nF 1 0\n"
    hermitian = head.format("CHA", 2, "4D7.1") + " 1 3 3\n 1 2\n 1.0D+0 0.0D+0-2.0D+0-3.0D+0\n9 9\n"
    assert dense(hermitian) == [[1, -2 + 3j], [-2 - 3j, 0]]
    skew = head.format("RZA", 1, "1P,2F8.2") + " 1 2 2\n 2\n   25.00\n9 9\n"
    assert dense(skew) == [[0, -2.5], [2.5, 0]]
    elements = (
        "two bars\n3 1 1 1\nrse 3 2 4 6\n(3I2) (4I2) (6F4.0)\n1 3 5\n1 2 2 3\n1 -1 1 2 -2 2\n"
    )
    assert dense(elements) == [[1, -1, 0], [-1, 3, -2], [0, -2, 2]]


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("10 9\n9 -1\n-1 100\n", [-1, 9, 10, 100]),
        ("007 7\n7 10\n10 8\n", ["007", "7", "8", "10"]),
        ("Köln,Genève\nGenève,€\n".encode("cp1252"), ["Genève", "Köln", "€"]),
        (",2,5,9\n2,0,1,1\n5,1,0,1\n9,1,1,0\n", ["2", "5", "9"]),
        (",2,5,9\n2,,1,1\n5,1,,1\n9,1,1,\n", None),
        ("a b\nb 1\n1 2\n2 3\n", ["1", "2", "3", "a", "b"]),
        ("New York\tSan Juan\nSan Juan\tLima\n", ["Lima", "New York", "San Juan"]),
        (",x,y\nx,1,2\ny,3,4\n", ["x", "y"]),
    ],
)
def test_labels(text, labels):
    assert read(text).labels == labels


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("Line,Bus A,Bus B\n1,10,20\n2,20,30\n3,30,40\n4,40,10\n", [10, 20, 30, 40]),
        ("pos1,pos2\n0.5,1\n1,0\n", ["pos1", "pos2"]),
        ("gene1,gene2\nA,B\nB,C\n", ["A", "B", "C"]),
        ("parent,child\nA,B\nB,C\n", ["A", "B", "C"]),
        ("node1,node2\nnode5,node6\n", ["node5", "node6"]),
        ("node1,node2\nnode2,node3\n", ["node1", "node2", "node3"]),
        ("gene1,gene2\ngene3,gene4\n", ["gene1", "gene2", "gene3", "gene4"]),
        ("a -> b\nb -- c\n", ["a", "b", "c"]),
    ],
)
def test_a_header_is_told_from_the_first_edge(text, labels):
    assert read(text).labels == labels


def test_rows_and_columns_are_not_mirrored():
    assert dense("row,col,value\n1,1,2\n1,2,1\n2,2,3\n") == [[2, 1], [0, 3]]


def test_another_code_page():
    assert read("Łódź,Brno\n".encode("cp1250"), encoding="cp1250").labels == ["Brno", "Łódź"]


def test_a_weight_counts_for_both_directions_unless_both_are_listed():
    assert dense("a b 2\nb c 3\nc b 4\nc c 5\n") == [[0, 2, 0], [2, 0, 3], [0, 4, 5]]


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("weights", ["", "D0.5"])
def test_large_edge_lists_read_as_small_ones_do(delimiter, weights):
    lines = [f"{3 * v}D{3 * v + 3}{weights}\n" for v in range(9000)]
    file = read(
        "".join(["fromDto" + "Dweight" * bool(weights) + "\n", *lines]).replace("D", delimiter)
    )
    assert file.labels == list(range(0, 27001, 3))
    assert (hb.bandwidth(file), file.matrix.sum()) == (1, 9000 if weights else 18000)


def test_complex_tables(tmp_path):
    matrix = np.arange(16).reshape(4, 4) * (0.5 - 1j)
    np.savetxt(tmp_path / "m.txt", matrix)
    assert np.array_equal(hb.read(tmp_path / "m.txt").matrix.toarray(), matrix)


def test_numpy_files():
    for content in (
        saved(np.save, np.array(PAW)),
        saved(np.savez_compressed, np.array(PAW)),
        saved(sp.save_npz, sp.csc_array(PAW)),
        saved(sp.save_npz, sp.coo_matrix(PAW)),
    ):
        assert dense(content) == PAW
    ends = np.array([[0, 1], [0, 2], [1, 2], [2, 3]])
    assert dense(saved(np.save, ends)) == dense(saved(np.save, ends.T)) == PAW
    assert dense(saved(np.savez, np.eye(2), np.array(PAW)), member="arr_1") == PAW
    zero_corner = sp.dia_array(([[1, 2, 3], [0, 0, 0]], [0, 2]), shape=(3, 3))
    assert read(saved(sp.save_npz, zero_corner)).matrix.data.tolist() == [1, 0, 2, 3]


CYCLE = "4 4\n2 4\n1 3\n2 4\n1 3\n"


def test_the_format_or_the_extension_settles_a_tie():
    assert read(CYCLE, format="metis").matrix.nnz == read(CYCLE, "c.graph.gz").matrix.nnz == 8
    assert read(CYCLE, "c.edges").labels == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CYCLE, "'metis' or 'edgelist'"),
        ("1 2 5\n2 3 1\n3 1 2\n", "'dense' or 'edgelist'"),
        ("1 2 3 4 5\n6 7 8 9 0.5\n", "2 rows and 5 columns"),
        ("0 1.5 2\n1.5 0 3\n", "2 rows and 3 columns"),
        ("x1,1.5,0,2\n1.5,0,3,0\n0,3,0,7\n2,0,7,0\n", "line 1: 'x1'"),
        ("a b 1,234\nb c 5\n", "line 1: '1,234' could be 1234 or 1.234"),
        ("a,b,1\nb,c,2\nc,d,heavy\nd,e,3\n", "line 3: 'heavy'"),
        ("1 2\n2 3\n3\n4 5\n", "line 3: expected 2 cells"),
        ("0.5 1 1 0\n1 0 1 0\n1 1 0\n0 0 1 0\n", "line 3: expected 4"),
        ("p edge 4 3\ne 1 2\n", "promises 3 edges, but 1"),
        ("p tw 2 1\n1 3\n", "line 2: '3'"),
        ("t\n2 1 1 0\npsa 4 4 4\n(5I1) (4I1)\n13455\n233\n", "line 6: .*4 indices, but 3"),
        ("t\n2 1 1 0\npsa 4 4 4\n(5I1) (4I1)\n13455\n2335\n", "line 6: '5'"),
        ("t\n2 1 1 0\npra 4 3 4\n(5I1) (4I1)\n1345\n2334\n", "square"),
        ("1 2\n2 3 5\n3 4 1\n4 5 1\n5 6 1\n", "promises 2 entries"),
        ("[[0,1],[1,2],[2,3]]", "JSON"),
        ("&EIGtI|s\n", "digraph6"),
        ("IheA|GU\n", "promises 8 graph6.*'edgelist'"),
        ("strict digraph {\n a -> b\n}\n", "Graphviz"),
        ("Mat Object: 1 MPI process\n  type: seqaij\nrow 0: (0, 4.)\n", "PETSc's text"),
        ("<!DOCTYPE html>\n<html><body>Not found</body></html>", "HTML"),
        (b"MATLAB 7.3 MAT-file" + bytes(600), "7.3.*-v7"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), r"\.xls"),
        (b"\x80\x04\x95" + bytes(60), "neither text"),
        ("Fx\n", "graph6 characters"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", "neither text"),
        (saved(np.save, np.array([[{}]], dtype=object)), "pickle"),
        (saved(np.savez, np.eye(2), np.eye(2)), "'arr_0', 'arr_1'"),
        (saved(np.savez, np.eye(2))[:-30], "readable"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_errors_name_the_file_and_the_cause(content, message):
    with pytest.raises(ValueError, match=f"^file: .*({message})"):
        read(content)


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("4 4\n2 3\n1 3\n1 2 5\n3\n", "paw.graph", "line 4: .*1 to 4"),
        ("4 4\n2 3\n1 3\n1 2 4\n2\n", "paw.graph", "3 does not list|4 does not list"),
        ("$MeshFormat\n2.2 0 8\n", "beam.msh", "from_elements"),
        ("dl n=3\nformat=edgelist1\ndata:\n1 2\n", "club.dl", r"\.dl files are not read"),
    ],
)
def test_the_extension_lets_an_error_name_the_flaw(text, name, message):
    with pytest.raises(ValueError, match=message):
        read(text, name)
