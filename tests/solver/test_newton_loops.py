"""`refactor` with patterns that grow and pivots that go bad, and the sparse LU behind it."""

import pickle
import warnings

import hallband as hb
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.linalg import LinAlgError
from support.systems import DEFINITE, N, laplacian, saddle_point

TYPES = ["f4", "f8", "c8", "c16"]


def values(rng, shape, dtype):
    real, imaginary = rng.uniform(0.3, 1, (2, *shape)) * rng.choice([-1, 1], (2, *shape))
    return (real + 1j * imaginary if np.dtype(dtype).kind == "c" else real).astype(dtype)


def assert_solves(factors, matrix, roundings=20):
    """By the residual of each kind of solve, for one right-hand side and for a group."""
    matrix, rng = sp.csr_array(matrix).astype(complex), np.random.default_rng(0)
    for trans, operator in [("N", matrix), ("T", matrix.T), ("H", matrix.T.conj())]:
        for count in (1, 5):
            b = values(rng, (matrix.shape[0], count), factors.dtype)
            x = factors.solve(b, trans)
            terms = (abs(operator) @ abs(x) + abs(b)).max()
            assert abs(operator @ x - b).max() <= roundings * np.finfo(factors.dtype).eps * terms


def reducible(rng, n):
    """Blocks of random sizes on the diagonal and entries on one side, in two random orders."""
    blocks = np.sort(rng.integers(0, rng.choice([1, 4, n]), n))
    places = (rng.random((n, n)) < 3 / n) & (blocks[:, None] <= blocks) | np.eye(n, dtype=bool)
    return places[rng.permutation(n)][:, rng.permutation(n)]


@pytest.mark.parametrize("check", [True, False])
@pytest.mark.parametrize("dtype", TYPES)
def test_unrelated_values_on_a_reducible_pattern(dtype, check):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        places, factors = reducible(rng, rng.integers(1, 50)), None
        for _ in range(4):
            matrix = places * values(rng, places.shape, dtype)
            if np.linalg.cond(matrix) > 1e3:
                continue
            if factors is None:
                factors = hb.factorize(matrix, method="sparse", check=check)
            assert_solves(factors.refactor(matrix), matrix, 20 if check else 1e4)
            assert np.allclose(factors.slogdet(), np.linalg.slogdet(matrix), 1e-3, 1e-3), seed


@pytest.mark.parametrize("check", [True, False])
@pytest.mark.parametrize("pivot", [0, 1e-300, 1e-17, 1e-9, 1e-4])
def test_pivots_that_have_gone_bad_are_chosen_again(pivot, check):
    first = np.array([[3, 1, 0.5], [0.7, 4, 1], [1, 0.2, 5]])
    later = first - np.diag(first.diagonal()) + pivot * np.eye(3)
    factors = hb.factorize(first, method="sparse", check=check).refactor(later)
    assert np.allclose(factors.solve(later @ [1, 2, 3]), [1, 2, 3], 1e-11, 0)
    assert np.allclose(factors.slogdet(), np.linalg.slogdet(later), 1e-8)


def test_a_matrix_that_turns_singular_is_noticed_with_the_old_pivots():
    rates = sp.csr_array(DEFINITE.multiply(np.random.default_rng(0).uniform(1, 2, (N, N))))
    singular = rates - sp.diags_array(rates.sum(axis=1))
    factors = hb.factorize(singular + sp.eye_array(N), method="sparse")
    with pytest.raises(LinAlgError, match="singular"):
        factors.refactor(singular)
    assert_solves(factors, singular + sp.eye_array(N))


@pytest.mark.parametrize("method", ["auto", "band", "sparse"])
@pytest.mark.parametrize("assume_a", [None, "pos"])
def test_a_pattern_may_grow_and_shrink(method, assume_a):
    rng, diagonal = np.random.default_rng(0), sp.diags_array(DEFINITE.diagonal())
    factors = hb.factorize(diagonal, method=method, assume_a=assume_a)
    assert factors.band == (0, 0)
    for share in (0.1, 0.3, 0, 1, 0.5):
        lower = sp.tril(DEFINITE, -1).multiply(rng.random((N, N)) < share)
        matrix = sp.csr_array(diagonal + lower + lower.T)
        assert_solves(factors.refactor(matrix), matrix)
        assert (
            hb.bandwidth(matrix, factors.ordering)
            <= factors.ordering.bandwidth
            == max(factors.band)
            < 9
        )
        assert_solves(pickle.loads(pickle.dumps(factors)), matrix)


def test_an_ordering_of_the_users_is_kept_when_the_band_grows():
    best = hb.minimize(DEFINITE)
    factors, ends = hb.factorize(DEFINITE, best), best.perm[[0, -1]]
    assert factors.refactor(2 * DEFINITE).ordering is best
    matrix = DEFINITE + sp.coo_array(([0.5], (ends[:1], ends[1:])), (N, N))
    assert_solves(factors.refactor(matrix), matrix)
    assert np.array_equal(factors.ordering.perm, best.perm)
    assert factors.ordering.bandwidth == factors.band[1] == N - 1


@pytest.mark.parametrize("check", [True, False])
@pytest.mark.parametrize("shuffles", ["", "rows", "both", "apart"])
def test_a_triangle_has_no_fill(shuffles, check):
    rng, triangle = np.random.default_rng(0), sp.tril(laplacian(12, 12, 12), format="csr")
    rows, columns = rng.permutation(12**3), rng.permutation(12**3)
    matrix = triangle[rows] if shuffles else triangle
    matrix = {"both": matrix[:, rows], "apart": matrix[:, columns]}.get(shuffles, matrix)
    factors = hb.factorize(matrix, check=check)
    assert factors.nnz == matrix.nnz
    assert "band" not in repr(factors)
    assert factors.slogdet().logabsdet == pytest.approx(12**3 * np.log(6))
    assert_solves(factors, matrix)


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("shuffles_columns", [False, True])
def test_a_band_with_shuffled_rows_is_found_again(shuffles_columns, dtype):
    rng, n = np.random.default_rng(0), 400
    band = sp.dia_array((values(rng, (7, n), dtype), range(-3, 4)), (n, n))
    matrix = sp.csr_array(band + 2.5 * sp.eye_array(n, dtype=dtype))[rng.permutation(n)]
    matrix = matrix[:, rng.permutation(n)] if shuffles_columns else matrix
    first = hb.factorize(matrix, method="band")
    for factors in (first, pickle.loads(pickle.dumps(first))):
        assert (factors.method, factors.border, max(factors.band) < 6) == ("band", 0, True)
        assert np.allclose(factors.slogdet(), np.linalg.slogdet(matrix.toarray()), 1e-3, 1e-3)
        assert_solves(factors, matrix)
    # The diagonal is no part of that band.
    assert_solves(first.refactor(matrix, shift=20), matrix + 20 * sp.eye_array(n))
    assert max(first.band) > 20


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("kind", ["dominant", "weak", "shuffled", "cancelling"])
def test_heavy_fill(kind, dtype):
    rng, matrix = np.random.default_rng(0), laplacian(10, 10, 10).astype(dtype)
    matrix.data = (
        values(rng, matrix.data.shape, dtype) if kind != "cancelling" else np.sign(matrix.data)
    )
    matrix = matrix + {"weak": 1.5, "cancelling": 0.0}.get(kind, 12) * sp.eye_array(
        1000, dtype=dtype
    )
    matrix = sp.csr_array(matrix, dtype=dtype)
    matrix = matrix[rng.permutation(1000)] if kind == "shuffled" else matrix
    with warnings.catch_warnings():
        warnings.simplefilter("ignore" if kind == "weak" and dtype in ("f4", "c8") else "error")
        factors = hb.factorize(matrix, method="sparse", assume_a="gen")
        for each in (matrix, 3 * matrix):
            assert_solves(factors.refactor(each), each)
            assert np.allclose(
                factors.slogdet(), np.linalg.slogdet(each.toarray().astype(complex)), 1e-3, 1e-2
            )


def test_without_checks_a_saddle_point_gets_the_same_factors():
    matrix = saddle_point(30, 200)
    checked, unchecked = (hb.factorize(matrix, check=check) for check in (True, False))
    assert (checked.method, checked.nnz) == (unchecked.method, unchecked.nnz)
    assert_solves(unchecked, matrix, 1e4)
    for method in ("band", "sparse"):
        with pytest.raises(LinAlgError, match="singular"):
            hb.factorize([[1, 1, 1], [1, 1, 1], [1, 1, 0]], check=False, method=method)


@pytest.mark.parametrize(
    ("name", "lower", "upper"),
    [
        ("diagonal", 0, 0),
        ("tridiagonal", 1, 1),
        ("banded", 5, 5),
        ("lower triangular", 5, 0),
        ("upper triangular", 0, 5),
    ],
)
def test_assumed_shapes_are_solved_and_anything_outside_is_refused(name, lower, upper):
    full = values(np.random.default_rng(0), (6, 6), "f8") + 4 * np.eye(6)
    matrix, b = np.triu(np.tril(full, upper), -lower), np.arange(6.0)
    assert np.allclose(matrix @ hb.solve(matrix, b, assume_a=name), b)
    assert np.allclose(matrix @ hb.solve_many(matrix, [b], assume_a=name)[0], b)
    factors = pickle.loads(pickle.dumps(hb.factorize(matrix, assume_a=name)))
    wider = np.triu(np.tril(full, 2), -2)
    calls = [factors.refactor, lambda A: hb.solve_many(A, [b], assume_a=name)]
    for call in calls * (name != "banded"):
        with pytest.raises(ValueError, match=r"assume_a says that entry .* is zero"):
            call(wider)


def test_rcond_where_the_inverse_decays_to_subnormal_numbers():
    matrix = sp.diags_array([1j, 10 + 1j, 1], offsets=[-1, 0, 1], shape=(700, 700))
    exact = 1 / np.linalg.cond(matrix.toarray(), 1).real
    assert exact <= 1.001 * hb.factorize(matrix).rcond() <= 3 * exact
