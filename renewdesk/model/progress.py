"""Progress reporting and cancellation for long-running work."""

import time
from collections.abc import Callable
from typing import TypeAlias

# Called with the fraction done and a short label. It raises `Cancelled` to stop the work.
Progress: TypeAlias = Callable[[float, str], None]


class Cancelled(Exception):
    """The user stopped the work."""


def silent(_done: float, _doing: str) -> None:
    """A `Progress` that ignores every report."""


def stage(progress: Progress, start: float, end: float, doing: str = "") -> Progress:
    """Progress for one part of a job, optionally under one label."""
    return lambda done, text: progress(start + (end - start) * done, doing or text)


_EVERY = 0.05  # Seconds: well inside the tenth of a second that a user notices.


class Heartbeat:
    """Repeats the last progress report on `tick`, so that the work can be cancelled."""

    def __init__(self, progress: Progress, doing: str) -> None:
        self._progress, self._done, self._doing, self._due = progress, 0.0, doing, 0.0

    def __call__(self, done: float, doing: str = "") -> None:
        self._done, self._doing, self._due = done, doing or self._doing, 0.0
        self.tick()

    def tick(self) -> None:
        if time.monotonic() >= self._due:
            self._progress(self._done, self._doing)
            self._due = time.monotonic() + _EVERY
