import pickle

import hallband as hb
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from helpers import shuffled
from numpy.linalg import LinAlgError
from scipy.linalg import solve_banded

GRID = shuffled(nx.grid_2d_graph(5, 8)).astype(float)
N = GRID.shape[0]
LAPLACIAN = sp.csr_array(sp.diags_array(GRID.sum(axis=1)) - GRID)
DEFINITE = sp.csr_array(LAPLACIAN + sp.eye_array(N))


def system(kind, dtype, seed=0):
    rng = np.random.default_rng(seed)
    matrix = GRID.astype(dtype)
    matrix.data *= rng.uniform(0.5, 1, matrix.nnz)
    if np.dtype(dtype).kind == "c":
        matrix.data *= np.exp(1j * rng.uniform(0, 6, matrix.nnz))
    if kind != "unsymmetric":
        matrix = (matrix + matrix.T.conj()) / 2
    signs = np.where(np.arange(N) % 2, -1, 1) if kind == "indefinite" else np.ones(N)
    return (matrix + sp.diags_array(5.0 * signs)).astype(dtype)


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
    corner = sp.coo_array(([1.0], ([first], [last])), shape=(N, N))
    for matrix, error, message in [
        (DEFINITE + corner, ValueError, rf"\({first}, {last}\) falls outside"),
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


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="needs extended precision")
@pytest.mark.parametrize("n", [3, 5, 20])
def test_integer_matrices_of_deficient_rank_are_singular(n):
    rng = np.random.default_rng(n)
    for _ in range(100):
        matrix = rng.integers(-5, 6, (n, n - 1)) @ rng.integers(-5, 6, (n - 1, n))
        with pytest.raises(np.linalg.LinAlgError):
            hb.solve(matrix, np.ones(n))


def test_bad_scaling_is_not_singularity():
    scale = sp.diags_array(np.logspace(-40, 40, N))
    for matrix in (scale @ DEFINITE @ scale, DEFINITE @ scale, scale, LAPLACIAN + 1e-11 * DEFINITE):
        assert np.isfinite(hb.solve(matrix, np.ones(N))).all()


def test_a_band_too_large_is_refused_with_its_size():
    n = 10**6
    arrow = sp.eye_array(n) + sp.eye_array(n, k=n - 1) + sp.eye_array(n, k=1 - n)
    with pytest.raises(MemoryError, match=r"GiB.*splu"):
        hb.to_banded(arrow)
    with pytest.raises(MemoryError, match="splu"):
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
