import gzip
import itertools
import json
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import hallband as hb
import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from hallband import _core
from hallband._cli import main
from hallband._input.matrix import to_graph
from hallband._search import bandwidths
from hallband._search.executors.workers import Workers
from support.graphs import shuffled

pytestmark = pytest.mark.slow


@pytest.fixture
def dense(monkeypatch):
    """A matrix and its bandwidth, with tasks so short that refuting one below takes many."""
    monkeypatch.setattr("hallband._search.executors.task_pump.TASK_WORK", 1_000_000)
    matrix = np.triu(np.random.default_rng(0).random((170, 170)) < 0.5, 1)
    return matrix, hb.minimize(matrix, effort="exact").bandwidth


def test_batches_keep_their_order_and_raise_where_the_error_is():
    cliques = [np.ones((n, n)) for n in range(1, 30)]
    assert [result.bandwidth for result in hb.minimize_many(cliques)] == list(range(29))
    results = hb.recognize_many([*cliques[:4], np.ones((2, 3))], 2)
    assert [next(results).feasible for _ in range(4)] == [True, True, True, False]
    with pytest.raises(ValueError, match="graph 4"):
        next(results)


def test_the_census_gives_the_published_row(tmp_path, capsys):
    path = tmp_path / "graphs.g6"
    path.write_bytes(b"".join(nx.to_graph6_bytes(g) for g in nx.graph_atlas_g() if len(g) == 6))
    assert main(["census", str(path), "--json"]) == 0
    assert list(json.loads(capsys.readouterr().out)["counts"].values()) == [1, 10, 60, 70, 14, 1]


def test_a_batch_is_lazy_and_copies_each_graph_as_it_is_drawn():
    def endless():
        matrix = np.zeros((3, 3))
        for value in itertools.cycle([0, 1]):
            matrix[:] = value
            yield matrix

    results = itertools.islice(hb.minimize_many(endless()), 500)
    assert [result.bandwidth for result in results] == [0, 2] * 250


def test_a_batch_keeps_labels_and_weights():
    graph = nx.Graph([("a", "b", {"weight": 5}), ("b", "c"), ("a", "c", {"weight": 4})])
    [result] = hb.minimize_many([graph], weighted=True)
    assert (result.bandwidth, result.labels[1]) == (5, "a")


@pytest.mark.parametrize("single", [np.eye(3), sp.eye_array(3), nx.path_graph(3), 7])
def test_one_graph_is_no_batch(single):
    with pytest.raises(TypeError, match="iterable of matrices"):
        hb.minimize_many(single)


@pytest.mark.skipif(os.name != "posix", reason="needs kill")
def test_ctrl_c_ends_a_batch_and_its_threads(hard):
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        list(hb.recognize_many([hard[0]] * 4, hard[1]))
    assert "hallband" not in [thread.name for thread in threading.enumerate()]


def test_graph6_files_as_windows_saves_them(tmp_path, capsys):
    path = tmp_path / "graphs.gz"
    path.write_bytes(gzip.compress("# two\r\nC~\r\n\r\n:CcM".encode("utf-16")))
    assert [result.bandwidth for result in hb.minimize_many(path)] == [3, 2]
    assert main(["census", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["counts"] == {"2": 1, "3": 1}
    path.write_text("C~\n" * 5000 + "C\n")
    assert main(["census", str(path)]) == 2
    assert "line 5001" in capsys.readouterr().err


def test_a_process_pool(dense):
    matrix, bandwidth = dense
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert not hb.recognize(matrix, bandwidth - 1, executor=executor)
        results = hb.recognize_many([np.ones((n, n)) for n in range(1, 9)], 3, executor=executor)
        assert [result.feasible for result in results] == [True] * 4 + [False] * 4


def test_an_executor_that_fails_makes_the_answer_undecided(dense):
    matrix, bandwidth = dense
    with ThreadPoolExecutor(2) as executor:
        assert hb.recognize(matrix, bandwidth, executor=executor)
        assert not hb.recognize(matrix, bandwidth - 1, executor=executor)
    assert hb.recognize(matrix, bandwidth - 1, executor=executor).feasible is None


class CountingExecutor(ThreadPoolExecutor):
    tasks = 0

    def submit(self, *arguments):
        self.tasks += 1
        return super().submit(*arguments)


def test_minimize_sends_its_long_searches_and_warns_if_they_fail(dense):
    matrix, bandwidth = dense
    with CountingExecutor(2) as executor:
        balanced = hb.minimize(matrix, executor=executor)
        assert (balanced.perm.tolist(), executor.tasks) == (hb.minimize(matrix).perm.tolist(), 0)
        result = hb.minimize(matrix, effort="exact", executor=executor)
        assert (result.bandwidth, result.optimal) == (bandwidth, True)
        assert executor.tasks > 5
    with pytest.warns(RuntimeWarning, match="tasks failed"):
        stopped = hb.minimize(matrix, effort="exact", executor=executor)
    assert stopped.lower_bound <= bandwidth <= stopped.bandwidth
    assert "hallband" not in [thread.name for thread in threading.enumerate()]


def test_an_executor_keeps_the_engine_that_cannot_be_divided():
    folded = nx.Graph((u, u ^ flip) for u in range(64) for flip in (1, 2, 4, 8, 16, 32, 63))
    alone = hb.minimize(shuffled(folded), effort="exact")
    with ThreadPoolExecutor(2) as executor:
        pooled = hb.recognize(shuffled(folded), alone.bandwidth - 1, executor=executor)
    assert "prefix sets" in pooled.reason


FORKING_POOL = """
import multiprocessing, signal, sys, hallband as hb, numpy as np
from concurrent.futures import ProcessPoolExecutor

matrix = np.triu(np.random.default_rng(0).random((250, 250)) < 0.5, 1)
with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as executor:
    print(hb.recognize(matrix, 226, executor=executor, checkpoint=sys.argv[1]).feasible)
    print(executor.submit(signal.getsignal, signal.SIGTERM).result() == signal.SIG_DFL)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_pool_that_forks_does_so_before_the_search_has_threads(tmp_path):
    command = [sys.executable, "-W", "error", "-c", FORKING_POOL, tmp_path / "run.ckpt"]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    ended = subprocess.run(command, capture_output=True, text=True, timeout=200, env=environment)
    assert (ended.stdout, ended.stderr) == ("False\nTrue\n", "")


def test_a_batch_ends_when_its_executor_cancels_what_is_queued(hard):
    executor = ThreadPoolExecutor(1)
    threading.Timer(0.1, executor.shutdown, kwargs={"cancel_futures": True}).start()
    with pytest.raises(RuntimeError, match="failed 3 times"):
        list(hb.recognize_many([hard[0]] * 4, hard[1], time_limit=0.5, executor=executor))


def test_workers_of_another_build_refuse_the_work():
    other = _core.BUILD[:-16] + "0" * 16
    graph = pickle.dumps(to_graph(np.eye(3), 0, False))
    with pytest.raises(RuntimeError, match="must match"):
        pickle.loads(graph.replace(_core.BUILD.encode(), other.encode()))
    with pytest.raises(RuntimeError, match="must match"):
        bandwidths._measure(other, "auto", None, False, (None, 1, 1 << 20, None), 0, [b"C~"])


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
@pytest.mark.parametrize("variable", ["OMP_NUM_THREADS", "RAYON_NUM_THREADS"])
@pytest.mark.parametrize(
    ("value", "threads", "expected"), [("1", None, 1), ("3,1", None, 3), ("1", 4, 4)]
)
def test_thread_controls_hold_unless_threads_is_given(
    hard, monkeypatch, variable, value, threads, expected
):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.delenv("RAYON_NUM_THREADS", raising=False)
    monkeypatch.setenv(variable, value)
    before, helpers = set(os.listdir("/proc/self/task")), set()

    def look(state):
        helpers.update(set(os.listdir("/proc/self/task")) - before)
        if state.seconds > 0.2:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        hb.recognize(*hard, threads=threads, progress=look)
    assert len(helpers) + 1 == Workers(None, threads).count() == expected


@pytest.mark.filterwarnings("ignore")
def test_dask_serves_the_command_line_and_survives_a_killed_worker(dense, hard, tmp_path, capsys):
    from distributed import Client, LocalCluster

    matrix, bandwidth = dense
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=3, **settings) as cluster, Client(cluster) as client:
        scipy.io.mmwrite(tmp_path / "dense.mtx", sp.coo_array(matrix.astype(float)))
        (tmp_path / "graphs.g6").write_text("C~\nCx\n")
        flags = ["--json", "--scheduler", cluster.scheduler_address]
        assert main(["census", str(tmp_path / "graphs.g6"), *flags]) == 0
        assert json.loads(capsys.readouterr().out)["counts"] == {"2": 1, "3": 1}
        assert main(["recognize", str(tmp_path / "dense.mtx"), str(bandwidth - 1), *flags]) == 1

        capsys.readouterr()
        proof = str(tmp_path / "proof.gz")
        flags += ["--effort", "exact", "--certificate", proof]
        assert main(["minimize", str(tmp_path / "dense.mtx"), *flags]) == 0
        assert hb.verify(matrix, proof) == hb.Verification(bandwidth, bandwidth, True, False)

        assert hb.recognize(*hard, executor=client, time_limit=1.5).feasible is None
        logs = [text for log in client.get_worker_logs().values() for _, text in log]
        assert not [text for text in logs if "Compute Failed" in text]

        assert Workers(client.get_executor(), None).count() == 3

        victims = list(client.run(os.getpid).values())[:1]

        def kill(_):
            if victims:
                os.kill(victims.pop(), signal.SIGTERM)

        assert not hb.recognize(matrix, bandwidth - 1, executor=client, progress=kill)
        assert not victims
        results = hb.minimize_many([np.ones((n, n)) for n in (3, 5, 4)], executor=client)
        assert [result.bandwidth for result in results] == [2, 4, 3]

        def close(state):
            if state.seconds > 1 and client.status == "running":
                client.close()

        lost = hb.recognize(*hard, executor=client, progress=close, time_limit=100)
        assert (lost.feasible, "time limit" in lost.reason) == (None, False)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("size", "expected"), [(None, "no workers"), ((1, 8), "does not grow"), ((1, 1), None)]
)
def test_a_dask_cluster_that_holds_a_search_back_is_named_once(hard, monkeypatch, size, expected):
    from distributed import Client, LocalCluster

    monkeypatch.setattr("hallband._search.executors.workers._SECONDS_BETWEEN_RECOUNTS", 0.1)
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1 if size else 0, **settings) as cluster,
        Client(cluster) as client,
        warnings.catch_warnings(record=True) as caught,
    ):
        if size:
            cluster.adapt(minimum=size[0], maximum=size[1])
        warnings.simplefilter("always", RuntimeWarning)
        assert hb.recognize(*hard, executor=client, time_limit=4).feasible is None
    said = [str(each.message) for each in caught if "hallband" in str(each.message)]
    assert [expected in message for message in said] == ([True] if expected else [])
