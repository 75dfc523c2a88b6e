"""Sends a stream of items to workers in chunks, and yields their outcomes in order."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, TypeAlias

from hallband._search.executors.workers import TasksKeepFailing, Workers

Solve: TypeAlias = Callable[[int, Any], tuple[int, Any]]
"""Solves a chunk, given the index of its first item and the items.

It may stop early, so it returns how many items it finished as well as their outcome.
"""

Take: TypeAlias = Callable[[int], Any]
"""Returns up to the given number of further items, and none only at the end of the input."""

# The size of the chunks is adjusted so that each takes about this long.
_CHUNK_SECONDS = 0.05
# How far the workers may run ahead of a slow chunk. This bounds the memory.
_CHUNKS_PER_WORKER = 16
# Waiting in short spells lets Ctrl-C through on every platform.
_WAIT_SECONDS = 0.2


@dataclass(eq=False)
class _Chunk:
    first: int
    items: Any
    future: Future[Any] | None = None
    is_settled: bool = False
    outcome: Any = None
    error: Exception | None = None


def in_order(solve: Solve, take: Take, workers: Workers, first_size: int) -> Iterator[Any]:
    """Yields the outcome of each chunk, in the order of the input.

    An error, whether from `solve` or from `take`, is raised only after the outcomes of all earlier
    chunks.
    """
    stream = _Stream(solve, take, workers, first_size)
    # Reading may wait for a slow source, so what is ready goes out first.
    while (stream.chunks and stream.chunks[0].is_settled) or stream.refill():
        if not stream.chunks[0].is_settled:
            stream.collect()
        elif (chunk := stream.chunks.pop(0)).error is None:
            yield chunk.outcome
        else:
            raise chunk.error


def _timed(solve: Solve, first: int, items: Any) -> tuple[int, Any, float]:
    started = time.perf_counter()
    return *solve(first, items), time.perf_counter() - started


class _Stream:
    def __init__(self, solve: Solve, take: Take, workers: Workers, first_size: int) -> None:
        self._solve, self._take, self._workers = solve, take, workers
        self.chunks: list[_Chunk] = []
        self._running: dict[Future[Any], _Chunk] = {}
        self._size, self._taken, self._is_exhausted = first_size, 0, False

    def refill(self) -> bool:
        """Keeps the workers busy; returns whether any chunk is left."""
        count = self._workers.count()
        unsent = iter([c for c in self.chunks if c.future is None and not c.is_settled])
        # An executor gets two chunks for each worker, so that a worker has the next one at hand
        # while its answer travels. Our own threads, which alone have a `stop_check`, get one.
        while len(self._running) < (count if self._workers.stop_check else 2 * count):
            chunk = next(unsent, None)
            if chunk is None and len(self.chunks) < _CHUNKS_PER_WORKER * count:
                chunk = self._read()
            if chunk is None:
                break
            chunk.future = self._workers.submit(_timed, self._solve, chunk.first, chunk.items)
            self._running[chunk.future] = chunk
        return bool(self.chunks)

    def _read(self) -> _Chunk | None:
        try:
            items = [] if self._is_exhausted else self._take(self._size)
        except Exception as error:
            items = []
            self.chunks.append(_Chunk(self._taken, items, is_settled=True, error=error))
        if len(items) == 0:
            self._is_exhausted = True
            return None
        self.chunks.append(_Chunk(self._taken, items))
        self._taken += len(items)
        return self.chunks[-1]

    def collect(self) -> None:
        for future in self._workers.ended(self._running, _WAIT_SECONDS):
            chunk = self._running.pop(future)
            chunk.future = None
            error = None if future.cancelled() else future.exception()
            if isinstance(error, ValueError | MemoryError):
                chunk.is_settled, chunk.error = True, error
                continue
            try:
                if self._workers.failure_of(future) is None:
                    self._settle(chunk, *future.result())
            except TasksKeepFailing as hopeless:
                chunk.is_settled, chunk.error = True, hopeless

    def _settle(self, chunk: _Chunk, done: int, outcome: Any, seconds: float) -> None:
        self._size = max(1, int(done * min(8, _CHUNK_SECONDS / max(seconds, 1e-9))))
        # A slow chunk comes back unfinished. Its remaining items are split into new chunks, so that
        # several workers can share them.
        step = max(self._size, len(chunk.items) // (4 * self._workers.count()))
        rest = range(done, len(chunk.items), step)
        after = self.chunks.index(chunk) + 1
        self.chunks[after:after] = [
            _Chunk(chunk.first + i, chunk.items[i : i + step]) for i in rest
        ]
        chunk.is_settled, chunk.outcome, chunk.items = True, outcome, []
