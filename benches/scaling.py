"""How time and memory grow from 100,000 to 1,000,000 rows.

Each call runs in a fresh process, whose peak memory Linux reports.
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import hallband as hb
import numpy as np
import scipy.sparse as sp
from harness import best_times, print_header, print_row, run_sections, shuffled
from scipy.spatial import KDTree

SIZES = (10**5, 10**6)


def _mesh(n: int, dimensions: int) -> Any:
    side = round(n ** (1 / dimensions))
    line = mesh = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    for _ in range(dimensions - 1):
        mesh = sp.kronsum(mesh, line)
    return mesh


def _geometric(n: int) -> Any:
    """Random points in a square, with eight neighbours on average."""
    points = np.random.default_rng(0).random((n, 2))
    pairs = KDTree(points).query_pairs((8 / np.pi / n) ** 0.5, output_type="ndarray")
    upper = sp.csr_array((np.ones(len(pairs)), pairs.T.astype(np.int32)), shape=(n, n))
    return upper + upper.T


FAMILIES: dict[str, Callable[[int], Any]] = {
    "2-D mesh": partial(_mesh, dimensions=2),
    "3-D mesh": partial(_mesh, dimensions=3),
    "geometric": _geometric,
}


def _table(objectives: list[str], seed: int) -> None:
    titles = ("100,000, s", "1,000,000, s", "time ratio", "memory ratio", "peak over CSR")
    print_header("graph", "objective", "effort", *titles)
    with tempfile.TemporaryDirectory() as folder:
        for name, build in FAMILIES.items():
            paths = [f"{folder}/{n}.npz" for n in SIZES]
            for n, path in zip(SIZES, paths, strict=True):
                sp.save_npz(path, shuffled(build(n), np.random.default_rng(seed)), compressed=False)
            for objective, effort in product(objectives, ("fast", "balanced")):
                small, large = (_measure_apart(path, objective, effort) for path in paths)
                growth = [large[key] / small[key] for key in ("seconds", "bytes")]
                peak = max(run["bytes"] / run["input"] for run in (small, large))
                print_row(
                    name, objective, effort, small["seconds"], large["seconds"], *growth, peak
                )


def _measure_apart(*arguments: str) -> Any:
    code = f"import scaling; scaling.measure{arguments}"
    output = subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parent)
    return json.loads(output)


def measure(path: str, objective: str, effort: str) -> None:
    def status(field: str) -> int:
        return 1024 * int(Path("/proc/self/status").read_text().split(field)[1].split()[0])

    functions: dict[str, Any] = {"bandwidth": hb.minimize, "blocks": hb.block_tridiagonal}
    function = functions.get(objective, partial(hb.arrange, objective=objective))
    matrix = sp.load_npz(path)
    Path("/proc/self/clear_refs").write_text("5")  # This resets the peak.
    before = status("VmRSS:")
    result = function(matrix, effort=effort)
    extra = status("VmHWM:") - before
    again = best_times([partial(function, matrix, effort=effort)], float(effort == "fast"), 0)
    stored = matrix.data.nbytes + matrix.indices.nbytes + matrix.indptr.nbytes
    print(
        json.dumps({"seconds": min(result.stats.seconds, *again), "bytes": extra, "input": stored})
    )


def minimize(options: Namespace) -> None:
    _table(["bandwidth"], options.seed)


def arrange(options: Namespace) -> None:
    _table(["profile", "linear", "quadratic", "cut", "blocks"], options.seed)


if __name__ == "__main__":
    run_sections(__doc__, [minimize, arrange])
