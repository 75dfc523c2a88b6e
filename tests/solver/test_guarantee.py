"""A solution is as accurate as LAPACK's or comes with a warning, on matrices made to be awkward.

HALLBAND_CASES sets the number of matrices of each property test.
"""

import os
import warnings

import hallband as hb
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from numpy.linalg import LinAlgError
from scipy.linalg import LinAlgWarning

CASES = int(os.environ.get("HALLBAND_CASES", 120))
pytestmark = [pytest.mark.slow, pytest.mark.timeout(300 + CASES // 10)]
METHODS = ["auto", "band", "sparse"]
TYPES = ["f4", "f8", "c8", "c16"]


def sparse_entries(rng, dtype):
    """Scattered, or a band with holes and perhaps a dense row and column."""
    n = int(rng.integers(2, 12) if rng.random() < 0.5 else rng.integers(12, 70))
    rows, columns = np.indices((n, n))
    places = rng.random((n, n)) < 2.5 / n
    if rng.random() < 0.5:
        places = (abs(rows - columns) <= rng.integers(1, 7)) & (rng.random((n, n)) < 0.9)
        places |= np.maximum(rows, columns) >= n - rng.integers(2)
    real, imaginary = rng.normal(size=(2, n, n))
    return (real + 1j * imaginary if np.dtype(dtype).kind == "c" else real) * places


def empty_diagonal(rng, dtype):
    matrix = sparse_entries(rng, dtype)
    matrix = matrix + np.diag(rng.uniform(1, 2, len(matrix)))
    return matrix[rng.permutation(len(matrix))]


def tiny_entries(rng, dtype):
    matrix = empty_diagonal(rng, dtype)
    tiny = 10 ** -rng.uniform(10, 36 if dtype in ("f4", "c8") else 120, matrix.shape)
    return matrix + tiny * (rng.random(matrix.shape) < 2 / len(matrix))


def weak_hermitian(rng, dtype):
    """Without pivoting, its small diagonal makes entries grow."""
    matrix = np.tril(sparse_entries(rng, dtype), -1)
    matrix = matrix + np.eye(len(matrix), k=-1)
    diagonal = rng.normal(size=len(matrix)) * 10 ** -rng.uniform(0, 20, len(matrix))
    return matrix + matrix.T.conj() + np.diag(diagonal)


def growth(rng, dtype):
    """Partial pivoting in the given order multiplies the last column by almost 2 in each step."""
    n = int(rng.integers(20, 90))
    matrix = np.eye(n) - np.tril(rng.uniform(0.8, 1, (n, n)), -1)
    matrix[:, -1] = 1
    return matrix.T if rng.random() < 0.5 else matrix


def wide(array):
    return array.astype(np.promote_types(array.dtype, np.float64))


def well_conditioned(family, dtype):
    """Each matrix with its condition number, in which no scale is hidden."""
    found = 0
    for seed in range(CASES):
        rng = np.random.default_rng(seed)
        matrix = family(rng, dtype).astype(dtype)
        condition = np.linalg.cond(wide(matrix), np.inf).real
        if condition < 1e-3 * np.finfo(dtype).eps ** -0.8:
            found += 1
            yield seed, rng, matrix, condition
    assert found > CASES // 10


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("family", [empty_diagonal, tiny_entries, weak_hermitian])
def test_well_conditioned_systems_are_solved_without_a_warning(family, dtype, method):
    for seed, rng, matrix, condition in well_conditioned(family, dtype):
        n, error = len(matrix), 20 * np.finfo(dtype).eps * condition
        factors = hb.factorize(sp.csc_array(matrix), method=method)
        wanted = np.column_stack([np.ones(n), np.eye(n)[0], rng.normal(size=(n, 2))])
        for trans, operator in [("N", matrix), ("H", matrix.T.conj())]:
            b = np.column_stack([operator @ wanted, np.eye(n)[-1]]).astype(dtype)
            expected = np.linalg.solve(wide(operator), wide(b))
            for x in (
                factors.solve(b, trans),
                np.transpose([factors.solve(c, trans) for c in b.T]),
            ):
                assert (abs(x - expected).max(0) <= error * abs(expected).max(0)).all(), seed
        expected = np.linalg.slogdet(wide(matrix))
        assert np.allclose(factors.slogdet(), expected, 10 * np.finfo(dtype).eps, 10 * error), seed


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("family", [empty_diagonal, weak_hermitian])
def test_every_unknown_is_accurate_in_its_own_units(family, dtype, method):
    most = 20 if dtype in ("f4", "c8") else 150
    for seed, rng, matrix, condition in well_conditioned(family, dtype):
        rows, columns = 2.0 ** rng.integers(-most, most + 1, (2, len(matrix)))
        columns = rows if family is weak_hermitian else columns
        b = (matrix @ rng.uniform(1, 2, len(matrix))).astype(dtype)
        scaled = (rows[:, None] * matrix * columns).astype(dtype)
        x = columns * hb.solve(scaled, (rows * b).astype(dtype), method=method)
        error = 40 * np.finfo(dtype).eps * condition
        assert np.allclose(x, np.linalg.solve(wide(matrix), wide(b)), 0, error), seed


def solved_or_warned(factors, b, expected, error, trans="N"):
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always", LinAlgWarning)
        x = factors.solve(b, trans)
    assert warned or np.allclose(x, expected, 0, error)
    return not warned


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dtype", TYPES)
def test_an_unknown_that_is_lost_in_rounding_gives_a_warning(dtype, method):
    """Its column is so small that `b` holds no trace of it."""
    silent = []
    for _, rng, matrix, _ in well_conditioned(empty_diagonal, dtype):
        matrix[:, rng.integers(len(matrix))] *= 1e-4 * np.finfo(dtype).eps
        x = rng.uniform(1, 2, (len(matrix), rng.integers(1, 5))).astype(dtype)
        for trans, given in [("N", matrix), ("T", matrix.T)]:
            factors = hb.factorize(sp.csr_array(given), method=method)
            silent.append(solved_or_warned(factors, matrix @ x, x, 0.5, trans))
    assert np.mean(silent) < 0.1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dtype", TYPES)
def test_growth_gives_an_accurate_solution_or_a_warning(dtype, method):
    accurate = []
    for _, rng, matrix, condition in well_conditioned(growth, dtype):
        x, error = rng.uniform(1, 2, len(matrix)), 40 * np.finfo(dtype).eps * condition
        factors = hb.factorize(matrix, method=method)
        accurate.append(solved_or_warned(factors, (matrix @ x).astype(dtype), x, error))
    assert all(accurate) if method == "auto" else any(accurate)


def multiple_shooting(blocks):
    """Wright's example (1993): well conditioned, and hopeless for partial pivoting as numbered."""
    step = scipy.linalg.expm(0.3 * np.array([[-1 / 6, 1], [1, -1 / 6]]))
    return (
        np.eye(2 * blocks)
        - np.kron(np.eye(blocks, k=-1), step)
        + np.eye(2 * blocks, k=2 * blocks - 2)
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("is_as_numbered", [False, True])
def test_the_classic_examples_of_growth(method, is_as_numbered):
    doubling = np.eye(60) - np.triu(np.ones((60, 60)), 1)
    doubling[-1] = 1
    for matrix in (doubling, doubling.T, multiple_shooting(400), multiple_shooting(400).T):
        x, order = np.linspace(1, 2, len(matrix)), np.arange(len(matrix))
        factors = hb.factorize(matrix, order if is_as_numbered else None, method=method)
        assert solved_or_warned(factors, matrix @ x, x, 1e-11) or method != "auto"


@pytest.mark.parametrize("method", METHODS)
def test_tiny_entries_that_once_drove_the_scales(method):
    matrix = np.array([[0, 0, 2, 0], [2, 0, 1e-40, 2], [1e-4, 1e-44, 2e-4, 0], [0, 1, 0, 0]])
    assert np.allclose(hb.solve(matrix, matrix.sum(axis=1), method=method), 1, 0, 1e-11)


@pytest.mark.parametrize("diagonal", [[1e-200, 1], [1e-200, -1]])
def test_an_overflow_gets_a_warning(diagonal):
    with pytest.warns(LinAlgWarning, match="overflows") as caught:
        hb.solve(np.diag(diagonal), [1e200, 1])
    assert caught[0].filename == __file__
    with pytest.raises(ValueError, match="too large for float32"):
        hb.factorize(np.eye(2, dtype="f4")).solve([1e200, 1])


def smoother(penalty):
    differences = sp.diags_array([1.0, -2, 1], offsets=[0, 1, 2], shape=(498, 500))
    return sp.eye_array(500) + penalty * (differences.T @ differences)


@pytest.mark.parametrize("method", METHODS)
def test_without_checks_only_a_zero_pivot_raises(method):
    with pytest.raises(LinAlgError, match="too ill-conditioned"):
        hb.factorize(smoother(3e14), method=method)
    x = hb.solve(smoother(3e14), np.ones(500), method=method, check=False)
    assert np.allclose(x, 1, 0, 0.5)
    for matrix in ([[1, 1], [1, 1 + 2.0**-52]], [[1e-20, 1], [1, 1e-20]], [[0, 2], [1, 1]]):
        x = hb.factorize(np.eye(2), pattern=np.ones((2, 2)), method=method, check=False)
        assert np.allclose(x.refactor(matrix).solve([1, 1]), np.linalg.solve(matrix, [1, 1]))
    with pytest.raises(LinAlgError, match="singular"):
        hb.factorize([[1, 1], [1, 1]], method=method, check=False)
    with pytest.raises(TypeError, match="check must be True or False"):
        hb.factorize(np.eye(2), check="no")


@pytest.mark.parametrize("method", METHODS)
def test_the_cause_of_a_singularity_is_named(method):
    rounded = np.random.default_rng(0).integers(-9, 10, (9, 9))
    rounded[:, 0] = -rounded[:, 1:] @ [1, 1, 1, 1, 1, 5, 1, 1]
    exact = np.eye(5)
    exact[np.ix_([1, 3], [1, 3])] = [[1, 4], [2, 8]]
    for matrix, words in [
        (np.diag([1, 1, 0, 1]), "row 2 is all zeros"),
        ([[1, 0], [1, 0]], "column 1 is all zeros"),
        ([[1, 1, 1], [1, 0, 0], [2, 0, 0]], "row [12] is one of a set"),
        (exact, "unknown 1,"),
        (rounded, "unknown 6,"),
    ]:
        with pytest.raises(LinAlgError, match=f"singular.*{words}"):
            hb.factorize(matrix, method=method)


def test_a_matching_is_found_or_refuted_on_hard_patterns():
    """Long alternating paths through wildly graded entries, with one row too many in the end."""
    n, rng = 20_000, np.random.default_rng(0)
    graded = 10 ** rng.uniform(-40, 0, (4, n))
    matrix = sp.lil_array(sp.dia_array((graded, [-9, -1, 2, 7]), shape=(n, n)))
    matrix[-3:] = 0
    matrix[-3:, -2:] = 1
    with pytest.raises(LinAlgError, match="whatever its values"):
        hb.factorize(matrix, method="sparse")


@pytest.mark.parametrize("method", ["band", "sparse"])
def test_the_noise_of_an_assembly_leaves_cholesky_in_use(method):
    line = sp.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(12, 12))
    exact, rng = sp.kron(line, line + 2 * sp.eye_array(12)).toarray(), np.random.default_rng(0)
    order = np.arange(144)
    noise = np.triu(exact != 0, 1) * rng.normal(size=exact.shape) * 4e-15
    factors, b = hb.factorize(exact + noise, order, method=method), rng.normal(size=144)
    assert factors.kind == "cholesky"
    assert np.allclose(factors.solve(b), np.linalg.solve(exact + noise, b), 0, 1e-12)
    assert np.allclose(
        factors.inverse_diagonal(), np.linalg.inv(exact + noise).diagonal(), 1e-13, 0
    )


def singular_matrices(rng):
    """Each is singular but for the rounding of its entries."""
    n = int(rng.choice([3, 4, 8, 20]))
    path = np.eye(n - 1, n) - np.eye(n - 1, n, k=1) * rng.choice([1, -1], (n - 1, 1))
    laplacian = path.T @ np.diag(rng.uniform(0.1, 1, n - 1)) @ path
    directed = np.eye(n, k=1) + np.eye(n, k=-1) + (rng.random((n, n)) < 2 / n)
    directed = directed * rng.uniform(0.1, 1, (n, n))
    directed = np.diag(directed.sum(axis=1)) - directed
    return laplacian, -laplacian, directed, directed.T


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_singular_laplacians_raise(dtype, method):
    for seed in range(300):
        for matrix in singular_matrices(np.random.default_rng(seed)):
            with pytest.raises(LinAlgError, match="matrix is singular"):
                hb.factorize(matrix.astype(dtype), method=method)
            if method == "auto":
                with pytest.raises(LinAlgError, match="system 0: the matrix is singular"):
                    hb.solve_many(matrix.astype(dtype), np.ones((1, len(matrix)), dtype))


@pytest.mark.parametrize("method", METHODS)
def test_a_singular_matrix_in_wild_units_raises(method):
    for seed in range(CASES // 2):
        rng = np.random.default_rng(seed)
        matrix = singular_matrices(rng)[2]
        rows, columns = 2.0 ** rng.integers(-60, 61, (2, len(matrix)))
        with pytest.raises(LinAlgError, match="matrix is singular"):
            hb.factorize(rows[:, None] * matrix * columns, method=method)


def test_growth_that_overflows_is_not_blamed_on_the_matrix():
    matrix = np.eye(1050) - np.triu(np.ones((1050, 1050)), 1)
    matrix[-1] = 1
    with pytest.raises(LinAlgError, match="grew or overflowed, which method='auto'"):
        hb.factorize(matrix, method="band")
    assert np.allclose(hb.solve(matrix, matrix.sum(axis=1)), 1, 0, 1e-4)
