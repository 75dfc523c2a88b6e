"""Batches of systems with one pattern, against dense LAPACK."""

import hallband as hb
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.linalg import LinAlgError
from scipy.linalg import LinAlgWarning
from support.graphs import shuffled

LINE = sp.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(12, 12), format="csr")


def with_values(pattern, values):
    matrix = pattern.copy()
    matrix.data = values
    return matrix.toarray()


def mixed_systems(rng, n, width, dtype):
    """Definite, dominant, indefinite and weak ones take turns, so that lanes fare differently."""
    for kind in rng.integers(4, size=21):
        real, imaginary = np.triu(np.tril(rng.uniform(-1, 1, (2, n, n)), width), -width)
        matrix = real + 1j * imaginary if np.dtype(dtype).kind == "c" else real
        hermitian, skew = matrix + matrix.T.conj(), matrix - matrix.T.conj()
        values = np.linalg.eigvalsh(hermitian)
        gap = np.argmax(np.diff(values, append=values[-1] + 0.1))
        yield [
            hermitian + (0.1 - values[0]) * np.eye(n),
            matrix + (4 * width + 3) * np.eye(n),
            hermitian - (values[gap] + 0.05) * np.eye(n),
            skew + 0.1 * np.eye(n),
        ][kind]


@pytest.mark.parametrize("dtype", ["f4", "f8", "c8", "c16"])
@pytest.mark.parametrize("width", [0, 1, 2, 3, 4, 7])
def test_systems_of_every_kind_in_one_batch(width, dtype):
    rng = np.random.default_rng(width)
    for n in (1, 3, 40):
        order = rng.permutation(n) if width % 2 else np.arange(n)
        dense = np.array(list(mixed_systems(rng, n, width, dtype)), dtype)[:, order][:, :, order]
        pattern, b = sp.csr_array(abs(dense).sum(axis=0)), rng.random((21, n)).astype(dtype)
        x = hb.solve_many(pattern, b, values=dense[(slice(None), *pattern.nonzero())])
        expected = np.linalg.solve(dense, b[..., None])[..., 0]
        allowed = 30 * np.finfo(dtype).eps * np.linalg.cond(dense) * abs(expected).max(axis=1)
        assert x.dtype == dtype
        assert (abs(x - expected).max(axis=1) <= allowed).all()


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia", "repeats"])
def test_values_follow_the_users_data(layout):
    rng = np.random.default_rng(0)
    pattern = shuffled(LINE).asformat(layout.replace("repeats", "coo"))
    if layout == "repeats":
        places = np.tile(pattern.row, 2), np.tile(pattern.col, 2)
        pattern = sp.coo_array((np.ones(2 * pattern.nnz), places))
    values, b = rng.uniform(-1, 1, (11, *pattern.data.shape)), rng.random((11, 12))
    x = hb.solve_many(pattern, b, values=values, shift=30)
    for each in range(11):
        assert np.allclose(with_values(pattern, values[each]) @ x[each] + 30 * x[each], b[each])


@pytest.mark.parametrize("shape", [(), (12,), (12, 12)])
@pytest.mark.parametrize("unit", [1, 1j])
def test_the_first_axis_of_a_shift_is_the_system(shape, unit):
    rng = np.random.default_rng(0)
    shift, b = unit * rng.uniform(0.1, 1, shape), rng.random((12, 12))
    x = hb.solve_many(LINE, b, shift=shift)
    assert np.allclose(x @ LINE + np.reshape(shift, (*shape, 1, 1)[:2]) * x, b)


@pytest.mark.parametrize("part", [sp.tril, sp.triu, sp.csr_array])
def test_an_assumption_holds_for_each_system(part):
    b = np.ones((20, 12))
    for matrix in (LINE, LINE + 0.01j * (sp.eye_array(12, k=1) - sp.eye_array(12, k=-1))):
        assert np.allclose(matrix @ hb.solve_many(part(matrix), b, assume_a="pos").T, 1)
        with pytest.raises(LinAlgError, match="system 13: the matrix is not positive definite"):
            hb.solve_many(part(matrix), b, assume_a="pos", shift=-9.0 * (np.arange(20) > 12))


def test_errors_and_warnings_name_the_first_system():
    neumann = LINE - sp.diags_array(np.r_[1, np.zeros(10), 1])
    b, shift = np.ones((9000, 12)), np.ones(9000)
    shift[[4321, 8000]] = 0
    with pytest.raises(LinAlgError, match="system 4321: the matrix is singular"):
        hb.solve_many(neumann, b, shift=shift)
    with pytest.warns(LinAlgWarning, match=r"system 4321: .*ill-conditioned.*\(1 more") as caught:
        hb.solve_many(neumann, b, shift=shift + 8e-15)
    assert caught[0].filename == __file__
    assert np.isfinite(hb.solve_many(neumann, b, shift=shift + 1e-15, check=False)).all()
    shift[77] = np.nan
    with pytest.raises(ValueError, match=r"system 77: .*NaN"):
        hb.solve_many(neumann, b, shift=shift)
    b[5, 3] = np.inf
    with pytest.raises(ValueError, match="system 5: b must not"):
        hb.solve_many(LINE, b)


@pytest.mark.parametrize("width", [2, 9])
def test_threads_change_no_solution(width):
    rng, offsets = np.random.default_rng(0), range(-width, width + 1)
    matrix = sp.dia_array((rng.random((len(offsets), 300)), offsets), shape=(300, 300))
    b, shift = rng.random((2, 400, 300))
    one, three = (hb.solve_many(matrix, b, shift=shift + 9, threads=count) for count in (1, 3))
    assert np.array_equal(one, three)
    assert np.allclose(one @ matrix.T + (shift + 9) * one, b)


def test_empty_labelled_and_bad_batches():
    assert hb.solve_many(LINE, np.ones((0, 12)), values=np.ones((0, LINE.nnz))).shape == (0, 12)
    assert hb.solve_many(np.zeros((0, 0)), np.ones((3, 0))).shape == (3, 0)
    frame = pd.DataFrame(np.diag([1.0, 2]), list("ab"), list("ab"))
    assert hb.solve_many(frame, pd.DataFrame({"b": [4], "a": [1]})).tolist() == [[1, 2]]
    b = np.ones((3, 12))
    for keywords, error, words in [
        ({"b": np.ones(12)}, ValueError, r"b must have shape \(N, 12\)"),
        ({"values": np.ones((2, LINE.nnz))}, ValueError, "values must have shape"),
        ({"shift": np.ones(12)}, ValueError, "shift must be a number or"),
        ({"A": LINE.toarray(), "values": b}, TypeError, "values follow A.data"),
    ]:
        with pytest.raises(error, match=words):
            hb.solve_many(**{"A": LINE, "b": b} | keywords)
