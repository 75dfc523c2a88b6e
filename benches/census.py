"""The census against a SageMath loop."""

from __future__ import annotations

import json
import subprocess
import sys
import time
from argparse import Namespace

from harness import run_sections

_SAGE_LOOP = """
import collections, json, sys
from sage.all__sagemath_graphs import Graph
from sage.graphs.graph_decompositions.bandwidth import bandwidth
counts = collections.Counter(int(bandwidth(Graph(line.strip()))[0]) for line in sys.stdin)
print(json.dumps({"counts": counts}))
"""
_CENSUS = [sys.executable, "-m", "hallband", "census", "-", "--json"]


def _piped(source: list[str], command: list[str]) -> tuple[dict[str, int], float]:
    started = time.perf_counter()
    with subprocess.Popen(source, stdout=subprocess.PIPE) as graphs:
        output = subprocess.check_output(command, stdin=graphs.stdout)
    return json.loads(output)["counts"], time.perf_counter() - started


def census(_: Namespace) -> None:
    """Whole pipelines from nauty-geng, start-up included."""
    source = ["nauty-geng", "-q", "9"]
    counts, ours = min((_piped(source, _CENSUS) for _ in range(3)), key=lambda run: run[1])
    expected, theirs = _piped(source, [sys.executable, "-c", _SAGE_LOOP])
    if counts != expected:
        raise AssertionError(f"{counts} should be {expected}")
    print(f"n = 9: {counts}\n{ours:.2f} s, Sage {theirs:.1f} s, {theirs / ours:.0f} times")


def census_ten(_: Namespace) -> None:
    counts, seconds = _piped(["nauty-geng", "-q", "10"], _CENSUS)
    print(f"n = 10: {counts}\n{sum(counts.values()):,} graphs in {seconds:.1f} s")
    sample = ["sh", "-c", "nauty-geng -q 10 | awk 'NR % 200 == 0'"]
    rivals = [[*_CENSUS, "--method", "left-to-right"], [sys.executable, "-c", _SAGE_LOOP]]
    found = [_piped(sample, command)[0] for command in (_CENSUS, *rivals)]
    if any(counts != found[0] for counts in found):
        raise AssertionError(f"the methods disagree: {found}")
    print(f"left-to-right and Sage agree on a sample of {sum(found[0].values()):,}")


if __name__ == "__main__":
    run_sections(__doc__, [census, census_ten])
