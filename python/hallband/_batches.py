"""From whatever the user calls many graphs to chunks that can travel to a worker."""

from __future__ import annotations

import contextlib
import io
import os
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
import scipy

from hallband import _core
from hallband._files import MatrixFile, graph6
from hallband._files.source import Lines
from hallband._frames import is_frame
from hallband._graphs import is_graph
from hallband._matrix import edge_marks, labelled_graph
from hallband._sparse import numeric, square_size

GraphsLike: TypeAlias = Any
"""An (N, n, n) array, a graph6 file as a path or an open file, or an iterable of graphs."""

# Limits on a chunk, whatever its time: in converted graphs, in their vertices plus edges, and in
# the entries of a stack.
_MOST_GRAPHS, _LARGEST_SIZE, _MOST_ENTRIES = 1000, 200_000, 4_000_000


def at_graph(index: int, error: Exception) -> Exception:
    return located(f"graph {index} (counted from 0)", error)


def located(place: str, error: Exception) -> Exception:
    is_ours = type(error) in (TypeError, ValueError, MemoryError)
    return type(error)(f"{place}: {error}") if is_ours else error


class Batch:
    """Checks the kind of `graphs` at once, and reads them as they are taken within a `with` block.

    Attributes:
        file_name: What to call the file that the graphs are the lines of; None if there is none.
        stack: If the graphs are one array, those that have not been taken as an array.
        labels: For `take_graphs`, the labels of the graphs that have been taken.
    """

    def __init__(self, graphs: GraphsLike, conversion: tuple[float, bool, bool]) -> None:
        self._graphs, self._conversion = graphs, conversion
        self.file_name = _file_name(graphs)
        self.stack = _as_stack(graphs)
        self._items = None if self.file_name else _iterator_over(graphs)
        self._lines: Lines | None = None
        self._files = contextlib.ExitStack()
        self._taken = 0
        self._error: Exception | None = None
        self.labels: deque[list[Any] | None] = deque()

    def __enter__(self) -> Batch:
        return self

    def __exit__(self, *_: object) -> None:
        self._files.close()

    def take_graphs(self, count: int) -> list[Any]:
        """Up to `count` converted graphs, and none only at the end."""
        return self._take(count, keeps_lines=False)

    def take_unconverted(self, count: int) -> Any:
        """The same without labels, but a stack stays an array and a line stays bytes."""
        if self.file_name:
            return self._take_lines(count)
        if self.stack is None:
            return self._take(count, keeps_lines=True)
        count = max(1, min(count, _MOST_ENTRIES // max(1, self.stack.shape[1] ** 2)))
        chunk, self.stack = self.stack[:count], self.stack[count:]
        tol, keep_zeros, _ = self._conversion
        return edge_marks(numeric(chunk, "the matrices' entries"), 0 if keep_zeros else tol)

    def _take_lines(self, count: int) -> list[bytes]:
        try:
            if self._lines is None:
                self._lines = Lines(self._open())
            return self._lines.take(count)
        except ValueError as error:
            raise ValueError(f"{self.file_name}: {error}") from None

    def _open(self) -> Any:
        if isinstance(self._graphs, str | os.PathLike):
            return self._files.enter_context(open(self._graphs, "rb"))
        file = io.BytesIO(self._graphs) if isinstance(self._graphs, bytes) else self._graphs
        return io.BufferedReader(_Borrowed(file))

    def _take(self, count: int, keeps_lines: bool) -> list[Any]:
        """Converts each graph as it is drawn, since a generator may go on to change it."""
        if self._items is None:
            self._items = iter(lambda: b"".join(self._take_lines(1)), b"")
        taken: list[Any] = []
        size = 0
        try:
            while self._error is None and len(taken) < count and size < _LARGEST_SIZE:
                item = next(self._items)
                if isinstance(item, bytes | bytearray) and keeps_lines:
                    taken.append(bytes(item))
                    size += len(item) // 4 + 1
                elif not isinstance(item, bytes | bytearray) or graph6.holds_graph(bytes(item)):
                    taken.append(self._convert(item, keeps_labels=not keeps_lines))
                    size += max(taken[-1].n + taken[-1].edges, _LARGEST_SIZE // _MOST_GRAPHS)
                self._taken += 1
        except StopIteration:
            pass
        except Exception as error:
            self._error = error
        if self._error is not None and not taken:
            raise self._error
        return taken

    def _convert(self, item: Any, keeps_labels: bool) -> _core.Graph:
        tol, _, weighted = self._conversion
        try:
            if not isinstance(item, bytes | bytearray):
                graph, labels = labelled_graph(item, *self._conversion)
            elif tol or weighted:
                graph, labels = labelled_graph(graph6.to_matrix(bytes(item)), *self._conversion)
            else:
                graph, labels = _core.Graph.from_graph6(bytes(item)), None
        except (TypeError, ValueError) as error:
            raise at_item(self.file_name, self._taken, error) from None
        if keeps_labels:
            self.labels.append(labels)
        return graph


def at_item(file_name: str | None, index: int, error: Exception) -> Exception:
    """The error with its place: a line of a file, or an item of anything else."""
    return located(f"{file_name}: line {index + 1}", error) if file_name else at_graph(index, error)


def _file_name(graphs: GraphsLike) -> str | None:
    if isinstance(graphs, str | os.PathLike):
        return os.fspath(graphs) or "''"
    if not (isinstance(graphs, bytes) or (hasattr(graphs, "read") and hasattr(graphs, "readline"))):
        return None
    name = getattr(graphs, "name", None)
    if name == "<stdin>":
        return "standard input"
    return name if name and isinstance(name, str) else "the graph6 text"


def _as_stack(graphs: GraphsLike) -> Any:
    """The graphs as one array, if they are that. Masked entries become 0."""
    if not (isinstance(graphs, np.ndarray) and graphs.ndim == 3):
        return None
    if len(graphs):
        try:
            square_size(graphs.shape[1:])
        except ValueError:
            # Each graph's own conversion reports this in its turn.
            return None
    return (
        np.asarray(np.ma.filled(graphs, 0)) if np.ma.isMaskedArray(graphs) else np.asarray(graphs)
    )


def _iterator_over(graphs: GraphsLike) -> Iterator[Any]:
    is_single = scipy.sparse.issparse(graphs) and graphs.ndim == 2
    is_single |= isinstance(graphs, MatrixFile) or is_graph(graphs) or is_frame(graphs)
    if is_single or (isinstance(graphs, np.ndarray) and graphs.ndim == 2):
        raise TypeError("graphs must be an iterable of matrices, not one matrix; put it in a list")
    if not isinstance(graphs, Iterable):
        raise TypeError(f"graphs must be an iterable of matrices, not {type(graphs).__name__}")
    return iter(graphs)


class _Borrowed(io.RawIOBase):
    """The rest of the user's open file, of bytes or of text. Closing this leaves it open."""

    def __init__(self, file: Any) -> None:
        self._file, self._unread = file, b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._unread:
            block = self._file.read(len(buffer))
            self._unread = block.encode(errors="replace") if isinstance(block, str) else block
        count = min(len(buffer), len(self._unread))
        buffer[:count], self._unread = self._unread[:count], self._unread[count:]
        return count
