"""What each command does and reports."""

from __future__ import annotations

import dataclasses
import sys
from argparse import Namespace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

import hallband as hb
from hallband._files import parse_matrix, read_matrix

INTERRUPTED = 130
_ANSWERS = {True: ("yes", 0), False: ("no", 1), None: ("undecided", 3)}


class Report(NamedTuple):
    text: str
    fields: dict[str, Any]
    status: int = 0


def recognize(options: Namespace) -> Report:
    matrix = _read(options)
    result = hb.recognize(matrix, options.k, depth=options.depth, **_search_keywords(options))
    answer, status = _ANSWERS[result.feasible]
    lines = [f"{answer}: {result.reason}", _cost(result.stats)]
    if result.perm is not None:
        width = hb.bandwidth(matrix, result.perm, tol=options.tol, keep_zeros=options.keep_zeros)
        lines.append(f"checked bandwidth: {width}")
        lines.append(_ordering(result.perm.tolist()))
    return Report("\n".join(lines), _fields(result), status)


def minimize(options: Namespace) -> Report:
    matrix, status = _read(options), 0
    try:
        result = hb.minimize(
            matrix, effort=options.effort, seed=options.seed, **_search_keywords(options)
        )
    except hb.Interrupted as interrupted:
        result, status = interrupted.result, INTERRUPTED
    lines = ["interrupted; the best so far:"] if status else []
    lines += [_gap(result), _cost(result.stats), _ordering(result.perm.tolist())]
    return Report("\n".join(lines), _fields(result), status)


def demo(options: Namespace) -> Report:
    rng = np.random.default_rng(0)
    lines, examples = [], []
    for n, k, p in [(55, 49, 0.9), (120, 80, 0.5), (2000, 12, 0.8)]:
        shuffle = rng.permutation(n)
        matrix = hb.generate.random_banded(n, k, p, rng)[shuffle][:, shuffle]
        name = f"a shuffled random band of width {k}"
        lines.append(f"{name}: {n} vertices, bandwidth {hb.bandwidth(matrix)} as numbered")
        results = [hb.recognize(matrix, k), hb.recognize(matrix, k - 2)]
        for result in results:
            answer = _ANSWERS[result.feasible][0]
            lines.append(f"  at most {result.k}? {answer}: {result.reason} ({_cost(result.stats)})")
        best = hb.minimize(matrix)
        lines.append(f"  minimised: {_gap(best)} ({_cost(best.stats)})")
        decisions = [_fields(result) for result in results]
        examples.append({"name": name, "n": n, "recognize": decisions, "minimize": _fields(best)})
    return Report("\n".join(lines), {"examples": examples})


def _read(options: Namespace) -> sp.csr_array:
    if options.file == "-":
        return parse_matrix(sys.stdin.buffer.read(), "standard input")
    return read_matrix(options.file)


def _search_keywords(options: Namespace) -> dict[str, Any]:
    names = ("method", "time_limit", "threads", "memory_limit", "tol", "keep_zeros")
    progress = sys.stderr.isatty() if options.progress is None else options.progress
    return {name: getattr(options, name) for name in names} | {"progress": progress}


def _fields(result: Any) -> dict[str, Any]:
    return {
        name: value.tolist() if isinstance(value, np.ndarray) else value
        for name, value in dataclasses.asdict(result).items()
    }


def _cost(stats: hb.Stats) -> str:
    return f"{stats.nodes:,} nodes in {stats.seconds:.3g} s"


def _gap(result: hb.Ordering) -> str:
    proof = "proved optimal" if result.optimal else f"no ordering is below {result.lower_bound}"
    return f"bandwidth {result.bandwidth}, from {result.initial_bandwidth}: {proof}"


def _ordering(perm: list[int], shown: int = 12) -> str:
    rest = " ... (--json prints all)" if len(perm) > shown else ""
    return f"ordering (rows counted from 0): {' '.join(map(str, perm[:shown]))}{rest}"
