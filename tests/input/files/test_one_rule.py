"""What decides a file's format, and what is never left to chance: zeros, gaps and encodings."""

import itertools

import hallband as hb
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from support.files import BANNER, dense, edges, read, saved

KITE = "ash,elm,2\nelm,fir,0\nfir,ash,1.5\nfir,oak,4\n"


def edge_count(file, **keywords):
    return hb._input.matrix.to_graph(file, 0, keywords.get("keep_zeros", False)).edges


@pytest.mark.parametrize(
    "pairs",
    [
        [(3, 5), (1, 2), (2, 4), (4, 3), (5, 1)],
        [(1, 1), (2, 2), (1, 2), (3, 3), (3, 1)],
        [(1, 1), (2, 1), (3, 2), (4, 1)],
        [(2, 1), (7, 2), (9, 7), (7, 7)],
        [(2, 1), (7, 2), (9, 7), (12, 1)],
    ],
)
@pytest.mark.parametrize("name", ["k.txt", "k.dat", "k.edges", "k.coo"])
def test_weights_have_no_say_in_the_format(pairs, name):
    rng, outcomes = np.random.default_rng(0), set()
    for case in range(24):
        weights = rng.choice([[1, 2, 3], [-0.5, -1.25], [1e-9, 4e7], [-1, 1]][case % 4], len(pairs))
        order = pairs if case % 3 else sorted(pairs, key=lambda pair: pair[::-1])
        text = "".join(f"{u} {v} {x:g}\n" for (u, v), x in zip(order, weights, strict=True))
        try:
            outcomes.add((read(text, name).format, edges(read(text, name))))
        except ValueError as error:
            outcomes.add(str(error))
    assert len(outcomes) == 1


def test_a_pair_of_weight_zero_is_neither_dropped_nor_kept_in_silence():
    for file in (read(KITE), read("from,to,weight\n" + KITE, "kite.edgelist", format="edgelist")):
        with pytest.raises(ValueError, match=r"weight of 0.*keep_zeros.*columns"):
            hb.minimize(file)
        assert edge_count(file, keep_zeros=True) == 4
        assert hb.minimize(file, weighted=True).bandwidth == 4
    assert edge_count(read(KITE, columns=[0, 1])) == 4
    assert edge_count(read(KITE, columns=[0, 1, 2])) == 3
    assert edge_count(read(KITE + "fir,elm,3\n")) == 4


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("p sp 3 2\na 1 2 0\na 2 3 7\n", "roads.gr"),
        ("3 2 1\n2 0\n1 0 3 7\n2 7\n", "roads.graph"),
        ("% sym signed\n1 2 0\n2 3 7\n", "out.votes"),
        ("3\n1 2 0\n2 1 0\n2 3 7\n3 2 7\n", "towns.gwt"),
        ("from,to,length\n1,2,0\n2,3,7\n", "pipes.csv"),
    ],
)
def test_where_the_format_says_that_a_pair_is_an_edge_it_is(text, name):
    assert edge_count(read(text, name)) == 2


def test_a_capacity_of_zero_is_no_edge():
    assert edge_count(read("from,to,capacity\n" + KITE)) == 3


@pytest.mark.parametrize("pairs", [itertools.combinations, itertools.permutations])
def test_a_list_of_every_pair_is_a_table(pairs):
    rows = [(u, v, int(abs(ord(u) - ord(v)) == 1)) for u, v in pairs("pqrs", 2)]
    frame = pd.DataFrame(rows, columns=["source", "target", "weight"])
    assert edge_count(read(frame.to_csv(index=False))) == 3
    with pytest.raises(ValueError, match="without a weight could be an edge or none"):
        hb.bandwidth(read(frame.replace(0, np.nan).to_csv(index=False)))


@pytest.mark.parametrize(
    "text",
    ["from to weight\n1 2\n2 3 5\n3 4\n", "1 2\n2 3 0.25\n3 4\n", "1,2,NA\n2,3,7\n3,4,\n3,4,1\n"],
)
def test_edges_of_which_only_some_have_a_weight(text):
    assert (edge_count(read(text)), hb.bandwidth(read(text))) == (3, 1)
    with pytest.raises(ValueError, match="some edges have no weight"):
        hb.bandwidth(read(text), weighted=True)


CHAIN = pd.DataFrame(np.eye(4, k=1) + np.eye(4, k=-1), list("pqrs"), list("pqrs"))


@pytest.mark.parametrize("mark", ["NaN", "NA", "nan", "-", "Inf", "#N/A"])
@pytest.mark.parametrize("has_names", [True, False])
def test_a_missing_cell_is_no_edge(mark, has_names):
    layout = {"na_rep": mark, "index": has_names, "header": has_names}
    lower = CHAIN.mask(np.tri(4, dtype=bool).T)
    for frame in (CHAIN.replace(0, np.nan), CHAIN.mask(np.eye(4, dtype=bool)), lower):
        file = read(frame.to_csv(**layout))
        assert (edge_count(file), hb.bandwidth(file)) == (3, 1)
        with pytest.raises(ValueError, match="missing or infinite"):
            hb.solve(file, np.ones(4))
    with pytest.raises(ValueError, match="both zeros and missing"):
        read(CHAIN.mask(np.eye(4, dtype=bool)[::-1] & (CHAIN == 0)).to_csv(**layout))


@pytest.mark.parametrize(
    "text",
    [
        "[row 0]\n (0,2) (1,-1)\n[row 1]\n (1,2)\n",
        "DMIG K 0 6 2 0\nDMIG* K 1 1\n* 1 1 2.5D+03\nDMIG* K 2 1\n* 1 1 -1.0D+03\n* 2 1 2.5D+03\n",
        "1 2\n2 3 0.5 x\n3 4\n",
        "Rome Oslo\nRome New York\nOslo Bern\n",
    ],
)
def test_no_format_is_advised_whose_structure_the_file_lacks(text):
    with pytest.raises(ValueError, match="expected") as refusal:
        read(text)
    assert "format" not in str(refusal.value)


@pytest.mark.parametrize("text", ["[0,1,3]\n[1,2,0]\n[2,0,1]\n[3,1,2]\n", "{1, 2}\n{2, 3}\n"])
def test_brackets_are_not_taken_into_labels(text):
    with pytest.raises(ValueError, match="brackets"):
        read(text)


def test_matrix_market_that_counts_from_zero():
    text = BANNER + "symmetric\n3 3 2\n1 0 -1\n1 1 4\n"
    with pytest.raises(ValueError, match="give the format 'triplets'"):
        read(text)
    assert dense(text, format="triplets") == [[0, -1, 0], [-1, 4, 0], [0, 0, 0]]
    with pytest.raises(ValueError, match="promises 2 entries"):
        read(text + "2 2 1\n", format="triplets")


@pytest.mark.parametrize(("entry", "value"), [("2 1", 1), ("2 1 2.5", 2.5), ("2 1 1 -2", 1 - 2j)])
def test_a_banner_without_a_field(entry, value):
    text = f"%%MatrixMarket matrix coordinate general\n2 2 1\n{entry}\n"
    assert dense(text) == [[0, 0], [value, 0]]


def test_layouts_that_their_formats_allow():
    matrix = sp.csr_array([[0, 5], [7, 0]])
    parts = {name: getattr(matrix, name) for name in ("data", "indices", "indptr", "shape")}
    assert dense(saved(lambda file: np.savez(file, **parts))) == [[0, 5], [7, 0]]
    assert edges(read("3 1 1 3 2 0 3 1 1")) == "1-3 2"
    gml = 'label "two" Version 2 graph [ node [ id 4 ] node [ id 5 ] edge [ source 4 target 5 ] ]'
    assert edges(read(gml)) == "4-5"


def test_a_nested_graph_has_its_own_default_direction():
    inner = '<graph edgedefault="directed"><node id="b"/><edge source="a" target="b"/></graph>'
    body = f'<node id="a">{inner}</node><node id="c"/><edge source="b" target="c"/>'
    text = f'<graphml><graph edgedefault="undirected">{body}</graph></graphml>'
    assert dense(text) == [[0, 1, 0], [0, 0, 1], [0, 1, 0]]


def test_xml_in_the_code_page_that_it_declares():
    text = '<?xml version="1.0" encoding="{}"?><graphml><graph><node id="Łódź"/></graph></graphml>'
    for declared, used in [("iso-8859-2", "iso-8859-2"), ("utf-8", "utf-16")]:
        assert read(text.format(declared).encode(used)).labels == ["Łódź"]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32"]
)
def test_short_lists_of_odd_labels_in_each_encoding(encoding):
    words, rng = ["Köln", "€", "µm", "O\u2019Neil", "½", "Ø", "São Paulo"], np.random.default_rng(0)
    for _ in range(100):
        labels = rng.choice(words, rng.integers(2, 5), replace=False).tolist()
        text = "from;to\n" + "".join(f"{u};{v}\n" for u, v in itertools.pairwise(labels))
        assert read(text.encode(encoding)).labels == sorted(labels)
