"""Writes the hand-off's folder. No file is replaced until all of them are written."""

import hashlib
import os
import re
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from renewdesk.analysis.handoff.contents import DataFile, Handoff
from renewdesk.analysis.handoff.rule import TITLE, section
from renewdesk.analysis.handoff.statements import INDENT
from renewdesk.analysis.handoff.steps import LISTED_FILE
from renewdesk.files.disk.saving import check_target, replacing
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.progress import Progress
from renewdesk.report.handoff.csv_file import write_csv

RULE_FILE = "rule.txt"
_LISTING = re.compile(rf"(?m)^{INDENT}([\w-]+\.csv): .*\n\s+SHA-256 ([0-9a-f]{{64}})$")
_OPTIONAL = ("tariff.csv", "test-cases.csv", LISTED_FILE)
_FILES = "The checksums show whether the files belong together, and are unchanged."


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _entry(file: DataFile, written: Path) -> list[str]:
    rows = len(file.columns[0][1]) if file.columns else 0
    return [f"{file.name}: {file.purpose} Rows: {rows:,}.", f"{INDENT}SHA-256 {_digest(written)}"]


def _earlier_files(folder: Path) -> dict[str, str]:
    """The names of an earlier hand-off's files, with the checksums that its rule gives."""
    with suppress(OSError), (folder / RULE_FILE).open(encoding="utf-8", errors="replace") as file:
        text = file.read(100_000)
        return {RULE_FILE: "", **dict(_LISTING.findall(text))} if text.startswith(TITLE) else {}
    return {}


def _clear_leftovers(
    folder: Path, names: Sequence[str], earlier: dict[str, str], protected: Sequence[Path]
) -> list[str]:
    """Removes the earlier hand-off's other files, if unchanged. Returns notes on any that stay."""
    notes = []
    for path in (
        folder / name for name in dict.fromkeys([*earlier, *_OPTIONAL]) if name not in names
    ):
        with suppress(OSError, InputError):
            check_target(path, protected)
            if _digest(path) == earlier.get(path.name):
                path.unlink()
        if path.exists():
            notes.append(
                f"'{path.name}' in that folder is not part of this hand-off. Do not send it."
            )
    return notes


def _create(folder: Path) -> bool:
    """Returns whether it is new."""
    try:
        if folder.is_dir():
            return False
        folder.mkdir(parents=True)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        cause = "a file has that name" if isinstance(error, FileExistsError) else cause
        message = f"The folder '{folder}' cannot be created: {cause}."
        raise InputError(Fault(message, "Choose another folder.")) from None
    return True


def _write(folder: Path, handoff: Handoff, protected: Sequence[Path], progress: Progress) -> None:
    with ExitStack() as swaps:
        # The first in is swapped last, so the rule never lists files that are not yet there.
        rule, *others = (
            swaps.enter_context(replacing(folder / name, protected=protected))
            for name in (RULE_FILE, *(file.name for file in handoff.files))
        )
        listing = []
        for at, (file, temporary) in enumerate(zip(handoff.files, others, strict=True)):
            progress(at / len(others), "")
            rows = zip(*(cells for _, cells in file.columns), strict=True)
            write_csv(temporary, (header for header, _ in file.columns), rows)
            listing += _entry(file, temporary)
        lines = [*handoff.heading, *section("Files", [_FILES], listing), *handoff.rule]
        rule.write_text("\n".join(lines), "utf-8", "replace", "\r\n")
        progress(1.0, "")


def write_handoff(
    folder: Path, handoff: Handoff, protected: Sequence[Path], progress: Progress
) -> list[str]:
    """Returns notes on other files in the folder that could be taken for part of it."""
    is_new, earlier = _create(folder), _earlier_files(folder)
    names = [RULE_FILE, *(file.name for file in handoff.files)]
    # Today's tariff may well be called tariff.csv, and a decision does not record that file's name.
    if taken := [name for name in names if name not in earlier and os.path.lexists(folder / name)]:
        message = f"'{taken[0]}' in '{folder}' is not from an earlier hand-off, so it stays."
        raise InputError(Fault(message, "Choose a new or an empty folder."))
    try:
        _write(folder, handoff, protected, progress)
    except BaseException:
        if is_new:
            with suppress(OSError):
                folder.rmdir()
        raise
    return _clear_leftovers(folder, names, earlier, protected)
