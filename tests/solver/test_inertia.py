"""`inertia` against dense eigenvalues, and `rcond` against dense inverses."""

import contextlib
import warnings

import hallband as hb
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.linalg import LinAlgError
from support.systems import DEFINITE, GRID, N, laplacian, saddle_point, system

METHODS = ["band", "sparse"]
TYPES = ["f4", "f8", "c8", "c16"]


def signs(matrix):
    values = np.linalg.eigvalsh(sp.csr_array(matrix).toarray().astype(complex))
    return (values > 0).sum(), (values < 0).sum()


def hermitian(rng, dtype):
    """Small whole numbers give many pivots of exactly zero."""
    n = rng.integers(1, 40)
    parts = rng.integers(-2, 3, (2, n, n)) * (rng.random((n, n)) < rng.uniform(1.5, 5) / n)
    lower = np.tril(parts[0] + 1j * parts[1] if np.dtype(dtype).kind == "c" else parts[0], -1)
    lower = lower + np.eye(n, k=-1)
    diagonal = rng.integers(-2, 3, n) * (rng.random(n) < rng.choice([0, 0.5, 1]))
    return (lower + lower.T.conj() + np.diag(diagonal)).astype(dtype)


@pytest.mark.parametrize("check", [True, False])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dtype", TYPES)
def test_regular_matrices_are_counted_and_singular_ones_refused(dtype, method, check):
    for seed in range(150):
        matrix = hermitian(np.random.default_rng(seed), dtype)
        least = abs(np.linalg.eigvalsh(matrix.astype(complex))).min()
        if least > 1e-4:
            assert hb.factorize(matrix, method=method, check=check).inertia() == signs(matrix), seed
        elif least < 1e-13:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                with pytest.raises(LinAlgError):
                    hb.factorize(matrix, method=method, check=check).inertia()


@pytest.mark.filterwarnings("ignore::scipy.linalg.LinAlgWarning")
@pytest.mark.parametrize("check", [True, False])
@pytest.mark.parametrize("method", METHODS)
def test_shifts_at_and_beside_eigenvalues(method, check):
    """The eigenvalues are known in closed form, and many are double."""
    matrix = laplacian(11, 11)
    line = 2 - 2 * np.cos(np.arange(1, 12, dtype=np.longdouble) * np.arccos(np.longdouble(-1)) / 12)
    values = np.add.outer(line, line).ravel()
    factors = hb.factorize(matrix, method=method, check=check)
    for value in np.unique(values.astype(float).round(13)):
        for distance in [0, 1e-14, -1e-13, 1e-11, -1e-9, 1e-6, -1e-6, 1e-3]:
            diagonal = 4 - (value + distance)
            gaps = values - 4 + diagonal
            with contextlib.suppress(LinAlgError if abs(gaps).min() < 5e-7 else ()):
                counts = factors.refactor(matrix - 4 * sp.eye_array(121), shift=diagonal).inertia()
                assert abs(gaps).min() > 1e-18
                assert counts == ((gaps > 0).sum(), (gaps < 0).sum()), (value, distance)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("unit", [1e-3, 1, 1e9])
def test_saddle_points_need_half_the_storage_of_an_lu(method, unit):
    matrix = saddle_point(20, 100, unit)
    factors, b = hb.factorize(matrix, method=method), matrix @ np.ones(500)
    assert factors.nnz < 0.7 * hb.factorize(matrix, method=method, assume_a="gen").nnz
    counts = factors.inertia()
    assert (counts.positive, counts.negative, factors.kind) == (400, 100, "lu")
    assert (abs(matrix @ factors.solve(b) - b) <= 1e-13 * (abs(matrix) @ np.ones(500))).all()


@pytest.mark.parametrize("assume_a", [None, "gen", "sym", "her"])
def test_inertia_follows_each_refactor(assume_a):
    factors = hb.factorize(DEFINITE, assume_a=assume_a)
    for matrix in (DEFINITE, -DEFINITE, system("indefinite", "f8"), GRID + 0.1 * sp.eye_array(N)):
        assert factors.refactor(matrix).inertia() == signs(matrix)
        assert np.allclose(matrix @ factors.solve(np.ones(N)), 1)
    assert hb.factorize(np.empty((0, 0))).inertia() == (0, 0)


@pytest.mark.parametrize("matrix", [system("unsymmetric", "f8"), (1 + 1j) * DEFINITE])
def test_only_a_hermitian_matrix_has_an_inertia(matrix):
    with pytest.raises(LinAlgError, match="needs a Hermitian matrix"):
        hb.factorize(matrix).inertia()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("kind", ["definite", "indefinite", "unsymmetric"])
def test_rcond_is_at_most_three_times_the_truth(kind, dtype, method):
    for seed in range(10):
        rows = 10 ** np.random.default_rng(seed).uniform(-2, 2, N) if kind == "unsymmetric" else 1
        matrix = (system(kind, dtype, seed).toarray().T * rows).T.astype(dtype)
        truth = 1 / abs(np.linalg.cond(matrix.astype(complex), 1))
        assert 0.999 * truth <= hb.factorize(matrix, method=method).rcond() <= 3 * truth


def test_rcond_at_the_ends_of_the_range():
    for scale in (1e-300, 1, 1e300):
        assert hb.factorize(scale * np.diag([1.0, -4.0])).rcond() == pytest.approx(0.25)
    assert hb.factorize(np.diag([1e-200, 1e200])).rcond() == 0
    assert hb.factorize([[3]]).rcond() == hb.factorize(np.empty((0, 0))).rcond() == 1
