"""What goes on around one search: progress, a checkpoint, an executor, a certificate, a GPU."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

from hallband import _arguments, _core
from hallband._arguments import Limits, Options
from hallband._atomic_writes import atomic_write, target_of, temporary_beside
from hallband._input.files.matrix_file import MatrixFile
from hallband._search.certificates import verify
from hallband._search.checkpoints import CheckpointFile, Question
from hallband._search.executors.task_pump import TaskPump
from hallband._search.executors.workers import Workers, check_executor
from hallband._search.locks import locking
from hallband._search.merging import keep_stronger
from hallband._search.progress import Reporter
from hallband._search.signals import Sigterm, on_sigterm
from hallband._types import ExecutorLike, MatrixLike, PathLike


class LongRun:
    """Sets up the progress reports, checkpoint, executor and certificate of one search.

    The constructor only checks the arguments, so that a mistake shows before the matrix is read.
    `reading` is the call's `tol` and `keep_zeros`.
    """

    def __init__(
        self,
        matrix: MatrixLike,
        reading: tuple[float, bool],
        reporter: Reporter | None,
        executor: ExecutorLike,
        certificate: PathLike | None,
        checkpoint: PathLike | None,
        device: str,
    ) -> None:
        self._card = _arguments.card(device)
        check_executor(executor)
        self._reporter, self._executor = reporter, executor
        source = matrix._path if isinstance(matrix, MatrixFile) else matrix
        taken = {"the matrix": source} if isinstance(source, str | os.PathLike) else {}
        self._certificate = target_of("certificate", certificate, taken)
        taken |= {"the certificate": self._certificate} if self._certificate else {}
        self._checkpoint = target_of("checkpoint", checkpoint, taken)
        self._verify = partial(verify, matrix, tol=reading[0], keep_zeros=reading[1])
        self._write_error: Exception | None = None

    def search(
        self,
        search: Callable[[Options, Any], tuple[Any, int, BaseException | None, OSError | None]],
        graph: _core.Graph,
        question: Question,
        limits: Limits,
    ) -> tuple[Any, int, BaseException | None]:
        """Runs the core's `search`, then writes the checkpoint and puts the certificate in place.

        Returns what was found, the number of nodes, and the exception that stopped the search.
        """
        # The core calls these a few times a second. An exception from one stops the search.
        duties: list[Callable[[], None]] = []
        reporter, contents, dispatcher, temporary = self._reporter, None, None, None
        with ExitStack() as whole_run, ExitStack() as stack:
            if self._card is not None:
                # A pool that forks after the driver is loaded could not use it.
                Workers(self._executor, 1).fork_now()
                _core.find_card(self._card)
            if self._checkpoint is not None:
                whole_run.enter_context(on_sigterm(sigterm := Sigterm(interrupts=False)))
                whole_run.enter_context(locking(self._checkpoint))
                file = CheckpointFile(self._checkpoint, graph, question)
                stack.push(lambda _, error, __: self._write_checkpoint(file, error))
                duties += [sigterm.interrupt_if_come, file.write_if_due]
                contents = file.contents
                if reporter is not None:
                    reporter.earlier_seconds = file.earlier_seconds
            if reporter is not None:
                stack.enter_context(closing(reporter))
            if self._certificate is not None:
                temporary = temporary_beside(self._certificate)
                whole_run.callback(temporary.unlink, missing_ok=True)
            if self._executor is not None:
                pump = stack.enter_context(TaskPump(self._executor, limits, self._card))
                duties.append(pump.raise_failure)
                dispatcher, limits = pump.dispatcher, (limits[0], pump.threads, limits[2])

            def attend(*state: Any) -> None:
                for duty in duties:
                    duty()
                if reporter is not None:
                    reporter(*state)

            options = *limits, attend if duties else reporter
            extras = temporary and os.fspath(temporary), contents, dispatcher, reporter is not None
            found, nodes, raised, unwritten = search(options, (*extras, self._card))
            # The checkpoint is written first, since an older certificate may take long to check.
            stack.close()
            if self._certificate is not None:
                self._place_certificate(self._certificate, temporary, unwritten)
        return found, nodes, raised

    def _place_certificate(self, target: Path, path: Path | None, failure: OSError | None) -> None:
        try:
            with atomic_write(target, path) as temporary:
                if failure is not None:
                    raise failure
                if temporary.exists():
                    keep_stronger(target, temporary, self._verify)
        except (OSError, MemoryError) as error:
            self._write_error = self._write_error or error

    def raise_if_unsaved(self, result: object) -> None:
        """Raises the error in writing the checkpoint or the certificate, with `result`."""
        if self._write_error is not None:
            self._write_error.result = result  # type: ignore[attr-defined]
            raise self._write_error

    def _write_checkpoint(self, file: CheckpointFile, raised: BaseException | None) -> None:
        if isinstance(raised, ValueError):
            # The core has refused an argument, so no search ran and there is nothing to save.
            return
        try:
            file.write()
        except KeyboardInterrupt:
            file.write()
            raise
        except OSError as error:
            self._write_error = error
