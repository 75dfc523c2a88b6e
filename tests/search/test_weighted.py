import itertools

import hallband as hb
import numpy as np
import pytest


def brute_force(matrix):
    rows, columns = np.nonzero(matrix)
    positions = np.array(list(itertools.permutations(range(len(matrix)))))
    lengths = np.abs(positions[:, rows] - positions[:, columns])
    return (np.abs(matrix[rows, columns]) * lengths).max(axis=1, initial=0).min()


@pytest.mark.parametrize("n", range(2, 9))
def test_the_optimum_is_exact_to_the_last_bit(n):
    matrix = np.random.default_rng(n).normal(size=(n, n)) ** 3
    optimum, result = brute_force(matrix), hb.minimize(matrix, weighted=True, effort="exact")
    assert result.lower_bound == result.bandwidth == optimum
    assert hb.bandwidth(matrix, result.perm, weighted=True) == optimum
    assert hb.recognize(matrix, optimum, weighted=True)
    assert not hb.recognize(matrix, np.nextafter(optimum, 0), weighted=True)


def test_the_name_of_an_attribute_is_refused():
    with pytest.raises(TypeError, match="True or False"):
        hb.bandwidth(np.eye(2), weighted="length")


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_weights_must_be_finite_except_on_the_diagonal(bad):
    assert hb.bandwidth([[bad, 2], [-3, 0]], weighted=True) == 3
    with pytest.raises(ValueError, match="finite"):
        hb.minimize([[0, bad], [1, 0]], weighted=True)
