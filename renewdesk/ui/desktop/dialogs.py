"""The few dialogs: choosing a file, and decisions. Everything else is shown in place."""

import os
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QWidget

from renewdesk.ui.desktop.preferences import Preferences

_TABLES = "*.xlsx *.xlsm *.xlsb *.xls *.ods *.csv *.tsv *.txt"
TABLES = f"Excel and text files ({_TABLES});;All files (*)"
ANYTHING = f"Portfolios and projects ({_TABLES} *.renewdesk);;All files (*)"
SCENARIOS = "Scenarios (*.toml)"
_KINDS = {
    ".xlsx": "Excel workbook (*.xlsx)",
    ".pdf": "PDF (*.pdf)",
    ".toml": SCENARIOS,
    ".renewdesk": "RenewDesk project (*.renewdesk)",
}


def open_path(parent: QWidget, title: str, kinds: str, start: Path | None = None) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(
        parent, title, str(start or Preferences().folder()), kinds
    )
    return Path(name) if name else None


def folder_path(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(Preferences().folder()))
    return Path(name) if name else None


def safe_name(name: str) -> str:
    return "".join("-" if letter in '<>:"/\\|?*' or letter < " " else letter for letter in name)


def save_path(parent: QWidget, title: str, suggested: str) -> Path | None:
    start = Preferences().folder() / safe_name(suggested)
    name, _ = QFileDialog.getSaveFileName(parent, title, str(start), _KINDS[start.suffix])
    if not name or name.lower().endswith(start.suffix):
        return Path(name) if name else None
    # The dialog asked about replacing the name as typed, not the one with its ending.
    path = Path(name + start.suffix)
    taken = os.path.lexists(path)  # Unlike Path.exists, it tolerates a disconnected share.
    free = not taken or decide(parent, f"Replace '{path.name}'?", "Replace") == "Replace"
    return path if free else None


def _box(parent: QWidget, text: str, icon: QMessageBox.Icon) -> QMessageBox:
    box = QMessageBox(icon, "RenewDesk", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setText(text)
    return box


def decide(parent: QWidget, question: str, *answers: str) -> str | None:
    """The answer chosen, or None for Cancel."""
    box = _box(parent, question, QMessageBox.Icon.Question)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(buttons[0])
    box.exec()
    pairs = zip(answers, buttons, strict=True)
    chosen = next((answer for answer, button in pairs if button is box.clickedButton()), None)
    box.deleteLater()
    return chosen


def choose(parent: QWidget, title: str, label: str, options: list[str]) -> str | None:
    option, accepted = QInputDialog.getItem(parent, title, label, options, 0, False)
    return option if accepted else None


def ask_name(parent: QWidget, title: str, name: str) -> str | None:
    text, accepted = QInputDialog.getText(parent, title, "Name", text=name)
    return text if accepted else None


def inform(parent: QWidget, text: str) -> None:
    box = _box(parent, text, QMessageBox.Icon.NoIcon)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
