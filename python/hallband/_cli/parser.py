"""The command line's arguments and help."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable
from typing import Any, NoReturn

from hallband import _core
from hallband._cli import commands
from hallband._cli.census import census
from hallband._input.files import FORMAT_NAMES
from hallband._search.measure import OBJECTIVES
from hallband._search.minimize import EFFORTS, MINIMIZE_METHODS


class UsageError(Exception):
    """The arguments do not parse."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a later flag shares its prefix.
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings
        )

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}\nSee '{self.prog} --help'.")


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
        command: Callable[[argparse.Namespace], commands.Report], summary: str, more: str = ""
    ) -> argparse.ArgumentParser:
        sub = subparsers.add_parser(
            command.__name__, help=summary, description=f"{summary.capitalize()}.", epilog=more
        )
        sub.add_argument("--json", action="store_true", help="print one JSON object instead")
        sub.set_defaults(command=command)
        return sub

    add(commands.demo, "run built-in generated examples")

    info = add(
        commands.info,
        "show the size, bandwidth and lower bounds of a matrix",
        "examples:\n  hallband info matrix.mtx\n"
        "  hallband info contacts.csv --columns person,friend\n"
        "  hallband info - --format edgelist --json < edges.csv",
    )
    _add_input(info)
    info.add_argument(
        "--time-limit",
        type=float,
        default=10,
        metavar="SECONDS",
        help="for alpha and gamma, which are left out after that (default: 10)",
    )

    recognize = add(
        commands.recognize,
        "decide whether the matrix can be reordered to bandwidth at most k",
        "exit status: 0 yes, 1 no, 2 error, 3 undecided, 130 Ctrl-C, 143 SIGTERM\n\n"
        "examples:\n"
        "  hallband recognize matrix.mtx 64\n"
        "  hallband recognize matrix.mtx.gz 179 --time-limit 60 --json\n"
        "  hallband recognize matrix.mtx 375 --checkpoint run.ckpt",
    )
    _add_input(recognize)
    recognize.add_argument("k", type=number, metavar="K", help="the bandwidth to reach")
    _add_search(recognize, _core.METHODS)
    _add_weighted(recognize)
    _add_scheduler(recognize)
    _add_proofs(recognize)
    _add_outputs(recognize)
    recognize.add_argument(
        "--depth", type=int, help="for mb-ps: how many last positions to enumerate (default: 2)"
    )

    minimize = add(
        commands.minimize,
        "find a narrow ordering and a lower bound",
        "Ctrl-C or SIGTERM ends the search, which reports and writes the best ordering so far.\n"
        "The exit status is then 130 or 143.\n\n"
        "examples:\n"
        "  hallband minimize matrix.mtx\n"
        "  hallband minimize matrix.mtx --time-limit 10 --output narrow.mtx --plot narrow.png\n"
        "  hallband minimize edges.csv --effort fast --perm order.txt\n"
        "  hallband minimize matrix.mtx --effort exact --checkpoint run.ckpt",
    )
    _add_input(minimize)
    _add_search(minimize, MINIMIZE_METHODS)
    _add_weighted(minimize)
    _add_scheduler(minimize)
    _add_proofs(minimize)
    _add_outputs(minimize)
    minimize.add_argument(
        "--effort", choices=EFFORTS, help="default: balanced, or exact with a time limit"
    )
    minimize.add_argument(
        "--border",
        type=_border,
        default=0,
        metavar="N",
        help="put N vertices last, outside the band; 'auto' for as many as pay for a solve",
    )
    _add_seed(minimize)

    arrange = add(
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
    )
    _add_input(arrange)
    arrange.add_argument(
        "objective", choices=[*OBJECTIVES, "blocks"], metavar="OBJECTIVE", help="see below"
    )
    arrange.add_argument("--weighted", action="store_true", help="let each edge weigh its |entry|")
    for end in ("first", "last"):
        arrange.add_argument(
            f"--{end}",
            action="append",
            metavar="A,B,...",
            help=f"vertices that come {end}, named as --perm writes them; rows may be ranges: 0-9",
        )
    arrange.add_argument(
        "--effort", choices=EFFORTS, help="default: balanced, or with a time limit exact"
    )
    _add_seed(arrange)
    _add_threads(arrange)
    _add_limits(arrange, None)
    _add_outputs(arrange)

    verify = add(
        commands.verify,
        "check a certificate against a matrix",
        "exit status: 0 valid, 1 invalid, 2 any other error\n\n"
        "examples:\n"
        "  hallband minimize matrix.mtx --time-limit 60 --certificate proof.gz\n"
        "  hallband verify matrix.mtx proof.gz",
    )
    _add_input(verify)
    verify.add_argument("certificate", metavar="CERTIFICATE", help="as --certificate wrote it")
    _add_threads(verify)
    _add_limits(verify, "for the checker's tables (default: 4 GiB)")

    counting = add(
        census,
        "count the graphs of a graph6 or sparse6 stream by exact bandwidth",
        "The limits hold for each graph. Exit status 3 means that some stayed undecided.\n\n"
        "examples:\n"
        "  nauty-geng -q 9 | hallband census -\n"
        "  nauty-geng -qc 8 | hallband census - --select 6 > widest.g6\n"
        "  hallband census graphs.g6.gz --time-limit 5 --json",
    )
    counting.add_argument("file", metavar="FILE", help="one graph a line; - is standard input")
    output = counting.add_mutually_exclusive_group()
    output.add_argument(
        "--select", type=int, metavar="K", help="print the lines whose bandwidth is K instead"
    )
    output.add_argument(
        "--each",
        action="store_true",
        help="print each line and its bandwidth instead; -1 is undecided",
    )
    _add_search(counting, _core.METHODS)
    _add_scheduler(counting)
    return parser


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


def _add_weighted(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--weighted", action="store_true", help="measure the largest |entry| times distance"
    )


def _add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="for the heuristics (default: 0)")


def _add_scheduler(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="share the work out on this Dask cluster"
    )


def _add_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a matrix or graph; - is standard input")
    parser.add_argument(
        "--format",
        choices=FORMAT_NAMES,
        metavar="NAME",
        help=f"one of {', '.join(FORMAT_NAMES)} (default: detected)",
    )
    parser.add_argument(
        "--encoding", metavar="NAME", help="the labels' code page (default: UTF-8, else cp1252)"
    )
    parser.add_argument(
        "--columns",
        metavar="A,B[,WEIGHT]",
        help="in a list of edges or entries: the two ends and perhaps the weight, each by its "
        "header or by its number from 0",
    )
    parser.add_argument(
        "--member", metavar="NAME", help="which file, sheet or variable, where there are several"
    )
    parser.add_argument(
        "--tol", type=float, default=0, help="ignore entries of at most this magnitude"
    )
    parser.add_argument(
        "--keep-zeros", action="store_true", help="make every stored entry an edge, zeros too"
    )


def _add_search(parser: argparse.ArgumentParser, methods: list[str]) -> None:
    parser.add_argument(
        "--method",
        choices=methods,
        default="auto",
        metavar="NAME",
        help=f"one of {', '.join(methods)} (default: auto)",
    )
    _add_threads(parser)
    _add_limits(parser, "for an engine's tables (default: 1 GiB)")


def _add_threads(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--threads", type=int, metavar="N", help="default: OMP_NUM_THREADS, or one per core"
    )


def _add_limits(parser: argparse.ArgumentParser, memory_help: str | None) -> None:
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="stop after this long")
    if memory_help is not None:
        parser.add_argument("--memory-limit", type=int, metavar="BYTES", help=memory_help)
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a bar on standard error (default: on a terminal)",
    )


def _add_proofs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--device", default="cpu", help="cpu (default), or cuda or cuda:N for the help of a GPU"
    )
    parser.add_argument(
        "--certificate", metavar="OUT", help="write a proof of the result, for 'hallband verify'"
    )
    parser.add_argument(
        "--checkpoint",
        metavar="FILE",
        help="go on from this file if it exists, and save the search there now and then and at "
        "every stop",
    )


def _add_outputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--perm",
        metavar="OUT",
        help="write the ordering, one vertex a line from the first position on: the file's labels "
        "if it has any (edge lists, triplets, named tables), otherwise row numbers counted from 0",
    )
    parser.add_argument(
        "--output", metavar="OUT.mtx", help="write the reordered matrix, with exact values"
    )
    parser.add_argument(
        "--plot", metavar="OUT.png", help="draw the pattern before and after (needs matplotlib)"
    )


def _border(text: str) -> int | str:
    if text != "auto" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a number of vertices or 'auto', not {text!r}")
    return text if text == "auto" else int(text)
