"""SIGTERM, which batch schedulers send some time before they kill a job."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class _Handler:
    action: Callable[[], None]

    def __call__(self, *_: object) -> None:
        self.action()


def _drop_inherited_handler() -> None:
    """A forked worker never leaves the block, and must still end when its pool terminates it."""
    if isinstance(signal.getsignal(signal.SIGTERM), _Handler):
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_drop_inherited_handler)


@contextmanager
def on_sigterm(action: Callable[[], None]) -> Iterator[None]:
    """Within the block, the signal calls `action` instead of ending the process.

    A program that handles or ignores the signal keeps doing so. Python lets only the main thread
    set a handler, so on other threads this does nothing.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, _Handler(action))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
