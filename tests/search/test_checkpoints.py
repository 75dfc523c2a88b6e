"""Stopping and resuming, in every way that a run can stop, and checkpoints that must be refused."""

import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
import time
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import hallband as hb
import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from hallband._cli import main
from support.graphs import queens, shuffled, width

pytestmark = pytest.mark.slow

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs kill")
PETERSEN = shuffled(nx.petersen_graph())
STORED = Path(__file__).parents[1] / "released/checkpoints"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.ckpt"


def header_of(path):
    return json.loads(path.read_bytes().split(b"\n")[1])


def rewrite(path, first_line=b"hallband-checkpoint 1", **changes):
    """Changes the header, and mends the digest as the format's page describes it."""
    _, header, rest = path.read_bytes()[:-32].split(b"\n", 2)
    body = b"\n".join([first_line, json.dumps(json.loads(header) | changes).encode(), rest])
    path.write_bytes(body + hashlib.sha256(body).digest())


def stop(_):
    raise KeyboardInterrupt


def test_a_refutation_goes_on_under_other_threads_and_on_an_executor(path, tmp_path):
    matrix, proof, results = queens(12), tmp_path / "proof.gz", []
    whole = hb.recognize(matrix, 102, threads=1)
    with ThreadPoolExecutor(2) as executor:
        places = [{"threads": 1}, {"threads": 3}, {"executor": executor}]
        while not results or results[-1].feasible is None:
            # The limit grows a little, so that a busy machine gets through too.
            limit = whole.stats.seconds * (0.1 + 0.005 * len(results))
            keywords = places[len(results) % 3] | {"time_limit": limit}
            results.append(hb.recognize(matrix, 102, checkpoint=path, **keywords))
    assert results[-1].feasible is False
    assert header_of(path)["runs"] == len(results) > 2
    assert results[-1].stats.nodes < 0.8 * whole.stats.nodes

    again = hb.recognize(matrix, 102, checkpoint=path)
    assert (again.feasible, again.reason, again.stats.nodes) == (False, results[-1].reason, 0)
    # No run asked for a certificate, yet the finished listing gives one without a search.
    certified = hb.recognize(matrix, 102, checkpoint=path, certificate=proof)
    assert certified.stats.nodes < whole.stats.nodes / 10
    assert hb.verify(matrix, proof).lower_bound == 103


def test_a_minimisation_only_ever_gains_and_ends_with_a_certificate(path, tmp_path):
    matrix, proof, results = shuffled(queens(11)), tmp_path / "proof.gz", []
    while not (results and results[-1].optimal):
        limit = 0.02 + 0.005 * len(results)
        results.append(hb.minimize(matrix, time_limit=limit, checkpoint=path, certificate=proof))
        assert width(matrix, results[-1].perm) == results[-1].bandwidth
    assert len(results) > 1
    assert [r.lower_bound for r in results] == sorted(r.lower_bound for r in results)
    assert [-r.bandwidth for r in results] == sorted(-r.bandwidth for r in results)
    assert hb.verify(matrix, proof) == hb.Verification(87, 87, True, False)


@pytest.mark.parametrize("method", ["sets", "windows"])
def test_the_proof_of_a_bound_is_kept(path, tmp_path, method):
    matrix, proof = shuffled(nx.hypercube_graph(5)), tmp_path / "proof.gz"
    first = hb.minimize(matrix, method=method, checkpoint=path, certificate=proof)
    proof.unlink()
    again = hb.minimize(matrix, time_limit=0, checkpoint=path, certificate=proof)
    assert (again.reason, again.perm.tolist()) == (first.reason, first.perm.tolist())
    assert hb.verify(matrix, proof) == hb.Verification(13, 13, True, False)


def test_a_bound_without_a_proof_is_neither_certified_nor_lost(path, tmp_path):
    matrix, proof = shuffled(nx.hypercube_graph(5)), tmp_path / "proof.gz"
    assert hb.minimize(matrix, method="sets", checkpoint=path).optimal
    weaker = hb.minimize(matrix, effort="fast", checkpoint=path, certificate=proof)
    assert hb.verify(matrix, proof).lower_bound == weaker.lower_bound < 13
    assert hb.minimize(matrix, effort="fast", checkpoint=path).lower_bound == 13


def test_a_yes_and_the_settled_components_are_kept(path, hard):
    matrix = shuffled(nx.disjoint_union(nx.hypercube_graph(5), nx.grid_2d_graph(9, 20)))
    first = hb.recognize(matrix, 13, checkpoint=path)
    again = hb.recognize(matrix, 13, checkpoint=path, time_limit=0)
    assert again.perm.tolist() == first.perm.tolist()
    assert "checkpoint" in again.reason

    path.unlink()
    both = sp.block_diag([shuffled(nx.path_graph(900)), hard[0]], "csr")
    assert hb.recognize(both, hard[1], checkpoint=path, time_limit=0.2).feasible is None
    assert width(both[:900, :900], [v for v in header_of(path)["order"] if v < 900]) <= hard[1]


def test_weights_labels_borders_and_starts(path):
    graph = nx.Graph([("a", "b", {"weight": 5}), ("b", "c"), ("a", "c", {"weight": 4})])
    for limit in (None, 0):
        result = hb.minimize(graph, weighted=True, checkpoint=path, time_limit=limit)
        assert (result.bandwidth, result.optimal, result.labels[1]) == (5, True, "a")
    path.unlink()
    wheel = shuffled(nx.wheel_graph(30))
    for limit in (None, 0):
        assert hb.minimize(wheel, border=1, checkpoint=path, time_limit=limit).bandwidth == 2
    path.unlink()
    hb.minimize(PETERSEN, time_limit=0, checkpoint=path)
    best = hb.minimize(PETERSEN, effort="exact")
    assert hb.minimize(PETERSEN, time_limit=0, checkpoint=path, initial=best).bandwidth == 5
    assert hb.minimize(PETERSEN, time_limit=0, checkpoint=path).bandwidth == 5


def test_ctrl_c_writes_it(path, hard):
    with pytest.raises(hb.Interrupted) as stopped:
        hb.minimize(hard[0], effort="exact", checkpoint=path, progress=stop)
    assert header_of(path)["order"] == stopped.value.result.perm.tolist()
    path.unlink()
    with pytest.raises(KeyboardInterrupt):
        hb.recognize(*hard, checkpoint=path, progress=stop)
    assert header_of(path)["question"] == {"k": hard[1], "weighted": False}


@pytest.mark.skipif(os.name != "posix", reason="removes a folder that holds an open file")
def test_a_disk_that_goes_away_costs_neither_the_result_nor_the_certificate(tmp_path, hard):
    folder, proof = tmp_path / "disk", tmp_path / "proof.gz"
    folder.mkdir()
    keywords = {"checkpoint": folder / "run.ckpt", "certificate": proof, "time_limit": 1.5}
    with (
        pytest.warns(RuntimeWarning, match="not up to date"),
        pytest.raises(FileNotFoundError, match=r"run\.ckpt") as failure,
    ):
        hb.minimize(hard[0], progress=lambda _: shutil.rmtree(folder, True), **keywords)
    assert hb.verify(hard[0], proof).bandwidth == failure.value.result.bandwidth


def test_the_pieces_of_a_deep_search_take_little_room(path):
    matrix = nx.to_scipy_sparse_array(nx.random_regular_graph(4, 3000, seed=0))
    hb.recognize(matrix, 1100, method="left-to-right", time_limit=0.5, checkpoint=path)
    searches = path.read_bytes()[:-32].split(b"\n", 2)[2]
    assert len(zlib.decompress(searches)) < 5 << 20


def assert_refused(path, words, call):
    before = path.read_bytes()
    with pytest.raises(ValueError, match=words):
        call(checkpoint=path)
    assert [each.read_bytes() for each in path.parent.iterdir()] == [before]


def test_any_damage_is_refused(path):
    hb.recognize(PETERSEN, 4, checkpoint=path)
    whole = path.read_bytes()
    flipped = (whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(len(whole)))
    for damaged in [*flipped, *(whole[:at] for at in range(len(whole))), whole + b"\n"]:
        path.write_bytes(damaged)
        words = "damaged|not a hallband checkpoint|empty"
        assert_refused(path, words, lambda **file: hb.recognize(PETERSEN, 4, **file))


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("k = 4, not for recognize at k = 5", lambda **file: hb.recognize(PETERSEN, 5, **file)),
        ("not for minimize", lambda **file: hb.minimize(PETERSEN, **file)),
        ("with weights", lambda **file: hb.recognize(PETERSEN, 4, weighted=True, **file)),
        ("another graph", lambda **file: hb.recognize(shuffled(PETERSEN, 1), 4, **file)),
        ("another graph", lambda **file: hb.recognize(PETERSEN, 4, tol=2, **file)),
    ],
)
def test_another_graph_or_question_is_refused(path, words, call):
    hb.recognize(PETERSEN, 4, checkpoint=path)
    assert_refused(path, words, call)


def test_other_weights_are_another_graph(path):
    hb.minimize(PETERSEN, weighted=True, checkpoint=path)
    assert_refused(path, "another graph", lambda **f: hb.minimize(2 * PETERSEN, weighted=True, **f))


@pytest.mark.parametrize(
    ("words", "changes"),
    [
        ("later release", {"first_line": b"hallband-checkpoint 2"}),
        ("format", {"order": [0] * 10}),
        ("format", {"order": [-1] * 10}),
        ("format", {"runs": "many"}),
        ("format", {"bounds": [{"width": 6, "rule": "", "witness": None, "proof": None}]}),
    ],
)
def test_an_intact_file_that_cannot_be_right_is_refused(path, words, changes):
    hb.minimize(PETERSEN, effort="exact", checkpoint=path)
    rewrite(path, **changes)
    assert_refused(path, words, lambda **file: hb.minimize(PETERSEN, **file))


def test_bad_arguments_leave_no_file(path):
    with pytest.raises(ValueError, match="same file as the certificate"):
        hb.minimize(PETERSEN, checkpoint=path, certificate=path)
    with pytest.raises(ValueError, match="cannot be written"):
        hb.minimize(PETERSEN, checkpoint=path / "below")
    with pytest.raises(TypeError, match="checkpoint must be a path"):
        hb.recognize(PETERSEN, 4, checkpoint=True)
    with pytest.raises(ValueError, match="needs k >="):
        hb.recognize(PETERSEN, 2, method="hall", checkpoint=path)
    assert not list(path.parent.iterdir())


def test_the_digest_is_as_the_formats_page_says(path):
    hb.minimize(np.array([[0, 2.5, 0], [0, 0, 1], [0, 0, 0]]), weighted=True, checkpoint=path)
    rows = [([1], [2.5]), ([0, 2], [2.5, 1]), ([1], [1])]
    data = b"".join(
        np.array([len(ends), *ends], "<u4").tobytes() + np.array(weights, "<f8").tobytes()
        for ends, weights in rows
    )
    assert header_of(path)["graph"]["sha256"] == hashlib.sha256(data).hexdigest()


@pytest.mark.parametrize("stored", sorted(STORED.glob("*.ckpt")), ids=lambda path: path.name)
def test_a_checkpoint_of_another_build_keeps_its_ordering_and_its_bound(path, tmp_path, stored):
    shutil.copy(stored, path)
    rewrite(path, build="0.0.0+another")
    saved, proof = header_of(path), tmp_path / "proof.gz"
    with pytest.warns(RuntimeWarning, match="another build") as caught:
        result = hb.minimize(queens(9), time_limit=0, checkpoint=path, certificate=proof)
    assert caught[0].filename == __file__
    assert result.perm.tolist() == saved["order"]
    assert hb.verify(queens(9), proof).lower_bound == saved["bounds"][0]["width"] == 58


def started(*arguments):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def wait_for_a_write(path, process):
    before = path.exists() and path.stat().st_mtime_ns
    while (path.exists() and path.stat().st_mtime_ns) == before:
        assert process.poll() is None, process.communicate()
        time.sleep(0.01)


@pytest.fixture
def hard_file(hard, tmp_path):
    scipy.io.mmwrite(tmp_path / "hard.mtx", sp.coo_array(hard[0].astype(float)))
    return tmp_path / "hard.mtx"


@posix_only
def test_sigterm_ends_a_command_as_ctrl_c_does_and_sigkill_loses_little(path, hard_file):
    perm, proof = path.with_name("order.txt"), path.with_name("proof.gz")
    flags = "--effort", "exact", "--checkpoint", path, "--perm", perm, "--certificate", proof
    with started("-m", "hallband", "minimize", hard_file, *flags) as process:
        wait_for_a_write(path, process)
        rival = started("-m", "hallband", "minimize", hard_file, "--checkpoint", path)
        complaint = rival.communicate(timeout=100)[1]
        process.kill()
    assert "another process is using" in complaint
    killed = header_of(path)
    with started("-m", "hallband", "minimize", hard_file, *flags) as process:
        wait_for_a_write(path, process)
        process.terminate()
        out, _ = process.communicate(timeout=100)
    assert (process.returncode, out.splitlines()[0]) == (143, "interrupted; the best so far:")
    proved = hb.verify(hard_file, proof)
    assert np.loadtxt(perm, int).tolist() == header_of(path)["order"]
    assert proved.lower_bound >= killed["bounds"][0]["width"]
    assert proved.bandwidth <= hb.bandwidth(hard_file, killed["order"])


@posix_only
def test_sigterm_still_ends_a_program_but_after_the_checkpoint(path, hard, hard_file):
    script = (
        "import os, sys, hallband as hb\n"
        "terminate = lambda _: os.kill(os.getpid(), 15)\n"
        f"try: hb.recognize(sys.argv[1], {hard[1]}, checkpoint=sys.argv[2], progress=terminate)\n"
        "finally: print('went on', flush=True)"
    )
    with started("-c", script, hard_file, path) as process:
        assert process.communicate(timeout=100) == ("", "")
    assert (process.returncode, header_of(path)["runs"]) == (-signal.SIGTERM, 1)


def test_the_command_line(path, hard, hard_file, capsys):
    arguments = ["recognize", str(hard_file), str(hard[1]), "--time-limit", "0.1"]
    assert [main([*arguments, "--checkpoint", str(path)]) for _ in range(2)] == [3, 3]
    assert header_of(path)["runs"] == 2
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    assert main(["minimize", str(hard_file), "--checkpoint", str(path)]) == 2
    assert main([*arguments, "--checkpoint", str(path), "--perm", str(path)]) == 2
    assert main([*arguments, "--checkpoint", str(hard_file)]) == 2
    assert capsys.readouterr().err.count("same file") == 2


def test_the_lock_holds_from_the_start_and_whoever_opens_the_file(path, hard, hard_file):
    complaints = []

    def start_rivals(_):
        # The first rival finds no checkpoint yet, and the second one that has just been copied.
        if complaints and not path.exists():
            return
        if complaints:
            shutil.copy(path, path.with_name("copy"))
        rival = started("-m", "hallband", "recognize", hard_file, 399, "--checkpoint", path)
        complaints.append(rival.communicate(timeout=100)[1])
        with pytest.raises(OSError, match="is using this checkpoint"):
            hb.recognize(*hard, checkpoint=path, time_limit=0)
        if len(complaints) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        hb.recognize(*hard, checkpoint=path, progress=start_rivals)
    assert all("another process is using" in complaint for complaint in complaints)
    assert hb.recognize(*hard, checkpoint=path, time_limit=0).feasible is None
    assert sorted(each.name for each in path.parent.iterdir()) == ["copy", "hard.mtx", "run.ckpt"]


@posix_only
def test_a_forked_child_of_a_killed_run_does_not_keep_the_lock(path, hard, hard_file):
    script = (
        "import os, sys, hallband as hb\n"
        "def fork_and_die(_):\n"
        "    if os.fork(): os.kill(os.getpid(), 9)\n"
        "    print(flush=True), sys.stdin.read(), os._exit(0)\n"
        f"hb.recognize(sys.argv[1], {hard[1]}, checkpoint=sys.argv[2], progress=fork_and_die)"
    )
    command = [sys.executable, "-c", script, hard_file, path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        assert process.wait(100) == -signal.SIGKILL
        assert hb.recognize(*hard, checkpoint=path, time_limit=0).feasible is None
