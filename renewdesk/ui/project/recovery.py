"""Finds the autosaves that a program left behind when it did not end cleanly."""

import json
import shutil
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile

from renewdesk.error_log import profile_folder

PORTFOLIO, EDITS = "portfolio.renewdesk", "edits.json"


@dataclass(frozen=True)
class Leftover:
    folder: Path
    name: str
    saved: datetime


def autosave_folder() -> Path:
    return profile_folder() / "autosave"


def lock_of(folder: Path) -> QLockFile:
    """Held while a program is using the folder, and stale as soon as that program is gone."""
    lock = QLockFile(str(folder / "lock"))
    lock.setStaleLockTime(0)
    return lock


def _in_use(folder: Path) -> bool:
    lock = lock_of(folder)
    # Qt never calls another computer's lock stale, and a profile on a share can hold one.
    # The system will not remove a lock file that a running program holds, wherever it runs.
    if not (lock.tryLock(0) or (lock.removeStaleLockFile() and lock.tryLock(0))):
        return True
    lock.unlock()
    return False


def leftovers() -> list[Leftover]:
    """Newest first. What a program was killed too early to finish is removed."""
    found = []
    for folder in autosave_folder().glob("*/"):
        with suppress(OSError, ValueError, LookupError, TypeError):
            edits = folder / EDITS
            if not (edits.is_file() and (folder / PORTFOLIO).is_file()):
                _sweep(folder)
            elif not _in_use(folder):
                name = str(json.loads(edits.read_text(encoding="utf-8"))["name"])
                found.append(Leftover(folder, name, datetime.fromtimestamp(edits.stat().st_mtime)))
    return sorted(found, key=lambda leftover: leftover.saved, reverse=True)


def _sweep(folder: Path) -> None:
    # An empty folder may belong to a program that is about to lock it.
    if any(folder.iterdir()) and not _in_use(folder):
        shutil.rmtree(folder, ignore_errors=True)
