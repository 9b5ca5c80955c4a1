"""The one worker thread, and the jobs that queue for it."""

import gc
import queue
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QObject, QThread, QTimer, Signal

from renewdesk.model.errors import InputError
from renewdesk.model.progress import Cancelled, Progress

_REPORT_EVERY = 0.05


@dataclass(eq=False)
class Job:
    kind: str  # A new job supersedes any other of its kind.
    work: Callable[[Progress], Any]  # Runs in the worker thread, so it must touch no widget.
    done: Callable[[Any], object]
    failed: Callable[[InputError], None] | None = None
    label: str = ""  # Without one it is a background job: unannounced, and it gives way.
    stopped: Callable[[], None] | None = None  # Called if it is cancelled or breaks down.
    reported: Callable[[float], None] | None = None  # Shows the share done, in its own place.
    dropped: bool = False
    yielding: bool = False


class _Worker(QThread):
    reported = Signal(object, float, str)
    ended = Signal(object, object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.inbox: queue.SimpleQueue[Job | None] = queue.SimpleQueue()

    def run(self) -> None:
        while (job := self.inbox.get()) is not None:
            try:
                self.ended.emit(job, [job.work(self._progress_of(job))], None)
            except BaseException as error:  # A panic in a Rust library is no Exception.
                self.ended.emit(job, None, error)

    def _progress_of(self, job: Job) -> Progress:
        last, furthest = time.monotonic(), 0.0

        def progress(done: float, doing: str) -> None:
            nonlocal last, furthest
            if job.dropped or job.yielding:
                raise Cancelled
            furthest = max(furthest, done)
            if time.monotonic() - last > _REPORT_EVERY:
                last = time.monotonic()
                self.reported.emit(job, furthest, doing)

        return progress


class Runner(QObject):
    """Runs jobs one at a time. What a superseded or cancelled job returns is never delivered."""

    progressed = Signal(float, str)
    changed = Signal()
    refused = Signal(object)  # An InputError that the job had no place of its own for.
    broke = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: list[Job] = []
        self._running: Job | None = None
        self._closed = False
        self._worker = _Worker(self)
        self._worker.reported.connect(self._on_reported)
        self._worker.ended.connect(self._on_ended)
        self._worker.start()
        # The window needs the interpreter for every Qt call, and must not wait 5 ms for each.
        sys.setswitchinterval(0.0005)
        # Collected in the worker thread, a widget would be destroyed in the wrong thread.
        gc.disable()
        self._collector = QTimer(self, interval=500)
        self._collector.timeout.connect(_collect_garbage)
        self._collector.start()

    @property
    def _jobs(self) -> list[Job]:
        return [job for job in (self._running, *self._waiting) if job and not job.dropped]

    @property
    def idle(self) -> bool:
        return self._running is None and not self._waiting

    @property
    def label(self) -> str:
        """What the user is waiting for, if anything."""
        return next((job.label for job in self._jobs if job.label), "")

    @property
    def writing(self) -> bool:
        return any(job.kind.startswith("write") for job in self._jobs)

    def has(self, kind: str) -> bool:
        return any(job.kind == kind for job in self._jobs)

    def submit(self, job: Job) -> None:
        if self._closed:
            return
        self._drop([queued for queued in self._jobs if queued.kind == job.kind])
        self._waiting.append(job)
        if job.label and self._running is not None and not self._running.label:
            self._running.yielding = True
        self._start_next()

    def drop(self, kind: str) -> None:
        self._drop([job for job in self._jobs if job.kind == kind])
        self.changed.emit()

    def drop_all(self, prefix: str = "") -> None:
        self._drop([job for job in self._jobs if job.kind.startswith(prefix)])
        self.changed.emit()

    def cancel(self) -> None:
        """Stops whatever the user is waiting for."""
        jobs = [job for job in self._jobs if job.label]
        self._drop(jobs)
        for job in jobs:
            if job.stopped is not None:
                job.stopped()
        self.changed.emit()

    def close(self) -> None:
        self._closed = True
        self._drop(self._jobs)
        self._worker.inbox.put(None)
        self._worker.wait()
        self._running = None
        self._collector.stop()
        gc.enable()

    def _drop(self, jobs: list[Job]) -> None:
        for job in jobs:
            job.dropped = True
        self._waiting = [job for job in self._waiting if not job.dropped]

    def _start_next(self) -> None:
        if self._running is None and self._waiting:
            self._running = next((job for job in self._waiting if job.label), self._waiting[0])
            self._waiting.remove(self._running)
            self._worker.inbox.put(self._running)
        self.changed.emit()

    def _on_reported(self, job: Job, done: float, doing: str) -> None:
        if job is self._running and not job.dropped:
            if job.label:
                self.progressed.emit(done, doing or job.label)
            if job.reported is not None:
                job.reported(done)

    def _on_ended(self, job: Job, answer: list[Any] | None, error: BaseException | None) -> None:
        self._running = None
        try:
            if not job.dropped:
                self._deliver(job, answer, error)
        finally:
            self._start_next()

    def _deliver(self, job: Job, answer: list[Any] | None, error: BaseException | None) -> None:
        if answer is not None:
            job.done(answer[0])
        elif isinstance(error, Cancelled) and job.yielding:
            job.yielding = False
            self._waiting.append(job)
        elif isinstance(error, InputError):
            (job.failed or self.refused.emit)(error)
        else:
            if job.stopped is not None:
                job.stopped()
            self.broke.emit(error)


def _collect_garbage() -> None:
    counts, limits = gc.get_count(), gc.get_threshold()
    if counts[0] > limits[0]:
        gc.collect(0 if counts[1] <= limits[1] else 1 if counts[2] <= limits[2] else 2)
