"""No file that a call writes costs its input, its result or an earlier proof."""

import errno
import gzip
import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import hallband as hb
import networkx as nx
import pytest
import scipy.io
from hallband._cli import main
from hallband._search import long_run
from support.graphs import shuffled, width

CUBE = shuffled(nx.hypercube_graph(5))
OPTIMUM = hb.Verification(13, 13, True, False)
RELEASED = Path(__file__).parents[1] / "released/certificates"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scipy.io.mmwrite("cube.mtx", CUBE)


@contextmanager
def room_for(size):
    """Writes beyond `size` bytes of a file fail, in Rust as in Python, as on a full disk."""
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_certificate_that_does_not_fit_leaves_the_result_and_the_old_file():
    Path("proof").write_text("old")
    with room_for(100), pytest.raises(OSError, match="proof") as best:
        hb.minimize(CUBE, effort="exact", certificate="proof")
    assert width(CUBE, best.value.result.perm) == best.value.result.lower_bound == 13
    for k in (12, 13):
        with room_for(100), pytest.raises(OSError, match="proof") as answer:
            hb.recognize(CUBE, k, certificate="proof")
        assert (answer.value.errno, answer.value.result.feasible) == (errno.EFBIG, k == 13)
    assert (Path("proof").read_text(), len(os.listdir())) == ("old", 2)


def test_steps_that_do_not_fit_stop_the_search_but_spare_its_checkpoint():
    matrix = shuffled(nx.hypercube_graph(8))
    # The checkpoint holds the bound's proof, whose size varies with the races between threads.
    keywords = {"method": "sets", "certificate": "proof", "checkpoint": "run", "threads": 1}
    with room_for(20_000), pytest.raises(OSError, match="proof") as best:
        hb.minimize(matrix, **keywords)
    result = best.value.result
    assert width(matrix, result.perm) == result.bandwidth > result.lower_bound
    assert sorted(os.listdir()) == ["cube.mtx", "run"]
    assert hb.minimize(matrix, time_limit=0, **keywords).bandwidth == result.bandwidth
    assert hb.verify(matrix, "proof").lower_bound > 8
    with room_for(20_000), pytest.raises(OSError, match="proof") as answer:
        hb.recognize(matrix, 77, method="sets", certificate="proof")
    assert answer.value.result.feasible is None


def test_a_disk_that_is_found_full_only_on_syncing(monkeypatch):
    def disk_full(_):
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match="proof") as answer:
        hb.recognize(CUBE, 12, certificate="proof")
    assert (answer.value.result.feasible, os.listdir()) == (False, ["cube.mtx"])


@pytest.mark.parametrize(
    "command",
    [
        f"{command} {flag}"
        for command in ["recognize 13", "minimize", "arrange linear"]
        for flag in ["--perm", "--output", "--plot", "--certificate"]
        if f"{command} {flag}" != "arrange linear --certificate"
    ],
)
def test_a_command_prints_the_whole_ordering_that_it_cannot_write(capsys, command):
    name, *rest, flag = command.split()
    path = "out.svg" if flag == "--plot" else "out.mtx"
    # Matplotlib may have to write its cache of fonts.
    import matplotlib.font_manager  # noqa: F401

    with room_for(50):
        assert main([name, "cube.mtx", *rest, flag, path]) == 2
    out, err = capsys.readouterr()
    [line] = [line for line in out.splitlines() if line.startswith("ordering")]
    assert sorted(map(int, line.partition(":")[2].split())) == list(range(32))
    assert "wrote" not in out
    assert err.startswith("hallband: error: ")
    assert path in err
    assert os.listdir() == ["cube.mtx"]


def test_one_failed_output_does_not_stop_the_next(capsys):
    with room_for(200):
        flags = ["--certificate", "proof", "--output", "out.mtx", "--perm", "perm", "--json"]
        assert main(["recognize", "cube.mtx", "13", *flags]) == 2
    perm = json.loads(capsys.readouterr().out)["perm"]
    assert Path("perm").read_text().split() == list(map(str, perm))


@pytest.mark.parametrize("flag", ["--perm", "--output", "--plot", "--certificate", "--checkpoint"])
def test_the_input_is_refused_as_an_output_under_any_name(capsys, monkeypatch, flag):
    before, link = Path("cube.mtx").read_bytes(), "link.svg" if flag == "--plot" else "link.mtx"
    os.link("cube.mtx", link)
    for source in ("cube.mtx", "-"):
        with open("cube.mtx") as file:
            monkeypatch.setattr(sys, "stdin", file)
            assert main(["minimize", source, flag, link]) == 2
        assert "the same file as the input" in capsys.readouterr().err
    assert Path(link).read_bytes() == before


def test_a_redirected_input_is_refused_as_an_output_and_a_pipe_is_not():
    command = [sys.executable, "-m", "hallband", "minimize", "-", "--perm"]
    before = Path("cube.mtx").read_bytes()
    with open("cube.mtx") as file:
        assert subprocess.run([*command, "cube.mtx"], stdin=file).returncode == 2
    assert Path("cube.mtx").read_bytes() == before
    assert subprocess.run([*command, "perm"], input=before).returncode == 0


def test_a_function_refuses_a_link_to_its_matrix():
    os.link("cube.mtx", "link")
    with pytest.raises(ValueError, match="same file as the matrix"):
        hb.minimize("cube.mtx", certificate="link")


def test_no_weaker_run_touches_the_proof_of_the_optimum(monkeypatch):
    hb.minimize(CUBE, effort="exact", certificate="proof")
    before = Path("proof").read_bytes()
    # A check could take far longer than the time limit.
    monkeypatch.setattr(long_run, "verify", lambda *_, **__: pytest.fail("it was checked"))
    assert not hb.minimize(CUBE, time_limit=0, certificate="proof").optimal
    assert [hb.recognize(CUBE, k, certificate="proof").feasible for k in (5, 20)] == [False, True]
    assert main(["minimize", "cube.mtx", "--time-limit", "0", "--certificate", "proof"]) == 0
    assert (Path("proof").read_bytes(), len(os.listdir())) == (before, 2)
    assert hb.verify(CUBE, "proof") == OPTIMUM


@pytest.mark.parametrize("scale", [None, 0.3])
@pytest.mark.parametrize("widths", [(12, 13), (13, 12), (3, 20, 12, 5, 25, 13)])
def test_the_best_ordering_and_the_best_bound_are_kept_from_any_runs(widths, scale):
    matrix, keywords = CUBE * (scale or 1), {"weighted": bool(scale), "certificate": "proof"}
    for k in widths:
        hb.recognize(matrix, (k + 0.5) * scale if scale else k, **keywords)
    proved = hb.verify(matrix, "proof")
    assert (proved.optimal, proved.bandwidth) == (True, 13 * (scale or 1))
    assert len(os.listdir()) == 2


@pytest.mark.parametrize("unpack", [bytes, gzip.decompress])
@pytest.mark.parametrize("name", ["listing", "sets", "weighted", "windows"])
def test_what_a_released_certificate_proves_is_kept(name, unpack):
    Path("proof").write_bytes(unpack((RELEASED / f"{name}.gz").read_bytes()))
    matrix = shutil.copy(RELEASED / f"{name}.mtx", ".")
    before = hb.verify(matrix, "proof")
    result = hb.minimize(matrix, time_limit=0, weighted=before.weighted, certificate="proof")
    after = hb.verify(matrix, "proof")
    assert after.lower_bound == before.lower_bound > result.lower_bound
    assert after.bandwidth == (before.bandwidth or result.bandwidth)


def test_a_proof_for_another_numbering_or_a_damaged_one_is_replaced():
    hb.recognize(shuffled(CUBE, 1), 12, certificate="other")
    hb.recognize(CUBE, 12, certificate="proof")
    whole = Path("proof").read_bytes()
    cut = [whole[:at] for at in (0, 90, len(whole) // 2, whole.rindex(b"\x1f\x8b\x08"))]
    for old in [Path("other").read_bytes(), *cut, whole[:-50] + bytes(8) + whole[-42:]]:
        Path("proof").write_bytes(old)
        result = hb.minimize(CUBE, time_limit=0, certificate="proof")
        assert hb.verify(CUBE, "proof").lower_bound == result.lower_bound < 13
