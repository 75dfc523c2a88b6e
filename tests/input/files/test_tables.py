"""Square tables as spreadsheets save them, as files and as DataFrames."""

import pickle

import hallband as hb
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from support.files import dense, read

NAMES = ["ant", "bee", "cow", "doe"]
VALUES = [[4, 0, 0, -1.5], [0, 5, 1200.75, -2], [0, 1200.75, 6, 0], [-1, -2, 0, 7]]
FRAME = pd.DataFrame(VALUES, NAMES, NAMES)
SHUFFLED = FRAME[["cow", "ant", "doe", "bee"]]
TEXT = FRAME.to_csv()


def with_totals(frame):
    frame = frame.assign(Total=frame.sum(axis=1))
    return pd.concat([frame, frame.sum().to_frame("Total").T])


@pytest.mark.parametrize(
    "text",
    [
        SHUFFLED.to_csv(),
        SHUFFLED.rename(columns=str.upper).to_csv(),
        FRAME.assign(name=NAMES)[["doe", "cow", "name", "bee", "ant"]].to_csv(index=False),
        FRAME.assign(Remarks="checked").to_csv(),
        FRAME.assign(**{" ": ""})[["ant", " ", "bee", "cow", "doe"]].to_csv(),
        FRAME.set_axis(["V1", "V2", "V3", "V4"], axis=1).to_csv(),
        FRAME.to_string(),
        FRAME.map("{:,.2f}".format).to_csv(),
        FRAME.map(lambda x: f"{x:,.2f}".translate({44: 46, 46: 44})).to_csv(sep=";"),
        with_totals(FRAME).to_csv(),
        TEXT + "Sum,3,1203.75,1206.75,3.5\n",
        TEXT.replace("\n", "\n,kg,kg,kg,kg\n", 1),
        "Couplings,,,,\nDetails,Values,,,\n" + TEXT,
        TEXT.replace(",ant", '"from\nto",ant', 1),
    ],
    ids=lambda _: "",
)
def test_ordinary_tables(text):
    assert (read(text).labels, dense(text)) == (NAMES, VALUES)


def test_shuffled_columns_with_numbers_for_names():
    numbers = dict(zip(NAMES, [30, 10, 20, 40], strict=True))
    assert dense(SHUFFLED.rename(index=numbers, columns=numbers).to_csv()) == VALUES


def test_vertices_may_have_the_names_of_ends():
    names = ["source", "u", "v", "target"]
    assert dense(pd.DataFrame(VALUES, names, names).to_csv()) == VALUES


def test_a_crosstab_has_the_union_of_its_names():
    frame = pd.crosstab(pd.Series(NAMES[:3], name="from"), pd.Series(NAMES[1:]))
    assert dense(frame.to_csv()) == np.eye(4, k=1).tolist()
    result = hb.minimize(frame)
    assert result.labels in (NAMES, NAMES[::-1])
    assert result.apply(frame).loc["ant", "bee"] == 1


def test_two_sets_of_names_could_be_two_sets_of_vertices():
    frame = FRAME.set_axis(["oak", "elm", "fir", "yew"], axis=1)
    with pytest.raises(ValueError, match=r"one vertex or two.*'dense'"):
        read(frame.to_csv())
    assert dense(frame.to_csv(), format="dense") == VALUES
    with pytest.raises(ValueError, match=r"one vertex or two.*to_numpy"):
        hb.minimize(frame)
    assert np.allclose(VALUES @ hb.solve(frame, np.ones(4)), 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FRAME[:3].to_csv(), "3 rows and 4 columns: no row is named 'doe'"),
        (FRAME.assign(age=1).to_csv(), "no row is named 'age'"),
        (TEXT.replace("-1.5", "(1.5)"), r"line 2: '\(1.5\)' is not a number"),
        (TEXT.replace("1200.75", "1,200.75"), "line 3: expected 4 numbers, found 5"),
        (",1,1\n,,1\n,,\n", "margin or zeros"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    "frame",
    [
        SHUFFLED,
        SHUFFLED.astype(pd.SparseDtype(float, 0)),
        SHUFFLED.replace(0, np.nan).astype(pd.SparseDtype(float)),
        SHUFFLED.astype("Float64"),
        FRAME.reset_index(drop=True),
    ],
    ids=lambda _: "",
)
def test_frames_are_aligned_by_their_labels(frame):
    result = hb.minimize(frame)
    assert result.labels in (["ant", "doe", "bee", "cow"], ["cow", "bee", "doe", "ant"])
    assert (result.initial_bandwidth, hb.bandwidth(result.apply(frame))) == (3, 1)
    assert result.apply(frame).columns.tolist() == result.labels


def test_apply_and_solve_follow_the_labels():
    result, b = hb.minimize(FRAME), pd.Series([4.0, 3, 2, 1], NAMES[::-1])
    expected = FRAME.loc[result.labels, result.labels]
    pd.testing.assert_frame_equal(result.apply(SHUFFLED[::-1]), expected)
    x = np.linalg.solve(VALUES, [1, 2, 3, 4])
    np.testing.assert_allclose(hb.solve(FRAME, b), x)
    pd.testing.assert_series_equal(hb.solve(SHUFFLED, b), pd.Series(x, NAMES))
    factors = pickle.loads(pickle.dumps(hb.factorize(FRAME)))
    np.testing.assert_allclose(factors.refactor(2 * SHUFFLED[::-1]).solve(b), x / 2)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.DataFrame({"source": [0, 1], "target": [1, 2]}), "from_edges"),
        (pd.DataFrame({"u": [0, 1, 2], "v": [1, 2, 3], "weight": 1}), "from_edges"),
        (FRAME.replace(0, np.nan), r"\('ant', 'bee'\).*fillna"),
        (with_totals(FRAME), "totals"),
        (FRAME[:3], "square"),
        (FRAME.set_axis(["ant", "bee", "ant", "doe"], axis=1), "repeated"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_frames_that_could_mean_something_else(frame, message):
    with pytest.raises(ValueError, match=message):
        hb.minimize(frame)


def test_a_frame_of_a_sparse_matrix_is_that_matrix():
    frame = pd.DataFrame.sparse.from_spmatrix(sp.csr_matrix(VALUES))
    assert hb.to_banded(frame)[1].tolist() == hb.to_banded(VALUES)[1].tolist()
