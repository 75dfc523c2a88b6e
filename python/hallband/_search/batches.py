"""Reads any collection or stream of graphs in chunks, and sends those to workers."""

from __future__ import annotations

import contextlib
import io
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy

from hallband import _arguments, _core
from hallband._input.files import read
from hallband._input.files.formats import graph6
from hallband._input.files.matrix_file import MatrixFile
from hallband._input.frames import is_frame
from hallband._input.graphs import is_graph
from hallband._input.matrix import edge_marks, labelled_graph
from hallband._input.sparse import NUMERIC_KINDS
from hallband._search import streams
from hallband._search.executors.chunks import in_order
from hallband._search.executors.workers import Workers, check_executor

_BYTES = (bytes, bytearray, memoryview)
# However quick its graphs are, a chunk is limited in size to bound its memory. These are the limits
# on its number of converted graphs, on their total of vertices and edges, and on the entries of a
# slice of an (N, n, n) array.
_MOST_GRAPHS, _LARGEST_SIZE, _MOST_ENTRIES = 1000, 200_000, 4_000_000
# A graph of up to `_SURELY_QUICK` vertices takes microseconds, so a stack of them starts with large
# chunks. Any other graph may take hours, and is sent alone until the pace is known.
_SURELY_QUICK, _FIRST_QUICK_CHUNK = 12, 512


class Batch:
    """Checks the kind of `graphs` at once, and reads them only as `outcomes` needs them.

    Attributes:
        file_name: The name of the graph6 file for error messages, or None for any other input.
        labels: With `has_labels`, the labels of the graphs that have been taken.
    """

    def __init__(
        self, graphs: Any, conversion: tuple[float, bool, bool], executor: Any, has_labels: bool
    ) -> None:
        check_executor(executor)
        _arguments.non_negative("tol", conversion[0])
        self._graphs, self._conversion = graphs, conversion
        self._executor, self._has_labels = executor, has_labels
        self.file_name = _file_name(graphs)
        self._stack = None if has_labels else _as_stack(graphs)
        self._items = None if self.file_name else _iterator_over(graphs)
        self._lines: streams.Lines | None = None
        self._files = contextlib.ExitStack()
        self._taken = 0
        self._error: Exception | None = None
        self.labels: deque[list[Any] | None] = deque()

    def outcomes(
        self, solve: Callable[..., tuple[int, Any]], limits: _arguments.Limits
    ) -> Generator[Any, None, None]:
        """As `in_order`, with the options for one graph as the first argument of `solve`."""
        time_limit, threads, memory_limit = limits
        is_quick = self._stack is not None and self._stack.shape[1] <= _SURELY_QUICK
        with contextlib.closing(Workers(self._executor, threads)) as workers, self._files:
            solve = partial(solve, (time_limit, 1, memory_limit, workers.stop_check))
            yield from in_order(solve, self._take, workers, _FIRST_QUICK_CHUNK if is_quick else 1)

    def _take(self, count: int) -> Any:
        """Returns up to `count` graphs, and none only at the end of the input.

        Without `has_labels`, it leaves what it can to the core. A chunk of an (N, n, n) array then
        comes as a new array that is 0 where there is no edge, and lines of graph6 stay bytes unless
        `tol` has to be applied.
        """
        tol, keep_zeros, _ = self._conversion
        if self.file_name and not (tol or self._has_labels):
            return self._take_lines(count)
        if self._stack is None:
            return self._take_items(count)
        count = max(1, min(count, _MOST_ENTRIES // max(1, self._stack.shape[1] ** 2)))
        chunk, self._stack = self._stack[:count], self._stack[count:]
        return edge_marks(chunk, 0 if keep_zeros else tol)

    def _take_lines(self, count: int) -> list[bytes]:
        try:
            if self._lines is None:
                self._lines = streams.Lines(self._open())
            return self._lines.take(count)
        except ValueError as error:
            raise ValueError(f"{self.file_name}: {error}") from None

    def _open(self) -> Any:
        if isinstance(self._graphs, str | os.PathLike):
            return self._files.enter_context(open(self._graphs, "rb"))
        file = io.BytesIO(self._graphs) if isinstance(self._graphs, _BYTES) else self._graphs
        return io.BufferedReader(streams.Borrowed(file))

    def _take_items(self, count: int) -> list[Any]:
        """Converts each graph as it is drawn, since a generator may go on to change it."""
        if self._items is None:
            self._items = iter(lambda: b"".join(self._take_lines(1)), b"")
        taken: list[Any] = []
        size = 0
        try:
            while self._error is None and len(taken) < count and size < _LARGEST_SIZE:
                item = next(self._items)
                if not self.file_name or streams.holds_graph(item):
                    taken.append(self._converted(item))
                    size += _size_of(taken[-1])
                self._taken += 1
        except StopIteration:
            pass
        except Exception as error:
            self._error = error
        if self._error is not None and not taken:
            raise self._error
        return taken

    def _converted(self, item: Any) -> _core.Graph | bytes:
        try:
            if not isinstance(item, _BYTES):
                return self._convert(item)
            if not streams.holds_graph(line := bytes(item)):
                # Skipping it would pair every later result with the wrong item.
                raise ValueError("the line holds no graph; leave it out, or pass the file itself")
            return self._convert(line) if self._conversion[0] or self._has_labels else line
        except (TypeError, ValueError) as error:
            raise at_item(self.file_name, self._taken, error) from None
        except FileNotFoundError as error:
            if isinstance(item, str) and graph6.looks_like_line(item):
                error.strerror = f"{error.strerror} (a graph6 line must be bytes, not str)"
            raise

    def _convert(self, item: Any) -> _core.Graph:
        tol, _, weighted = self._conversion
        if isinstance(item, str | os.PathLike):
            item = read(item)
            if graph6.SEVERAL_GRAPHS in item.notes:
                raise ValueError(
                    "the file holds several graphs; pass its path alone for all of them, "
                    "or hb.read(path) in the list for the first"
                )
        if tol or weighted or not isinstance(item, bytes):
            graph, labels = labelled_graph(item, *self._conversion)
        else:
            graph, labels = _core.Graph.from_graph6(item), None
        if self._has_labels:
            self.labels.append(labels)
        return graph


def _size_of(taken: _core.Graph | bytes) -> int:
    """What an item counts towards the largest size of a chunk."""
    if isinstance(taken, bytes):
        return len(taken) // 4 + 1
    return max(taken.n + taken.edges, _LARGEST_SIZE // _MOST_GRAPHS)


def at_item(file_name: str | None, index: int, error: Exception) -> Exception:
    """The error with its place: a line of a file, or an item of anything else."""
    place = f"{file_name}: line {index + 1}" if file_name else f"graph {index} (counted from 0)"
    is_ours = type(error) in (TypeError, ValueError, MemoryError)
    return type(error)(f"{place}: {error}") if is_ours else error


def _file_name(graphs: Any) -> str | None:
    if isinstance(graphs, str) and "\n" in graphs and graph6.looks_like_line(graphs.split("\n")[0]):
        raise TypeError("a str is taken for a path; pass graph6 text as bytes")
    if isinstance(graphs, str | os.PathLike):
        return os.fspath(graphs) or "''"
    if not (
        isinstance(graphs, _BYTES) or (hasattr(graphs, "read") and hasattr(graphs, "readline"))
    ):
        return None
    name = getattr(graphs, "name", None)
    if name == "<stdin>":
        return "standard input"
    return name if name and isinstance(name, str) else "the graph6 text"


def _as_stack(graphs: Any) -> Any:
    """The graphs as one array, if they are square matrices of numbers. Masked entries become 0."""
    if not (isinstance(graphs, np.ndarray) and graphs.ndim == 3):
        return None
    # In any other array, each graph's own conversion can say what is wrong with it.
    is_plain = graphs.shape[1] == graphs.shape[2] and graphs.dtype.kind in NUMERIC_KINDS
    return np.asarray(np.ma.filled(graphs, 0)) if is_plain else None


def _iterator_over(graphs: Any) -> Iterator[Any]:
    is_single = scipy.sparse.issparse(graphs) and graphs.ndim == 2
    is_single |= isinstance(graphs, MatrixFile) or is_graph(graphs) or is_frame(graphs)
    if is_single or (isinstance(graphs, np.ndarray) and graphs.ndim == 2):
        raise TypeError("graphs must be an iterable of matrices, not one matrix; put it in a list")
    if not isinstance(graphs, Iterable):
        raise TypeError(f"graphs must be an iterable of matrices, not {type(graphs).__name__}")
    return iter(graphs)
