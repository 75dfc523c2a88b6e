"""Caps on memory, files that claim too much, and leaks."""

import bz2
import gzip
import io
import lzma
import os
import shutil
import struct
import subprocess
import sys
import textwrap
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest
from support.files import mat, saved, workbook, zipped

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="needs rlimits and /proc"),
]

PRELUDE = """
import os, resource, sys, time
import hallband as hb, numpy as np, scipy.sparse as sp

def memory(field):
    return 1024 * int(open("/proc/self/status").read().split(field)[1].split()[0])

def cap(size):
    resource.setrlimit(resource.RLIMIT_AS, (size, resource.RLIM_INFINITY))

def grid(side):
    line = sp.eye_array(side, k=1)
    perm = np.random.default_rng(0).permutation(side * side)
    return sp.csr_array(sp.kronsum(line, line))[perm][:, perm]
"""


def run(code, *arguments):
    """The output of a process of its own, which must not abort."""
    command = [sys.executable, "-c", PRELUDE + textwrap.dedent(code), *map(str, arguments)]
    # As on a Dask worker, the allocator keeps no spare memory that could hide a missing check.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "MALLOC_TRIM_THRESHOLD_": "65536"}
    ended = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=250)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout.splitlines()


def npy_header(shape):
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        stream, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    return stream.getvalue()


def npz(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=9) as archive:
        for name, content in members.items():
            archive.writestr(f"{name}.npy", content)
    return stream.getvalue()


def boastful_files():
    banner, huge, blanks = "%%MatrixMarket matrix", 3_000_000_000, b" " * (1 << 22)
    texts = [
        f"{banner} coordinate real general\n{huge} {huge} 1\n1 1 1\n",
        f"{banner} coordinate real general\n200000000 200000000 1\n1 1 1\n",
        f"{banner} coordinate real general\n5 5 {huge}\n1 1 1\n",
        f"{banner} array real general\n1000000 1000000\n1\n",
        f"t\n2 1 1 0\npsa {huge} {huge} 4\n(5I1) (4I1)\n13455\n2334\n",
        f"t\n2 {huge} {huge} 0\npsa 4 4 {huge}\n(5I1) (4I1)\n13455\n2334\n",
        f"{huge} 1\n2 3 4\n1\n",
        f"p edge {huge} 1\ne 1 2\n",
        f"p tw 5 {huge}\n1 2\n",
        f"title\n{huge} {huge} 1\n1 2\n",
        f"1 1 2\n2 2 2\n1 2 1\n{huge} {huge} 0\n",
        f"% bip unweighted\n% 1 {huge} 5\n1 1\n",
        f"# type: sparse matrix\n# nnz: 1\n# rows: {huge}\n# columns: {huge}\n1 1 2\n",
        f"*Vertices {huge}\n*Edges\n1 2\n",
        "~~~~~~~~??\n",
        ":~~~~~~~~\n",
    ]
    yield from (text.encode() for text in texts)
    yield npy_header((100_000, 100_000))
    yield npz(a=npy_header((100_000, 100_000)))
    yield npz(a=npy_header((6000, 6000)) + bytes(8 * 6000 * 6000))
    yield saved(np.save, np.array([[0, 1], [1, 2], [2, 200_000_000]]))
    yield struct.pack(">4i", 1211216, 2**30, 2**30, 2**30)
    yield zipped({"m.csv": blanks * 80})
    yield workbook(K=[{"XFD": 1}] * 2000)
    cells = mat({"c": np.array([1, "a"], "O")})
    yield cells.replace(struct.pack("<2i", 1, 2), struct.pack("<2i", 30_000, 30_000), 1)
    packed = zlib.compress(blanks * 80, 9)
    yield cells[:128] + struct.pack("<2i", 15, len(packed)) + packed
    # Streams may be concatenated, so each of these expands to 4 GiB.
    yield from (module.compress(blanks) * 1024 for module in (gzip, bz2, lzma))


def test_small_files_that_claim_or_expand_to_gigabytes_are_refused(tmp_path):
    for number, content in enumerate(boastful_files()):
        (tmp_path / str(number)).write_bytes(content)
    code = """
        cap(2 << 30)
        for path in sys.argv[1:]:
            try:
                hb.read(path)
            except ValueError as error:
                print(error)
    """
    messages = run(code, *tmp_path.iterdir())
    assert len(messages) == number + 1
    causes = ("limit", "promises", "expected 2 cells")
    assert [each for each in messages if not any(cause in each for cause in causes)] == []


@pytest.mark.parametrize("method", ["hall", "hall-lex", "mb-ps"])
def test_an_engine_whose_square_table_is_too_large_says_so(method):
    code = """
        n = 200_001
        rim = np.arange(1, n)
        star = sp.csr_array((np.ones(n - 1), (0 * rim, rim)), shape=(n, n))
        cap(2 << 30)
        print(hb.recognize(star, n // 2, method=sys.argv[1], memory_limit=1 << 40).reason)
        print(hb.recognize(star, n // 2).feasible)
    """
    reason, by_auto = run(code, method)
    assert "memory" in reason
    assert by_auto == "True"


@pytest.mark.parametrize(
    "call",
    [
        "hb.minimize(A, effort='fast').bandwidth <= 600",
        "hb.minimize(A, time_limit=0.4).lower_bound <= 600",
        "hb.arrange(W, 'quadratic', weighted=True, time_limit=1).value > 0",
        "hb.minimize(W, time_limit=0.4, weighted=True).lower_bound <= 1200",
        "hb.recognize(A, 600, method='windows', time_limit=0.4).feasible is not False",
        "len(hb.reverse_cuthill_mckee(A)) == 600 * 600",
    ],
)
def test_too_little_memory_is_a_memory_error(call):
    code = f"""
        A = grid(600)
        W = sp.csr_array((1.0 + A.indices % 2, A.indices, A.indptr))
        for spare in [0, 20, 45, 60, 90, 130, 180, 260, 400, 2000]:
            cap(memory("VmSize:") + (spare << 20))
            try:
                print({call})
            except MemoryError:
                print("refused")
    """
    outcomes = run(code)
    assert (outcomes[0], outcomes[-1]) == ("refused", "True")
    assert "False" not in outcomes


def test_repeated_and_concurrent_calls_leak_neither_memory_nor_threads():
    code = """
        from concurrent.futures import ThreadPoolExecutor

        mesh = grid(70)
        dense = sp.csr_array(np.triu(np.random.default_rng(0).random((300, 300)) < 0.3, 1))

        def work(_):
            hb.recognize(dense, 255, time_limit=0.02, threads=3)
            hb.minimize(mesh, time_limit=0.02, threads=3)
            list(hb.minimize_many([mesh] * 3, effort="fast"))
            next(hb.recognize_many([mesh, mesh], 69, time_limit=0.01))

        for rounds in (0, 16, 64):
            with ThreadPoolExecutor(4) as executor:
                list(executor.map(work, range(rounds)))
            time.sleep(0.5)
            print(len(os.listdir("/proc/self/task")), memory("VmRSS:") >> 20)
    """
    (threads, _), (_, warm), (threads_after, after) = (map(int, line.split()) for line in run(code))
    assert threads_after == threads
    assert after - warm < 25


SYSTEM = """
from concurrent.futures import ThreadPoolExecutor

def cube(side, below=-1.0):
    line = sp.diags_array([below, 2.01, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    return sp.csr_array(sp.kronsum(sp.kronsum(line, line), line))
"""


@pytest.mark.parametrize("below", [-1, -0.5])
@pytest.mark.parametrize("method", ["band", "sparse"])
def test_factors_stay_within_the_memory_limit(method, below):
    """The limit is the least that is accepted. The first, small call loads the libraries."""
    code = """
        method, A = sys.argv[1], cube(24, float(sys.argv[2]))
        hb.solve(cube(12, float(sys.argv[2])), np.ones(12**3), method=method)
        limit, before = 1 << 22, memory("VmRSS:")
        while True:
            try:
                factors = hb.factorize(A, method=method, memory_limit=limit)
                break
            except MemoryError:
                limit += limit // 8
        for scale in (2, 3):
            factors.refactor(scale * A).solve(np.ones(24**3))
        print(limit, memory("VmHWM:") - before, A.nnz)
    """
    limit, peak, entries = map(int, run(SYSTEM + textwrap.dedent(code), method, below)[0].split())
    # The matrix, its analysis and the allocator's leftovers come beside the factors.
    assert limit / 3 < peak < limit + 120 * entries


def test_ctrl_c_leaves_no_thread_at_work_on_the_factors():
    code = """
        import signal
        A = cube(36, -0.5).astype(complex)
        factors = hb.factorize(A, method="sparse", threads=2)
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.setitimer(signal.ITIMER_REAL, 0.05)
        try:
            while True:
                factors.refactor(A)
        except KeyboardInterrupt:
            before = time.process_time()
            time.sleep(0.3)
            print(time.process_time() - before < 0.1)
    """
    assert run(SYSTEM + textwrap.dedent(code)) == ["True"]


@pytest.mark.parametrize("method", ["band", "sparse"])
@pytest.mark.parametrize("below", [-1, -0.5])
def test_a_solve_with_too_little_memory_is_a_memory_error(method, below):
    code = """
        A, b = cube(20, float(sys.argv[2])), np.ones((8000, 9))
        hb.solve(A, b, method=sys.argv[1])
        for spare in [0, 10, 30, 45, 60, 90, 130, 200, 2000]:
            cap(memory("VmSize:") + (spare << 20))
            try:
                print(np.allclose(A @ hb.solve(A, b, method=sys.argv[1]), b))
            except MemoryError:
                print("refused")
    """
    outcomes = run(SYSTEM + textwrap.dedent(code), method, below)
    assert (outcomes[0], outcomes[-1]) == ("refused", "True")
    assert "False" not in outcomes


@pytest.mark.parametrize("keywords", ["", "effort='exact'", "time_limit=200"])
def test_a_few_dense_rows_take_no_quadratic_memory(keywords):
    code = f"""
        n = 40_000
        hubs = sp.csr_array(np.ones((7, n)))
        matrix = sp.vstack([hubs, sp.eye_array(n - 7, n, k=6)], "csr")
        before = memory("VmRSS:")
        best = hb.minimize(matrix, threads=2, {keywords})
        print(memory("VmHWM:") - before, best.lower_bound, best.bandwidth, sep="\\n")
    """
    grown, lower, width = map(int, run(code))
    assert grown < 90 << 20
    # The hubs stand in the middle, and the outer ones are 3 places further from the ends.
    assert 20_000 <= lower <= 20_003 <= width <= 20_020
    assert lower == width or not keywords


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_no_use_of_a_factorization_aborts_for_want_of_memory(dtype):
    code = """
        import pickle

        n, unlimited = 4_000_000, resource.RLIM_INFINITY
        A = sp.diags_array([-1.0, 2.001, -1], offsets=[-1, 0, 1], shape=(n, n)).astype(sys.argv[1])
        A, b = A.tocsr(), np.ones(n, sys.argv[1])
        for call in [
            "F.slogdet()", "pickle.dumps(F)", "F.half_solve(b)", "F.solve(b, 'T')",
            "F.selected_inverse()", "F.refactor(A)", "hb.solve_many(A, b[None])",
        ]:
            F, outcomes = hb.factorize(A, threads=1), []
            for spare in [0, 45, 70, 120, 250, 500, 800, 1200, 6000]:
                cap(memory("VmSize:") + (spare << 20))
                try:
                    outcomes.append(eval(call) is not None)
                except MemoryError:
                    outcomes.append(False)
                cap(unlimited)
            print(outcomes[0], outcomes[-1])
    """
    assert run(code, dtype) == ["False True"] * 7


def test_threads_that_find_the_factors_gone_make_them_once():
    code = """
        A, b = cube(28), np.ones(28**3)
        factors = hb.factorize(A, method="band", assume_a="pos")
        size, before = 8 * factors.nnz, memory("VmHWM:")
        try:
            factors.refactor(A, shift=-1)
        except np.linalg.LinAlgError:
            with ThreadPoolExecutor(8) as pool:
                print(all(np.allclose(A @ x, b) for x in pool.map(factors.solve, [b] * 8)))
        print((memory("VmHWM:") - before) / size)
    """
    are_right, growth = run(SYSTEM + textwrap.dedent(code))
    assert (are_right, float(growth) < 0.7) == ("True", True)


CONTAINER = """
mount -t tmpfs none /sys/fs/cgroup && mount -t tmpfs none /proc || exit 77
mkdir -p /proc/$$ /sys/fs/cgroup/job/step && ln -s $$ /proc/self
printf 'MemTotal: 99000000 kB\\nMemAvailable: 90000000 kB\\n' >/proc/meminfo
echo "$0" >/proc/$$/stat
echo 0::/job/step >/proc/$$/cgroup
echo '1 1 0:1 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw' >/proc/$$/mountinfo
for group in /sys/fs/cgroup /sys/fs/cgroup/job /sys/fs/cgroup/job/step; do
    echo max >$group/memory.max
    echo 900000000 >$group/memory.current
    echo "anon $1" >$group/memory.stat
done
echo 900000000 >/sys/fs/cgroup/job/memory.max
exec "$2" -c "$3"
"""


@pytest.mark.parametrize(("used", "outcome"), [(850_000_000, "refused"), (1000, "done")])
def test_searches_and_solves_heed_a_containers_limit(used, outcome):
    """A private view of /proc and /sys describes a full group, in which cached files are free."""
    if not shutil.which("unshare") or subprocess.run(["unshare", "-rm", "true"]).returncode:
        pytest.skip("needs a mount namespace")
    code = """
        A = grid(700)
        for call in ["hb.minimize(A, effort='fast')", "hb.factorize(A + A.T, check=False)"]:
            try:
                A = A + 9 * sp.eye_array(700 * 700)
                print(eval(call) and "done")
            except MemoryError:
                print("refused")
    """
    status, program = Path("/proc/self/stat").read_text(), PRELUDE + textwrap.dedent(code)
    command = ["unshare", "-rm", "sh", "-c", CONTAINER, status, str(used), sys.executable, program]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=250)
    if ended.returncode == 77:
        pytest.skip("may not mount")
    assert ended.stdout.split() == [outcome] * 2, ended.stderr
