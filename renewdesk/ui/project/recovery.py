"""Finds the autosaves that a program left behind when it did not end cleanly."""

import json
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


def leftovers() -> list[Leftover]:
    found = []
    for edits in autosave_folder().glob(f"*/{EDITS}"):
        lock = lock_of(edits.parent)
        if not (edits.parent / PORTFOLIO).is_file() or not lock.tryLock(0):
            continue
        lock.unlock()
        try:
            name = str(json.loads(edits.read_text(encoding="utf-8"))["name"])
            found.append(
                Leftover(edits.parent, name, datetime.fromtimestamp(edits.stat().st_mtime))
            )
        except (OSError, ValueError, LookupError, TypeError):
            continue
    return sorted(found, key=lambda leftover: leftover.saved, reverse=True)
