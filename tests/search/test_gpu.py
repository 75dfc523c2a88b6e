"""`device="cuda"`, on an emulated driver unless HALLBAND_CARD is "real"."""

import os
import platform
import subprocess
import sys
import textwrap
from pathlib import Path

import hallband as hb
import pytest

DRIVER = Path(__file__).parents[2] / "rust/cuda/tests/emulated_driver.cpp"
IS_REAL = os.environ.get("HALLBAND_CARD") == "real"
emulated_only = pytest.mark.skipif(IS_REAL, reason="a real card cannot be told to fail")
# Without warm-ups, even a small graph goes to the card.
PRELUDE = """
import os, sys, numpy as np, pytest, hallband as hb
A = np.triu(np.random.default_rng(1).random((60, 60)) < 0.45, 1)
WIDTH = hb.minimize(A, effort="exact").bandwidth
hb._core.tune({"warm-ups": 0, "hall": 0, "hall-probes": 0, "sets": 0, "halving": 0})
"""


@pytest.fixture(scope="module")
def driver(tmp_path_factory):
    if IS_REAL:
        return {}
    if not (sys.platform == "linux" and platform.machine() == "x86_64" and DRIVER.exists()):
        pytest.skip("the emulated driver needs the sources, and Linux on x86-64")
    folder = tmp_path_factory.mktemp("driver")
    flags = ["-std=c++17", "-O1", "-shared", "-fPIC"]
    subprocess.run(["c++", *flags, DRIVER, "-o", folder / "libcuda.so"], check=True)
    return {"LD_LIBRARY_PATH": f"{folder}:{os.environ.get('LD_LIBRARY_PATH', '')}"}


@pytest.fixture
def run(driver, tmp_path):
    """Runs code in a new process, and returns the emulated card's starts and launches."""

    def run(code, fault=""):
        log = tmp_path / "log"
        log.write_text("")
        variables = os.environ | driver | {"EMULATED_FAULT": fault, "EMULATED_LOG": str(log)}
        command = [sys.executable, "-c", PRELUDE + textwrap.dedent(code)]
        subprocess.run(command, env=variables, cwd=tmp_path, check=True)
        return log.read_text().split()

    return run


@pytest.mark.parametrize("device", ["gpu", "cuda:", "cuda:-1", "CUDA", 0, None])
def test_an_unknown_device_is_refused(device):
    with pytest.raises(ValueError, match="device must be"):
        hb.recognize([[0, 1], [1, 0]], 1, device=device)
    with pytest.raises(ValueError, match="device must be"):
        hb.minimize([[0, 1], [1, 0]], device=device)


def test_a_card_that_is_not_there_is_refused_before_any_work(tmp_path):
    with pytest.raises(RuntimeError, match=r"no NVIDIA driver|no card cuda:99"):
        hb.minimize([[0, 1], [1, 0]], device="cuda:99", checkpoint=tmp_path / "saved")
    assert not [*tmp_path.iterdir()]


def test_answers_and_certificates_are_those_of_the_cpu(run):
    events = run("""
        for threads in (1, 3):
            keywords = {"device": "cuda", "threads": threads, "certificate": f"proof{threads}"}
            assert hb.recognize(A, WIDTH, method="hall", **keywords).feasible
            assert hb.recognize(A, WIDTH - 1, method="hall", **keywords).feasible is False
            assert hb.verify(A, f"proof{threads}").lower_bound == WIDTH
        assert hb.minimize(A, effort="exact", device="cuda:0").lower_bound == WIDTH
    """)
    assert IS_REAL or (events.count("start") == 1 and events.count("launch") > 10)


def test_the_cpu_never_loads_the_driver_and_a_quick_call_does_not_start_the_card(run):
    code = """
        hb._core.tune({})
        hb.minimize(A, effort="exact", device="cpu")
        assert "libcuda" not in open("/proc/self/maps").read()
        assert hb.minimize(A, effort="exact", device="cuda").bandwidth == WIDTH
    """
    assert run(code) == []


def test_a_checkpoint_moves_between_the_card_and_the_cpu(run):
    run("""
        settings, runs, answer = {"warm-ups": 0, "hall": 0, "hall-probes": 0}, 0, None
        while answer is None:
            hb._core.tune(settings | {"work-limit": 50_000 * 1.3**runs})
            device, runs = ["cuda", "cpu"][runs % 2], runs + 1
            keywords = {"method": "hall", "threads": 1, "checkpoint": "saved", "device": device}
            answer = hb.recognize(A, WIDTH - 1, **keywords).feasible
        assert answer is False and runs > 2, runs
    """)


@emulated_only
def test_each_process_of_an_executor_starts_its_own_card(run):
    events = run("""
        import concurrent.futures, multiprocessing
        hb._search.executors.task_pump.TASK_WORK = 1000
        context = multiprocessing.get_context("fork")
        with concurrent.futures.ProcessPoolExecutor(2, context) as pool:
            result = hb.recognize(A, WIDTH - 1, method="hall", device="cuda", executor=pool)
        assert result.feasible is False
    """)
    assert events.count("start") >= 2


def test_a_forked_child_gets_a_clear_error(run):
    run("""
        hb.recognize(A, WIDTH - 1, method="hall", device="cuda")
        if os.fork() == 0:
            try:
                hb.recognize(A, WIDTH - 1, device="cuda")
            except RuntimeError as error:
                os._exit("forked" not in str(error) or hb.recognize(A, WIDTH - 1).feasible)
            os._exit(2)
        assert os.wait()[1] == 0
    """)


@emulated_only
@pytest.mark.parametrize(
    ("fault", "message"), [("miscount", "counts wrongly"), ("3", "CUDA_ERROR_LAUNCH_FAILED")]
)
def test_a_faulty_card_ends_the_call_with_the_best_result(run, fault, message):
    code = f"""
        with pytest.raises(RuntimeError, match="{message}") as caught:
            hb.minimize(A, effort="exact", device="cuda")
        best = caught.value.result
        assert best.lower_bound <= WIDTH <= best.bandwidth == hb.bandwidth(A, best.perm)
        with pytest.raises(RuntimeError, match="{message}"):
            hb.recognize(A, WIDTH - 1, method="hall", device="cuda")
        from hallband._cli import main
        np.save("A.npy", A)
        arguments = ["minimize", "A.npy", "--effort=exact", "--device=cuda", "--perm=perm.txt"]
        assert main(arguments) == 2 and len(np.loadtxt("perm.txt")) == len(A)
    """
    run(code, fault)


@emulated_only
def test_a_driver_without_a_card_says_so(run):
    code = """
        with pytest.raises(RuntimeError, match="no card cuda:0; the driver sees 0"):
            hb.recognize(A, WIDTH, device="cuda")
    """
    run(code, "no-card")
