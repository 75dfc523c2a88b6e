"""Signals, threads, forks and pickles."""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import hallband as hb
import numpy as np
import pytest

pytestmark = pytest.mark.slow

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and kill")


@posix_only
@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("method", hb._core.METHODS)
def test_ctrl_c_stops_the_workers_and_the_next_call_works(hard, method, threads):
    threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        hb.recognize(*hard, method=method, threads=threads)
    busy = time.process_time()
    time.sleep(0.1)
    assert time.process_time() - busy < 0.05
    assert hb.recognize(np.ones((3, 3)), 2)


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_can_search_in_parallel(hard):
    keywords = {"threads": 2, "time_limit": 0.2}
    hb.recognize(*hard, **keywords)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(hb.recognize, hard, keywords).get(60).stats.nodes > 0


def test_other_threads_run_during_a_search(hard):
    searching, seen = threading.Event(), []

    def stop_once_seen(_):
        searching.set()
        if seen:
            raise TimeoutError

    thread = threading.Thread(target=lambda: searching.wait() and seen.append(sum(range(10**6))))
    thread.start()
    with pytest.raises(TimeoutError):
        hb.recognize(*hard, progress=stop_once_seen, time_limit=60)
    thread.join()


def test_the_gil_is_released(hard):
    thread = threading.Thread(target=hb.recognize, args=hard, kwargs={"time_limit": 0.5})
    thread.start()
    turns = 0
    while thread.is_alive():
        time.sleep(0.001)
        turns += 1
    assert turns > 20


def test_results_pickle_and_print():
    matrix = hb.generate.random_banded(9, 5, rng=0)
    result = pickle.loads(pickle.dumps(hb.recognize(matrix, 5)))
    assert hb.bandwidth(matrix, result.perm) <= 5
    assert repr(result).startswith("Recognition(feasible=True, k=5")
    assert pickle.loads(pickle.dumps(hb.bounds(matrix))) == hb.bounds(matrix)


LONG_SOLVE = """
import os, signal, sys, threading, time
import hallband as hb, numpy as np, scipy.sparse as sp

side, below, method = int(sys.argv[1]), float(sys.argv[2]), sys.argv[3]
line = sp.diags_array([below, 2.01, -1.0], offsets=[-1, 0, 1], shape=(side, side))
matrix = sp.csr_array(sp.kronsum(sp.kronsum(line, line), line))
signal.signal(signal.SIGINT, signal.default_int_handler)
if side < 30:
    factors, sides = hb.factorize(matrix, method=method), np.ones((side**3, 4000), "f8")
threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    factors.solve(sides) if side < 30 else hb.factorize(matrix, method=method)
except KeyboardInterrupt:
    print("interrupted")
"""


@posix_only
@pytest.mark.parametrize(
    "case", ["64 -1 band", "48 -0.5 band", "90 -1 sparse", "44 -0.5 sparse", "25 -1 band"]
)
def test_ctrl_c_ends_a_long_factorisation_or_solve(case):
    command = [sys.executable, "-c", LONG_SOLVE, *case.split()]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=250)
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, "interrupted\n", "")


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_uses_factors_that_another_thread_made():
    matrix = np.eye(50) * 3 + np.eye(50, k=7)
    with ThreadPoolExecutor(1) as pool:
        factors = pool.submit(hb.factorize, matrix, method="sparse").result()

    def check():
        assert np.allclose(matrix @ factors.solve(np.ones(50)), 1)
        with ThreadPoolExecutor(1) as pool:
            assert pool.submit(factors.refactor, 2 * matrix).result(60) is factors

    child = multiprocessing.get_context("fork").Process(target=check)
    child.start()
    child.join(100)
    assert child.exitcode == 0


DAEMON = """
import os, sys, threading, time
import hallband as hb, numpy as np

dense, inside = np.random.default_rng(0).random((300, 300)) < 0.2, threading.Event()
hb.recognize(np.ones((3, 3)), 1, certificate=sys.argv[2])

def dawdle(*_, **__):
    inside.set()
    while True:
        time.sleep(0.001)

class Slow:
    __array__ = dawdle

class SlowExit:
    # On Windows, time.sleep fails this late.
    def __del__(self, lock=threading.Lock()):
        lock.acquire()
        lock.acquire(timeout=0.2)

def repeat():
    while hb.minimize(np.ones((4, 4)), certificate=sys.argv[2]):
        inside.set()

def factor():
    matrix = np.eye(300) + dense / 9
    while hb.factorize(matrix, method="sparse").slogdet():
        inside.set()

sys.modules["slow exit"] = SlowExit()
threading.Thread(target=lambda: eval(sys.argv[1]), daemon=True).start()
assert inside.wait(100)
"""


@pytest.mark.parametrize(
    "call",
    [
        "hb.minimize(dense, effort='exact', threads=2, progress=dawdle)",
        "hb.minimize(dense, effort='exact', threads=2, progress=lambda _: inside.set())",
        "hb.arrange(dense, 'linear', time_limit=100, progress=dawdle)",
        "hb.verify(Slow(), sys.argv[2])",
        "repeat()",
        "factor()",
    ],
)
def test_python_exits_cleanly_while_a_daemon_thread_is_in_a_call(call, tmp_path):
    command = [sys.executable, "-c", DAEMON, call, tmp_path / "proof"]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=250)
    assert (ended.returncode, ended.stderr) == (0, "")
