"""A label stays one piece of text, from the file that is read to the file that is written."""

import csv
import io
import json
import re

import hallband as hb
import networkx as nx
import openpyxl
import pytest
from hallband._cli import main

ALIKE = ["New York", "New\nYork", "New\tYork", "New  York"]
ODD = ["two\nlines", "\x1b[31mred", "a\tb", "\x9b2J", "x\u2028y", '"two\\nlines"', "=2*3", '"=1"']
PLAIN = ["C:\\new", "Zürich, CH", '5" pipe']
CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028]")


def edges_of(file):
    rows, columns = file.matrix.nonzero()
    return {frozenset([file.labels[u], file.labels[v]]) for u, v in zip(rows, columns, strict=True)}


def chain(labels):
    return [list(pair) for pair in nx.utils.pairwise(labels)]


def table(labels):
    rows = nx.to_numpy_array(nx.path_graph(len(labels)), dtype=int).tolist()
    return [["", *labels], *([label, *row] for label, row in zip(labels, rows, strict=True))]


def edge_list(labels):
    return [["source", "target"], *chain(labels)]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("delimiter", ",;\t ")
@pytest.mark.parametrize("layout", [edge_list, table])
def test_blanks_within_quotes_tell_labels_apart(tmp_path, layout, delimiter, line_end):
    text, labels = io.StringIO(), [*ALIKE, "1 # York"]
    style = {"delimiter": delimiter, "lineterminator": line_end, "quoting": csv.QUOTE_NONNUMERIC}
    csv.writer(text, **style).writerows(layout(labels))
    (tmp_path / "in.txt").write_bytes(text.getvalue().encode())
    assert edges_of(hb.read(tmp_path / "in.txt")) == set(map(frozenset, chain(labels)))


@pytest.mark.parametrize("odd", ALIKE[1:])
def test_also_far_down_in_a_long_list(tmp_path, odd):
    labels = [*(f"town{at}" for at in range(3000)), ALIKE[0], odd, "last"]
    with open(tmp_path / "in.csv", "w", newline="") as file:
        csv.writer(file).writerows(edge_list(labels))
    found = hb.read(tmp_path / "in.csv")
    assert edges_of(found) == set(map(frozenset, chain(labels)))


@pytest.mark.parametrize("layout", [edge_list, table])
def test_also_in_a_workbook(tmp_path, layout):
    book, labels = openpyxl.Workbook(), ALIKE
    for row in layout(labels):
        book.active.append(row)
    book.save(tmp_path / "in.xlsx")
    assert edges_of(hb.read(tmp_path / "in.xlsx")) == set(map(frozenset, chain(labels)))


@pytest.fixture
def odd_file(tmp_path):
    with open(tmp_path / "odd.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(edge_list(ODD + PLAIN))
    return str(tmp_path / "odd.csv")


@pytest.mark.parametrize("suffix", [".txt", ".csv", ".tsv", ""])
def test_each_label_is_one_line_of_perm_which_first_takes_back(odd_file, tmp_path, capsys, suffix):
    perm = tmp_path / f"order{suffix}"
    assert main(["minimize", odd_file, "--perm", str(perm), "--json"]) == 0
    labels, text = json.loads(capsys.readouterr().out)["labels"], perm.read_bytes().decode()
    assert sorted(labels) == sorted(ODD + PLAIN)
    assert not CONTROL.search(text)
    names = text.splitlines()
    if suffix in (".csv", ".tsv"):
        names = [name for [name] in csv.reader(names, delimiter=",\t"[suffix == ".tsv"])]
        assert not any(name.startswith("=") for name in names)
    for name, label in zip(names, labels, strict=True):
        assert name == label or label not in PLAIN
        assert json.loads(name) == label if label in ODD[:6] else name.lstrip("'") == label
        assert main(["arrange", odd_file, "linear", f"--first={name}", "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["labels"][0] == label


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("in.net", "*Vertices 2\n*\x1b[2Jedges\n1 2\n"),
        ("in.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 \x1b[2J\n"),
        ("in.csv", '"\x1b[2J\nfrom",to\na,b\nb,c\n'),
        ("in.gml", 'graph [ node [ id 1 ] edge [ source 1 target "\x1b[2J" ] ]'),
    ],
)
def test_no_error_or_note_steers_the_terminal(tmp_path, capsys, name, text):
    (tmp_path / name).write_text(text)
    try:
        said = " ".join(hb.read(tmp_path / name).notes)
    except ValueError as error:
        said = str(error)
    assert "\\x1b[2j" in said.lower() or "\\u{1b}" in said
    assert said.isprintable()
    main(["minimize", str(tmp_path / name)])
    assert not CONTROL.search("".join(capsys.readouterr()))
