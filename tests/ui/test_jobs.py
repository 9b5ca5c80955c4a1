import pytest
from PySide6.QtCore import QObject

from renewdesk.model.progress import Cancelled
from renewdesk.ui.desktop.jobs import Job, Runner


class PanicException(BaseException):
    """As a library written in Rust raises it."""


@pytest.mark.parametrize("kind", [PanicException, SystemExit, MemoryError, Cancelled])
def test_the_worker_outlives_any_failure(qtbot, kind):
    def failing(_):
        raise kind

    parent, seen = QObject(), []
    runner = Runner(parent)
    runner.crashed.connect(lambda error: seen.append(type(error)))
    try:
        runner.submit(Job("first", failing, seen.append, stopped=lambda: seen.append("stopped")))
        runner.submit(Job("second", lambda _: "done", seen.append))
        qtbot.waitUntil(lambda: runner.idle, timeout=20_000)
    finally:
        runner.close()
    assert seen == ["stopped", kind, "done"]
