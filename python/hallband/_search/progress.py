"""Turns the `progress` argument into the callback that the core calls."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any, TypeAlias

from hallband._results import Progress, shown

ProgressArgument: TypeAlias = bool | Callable[[Progress], object] | None

_SECONDS_BETWEEN_REPORTS = 0.2
_WITH_ESTIMATE = "{l_bar}{bar}| {elapsed}{postfix}"
_WITHOUT_ESTIMATE = "{desc}: {elapsed}{postfix}"
_UNITS = [("years", 365 * 86_400), ("days", 86_400), ("h", 3600), ("min", 60)]


def reporter_for(
    progress: ProgressArgument, title: str, weighted: bool = False, objective: str | None = None
) -> Reporter | None:
    """Returns the callback for the core, or None if no progress is wanted.

    Only `arrange` and `block_tridiagonal` give an `objective`, whose value is then reported.
    """
    is_silent = progress is None or progress is False
    return None if is_silent else Reporter(progress, title, weighted, objective)


class Reporter:
    """Passes the core's reports on a few times a second; closes the bar, if there is one.

    Attributes:
        earlier_seconds: The time of the runs before a checkpoint, which counts as done.
    """

    def __init__(
        self, progress: ProgressArgument, title: str, weighted: bool, objective: str | None
    ) -> None:
        if progress is not True and not callable(progress):
            kind = type(progress).__name__
            raise TypeError(f"progress must be True, False, None or a callable, not {kind}")
        self._receive = self._draw if progress is True else progress
        self._title, self._width_type = title, float if weighted else int
        self._objective = objective
        self._bar: Any = None
        self._due = self.earlier_seconds = 0.0

    def __call__(
        self, seconds: float, nodes: int, seconds_left: float | None, *figures: float | None
    ) -> None:
        if seconds >= self._due:
            self._due = seconds + _SECONDS_BETWEEN_REPORTS
            done = self.earlier_seconds + seconds
            fraction = 0.0 if seconds_left is None else done / (done + seconds_left)
            lower, width, value = (
                None if each is None else self._width_type(each) for each in figures
            )
            if self._objective is not None:
                # `arrange` with the objective "bandwidth" runs `minimize`. Its lower bound ignores
                # `first` and `last`, so only the width is reported, as the value.
                lower, width, value = None, None, width if value is None else value
            self._receive(Progress(seconds, nodes, fraction, lower, width, seconds_left, value))

    def _draw(self, state: Progress) -> None:
        if self._bar is None:
            self._bar = open_bar(total=1.0, desc=self._title, bar_format=_WITHOUT_ESTIMATE)
        facts = [] if state.seconds_left is None else [f"{_duration(state.seconds_left)} left"]
        if state.bandwidth is not None:
            facts.append(f"bandwidth {shown(state.bandwidth)}, at least {shown(state.lower_bound)}")
        elif state.value is not None:
            facts.append(f"{self._objective} {shown(state.value)}")
        elif state.nodes:
            facts.append(f"{state.nodes:,} nodes")
        self._bar.bar_format = _WITHOUT_ESTIMATE if state.seconds_left is None else _WITH_ESTIMATE
        self._bar.n = state.fraction
        self._bar.set_postfix_str(", ".join(facts))

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _duration(seconds: float) -> str:
    """Formats an estimate coarsely, in the largest unit that fits into it at least twice."""
    unit, length = next(
        ((unit, length) for unit, length in _UNITS if seconds >= 2 * length), ("s", 1)
    )
    count = max(seconds / length, 1)
    return f"about {count:.0f} {unit}" if count < 1e4 else f"about {count:.0e} {unit}"


def open_bar(**settings: Any) -> Any:
    from tqdm import tqdm

    class Bar(tqdm):  # type: ignore[type-arg]
        # The core calls us regularly, so tqdm need not leave a watchdog thread behind.
        monitor_interval = 0

    return Bar(file=sys.stderr, leave=False, **settings)
