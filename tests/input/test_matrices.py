"""Which graph a matrix stands for, whatever its container and storage."""

import copy
import json
from fractions import Fraction

import hallband as hb
import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from support.graphs import ZIGZAG, from_edges, width

FORMATS = ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"]
PATH = from_edges(5, ZIGZAG)


def assert_is_the_path(matrix):
    assert hb.bandwidth(matrix) == 3
    assert hb.bandwidth(matrix, [0, 3, 1, 4, 2]) == 1
    assert width(PATH, hb.recognize(matrix, 2).perm) <= 2


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("kind", [sp.csr_array, sp.csr_matrix])
def test_sparse_formats(kind, name):
    assert_is_the_path(kind(PATH).asformat(name))


@pytest.mark.parametrize("dtype", ["?", "i1", "u8", "f2", "f4", "g", "c8", ">f8", "O"])
def test_dtypes(dtype):
    assert_is_the_path(PATH.toarray().astype(dtype))
    if dtype not in ("f2", ">f8", "O"):
        assert_is_the_path(PATH.astype(dtype))


def test_other_containers(tmp_path):
    dense = PATH.toarray()
    scipy.io.mmwrite(tmp_path / "path.mtx", PATH)
    graph = nx.empty_graph("abcde")
    graph.add_edges_from(("abcde"[u], "abcde"[v]) for u, v in ZIGZAG)
    for matrix in [
        np.asfortranarray(dense),
        np.repeat(dense, 2, axis=1)[:, ::2],
        dense.tolist(),
        [[Fraction(int(value), 3) for value in row] for row in dense],
        np.ma.masked_equal(dense + 7 * (dense == 0), 7),
        graph,
        hb.read(tmp_path / "path.mtx"),
        nx.MultiDiGraph(graph),
        tmp_path / "path.mtx",
        str(tmp_path / "path.mtx"),
    ]:
        assert_is_the_path(matrix)


@pytest.mark.parametrize("indptr", ["i4", "i8", "u2", ">i4"])
@pytest.mark.parametrize("indices", ["i4", "i8", "u2", ">i4"])
def test_index_widths_and_unsorted_strided_indices(indptr, indices):
    matrix = PATH.copy()
    rows = np.split(PATH.indices, PATH.indptr[1:-1])
    matrix.indptr = PATH.indptr.astype(indptr)
    matrix.indices = np.concatenate([row[::-1] for row in rows]).astype(indices)
    assert_is_the_path(matrix)
    matrix.indices = np.repeat(matrix.indices, 2)[::2]
    assert_is_the_path(matrix)


def test_the_pattern_is_made_symmetric_not_the_values():
    upper = sp.triu(PATH)
    for matrix in [upper, upper.T, upper - upper.T, PATH + sp.diags_array([1.0, 1, 0, 1, 1])]:
        assert_is_the_path(matrix)


@pytest.mark.parametrize("name", ["coo", "csr", "csc"])
@pytest.mark.parametrize("corner", [[0.0], [2.0, -2.0]])
def test_stored_zeros_and_cancelling_duplicates(name, corner):
    stored = 1 + len(corner)
    values, columns = [*corner, 1.0], [3] * len(corner) + [1]
    if name == "coo":
        matrix = sp.coo_array((values, ([0] * stored, columns)), shape=(4, 4))
    else:
        matrix = getattr(sp, f"{name}_array")((values, columns, [0] + [stored] * 4), shape=(4, 4))
    before = copy.deepcopy(vars(matrix))
    assert hb.bandwidth(matrix) == 1
    assert hb.bandwidth(matrix, keep_zeros=True) == 3
    np.testing.assert_equal(vars(matrix), before)


def test_stored_zeros_on_a_diagonal():
    matrix = sp.dia_array((np.array([[1.0] * 4, [0.0] * 4]), [1, 3]), shape=(4, 4))
    assert (hb.bandwidth(matrix), hb.bandwidth(matrix, keep_zeros=True)) == (1, 3)


def test_duplicates_are_summed_before_the_tolerance_applies():
    matrix = sp.csr_array(([0.6, 0.6], [2, 2], [0, 2, 2, 2]), shape=(3, 3))
    assert (hb.bandwidth(matrix, tol=1), hb.bandwidth(matrix, tol=1.2)) == (2, 0)


@pytest.mark.parametrize("value", [np.nan, np.inf, 2j, np.int8(-128)])
@pytest.mark.parametrize("tol", [0, 1])
def test_awkward_values_are_nonzeros(value, tol):
    assert hb.bandwidth(np.diag(np.array([value]), 2), tol=tol) == 2


def test_weak_couplings():
    matrix = nx.to_numpy_array(nx.grid_2d_graph(4, 3)) + 1e-9
    assert (hb.bandwidth(matrix), hb.bandwidth(matrix, tol=1e-6)) == (11, 3)
    assert hb.recognize(matrix, 3, tol=1e-6)
    assert hb.bounds(matrix).gamma == 11


@pytest.mark.parametrize(
    ("matrix", "n"),
    [([], 0), (sp.csr_array((0, 0)), 0), (nx.Graph(), 0), ([[5]], 1), (np.zeros((4, 4)), 4)],
)
def test_degenerate_sizes(matrix, n):
    assert hb.bandwidth(matrix) == hb.bandwidth(matrix, list(range(n))) == 0
    assert hb.bounds(matrix) == hb.Bounds(0, 0, 0)
    assert sorted(hb.recognize(matrix, 0).perm) == list(range(n))


def test_strided_permutations_and_plain_integers():
    result, found = hb.recognize(PATH, np.int64(2)), hb.bounds(PATH)
    numbers = [hb.bandwidth(PATH, np.arange(5)[::-1]), result.k, found.alpha, found.lower]
    assert json.dumps(numbers) == "[3, 2, 1, 1]"


@pytest.mark.parametrize(
    ("matrix", "error", "message"),
    [
        (np.ones((2, 3)), ValueError, "square"),
        (sp.csr_array((2, 3)), ValueError, "square"),
        (np.ones(3), ValueError, "square"),
        ([[1, 2], [3]], ValueError, "differ in length"),
        ([["a", "b"], ["c", "d"]], TypeError, "numbers"),
        ([[None, 1], [1, None]], TypeError, "numbers"),
        (None, TypeError, "SciPy sparse"),
        ({1: 2}, TypeError, "SciPy sparse"),
        (sp.coo_array((10**10, 10**10)), ValueError, "limit"),
        ("no such file.mtx", FileNotFoundError, "no such file"),
    ],
)
def test_what_is_no_square_matrix(matrix, error, message):
    with pytest.raises(error, match=message):
        hb.bandwidth(matrix)


@pytest.mark.parametrize(
    ("name", "field", "at", "value"),
    [
        ("csr", "indices", 0, 5),
        ("csr", "indices", 0, -1),
        ("csr", "indptr", 0, 1),
        ("csr", "indptr", 2, 0),
        ("csc", "indptr", 5, 99),
        ("coo", "row", 0, 99),
        ("bsr", "indices", 0, 99),
    ],
)
def test_corrupt_index_arrays(name, field, at, value):
    matrix = PATH.copy().asformat(name)
    getattr(matrix, field)[at] = value
    with pytest.raises(ValueError, match="ind"):
        hb.bandwidth(matrix)


@pytest.mark.parametrize(
    ("perm", "error"),
    [
        ([0, 1, 2, 3], ValueError),
        ([0, 1, 2, 3, 3], ValueError),
        ([1, 2, 3, 4, 5], ValueError),
        ([0, 1, 2, 3, -1], ValueError),
        ([[0, 1, 2, 3, 4]], ValueError),
        ([0.0, 1.0, 2.0, 3.0, 4.0], TypeError),
    ],
)
def test_what_is_no_permutation(perm, error):
    with pytest.raises(error, match=r"perm|ordering"):
        hb.bandwidth(PATH, perm)


@pytest.mark.parametrize("n", [4, 70])
@pytest.mark.parametrize(("value", "is_edge"), [(0.0, 0), (-0.0, 0), (5e-324, 1), (np.nan, 1)])
def test_a_stored_double_is_an_edge_unless_it_is_zero(n, value, is_edge):
    matrix = sp.csr_array(([1.0, value], ([0, 0], [1, 3])), shape=(n, n))
    assert hb.bandwidth(matrix) == (3 if is_edge else 1)
    matrix.data = np.array([1.0, 7, value, 7])[::2]
    assert hb.bandwidth(matrix) == (3 if is_edge else 1)


@pytest.mark.parametrize("line", [b"IheA@GUAo", b">>graph6<<IheA@GUAo\r\n", b":I`ES@obGkqegW~"])
def test_one_graph6_line_is_a_graph(line, tmp_path):
    assert hb.minimize(line, effort="exact", certificate=tmp_path / "proof").bandwidth == 5
    assert hb.verify(line, tmp_path / "proof").optimal
    assert [hb.recognize(line, k).feasible for k in (4, 5)] == [False, True]
    with pytest.raises(ValueError, match="graph6"):
        hb.minimize(line + b"\n" + line)
