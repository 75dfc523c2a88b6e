"""A common interface to an executor, a Dask client, and this process's own threads."""

from __future__ import annotations

import contextlib
import sys
import threading
import time
import warnings
from collections.abc import Callable, Collection
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from typing import Any

from hallband import _core

# The executor is given up once this many tasks for each worker have failed in a row.
_ATTEMPTS = 3
_SECONDS_BETWEEN_RECOUNTS = 5


def check_executor(executor: Any) -> None:
    if not (executor is None or isinstance(executor, Executor) or _is_dask_client(executor)):
        raise TypeError(
            "executor must be a concurrent.futures.Executor or a dask.distributed.Client, "
            f"not {type(executor).__name__}"
        )
    if _is_dask_client(executor) and executor.asynchronous:
        raise ValueError("executor must be a blocking Dask client, not an asynchronous one")


def _is_dask_client(executor: Any) -> bool:
    client = getattr(sys.modules.get("distributed"), "Client", None)
    return client is not None and isinstance(executor, client)


class TasksKeepFailing(RuntimeError):
    """The executor seems unable to run any task."""


class Workers:
    """Runs tasks on the user's executor, or without one on threads of this process.

    `close` cancels the tasks that have not run. The user's executor stays open.
    """

    def __init__(self, executor: Any, count: int | None) -> None:
        self._client = executor if _is_dask_client(executor) else None
        self._executor = self._client.get_executor(pure=False) if self._client else executor
        # The user may pass the result of `Client.get_executor`, which tells neither the size nor
        # the state of its cluster. Those have to be asked of the client behind it.
        client = getattr(self._executor, "_client", None)
        self._dask: Any = client if _is_dask_client(client) else None
        self._given, self._count, self._recount_at = count, 0, 0.0
        self._has_sent, self._warned = False, set[str]()
        self._running: set[Future[Any]] = set()
        self._threads: list[threading.Thread] = []
        self._is_closed, self._failures = False, 0

    def count(self) -> int:
        """How many tasks can run at once. A cluster may grow or shrink."""
        if time.monotonic() >= self._recount_at:
            self._recount_at = time.monotonic() + _SECONDS_BETWEEN_RECOUNTS
            if self._dask is None:
                size = getattr(self._executor, "_max_workers", None)
                self._count = size or _core.default_threads()
            elif self._dask.status == "running":
                # The scheduler may go away at this very moment.
                with contextlib.suppress(Exception):
                    self._count = sum(self._dask.nthreads().values())
                if self._has_sent:
                    self._warn_of_too_few_workers()
        return self._given or max(self._count, 1)

    def _warn_of_too_few_workers(self) -> None:
        adaptive: Any = getattr(self._dask.cluster, "_adaptive", None)
        is_adapting = getattr(adaptive, "periodic_callback", None) is not None
        if self._count == 0:
            message = "the Dask cluster has no workers, so hallband is waiting for one"
        elif is_adapting and adaptive.minimum < adaptive.maximum:
            # Dask adds a worker only for several seconds of queued tasks. A search cannot queue
            # that much, since each of its tasks follows from the reports of earlier ones.
            message = (
                "an adaptive Dask cluster does not grow for hallband's short tasks; use "
                "cluster.scale(n) in place of adapt, or cluster.adapt(minimum=n, maximum=n)"
            )
        else:
            return
        if message not in self._warned:
            self._warned.add(message)
            warnings.warn(message, RuntimeWarning, stacklevel=1)

    def ended(self, futures: Collection[Future[Any]], seconds: float) -> list[Future[Any]]:
        """Waits up to `seconds` for one of the futures to end, and returns all that have ended."""
        # The tasks of a client that has given up on its scheduler neither end nor fail.
        if self._dask is not None and self._dask.status == "closed":
            raise TasksKeepFailing("the Dask client is closed, or has lost its scheduler")
        # The result of `wait` is not used, because it leaves out any future that its executor
        # cancelled on shutting down.
        wait(futures, seconds, FIRST_COMPLETED)
        return [future for future in futures if future.done()]

    def fork_now(self) -> None:
        """Makes a pool that forks start its processes now, by sending it a trivial task.

        It would otherwise fork at its first real task, which is unsafe once our other threads run.
        """
        context = getattr(self._executor, "_mp_context", None)
        if context is not None and context.get_start_method() == "fork":
            self.submit(_core.default_threads)

    @property
    def stop_check(self) -> Callable[..., None] | None:
        """A progress callback that stops a running search once these workers are closed.

        It is None with an executor, since it could not be sent to another process.
        """
        return self._raise_if_closed if self._executor is None else None

    def _raise_if_closed(self, *_: object) -> None:
        if self._is_closed:
            raise CancelledError

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Starts a task. A refusal by the executor comes back as a failed future, like any loss."""
        future: Future[Any] = Future()
        try:
            if self._executor is None:
                self._start_thread(future, function, arguments)
            else:
                future = self._executor.submit(function, *arguments)
        except Exception as error:
            future.set_exception(error)
        self._has_sent = True
        self._running.add(future)
        future.add_done_callback(self._running.discard)
        return future

    def failure_of(self, future: Future[Any]) -> BaseException | None:
        """Returns why a task failed, in which case it should be sent again, or else None.

        Raises `TasksKeepFailing` once too many tasks have failed in a row.
        """
        failure = CancelledError("it was cancelled") if future.cancelled() else future.exception()
        self._failures = 0 if failure is None else self._failures + 1
        if self._failures >= _ATTEMPTS * self.count():
            cause = f"{type(failure).__name__}: {str(failure).strip().partition(chr(10))[0]}"
            message = f"tasks failed {self._failures} times in a row, the last with {cause}"
            raise TasksKeepFailing(message) from failure
        return failure

    def _start_thread(
        self, future: Future[Any], function: Callable[..., Any], arguments: tuple[Any, ...]
    ) -> None:
        def run() -> None:
            try:
                future.set_result(function(*arguments))
            except BaseException as error:
                future.set_exception(error)

        # A ThreadPoolExecutor would keep Python from exiting until an abandoned search ended.
        thread = threading.Thread(target=run, name="hallband", daemon=True)
        thread.start()
        self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]

    def close(self) -> None:
        self._is_closed = True
        if self._client is not None:
            # Cancelling Dask's futures one by one would race with the arrival of their results.
            # This executor is our own view of the client, so it can be shut down instead.
            with contextlib.suppress(Exception):
                if self._client.status == "running":
                    self._executor.shutdown(wait=False)
        elif self._executor is not None:
            for future in self._running.copy():
                future.cancel()
        elif not sys.is_finalizing():
            for thread in set(self._threads) - {threading.current_thread()}:
                thread.join()
