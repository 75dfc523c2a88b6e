"""Every way of factoring, against dense LAPACK, and the choice among them."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import hallband as hb
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.linalg
import scipy.sparse as sp
from numpy.linalg import LinAlgError
from scipy.linalg import LinAlgWarning
from support.graphs import shuffled
from support.systems import DEFINITE, LAPLACIAN, N, system


@pytest.fixture(params=["band", "sparse"])
def method(request):
    return request.param


def random_system(rng, dtype):
    """A shuffled band with holes and a few dense rows."""
    n, border = rng.integers(1, 80), rng.choice([0, 0, 1, 4])
    rows, columns = np.indices((n, n))
    lower, upper = rng.choice([0, 1, 2, 5, 12, 40], 2)
    inside = ((rows - columns <= lower) & (columns - rows <= upper)) | (
        np.minimum(rows, columns) < border
    )
    real, imaginary = rng.normal(size=(2, n, n)) * (inside & (rng.random((n, n)) < 0.8))
    matrix = real + 1j * imaginary if np.dtype(dtype).kind == "c" else real
    if rng.random() < 0.5:
        matrix = matrix + matrix.T.conj()
    eigenvalues = np.linalg.eigvals(matrix).real
    matrix = matrix + np.eye(n) * rng.choice([0.3, 0.3 - eigenvalues.min()])
    order = rng.permutation(n)
    return matrix[order][:, order].astype(dtype)


@pytest.mark.parametrize("dtype", ["f4", "f8", "c8", "c16"])
def test_solves_transposes_and_determinants(method, dtype):
    rng, precision, kinds = np.random.default_rng(0), np.finfo(dtype).eps, set()
    for _ in range(60):
        matrix = random_system(rng, dtype)
        condition = np.linalg.cond(matrix)
        if condition > 1e4:
            continue
        container = [sp.csr_array, sp.csc_array][rng.integers(2)]
        factors = hb.factorize(container(matrix), method=method, effort="fast")
        is_definite = scipy.linalg.ishermitian(matrix) and np.linalg.eigvalsh(matrix)[0] > 0
        assert (factors.method, factors.kind) == (method, "cholesky" if is_definite else "lu")
        kinds.add(factors.kind)
        factors = pickle.loads(pickle.dumps(factors))
        b = rng.normal(size=(len(matrix), rng.choice([1, 2, 11]))) * (1 + 2j)
        for trans, operator in [("N", matrix), ("T", matrix.T), ("H", matrix.T.conj())]:
            expected = np.linalg.solve(operator, b)
            allowed = 30 * precision * condition * np.abs(expected).max()
            assert np.allclose(factors.solve(b, trans), expected, 0, allowed)
        assert np.allclose(
            factors.slogdet(), np.linalg.slogdet(matrix), 0, 300 * precision * condition
        )
    assert kinds == {"cholesky", "lu"}


@pytest.mark.parametrize("seed", range(5))
def test_wild_scales_along_a_long_band(method, seed):
    n, rng = 1000, np.random.default_rng(seed)
    plain = sp.diags_array([-1.0, 4, -2], offsets=[-1, 0, 1], shape=(n, n))
    rows, columns = 10.0 ** rng.integers(-60, 61, (2, n))
    factors = hb.factorize(sp.diags_array(rows) @ plain @ sp.diags_array(columns), method=method)
    np.testing.assert_allclose(columns * factors.solve(rows * (plain @ np.ones(n))), 1, 1e-12)
    np.testing.assert_allclose(
        rows * factors.solve(columns * (plain.T @ np.ones(n)), "T"), 1, 1e-12
    )
    expected = np.linalg.slogdet(plain.toarray())[1] + np.log(rows).sum() + np.log(columns).sum()
    assert factors.slogdet() == (1, pytest.approx(expected))


@pytest.mark.parametrize("size", [1e-300, 1e300])
def test_values_near_the_ends_of_the_range(method, size):
    for kind in ("definite", "unsymmetric"):
        matrix = system(kind, complex)
        assert np.allclose(matrix @ hb.solve(size * matrix, np.full(N, size), method=method), 1)


def test_singular_matrices(method):
    for matrix in (LAPLACIAN, sp.csr_array((3, 3)), [[1, 1], [0, 0]], sp.triu(LAPLACIAN, 1)):
        with pytest.raises(LinAlgError, match="singular"):
            hb.factorize(matrix, method=method)


def test_ill_conditioning_gets_a_warning_at_the_users_line(method):
    nearly_singular = np.array([[1, 1], [1, 1 + 2.0**-46]])
    for matrix in (nearly_singular, nearly_singular * [1e-30, 1e20]):
        with pytest.warns(LinAlgWarning, match="ill-conditioned") as caught:
            hb.solve(matrix, np.ones(len(matrix)), method=method)
        assert caught[0].filename == __file__
    assert np.allclose(
        hb.solve(scipy.linalg.hilbert(8), scipy.linalg.hilbert(8)[0], method=method)[0], 1
    )


def test_a_huge_inverse_alone_gets_no_warning(method):
    """Every unknown is a sum of positive terms, so the system determines it well."""
    doubling = np.eye(70) - np.triu(np.ones((70, 70)), 1)
    x = hb.solve(doubling, np.ones(70), method=method)
    np.testing.assert_allclose(x, 2.0 ** np.arange(70)[::-1], 1e-14)


def test_auto_leaves_a_tree_to_sparse_factors_and_a_strip_to_the_band():
    for graph, expected in [
        (nx.balanced_tree(2, 12), "sparse"),
        (nx.grid_2d_graph(9, 300), "band"),
    ]:
        matrix = shuffled(graph) + 5.0 * sp.eye_array(len(graph))
        factors = hb.factorize(matrix, effort="fast")
        assert (factors.method, factors.kind) == (expected, "cholesky")
        assert factors.band == (hb.bandwidth(matrix, factors.ordering),) * 2
        assert np.allclose(matrix @ factors.refactor(-matrix).solve(np.ones(len(graph))), -1)


def test_auto_takes_what_fits_the_memory_limit():
    matrix = shuffled(nx.balanced_tree(2, 6)) + 5.0 * sp.eye_array(127)
    assert hb.factorize(matrix, memory_limit=8000).method == "sparse"
    with pytest.raises(MemoryError, match="method='sparse'"):
        hb.factorize(matrix, memory_limit=8000, method="band")


def test_stored_zeros_may_come_to_life_within_the_band(method):
    matrix = DEFINITE.copy()
    first = np.flatnonzero(matrix.data < 0)[0]
    matrix.data[first] = 0
    factors = hb.factorize(matrix, hb.minimize(DEFINITE), method=method)
    for value in (-1, 0, -0.5):
        matrix.data[first] = value
        assert np.allclose(matrix @ factors.refactor(matrix).solve(np.ones(N)), 1)


def test_unsorted_and_repeated_entries_stay_as_they_are():
    for indices, expected in [([1, 0, 1], [[2, 1], [0, 4]]), ([0, 0, 1], [[3, 0], [0, 4]])]:
        matrix = sp.csr_array(([1.0, 2, 4], indices, [0, 2, 3]))
        assert np.allclose(expected @ hb.solve(matrix, [1, 1]), 1)
        assert (matrix.indices.tolist(), matrix.data.tolist()) == (indices, [1, 2, 4])


def test_threads_share_factors(method):
    matrix = system("unsymmetric", float)
    factors, sides = hb.factorize(matrix, method=method), np.random.default_rng(0).random((50, N))
    with ThreadPoolExecutor(4) as executor:
        assert np.allclose(matrix @ np.transpose(list(executor.map(factors.solve, sides))), sides.T)


def test_a_transposed_solve_with_a_frame_whose_axes_differ_in_order():
    factors = hb.factorize(pd.DataFrame([[1.0, 2], [4, 0]], list("ab"), list("ba")))
    assert factors.solve(pd.Series({"b": 9, "a": 2}), "T").to_dict() == {"a": 1, "b": 2}
    with pytest.raises(ValueError, match="could follow either"):
        factors.solve([9, 2], "T")


def test_no_rows_and_bad_choices():
    assert hb.factorize(np.zeros((0, 0)), method="sparse").slogdet() == (1, 0)
    with pytest.raises(ValueError, match="trans must be one of"):
        hb.factorize(DEFINITE).solve(np.ones(N), "C")
    with pytest.raises(ValueError, match="method must be one of"):
        hb.solve(DEFINITE, np.ones(N), method="hall")


@pytest.mark.parametrize("factor", [1, 1e4])
@pytest.mark.parametrize(("n", "below"), [(200, -2), (1000, -1.1), (2000, -1.5)])
def test_lax_pivoting_gives_way_where_entries_would_grow(method, n, below, factor):
    x, shift = np.random.default_rng(0).uniform(1, 2, n), np.roll(np.eye(n), 1, 0)
    ring, arrow = np.eye(n) + below * shift, np.eye(n) + below * np.tril(shift)
    arrow[:, -1] = 1
    for matrix, row in [(ring, 0), (arrow, -1)]:
        matrix[row] *= factor
        assert np.allclose(hb.solve(matrix, matrix @ x, method=method), x, 0, 1e-9)


def test_no_matching_means_singular(method):
    for seed in range(40, 80):
        rng = np.random.default_rng(seed)
        matrix = rng.integers(1, 4, (20, 20)) * (rng.random((20, 20)) < 0.125)
        if np.linalg.matrix_rank(matrix) < 20:
            with pytest.raises(LinAlgError):
                hb.factorize(matrix, method=method, effort="fast")


@pytest.mark.parametrize("method", ["band", "sparse"])
def test_a_pattern_makes_room_for_later_entries(method):
    """SciPy drops the stored zeros of the Jacobian from the first Newton matrix."""
    jacobian = sp.csr_array(np.eye(9, k=1) + np.eye(9, k=-8))
    first, later = (sp.eye_array(9) - step * jacobian for step in (0, 0.5))
    for keywords in ({}, {"effort": "exact"}):
        factors = hb.factorize(first, method=method, pattern=jacobian, **keywords)
        assert factors.ordering.bandwidth == 2
        assert np.allclose(later @ factors.refactor(later).solve(np.ones(9)), 1)
        assert np.allclose(factors.refactor(first).solve(np.ones(9)), 1)


@pytest.mark.parametrize("dtype", ["f4", "f8", "c8", "c16"])
@pytest.mark.parametrize("is_hermitian", [False, True])
def test_large_sparse_factors_with_supernodes_and_hubs(dtype, is_hermitian):
    rng, cube = np.random.default_rng(0), nx.convert_node_labels_to_integers(nx.grid_graph([9] * 3))
    hubs = nx.path_graph(6000)
    hubs.add_edges_from((v, 6000 + v % 13) for v in range(6000))
    for graph in (cube, hubs):
        matrix = shuffled(graph).astype(dtype)
        matrix.data *= np.exp(1j * rng.random(matrix.nnz)) if matrix.dtype.kind == "c" else -1
        matrix = (matrix + matrix.T.conj()) / 2 if is_hermitian else sp.tril(matrix) + matrix
        matrix = (matrix + sp.diags_array(abs(matrix).sum(axis=1) + 1)).astype(dtype)
        factors, x = hb.factorize(matrix, method="sparse"), rng.random((len(graph), 10))
        assert factors.nnz < 150 * len(graph) / (1 + 4 * (graph is hubs))
        for trans, operator in [("N", matrix), ("T", matrix.T)]:
            assert np.allclose(factors.solve(operator @ x, trans), x, 0, 1e3 * np.finfo(dtype).eps)


def test_a_mesh_large_enough_for_nested_dissection():
    line = sp.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(28, 28))
    matrix = sp.kronsum(sp.kronsum(line, line), line)
    factors = hb.factorize(matrix, method="sparse")
    assert np.allclose(matrix @ factors.solve(np.ones(28**3)), 1)
    assert factors.nnz < hb.factorize(matrix, method="band").nnz / 2


def test_small_components_and_a_hub_leave_a_mesh_its_dissection():
    line = sp.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(24, 24))
    mesh, pairs = sp.kronsum(sp.kronsum(line, line), line), sp.eye_array(40_000)
    parts = sp.block_diag([sp.kron(pairs, line.toarray()[:2, :2]), mesh])
    spokes = np.full((parts.shape[0], 1), 1e-5)
    matrix = shuffled(sp.block_array([[parts, spokes], [spokes.T, np.eye(1)]]))
    factors = hb.factorize(matrix, method="sparse")
    assert np.allclose(matrix @ factors.solve(np.ones(matrix.shape[0])), 1)
    assert factors.nnz < 1.2 * hb.factorize(mesh, method="sparse").nnz + 5 * matrix.shape[0]


@pytest.mark.parametrize("dtype", ["f4", "f8", "c8", "c16"])
@pytest.mark.parametrize("layout", ["csr", "csc", "dia"])
def test_full_bands_as_numbered(layout, dtype):
    rng = np.random.default_rng(0)
    for n, lower, upper in itertools.product([1, 2, 7, 45], *[[0, 1, 2, 3, 4, 6, 30]] * 2):
        if lower < n > upper and (lower == upper or rng.random() < 0.3):
            real, imaginary = np.triu(np.tril(rng.uniform(-1, 1, (2, n, n)), upper), -lower)
            general = real + 1j * imaginary if np.dtype(dtype).kind == "c" else real
            skew = general - general.T.conj() * (lower == upper)
            for matrix in (general @ general.T.conj(), skew, general + general.T.conj()):
                matrix = (matrix + np.eye(n) * (0.3 if lower == upper else 3)).astype(dtype)
                if (condition := np.linalg.cond(matrix)) < 1e3:
                    x = rng.random(n).astype(dtype)
                    factors = hb.factorize(sp.csr_array(matrix).asformat(layout))
                    error = 30 * np.finfo(dtype).eps * condition
                    assert np.array_equal(factors.ordering.perm, np.arange(n))
                    assert np.allclose(factors.solve(matrix @ x), x, 0, error)
                    assert np.allclose(factors.solve(matrix.T @ x, "T"), x, 0, error)


def test_diagonals_that_are_short_long_unsorted_or_outside():
    rng = np.random.default_rng(0)
    for length in (4, 6, 9):
        matrix = sp.dia_array((rng.uniform(1, 2, (5, length)), [2, -7, 0, -1, 6]), shape=(6, 6))
        factors = hb.factorize(np.eye(6), pattern=np.ones((6, 6)))
        for _ in range(2):
            matrix.data *= 2
            x = factors.refactor(matrix, shift=9).solve(np.ones(6))
            assert np.allclose(matrix @ x + 9 * x, 1)
    matrix.data[1] = np.nan
    assert np.allclose(hb.solve(matrix, matrix @ x), x)


@pytest.mark.parametrize("shift", [0.5, 1 + 2j, np.arange(N), [3] * N])
@pytest.mark.parametrize("dtype", ["f4", "c16"])
def test_a_shift_goes_on_the_diagonal(method, dtype, shift):
    matrix = (DEFINITE - sp.diags_array(DEFINITE.diagonal())).astype(dtype)
    factors, before = hb.factorize(DEFINITE, method=method), matrix.copy()
    x = factors.refactor(matrix, shift=np.add(shift, 5)).solve(np.ones(N))
    assert np.allclose(matrix @ x + np.add(shift, 5) * x, 1, 1e-4)
    assert np.finfo(factors.dtype).eps == np.finfo(dtype).eps
    assert (matrix != before).nnz == 0
    for bad, words in [(np.ones(3), "shift must be a number or"), (np.nan, "NaN")]:
        with pytest.raises(ValueError, match=words):
            factors.refactor(matrix, shift=bad)


@pytest.mark.parametrize("kind", ["definite", "unsymmetric"])
def test_threads_change_no_solution(method, kind):
    matrix, b = sp.kron(system(kind, float), DEFINITE), np.random.default_rng(0).random((N * N, 50))
    one, three = (hb.factorize(matrix, method=method, threads=count).solve(b) for count in (1, 3))
    assert np.array_equal(one, three)
    assert np.allclose(matrix @ one, b)


@pytest.mark.parametrize("part", [sp.tril, sp.triu, sp.csr_array])
@pytest.mark.parametrize("assume_a", ["pos", "her", "sym"])
def test_an_assumption_mirrors_one_triangle(method, assume_a, part):
    matrix = system("definite" if assume_a == "pos" else "indefinite", complex)
    matrix = sp.tril(matrix) + sp.tril(matrix, -1).T if assume_a == "sym" else matrix
    factors = hb.factorize(part(matrix), assume_a=assume_a, method=method)
    assert factors.kind == ("cholesky" if assume_a == "pos" else "lu")
    for given in (part(matrix), sp.triu(matrix), matrix):
        assert np.allclose(matrix @ factors.refactor(given).solve(np.ones(N)), 1)
    with pytest.raises(ValueError, match="disagree"):
        factors.refactor(matrix + sp.tril(matrix, -1))
    assert np.allclose(matrix @ hb.solve(part(matrix), np.ones(N), assume_a=assume_a), 1)


def test_assumptions_that_fail_or_force_an_lu(method):
    assert hb.factorize(DEFINITE, assume_a="gen", method=method).kind == "lu"
    factors = hb.factorize(DEFINITE, assume_a="positive definite", method=method)
    for matrix in (-DEFINITE, DEFINITE - 2 * sp.eye_array(N), 0 * DEFINITE):
        with pytest.raises(LinAlgError, match="not positive definite"):
            factors.refactor(matrix)
        assert np.allclose(DEFINITE @ factors.solve(np.ones(N)), 1)
    with pytest.raises(ValueError, match="is not real"):
        hb.factorize(1j * np.eye(2), assume_a="her", method=method)
    with pytest.raises(ValueError, match="assume_a must be one of"):
        hb.solve(DEFINITE, np.ones(N), assume_a="spd")
    with pytest.raises(ValueError, match="pattern must have 40 rows"):
        hb.factorize(DEFINITE, pattern=np.eye(3))


@pytest.mark.parametrize("below", [1, 0.5])
def test_threads_change_no_wide_factors(below):
    rng, n = np.random.default_rng(0), 1400
    upper = sp.diags_array([rng.random(n - at) for at in (1, 37, 640)], offsets=[1, 37, 640])
    matrix = upper + below * upper.T + (6 if below == 1 else 0.3) * sp.eye_array(n)
    one, three = (
        hb.factorize(matrix, np.arange(n), method="band", threads=count).solve(np.ones(n))
        for count in (1, 3)
    )
    assert np.array_equal(one, three)
    assert np.allclose(matrix @ one, 1)
