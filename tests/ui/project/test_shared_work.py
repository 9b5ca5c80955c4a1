"""Two people on one project, and one person on two computers."""

import shutil

import pytest

from renewdesk.api.projects.storing import open_project, save_project
from renewdesk.files.projects.project_file import read_project
from renewdesk.ui.project.recovery import EDITS, autosave_folder, leftovers, lock_of


def colleague_renames(path, name):
    project, cache, _, _ = open_project(path)
    save_project(path, project.changed(name=name), cache, {})


def saved_name(path):
    return read_project(path).project.scenario.name


def as_from_another_computer(folder):
    lock = lock_of(folder)
    assert lock.tryLock(0)
    number, program, *_ = (folder / "lock").read_text("utf-8").splitlines()
    lock.unlock()
    (folder / "lock").write_text(f"{number}\n{program}\nDESKTOP-17\n1f2e\n3d4c\n", "utf-8")


@pytest.mark.slow
def test_a_save_over_someone_elses_offers_a_copy(loaded, tmp_path):
    path, copy = tmp_path / "p.renewdesk", tmp_path / "copy.renewdesk"
    loaded.menu("save", path)
    loaded.open(path, accept=False)
    colleague_renames(path, "Theirs")
    loaded.menu("rename", "Mine")
    loaded.menu("save", None)
    assert "changed elsewhere" in loaded.questions[-1]
    assert "not saved" in loaded.window.windowTitle()
    loaded.menu("save", "Save a copy…", copy)
    assert (saved_name(path), saved_name(copy)) == ("Theirs", "Mine")
    assert loaded.window.windowTitle() == "copy.renewdesk – RenewDesk"

    colleague_renames(copy, "Theirs again")
    loaded.menu("save", "Replace it")
    assert (saved_name(copy), loaded.answers) == ("Mine", [])
    copy.touch()  # A server that sets the time later has changed nothing.
    loaded.menu("rename", "Mine again")
    loaded.menu("save")
    assert saved_name(copy) == "Mine again"


@pytest.mark.slow
def test_work_from_another_computer_is_recovered_and_still_minds_the_file(loaded, tmp_path):
    path, roamed = tmp_path / "p.renewdesk", autosave_folder() / "roamed"
    loaded.menu("save", path)
    loaded.menu("rename", "Mine")
    autosave = loaded.window.commands.files.open.autosave
    autosave.save()
    loaded.wait_until_idle()
    assert leftovers() == []
    shutil.copytree(autosave.folder, roamed, ignore=shutil.ignore_patterns("lock"))
    as_from_another_computer(roamed)
    (leftover,) = leftovers()
    loaded.window.commands.files.recover(leftover)
    loaded.wait_until_idle()
    as_opened = path.read_bytes()
    colleague_renames(path, "Theirs")
    loaded.menu("save", None)
    assert "changed elsewhere" in loaded.questions[-1]
    path.write_bytes(as_opened)
    loaded.menu("save")
    assert saved_name(path) == "Mine"


@pytest.mark.parametrize("running", [False, True])
def test_an_autosave_that_was_never_finished_is_swept(running):
    folder = autosave_folder() / "killed"
    folder.mkdir(parents=True)
    for name in (EDITS, "~rd0123abcd.renewdesk"):
        (folder / name).touch()
    lock = lock_of(folder)
    assert not running or lock.tryLock(0)
    assert leftovers() == []
    assert folder.exists() == running
    lock.unlock()
