"""Matrices on either side of each of the solver's thresholds, against extended arithmetic.

docs/solves.md lists the thresholds. Each family takes a `factor` by which it lies above its own or
below. HALLBAND_CASES sets the number of matrices of each family and type.
"""

import os
import warnings

import hallband as hb
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.linalg import LinAlgError
from support.extended import Inverse, backward_error, parts

CASES = int(os.environ.get("HALLBAND_CASES", 12))
pytestmark = [pytest.mark.slow, pytest.mark.timeout(300 + CASES)]
TYPES = ["f4", "f8", "c8", "c16"]
FACTORS = [0.9, 1.1, 0.3, 3, 0.03, 30]


def entries(rng, kind, n=None, width=None):
    """A band with holes, and zeros on its diagonal."""
    n, width = n or rng.integers(2, 11), width or rng.integers(1, 6)
    rows, columns = np.indices((n, n))
    distances = abs(rows - columns)
    places = (distances == 1) | (
        (distances > 0) & (distances <= width) & (rng.random((n, n)) < 0.8)
    )
    real, imaginary = rng.uniform(0.2, 1, (2, n, n)) * rng.choice([-1, 1], (2, n, n))
    return (real + 1j * imaginary if kind.is_complex else real) * places


def definite(rng, kind, least=0.3, **shape):
    """Its least eigenvalue is `least`."""
    lower = np.tril(entries(rng, kind, **shape))
    matrix = lower + lower.T.conj()
    return matrix + (least - np.linalg.eigvalsh(matrix)[0]) * np.eye(len(matrix))


def general(rng, kind, **shape):
    matrix = entries(rng, kind, **shape)
    return matrix + np.diag(rng.uniform(0.5, 1.5, len(matrix)))


def either(rng, kind, **shape):
    return [definite, general][rng.integers(2)](rng, kind, **shape)


def drift(rng, kind, factor):
    """One triangle is larger than the other by about as much as Cholesky's rounding."""
    matrix = definite(rng, kind, 10 ** -rng.uniform(0, 3))
    return matrix + np.triu(matrix, 1) * factor * rng.choice([20, 40]) * kind.eps


def weak_coupling(rng, kind, factor):
    """One field drives another, by about as much as the rounding of the diagonal."""
    field = definite(rng, kind, n=rng.integers(2, 6))
    coupling = factor * 20 * kind.eps * np.diag(field.diagonal())
    return np.block([[field, coupling], [0 * field, field]])


def damping(rng, kind, factor):
    """The diagonal has an imaginary part of about one rounding."""
    matrix = definite(rng, kind)
    return matrix + kind.unit * factor * kind.eps * np.diag(matrix.diagonal().real)


def complex_step(rng, kind, factor):
    """A real matrix and a step, whose size is near a rounding or near the root of underflow."""
    real = Kind("f8")
    matrix = either(rng, real)
    step = factor * rng.choice([kind.eps, kind.eps**2, kind.tiny**0.5, kind.tiny**0.7])
    direction = [matrix, np.eye(len(matrix)), entries(rng, real, len(matrix))][rng.integers(3)]
    return matrix + kind.unit * step * direction


def dominance(rng, kind, factor):
    """Dominant by the margin that spares pivoting, or by that which spares the probe."""
    matrix = -abs(entries(rng, kind))
    matrix = matrix + matrix.T * rng.integers(2)
    margin = factor * rng.choice([1e-6, 2 * kind.eps**0.5])
    return matrix - np.diag(matrix.sum(axis=1) * (1 + margin))


def with_condition(rng, kind, condition):
    matrix = definite(rng, kind, 5 / condition)
    return matrix[rng.permutation(len(matrix))] if rng.random() < 0.5 else matrix


def half_the_digits(rng, kind, factor):
    return with_condition(rng, kind, factor * kind.eps**-0.5)


def trusted_estimate(rng, kind, factor):
    """Random signs are believed up to one of these conditions."""
    return with_condition(
        rng, kind, factor * rng.choice([1e-8, 3e-6, 1e-4, 0.01 * kind.eps**0.5]) / kind.eps
    )


def nearly_singular(rng, kind, factor):
    return with_condition(rng, kind, factor * rng.choice([0.03, 0.25]) / kind.eps)


def small_pivot(rng, kind, factor):
    """A Hermitian matrix whose first pivots make entries grow."""
    matrix = definite(rng, kind)
    small = factor * kind.eps ** rng.choice([0.3, 0.4, 0.5, 0.6, 1])
    np.fill_diagonal(matrix, np.where(rng.random(len(matrix)) < 0.5, small, -1))
    return matrix


def lax_pivot(rng, kind, factor):
    """The diagonal is just large enough to stay the pivot of a scaled matrix."""
    matrix = entries(rng, kind)
    diagonal = factor * rng.choice([0.25, 2.0**-4, 2.0**-6, kind.eps**0.3])
    return (matrix + diagonal * np.eye(len(matrix))) * np.logspace(0, 4, len(matrix))[:, None]


def in_units(rng, kind, spread):
    matrix = either(rng, kind)
    units = spread ** rng.permutation(np.linspace(-0.5, 0.5, len(matrix)))
    return [matrix * units, units[:, None] * matrix, np.outer(units, units) ** 0.5 * matrix][
        rng.integers(3)
    ]


def harmless_spread(rng, kind, factor):
    return in_units(rng, kind, factor * 1024)


def lost_unknown(rng, kind, factor):
    return in_units(rng, kind, factor * rng.choice([kind.eps**-0.5, 0.03 / kind.eps, kind.eps**-2]))


def extreme_size(rng, kind, factor):
    """The entries are near where their squares, or they themselves, underflow or overflow."""
    ends = [kind.tiny**0.5, kind.tiny**-0.5, kind.tiny * 1e3, kind.max / 1e3]
    return either(rng, kind) * factor * rng.choice(ends)


def decay(rng, kind, factor):
    """Along a ring, the fill and the solution fall to about the least normal number."""
    n = 14
    step = np.roll(np.eye(n), 1, 0) * (factor * kind.tiny) ** (1 / rng.choice([5, 7, 12]))
    return np.eye(n) - kind.unit * step - np.conj(kind.unit) * step.T * rng.choice([1, 0.5])


def fixed_unknowns(rng, kind, factor):
    """Some equations fix their unknowns, often at zero, with small pivots."""
    matrix = general(rng, kind)
    fixed = rng.random(len(matrix)) < 0.4
    matrix[fixed] = np.eye(len(matrix))[fixed] * factor / 10
    return matrix


def widest_narrow_band(rng, kind, factor):
    return either(rng, kind, n=12, width=rng.choice([3, 4]) + (factor > 1))


FAMILIES = [
    *(drift, weak_coupling, damping, complex_step, dominance, half_the_digits, trusted_estimate),
    *(nearly_singular, small_pivot, lax_pivot, harmless_spread, lost_unknown, extreme_size, decay),
    *(fixed_unknowns, widest_narrow_band),
]


class Kind:
    def __init__(self, dtype):
        limits = np.finfo(dtype)
        self.eps, self.tiny, self.max = map(float, (limits.eps, limits.tiny, limits.max))
        self.is_complex = np.dtype(dtype).kind == "c"
        self.unit = 1j if self.is_complex else 1


def right_hand_sides(rng, matrix):
    """A point source, one whose solution is about all ones, and a random one, as columns."""
    n, size = len(matrix), abs(matrix).sum(axis=1)
    columns = [np.eye(n)[rng.integers(n)] * size, matrix.sum(axis=1), rng.uniform(-1, 1, n) * size]
    return np.column_stack(columns).astype(matrix.dtype)


def warned_of(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return call(), bool(caught)


def assert_solved(matrix, inverse, b, x, is_warned, is_matrix_doubted):
    kind = Kind(matrix.dtype)
    expected, reach = inverse.solve(b)
    peak = abs(expected).max()
    if is_warned:
        assert abs(reach).max() * kind.eps > 1e-3 * peak or peak > kind.max / 10, "needless warning"
    elif not is_matrix_doubted:
        underflow = 100 * kind.tiny * abs(inverse.toarray()) @ (1 + abs(matrix).sum(axis=1))
        allowed = (
            20 * kind.eps * parts(reach)
            + kind.eps * np.resize(underflow, len(parts(b)))
            + kind.tiny
        )
        assert backward_error(matrix, x, b) <= 12
        assert (abs(parts(x - expected)) <= allowed).all()
        assert abs(x - expected).max() <= 10 * kind.eps**0.5 * peak


def assert_unrefined_results(matrix, inverse, factors):
    kind, n = Kind(matrix.dtype), len(matrix)
    error = 300 * kind.eps * inverse.radius()
    # Single precision moves to double where it would lose half of its digits.
    error = min(error, 30 * kind.eps**0.5) if kind.eps > 1e-10 else error
    logarithm = factors.slogdet()[1]
    assert abs(logarithm - inverse.log_modulus) <= n * error + 4 * kind.eps * abs(logarithm)
    if factors.kind == "cholesky":
        expected = inverse.toarray()
        roots = expected.diagonal().real ** 0.5
        allowed = error * np.outer(roots, roots)
        assert (abs(factors.inverse_diagonal() - expected.diagonal()) <= allowed.diagonal()).all()
        assert (abs(factors.selected_inverse() - expected) <= allowed)[matrix != 0].all()
        whole = factors.half_solve(factors.half_solve(np.eye(n, dtype=matrix.dtype)), "H")
        assert (abs(whole - expected) <= allowed).all()


def check(family, dtype, seed):
    rng, kind = np.random.default_rng(seed), Kind(dtype)
    matrix = family(rng, kind, FACTORS[seed % len(FACTORS)]).astype(dtype)
    method, trans = rng.choice(["auto", "band", "sparse"]), rng.choice(["N", "N", "T", "H"])
    try:
        factors, is_doubted = warned_of(lambda: hb.factorize(sp.csr_array(matrix), method=method))
    except LinAlgError:
        factors, is_doubted = None, True
    try:
        inverse = Inverse(matrix)
    except ArithmeticError:
        assert factors is None
        return
    condition = inverse.radius() * kind.eps
    assert condition > 3e-3 if is_doubted else condition < 1
    if factors is None:
        return
    if not is_doubted:
        assert_unrefined_results(matrix, inverse, factors)
    b = right_hand_sides(rng, matrix)
    for column in b.T:
        x, is_warned = warned_of(lambda column=column: hb.solve_many(matrix, column[None])[0])
        if not (is_warned and condition > 3e-3):
            assert_solved(matrix, inverse, column, x, is_warned, is_doubted)
    if trans != "N":
        matrix = matrix.T.copy() if trans == "T" else matrix.T.conj().copy()
        inverse, b = Inverse(matrix), right_hand_sides(rng, matrix)
    together, is_any_warned = warned_of(lambda: factors.solve(b, trans))
    for column, found in zip(b.T, together.T, strict=True):
        x, is_warned = warned_of(lambda column=column: factors.solve(column, trans))
        assert_solved(matrix, inverse, column, x, is_warned, is_doubted)
        if not is_any_warned:
            assert_solved(matrix, inverse, column, found, False, is_doubted)


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("family", FAMILIES)
def test_each_part_of_each_result_is_right_or_rightly_doubted(family, dtype):
    for seed in range(CASES):
        try:
            check(family, dtype, seed)
        except AssertionError as error:
            raise AssertionError(f"seed {seed}") from error


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("width", [3, 4, 16, 17, 63, 64, 130])
def test_residuals_of_rows_of_every_length(width, dtype):
    """The lengths lie on either side of those at which the residual changes its way of summing."""
    rng, kind, n = np.random.default_rng(width), Kind(dtype), 2 * width + 12
    lower = np.triu(np.tril(rng.uniform(0.5, 1, (n, n)), -1), -width) * (1 + kind.unit) / 2
    matrix = (lower - lower.T.conj() + 0.5 * np.eye(n)).astype(dtype)
    b, factors = rng.uniform(1, 2, (n, 4)).astype(dtype), hb.factorize(sp.csr_array(matrix))
    assert backward_error(matrix, factors.solve(b[:, 0]), b[:, 0]) <= 12
    assert backward_error(matrix.T, factors.solve(b, "T")[:, 3], b[:, 3]) <= 12
