"""Certificates, against brute force and against a checker written from the format's page alone."""

import gzip
import json
import pickle
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import hallband as hb
import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
import second_checker
from hallband._cli import main
from support.graphs import brute_force_bandwidth, queens, shuffled

pytestmark = pytest.mark.slow

PETERSEN = shuffled(nx.petersen_graph())
CUBE = shuffled(nx.hypercube_graph(5))
STORED = Path(__file__).parents[1] / "released/certificates"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.gz"


def second_opinion(matrix, data):
    magnitudes = abs(sp.csr_array(matrix))
    edges = sp.triu(magnitudes.maximum(magnitudes.T), 1).tocoo()
    pairs = zip(edges.row.tolist(), edges.col.tolist(), strict=True)
    weights = dict(zip(pairs, map(float, edges.data), strict=True))
    return second_checker.check(matrix.shape[0], weights, data)


def proved_by_both(matrix, path):
    proved = hb.verify(matrix, path)
    assert second_opinion(matrix, path.read_bytes()) == (proved.lower_bound, proved.bandwidth)
    return proved


def random_graph(rng, most):
    n = int(rng.integers(4, most + 1))
    return np.triu(rng.random((n, n)) < rng.uniform(0.15, 0.8), 1).astype(float)


@pytest.mark.parametrize("method", ["auto", "sets", "windows"])
@pytest.mark.parametrize("threads", [1, 3])
def test_minimize_certifies_what_it_reports(path, method, threads):
    rng = np.random.default_rng(threads)
    named = [PETERSEN, shuffled(nx.complete_multipartite_graph(5, 4, 3))]
    named += [CUBE] * (method != "windows")
    for matrix in named + [random_graph(rng, 13) for _ in range(25)]:
        best = hb.minimize(matrix, effort="exact", method=method, threads=threads, certificate=path)
        assert proved_by_both(matrix, path) == hb.Verification(*[best.bandwidth] * 2, True, False)


def test_weights(path):
    rng = np.random.default_rng(0)
    for _ in range(40):
        matrix = random_graph(rng, 10)
        matrix *= rng.choice([-3, 0.1, 1, 2.5], matrix.shape) * rng.choice([1, 1e-9, 1e20])
        best = hb.minimize(matrix, effort="exact", weighted=True, certificate=path)
        assert proved_by_both(matrix, path) == hb.Verification(*[best.bandwidth] * 2, True, True)


@pytest.mark.parametrize("method", ["auto", "hall", "sets", "windows"])
def test_recognize_certifies_either_answer(path, method):
    assert hb.recognize(PETERSEN, 4, method=method, certificate=path).feasible is False
    assert proved_by_both(PETERSEN, path) == hb.Verification(5, None, False, False)
    path.unlink()
    assert hb.recognize(PETERSEN, 5, method=method, certificate=str(path))
    assert proved_by_both(PETERSEN, path) == hb.Verification(0, 5, False, False)


@pytest.mark.parametrize("matrix", [np.zeros((0, 0)), np.eye(1), np.eye(3), np.ones((2, 2))])
def test_trivial_matrices(path, matrix):
    best = hb.minimize(matrix, certificate=path)
    assert proved_by_both(matrix, path) == hb.Verification(*[best.bandwidth] * 2, True, False)


def test_the_bound_at_the_time_limit_is_certified(path):
    dense = np.triu(np.random.default_rng(0).random((200, 200)) < 0.4, 1)
    for matrix in (dense, shuffled(nx.grid_graph([12, 12, 12]))):
        best = hb.minimize(matrix, time_limit=0.5, certificate=path)
        expected = hb.Verification(best.lower_bound, best.bandwidth, False, False)
        assert hb.verify(matrix, path) == expected


def test_bandwidth_two_is_refuted_by_rules_that_the_checker_knows(path):
    graph = nx.path_graph(14)
    nx.add_path(graph, [1, 20, 21, 22, 23, 3])
    graph.add_edge(21, 30)
    matrix = shuffled(graph)
    assert "the search for bandwidth 2" in hb.recognize(matrix, 2).reason
    assert hb.recognize(matrix, 2, certificate=path).feasible is False
    assert proved_by_both(matrix, path).lower_bound == 3


def test_entries_count_as_they_did_in_the_search(path):
    entries = ([0.0, 1e-9, 1, -1, 1], ([0, 0, 0, 0, 1], [1, 2, 3, 3, 2]))
    matrix, widths = sp.coo_array(entries, shape=(4, 4)), []
    for keywords in ({}, {"tol": 1e-6}, {"keep_zeros": True}):
        widths.append(hb.minimize(matrix, certificate=path, **keywords).bandwidth)
        assert hb.verify(matrix, path, **keywords).optimal
    assert widths == [1, 1, 2]
    with pytest.raises(hb.InvalidCertificate, match="but the graph has"):
        hb.verify(matrix, path)


def test_a_file_that_is_cut_off_or_damaged_is_rejected(path):
    hb.minimize(PETERSEN, effort="exact", certificate=path)
    whole = path.read_bytes()
    text = gzip.decompress(whole)
    flipped = bytes([whole[-5] ^ 1])
    damaged = [whole[:end] for end in range(len(whole))] + [text[:-2], text + b"end", b"\0" * 99]
    for data in [*damaged, whole[:-5] + flipped + whole[-4:], whole + b"junk"]:
        path.write_bytes(data)
        with pytest.raises(hb.InvalidCertificate):
            hb.verify(PETERSEN, path)


def test_the_failing_step_is_named(path):
    text = gzip.decompress((STORED / "hall.gz").read_bytes())
    path.write_bytes(text.replace(b"bound 15", b"bound 16"))
    with pytest.raises(ValueError, match=r'line \d+, step "prefixes": not every reach is 14'):
        hb.verify(STORED / "hall.mtx", path)


def test_the_checkers_agree_on_edited_proofs_and_accept_no_false_bound(path):
    rng, accepted = np.random.default_rng(1), 0
    for _ in range(60):
        matrix = random_graph(rng, 8)
        truth = brute_force_bandwidth(matrix)
        method = str(rng.choice(["sets", "windows"]))
        hb.minimize(matrix, method=method, certificate=path)
        words = gzip.decompress(path.read_bytes()).split()
        for _ in range(40):
            edited = list(words)
            edited[rng.integers(len(words))] = words[rng.integers(len(words))] * int(
                rng.integers(4) > 0
            )
            path.write_bytes(b" ".join(edited))
            try:
                assert proved_by_both(matrix, path).lower_bound <= truth
                accepted += 1
            except hb.InvalidCertificate:
                with pytest.raises(second_checker.Invalid):
                    second_opinion(matrix, path.read_bytes())
    assert 50 < accepted < 1200


@pytest.fixture
def only_listing():
    """On graphs that are small enough for the second checker, other tactics would be quicker."""
    rivals = ["tiny", "alpha", "gamma", "hall", "hall-probes"]
    yield lambda size: hb._core.tune(dict.fromkeys(rivals, 0) | {"listing-size": size})
    hb._core.tune({})


def test_the_checkers_agree_on_listings_and_on_edits_of_them(path, only_listing):
    rng, steps, accepted = np.random.default_rng(2), set(), 0
    graphs = [nx.gnp_random_graph(int(rng.integers(8, 13)), 0.45, seed) for seed in range(120)]
    matrices = [shuffled(graph) for graph in graphs if nx.is_connected(graph)]
    for matrix, truth in [(m, hb.minimize(m, effort="exact").bandwidth) for m in matrices]:
        if truth - 1 < (matrix.shape[0] - 1) // 2:
            continue
        only_listing(rng.integers(matrix.shape[0] - truth + 1))
        assert not hb.recognize(matrix, truth - 1, method="hall", certificate=path)
        assert proved_by_both(matrix, path).lower_bound == truth
        steps.update(words := gzip.decompress(path.read_bytes()).split())
        for _ in range(8):
            edited = list(words)
            edited[rng.integers(5, len(words))] = words[rng.integers(len(words))]
            path.write_bytes(b" ".join(edited))
            try:
                assert hb.verify(matrix, path).lower_bound <= truth
                accepted += 1
            except hb.InvalidCertificate:
                with pytest.raises(second_checker.Invalid):
                    second_opinion(matrix, path.read_bytes())
    assert {b"listing", b"opening"} <= steps
    assert accepted > 20


def test_a_listing_is_certified_from_an_executor_and_its_check_can_be_stopped(path):
    with ThreadPoolExecutor(2) as executor:
        assert not hb.recognize(queens(12), 102, executor=executor, certificate=path)
    assert {b"listing", b"~"} <= set(gzip.decompress(path.read_bytes()).split())
    with pytest.raises(TimeoutError):
        hb.verify(queens(12), path, time_limit=0.05, threads=1)
    with pytest.raises(MemoryError):
        hb.verify(queens(12), path, memory_limit=8 << 20)
    reports = []
    assert hb.verify(queens(12), path, threads=1, progress=reports.append).lower_bound == 103
    assert {report.seconds_left for report in reports} == {None}
    assert hb.verify(queens(12), path, threads=3).lower_bound == 103
    with pytest.raises(hb.InvalidCertificate, match="no automorphism"):
        hb.verify(shuffled(queens(12)), path)


@pytest.mark.parametrize(("block", "width"), [(-2, None), (-1, 4)])
def test_the_examples_on_the_formats_page(path, block, width):
    page = (Path(__file__).parents[2] / "docs/certificate-format.md").read_text("utf-8")
    path.write_text(re.findall(r"```text\n(.*?)```", page, re.DOTALL)[block])
    matrix = nx.to_scipy_sparse_array(nx.complete_bipartite_graph(3, 3))
    assert proved_by_both(matrix, path) == hb.Verification(4, width, width == 4, False)


@pytest.mark.parametrize("stored", sorted(STORED.glob("*.gz")), ids=lambda path: path.name)
def test_stored_certificates_stay_valid(stored):
    matrix = hb.read(stored.with_suffix(".mtx")).matrix
    assert proved_by_both(matrix, stored).optimal


def test_limits_and_progress(path):
    matrix = shuffled(nx.hypercube_graph(6))
    hb.recognize(matrix, 22, certificate=path)
    with pytest.raises(TimeoutError):
        hb.verify(matrix, path, time_limit=0)
    with pytest.raises(MemoryError, match="50000 bytes"):
        hb.verify(matrix, path, memory_limit=50_000)
    reports = []
    proved = hb.verify(matrix, path, progress=reports.append)
    assert 0 < reports[0].fraction <= 1
    assert pickle.loads(pickle.dumps(proved)).lower_bound == 23


def test_what_has_no_certificate_is_refused_and_nothing_is_lost(path, hard):
    path.write_text("earlier")
    for method in ("hall-lex", "mb-id", "gurari-sudborough", "rcm"):
        with pytest.raises(ValueError, match="with a certificate, the method must be"):
            hb.minimize(PETERSEN, method=method, certificate=path)
    with pytest.raises(ValueError, match="no border"):
        hb.minimize(PETERSEN, border=1, certificate=path)
    with pytest.raises(ValueError, match="same file"):
        hb.minimize(path, certificate=path)
    with pytest.raises(ValueError, match="cannot be written"):
        hb.minimize(PETERSEN, certificate=path / "below a file")
    with pytest.raises(TypeError, match="must be a path"):
        hb.minimize(PETERSEN, certificate=True)
    with pytest.raises(FileNotFoundError, match="absent"):
        hb.verify(PETERSEN, path.with_name("absent"))
    assert hb.recognize(*hard, time_limit=0.2, certificate=path).feasible is None
    assert [each.read_text() for each in path.parent.iterdir()] == ["earlier"]


def test_an_interrupted_minimisation_certifies_its_result(path):
    def interrupt(_):
        raise KeyboardInterrupt

    hard = np.triu(np.random.default_rng(0).random((300, 300)) < 0.5, 1)
    with pytest.raises(hb.Interrupted) as caught:
        hb.minimize(hard, effort="exact", progress=interrupt, certificate=path)
    assert hb.verify(hard, path).lower_bound == caught.value.result.lower_bound


def test_the_command_line(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scipy.io.mmwrite("petersen.mtx", PETERSEN)
    scipy.io.mmwrite("cube.mtx", CUBE)
    assert main(["minimize", "petersen.mtx", "--effort", "exact", "--certificate", "proof"]) == 0
    assert main(["verify", "petersen.mtx", "proof"]) == 0
    assert capsys.readouterr().out.endswith("wrote proof\nvalid: the bandwidth is exactly 5\n")
    assert main(["verify", "cube.mtx", "proof", "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["valid"] is False
    assert main(["verify", "petersen.mtx", "absent"]) == 2
    assert main(["recognize", "petersen.mtx", "4", "--certificate", "petersen.mtx"]) == 2
    assert main(["recognize", "petersen.mtx", "4", "--certificate", "no"]) == 1
    assert main(["verify", "petersen.mtx", "no"]) == 0
    assert capsys.readouterr().out.endswith("valid: the bandwidth is at least 5\n")


def test_a_matrix_that_was_read_is_not_overwritten_by_its_certificate(tmp_path):
    source = tmp_path / "cycle.edges"
    source.write_text(text := "a b\nb c\nc d\nd a\n")
    with pytest.raises(ValueError, match="same file"):
        hb.minimize(hb.read(source), certificate=source)
    assert source.read_text() == text


def test_common_slips_get_a_hint(path):
    hb.minimize(PETERSEN, effort="exact", certificate=path)
    with pytest.raises(hb.InvalidCertificate, match="another numbering"):
        hb.verify(nx.circular_ladder_graph(5), path)
    with pytest.raises(ValueError, match="it is a certificate"):
        hb.verify(path, path)
    with pytest.raises(IsADirectoryError, match=path.parent.name):
        hb.verify(PETERSEN, path.parent)
