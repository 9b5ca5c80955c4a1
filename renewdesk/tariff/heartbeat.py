"""Progress for searches that cannot know how many steps they will take."""

import time

from renewdesk.model.progress import Progress

_EVERY = 0.05  # Seconds: well inside the tenth of a second that a user notices.


class Heartbeat:
    """Remembers the last report, and repeats it whenever the numerics tick."""

    def __init__(self, progress: Progress, doing: str) -> None:
        self._progress, self._done, self._doing, self._due = progress, 0.0, doing, 0.0

    def __call__(self, done: float, doing: str = "") -> None:
        self._done, self._doing, self._due = done, doing or self._doing, 0.0
        self.tick()

    def tick(self) -> None:
        if time.monotonic() >= self._due:
            self._progress(self._done, self._doing)
            self._due = time.monotonic() + _EVERY
