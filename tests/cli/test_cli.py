import io
import json
import os
import signal
import subprocess
import sys

import hallband as hb
import networkx as nx
import numpy as np
import pytest
import scipy.io
from hallband._cli import main
from support.graphs import shuffled, width

MATRIX = shuffled(nx.complete_bipartite_graph(7, 4))


@pytest.fixture
def file(tmp_path):
    scipy.io.mmwrite(tmp_path / "k74.mtx", MATRIX)
    return str(tmp_path / "k74.mtx")


@pytest.fixture
def hard_file(tmp_path, hard):
    scipy.io.mmwrite(tmp_path / "hard.mtx", hard[0].astype(float))
    return str(tmp_path / "hard.mtx"), str(hard[1])


def test_exit_status_tells_the_answer(file, hard_file, capsys):
    for arguments, status, answer in [
        ([file, "7"], 0, "yes"),
        ([file, "6"], 1, "no"),
        ([*hard_file, "--time-limit", "0.05"], 3, "undecided"),
    ]:
        assert main(["recognize", *arguments]) == status
        out, err = capsys.readouterr()
        assert out.startswith(f"{answer}: ")
        assert not err


def test_json_from_standard_input(file, capsys, monkeypatch):
    with open(file, "rb") as content:
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(content))
        assert main(["recognize", "-", "7", "--json"]) == 0
    fields = json.loads(capsys.readouterr().out)
    assert set(fields) >= {"feasible", "perm", "inverse", "k", "method", "reason", "stats"}
    assert width(MATRIX, fields["perm"]) == 7


def test_minimize(file, capsys):
    assert main(["minimize", file]) == 0
    assert "bandwidth 7, from" in capsys.readouterr().out
    assert main(["minimize", file, "--json", "--effort", "exact", "--time-limit", "60"]) == 0
    fields = json.loads(capsys.readouterr().out)
    assert width(MATRIX, fields["perm"]) == fields["bandwidth"] == fields["lower_bound"] == 7


def test_weights(tmp_path, capsys):
    path = tmp_path / "triangle.csv"
    path.write_text("from,to,weight\na,b,2.5\nb,c,1.5\na,c,2\n")
    assert main(["minimize", str(path), "--weighted", "--json"]) == 0
    fields = json.loads(capsys.readouterr().out)
    assert (fields["bandwidth"], fields["labels"][1]) == (3.0, "a")
    assert [main(["recognize", str(path), k, "--weighted"]) for k in ("3", "2.99")] == [0, 1]
    assert main(["recognize", str(path), "2.99"]) == 2


def test_info(file, capsys):
    assert main(["info", file, "--json"]) == 0
    expected = {"n": 11, "edges": 28, "components": 1, "bandwidth": hb.bandwidth(MATRIX)}
    expected |= vars(hb.bounds(MATRIX)) | {"format": "matrix-market", "notes": []}
    assert json.loads(capsys.readouterr().out) == expected


@pytest.mark.parametrize("command", ["info", "recognize 1", "minimize"])
def test_notes_and_columns(command, tmp_path, capsys):
    (tmp_path / "calls.csv").write_text("minute,caller,callee\n1,7,8\n2,8,9\n")
    name, *rest = command.split()
    flags = ["--columns", "caller,2", "--json"]
    assert main([name, str(tmp_path / "calls.csv"), *rest, *flags]) == 0
    out, err = capsys.readouterr()
    [note] = json.loads(out)["notes"]
    assert "'caller' and 'callee'" in note
    assert err == f"hallband: note: {note}\n"


def test_info_without_time_for_the_bounds(hard_file, capsys):
    assert main(["info", hard_file[0], "--time-limit", "0"]) == 0
    assert "alpha: not found in time" in capsys.readouterr().out


@pytest.mark.parametrize("dtype", ["f4", "f8", "c16", "i8"])
def test_output_files_hold_exact_values(tmp_path, monkeypatch, dtype):
    monkeypatch.chdir(tmp_path)
    matrix = (MATRIX.toarray() * np.random.default_rng(0).random((11, 11)) * 2.0**62).astype(dtype)
    np.save("in.npy", matrix + (matrix > 0))
    flags = ["--perm", "perm.txt", "--output", "out.mtx.gz", "--plot", "out.png"]
    assert main(["minimize", "in.npy", *flags]) == 0
    perm = np.loadtxt("perm.txt", dtype=int)
    assert np.array_equal(hb.read("out.mtx.gz").matrix.toarray(), np.load("in.npy")[perm][:, perm])
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    assert len(os.listdir()) == 4


def test_labels_stay_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text('=1+1,007\n007,"a, b"\n')
    for name, expected in [("out.txt", "=1+1|007|a, b"), ("out.csv", '"\'=1+1"|"007"|"a, b"')]:
        assert main(["recognize", "in.csv", "1", "--perm", name]) == 0
        lines = (tmp_path / name).read_text().splitlines()
        assert expected in ("|".join(lines), "|".join(lines[::-1]))


@pytest.mark.parametrize(
    "flags",
    [
        "--perm no/such/folder",
        "--perm .",
        "--output hard.mtx",
        "--output x.csv",
        "--plot x.doc",
        "--perm x.mtx --output x.mtx",
        "--perm -",
    ],
)
def test_bad_output_paths_are_refused_before_the_search(hard_file, tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    assert main(["minimize", hard_file[0], "--effort", "exact", *flags.split()]) == 2
    assert os.listdir() == ["hard.mtx"]


def test_a_failed_write_leaves_the_old_file(file, tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    (tmp_path / "perm.txt").write_text("old")
    assert main(["minimize", file, "--perm", str(tmp_path / "perm.txt")]) == 2
    assert (tmp_path / "perm.txt").read_text() == "old"
    assert len(os.listdir(tmp_path)) == 2


def test_demo(capsys):
    assert main(["demo"]) == 0
    assert "yes: " in capsys.readouterr().out
    assert main(["demo", "--json"]) == 0
    for example in json.loads(capsys.readouterr().out)["examples"]:
        assert [result["feasible"] for result in example["recognize"]] == [True, False]


@pytest.mark.parametrize(
    "arguments",
    [
        "",
        "recognize",
        "recognize missing.mtx 3",
        "recognize . 3",
        "recognize FILE three",
        "recognize FILE -1",
        "recognize FILE 2 --method hall",
        "recognize FILE 7 --threads 0",
    ],
)
def test_errors_are_short(arguments, file, capsys):
    assert main([file if word == "FILE" else word for word in arguments.split()]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert err.startswith("hallband: error: ")
    assert len(err.splitlines()) <= 2


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_ctrl_c_ends_cleanly(hard_file):
    command = [sys.executable, "-m", "hallband", "recognize", *hard_file, "--progress"]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        process.stderr.read(1)
        process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == 130


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_ctrl_c_writes_the_best_ordering(hard, hard_file):
    flags = ["--effort", "exact", "--progress", "--json"]
    command = [sys.executable, "-m", "hallband", "minimize", hard_file[0], *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stderr.read(1)
        process.send_signal(signal.SIGINT)
        fields = json.loads(process.communicate()[0])
    assert process.returncode == 130
    assert width(hard[0], fields["perm"]) == fields["bandwidth"]


def test_a_closed_pipe_ends_in_silence(hard_file):
    command = [sys.executable, "-m", "hallband", "info", hard_file[0]]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 2
