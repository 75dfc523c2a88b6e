"""Labelled arguments are aligned with a labelled matrix, or refused."""

import pickle

import hallband as hb
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

VALUES = np.array([[4.0, 1, 0], [2, 5, 1], [0, 3, 7]])
FRAME = pd.DataFrame(VALUES, list("pqr"), list("pqr"))
B = np.array([1.0, 2, 4])


@pytest.mark.parametrize(
    "index", [["r", "q", "p "], list("RQP"), [0, 1, 2], list("ppq"), list("pq"), list("pqrs")]
)
def test_other_labels_are_refused_in_every_call(index):
    series, factors = pd.Series(1.0, index), hb.factorize(FRAME + FRAME.T)
    square = pd.DataFrame(np.eye(len(index)), index, index)
    for call in [
        lambda: hb.solve(FRAME, series),
        lambda: factors.solve(series.to_frame(), "T"),
        lambda: factors.half_solve(series),
        lambda: factors.refactor(FRAME, shift=series),
        lambda: factors.refactor(square),
        lambda: factors.solve(series, "H"),
        lambda: hb.factorize(FRAME, pattern=square),
        lambda: hb.solve_many(FRAME, series.to_frame().T),
        lambda: hb.solve_many(FRAME, [B], shift=series.to_frame().T),
    ]:
        with pytest.raises(ValueError, match=r"label|shape"):
            call()


def test_text_is_not_a_number():
    frame = pd.DataFrame(np.diag([1.0, 2]), [10, 30], [10, 30])
    with pytest.raises(ValueError, match="has the label '30', which the matrix's rows lack"):
        hb.solve(frame, pd.Series([1.0, 2], ["30", "10"]))


@pytest.mark.parametrize("rows", [["eq1", "eq2", "eq3"], [0, 1, 2]])
def test_equations_and_unknowns_have_their_own_labels(rows):
    frame = pd.DataFrame(VALUES, rows, list("xyz"))
    factors = pickle.loads(pickle.dumps(hb.factorize(frame)))
    by_row, by_column = pd.Series(B, rows)[::-1], pd.Series(B, list("xyz"))[::-1]
    assert_allclose(VALUES @ factors.solve(by_row), B)
    assert_allclose(VALUES.T @ factors.solve(by_column, "T"), B)
    for other in (frame[list("zxy")], frame[::-1], frame[::-1][list("yzx")]):
        assert_allclose(VALUES @ factors.refactor(other).solve(by_row), B)
    with pytest.raises(ValueError, match="the matrix's columns lack"):
        factors.solve(by_row, "T")


def test_repeated_labels_go_by_position_only_if_they_are_in_the_same_order():
    frame = pd.DataFrame(VALUES, list("aab"), list("aab"))
    assert_allclose(VALUES @ hb.solve(frame, pd.Series(B, list("aab"))), B)
    with pytest.raises(ValueError, match="a label is repeated"):
        hb.solve(frame, pd.Series(B, list("aba")))


def test_graphs_and_files_have_labels_too(tmp_path):
    graph = nx.from_pandas_adjacency(FRAME, nx.DiGraph)
    FRAME.to_csv(tmp_path / "system.csv")
    b = pd.Series(B, list("pqr"))[::-1]
    for matrix in (graph, tmp_path / "system.csv"):
        factors = hb.factorize(matrix)
        assert_allclose(VALUES @ factors.solve(b), B)
        reversed_graph = nx.from_pandas_adjacency(FRAME.iloc[::-1, ::-1], nx.DiGraph)
        assert_allclose(VALUES @ factors.refactor(reversed_graph).solve(b), B)


def test_a_matrix_without_labels_goes_by_position_until_it_gets_some():
    factors, b = hb.factorize(VALUES), pd.Series(B, list("rqp"))
    assert_allclose(VALUES @ factors.solve(b), B)
    assert_allclose(VALUES @ factors.refactor(FRAME).solve(b), B[::-1])


def test_the_systems_of_a_batch_are_aligned():
    b = pd.DataFrame([B, 2 * B], ["cold", "warm"], list("pqr"))
    x = hb.solve_many(FRAME, b, shift=pd.Series({"warm": 9.0, "cold": 0.0}))
    assert_allclose(x @ VALUES.T + [[0], [9]] * x, b)
    with pytest.raises(ValueError, match="the rows of b lack"):
        hb.solve_many(FRAME, b, shift=pd.Series([9.0, 0.0]))
    with pytest.raises(ValueError, match="each of its rows is for one system"):
        hb.solve_many(FRAME, np.ones((3, 3)), shift=pd.Series(B, list("pqr")))


def test_weights_follow_their_edges():
    edges = pd.DataFrame({"u": [0, 1], "v": [1, 2]}, ["first", "second"])
    weights = pd.Series({"second": 5.0, "first": 3.0})
    assert hb.from_edges(edges, weights=weights).diagonal(1).tolist() == [3, 5]
    with pytest.raises(ValueError, match="the edges lack"):
        hb.from_edges(edges, weights=pd.Series([3.0, 5]))


def test_an_ordering_follows_its_labels():
    names = list("abcdef")
    path = pd.DataFrame(3 * np.eye(6) + np.eye(6, k=1) + np.eye(6, k=-1), names, names)
    best, mixed = hb.minimize(path), path.loc[list("dafcbe"), list("dafcbe")]
    for other in (mixed, nx.from_pandas_adjacency(mixed)):
        assert hb.bandwidth(other, best) == hb.bandwidth(best.apply(other)) == 1
        assert (
            hb.profile(other, best) == hb.arrange(other, "profile", initial=best).initial_value == 5
        )
        assert hb.to_banded(other, best)[0] == hb.factorize(other, best).band == (1, 1)
        assert hb.minimize(other, initial=best).initial_bandwidth == 1
    renamed = mixed.rename(index=str.upper, columns=str.upper)
    for call in (best.apply, lambda A: hb.bandwidth(A, best), lambda A: hb.solve(A, [1] * 6, best)):
        with pytest.raises(ValueError, match="which the matrix's rows lack"):
            call(renamed)


def test_an_operator_aligns_what_it_is_given():
    operator, b = hb.factorize(FRAME).inverse_operator(), pd.Series(B, list("pqr"))[::-1]
    operator = pickle.loads(pickle.dumps(operator))
    for x in (operator @ b, operator.matvec(b), operator.matmat(b.to_frame())[:, 0]):
        assert_allclose(VALUES @ x, B)
    for x in (operator.H @ b, operator.rmatvec(b), operator.rmatmat(b.to_frame())[:, 0]):
        assert_allclose(VALUES.T @ x, B)
    assert_allclose(VALUES.T @ (operator.T @ B), B)


def test_rows_of_a_batch_and_its_shifts_are_aligned():
    b = pd.Series(B, list("pqr"))
    assert_allclose(hb.solve_many(FRAME, [b[::-1], b]) @ VALUES.T, [B, B])
    x = hb.solve_many(VALUES, b.to_frame().T, shift=b[::-1].to_frame().T)
    assert_allclose((VALUES + np.diag(B)) @ x[0], B)
