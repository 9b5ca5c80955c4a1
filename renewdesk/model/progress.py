"""How long work reports progress and learns that it was cancelled."""

from collections.abc import Callable
from typing import TypeAlias

# Called with the share done and a few words. It raises `Cancelled` to stop the work.
Progress: TypeAlias = Callable[[float, str], None]


class Cancelled(Exception):
    """The user stopped the work."""


def silent(_done: float, _doing: str) -> None:
    """Progress that nobody watches."""


def stage(progress: Progress, start: float, end: float, doing: str = "") -> Progress:
    """Progress for one part of a job, optionally under one label."""
    return lambda done, text: progress(start + (end - start) * done, doing or text)
