"""Turns the `progress` argument into the callback that the core calls."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any, TypeAlias

from hallband._results import Progress

ProgressArgument: TypeAlias = bool | Callable[[Progress], object] | None

_SECONDS_BETWEEN_REPORTS = 0.2


class Reporter:
    """Passes the core's reports on a few times a second; closes the bar, if there is one."""

    def __init__(self, progress: ProgressArgument, title: str) -> None:
        if progress is not True and not callable(progress):
            kind = type(progress).__name__
            raise TypeError(f"progress must be True, False, None or a callable, not {kind}")
        self._receive = self._draw if progress is True else progress
        self._title = title
        self._bar: Any = None
        self._due = 0.0

    def __call__(self, *fields: Any) -> None:
        state = Progress(*fields)
        if state.seconds >= self._due:
            self._due = state.seconds + _SECONDS_BETWEEN_REPORTS
            self._receive(state)

    def _draw(self, state: Progress) -> None:
        if self._bar is None:
            self._bar = _open_bar(self._title)
        self._bar.n = max(self._bar.n, state.fraction)
        if state.bandwidth is None:
            self._bar.set_postfix_str(f"{state.nodes:,} nodes")
        else:
            self._bar.set_postfix_str(f"bandwidth {state.bandwidth}, at least {state.lower_bound}")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _open_bar(title: str) -> Any:
    from tqdm import tqdm

    class Bar(tqdm):  # type: ignore[type-arg]
        # The core calls us regularly, so tqdm need not leave a watchdog thread behind.
        monitor_interval = 0

    layout = "{l_bar}{bar}| {elapsed}{postfix}"
    return Bar(total=1.0, desc=title, bar_format=layout, file=sys.stderr, leave=False)
