"""SIGTERM, which batch schedulers send some time before they kill a job."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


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
    process = os.getpid()

    def handle(*_: object) -> None:
        if os.getpid() == process:
            action()
        else:
            # A forked worker has inherited the handler, but will never leave the block.
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            signal.raise_signal(signal.SIGTERM)

    signal.signal(signal.SIGTERM, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
