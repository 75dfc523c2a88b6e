"""The `hallband` command."""

import errno
import io
import json
import os
import signal
import sys
from collections.abc import Sequence

from hallband._cli.commands import ERROR, INTERRUPTED, print_error
from hallband._cli.parser import build_parser
from hallband._search.signals import Sigterm, on_sigterm

_TERMINATED = 128 + signal.SIGTERM


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status."""
    with on_sigterm(sigterm := Sigterm(interrupts=True)):
        status = _run(arguments)
    return _TERMINATED if sigterm.has_come and status == INTERRUPTED else status


def _run(arguments: Sequence[str] | None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Characters that the terminal cannot encode are escaped, so that an unusual label does not
        # make printing the result fail.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        options = build_parser().parse_args(arguments)
        if getattr(options, "progress", False) is None:
            options.progress = sys.stderr.isatty()
        report = options.command(options)
        if report.text is not None:
            print(json.dumps(report.fields) if options.json else report.text, flush=True)
    except KeyboardInterrupt:
        print("hallband: interrupted", file=sys.stderr)
        return INTERRUPTED
    except (OSError, ValueError, TypeError, MemoryError, RuntimeError, ImportError) as error:
        if _is_closed_pipe(error):
            # The program that read our output has exited. Redirecting to the null device keeps
            # Python from complaining when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        else:
            print_error(error)
        return ERROR
    return int(report.status)


def _is_closed_pipe(error: Exception) -> bool:
    # Windows reports a write to a closed pipe as an invalid argument.
    if sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        return error.filename is None
    return isinstance(error, BrokenPipeError)
