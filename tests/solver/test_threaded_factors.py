"""Factors that threads share: long bands from both ends, wide bands, and supernodes."""

import hallband as hb
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from numpy.linalg import LinAlgError
from support.systems import laplacian

pytestmark = pytest.mark.slow


def long_band(width, dtype, has_holes):
    """Returns it also as LAPACK stores it. Its couplings reach far, so that both halves matter."""
    rng, n = np.random.default_rng(width), 2**21 // (width + 1) + 1237
    packed = -rng.uniform(0.5, 1, (width + 1, n)).astype(dtype)
    packed *= np.exp(0.01j * rng.normal(size=packed.shape)) if packed.dtype.kind == "c" else 1
    packed[2:] *= rng.random(packed[2:].shape) >= 0.3 * has_holes
    lower = sp.csr_array(sp.dia_array((packed[1:], -np.arange(1, width + 1)), (n, n)))
    packed[0] = 1.01 * abs(lower + lower.T).sum(axis=1)
    return sp.csr_array(lower + lower.T.conj() + sp.diags_array(packed[0])), packed


@pytest.mark.parametrize(
    ("width", "dtype", "has_holes"),
    [
        (1, "f8", False),
        (3, "c16", False),
        (4, "f8", True),
        (9, "c16", True),
        (37, "f8", False),
        (30, "f4", True),
    ],
)
def test_a_long_band_agrees_with_lapack(width, dtype, has_holes):
    (matrix, packed), rng = long_band(width, dtype, has_holes), np.random.default_rng(0)
    n, tolerance = matrix.shape[0], 1e4 * float(np.finfo(dtype).eps)
    b = rng.normal(size=(n, 3)).astype(dtype)
    factor = scipy.linalg.cholesky_banded(packed.astype(np.promote_types(dtype, float)), lower=True)
    x = scipy.linalg.cho_solve_banded((factor, True), b)
    factors = hb.factorize(matrix, np.arange(n), method="band", check=False, threads=2).refactor(
        matrix
    )
    assert factors.kind == "cholesky"
    assert abs(factors.solve(b) - x).max() < tolerance
    assert abs(factors.solve(b[:, 0].conj(), "T") - x[:, 0].conj()).max() < tolerance
    assert abs(factors.half_solve(factors.half_solve(b), "H") - x).max() < tolerance
    logarithm = 2 * np.log(factor[0].real).sum()
    assert factors.slogdet().logabsdet == pytest.approx(logarithm, rel=tolerance / 1000)
    inverse = factors.selected_inverse()
    for column in (0, n // 2 - width - 5, n // 2 - 3, n // 2, n // 2 + width, n - 1):
        unit = (np.arange(n) == column).astype(factor.dtype)
        ours = sp.coo_array(inverse[[column]])
        theirs = scipy.linalg.cho_solve_banded((factor, True), unit).conj()
        assert abs(ours.data - theirs[ours.col]).max() < tolerance
    alone = hb.factorize(matrix, np.arange(n), method="band", check=False, threads=1)
    assert np.array_equal(alone.solve(b), factors.solve(b))


def test_a_long_band_whose_halves_are_definite_need_not_be():
    """Each half alone can bear a defect in the middle row, but both together cannot."""
    n, shift = 2**20 + 8, np.zeros(2**20 + 8)
    matrix = laplacian(n) + 0.5 * sp.eye_array(n)
    factors = hb.factorize(matrix)
    for row in (n // 2 - 5, n // 2 - 4):
        for depth, kind, negative in [(1.4, "cholesky", 0), (1.6, "lu", 1)]:
            shift[:] = -depth * (np.arange(n) == row)
            factors.refactor(matrix, shift=shift)
            assert (factors.kind, factors.inertia().negative) == (kind, negative)
        with pytest.raises(LinAlgError, match="not positive definite"):
            hb.factorize(matrix + sp.diags_array(shift), assume_a="pos")


@pytest.mark.parametrize("method", ["band", "sparse"])
@pytest.mark.parametrize("kind", ["definite", "indefinite", "unsymmetric"])
@pytest.mark.parametrize("dtype", ["f8", "c8"])
def test_the_number_of_threads_changes_no_rounding(dtype, kind, method):
    matrix, rng = laplacian(19, 19, 19).astype(dtype), np.random.default_rng(0)
    if kind == "unsymmetric":
        matrix.data *= rng.uniform(0.9, 1.1, matrix.nnz)
    signs = np.where(np.arange(19**3) % 7 > 0, 1, -14) if kind == "indefinite" else np.ones(19**3)
    matrix, b = (matrix + sp.diags_array(1.0 * signs)).astype(dtype), rng.normal(size=19**3)
    solutions = [
        hb.factorize(matrix, method=method, threads=count, check=False).solve(b)
        for count in (1, 2, 7)
    ]
    assert abs(matrix @ solutions[0] - b).max() < 1e3 * np.finfo(dtype).eps
    assert all(np.array_equal(each, solutions[0]) for each in solutions)


@pytest.mark.parametrize("method", ["band", "sparse"])
def test_a_pivot_that_fails_ends_all_threads(method):
    matrix = laplacian(19, 19, 19) - 0.5 * sp.eye_array(19**3)
    with pytest.raises(LinAlgError, match="not positive definite"):
        hb.factorize(matrix, method=method, assume_a="pos", threads=4)
