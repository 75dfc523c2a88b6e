"""Linear systems that several tests solve."""

import functools
import itertools

import networkx as nx
import numpy as np
import scipy.sparse as sp

from support.graphs import shuffled

GRID = shuffled(nx.grid_2d_graph(5, 8)).astype(float)
N = GRID.shape[0]
LAPLACIAN = sp.csr_array(sp.diags_array(GRID.sum(axis=1)) - GRID)
DEFINITE = sp.csr_array(LAPLACIAN + sp.eye_array(N))


def system(kind, dtype, seed=0):
    rng = np.random.default_rng(seed)
    matrix = GRID.astype(dtype)
    matrix.data *= rng.uniform(0.5, 1, matrix.nnz)
    if np.dtype(dtype).kind == "c":
        matrix.data *= np.exp(1j * rng.uniform(0, 6, matrix.nnz))
    if kind != "unsymmetric":
        matrix = (matrix + matrix.T.conj()) / 2
    signs = np.where(np.arange(N) % 2, -1, 1) if kind == "indefinite" else np.ones(N)
    return (matrix + sp.diags_array(5.0 * signs)).astype(dtype)


def with_hubs(graph, count):
    graph = nx.convert_node_labels_to_integers(graph)
    graph.add_edges_from(itertools.product(range(-count, 0), list(graph)))
    return shuffled(graph).astype(float)


def laplacian(*sides):
    lines = (sp.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(n, n)) for n in sides)
    return sp.csr_array(functools.reduce(sp.kronsum, lines))


def saddle_point(side, count, unit=1):
    """A mesh, and constraints that each tie two neighbours together."""
    firsts = 2 * np.random.default_rng(0).choice(side * side // 2, count, replace=False)
    ties = sp.eye_array(side * side, format="csr")
    ties = ties[firsts] - 0.7 * ties[firsts + 1]
    return sp.csr_array(sp.bmat([[unit * laplacian(side, side), ties.T], [ties, None]]))
