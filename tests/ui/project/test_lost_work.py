"""Neither Cancel, nor a long solve, nor an export loses anything."""

import json
import threading
import time

import pytest
from PySide6.QtTest import QTest

from renewdesk.files.projects.project_file import read_project
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.project import open_project
from renewdesk.ui.project.recovery import EDITS, PORTFOLIO
from tests.ui.user import LEFT


def start_endless_job(user, qtbot):
    def work(progress):
        while True:
            progress(0.0, "")
            time.sleep(0.005)

    user.window.runner.submit(Job("endless", work, print, label="Solving"))
    qtbot.waitUntil(user.window.cancel.isVisible)


def trigger(user, command, answer):
    user.answers.append(answer)
    user.window.menus.actions[command].trigger()


@pytest.fixture
def slow_save(monkeypatch):
    """Holds every save until the event is set."""
    go, save = threading.Event(), open_project.save_project
    monkeypatch.setattr(open_project, "save_project", lambda *given: go.wait(20) and save(*given))
    yield go
    go.set()


def test_cancel_stops_the_solve_but_no_save_or_queued_export(loaded, qtbot, tmp_path, slow_save):
    start_endless_job(loaded, qtbot)
    trigger(loaded, "save", tmp_path / "p.renewdesk")
    trigger(loaded, "export scenario", tmp_path / "s.toml")
    QTest.mouseClick(loaded.window.cancel, LEFT)
    qtbot.waitUntil((tmp_path / "s.toml").exists)
    qtbot.waitUntil(lambda: not loaded.window.cancel.isEnabled())
    loaded.window.menus.actions["cancel"].trigger()
    slow_save.set()
    loaded.wait_until_idle()
    assert read_project(tmp_path / "p.renewdesk").project.scenario.draft == loaded.draft


@pytest.mark.slow
def test_save_and_autosave_do_not_wait_for_a_solve(loaded, qtbot, tmp_path):
    start_endless_job(loaded, qtbot)
    trigger(loaded, "rename", "Mine")
    folder = loaded.window.commands.files.open.autosave.folder
    qtbot.waitUntil((folder / PORTFOLIO).exists, timeout=20_000)
    assert json.loads((folder / EDITS).read_text("utf-8"))["scenarios"][0]["name"] == "Mine"
    trigger(loaded, "save", tmp_path / "p.renewdesk")
    qtbot.waitUntil(lambda: "not saved" not in loaded.window.windowTitle(), timeout=20_000)
    assert loaded.window.runner.has("endless")


@pytest.mark.slow
def test_a_save_outlives_the_project_that_an_import_replaces(loaded, workbook, tmp_path, slow_save):
    draft = loaded.draft
    loaded.open(workbook, accept=False)
    trigger(loaded, "save", tmp_path / "p.renewdesk")
    QTest.mouseClick(loaded.widget("accept import"), LEFT)
    slow_save.set()
    loaded.wait_until_idle()
    assert read_project(tmp_path / "p.renewdesk").project.scenario.draft == draft


def test_an_export_replaces_no_file_that_was_loaded(loaded, policies, tmp_path):
    extract = tmp_path / "may.xlsx"
    policies[:20].to_excel(extract, index=False)
    before = extract.read_bytes()
    loaded.menu("apply", extract)
    loaded.click("accept import")
    loaded.menu("export", extract, None)
    assert "it is an input" in loaded.questions[-1]
    assert extract.read_bytes() == before
