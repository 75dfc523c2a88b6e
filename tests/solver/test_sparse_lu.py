"""Pivots that are replaced, or that leave the range of the matrix's type."""

import hallband as hb
import numpy as np
import pytest
import scipy.sparse as sp


@pytest.mark.parametrize("method", ["band", "sparse"])
@pytest.mark.parametrize("dtype", ["f4", "c8"])
@pytest.mark.parametrize(("corner", "coupling"), [(1, 1e-25), (0, 1e30), (0, 1e-36)])
def test_pivots_beyond_single_precision(corner, coupling, dtype, method):
    factors = hb.factorize(np.array([[corner, coupling], [coupling, 0]], dtype), method=method)
    assert factors.inertia() == (1, 1)
    assert factors.slogdet() == pytest.approx((-1, 2 * np.log(coupling)), rel=1e-5)


def with_pivot(pivot):
    """A mesh that calls for supernodes, a block with this last pivot, and an ill-conditioned beam.

    Also returns the mesh.
    """
    path = sp.diags_array([1.0, 1, 1], offsets=[-1, 0, 1], shape=(13, 13))
    mesh = sp.csr_array(sp.kronsum(sp.kronsum(path, path), path))
    mesh.data = np.random.default_rng(0).random(mesh.nnz)
    mesh += 4 * sp.eye_array(13**3)
    string = sp.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(1000, 1000))
    return sp.block_diag([mesh, np.array([[1, 2], [1, 2 + pivot]]), string @ string], "csr"), mesh


@pytest.mark.parametrize("pivot", [2.0**-30, 2.0**-35])
def test_a_worse_block_does_not_hide_a_replaced_pivot_from_the_determinant(pivot):
    matrix, mesh = with_pivot(pivot)
    expected = np.linalg.slogdet(mesh.toarray())[1] + np.log(pivot) + 2 * np.log(1001)
    assert hb.factorize(matrix, method="sparse").slogdet()[1] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("pivot", [0, 2.0**-51])
def test_an_ill_conditioned_block_does_not_hide_a_singular_one(pivot):
    with pytest.raises(np.linalg.LinAlgError, match="singular"):
        hb.factorize(with_pivot(pivot)[0], method="sparse")
