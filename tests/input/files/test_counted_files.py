"""Files that state their own counts, or their own symmetry."""

import hallband as hb
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from support.files import BANNER, dense, edges, read


def neighbour_file(graph, between, header="{}"):
    lists = (f"{v} {len(graph[v])}{between}{' '.join(map(str, graph[v]))}\n" for v in graph)
    return header.format(len(graph)) + "\n" + "".join(lists)


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize(
    ("format", "between", "header"),
    [("inla", " ", "{}"), ("gal", "\n", "{}"), ("gal", "\n", "0 {} 2010 counties FIPS")],
)
def test_neighbour_files(format, between, header, first):
    graphs = [nx.gnp_random_graph(n, 3 / n, seed=n) for n in (2, 5, 9, 30, 1500)]
    for graph in [*graphs, nx.cycle_graph(6), nx.path_graph(4), nx.Graph({0: [], 1: [2]})]:
        named = nx.relabel_nodes(graph, {v: v + first for v in graph})
        file = read(neighbour_file(named, between, header))
        assert file.format == format or not graph[0]
        assert file.labels == sorted(named)
        assert (file.matrix != nx.to_scipy_sparse_array(graph, sorted(graph))).nnz == 0


def test_row_numbers_are_sorted_and_keys_keep_the_order_of_the_file():
    assert read("3\n3 1 1\n1 2 2 3\n2 1 1\n").labels == [1, 2, 3]
    file = read(neighbour_file(nx.path_graph([37009, 37005, 37171]), "\n"))
    assert (file.labels, hb.bandwidth(file)) == ([37009, 37005, 37171], 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("5\n1 1 2\n2 2 1 3\n3 2 2 4\n", "promises 5 vertices, but 3"),
        ("0 4 ring ID\n1 2\n2 4\n2 2\n1 3\n3 2\n2 4\n", "promises 4 vertices, but 3"),
        ("3\n1 1\n2\n2 2\n1 3\n3 1\n", "'3' needs a count, and then so many"),
        ("3\n1 1 2\n2 2 1 7\n3 0\n", "each neighbour must be one of them"),
        ("3 3 5 -1\n1 1 4 0\n2 1 1 1\n2 2 4 0\n3 2 1 0\n", "promises 5 entries"),
        ("4 4 9\n1 1 4\n2 1 1\n2 2 4\n3 2 1\n", "promises 9 entries, but 4"),
        ("9 7\n1 2 1\n1 3 1\n2 5 -1\n4 9 1\n", "promises 7 entries, but 4"),
        ("3 3 2 -1\n2 1 4\n2 3 1\n", "the entries lie in both"),
        ("3 4 2 0\n1 1 4\n2 4 1\n", "square"),
    ],
)
def test_counts_that_disagree(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("6 3\n1 2 1\n2 4 -1\n4 5 1\n", "1-2 2-4 3 4-5 6"),
        ("5 2\n0 1\n3 1\n", "0-1 1-3 2 4"),
        ("# small\n5\n2\n1 2\n2 5\n", "1-2 2-5 3 4"),
        ("My graph\n5,2\n1,2\n2,5\n", "1-2 2-5 3 4"),
        ("3 2\nant bee\nbee cow\n", "ant-bee bee-cow"),
        ("4 3\n10 20\n20 30\n30 40\n", "10-20 20-30 30-40"),
        ("4 2\n1 2\n2 1\n2 3\n3 2\n", "1-2 2-3 4"),
        ("5 3\n1 2\n2 5\n", "1-2 2-5 3-5"),
        ("5 2\n0 1\n1 5\n", "0-1 1-5 2-5"),
    ],
)
def test_counts_above_edges_hold_only_if_they_agree(text, expected):
    assert edges(read(text)) == expected


def test_counts_above_a_long_list():
    rows = "".join(f"{v} {v + 1}\n" for v in range(1, 3000))
    assert read(f"4000 2999\n{rows}").matrix.shape == (4000, 4000)
    assert hb.bandwidth(read(f"4000 2999\n{rows}")) == 1
    assert read(f"4000 2998\n{rows}").matrix.shape == (3001, 3001)


def test_counts_far_above_every_label_could_be_an_edge():
    rows = "1 3\n2 3\n3 4\n"
    with pytest.raises(ValueError, match=r"format 'edgelist'.*write it as '11 11 3'"):
        read(f"11 3\n{rows}")
    assert edges(read(f"11 3\n{rows}", format="edgelist")) == "1-3 2-3 3-11 3-4"
    assert read(f"11 11 3\n{rows}").matrix.shape == (11, 11)


def test_counts_that_are_an_edge_after_all():
    assert edges(read("4 2\n1 2\n1 3\n")) == "1-2 1-3 4"
    assert edges(read("4 2\n1 2\n1 3\n", format="edgelist")) == "1-2 1-3 2-4"


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("2 2 3 -1\n1 1 4\n2 1 -1\n2 2 5\n", [[4, -1], [-1, 5]]),
        ("% upper\n2 2 3 1\n0 0 4\n0 1 -1\n1 1 5\n", [[4, -1], [-1, 5]]),
        ("2 2 3 0\n1 1 4\n2 1 -1\n2 2 5\n", [[4, 0], [-1, 5]]),
        ("3 3 1 -1\n2 1\n", [[0, 1, 0], [1, 0, 0], [0, 0, 0]]),
        ("2 2 2 -1\n2 1 1 2\n2 2 5 0\n", [[0, 1 - 2j], [1 + 2j, 5]]),
        ("2 2 3\n0 0 4\n1 0 -1\n1 1 5\n", [[4, 0], [-1, 5]]),
        ("2 3\n1 1 4\n2 1 -1\n2 2 5\n", [[4, 0], [-1, 5]]),
    ],
)
def test_triplets_below_their_counts(text, values):
    assert dense(text) == dense(text, format="triplets") == values


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (BANNER + "symmetric\n2 2 3\n2 1 -1\n1 2 -1\n2 2 4\n", [[0, -1], [-1, 4]]),
        (BANNER + "skew-symmetric\n2 2 2\n2 1 3\n1 2 -3\n", [[0, -3], [3, 0]]),
        (BANNER + "symmetric\n3 3 3\n2 1 1\n2 1 1\n2 3 5\n", [[0, 2, 0], [2, 0, 5], [0, 5, 0]]),
        (
            BANNER.replace("real", "complex") + "hermitian\n2 2 2\n2 1 1 1\n1 2 1 -1\n",
            [[0, 1 - 1j], [1 + 1j, 0]],
        ),
        (BANNER.replace("real", "pattern") + "symmetric\n2 2 3\n2 1\n1 2\n1 2\n", [[0, 1], [1, 0]]),
        (
            "t\n3 1 1 1\nrsa 2 2 2\n(3I2) (2I2) (2F4.1)\n 1 2 3\n 2 1\n 1.5 1.5\n",
            [[0, 1.5], [1.5, 0]],
        ),
        ("2 2 2 -1\n2 1 7\n1 2 7\n", [[0, 7], [7, 0]]),
    ],
)
def test_an_entry_and_its_mirror_image_count_once(text, values):
    assert dense(text) == values


def petsc(values):
    """A dense matrix, from the bytes of its values."""
    n = round(len(values) ** 0.5)
    return np.array([1211216, n, n, -1], ">i4").tobytes() + b"".join(values)


def as_type(dtype):
    return lambda value: np.array(value, dtype).tobytes()


def as_quadruple(value):
    fraction, exponent = np.frexp(abs(value))
    bits = (int(exponent) + 16382 << 112) + (int(fraction * 2**53) - 2**52 << 60) if value else 0
    return (bits | int(value < 0) << 127).to_bytes(16, "big")


RANDOM = np.random.default_rng(0).normal(size=(2, 36))
REAL = [[4, -1, -1, 4], [1024, -256, 0, 4096], [0.1, 0.3, 0.01, 0.7], RANDOM[0], 1e9 * RANDOM[1]]
COMPLEX = [
    [1j, 2j, -2j, 0],
    [4, 1 + 1j, 1 - 1j, 4],
    [0.5j, 2, 0, -0.25j],
    RANDOM[0] + 1j * RANDOM[1],
]
WIDE = np.array([1e90, 1.1, 2.3, 1e-60]) * (1 + 1e-17j)


@pytest.mark.parametrize(
    ("write", "samples"),
    [
        (as_type(">f8"), [*REAL, RANDOM[0].astype("f4")]),
        (
            as_type(">c16"),
            [*REAL, *COMPLEX, *(RANDOM[0] + tiny * RANDOM[1] for tiny in (1e-17j, 1e-90j)), WIDE],
        ),
        (as_type(">c8"), COMPLEX),
        (as_quadruple, REAL[2:]),
        (lambda value: as_quadruple(value.real) + as_quadruple(value.imag), COMPLEX),
    ],
    ids=["f8", "c16", "c8", "f16", "c32"],
)
def test_the_bytes_show_the_type_of_petscs_scalars(write, samples):
    for values in samples:
        file = read(petsc(list(map(write, values))))
        assert file.notes == [], values
        np.testing.assert_allclose(file.matrix.toarray().ravel(), values, 1e-6)


@pytest.mark.parametrize("write", [as_type(">c8"), as_quadruple], ids=["c8", "f16"])
def test_where_they_do_not_there_is_no_solve(write):
    file = read(petsc(list(map(write, [4.0, -1.0, -1.0, 4.0]))))
    assert hb.bandwidth(file) == 1
    assert "could be" in file.notes[0]
    with pytest.raises(ValueError, match="pass the matrix that read returns"):
        hb.solve(file, np.ones(2))
    assert np.allclose(file.matrix @ hb.solve(file.matrix, np.ones(2)), 1)


@pytest.mark.parametrize(
    ("dtype", "values"),
    [
        (">c16", [1.1 + 1e-90j] * 4),
        (">c8", [np.pi] * 4),
        (">c8", np.array([1e30, 1, 2.5, 7]) * (1 + 0.3j)),
    ],
)
def test_few_odd_scalars_are_right_or_in_doubt(dtype, values):
    file = read(petsc(list(map(as_type(dtype), values))))
    assert file.notes or np.allclose(file.matrix.toarray().ravel(), values)


def test_an_island_below_a_header():
    assert edges(read("focal,neighbor,weight\n10,20,1.0\n20,10,1.0\n40,40,0.0\n")) == "10-20 40"
    for unnamed_column in (
        "focal,neighbor,weight,\n10,20,1.0,\n20,10,1.0,\n40,40,0.0,\n",
        ",focal,neighbor,weight\n0,10,20,1.0\n1,20,10,1.0\n2,40,40,0.0\n",
    ):
        assert edges(read(unnamed_column)) == "10-20 40"
    assert sp.triu(read("r,c,w\n1,2,1.0\n2,3,1.0\n3,1,1.0\n9,9,0.0\n").matrix).shape == (9, 9)


def test_the_islands_of_a_gwt_file(tmp_path):
    path = tmp_path / "towns.gwt"
    path.write_text("0 5 towns ID\n1 2 3.5\n2 1 3.5\n2 4 1.5\n4 2 1.5\n")
    assert edges(hb.read(path)) == "1-2 2-4 3 5"
    path.write_text("1 9 1e-05\n9 1 1e-05\n9 4 2.5\n4 9 2.5\n")
    assert hb.read(path).labels == [1, 4, 9]
    path.write_text("0 3 counties FIPS\n37009 37005 3.5\n37005 37009 3.5\n")
    with pytest.raises(ValueError, match=r"promises 3 vertices.* name 2; give the format"):
        hb.read(path)
    assert hb.read(path, format="edgelist").labels == [37005, 37009]
