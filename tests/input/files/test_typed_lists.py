"""Lists as people type them, with lines and cells that are no edges."""

import pytest
from support.files import dense, edges, read

NUMBERED = "1 2\n2 3\n3 4\n4 5\n"
PATH = "1-2 2-3 3-4 4-5"
NAMED = "ann bob\nbob cy\ncy dee\n"
LONG = "".join(f"{v} {v + 1}\n" for v in range(1, 3000))


def brief(value):
    return repr(value[:12] + value[12:][-12:])


@pytest.mark.parametrize("name", ["graph.txt", "graph.edges"])
@pytest.mark.parametrize(
    "text",
    [
        "n 5\nm 4\n" + NUMBERED,
        "n 3000\nm 2999\n" + LONG,
        "Graph 7\n" + NAMED,
        "1 Ann\n2 Bob\n3 Cy\n4 Dee\n5 Eve\n#\n" + NUMBERED,
        NUMBERED + "4 edges\n",
        LONG + "edges 2999\n",
        "source target\n" + NAMED + "3 rows\n",
    ],
    ids=brief,
)
def test_captions_footers_and_tables_of_nodes(text, name):
    with pytest.raises(ValueError, match=r"could be a caption.*'edgelist'"):
        read(text, name)
    assert read(text, name, format="edgelist").format == "edgelist"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("s 1\ns 2\n1 2\n1 t\n2 t\n", "1-2 1-s 1-t 2-s 2-t"),
        ("1 2\n2 x\n2 3\n3 4\n", "1-2 2-3 2-x 3-4"),
        ("ann 1\nbob 1\ncy 2\n", "1-ann 1-bob 2-cy"),
        ("from,to\nroot,1\n1,2\n", "1-2 1-root"),
        (NAMED + "dee 66\n", "66-dee ann-bob bob-cy cy-dee"),
        ('from,to\nParis,"Paris, Texas"\nParis,Lyon\n', "Lyon-Paris Paris-Paris, Texas"),
        ("Hall: Room 1, Room 2\nRoom 1: Room 2\n", "Hall-Room 1 Hall-Room 2 Room 1-Room 2"),
        ("s: 1 2\n1: 2 3\n", "1-2 1-3 1-s 2-s"),
        ("ann: 1 2\nbob: 2 3\n", "1-ann 2-ann 2-bob 3-bob"),
        ("a: b 1\nb: a 1\n1:\n", "1-a 1-b a-b"),
    ],
)
def test_labels_that_only_resemble_something_else(text, expected):
    assert edges(read(text)) == expected


@pytest.mark.parametrize("cell", ["2;3", "2; 9", '"2,3"', "2|3", "2 3"])
def test_several_vertices_in_one_cell(cell):
    text = f"source,target\n1,{cell}\n2,3\n3,4\n"
    with pytest.raises(ValueError, match=r"several vertices.*'edgelist'"):
        read(text)
    assert cell.strip('"') in read(text, format="edgelist").labels


@pytest.mark.parametrize(
    "text",
    [
        "a: b 5, c 7\nb: c 2\n",
        "a: b(5) c(7)\nb: c(2)\n",
        "a: b=5, c=7\nb: c=2\nc:\n",
        "a: [('b', 5), ('c', 7)]\nb: [('c', 2)]\n",
        "1: 2 0.5 3 1.5\n2: 3 2\n",
        "1: (2,5) (3,7)\n2: (3,2)\n",
        "a -> b: 5\nb -> c: 7\n",
    ],
)
def test_weights_are_not_taken_for_neighbours(text):
    for format in (None, "adjlist"):
        with pytest.raises(ValueError, match="hold weights"):
            read(text, format=format)


@pytest.mark.parametrize("form", ["({}, {})", "({},{}),", "  ('{}', '{}')", "({}, {}, 0.5)"])
def test_a_tuple_on_each_line(form):
    assert edges(read("\n".join(form.format(v, v + 1) for v in range(1, 5)))) == PATH


def test_the_footer_of_psql():
    assert edges(read(" source | target\n------+-----\n a | b\n b | c\n(2 rows)\n")) == "a-b b-c"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("4\n" + NUMBERED, PATH),
        ("5\n" + NUMBERED, PATH),
        ("7\n" + NUMBERED, PATH + " 6 7"),
        ("3\n" + NAMED, "ann-bob bob-cy cy-dee"),
        ("4\n" + NAMED, "ann-bob bob-cy cy-dee"),
        ("5\n1 2 0.5\n2 3 1\n3 4 2\n", "1-2 2-3 3-4 5"),
        ("1\n2 1\n3 1\n4 2\n", "1-2 1-3 2-4"),
    ],
)
def test_a_lone_count(text, expected):
    assert edges(read(text)) == expected


def test_a_lone_count_above_many_edges_or_above_triplets():
    sizes = [read(f"{count}\n{LONG}").matrix.shape[0] for count in (2999, 3000, 3500)]
    assert sizes == [3000, 3000, 3500]
    for count in (3, 7):
        entries = "1 1 4\n2 2 4\n3 3 4\n1 2 1\n2 1 1\n2 3 1\n3 2 1\n"
        assert dense(f"{count}\n{entries}") == [[4, 1, 0], [1, 4, 1], [0, 1, 4]]


@pytest.mark.parametrize(
    "text", ["2024\n" + NUMBERED, "6\n" + NUMBERED + "1 3\n1 4\n", "9\n" + NAMED]
)
def test_a_lone_count_that_fits_both_or_neither(text):
    with pytest.raises(ValueError, match="could count vertices or edges"):
        read(text)
