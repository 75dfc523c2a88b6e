"""What pandas, R, MATLAB, Octave, networkx and people write without being asked to tidy it."""

import time

import networkx as nx
import pandas as pd
import pytest
from support.files import dense, edges, read

KITE = [(0, 1), (1, 2), (0, 2), (2, 3)]
NAMED = pd.DataFrame({"source": [*"pqpr"], "target": [*"qrrs"], "size": [2.5, 1, 4, 3]})
SERIES = NAMED.set_index(["source", "target"])["size"]


@pytest.mark.parametrize("repeats", [1, 600])
@pytest.mark.parametrize("columns", [[0, 1], ["X1", "X2"]])
def test_a_frame_whose_columns_are_only_numbered(columns, repeats):
    text = pd.DataFrame(KITE * repeats, columns=columns).to_csv()
    assert edges(read(text)) == "0-1 0-2 1-2 2-3"


@pytest.mark.parametrize(
    "text",
    [
        SERIES.rename(None).to_csv(),
        SERIES.rename(None).rename_axis([None, None]).to_csv(),
        SERIES.rename("weight").rename_axis([None, None]).to_csv(),
        SERIES.rename(None).rename_axis([None, None]).reset_index().to_csv(index=False),
    ],
)
def test_a_series_whose_index_is_the_ends(text):
    assert edges(read(text)) == "p-q p-r q-r r-s"


@pytest.mark.parametrize("header", ["node,neighbor", "Predecessor,Successor"])
def test_numbered_ends_under_common_names(header):
    assert edges(read(f"{header}\n7,8\n8,9\n")) == "7-8 8-9"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2 3\n2 1 4 3\n3 2 1\n4 2\n", "1-2 1-3 2-3 2-4"),
        ("1 3\n2 3 4\n3 1 2\n4 2\n", "1-3 2-3 2-4"),
        ("p -> q, r\nq -> s\nr -> s\n", "p-q p-r q-s r-s"),
    ],
)
def test_lists_of_neighbours(text, expected):
    assert edges(read(text)) == expected


def test_long_lists_of_neighbours_whose_first_could_be_counts():
    path = nx.path_graph(2000)
    text = "".join(" ".join(map(str, [v, *path[v]])) + "\n" for v in path)
    assert read(text).matrix.nnz == 2 * 1999


@pytest.mark.parametrize("size", ["4", "4 4"])
def test_a_table_below_its_size(size):
    rows = [[0, 1, 0, 1], [1, 0, 1, 0], [0, 1, 0, 0], [1, 0, 0, 0]]
    assert dense("\n".join([size, *(" ".join(map(str, row)) for row in rows)])) == rows


@pytest.mark.parametrize(
    "text",
    [
        "S =\n\nCompressed Column Sparse (rows = 3, cols = 3, nnz = 2 [22%])\n\n"
        "  (2, 1) -> -7\n  (1, 2) -> 0.5\n",
        "S =\n\n  3×3 sparse double matrix (2 nonzeros)\n\n   (2,1)  -7.0000\n   (1,2)   0.5000\n",
    ],
)
def test_a_sparse_matrix_as_it_is_displayed(text):
    assert dense(text) == [[0, 0.5, 0], [-7, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize("encoding", ["cp932", "mac_roman"])
def test_a_code_page_with_bytes_that_windows_1252_lacks(encoding):
    label = {"cp932": "神戸港", "mac_roman": "Orléans-Sète"}[encoding]
    assert read(f"from,to\n{label},Oslo\nOslo,Bern\n".encode(encoding)).matrix.nnz == 4


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("u,v\np,q\nq,r\n", "a header or an edge"),
        ("no,day,buyer,seller\n1,Mon,p,q\n2,Tue,q,r\n3,Tue,r,s\n", "'buyer' and 'seller'"),
        ("60 401 402\n60 402 403\n80 401 403\n80 403 404\n", "columns 0 and 1 or 1 and 2"),
        ("TP53 pd MDM2\nTP53 pd BAX\nTP53 pd FAS\n", "or 0 and 2.*'sif'"),
        ("cell,node1,node2,node3\n1,1,2,4\n2,2,5,4\n3,2,3,5\n4,3,6,5\n5,3,7,6\n", "from_elements"),
        ("San Diego Reno\nReno Boise\nBoise Butte\nButte Fargo\n", "quote labels"),
        ("Mary Ann Joe {}\nMary Ann Kim {}\n", "blanks in labels"),
        ("K =\n\n   1.0e+06 *\n\n  2.0 -1.0\n -1.0 2.0\n", "scaled display"),
        ("K(1,1) = 4;\nK(1,2) = -1;\nK(2,2) = 4;\n", "brackets"),
        (";p;q;r\np;FAUX;VRAI;FAUX\nq;VRAI;FAUX;VRAI\nr;FAUX;VRAI;FAUX\n", "'FAUX' is not a"),
        ("Vertices: 3\n1 2\n2 3\n1 3\nLinks: 3\n", "caption"),
        ('"from","to"\n"p","q"\n"r",NA\n"s",NA\n', "missing label"),
        pytest.param('"from","to"\n' + '"p","q"\n' * 2000 + '"r",NA\n', "missing label", id="long"),
    ],
)
def test_what_could_mean_another_graph_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "clerk,boss\nIda,\nJon,Ida\nKay,Ida\nLou,Jon\n",
        "3\n1: 2 3\n2: 1\n3: 1\n",
        "1:2,3\n2:1\n3:1\n",
        "Ida Moss Jon Pike\nJon Pike Kay Reed\nKay Reed Lou Tate\n",
    ],
)
def test_no_format_is_advised_that_would_take_other_words_for_labels(text):
    with pytest.raises(ValueError, match=r"^(?!.*format)"):
        read(text)


@pytest.mark.parametrize("gap", ["\n", " "])
def test_a_long_gap_takes_little_time(gap):
    start = time.process_time()
    with pytest.raises(ValueError, match="expected"):
        read("p q\nq r" + gap * 60_000 + "s\nt u\n")
    assert time.process_time() - start < 6
