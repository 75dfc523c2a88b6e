import hallband as hb
import numpy as np
import pytest


@pytest.mark.parametrize(("n", "k", "p"), [(1, 0, 1), (9, 0, 0.5), (9, 8, 1), (50, 20, 1e-9)])
def test_every_distance_up_to_k_has_an_edge(n, k, p):
    matrix = hb.generate.random_banded(n, k, p, rng=0)
    rows, columns = matrix.nonzero()
    assert set(np.abs(rows - columns)) == set(range(1, k + 1))
    assert (matrix != matrix.T).nnz == 0
    assert set(matrix.data) <= {1}


def test_density_and_seeds():
    matrix = hb.generate.random_banded(300, 100, 0.3, rng=1)
    assert matrix.nnz / 2 / sum(range(200, 300)) == pytest.approx(0.3, abs=0.02)
    assert (matrix != hb.generate.random_banded(300, 100, 0.3, np.random.default_rng(1))).nnz == 0
    assert (matrix != hb.generate.random_banded(300, 100, 0.3, rng=2)).nnz > 0


@pytest.mark.parametrize(("n", "k", "p"), [(0, 0, 1), (5, 5, 1), (5, -1, 1), (5, 2, 0), (5, 2, 2)])
def test_bad_arguments(n, k, p):
    with pytest.raises(ValueError, match="must be"):
        hb.generate.random_banded(n, k, p)
