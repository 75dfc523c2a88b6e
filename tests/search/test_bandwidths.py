"""Very many tiny graphs: dense arrays, graph6 lines, `bandwidths` and the census's listings."""

import gzip
import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import hallband as hb
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from hallband._cli import main

GRAPHS = [graph for graph in nx.graph_atlas_g() if len(graph) == 6]
LINES = [nx.to_graph6_bytes(graph, header=False) for graph in GRAPHS]
STACK = np.array([nx.to_numpy_array(graph) for graph in GRAPHS])
TEXT = b">>graph6<<" + b"".join(LINES[:9]) + b"\n# a remark\n" + b"".join(LINES[9:])


@pytest.fixture(scope="module")
def widths():
    """By an engine that shares nothing with the search for tiny graphs."""
    return [hb.minimize(graph, method="windows", effort="exact").bandwidth for graph in GRAPHS]


def test_the_counts_are_the_published_ones():
    found = hb.bandwidths(STACK)
    assert found.dtype == np.int64
    assert np.bincount(found).tolist() == [1, 10, 60, 70, 14, 1]


BATCHES = {
    "stack": lambda: STACK,
    "upper triangles": lambda: np.triu(STACK).astype(bool),
    "strided": lambda: np.asfortranarray(STACK * 1j),
    "masked": lambda: np.ma.masked_equal(STACK + 1, 1),
    "objects": lambda: STACK.astype(object),
    "graphs": lambda: iter(GRAPHS),
    "lines": lambda: iter(LINES),
    "mixed": lambda: [*LINES[:50], *GRAPHS[50:100], *STACK[100:]],
    "text": lambda: bytearray(TEXT),
    "binary file": lambda: io.BytesIO(TEXT),
    "compressed file": lambda: io.BytesIO(gzip.compress(TEXT)),
    "text file": lambda: io.StringIO(TEXT.decode()),
}


@pytest.mark.parametrize("kind", BATCHES)
def test_every_kind_of_batch(kind, widths):
    assert hb.bandwidths(BATCHES[kind]()).tolist() == widths
    assert [result.bandwidth for result in hb.minimize_many(BATCHES[kind]())] == widths
    assert [bool(result) for result in hb.recognize_many(BATCHES[kind](), 2)] == [
        width <= 2 for width in widths
    ]


@pytest.mark.parametrize("mode", ["rb", "r"])
def test_an_open_file_is_read_from_where_it_stands_and_stays_open(tmp_path, mode, widths):
    path = tmp_path / "graphs.g6"
    path.write_bytes(b"".join(LINES))
    assert hb.bandwidths(path).tolist() == widths
    with path.open(mode) as file:
        file.readline()
        assert hb.bandwidths(file).tolist() == widths[1:]
        assert not file.closed


def test_order_survives_many_chunks_and_an_executor(widths):
    with ThreadPoolExecutor(3) as executor:
        for batch in np.tile(STACK, (40, 1, 1)), LINES * 40:
            assert hb.bandwidths(batch, executor=executor).tolist() == widths * 40


def test_graphs_beyond_a_word_and_limits(hard):
    cycles = [nx.to_numpy_array(nx.cycle_graph(100))] * 3
    assert hb.bandwidths(np.array(cycles)).tolist() == [2, 2, 2]
    assert hb.bandwidths([nx.to_sparse6_bytes(nx.grid_2d_graph(5, 20))]).tolist() == [5]
    assert hb.bandwidths([np.eye(2), hard[0], np.ones((3, 3))], time_limit=0.05).tolist() == [
        0,
        -1,
        2,
    ]


@pytest.mark.parametrize(
    ("batch", "expected"),
    [([], []), (b"", []), (np.zeros((0, 4, 4)), []), (np.zeros((2, 0, 0)), [0, 0]), ([b"?"], [0])],
)
def test_nothing_at_all(batch, expected):
    assert hb.bandwidths(batch).tolist() == expected


def test_small_entries_are_no_edges_and_the_input_is_kept():
    stack = np.ones((2, 4, 4)) * [[[1e-9]], [[1.0]]]
    before = stack.copy()
    assert hb.bandwidths(stack, tol=1e-6).tolist() == [0, 3]
    assert hb.bandwidths(stack, tol=1e-6, keep_zeros=True).tolist() == [3, 3]
    assert np.array_equal(stack, before)
    assert hb.bandwidths([b"C~"], tol=1).tolist() == hb.bandwidths(b"C~\n\n", tol=1).tolist() == [0]


def test_a_file_of_several_graphs_is_no_single_item(tmp_path):
    path = tmp_path / "graphs.g6"
    path.write_bytes(b"Bg\nC~\n")
    for batch in (hb.bandwidths, hb.minimize_many, lambda graphs: hb.recognize_many(graphs, 2)):
        with pytest.raises(ValueError, match="several graphs"):
            list(batch([path]))
    assert (hb.bandwidths(path).tolist(), hb.bandwidths([hb.read(path)]).tolist()) == ([1, 3], [1])


@pytest.mark.parametrize(
    ("batch", "error", "message"),
    [
        (np.eye(3), TypeError, "not one matrix"),
        (np.zeros((2, 3, 4)), ValueError, "graph 0 .* must be square"),
        (np.full((2, 3, 3), "a"), TypeError, "must be numbers"),
        ([b"C~"] * 700 + [b"C"], ValueError, "graph 700 .* promises 1"),
        ([b"C~", b"", b"Bg"], ValueError, "graph 1 .* holds no graph"),
        (["C~"], FileNotFoundError, "must be bytes"),
        ("C~\nBg\n", TypeError, "as bytes"),
        ([b"C~\nC~"], ValueError, "graph 0 .* does not occur"),
        (io.BytesIO(b"C~\n\nC\n"), ValueError, "line 3"),
    ],
)
def test_errors_say_where(batch, error, message):
    with pytest.raises(error, match=message):
        hb.bandwidths(batch)


@pytest.mark.parametrize("n", [1, 7, 64, 65])
@pytest.mark.parametrize("dtype", ["f8", ">f8", "f2", "f4", "i8", "i1", "u1", "?", "c16"])
def test_a_dense_array_is_the_graph_of_its_sparse_form(n, dtype):
    rng = np.random.default_rng(n)
    wide = (rng.random((2 * n, 2 * n)) < 3 / n).astype(dtype)
    unaligned = np.frombuffer(b"\0" + wide[:n, :n].tobytes(), dtype, offset=1).reshape(n, n)
    for array in wide[:n, :n].copy(), wide[:n, :n].copy().T, wide[::2, ::-2], unaligned:
        sparse, perm = sp.csr_array(array != 0), rng.permutation(n)
        assert hb.profile(array, perm) == hb.profile(sparse, perm)
        assert hb.bandwidth(array) == hb.bandwidth(sparse)


def test_select_and_each(tmp_path, capsys, widths):
    path = tmp_path / "graphs.g6"
    path.write_bytes(TEXT)
    pairs = [(line.decode().strip(), width) for line, width in zip(LINES, widths, strict=True)]
    assert main(["census", str(path), "--each"]) == 0
    assert capsys.readouterr().out == "".join(f"{line} {width}\n" for line, width in pairs)
    for k in (0, 4, 9):
        assert main(["census", str(path), "--select", str(k)]) == 0
        assert capsys.readouterr().out.split() == [line for line, width in pairs if width == k]
    for refused in ["--select", "-1"], ["--each", "--json"], ["--each", "--select", "2"]:
        assert main(["census", str(path), *refused]) == 2
        assert not capsys.readouterr().out


def test_a_listing_names_the_undecided_and_prints_all_before_a_bad_line(hard):
    line = nx.to_graph6_bytes(nx.from_scipy_sparse_array(sp.csr_array(hard[0])), header=False)
    command = [sys.executable, "-m", "hallband", "census", "-", "--time-limit", "0.05"]
    run = subprocess.run(
        [*command, "--select", "3"], input=b"C~\n" + line, capture_output=True, check=False
    )
    assert (run.returncode, run.stdout.split()) == (3, [b"C~"])
    assert b"1 of the graphs stayed undecided" in run.stderr
    run = subprocess.run([*command, "--each"], input=b"C~\nC\n", capture_output=True, check=False)
    assert (run.returncode, run.stdout.split()) == (2, [b"C~", b"3"])
    assert b"standard input: line 2" in run.stderr
