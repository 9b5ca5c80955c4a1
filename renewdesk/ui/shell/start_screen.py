"""The first thing on show: open a file, try an example, or go back to recent work."""

import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from renewdesk.ui.desktop.preferences import Preferences
from renewdesk.ui.project.recovery import Leftover, leftovers
from renewdesk.ui.widgets.basics import Label, button, choice, holder, note, row, stack, tip


class StartScreen(QWidget):
    def __init__(
        self,
        choose: Callable[[], None],
        example: Callable[[str], None],
        open_file: Callable[[Path], None],
        recover: Callable[[Leftover], None],
    ) -> None:
        super().__init__()
        column = stack(
            Label("RenewDesk", "title"),
            note(
                "Find each policy's best renewal premium, and the tariff that comes closest to it."
            ),
        )
        column.setSpacing(8)
        for leftover in leftovers()[:2]:
            text = f"Recover unsaved work on {leftover.name}\n"
            text += f"Kept on {leftover.saved:%d %B at %H:%M}; RenewDesk then ended unexpectedly"
            offer = holder(row((_choice(text, partial(recover, leftover), "recover"), 1)))
            layout = offer.layout()
            assert layout is not None
            layout.addWidget(button("Discard", partial(_discard, leftover, offer), name="discard"))
            column.addWidget(offer)
        for text, action, name in (
            (
                "Open a portfolio or a project…\n"
                "An Excel or CSV file with one row per policy. You can also drop it here.",
                choose,
                "open",
            ),
            (
                "Try the example\n"
                "10,000 synthetic motor policies with costs, channels and past offers",
                partial(example, "motor"),
                "example",
            ),
            (
                "Try the paper's case\n"
                "Its premiums and its renewal table, from Bai and others (2016)",
                partial(example, "paper"),
                "paper",
            ),
        ):
            column.addWidget(_choice(text, action, name))
        recent = Preferences().recent()
        if recent:
            column.addWidget(Label("Recent", "heading"))
        for path in recent[:5]:
            text = self.fontMetrics().elidedText(
                f"{path.name}   ({path.parent})", Qt.TextElideMode.ElideRight, 520
            )
            entry = button(text, partial(open_file, path), "choice", "recent")
            entry.setToolTip(tip(str(path)))
            column.addWidget(entry)
        middle = holder(column)
        middle.setMinimumWidth(580)
        self.setLayout(stack(None, row(None, middle, None), None))


def _discard(leftover: Leftover, offer: QWidget) -> None:
    shutil.rmtree(leftover.folder, ignore_errors=True)
    offer.hide()


def _choice(text: str, chosen: Callable[[], None], name: str) -> QWidget:
    title, description = text.rsplit("\n", 1)
    return choice(title, description, chosen, name)
