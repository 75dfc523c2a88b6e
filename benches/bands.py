"""Full bands as numbered, beside LAPACK on one thread with its band already packed.

Run it with `OPENBLAS_NUM_THREADS=1 OMP_THREAD_LIMIT=1`. The grid is repeated under each instruction
set of the CPU.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import hallband as hb
import numpy as np
import scipy.linalg
import scipy.sparse as sp
from hallband import _core
from harness import best_times, geometric_mean, print_header, print_row
from systems import refactor_and_solve, require_one_peer_thread

WIDTHS = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128]
TYPES = ["float64", "float32", "complex128", "complex64"]
# A dominant diagonal spares the test of the condition.
KINDS = ["dominant Cholesky", "Cholesky", "dominant LU", "pivoted LU"]


def band(kind: str, dtype: str, width: int, rng: np.random.Generator) -> sp.csr_array:
    """It has about 200,000 entries, or 2,000 rows."""
    n, offsets = max(100_000 // (width + 1), 2000), range(-width, width + 1)
    real, imaginary = rng.uniform(-1, 1, (2, len(offsets), n))
    values = real + 1j * imaginary if "complex" in dtype else real
    if kind == "Cholesky":
        factor = sp.dia_array((values[width:], offsets[width:]), (n, n)).tocsr()
        matrix = factor @ factor.T.conj() + 0.01 * width * sp.eye_array(n)
    else:
        matrix = sp.dia_array((values, offsets), (n, n)).tocsr()
    if kind == "pivoted LU":
        # A skew-Hermitian matrix plus a small multiple of the identity is far from singular.
        matrix = matrix - matrix.T.conj() + 0.1 * sp.eye_array(n)
    elif kind != "dominant LU":
        matrix = (matrix + matrix.T.conj()) / 2
    if "dominant" in kind:
        matrix = matrix + (3 * width + 2) * sp.eye_array(n)
    return sp.csr_array(matrix, dtype=dtype).sorted_indices()


def _lapack(kind: str, matrix: Any, b: Any) -> Callable[[], Any]:
    extent, packed = hb.to_banded(matrix)
    if "Cholesky" in kind:
        lower = np.asfortranarray(packed[extent[1] :])
        return partial(scipy.linalg.solveh_banded, lower, b, lower=True)
    return partial(scipy.linalg.solve_banded, extent, packed, b)


def cells(options: Namespace) -> list[dict[str, Any]]:
    """Nanoseconds per row, under the instruction set of this process."""
    found = []
    for kind, dtype, width in product(options.kinds, options.types, options.widths):
        rng = np.random.default_rng(width)
        matrix = band(kind, dtype, width, rng).asformat(options.format)
        b = rng.normal(size=matrix.shape[0]).astype(dtype)
        factors = hb.factorize(matrix, threads=1, check=options.check)
        calls: list[Callable[[], Any]] = [partial(refactor_and_solve, factors, matrix, b)]
        calls += [
            partial(hb.solve, matrix, b, threads=1, check=options.check),
            _lapack(kind, matrix, b),
        ]
        ours, once, theirs = (call() for call in calls)
        if not np.allclose([ours, once], theirs, 0, np.finfo(dtype).eps ** 0.5 * abs(theirs).max()):
            raise AssertionError(f"{kind}, {dtype}, width {width}: the solutions differ")
        times = (1e9 * seconds / len(b) for seconds in best_times(calls, options.seconds, 5))
        named = dict(zip(["again", "once", "lapack"], times, strict=True))
        found.append({"kind": kind, "dtype": dtype, "width": width, **named})
    return found


def _name(cell: dict[str, Any]) -> str:
    return f"{cell['kind']}, {cell['dtype']}, {cell['width']}"


def _summary(grid: list[dict[str, Any]], column: str) -> list[Any]:
    worst = max(grid, key=lambda cell: cell[column] / cell["lapack"])
    place = f"{worst[column] / worst['lapack']:.2f}: {_name(worst)}"
    return [geometric_mean(cell[column] / cell["lapack"] for cell in grid), place]


def _report(grid: list[dict[str, Any]], options: Namespace) -> None:
    for column, title in ("again", "`refactor` and `solve`"), ("once", "`solve`"):
        print_header(f"{title}, by width", *map(str, options.widths))
        for kind, dtype in product(options.kinds, options.types):
            row = [cell for cell in grid if (cell["kind"], cell["dtype"]) == (kind, dtype)]
            shown = "{:.0f}/{:.0f}".format if options.times else lambda a, b: f"{a / b:.2f}"
            print_row(f"{kind}, {dtype}", *(shown(cell[column], cell["lapack"]) for cell in row))
        print()
    print_header("Over LAPACK's time", "`refactor` and `solve`", "Worst", "`solve`", "Worst")
    for name in [*options.kinds, *options.types, "All"]:
        part = [cell for cell in grid if name in (cell["kind"], cell["dtype"], "All")]
        print_row(name, *_summary(part, "again"), *_summary(part, "once"))


def _slowdowns(title: str, pairs: list[tuple[dict[str, Any], dict[str, Any]]]) -> None:
    ratios = [first["again"] / second["again"] for first, second in pairs]
    place = _name(pairs[int(np.argmax(ratios))][0])
    print(f"\n{title}: {geometric_mean(ratios):.2f}, at worst {max(ratios):.2f} ({place})")


def grid(options: Namespace) -> None:
    grids = {}
    for kernel in options.kernels:
        command = [sys.executable, *sys.argv, "--cells"]
        output = subprocess.check_output(command, env=os.environ | {"HALLBAND_KERNEL": kernel})
        grids[kernel] = found = json.loads(output)
        print(f"\n## {kernel}\n")
        _report(found, options)
        single, double = ([c for c in found if c["dtype"] in TYPES[at::2]] for at in (1, 0))
        if len(single) == len(double):
            _slowdowns("Single over double precision", list(zip(single, double, strict=True)))
    for wider, narrower in zip(options.kernels, options.kernels[1:], strict=False):
        _slowdowns(
            f"{wider} over {narrower}", list(zip(grids[wider], grids[narrower], strict=True))
        )


if __name__ == "__main__":
    require_one_peer_thread()
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--kernels", nargs="+", choices=_core.KERNELS, default=_core.KERNELS)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--types", nargs="+", choices=TYPES, default=TYPES)
    parser.add_argument("--widths", nargs="+", type=int, default=WIDTHS)
    parser.add_argument("--format", choices=["csr", "csc", "dia"], default="csr")
    parser.add_argument("--no-check", dest="check", action="store_false", help="pass check=False")
    parser.add_argument("--seconds", type=float, default=0.15, help="for each cell")
    parser.add_argument("--times", action="store_true", help="print both times, in ns per row")
    parser.add_argument("--cells", action="store_true", help="print this process's cells as JSON")
    arguments = parser.parse_args()
    if arguments.cells:
        print(json.dumps(cells(arguments)))
    else:
        grid(arguments)
