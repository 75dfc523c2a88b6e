"""Carries the tasks of one search to an executor, and their reports back.

The search itself runs on the calling thread, as it does without an executor. The pump has a
thread of its own, so that no worker waits for the search's next pause.
"""

from __future__ import annotations

import threading
from concurrent.futures import Future
from time import perf_counter

from hallband import _core
from hallband._arguments import Limits, Options
from hallband._search.executors.workers import Workers
from hallband._types import ExecutorLike

TASK_WORK = 80_000_000
"""The budget of one task, in the core's units of work.

It lasts about a twentieth of a second, which is long beside the few milliseconds that it takes to
send a task and its report.
"""

# How often the pump looks for new tasks while some worker is idle, and while all are busy.
_IDLE_SECONDS, _BUSY_SECONDS = 0.003, 0.05
# The seconds to wait for the pump's thread at the end. It may be stuck in a call to a scheduler
# that is gone, which must not hold up the result.
_LONGEST_JOIN = 2


class TaskPump:
    """Sends tasks and collects reports on a background thread while its `with` block lasts.

    Attributes:
        dispatcher: The queue through which the search hands out tasks and receives their reports.
        threads: How many threads the search may use in this process.
    """

    def __init__(self, executor: ExecutorLike, limits: Limits, card: int | None) -> None:
        self._card = card
        self._started, (self._time_limit, tasks, self._memory_limit) = perf_counter(), limits
        self._workers = Workers(executor, tasks)
        self.dispatcher = _core.Dispatcher(TASK_WORK, self._workers.count())
        self.threads = min(self._workers.count(), _core.default_threads())
        self._running: dict[Future[bytes | None], int] = {}
        self._is_over, self._failure = threading.Event(), list[BaseException]()
        self._thread = threading.Thread(target=self._serve, name="hallband", daemon=True)

    def raise_failure(self) -> None:
        """Raises what has stopped the pump, such as `TasksKeepFailing`."""
        if self._failure:
            raise self._failure[0]

    def _serve(self) -> None:
        try:
            while not self._is_over.is_set():
                self._carry()
        except BaseException as error:
            self._failure.append(error)

    def _carry(self) -> None:
        count = self._workers.count()
        while (idle := count - len(self._running)) > 0 and (
            task := self.dispatcher.next_task(idle)
        ):
            future = self._workers.submit(_core.run_task, *task[1:], self._options(), self._card)
            self._running[future] = task[0]
        if not self._running:
            self._is_over.wait(_IDLE_SECONDS)
        patience = _IDLE_SECONDS if idle > 0 else _BUSY_SECONDS
        for future in self._workers.ended(self._running, patience):
            report = None if self._workers.failure_of(future) else future.result()
            self.dispatcher.take_back(self._running.pop(future), report, self._options())

    def _options(self) -> Options:
        limit, elapsed = self._time_limit, perf_counter() - self._started
        return None if limit is None else max(limit - elapsed, 0), 1, self._memory_limit, None

    def __enter__(self) -> TaskPump:
        self._workers.fork_now()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._is_over.set()
        try:
            self._thread.join(_LONGEST_JOIN)
        finally:
            self._workers.close()
