"""The integrators against SciPy's own."""

import numpy as np
import pytest
import scipy.sparse as sp
from hallband import integrate
from scipy.integrate import solve_ivp
from support.systems import LAPLACIAN, N

DIFFUSION = -20 * sp.block_diag([LAPLACIAN] * 3, "csr")
START = np.concatenate([np.linspace(0.5, 1, N), np.zeros(2 * N)])


def rates(_, y):
    """Robertson's reactions at each node of a mesh. Two of the species start at zero."""
    a, b, c = y.reshape(3, N)
    first, second = 0.04 * a - 1e4 * b * c, 3e7 * b * b
    return DIFFUSION @ y + np.concatenate([-first, first - second, second])


def jacobian(_, y):
    _, b, c = y.reshape(3, N)
    first, second = np.array([0.04 + 0 * b, -1e4 * c, -1e4 * b]), np.array([0 * b, 6e7 * b, 0 * b])
    rows = [[sp.diags_array(each) for each in row] for row in (-first, first - second, second)]
    return DIFFUSION + sp.bmat(rows)


@pytest.mark.parametrize("name", ["BDF", "Radau"])
@pytest.mark.parametrize(
    "keywords",
    [
        {"jac": jacobian},
        {"jac": lambda t, y: jacobian(t, y).toarray()},
        {"jac_sparsity": jacobian(0, np.ones(3 * N)) != 0},
    ],
    ids=["sparse", "dense", "pattern"],
)
def test_concentrations_that_start_at_zero(name, keywords):
    ours, theirs = (
        solve_ivp(rates, (0, 10), START, method, rtol=1e-6, atol=1e-10, **keywords)
        for method in (getattr(integrate, name), name)
    )
    assert ours.success
    assert np.allclose(ours.y[:, -1], theirs.y[:, -1], 1e-5, 1e-10)
    assert ours.nlu == pytest.approx(theirs.nlu, rel=0.2)


def test_complex_states_and_a_constant_jacobian():
    matrix, start = sp.csc_array(-(1 + 2j) * LAPLACIAN), np.arange(N) + 0j
    found = solve_ivp(lambda _, y: matrix @ y, (0, 1), start, integrate.BDF, jac=matrix, rtol=1e-8)
    assert np.allclose(found.y[:, -1], sp.linalg.expm_multiply(matrix, start), 1e-5)


def test_a_singular_iteration_matrix_shortens_the_step():
    """The first step of BDF factors 1 - h J / 1.185."""
    jac = sp.csc_array([[1.185]])
    found = solve_ivp(
        lambda _, y: jac @ y, (0, 1), [1.0], integrate.BDF, jac=jac, first_step=1, rtol=1e-6
    )
    assert found.y[0, -1] == pytest.approx(np.exp(1.185), 1e-4)
