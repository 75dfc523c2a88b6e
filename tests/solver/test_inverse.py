"""Selected inverses, half solves and operators, against the dense inverse."""

import gzip
import pickle
from pathlib import Path

import hallband as hb
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.linalg import LinAlgError
from scipy.sparse.linalg import bicg, cg, eigsh
from support.graphs import shuffled
from support.systems import DEFINITE, N, system, with_hubs

GRAPHS = [
    nx.empty_graph(1),
    nx.path_graph(30),
    nx.cycle_graph(31),
    nx.grid_2d_graph(3, 9),
    nx.grid_2d_graph(4, 11),
    nx.grid_2d_graph(9, 13),
    nx.balanced_tree(3, 4),
    nx.grid_graph([8, 8, 8]),
    nx.gnp_random_graph(330, 0.1, 0),
    nx.disjoint_union(nx.complete_graph(40), nx.star_graph(20)),
]
PATTERNS = [*map(shuffled, GRAPHS), with_hubs(nx.path_graph(60), 1), with_hubs(GRAPHS[5], 3)]


def definite(pattern, dtype, rng):
    """Far from dominant, with rows in different units."""
    lower = sp.tril(pattern, -1).toarray() * rng.normal(size=pattern.shape)
    lower = lower * np.exp(6j * rng.random(lower.shape)) if np.dtype(dtype).kind == "c" else lower
    matrix = lower + lower.T.conj()
    matrix += np.eye(len(matrix)) * (0.2 - np.linalg.eigvalsh(matrix)[0])
    units = 2.0 ** rng.integers(-8, 9, len(matrix))
    return (units[:, None] * matrix * units).astype(dtype), np.linalg.cond(matrix)


def assert_inverts(factors, matrix, error):
    """Each error is measured against the variances in its row and its column."""
    units = np.sqrt(np.outer(*[matrix.diagonal().real.astype(float)] * 2))
    inverse = np.linalg.inv(matrix / units) / units
    roots = np.sqrt(inverse.diagonal().real)
    selected, allowed = factors.selected_inverse(), error * np.outer(roots, roots)
    assert (type(selected), selected.dtype) == (sp.csr_array, matrix.dtype)
    stored = sp.csr_array((np.ones(selected.nnz), selected.indices, selected.indptr)).toarray()
    assert stored[matrix != 0].all()
    assert (abs(selected.toarray() - inverse * stored) <= allowed).all()
    assert (abs(factors.inverse_diagonal() - roots**2) <= allowed.diagonal()).all()
    half = factors.half_solve(np.eye(len(matrix)))
    assert (abs(factors.half_solve(half, "H") - inverse) <= allowed).all()
    assert (abs(half.T.conj() @ half - inverse) <= allowed).all()
    assert (abs(factors.half_solve(half[:, 0].conj(), "T") - inverse[0]) <= allowed[0]).all()
    return stored


@pytest.mark.parametrize("dtype", ["f4", "f8", "c8", "c16"])
@pytest.mark.parametrize("method", ["band", "sparse"])
def test_against_the_dense_inverse(method, dtype):
    for seed, pattern in enumerate(PATTERNS):
        matrix, condition = definite(pattern, dtype, np.random.default_rng(seed))
        factors = hb.factorize(sp.csc_array(matrix), method=method)
        stored = assert_inverts(factors, matrix, 10 * np.finfo(dtype).eps * condition)
        assert np.array_equal(stored, matrix != 0)


@pytest.mark.parametrize("method", ["band", "sparse"])
def test_entries_without_a_mirror(method):
    """A pattern may have them, and so may the noise of an assembly."""
    rng = np.random.default_rng(0)
    pattern = sp.csr_array(rng.random((N, N)) < 0.03)
    factors = hb.factorize(DEFINITE, pattern=pattern, method=method)
    stored = assert_inverts(factors, DEFINITE.toarray(), 1e-13)
    assert np.array_equal(stored, (abs(DEFINITE) + pattern).toarray() != 0)


def test_factors_of_earlier_releases():
    released = Path(__file__).parents[1] / "released"
    content = gzip.decompress((released / "914d6be/factorizations.pickle.gz").read_bytes())
    cases = [case[:2] for name, case in pickle.loads(content).items() if "definite" in name]
    first = pickle.loads((released / "3d0edc8/results.pickle").read_bytes())["cholesky c16"]
    cases.append((np.linalg.inv(first.solve(np.eye(12))).round(9), first))
    for matrix, factors in cases:
        stored = assert_inverts(factors, matrix, 100 * np.finfo(matrix.dtype).eps)
        assert np.array_equal(stored, matrix != 0)


def test_only_cholesky_has_halves_and_selected_inverses():
    for factors, words in [
        (hb.factorize(system("indefinite", float)), "not Hermitian and positive definite"),
        (hb.factorize(DEFINITE, assume_a="gen"), "assume_a is 'gen'"),
    ]:
        for call in (factors.selected_inverse, factors.inverse_diagonal):
            with pytest.raises(LinAlgError, match=words):
                call()
        with pytest.raises(LinAlgError, match=words):
            factors.half_solve(np.ones(N))


def test_the_memory_limit_covers_the_inverse():
    size = 8 * hb.factorize(DEFINITE, method="band").nnz
    with pytest.raises(MemoryError, match="selected inverse"):
        hb.factorize(DEFINITE, method="band", memory_limit=size + 8).inverse_diagonal()
    assert hb.factorize(DEFINITE, method="band", memory_limit=2 * size).inverse_diagonal().all()


def test_no_rows_and_labels():
    empty = hb.factorize(np.zeros((0, 0)))
    assert (empty.selected_inverse().shape, empty.inverse_diagonal().shape) == ((0, 0), (0,))
    assert (empty.shape, empty.dtype, empty.nnz) == ((0, 0), float, 0)
    factors = hb.factorize(pd.DataFrame([[0.0, 2], [4, 0]], list("ab"), list("ba")))
    assert factors.inverse_diagonal().to_dict() == {"a": 0.5, "b": 0.25}
    for call in (factors.inverse_operator, factors.selected_inverse):
        with pytest.raises(ValueError, match="could follow either"):
            call()


def test_the_operator_serves_scipy():
    matrix, b = system("unsymmetric", complex), np.ones(N)
    operator = hb.factorize(matrix).inverse_operator()
    assert (operator.shape, operator.dtype) == ((N, N), complex)
    assert np.allclose(operator.H @ np.eye(N), np.linalg.inv(matrix.toarray()).T.conj())
    assert np.allclose(matrix @ bicg(matrix, b, M=operator, maxiter=2)[0], b)
    factors = hb.factorize(DEFINITE)
    assert np.allclose(DEFINITE @ cg(DEFINITE, b, M=factors.inverse_operator(), maxiter=2)[0], b)
    lowest = eigsh(DEFINITE, 3, sigma=0, OPinv=factors.inverse_operator())[0]
    assert np.allclose(np.sort(lowest), np.linalg.eigvalsh(DEFINITE.toarray())[:3])
