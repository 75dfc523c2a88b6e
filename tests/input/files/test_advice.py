"""Each refusal that suggests a way out is followed, and gives the graph that was meant."""

import bz2
import io
import re
import zipfile

import hallband as hb
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
from support.files import (
    BANNER,
    MARKET,
    MATRIX,
    VALUES,
    edges,
    mat,
    petsc,
    read,
    saved,
    tar,
    workbook,
    zipped,
)

PATH = "0-1 1-2 2-3"
ROUTE = "Oslo,Riga{0}\nRiga,Bern{0}\nBern,Rome{0}\n"
STOPS = "Bern-Riga Bern-Rome Oslo-Riga"
OCTAVE = "# name: {}\n# type: matrix\n# rows: 2\n# columns: 2\n 0 1\n 1 0\n"
CROSSED = ",oak,elm,fir\nant,0,1,0\nbee,0,0,1\ncow,0,0,0\n"


@pytest.mark.parametrize(
    ("text", "meanings"),
    [
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", {"metis": "0-1 0-3 1-2 2-3", "edgelist": "1-3 2-4"}),
        ("1 2 5\n2 3 0\n3 1 2\n", {"dense": "0-1 0-2 1-2", "edgelist": "1-2 1-3"}),
        ("3 3 2\n1 2 5\n2 1 0\n", {"matrix-market": "0-1 2", "dense": "0-1 0-2 1-2"}),
        (
            "1 1 2.5\n1 3 -0.5\n4 3 1\n5 4 1\n",
            {"triplets": "1-3 2 3-4 4-5", "edgelist": "1-3 3-4 4-5"},
        ),
        ("Ihe|GU\n", {"edgelist": "GU-Ihe"}),
        ("a;b\nb;c;d\ne\n", {"adjlist": "a-b b-c b-d e"}),
        ("Riga Oslo Bern\nRome\nBern Rome Riga\n", {"adjlist": STOPS}),
        ("1 2\n2 3 5\n3 4\n", {"adjlist": "1-2 2-3 2-5 3-4", "edgelist": "1-2 2-3 3-4"}),
        ("Oslo pp Riga\nRiga pp Bern\nBern pp Rome\n", {"sif": STOPS}),
        (
            "Kunde,Haus\n" + ROUTE.format(""),
            {"edgelist": "Bern-Riga Bern-Rome Haus-Kunde Oslo-Riga"},
        ),
        (CROSSED, {"dense": "ant-bee bee-cow"}),
    ],
    ids=lambda value: "" if isinstance(value, str) else " ".join(value),
)
def test_every_format_that_a_refusal_names(text, meanings):
    with pytest.raises(ValueError, match="format") as refusal:
        read(text)
    named = set(re.findall(r"'([a-z-]+)'", str(refusal.value))) & set(hb._input.files.FORMAT_NAMES)
    assert {format: edges(read(text, format=format)) for format in named} == meanings


@pytest.mark.parametrize(
    ("content", "advice", "keywords", "expected"),
    [
        (
            "Kunde,Händler\n" + ROUTE.format(""),
            "name them",
            {"columns": ["Kunde", "händler"]},
            STOPS,
        ),
        ("1,Oslo,Riga\n2,Riga,Bern\n3,Bern,Rome\n", "1 and 2; name", {"columns": [1, 2]}, STOPS),
        ("boss,clerk\n0,1\n1,2\n2,3\n", "name the columns", {"columns": "boss,clerk"}, PATH),
        ("a,b,from,to\n" + ROUTE.format(",1990,1995"), "or 'a'", {"columns": ["a", "b"]}, STOPS),
        ("0,1,9,9,9.5\n1,2,9,9,9\n2,3,9,9,9\n", "name the columns", {"columns": [0, 1]}, PATH),
        (
            "weight,to,x\n1.5,0,1\n2,1,2\n4,2,3\n4,2,3\n",
            "both ends",
            {"columns": ["to", "x"]},
            PATH,
        ),
        ("from,to,weight\n" + ROUTE.format(",1,5"), "by number", {"columns": [0, 1]}, STOPS),
        ("row,col,a1,a2\n0,1,1,0\n1,2,1,0\n2,3,1,0\n", "the three", {"columns": [0, 1, 2]}, PATH),
        (
            "% sym dynamic\n1 2 +1 7\n2 3 +1 8\n1 2 -1 9\n",
            "columns 0,1",
            {"columns": "0,1"},
            "1-2 2-3",
        ),
        (zipped({"K.mtx": MARKET, "M.csv": b"a,b\n"}), "the member", {"member": "K.mtx"}, "0-2 1"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_options_that_a_refusal_names(content, advice, keywords, expected):
    with pytest.raises(ValueError, match=advice):
        read(content)
    assert edges(read(content, **keywords)) == expected


def test_a_repeated_name_and_a_misleading_extension():
    with pytest.raises(ValueError, match="give its number"):
        read("v,v\n" + ROUTE.format(""), columns=["v", 1])
    assert edges(read("v,v,weight\n" + ROUTE.format(",1"), columns=[0, 1])) == STOPS
    with pytest.raises(ValueError, match="or give the format"):
        read(ROUTE.format(""), "route.mesh")
    assert edges(read(ROUTE.format(""), "route.mesh", format="edgelist")) == STOPS


def zipped_with_bzip2():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("m.mtx", MARKET)
    return content.getvalue()


def multiline(write):
    return saved(lambda file: write(nx.path_graph("abcd"), file))


@pytest.mark.parametrize(
    ("content", "advice", "mended", "expected"),
    [
        (
            "a b\nNew York c\nb c\nSan Juan a\n",
            "quote labels",
            'a b\n"New York" c\nb c\n"San Juan" a\n',
            "New York-c San Juan-a a-b b-c",
        ),
        ("from,to\n1,7,8\n2,8,9\n", "missing name", "row,from,to\n1,7,8\n2,8,9\n", "7-8 8-9"),
        ("a b 1,234\nb c 5\n", "1234 or 1.234", "a b 1234\nb c 5\n", "a-b b-c"),
        (",1,1\n,,1\n,,\n", "write 0", "0,1,1\n0,,1\n0,,\n", "0-1 0-2 1-2"),
        (
            ",x,y\na,1,0\nb,1,1\n",
            "a row and a column",
            ",a,b,x,y\na,,,1,\nb,,,1,1\nx,,,,\ny,,,,\n",
            "a-x b-x b-y",
        ),
        (
            BANNER + "symmetric\n2 2 2\n1 2 1\n2 1 3\n",
            "declare it general",
            BANNER + "general\n2 2 2\n1 2 1\n2 1 3\n",
            "0-1",
        ),
        (OCTAVE.format("K") + OCTAVE.format("M"), "save only the one", OCTAVE.format("K"), "0-1"),
        (
            "     [,1]\n[1,] 0\n[2,] 1\n     [,2]\n[1,] 1\n[2,] 0\n",
            "write.csv",
            '"","V1","V2"\n"1",0,1\n"2",1,0\n',
            "1-2",
        ),
        (
            multiline(nx.write_multiline_adjlist),
            "write_edgelist",
            multiline(nx.write_edgelist),
            "a-b b-c c-d",
        ),
        (
            multiline(nx.write_multiline_adjlist),
            "write_graphml",
            multiline(nx.write_graphml),
            "a-b b-c c-d",
        ),
        ("graph { 0 -- 1 -- 2 -- 3 }", "GraphML", multiline(nx.write_graphml), "a-b b-c c-d"),
        ("graph [ node [ id 0 ] ]\n" * 2, "keep only the one", "graph [ node [ id 0 ] ]", "0"),
        (
            "1,1, 1,1, 4.0\n2,1, 1,1, -1.0\n2,1, 2,1, 4.0\n",
            "name the columns",
            "1 1 4.0\n2 1 -1.0\n1 2 -1.0\n2 2 4.0\n",
            "1-2",
        ),
        (petsc() * 2, "its own file", petsc(), "0-2 1"),
        (
            b"MATLAB 7.3 MAT-file" + bytes(600),
            "-v7",
            mat({"K": MATRIX}, do_compression=True),
            "0-2 1",
        ),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "as .xlsx", workbook(K=np.eye(4, k=1).tolist()), PATH),
        (saved(np.save, np.array(VALUES, object)), "of numbers", saved(np.save, VALUES), "0-2 1"),
        (zipped({"a.tar": tar({"m.mtx": MARKET})}), "unpack it", tar({"m.mtx": MARKET}), "0-2 1"),
        (zipped_with_bzip2(), "unpack it", MARKET, "0-2 1"),
    ],
    ids=lambda value: (
        value if isinstance(value, str) and len(value) < 20 and "\n" not in value else ""
    ),
)
def test_changes_to_the_file_that_a_refusal_asks_for(content, advice, mended, expected):
    with pytest.raises(ValueError, match=advice):
        read(content)
    assert edges(read(mended)) == expected


def test_two_kinds_of_vertices():
    with pytest.raises(ValueError, match=r"name the columns.*a prefix"):
        read("user,item\n1,1\n1,2\n2,2\n")
    mended = read("user,item\nu1,1\nu1,2\nu2,2\n", columns=["user", "item"])
    assert edges(mended) == "1-u1 2-u1 2-u2"


def test_lists_in_brackets():
    text = 'source,target\n0,"[1, 2]"\n1,"[0]"\n2,"[0]"\n'
    with pytest.raises(ValueError, match=r"remove them.*any header.*'adjlist'"):
        read(text)
    assert edges(read(re.sub(r'source.*|["\[\]]', "", text), format="adjlist")) == "0-1 0-2"


def test_a_triangle_that_stands_for_a_symmetric_matrix():
    for head in ("", "3 3 5\n"):
        file = read(head + "1 1 4\n1 2 -1\n2 2 4\n2 3 -1\n3 3 4\n")
        assert np.allclose(hb.solve(file, [3, 2, 3], assume_a="sym"), 1)


NAMES = list("abcd")
CHAIN = pd.DataFrame(np.eye(4, k=1), NAMES, NAMES)
ENDS = {"source": [0, 1, 2], "target": [1, 2, 3]}


@pytest.mark.parametrize(
    ("given", "advice", "follow"),
    [
        (
            pd.DataFrame(ENDS),
            r"from_edges\(frame\[",
            lambda frame: hb.from_edges(frame[["source", "target"]]),
        ),
        (CHAIN.set_axis(list("wxyz"), axis=1), "to_numpy", lambda frame: frame.to_numpy()),
        (CHAIN.replace(0, np.nan), r"fillna\(0\)", lambda frame: frame.fillna(0)),
        (
            CHAIN.assign(Total=1)
            .T.assign(Total=1)
            .T.fillna(0)
            .pipe(lambda frame: pd.concat([frame[:4], frame[:4].sum().to_frame("Total").T])),
            "drop it",
            lambda frame: frame.iloc[:4, :4],
        ),
        (
            ENDS,
            "from_edges of the two ends",
            lambda ends: hb.from_edges(zip(*ends.values(), strict=True)),
        ),
        (CHAIN.to_dict(), "DataFrame", pd.DataFrame),
        (CHAIN.to_dict("list"), "DataFrame", pd.DataFrame),
        (nx.path_graph(4).edges, "from_edges of the keys", lambda keys: hb.from_edges(list(keys))),
        (
            {"0": [1], "1": [2], "2": [3]},
            "one type",
            lambda lists: {int(v): lists[v] for v in lists},
        ),
        (
            {0: [(1, 5)], 1: [(2, 5)], 2: [(3, 5)]},
            "as a dict",
            lambda pairs: {v: dict(pairs[v]) for v in pairs},
        ),
        (np.array([[0, 1], [1, 2], [2, 3]]), "from_edges", hb.from_edges),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_objects(given, advice, follow):
    with pytest.raises((TypeError, ValueError), match=advice):
        hb.bandwidth(given)
    assert hb.to_banded(follow(given))[0] in [(0, 1), (1, 0), (1, 1)]
    assert hb.profile(follow(given)) == 3


def test_hyperedges():
    ends = "".join(f'<endpoint node="{v}"/>' for v in range(3))
    with pytest.raises(ValueError, match="from_elements"):
        read(f"<graphml><graph><hyperedge>{ends}</hyperedge></graph></graphml>")
    assert edges(hb.from_elements([[0, 1, 2]])) == "0-1 0-2 1-2"


@pytest.mark.parametrize(
    "content",
    [
        bz2.compress(MARKET)[:-9],
        zipped({"m.mtx": MARKET})[:-9],
        tar({"m.mtx": MARKET})[:560],
        mat({"K": MATRIX})[:-9],
        mat({"K": MATRIX}, format="4")[:-9],
        saved(np.save, VALUES).replace(b"descr", b"descx"),
        saved(np.save, [["a", "b", "c"]] * 3),
        saved(sp.save_npz, MATRIX).replace(b"indptr", b"indptx"),
        zipped({"[Content_Types].xml": b"<", "xl/workbook.xml": b"<"}),
        saved(scipy.io.mmwrite, MATRIX).decode().encode("utf-16")[:-1],
        b"<graphml><graph><node id='a'></graph></graphml>",
        b"graph [ node [ id 0 ]",
        b'a,"' + b"b" * 200_000 + b'"\n',
    ],
    ids=lambda _: "",
)
def test_damage_is_reported_in_our_own_words(content):
    ours = r"(it is|the|its|line \d+:) [^:]*(damaged|cut off|too long)[\w ,:()-]*$"
    with pytest.raises(ValueError, match=f"^file.mat: {ours}"):
        read(content, "file.mat")
