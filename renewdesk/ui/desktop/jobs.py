"""The worker threads, one for computing and one for saving, and the jobs that queue for them."""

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
    label: str = ""  # Without one it is a background job: not shown, and pre-empted by others.
    stopped: Callable[[], None] | None = None  # Called if it is cancelled or crashes.
    reported: Callable[[float], None] | None = None  # Shows the share done, in its own place.
    saves: bool = False  # It keeps the user's work, so it waits for no solve and ignores Cancel.
    yields: bool = False  # A long background job, which other background jobs pre-empt too.
    dropped: bool = False
    preempted: bool = False

    @property
    def writes(self) -> bool:
        return self.kind.startswith("write")

    @property
    def priority(self) -> int:
        return 2 if self.label else 0 if self.yields else 1


class _Worker(QThread):
    reported = Signal(object, float, str)
    ended = Signal(object, object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.inbox: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        # Only the window's thread touches these two.
        self.job: Job | None = None
        self.waiting: list[Job] = []

    def run(self) -> None:
        while (job := self.inbox.get()) is not None:
            try:
                self.ended.emit(job, [job.work(self._progress_of(job))], None)
            except BaseException as error:  # A panic in a Rust library is not an Exception.
                self.ended.emit(job, None, error)

    def _progress_of(self, job: Job) -> Progress:
        last, furthest = time.monotonic(), 0.0

        def progress(done: float, doing: str) -> None:
            nonlocal last, furthest
            if job.dropped or job.preempted:
                raise Cancelled
            furthest = max(furthest, done)
            if time.monotonic() - last > _REPORT_EVERY:
                last = time.monotonic()
                self.reported.emit(job, furthest, doing)

        return progress


class Runner(QObject):
    """Runs one job at a time on each worker. A superseded or cancelled job delivers nothing."""

    progressed = Signal(float, str)
    changed = Signal()
    rejected = Signal(object)  # An InputError from a job that has no `failed` handler.
    crashed = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._closed = False
        self._workers = self._computing, self._saving = _Worker(self), _Worker(self)
        for worker in self._workers:
            worker.reported.connect(self._on_reported)
            worker.ended.connect(self._on_ended)
            worker.start()
        # The window needs the interpreter for every Qt call, and must not wait 5 ms for each.
        sys.setswitchinterval(0.0005)
        # Collected in the worker thread, a widget would be destroyed in the wrong thread.
        gc.disable()
        self._collector = QTimer(self, interval=500)
        self._collector.timeout.connect(_collect_garbage)
        self._collector.start()

    @property
    def _jobs(self) -> list[Job]:
        jobs = (job for worker in self._workers for job in (worker.job, *worker.waiting))
        return [job for job in jobs if job and not job.dropped]

    @property
    def _shown(self) -> Job | None:
        return next((job for job in self._jobs if job.label), None)

    @property
    def idle(self) -> bool:
        return all(worker.job is None and not worker.waiting for worker in self._workers)

    @property
    def label(self) -> str:
        """What the user is waiting for, if anything."""
        return self._shown.label if self._shown else ""

    @property
    def can_cancel(self) -> bool:
        return self._shown is not None and not self._shown.saves

    @property
    def writing(self) -> bool:
        return any(job.writes for job in self._jobs)

    def has(self, kind: str) -> bool:
        return any(job.kind == kind for job in self._jobs)

    def submit(self, job: Job) -> None:
        if self._closed:
            return
        self._drop([queued for queued in self._jobs if queued.kind == job.kind])
        worker = self._worker_of(job)
        worker.waiting.append(job)
        if worker.job is not None and job.priority > worker.job.priority:
            worker.job.preempted = True
        self._start_next()

    def drop(self, kind: str) -> None:
        self._drop([job for job in self._jobs if job.kind == kind])
        self.changed.emit()

    def drop_all(self, prefix: str) -> None:
        self._drop([job for job in self._jobs if job.kind.startswith(prefix)])
        self.changed.emit()

    def drop_all_but_writes(self) -> None:
        """When a project closes. Its files are still written, and a failure is still shown."""
        self._drop([job for job in self._jobs if not job.writes])
        for job in self._jobs:
            job.done, job.failed, job.stopped = lambda _: None, None, None
        self.changed.emit()

    def cancel(self) -> None:
        """Stops the export being shown, or else every computation. Queued writes still run."""
        if (shown := self._shown) is None or shown.saves:
            return
        jobs = [shown] if shown.writes else [j for j in self._jobs if j.label and not j.writes]
        self._drop(jobs)
        for job in jobs:
            if job.stopped is not None:
                job.stopped()
        self.changed.emit()

    def close(self) -> None:
        self._closed = True
        self._drop(self._jobs)
        for worker in self._workers:
            worker.inbox.put(None)
            worker.wait()
            worker.job = None
        self._collector.stop()
        gc.enable()

    def _worker_of(self, job: Job) -> _Worker:
        return self._saving if job.saves else self._computing

    def _drop(self, jobs: list[Job]) -> None:
        for job in jobs:
            job.dropped = True
        for worker in self._workers:
            worker.waiting = [job for job in worker.waiting if not job.dropped]

    def _start_next(self) -> None:
        for worker in self._workers:
            if worker.job is None and worker.waiting:
                worker.job = max(worker.waiting, key=lambda job: job.priority)
                worker.waiting.remove(worker.job)
                worker.inbox.put(worker.job)
        self.changed.emit()

    def _on_reported(self, job: Job, done: float, doing: str) -> None:
        if job is self._worker_of(job).job and not job.dropped:
            if job is self._shown:
                self.progressed.emit(done, doing or job.label)
            if job.reported is not None:
                job.reported(done)

    def _on_ended(self, job: Job, answer: list[Any] | None, error: BaseException | None) -> None:
        self._worker_of(job).job = None
        try:
            if not job.dropped:
                self._deliver(job, answer, error)
        finally:
            self._start_next()

    def _deliver(self, job: Job, answer: list[Any] | None, error: BaseException | None) -> None:
        if answer is not None:
            job.done(answer[0])
        elif isinstance(error, Cancelled) and job.preempted:
            job.preempted = False
            self._worker_of(job).waiting.append(job)
        elif isinstance(error, InputError):
            (job.failed or self.rejected.emit)(error)
        else:
            if job.stopped is not None:
                job.stopped()
            self.crashed.emit(error)


def _collect_garbage() -> None:
    counts, limits = gc.get_count(), gc.get_threshold()
    if counts[0] > limits[0]:
        gc.collect(0 if counts[1] <= limits[1] else 1 if counts[2] <= limits[2] else 2)
