"""Prints the tables of the results page, as Markdown. It takes about half an hour on two cores.

A peer that is not installed is named and skipped. Widths and solutions are checked independently.
"""

from __future__ import annotations

import platform
import subprocess
from argparse import Namespace
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import arrangements
import hallband as hb
import newton
import orderings
import peers
import proofs
import reading
import scipy
import solves
import threads
from hallband import _core
from harness import print_header, print_note, print_row, run_sections

SECTIONS = [
    *(proofs.paper, proofs.refutations, proofs.largest, proofs.stopped, proofs.named),
    *(orderings.harwell_boeing, orderings.large, arrangements.profile),
    *(proofs.census, reading.reading),
    *(solves.systems, solves.cholmod, newton.newton, newton.triangles, newton.solve_ivp),
    *(solves.bands, solves.solve_many),
    *(threads.threaded_orderings, threads.threaded_proofs, threads.threaded_factors),
    threads.growth,
]


def _processor() -> str:
    with suppress(OSError, IndexError):
        return Path("/proc/cpuinfo").read_text().split("model name")[1].split("\n")[0].strip("\t :")
    with suppress(OSError, subprocess.CalledProcessError):
        command = ["sysctl", "-n", "machdep.cpu.brand_string"]
        return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).strip()
    return platform.processor() or platform.machine()


def _blas() -> str:
    with suppress(ImportError):
        from threadpoolctl import threadpool_info

        loaded = [each for each in threadpool_info() if each["user_api"] == "blas"]
        if names := {f"{each['internal_api']} {each['version']}" for each in loaded}:
            return ", ".join(sorted(names))
    return str(scipy.show_config("dicts")["Build Dependencies"]["blas"]["name"])


def _versions(*distributions: str) -> str:
    found = []
    for name in distributions:
        with suppress(metadata.PackageNotFoundError):
            found.append(f"{name} {metadata.version(name)}")
    return ", ".join(found)


def machine(options: Namespace) -> None:
    packages = [package for name, (_, package) in peers.PACKAGES.items() if name != "Dask"]
    print_header("Setting", "Value")
    print_row("Processor", _processor())
    print_row("Threads and kernel", f"{_core.default_threads()}, `{_core.kernel()}`")
    print_row("System", f"{platform.system()}, Python {platform.python_version()}")
    print_row("hallband", hb.__version__)
    print_row("Peers", _versions("numpy", "scipy", *packages, "mkl"))
    print_row("BLAS", _blas())
    if options.quick:
        print_note("**With `--quick`, inputs and limits are tiny, and the figures mean nothing.**")


if __name__ == "__main__":
    run_sections(__doc__, SECTIONS, machine)
