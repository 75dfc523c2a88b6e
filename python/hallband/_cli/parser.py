"""The command line's arguments and help."""

import argparse
import math
from collections.abc import Callable
from typing import Any, NoReturn, TypeAlias

from hallband import _core
from hallband._cli import commands
from hallband._cli.census import census
from hallband._input.files import FORMAT_NAMES
from hallband._search.measure import OBJECTIVES
from hallband._search.minimize import EFFORTS, MINIMIZE_METHODS

# The name of an argument, and the keywords for `add_argument`.
_Argument: TypeAlias = tuple[str, dict[str, Any]]


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a later flag shares its prefix.
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings
        )

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}\nSee '{self.prog} --help'.")


def number(text: str) -> float:
    """Parses an int if the text is one, and otherwise a finite float.

    The function has a plain name because argparse shows it in its error message.
    """
    try:
        return int(text)
    except ValueError:
        if not math.isfinite(float(text)):
            raise
        return float(text)


def _border(text: str) -> int | str:
    if text != "auto" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a number of vertices or 'auto', not {text!r}")
    return text if text == "auto" else int(text)


def _value(name: str, metavar: str | None, help: str, **settings: Any) -> _Argument:
    return name, {"metavar": metavar, "help": help, **settings}


def _switch(name: str, help: str, action: Any = "store_true") -> _Argument:
    return name, {"action": action, "help": help}


def _choice(name: str, choices: list[str], default: str | None) -> _Argument:
    help = f"one of {', '.join(choices)} (default: {default or 'detected'})"
    return _value(name, "NAME", help, choices=choices, default=default)


_INPUT = [
    _value("file", "FILE", "a matrix or graph; - is standard input"),
    _choice("--format", FORMAT_NAMES, None),
    _value("--encoding", "NAME", "the labels' code page (default: UTF-8, else cp1252)"),
    _value(
        "--columns",
        "A,B[,WEIGHT]",
        "in a list of edges or entries: the two ends and perhaps the weight, each by its header or "
        "by its number from 0",
    ),
    _value("--member", "NAME", "which file, sheet or variable, where there are several"),
    _value("--tol", None, "ignore entries of at most this magnitude", type=float, default=0),
    _switch("--keep-zeros", "make every stored entry an edge, zeros too"),
]
_BAR = "show a bar on standard error (default: on a terminal)"
_LIMITS = [
    _value("--threads", "N", "default: OMP_NUM_THREADS, or one per core", type=int),
    _value("--time-limit", "SECONDS", "stop after this long", type=float),
    _switch("--progress", _BAR, argparse.BooleanOptionalAction),
]
_SEARCH = [
    *_LIMITS,
    _value("--memory-limit", "BYTES", "for an engine's tables (default: 1 GiB)", type=int),
    _value("--scheduler", "ADDRESS", "share the work out on this Dask cluster"),
]
_PROOFS = [
    _switch("--weighted", "measure the largest |entry| times distance"),
    _value("--device", None, "cpu (default), or cuda or cuda:N for a GPU's help", default="cpu"),
    _value("--certificate", "OUT", "write a proof of the result, for 'hallband verify'"),
    _value(
        "--checkpoint",
        "FILE",
        "go on from this file if it exists, and save the search there now and then and at every "
        "stop",
    ),
]
_EFFORT = [
    _value("--effort", None, "default: balanced, or exact with a time limit", choices=EFFORTS),
    _value("--seed", None, "for the heuristics (default: 0)", type=int, default=0),
]
_OUTPUTS = [
    _value(
        "--perm",
        "OUT",
        "write the ordering, one vertex a line from the first position on: the file's labels if it "
        "has any (edge lists, triplets, named tables), otherwise row numbers counted from 0",
    ),
    _value("--output", "OUT.mtx", "write the reordered matrix, with exact values"),
    _value("--plot", "OUT.png", "draw the pattern before and after (needs matplotlib)"),
]


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="hallband",
        description="Bandwidth of graphs and sparse matrices.",
        epilog="examples:\n  hallband demo\n  hallband info matrix.mtx\n"
        "  hallband recognize matrix.mtx 64\n  hallband minimize matrix.mtx --output narrow.mtx\n"
        "  nauty-geng -q 8 | hallband census -",
    )
    parser.add_argument("--version", action="version", version=f"hallband {_core.__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(
        command: Callable[..., commands.Report], summary: str, more: str, arguments: list[_Argument]
    ) -> argparse.ArgumentParser:
        sub = subparsers.add_parser(
            command.__name__, help=summary, description=f"{summary.capitalize()}.", epilog=more
        )
        for name, settings in [_switch("--json", "print one JSON object instead"), *arguments]:
            sub.add_argument(name, **settings)
        sub.set_defaults(command=command)
        return sub

    add(commands.demo, "run built-in generated examples", "", [])

    for_bounds = "for alpha and gamma, which are left out after that (default: 10)"
    add(
        commands.info,
        "show the size, bandwidth and lower bounds of a matrix",
        "examples:\n  hallband info matrix.mtx\n"
        "  hallband info contacts.csv --columns person,friend\n"
        "  hallband info - --format edgelist --json < edges.csv",
        [*_INPUT, _value("--time-limit", "SECONDS", for_bounds, type=float, default=10)],
    )

    method = _choice("--method", _core.METHODS, "auto")
    k = _value("k", "K", "the bandwidth to reach", type=number)
    depth = _value("--depth", None, "for mb-ps: last positions to enumerate (default: 2)", type=int)
    add(
        commands.recognize,
        "decide whether the matrix can be reordered to bandwidth at most k",
        "exit status: 0 yes, 1 no, 2 error, 3 undecided, 130 Ctrl-C, 143 SIGTERM\n\n"
        "examples:\n"
        "  hallband recognize matrix.mtx 64\n"
        "  hallband recognize matrix.mtx.gz 179 --time-limit 60 --json\n"
        "  hallband recognize matrix.mtx 375 --checkpoint run.ckpt",
        [*_INPUT, k, method, *_SEARCH, *_PROOFS, *_OUTPUTS, depth],
    )

    any_method = _choice("--method", MINIMIZE_METHODS, "auto")
    outside = "put N vertices last, outside the band; 'auto' for as many as pay for a solve"
    border = _value("--border", "N", outside, type=_border, default=0)
    add(
        commands.minimize,
        "find a narrow ordering and a lower bound",
        "Ctrl-C or SIGTERM ends the search, which reports and writes the best ordering so far.\n"
        "The exit status is then 130 or 143.\n\n"
        "examples:\n"
        "  hallband minimize matrix.mtx\n"
        "  hallband minimize matrix.mtx --time-limit 10 --output narrow.mtx --plot narrow.png\n"
        "  hallband minimize edges.csv --effort fast --perm order.txt\n"
        "  hallband minimize matrix.mtx --effort exact --checkpoint run.ckpt",
        [*_INPUT, any_method, *_EFFORT, border, *_SEARCH, *_PROOFS, *_OUTPUTS],
    )

    objective = _value("objective", "OBJECTIVE", "see below", choices=[*OBJECTIVES, "blocks"])
    weighted = _switch("--weighted", "let each edge weigh its |entry|")
    pin = "vertices that come {}, named as --perm writes them; rows may be ranges: 0-9".format
    pins = [_value(f"--{end}", "A,B,...", pin(end), action="append") for end in ("first", "last")]
    add(
        commands.arrange,
        "find an ordering for another objective, or with pinned ends",
        "objectives:\n"
        "  profile    the size of the envelope\n"
        "  linear     the sum of the edges' lengths\n"
        "  quadratic  the sum of their squares\n"
        "  cut        the most edges that cross one gap\n"
        "  bandwidth  the longest edge; without pins, use 'hallband minimize'\n"
        "  blocks     the sum of the cubed sizes of tridiagonal blocks\n\n"
        "Ctrl-C or SIGTERM ends the search, which reports and writes the best ordering so far.\n\n"
        "examples:\n"
        "  hallband arrange matrix.mtx profile --output skyline.mtx\n"
        "  hallband arrange couplings.csv quadratic --weighted --time-limit 5 --perm chain.txt\n"
        "  hallband arrange device.mtx blocks --first 0-9 --last 90-99 --json",
        [*_INPUT, objective, weighted, *pins, *_EFFORT, *_LIMITS, *_OUTPUTS],
    )

    certificate = _value("certificate", "CERTIFICATE", "as --certificate wrote it")
    tables = _value("--memory-limit", "BYTES", "for the checker (default: 4 GiB)", type=int)
    add(
        commands.verify,
        "check a certificate against a matrix",
        "exit status: 0 valid, 1 invalid, 2 any other error\n\n"
        "examples:\n"
        "  hallband minimize matrix.mtx --time-limit 60 --certificate proof.gz\n"
        "  hallband verify matrix.mtx proof.gz",
        [*_INPUT, certificate, *_LIMITS, tables],
    )

    listings = add(
        census,
        "count the graphs of a graph6 or sparse6 stream by exact bandwidth",
        "The limits hold for each graph. Exit status 3 means that some stayed undecided.\n\n"
        "examples:\n"
        "  nauty-geng -q 9 | hallband census -\n"
        "  nauty-geng -qc 8 | hallband census - --select 6 > widest.g6\n"
        "  hallband census graphs.g6.gz --time-limit 5 --json",
        [_value("file", "FILE", "one graph a line; - is standard input"), method, *_SEARCH],
    ).add_mutually_exclusive_group()
    select = _value("--select", "K", "print the lines whose bandwidth is K instead", type=int)
    each = _switch("--each", "print each line and its bandwidth instead; -1 is undecided")
    for name, settings in select, each:
        listings.add_argument(name, **settings)
    return parser
