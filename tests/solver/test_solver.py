import pickle
import re
from decimal import Decimal
from fractions import Fraction

import hallband as hb
import joblib
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.linalg import LinAlgError
from scipy.linalg import solve_banded
from support.systems import DEFINITE, LAPLACIAN, N, system


def test_packing_by_hand():
    extent, band = hb.to_banded([[4, 1, 0], [0, 4, 2], [3, 0, 4]])
    assert extent == (2, 1)
    assert band.tolist() == [[0, 1, 2], [4, 4, 4], [0, 0, 0], [3, 0, 0]]


def test_to_banded_suits_solve_banded():
    matrix, b = system("unsymmetric", float), np.arange(N, dtype=float)
    ordering = hb.minimize(matrix)
    for perm in (ordering, ordering.perm):
        extent, band = hb.to_banded(matrix, perm)
        assert extent == (5, 5)
        assert np.allclose(
            matrix @ solve_banded(extent, band, b[ordering.perm])[ordering.inverse], b
        )


def test_small_and_zero_entries_and_the_band():
    matrix = sp.csr_array(([1e-9, 1e-9, 0, 1, 1], ([0, 0, 2, 1, 2], [0, 1, 0, 1, 2])))
    assert hb.to_banded(matrix)[0] == (0, 1)
    assert hb.to_banded(matrix, keep_zeros=True)[0] == (2, 1)
    assert hb.to_banded(matrix, tol=1e-6)[1].tolist() == [[1e-9, 1, 1]]


@pytest.mark.parametrize("dtype", ["f4", "f8", "c8", "c16"])
@pytest.mark.parametrize("kind", ["definite", "indefinite", "unsymmetric"])
def test_solutions_in_the_users_numbering(kind, dtype):
    matrix = system(kind, dtype)
    factors = hb.factorize(matrix)
    assert factors.kind == ("cholesky" if kind == "definite" else "lu")
    for shape in [(N,), (N, 1), (N, 7), (N, 0)]:
        b = np.random.default_rng(1).random(shape).astype(dtype)
        before, x = b.copy(), factors.solve(b)
        assert (x.shape, x.dtype) == (shape, dtype)
        assert np.allclose(matrix @ x, before, atol=100 * np.finfo(dtype).eps)
        assert np.array_equal(b, before)


def test_symmetric_with_a_positive_diagonal_need_not_be_definite():
    for matrix in ([[1.0, 2], [2, 1]], [[2, 1j], [1j, 2]], [[2.0, 1], [0, 2]], [[2 + 1j]]):
        factors = hb.factorize(matrix)
        assert factors.kind == "lu"
        assert np.allclose(matrix @ factors.solve(np.ones(len(matrix))), 1)


@pytest.mark.parametrize("name", ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"])
@pytest.mark.parametrize("keep_zeros", [False, True])
def test_every_sparse_format_keeps_its_values(name, keep_zeros):
    matrix = sp.diags_array([[-1.0, 0], [4.0, 5, 6], [-2.0, -3]], offsets=[-1, 0, 1], format=name)
    x = hb.solve(matrix, np.ones(3), keep_zeros=keep_zeros)
    np.testing.assert_allclose(matrix @ x, 1)
    band = hb.to_banded(matrix, keep_zeros=keep_zeros)[1]
    assert band.tolist() == [[0, -2, -3], [4, 5, 6], [-1, 0, 0]]


def test_mixed_types():
    b = np.arange(N) * (1 + 2j)
    for dtype in (int, np.float32):
        assert np.allclose(DEFINITE @ hb.solve(DEFINITE.astype(dtype), b), b, rtol=0, atol=1e-11)
    assert np.allclose(DEFINITE @ hb.solve(DEFINITE, sp.eye_array(N)), np.eye(N))


def test_degenerate_sizes():
    assert hb.solve([[2]], [4]) == pytest.approx([2])
    assert hb.solve([[-2]], [4]) == pytest.approx([-2])
    assert hb.solve(np.zeros((0, 0)), []).shape == (0,)


def test_refactor_keeps_the_ordering_and_changes_kind_as_needed():
    factors, b = hb.factorize(system("definite", float)), np.ones(N)
    ordering = factors.ordering
    for matrix in (system("unsymmetric", "c16", 1), sp.tril(DEFINITE), DEFINITE.tocsc()):
        assert np.allclose(matrix @ factors.refactor(matrix).solve(b), b)
    assert factors.ordering is ordering
    assert np.allclose(DEFINITE @ pickle.loads(pickle.dumps(factors)).solve(b), b)


def test_refactor_sees_values_changed_in_place():
    matrix = DEFINITE.copy()
    factors = hb.factorize(matrix, np.arange(N)[::-1])
    matrix.data *= 2
    assert np.allclose(matrix @ factors.refactor(matrix).solve(np.ones(N)), 1)


def test_a_failed_refactor_keeps_the_old_factors():
    factors = hb.factorize(DEFINITE)
    first, last = factors.ordering.perm[[0, -1]]
    corner = sp.coo_array(([np.inf], ([first], [last])), shape=(N, N))
    for matrix, error, message in [
        (DEFINITE + corner, ValueError, "infinity"),
        (np.eye(3), ValueError, "40 rows"),
        (DEFINITE * np.nan, ValueError, "NaN"),
        (LAPLACIAN, LinAlgError, "singular"),
    ]:
        with pytest.raises(error, match=message):
            factors.refactor(matrix)
        assert np.allclose(DEFINITE @ factors.solve(np.ones(N)), 1)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("seed", range(8))
def test_singular_matrices_whose_pivots_round_to_nonzero(dtype, seed):
    graph = nx.connected_watts_strogatz_graph(30 + 40 * seed, 4, 0.1, seed=seed)
    laplacian = sp.csr_array(nx.laplacian_matrix(graph))
    scaled = sp.diags_array(np.arange(1.0, len(graph) + 1)) @ laplacian
    for matrix in (laplacian, scaled, np.arange(1, 10).reshape(3, 3), np.zeros((2, 2))):
        with pytest.raises(LinAlgError):
            hb.factorize(matrix.astype(dtype), effort="fast")


@pytest.mark.parametrize("unit", [1, 1 + 1j])
@pytest.mark.parametrize("n", [3, 5, 20])
def test_integer_matrices_of_deficient_rank_are_singular(n, unit):
    rng = np.random.default_rng(n)
    for _ in range(100):
        matrix = unit * rng.integers(-5, 6, (n, n - 1)) @ rng.integers(-5, 6, (n - 1, n))
        with pytest.raises(np.linalg.LinAlgError):
            hb.solve(matrix, np.ones(n))


def test_bad_scaling_is_not_singularity():
    scale = sp.diags_array(np.logspace(-40, 40, N))
    for matrix in (scale @ DEFINITE @ scale, DEFINITE @ scale, scale, LAPLACIAN + 1e-11 * DEFINITE):
        x = hb.solve(matrix, np.ones(N))
        assert (abs(matrix @ x - 1) <= 1e-14 * (abs(matrix) @ abs(x))).all()


@pytest.mark.parametrize(("dtype", "decades"), [("f4", 7), ("f8", 40), ("c8", 7), ("c16", 40)])
@pytest.mark.parametrize("kind", ["definite", "indefinite", "unsymmetric"])
@pytest.mark.parametrize("sides", ["rows", "columns", "both", "alike"])
def test_wild_scales_change_no_solution(sides, kind, dtype, decades):
    for seed in range(10):
        rng, plain = np.random.default_rng(seed), system(kind, dtype, seed).toarray()
        rows, columns = 10 ** rng.uniform(-decades, decades, (2, N))
        rows = {"columns": np.ones(N), "alike": columns}.get(sides, rows)
        columns = np.ones(N) if sides == "rows" else columns
        b = rng.uniform(1, 2, N)
        x = hb.solve((rows[:, None] * plain * columns).astype(dtype), (rows * b).astype(dtype))
        assert np.allclose(columns * x, np.linalg.solve(plain, b), 0, 30 * np.finfo(dtype).eps)


@pytest.mark.parametrize(("dtype", "penalty"), [("f8", 1e30), ("f8", 1e40), ("f4", 1e13)])
def test_a_huge_diagonal_entry_hides_no_asymmetry(dtype, penalty):
    matrix, x = LAPLACIAN.toarray(), np.linspace(1, 2, N)
    matrix[::7] = penalty * np.eye(N)[::7]
    found = hb.solve(matrix.astype(dtype), (matrix @ x).astype(dtype))
    assert np.allclose(found, x, 0, 100 * np.finfo(dtype).eps)


def test_a_tiny_asymmetry_counts_where_it_meets_a_huge_unknown():
    matrix, x = np.eye(4) + 1e-20 * np.eye(4, k=1), np.logspace(0, 60, 4)
    np.testing.assert_allclose(hb.solve(matrix, matrix @ x), x, rtol=1e-14)


def test_the_rounding_of_an_assembly_leaves_cholesky_in_use():
    matrix = DEFINITE.copy()
    matrix.data += np.random.default_rng(0).integers(2, size=matrix.nnz) * np.spacing(matrix.data)
    assert hb.factorize(matrix).kind == "cholesky"


def test_fractions_have_a_real_solution():
    x = hb.solve([[Fraction(1, 2), 1], [0, Decimal(4)]], [Fraction(3, 2), 4])
    assert (x.dtype, x.tolist()) == (float, [1, 1])
    assert hb.solve([[Fraction(1, 2), 1j], [0, 1]], [0, 1]).tolist() == [-2j, 1]


@pytest.mark.parametrize("kind", ["definite", "unsymmetric"])
def test_factors_in_read_only_memory(kind, tmp_path):
    matrix = system(kind, float)
    joblib.dump(hb.factorize(matrix), tmp_path / "factors")
    factors = joblib.load(tmp_path / "factors", mmap_mode="r")
    assert np.allclose(matrix @ factors.solve(np.ones(N)), 1)
    assert np.allclose(matrix @ factors.refactor(2 * matrix).solve(np.ones(N)), 0.5)


def test_a_band_too_large_is_refused_with_its_size():
    n = 10**6
    arrow = sp.eye_array(n) + sp.eye_array(n, k=n - 1) + sp.eye_array(n, k=1 - n)
    with pytest.raises(MemoryError, match="15,999,992,000,000 bytes"):
        hb.to_banded(arrow)
    with pytest.raises(MemoryError, match=r"memory_limit of 100 bytes.*iterative"):
        hb.factorize(DEFINITE, memory_limit=100)


@pytest.mark.parametrize(
    ("b", "error"), [(np.ones(3), ValueError), (np.full(N, np.inf), ValueError), (["a"], TypeError)]
)
def test_bad_right_hand_sides(b, error):
    with pytest.raises(error, match="b must"):
        hb.solve(DEFINITE, b)


def test_a_bad_ordering_or_index():
    with pytest.raises(ValueError, match="permutation"):
        hb.factorize(DEFINITE, np.zeros(N, dtype=int))
    broken = DEFINITE.copy()
    broken.indices[0] = N
    with pytest.raises(ValueError, match="ind"):
        hb.to_banded(broken)


def test_odd_arrays_are_refused_or_kept():
    with pytest.raises(ValueError, match="b has masked entries"):
        hb.solve(np.eye(2), np.ma.array([1.0, 2], mask=[0, 1]))
    assert hb.solve(np.eye(2), np.ma.array([1.0, 2])).tolist() == [1, 2]
    fractional = DEFINITE.copy()
    fractional.indices = fractional.indices + 0.5
    for call in (hb.factorize, hb.factorize(DEFINITE).refactor, hb.to_banded):
        with pytest.raises(TypeError, match="indices must be a sequence of integers"):
            call(fractional)


def test_a_pickle_whose_buffers_are_not_aligned():
    buffers = []
    content = pickle.dumps(hb.factorize(DEFINITE), protocol=5, buffer_callback=buffers.append)
    shifted = [memoryview(b"." + each.raw().tobytes())[1:] for each in buffers]
    factors = pickle.loads(content, buffers=shifted)
    assert np.allclose(DEFINITE @ factors.solve(np.ones(N)), 1)
    assert np.allclose(DEFINITE @ hb.solve(DEFINITE, np.ones(N), factors.ordering), 1)


def test_a_pickle_holds_no_private_class_and_refuses_a_later_version():
    factors = hb.factorize(DEFINITE, tol=1e-9, check=False, assume_a="pos")
    names = set(re.findall(rb"hallband[\w.]*", pickle.dumps(factors, protocol=2)))
    assert names == {b"hallband"}
    with pytest.raises(LinAlgError, match="not positive definite"):
        pickle.loads(pickle.dumps(factors)).refactor(-DEFINITE)
    with pytest.raises(ValueError, match="format version 5"):
        factors.__setstate__(factors.__getstate__() | {"version": 5})


def test_the_levels_of_a_multiindex_are_kept():
    index = pd.MultiIndex.from_product([["u", "v"], [0, 1]], names=["field", "node"])
    frame = pd.DataFrame(np.diag([1.0, 2, 4, 8]), index, index).iloc[:, ::-1]
    b = pd.DataFrame({"load": [8.0, 8, 8, 8]}, index)
    expected = pd.DataFrame({"load": [8.0, 4, 2, 1]}, index)
    pd.testing.assert_frame_equal(hb.solve(frame, b), expected)
    pd.testing.assert_frame_equal(
        pickle.loads(pickle.dumps(hb.factorize(frame))).solve(b), expected
    )
