"""What each command does and reports."""

import dataclasses
import inspect
import os
import sys
from argparse import Namespace
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import hallband as hb
from hallband._cli import outputs
from hallband._cli.cluster import connect
from hallband._cli.names import rows_named
from hallband._input.escapes import escaped
from hallband._input.files import parse
from hallband._input.matrix import to_graph

ERROR = 2
INTERRUPTED = 130
UNDECIDED = 3
_ANSWERS = {True: ("yes", 0), False: ("no", 1), None: ("undecided", UNDECIDED)}


class Report(NamedTuple):
    text: str | None
    """What to print without --json, or None if the command has printed its own output."""
    fields: dict[str, Any]
    status: int = 0


def info(options: Namespace) -> Report:
    file = _read(options)
    graph = to_graph(file, options.tol, options.keep_zeros)
    fields: dict[str, Any] = {"n": graph.n, "edges": graph.edges, "components": graph.components()}
    fields["bandwidth"] = graph.width(None)
    try:
        fields |= _fields(_call(options, hb.bounds, file))
    except TimeoutError:
        lower = _call(options, hb.minimize, file, effort="fast", time_limit=None).lower_bound
        fields |= {"alpha": None, "gamma": None, "lower": lower}
    fields["format"] = file.format
    titles = {"bandwidth": "bandwidth as numbered", "lower": "lower bound"}
    lines = [
        f"{titles.get(name, name)}: {'not found in time' if value is None else value}"
        for name, value in fields.items()
    ]
    return Report("\n".join(lines), fields | {"notes": file.notes})


def recognize(options: Namespace) -> Report:
    outputs.check(options)
    if not (options.weighted or isinstance(options.k, int)):
        raise ValueError(f"K must be a whole number without --weighted, not {options.k}")
    file = _read(options)
    result, trouble = _search(options, hb.recognize, file, options.k)
    written, trouble = _write(options, file, result, trouble)
    answer, status = _ANSWERS[result.feasible]
    lines = [f"{answer}: {result.reason}", _cost(result.stats)]
    if result.perm is not None:
        width = _call(options, hb.bandwidth, file, result.perm)
        lines += [f"checked bandwidth: {width}", _ordering(result, trouble)]
    return _report(lines + written, result, file, trouble or status)


def minimize(options: Namespace) -> Report:
    outputs.check(options)
    file = _read(options)
    result, trouble = _search(options, hb.minimize, file)
    lines = ["interrupted; the best so far:"] if trouble == INTERRUPTED else []
    written, trouble = _write(options, file, result, trouble)
    lines += [_gap(result), _cost(result.stats), _ordering(result, trouble)]
    return _report([*lines, f"lower bound: {result.reason}", *written], result, file, trouble)


def arrange(options: Namespace) -> Report:
    outputs.check(options)
    if options.objective == "blocks" and options.weighted:
        raise ValueError("the cost of blocks depends on their sizes alone, so they take no weights")
    file = _read(options)
    options.first = rows_named("--first", options.first, file)
    options.last = rows_named("--last", options.last, file)
    search = hb.block_tridiagonal if options.objective == "blocks" else hb.arrange
    result, status = _search(options, search, file)
    lines = ["interrupted; the best so far:"] if status == INTERRUPTED else []
    written, status = _write(options, file, result, status)
    lines.append(f"{result.objective} {result.value}, from {result.initial_value}")
    lines += [f"in {result.stats.seconds:.3g} s", _ordering(result, status)]
    if result.offsets is not None:
        sizes = np.diff(result.offsets).tolist()
        rest = " ... (--json prints all offsets)" if len(sizes) > 12 else ""
        lines.append(f"sizes of the {len(sizes)} blocks: {' '.join(map(str, sizes[:12]))}{rest}")
    return _report(lines + written, result, file, status)


def _call(options: Namespace, function: Callable[..., Any], *arguments: Any, **more: Any) -> Any:
    """Fills each later parameter of `function` with the option of its name, if there is one."""
    given = vars(options) | more
    names = list(inspect.signature(function).parameters)[len(arguments) :]
    return function(*arguments, **{name: given[name] for name in names if name in given})


def _search(options: Namespace, search: Callable[..., Any], *arguments: Any) -> tuple[Any, int]:
    """Runs a search, and returns its result and an exit status.

    The status is 0 unless the search was interrupted, ran out of memory or lost its GPU, or one of
    its files could not be written. Trouble that leaves no result is raised instead.
    """
    with connect(getattr(options, "scheduler", None)) as client:
        try:
            return _call(options, search, *arguments, executor=client), 0
        except hb.Interrupted as interrupted:
            return interrupted.result, INTERRUPTED
        except KeyboardInterrupt:
            if (checkpoint := getattr(options, "checkpoint", None)) and os.path.exists(checkpoint):
                print(f"hallband: the same command goes on from {checkpoint}", file=sys.stderr)
            raise
        except (OSError, MemoryError, RuntimeError) as error:
            if not hasattr(error, "result"):
                raise
            print_error(error)
            return error.result, ERROR


def _write(
    options: Namespace, file: hb.MatrixFile, result: Any, status: int
) -> tuple[list[str], int]:
    """Writes the outputs. Returns a line about each of the command's files, and the new status."""
    written, errors = outputs.write(options, file, result)
    lines = [f"wrote {path}" for path in written]
    if status != ERROR and (certificate := getattr(options, "certificate", None)):
        is_decided = getattr(result, "feasible", True) is not None
        lines.insert(0, f"{'wrote' if is_decided else 'did not write'} {certificate}")
    if status != ERROR and (checkpoint := getattr(options, "checkpoint", None)):
        lines.append(f"wrote {checkpoint}")
    for error in errors:
        print_error(error)
    return lines, ERROR if errors else status


def _report(lines: list[str], result: Any, file: hb.MatrixFile, status: int) -> Report:
    return Report("\n".join(lines), _fields(result) | {"notes": file.notes}, status)


def print_error(error: Exception) -> None:
    if isinstance(error, OSError) and error.filename is not None:
        lines = [f"{error.filename}: {error.strerror}"]
    else:
        silent = "out of memory" if isinstance(error, MemoryError) else repr(error)
        lines = str(error).splitlines()[:2] or [silent]
    print("hallband: error:", "\n".join(map(escaped, lines)), file=sys.stderr)


def verify(options: Namespace) -> Report:
    file = _read(options)
    try:
        proved = _call(options, hb.verify, file, options.certificate)
    except hb.InvalidCertificate as error:
        fields = {"valid": False, "reason": str(error), "notes": file.notes}
        return Report(escaped(f"invalid: {error}"), fields, 1)
    has_lower_bound = proved.lower_bound or proved.bandwidth is None
    claims = [f"at least {proved.lower_bound}"] if has_lower_bound else []
    claims += [] if proved.bandwidth is None else [f"at most {proved.bandwidth}"]
    claim = f"exactly {proved.bandwidth}" if proved.optimal else " and ".join(claims)
    text = f"valid: the {'weighted ' * proved.weighted}bandwidth is {claim}"
    return Report(text, {"valid": True} | _fields(proved) | {"notes": file.notes})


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


def _read(options: Namespace) -> hb.MatrixFile:
    if options.file == "-":
        file: hb.MatrixFile = _call(options, parse, sys.stdin.buffer.read(), "standard input")
    else:
        file = _call(options, hb.read, options.file)
    for note in file.notes:
        print(f"hallband: note: {note}", file=sys.stderr)
    return file


def _fields(result: Any) -> Any:
    if dataclasses.is_dataclass(result):
        names = (field.name for field in dataclasses.fields(result))
        return {name: _fields(getattr(result, name)) for name in names}
    return result.tolist() if isinstance(result, np.ndarray) else result


def _cost(stats: hb.Stats) -> str:
    return f"{stats.nodes:,} nodes in {stats.seconds:.3g} s"


def _gap(result: hb.Ordering) -> str:
    proof = "proved optimal" if result.optimal else f"no ordering is below {result.lower_bound}"
    border = f" beside a border of {result.border}" * bool(result.border)
    return f"bandwidth {result.bandwidth}{border}, from {result.initial_bandwidth}: {proof}"


def _ordering(result: Any, status: int) -> str:
    """After an error, this line may be the only record of the ordering, so it is then whole."""
    perm, labels = result.perm.tolist(), result.labels
    shown = len(perm) if status == ERROR else 12
    title = "ordering (rows counted from 0)" if labels is None else "ordering"
    rest = " ... (--perm writes all)" if len(perm) > shown else ""
    # Labels are shown by `repr`, so that they cannot send control characters to the terminal.
    return f"{title}: {' '.join(map(repr, (labels or perm)[:shown]))}{rest}"
