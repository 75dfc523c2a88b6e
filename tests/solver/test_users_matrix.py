"""Systems that lie near an easier one, whose solution must not be given in place of theirs."""

import pickle

import hallband as hb
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.linalg import LinAlgError
from numpy.testing import assert_allclose
from scipy.linalg import LinAlgWarning


@pytest.fixture(params=["band", "sparse"])
def method(request):
    return request.param


def line(n, diagonal=2.0, below=-1.0):
    return sp.diags_array([below, diagonal, -1.0], offsets=[-1, 0, 1], shape=(n, n), format="csr")


def assert_has_no_halves(factors):
    for call in (factors.inverse_diagonal, factors.selected_inverse):
        with pytest.raises(LinAlgError, match="not Hermitian"):
            call()
    with pytest.raises(LinAlgError, match="not Hermitian"):
        factors.half_solve(np.ones(factors.shape[0]))


@pytest.mark.parametrize(("dtype", "step"), [("c16", 1e-20), ("c16", 1e-200), ("c8", 1e-25)])
@pytest.mark.parametrize("assume_a", [None, "sym", "her", "pos"])
@pytest.mark.parametrize("width", [1, 7])
def test_a_complex_step_gives_the_derivative(method, width, assume_a, dtype, step):
    direction = np.triu(np.tril(np.cos(np.arange(400.0).reshape(20, 20)), width), -width)
    direction = direction + direction.T
    real, b = direction + 9 * width * np.eye(20), np.arange(20, dtype="f4")
    matrix, error = (real + 1j * step * direction).astype(dtype), 100 * np.finfo(dtype).eps
    derivative = -np.linalg.solve(real, direction @ np.linalg.solve(real, b))
    factors = hb.factorize(matrix, method=method, assume_a=assume_a)
    for x in (factors.solve(b), hb.solve_many(matrix, b[None], assume_a=assume_a)[0]):
        assert_allclose(x.imag / step, derivative, 0, error * abs(derivative).max())
    trace = np.trace(np.linalg.solve(real, direction))
    assert_allclose(factors.slogdet().sign.imag / step, trace, 10 * error)
    assert_has_no_halves(factors)


def test_a_complex_step_on_an_unsymmetric_band(method):
    real = sp.kronsum(line(6, 3, -0.5), line(9, 1, -2)).toarray()
    x = hb.solve(real + 1e-200j * np.triu(real), np.ones(54), method=method)
    assert_allclose(x.imag * 1e200, -np.linalg.solve(real, np.triu(real) @ x.real), 1e-11)


@pytest.mark.parametrize("flux", [0, 0.7])
def test_a_little_damping_gives_an_imaginary_part(method, flux):
    hopping = np.exp(1j * flux) * np.eye(40, k=1)
    matrix = (2 * np.eye(40) - hopping - hopping.T.conj()).astype("c8")
    factors = hb.factorize(matrix, method=method).refactor(matrix, shift=0.25 - 2e-6j)
    damped = matrix + (0.25 - 2e-6j) * np.eye(40)
    assert_allclose(factors.solve(np.eye(40)[20])[20].imag, np.linalg.inv(damped)[20, 20].imag, 0.1)
    assert_allclose(factors.slogdet().sign.imag, np.linalg.slogdet(damped)[0].imag, 0.02)
    assert_has_no_halves(factors)


@pytest.mark.parametrize("check", [True, False])
def test_a_drift_along_long_rows_in_single_precision(check):
    rates = np.tril(np.ones((700, 700)), -1) + 1.001 * np.triu(np.ones((700, 700)), 1)
    matrix = (np.diag(rates.sum(axis=1) + 1) - rates).astype("f4")
    b = np.linspace(-1, 1, 700, dtype="f4")
    expected = np.linalg.solve(matrix.astype(float), b)
    assert_allclose(hb.solve(matrix, b, check=check), expected, 0, 5e-4 * abs(expected).max())


@pytest.mark.parametrize("coupling", [1e-15, 1e-100])
@pytest.mark.parametrize("assume_a", [None, "pos"])
@pytest.mark.parametrize("is_below", [False, True])
def test_a_weak_coupling_drives_its_field(method, is_below, assume_a, coupling):
    field = line(30, 2.3).toarray()
    matrix = np.block([[field, -coupling * np.eye(30)], [0 * field, field]])
    driver = np.linalg.solve(field, np.ones(30))
    expected = np.r_[coupling * np.linalg.solve(field, driver), driver]
    order = np.arange(60)[:: -1 if is_below else 1]
    factors = hb.factorize(matrix[order][:, order], method=method, assume_a=assume_a)
    assert_allclose(factors.solve(np.repeat([0.0, 1], 30)[order]), expected[order], 1e-13)
    assert_has_no_halves(factors)


@pytest.mark.parametrize(("dtype", "n"), [("f8", 1900), ("f4", 220)])
@pytest.mark.parametrize("assume_a", [None, "gen"])
def test_the_tail_of_a_greens_function_on_a_ring(method, assume_a, dtype, n):
    ring = line(n, 2.5) - sp.eye_array(n, k=n - 1) - sp.eye_array(n, k=1 - n)
    factors = hb.factorize(ring.astype(dtype), method=method, assume_a=assume_a)
    for source in (n // 7, n // 2):
        b, steps = np.eye(n, dtype=dtype)[source], abs(np.arange(n) - source)
        expected, error = (0.5**steps + 0.5 ** (n - steps)) / 1.5, 2 * n * np.finfo(dtype).eps
        assert_allclose(factors.solve(b), expected, error)
        if assume_a is None:
            assert_allclose(factors.half_solve(factors.half_solve(b), "H"), expected, error)


@pytest.mark.parametrize("weight", [1.1, 1.003])
def test_a_very_long_row_in_single_precision(method, weight):
    leaves = 400_000
    spokes = sp.coo_array((np.ones(leaves), (np.zeros(leaves, int), np.arange(1, leaves + 1))))
    spokes.resize(leaves + 1, leaves + 1)
    diagonal = (weight * np.r_[leaves, np.ones(leaves)]).astype("f4")
    factors = hb.factorize(
        (sp.diags_array(diagonal) - spokes - spokes.T).astype("f4"), method=method
    )
    hub, leaf = diagonal[:2].astype(float)
    pivot = hub - leaves / leaf
    centre = (1 + leaves / leaf) / pivot
    expected = np.r_[centre, np.full(leaves, (1 + centre) / leaf)]
    for b in (np.ones(leaves + 1), np.ones((leaves + 1, 3))):
        assert_allclose(factors.solve(b).T / expected, 1, 1e-3)
    variances = factors.inverse_diagonal()
    assert variances.dtype == factors.half_solve(b).dtype == np.float32
    assert_allclose(variances[0], 1 / pivot, 1e-3)
    assert_allclose(factors.half_solve(factors.half_solve(b[:, 0]), "H"), expected, 1e-3)


def test_an_unknown_that_its_units_hide_is_found_and_doubted(method):
    units = np.array([2.0**-30, 1, 2.0**30])
    matrix = np.array([[3, 1, 0], [1, 3, 1], [0, 1, 3]]) * np.outer(units, units)
    b = matrix.sum(axis=1)
    adjugate = np.array([[8, -3, 1], [-3, 9, -3], [1, -3, 8]], object)
    expected = (adjugate @ [int(each * 2**60) for each in b / units] / 21 / 2**60 / units).tolist()
    for call in (lambda: hb.solve(matrix, b, method=method), lambda: hb.solve_many(matrix, [b])[0]):
        with pytest.warns(LinAlgWarning, match="lost in the rounding"):
            assert_allclose(call(), expected, 1e-7)


@pytest.mark.parametrize("sign", [1, -1])
def test_an_ill_conditioned_system_keeps_half_of_its_digits(method, sign):
    signs, steps = sign ** np.arange(500.0), np.arange(1.0, 501)
    matrix = (sp.diags_array(signs) @ line(500) @ sp.diags_array(signs)).astype("f4")
    factors, expected = hb.factorize(matrix, method=method), steps * (501 - steps)
    for x in (factors.solve(signs), hb.solve_many(matrix, signs[None].astype("f4"))[0]):
        assert_allclose(x * signs, expected / 2, 3e-5)
    assert_allclose(factors.inverse_diagonal(), expected / 501, 3e-4)
    assert_allclose(factors.slogdet(), (1, np.log(501)), 3e-4)


@pytest.mark.skipif(np.dtype(np.longdouble).itemsize == 8, reason="it is a double")
@pytest.mark.parametrize("dtype", [np.longdouble, np.clongdouble])
def test_extended_precision_is_not_rounded(dtype):
    plain, ones = np.eye(2), np.ones(2)
    for call in [
        lambda: hb.solve(plain.astype(dtype), ones),
        lambda: hb.solve(sp.csr_array(plain.astype(dtype)), ones),
        lambda: hb.solve(plain, ones.astype(dtype)),
        lambda: hb.factorize(plain).refactor(plain, shift=dtype(1)),
        lambda: hb.solve_many(sp.csr_array(plain), [ones], values=[ones.astype(dtype)]),
    ]:
        with pytest.raises(TypeError, match="round the array to double"):
            call()


def test_numbers_below_the_range_of_single_precision():
    factors = hb.factorize(np.diag([1, 1e-25]).astype("f4"))
    assert_allclose(factors.solve([1, 1e-50]), [1, 1e-25], 1e-6)
    assert_allclose(factors.solve([1 + 1e-50j, 1j]), [1, 1e25j], 1e-6)
    for b in ([1e-46, 0], [[1, 1e-46], [1, 0]], [1 + 1e-50j, 1]):
        with pytest.raises(ValueError, match="b is too small for"):
            factors.solve(b)
    with pytest.raises(ValueError, match="shift is too small for complex64"):
        factors.refactor(np.eye(2, dtype="f4"), shift=1 + 1e-50j)


@pytest.mark.parametrize(("dtype", "size"), [("c16", 1.7e308), ("c8", 3e38)])
def test_entries_whose_sizes_overflow(method, dtype, size):
    for z in (size * (1 + 1j), size * (1 - 0.5j), size):
        matrix = np.array([[z]], dtype)
        for x in (hb.solve(matrix, matrix[0], method=method), hb.solve_many(matrix, matrix)[0]):
            assert_allclose(x, [1], 10 * np.finfo(dtype).eps)
        sign, logarithm = hb.factorize(matrix, method=method).slogdet()
        expected = z / size / abs(z / size), np.log(size) + np.log(abs(z / size))
        assert_allclose((sign, logarithm), expected, 30 * np.finfo(dtype).eps)


def test_an_overflow_in_a_half_solve_or_an_inverse_gets_a_warning():
    factors = hb.factorize(np.diag([1e-30, 1]).astype("f4"))
    with pytest.warns(LinAlgWarning, match="overflows float32"):
        factors.half_solve([1e30, 1])


def test_a_pickle_warns_again():
    with pytest.warns(LinAlgWarning, match="ill-conditioned"):
        content = pickle.dumps(hb.factorize(line(12_000).astype("f4")))
    with pytest.warns(LinAlgWarning, match="ill-conditioned") as caught:
        pickle.loads(content)
    assert caught[0].filename == __file__


def test_a_failed_solve_leaves_a_definite_matrix_definite(method):
    factors, b = hb.factorize(1e-10 * line(9), method=method), np.ones(9)
    half = factors.half_solve(b)
    with pytest.warns(LinAlgWarning, match="overflows"):
        factors.solve(1e300 * b)
    assert factors.kind == "cholesky"
    assert np.array_equal(factors.half_solve(b), half)


@pytest.mark.parametrize("dtype", ["f4", "f8", "c8", "c16"])
def test_products_that_are_hermitian_but_for_rounding_keep_their_halves(dtype):
    rng, unit = np.random.default_rng(0), 1j if np.dtype(dtype).kind == "c" else 0
    phases = sp.diags_array(np.exp(rng.uniform(0, 6, 600) * unit) * rng.uniform(1, 2, 600))
    band = sp.dia_array((rng.normal(size=(4, 600)), range(4)), (600, 600)) @ phases
    weights = sp.diags_array(rng.uniform(1, 2, 600))
    for outer, inner in [(phases, line(600, 9.7) * 0.37), (band, weights)]:
        outer, inner = outer.astype(dtype), inner.astype(dtype)
        matrix = (outer.T.conj() @ inner @ outer + sp.eye_array(600, dtype=dtype)).toarray()
        expected = np.linalg.inv(matrix).diagonal()
        assert_allclose(
            hb.factorize(matrix).inverse_diagonal(), expected, 200 * np.finfo(dtype).eps
        )


def test_the_advice_for_a_free_mode_works(method):
    ends = [line(n) - sp.diags_array(np.r_[1.0, np.zeros(n - 2), 1]) for n in (4, 3)]
    neumann, ones = sp.kronsum(*ends, "csr"), np.ones((12, 1))
    with pytest.raises(LinAlgError, match="fix an unknown or add a Lagrange multiplier"):
        hb.factorize(neumann, method=method)
    for matrix in (neumann[1:][:, 1:], sp.block_array([[neumann, ones], [ones.T, None]])):
        assert_allclose(hb.solve(matrix, matrix.sum(axis=1), method=method), 1)


def test_a_long_beam_is_too_ill_conditioned(method):
    element = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4.0]])
    elements, size = 6000, 2 * 6000 + 2
    unknowns = (2 * np.arange(elements)[:, None] + np.arange(4)).ravel()
    ends = sp.eye_array(size, format="csr")[unknowns]
    beam = (ends.T @ sp.kron(sp.eye_array(elements), element / 7) @ ends).tocsr()[2:][:, 2:]
    with pytest.raises((LinAlgError, LinAlgWarning), match="ill-conditioned for"):
        hb.factorize(beam, method=method)


def test_a_complex_hermitian_neighbour_excuses_no_imaginary_part():
    hopping = np.exp(0.4j) * np.eye(12, k=1)
    hermitian = 3 * np.eye(12) - hopping - hopping.T.conj()
    step = line(4, 3) + 1e-20j * sp.diags_array([1.0, -1, 2, -2])
    for matrix in (hermitian + 1e-25j * np.eye(12), sp.block_diag([hermitian, step])):
        assert_has_no_halves(hb.factorize(matrix))


def test_a_shift_that_cancels_the_diagonal_is_not_rounded_first():
    matrix, b = np.diag([2, 3]).astype("f4"), np.ones(2, "f4")
    for shift in (1e-6 - 2, np.array([1e-6 - 2, 1e-6 - 2 + 0j])):
        assert_allclose(hb.factorize(matrix).refactor(matrix, shift=shift).solve(b)[0], 1e6, 1e-6)
        assert_allclose(hb.solve_many(matrix, [b], shift=[shift])[0, 0], 1e6, 1e-6)


@pytest.mark.parametrize(("dtype", "n"), [("f4", 36), ("f8", 90)])
def test_a_triangular_matrix_with_a_huge_inverse(dtype, n):
    """Exchanges of rows ruin its small pivots, though substitution adds only positive terms."""
    for seed in range(150):
        entries = np.random.default_rng(seed).uniform(0.02, 1, (4, n)) * [[1], [-1], [-1], [-1]]
        matrix = sp.dia_array((entries, [0, -1, -2, -3]), (n, n)).astype(dtype)
        expected = sp.linalg.spsolve_triangular(matrix.tocsr().astype(float), np.ones(n))
        assert_allclose(hb.solve(matrix, np.ones(n, dtype)), expected, 1e3 * np.finfo(dtype).eps)
        logarithm = np.log(matrix.diagonal().astype(float)).sum()
        assert_allclose(hb.factorize(matrix).slogdet(), (1, logarithm), np.finfo(dtype).eps ** 0.5)
