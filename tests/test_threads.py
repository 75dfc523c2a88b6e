"""Many Python threads at once. On the free-threaded interpreter they really run side by side."""

import contextlib
import os
import subprocess
import sys
import sysconfig
import threading
from concurrent.futures import ThreadPoolExecutor

import hallband as hb
import numpy as np
import pytest
import scipy.sparse as sp

THREADS = 16


def mesh(rows, columns):
    lines = (
        sp.diags_array([-1.0, 2.5, -1.0], offsets=[-1, 0, 1], shape=(n, n)) for n in (rows, columns)
    )
    return sp.csr_array(sp.kronsum(*lines))


def at_once(work):
    barrier = threading.Barrier(THREADS)

    def after_the_others(number):
        barrier.wait()
        return work(number)

    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(after_the_others, range(THREADS)))


@contextlib.contextmanager
def meanwhile(disturb):
    done = threading.Event()

    def repeat():
        while not done.wait(1e-5):
            disturb()

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="there is always a GIL")
def test_importing_leaves_the_gil_off():
    code = "import hallband, sys; sys.exit(sys._is_gil_enabled())"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_calls_on_one_matrix_give_what_they_give_alone(tmp_path):
    matrix = mesh(5, 8)

    def calls(number):
        proof = tmp_path / f"{number}.gz"
        return (
            hb.recognize(matrix, 4, certificate=proof).feasible,
            hb.verify(matrix, proof).lower_bound,
            hb.minimize(matrix).perm.tolist(),
            hb.arrange(matrix, "profile", effort="fast").perm.tolist(),
            hb.bandwidths([b"C~", b"Cx"] * 50).tolist(),
            hb.solve(matrix, np.ones(40)).tolist(),
        )

    assert at_once(calls) == [calls("alone")] * THREADS


@pytest.mark.parametrize("method", ["band", "sparse"])
@pytest.mark.parametrize("skew", [0, 0.5])
def test_one_factorization_is_solved_and_refactored_by_all(method, skew):
    matrix = sp.csr_array(mesh(9, 12) + skew * sp.eye_array(108, k=1))
    factors, determinant = hb.factorize(matrix, method=method), np.linalg.slogdet(matrix.toarray())

    def use(number):
        x = np.random.default_rng(number).normal(size=108)
        for _ in range(30):
            if number % 4 == 0:
                factors.refactor(matrix)
            assert np.allclose(factors.solve(matrix @ x), x)
            assert np.allclose(factors.slogdet(), determinant)

    at_once(use)


def test_arrays_and_the_environment_may_change_during_a_call(monkeypatch):
    matrix, rng = mesh(20, 30), np.random.default_rng(0)
    indices = matrix.indices.copy()
    monkeypatch.setenv("OMP_NUM_THREADS", "1")

    def disturb():
        at = rng.integers(len(indices))
        matrix.indices[at] = 2**30
        os.environ[f"HALLBAND_TEST_{at}"] = "1"
        del os.environ[f"HALLBAND_TEST_{at}"]
        matrix.indices[at] = indices[at]

    def widths(_):
        found = set()
        for _ in range(100):
            with contextlib.suppress(ValueError):
                found.add(hb.minimize(matrix, effort="fast").initial_bandwidth)
        return found

    with meanwhile(disturb):
        assert set().union(*at_once(widths)) <= {20}
