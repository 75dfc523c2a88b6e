"""Oracles and builders that share no code with hallband."""

import itertools

import networkx as nx
import numpy as np
import scipy.sparse as sp


def from_edges(n, edges, symmetric=True):
    dense = np.zeros((n, n))
    for u, v in edges:
        dense[u, v] = 1
    return sp.csr_array(dense + dense.T if symmetric else dense)


def shuffled(matrix, seed=0):
    if isinstance(matrix, nx.Graph):
        matrix = nx.to_scipy_sparse_array(matrix)
    perm = np.random.default_rng(seed).permutation(matrix.shape[0])
    return sp.csr_array(matrix)[perm][:, perm]


def queens(side):
    row, column = np.divmod(np.arange(side * side), side)
    down, across = abs(row[:, None] - row), abs(column[:, None] - column)
    return sp.csr_array(np.triu((down == 0) | (across == 0) | (down == across), 1).astype(float))


def width(matrix, perm):
    assert np.array_equal(np.sort(perm), np.arange(matrix.shape[0]))
    rows, columns = sp.csr_array(matrix)[perm][:, perm].nonzero()
    return int(np.abs(rows - columns).max(initial=0))


def brute_force_bandwidth(matrix):
    rows, columns = matrix.nonzero()
    positions = np.array(list(itertools.permutations(range(matrix.shape[0]))), dtype=np.int8)
    return int(np.abs(positions[:, rows] - positions[:, columns]).max(axis=1, initial=0).min())


ZIGZAG = [(0, 3), (3, 1), (1, 4), (4, 2)]
