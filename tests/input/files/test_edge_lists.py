"""Edges and triplets as people and their tools write them: read right, or refused for the cause."""

import hallband as hb
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from support.files import dense, read

PATH = {("Oslo", "Riga"): 1, ("Bern", "Riga"): 1, ("Bern", "Rome"): 1}
ROWS = "Oslo,Riga{}\nRiga,Bern{}\nBern,Rome{}\n"


def edges(content, **keywords):
    file = read(content, **keywords)
    upper = sp.triu(file.matrix, 1, "coo")
    pairs = zip(upper.row, upper.col, upper.data, strict=True)
    return {(file.labels[u], file.labels[v]): weight for u, v, weight in pairs if weight}


def rows(*more):
    return ROWS.format(*(f",{each}" for each in more)) if more else ROWS.replace("{}", "")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("source,target,key\n" + rows(0, 0, 0), "'source'"),
        ("gene_a,gene_b,fusion,score\n" + rows("0,7", "0,8", "3,9"), "'gene_a'"),
        ("t,u,v\n20,Oslo,Riga\n40,Riga,Bern\n60,Bern,Rome\n", "'u' and 'v'"),
        ("start,end,from_city,to_city\n1,2,Oslo,Riga\n3,4,Riga,Bern\n5,6,Bern,Rome\n", "to_city"),
        ('"from" "to"\n"1" "Oslo" "Riga"\n"2" "Riga" "Bern"\n"3" "Bern" "Rome"\n', "'from'"),
        ('"V1" "V2"\n"1" "Oslo" "Riga"\n"2" "Riga" "Bern"\n"3" "Bern" "Rome"\n', "'V1'"),
        ("Trips\nExported,2026\n,\nfrom,to\n" + rows(), "'from'"),
        ("Places,,Figures\nfrom,to,weight\n,,km\n" + rows(1, 1, 1), "'weight'"),
        ("from,to,weight\n-,-,kg\n" + rows(1, 1, 1) + "Total,,3\n", "'weight'"),
        ("from,to\n" + rows() + "from,to\nRome,Bern\n", "'from'"),
        ("from,to\n" + rows() + "#Oslo,Rome\n# see, above\n", "'from'"),
        ('from,to,remark\nOslo,Riga,"by\nferry"\nRiga,Bern,\nBern,Rome,\n', "'from'"),
        (
            "weight,,to,from\n1,,Oslo,Riga\n1,,Riga,Bern\n1,,Bern,Rome\n",
            "weight is column 'weight'",
        ),
        (
            "```\n| from | to |\n|---|---|\n"
            + rows().replace(",", " | ").replace("\n", " |\n| ").join(["| ", "\n```"]),
            "'from'",
        ),
        ("#time node1 node2\n5 Oslo Riga\n6 Riga Bern\n7 Bern Rome\n", "'node1' and 'node2'"),
        ("from,to,weight\n" + rows(1, 1, 1) + "Oslo,Riga,-1\n", "'weight'"),
        ("Tramo;Origen;Destino\n1;Oslo;Riga\n2;Riga;Bern\n3;Bern;Rome\n", "'Origen'"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_the_path_and_a_note_on_the_choice(text, note):
    assert edges(text) == PATH
    assert note in " ".join(read(text).notes)


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("ends", [("source", "target"), ("Bus A", "Bus B"), ("who", "whom")])
@pytest.mark.parametrize("labels", [[7, 3, 12, 5, 9, 1], ["Oslo", "Le Mans", "a,b", "é", "x", "Z"]])
def test_what_pandas_writes(labels, ends, index, separator):
    weights = [0.5, 1200.75, 3, -2, 1]
    frame = pd.DataFrame({ends[0]: labels[:-1], ends[1]: labels[1:], "weight": weights})
    expected = {tuple(sorted([u, v])): weight for u, v, weight in frame.itertuples(index=False)}
    assert edges(frame.to_csv(sep=separator, index=index)) == expected


def test_tuples_as_networkx_writes_them():
    file = read("\n".join(nx.generate_edgelist(nx.grid_2d_graph(3, 4))))
    assert (len(file.labels), file.labels[1], hb.bandwidth(file)) == (12, "(0, 1)", 4)


def test_a_label_may_start_with_a_hash():
    assert list(edges("from,to\n#cats,ann\nann,bob\n")) == [("#cats", "ann"), ("ann", "bob")]
    assert list(edges("#cats,#dogs\nann,#dogs\n")) == [("#cats", "#dogs"), ("#dogs", "ann")]


def test_labels_that_look_alike():
    assert read("Zoë,Al\nZoe\u0308,Bo\n").labels == ["Al", "Bo", "Zoë"]
    for other in ("AL", "Al.", "\uff21l"):
        with pytest.raises(ValueError, match=r"one vertex or two.*'edgelist'"):
            read(f"Zoe,Al\nZoe,{other}\n")
        assert len(read(f"Zoe,Al\nZoe,{other}\n", format="edgelist").labels) == 3
    assert read("1e+05,7\n100000,8\n7,8\n").labels == [7, 8, 100000]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (['"1,200.75"', '"1,200"', "3"], [1200.75, 1200, 3]),
        (['"1.200,75"', "1.200", '"0,5"'], [1200.75, 1200, 0.5]),
        (["1 200.5", "1'200", "\N{MINUS SIGN}1"], [1200.5, 1200, -1]),
        (["1.200", "1.5D+02", "TRUE"], [1.2, 150, 1]),
    ],
)
def test_spellings_of_weights(cells, values):
    assert edges("from,to,weight\n" + rows(*cells)) == dict(zip(PATH, values, strict=True))


def test_a_distance_of_zero_is_an_edge():
    file = read("from,to,distance_km\n" + rows(5, 2, 2) + "Oslo,Rome,0\n")
    assert (hb.minimize(file).bandwidth, hb.minimize(file, weighted=True).bandwidth) == (2, 5)


def test_calls_that_need_doubtful_numbers_are_refused():
    file = read("from,to,flow\n" + rows(5, 2, 2))
    assert hb.minimize(file).bandwidth == 1
    for keywords in ({"weighted": True}, {"tol": 3}):
        with pytest.raises(ValueError, match="'flow' could be one"):
            hb.minimize(file, **keywords)
    text = "1 2 4.5\n2 3 1\n3 4 2\n4 1 2\n"
    assert hb.bandwidth(read(text), weighted=True) == 6
    with pytest.raises(ValueError, match="'edgelist' or 'triplets'"):
        hb.solve(read(text), np.ones(4))
    assert hb.solve(read(text, format="triplets"), [4.5, 1, 2, 2]).tolist() == [1] * 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1020 1 4\n1080 4 2\n1090 2 5\n1100 5 3\n", "0 and 1 or 1 and 2"),
        ("1,4,-3,1300000100.5\n4,2,2,1300000400.5\n2,5,-3,1300000200.5\n", "name the columns"),
        ("user,item,rating\n1,1,5\n1,2,3\n2,1,4\n3,2,1\n", "one vertex or two"),
        ("from,to,weight\nOslo,Riga,1,5\nRiga,Bern,2,5\nOslo,Bern,2,5\n", "split a number"),
        ("from,to,weight\nOslo,Riga,1\nRiga,Bern,1,200.5\n", "line 3: expected 3 cells"),
        ("to,weight\nRiga,1.5\nBern,2\nRome,4\n", "does not name both ends"),
        ("1,2\n2,NA\n3,NA\n3,4\n", "line 2: 'NA' stands for a missing"),
        ('from,to\nOslo,"Riga\nRiga,Bern\n', "line 2: a quotation mark"),
        ("a b 1\nb 2.5\nb c 3\nc d 1\n", "line 2: an edge needs two"),
        ("from,to,weight\n" + rows(1.5, '"2,5"', 1.234), "could be 1234 or 1.234"),
        ("from,to\n", "no rows below"),
        ("1,1, 1,1, 4.0\n2,1, 1,1, -1.0\n2,1, 2,1, 4.0\n", "5 columns(?!.*edgelist)"),
        ("1 1 2.5\n1 3 -0.5\n4 2 1\n5 7 1\n", "'triplets' or 'edgelist'"),
        ("row col x\n1 1 2\n2 2 2\n3 3 2\n3 5 0\n", "3 by 5"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("columns", "error", "message"),
    [
        (["from", "nowhere"], ValueError, "not all among 'from', 'to'"),
        ([0, 2], ValueError, "no column 2"),
        (["from", 0], ValueError, "must differ"),
        ([0], ValueError, "two ends"),
        ([0, -1], ValueError, "from 0"),
        ([0, 1.0], TypeError, "names or numbers"),
        (5, TypeError, "names or numbers"),
    ],
)
def test_bad_columns(columns, error, message):
    with pytest.raises(error, match=message):
        read("from,to\n" + rows(), columns=columns)


def test_other_formats_have_no_columns():
    with pytest.raises(ValueError, match="not pace"):
        read("p tw 2 1\n1 2\n", columns=[0, 1])


def test_konect():
    file = read("% bip unweighted\n% 3 2 3\n1 1\n2 1\n2 2\n")
    assert file.labels == ["left 1", "left 2", "right 1", "right 2", "right 3"]
    assert (file.matrix.nnz, hb.minimize(file).bandwidth) == (6, 1)
    assert edges("% asym signed\n1 2 -1 900\n2 3 1 950\n1 2 1 990\n") == {(1, 2): 1, (2, 3): 1}


def test_sif_with_several_targets_and_a_lone_vertex():
    file = read("New York\tflies\tLima\tQuito\nOslo\n", "routes.SIF")
    assert (file.labels, file.matrix.nnz) == (["Lima", "New York", "Oslo", "Quito"], 4)


UNSYMMETRIC = [[2, 0, 0, 1.5], [0, 3, 0, 0], [0, 0, 0, 0], [0, -1, 0, 4]]
ENTRIES = [(1, 1, 2), (2, 2, 3), (4, 2, -1), (1, 4, 1.5), (4, 4, 4)]


def lines(form, entries=ENTRIES, shift=0):
    return "".join(
        form.format(i + shift, j + shift, x, at + 1) + "\n" for at, (i, j, x) in enumerate(entries)
    )


@pytest.mark.parametrize(
    "text",
    [
        lines("{} {} {}") + "4 4 0\n",
        lines("{}\t{}\t{}", shift=-1) + "2\t2\t0\n",
        lines("   {:.7e}   {:.7e}   {:.7e}", [*ENTRIES, (3, 3, 0)]),
        "row,col,data\n" + lines("{},{},{}", shift=-1),
        '"","i","j","x"\n' + lines('"{3}",{0},{1},{2}'),
        '4 x 4 sparse Matrix of class "dgCMatrix", with 5 entries\n  i j x\n'
        + lines("{3} {0} {1} {2}"),
        "# name: b\n# type: matrix\n# rows: 1\n# columns: 2\n 1 2\n\n"
        "# name: A\n# type: sparse matrix\n# nnz: 5\n# rows: 4\n# columns: 4\n"
        + lines("{} {} {}")
        + "\n# name: c\n# type: scalar\n7\n",
        "A =\n\n" + lines("   ({},{})      {}"),
        str(sp.csr_array(UNSYMMETRIC)),
    ],
    ids=lambda _: "",
)
def test_triplets_are_neither_mirrored_nor_renumbered(text):
    assert (read(text).format, dense(text)) == ("triplets", UNSYMMETRIC)


def test_other_evidence_of_triplets():
    assert read("1 2 0.5\n2 5 1\n1 5 2\n7 7 0\n").matrix.shape == (7, 7)
    assert read("1 2 0.5\n2 5 1\n", "a.mtx").matrix.nnz == 2
    assert dense("1 1 2 0\n2 2 0 1\n1 2 1 -1\n") == [[2, 1 - 1j], [0, 1j]]
    symmetric = '2 x 2 sparse Matrix of class "dsCMatrix", with 1 entries\n  i j x\n1 1 2 5\n'
    assert dense(symmetric) == [[0, 5], [5, 0]]
    with pytest.raises(ValueError, match="promises 5 entries, but 2"):
        read("9 9 5\n1 2 0.5\n2 5 1\n", "cut.mtx")


def outcome(text):
    try:
        file = read(text, format="edgelist")
        return {type(label) for label in file.labels}, hb.bandwidth(file, weighted=True) > 10**6
    except ValueError as error:
        return str(error).rpartition(":")[2]


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize(
    "last",
    [
        *(
            f"1 {label} 1"
            for label in ["1e3", "03", "3.0", "3.0e+00", "+3", "-0", "3-1", "1d0", "3."]
        ),
        *(f"1 2 {weight}" for weight in ["3-1", "1.5-1", "1d7", "1e7", "0x10", "1_0", "", "1 1"]),
        "1  2 1",
        "#1 2 1",
    ],
)
def test_one_grammar_whatever_the_size(last, delimiter):
    small, large = ("".join(f"{v} {v + 1} 1\n" for v in range(1, n)) + last for n in (20, 1500))
    assert outcome(small.replace(" ", delimiter)) == outcome(large.replace(" ", delimiter))


@pytest.mark.parametrize(
    ("text", "choices"),
    [
        ("Weg;Anfang;Ende;Km\n1;1;2;3,5\n2;2;3;1,5\n3;1;3;2,5\n", "or 'Anfang' and 'Ende'"),
        ("TF,Target,Source\nA,B,TRRUST\nB,C,TRRUST\nC,D,ENCODE\n", "or 'TF' and 'Target'"),
        ('source,target\n0,"[1, 2]"\n1,"[0]"\n2,"[0]"\n', "hold a list"),
        ("0,1\n10,11\n11,12\n12,13\n", "a header or an edge"),
    ],
)
def test_first_cells_that_may_not_be_the_ends(text, choices):
    with pytest.raises(ValueError, match=choices):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "1\t2\tx;y\n2\t3\tx;z\n3\t4\ty;z\n4\t5\tx;x\n",
        "1 2;\n2 3;\n3 4;\n4 5;\n",
        "# name: E\n# type: matrix\n# rows: 4\n# columns: 2\n 1 2\n 2 3\n 3 4\n 4 5\n",
        "     [,1] [,2]\n[1,]    1    2\n[2,]    2    3\n[3,]    3    4\n[4,]    4    5\n",
        "1: [2]\n2: [1, 3]\n3: [2, 4]\n4: [3, 5]\n5: [4]\n",
        "#ID\tGene A\tGene B\tSystem\tYear\n"
        + "".join(f"{v + 70}\t{v}\t{v + 1}\tassay\t2001\n" for v in range(1, 5)),
    ],
)
def test_punctuation_that_tools_add(text):
    assert edges(text) == {(1, 2): 1, (2, 3): 1, (3, 4): 1, (4, 5): 1}


@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ";"])
@pytest.mark.parametrize("header", ["", "fromDtoDweight\n"])
@pytest.mark.parametrize(
    "last",
    [
        *(
            f"v1D{name}D2.5"
            for name in [
                "é",
                '"a b"',
                '"a,b"',
                " x",
                "007",
                "7",
                "NA",
                "#N/A",
                "V1",
                "",
                "[2]",
                'a"b',
                '"a""b"',
                "(1, 2)",
            ]
        ),
        *(
            f"v1Dv5D{weight}"
            for weight in ["1e3", "1,5", "nan", "", "x", "1D1", "1 # why", '"2"', "TRUE", "1;"]
        ),
        *[
            "fromDtoDweight",
            "TotalDD9",
            "TotalDallD9",
            "#v1Dv5D1",
            "# v1Dv5D1",
            "//v1Dv5D1",
            "DD",
            "v1 -> v5D1",
        ],
    ],
)
def test_long_lists_of_names_read_as_the_general_reader_has_them(
    last, header, delimiter, monkeypatch
):
    rows = "".join(f"v{v}Dv{v + 1}D{v % 7 + 1}\n" for v in range(1, 40))
    text = (header + rows + last).replace("D", delimiter)

    def outcome():
        try:
            file = read(text, "long.edges")
        except ValueError as error:
            return str(error)
        return file.labels, file.notes, str(file.matrix.toarray().tolist())

    general = outcome()
    monkeypatch.setattr("hallband._input.files.tables.cells.SAMPLE_ROWS", 15)
    assert outcome() == general


def test_two_ends_a_weight_and_a_time():
    assert edges("2 5 3 1400000000\n5 1 1 1400000060\n", name="calls.edges") == {
        (1, 5): 1,
        (2, 5): 3,
    }
