"""SIGTERM, which batch schedulers send some time before they kill a job."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class Sigterm:
    """A handler that notes the signal, and with `interrupts` also treats it as Ctrl-C."""

    interrupts: bool
    has_come: bool = False

    def __call__(self, *_: object) -> None:
        # A scheduler may repeat the signal, which must not cut the writing of the results short.
        is_first, self.has_come = not self.has_come, True
        if is_first and self.interrupts:
            raise KeyboardInterrupt

    def interrupt_if_come(self) -> None:
        if self.has_come:
            raise KeyboardInterrupt


def _drop_inherited_handler() -> None:
    """A forked worker never leaves the block, and must still end when its pool terminates it."""
    if isinstance(signal.getsignal(signal.SIGTERM), Sigterm):
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_drop_inherited_handler)


@contextmanager
def on_sigterm(handler: Sigterm) -> Iterator[None]:
    """Within the block, the signal goes to `handler` instead of ending the process.

    If the handler only notes the signal, it ends the process after the block, once work is saved.
    A program that handles or ignores the signal keeps doing so. Python lets only the main thread
    set a handler, so on other threads this does nothing.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if handler.has_come and not handler.interrupts:
            signal.raise_signal(signal.SIGTERM)
