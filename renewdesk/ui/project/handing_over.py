"""Writes a hand-off to IT, into a folder of its own."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.api.year.handing_over import hand_over
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.project.result_store import ResultStore


def write_hand_off(
    parent: QWidget, store: ResultStore, priced: Priced, name: str, warn: Callable[[str], None]
) -> None:
    """`name` is that of the new folder."""
    if (place := dialogs.folder_path(parent, "Where to put the hand-off's folder")) is None:
        return
    name = dialogs.safe_name(name)
    folder = place if place.name == name else place / name
    question = f"Replace the hand-off in '{folder.name}'?"
    if os.path.lexists(folder) and dialogs.decide(parent, question, "Replace") is None:
        return

    def done(summary: dict[str, Any]) -> None:
        warn("\n".join(f"⚠ {warning}" for warning in summary["warnings"]))
        store.status_message.emit(f"Saved {', '.join(summary['files'])} in {folder}")

    work = partial(hand_over, folder, priced, store.document.inputs)
    stopped = partial(store.status_message.emit, "Stopped writing the hand-off")
    store.runner.submit(
        Job(f"write hand-off {folder}", work, done, None, "Writing the hand-off", stopped)
    )
