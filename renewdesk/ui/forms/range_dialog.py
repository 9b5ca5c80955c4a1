"""Bounds a column of numbers or dates."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import QLocale, Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from renewdesk.model.tables.dates import AmbiguousDates, moments
from renewdesk.scenario.criteria import DATE_WORDS, LOWER, NUMBER_WORDS, UPPER
from renewdesk.scenario.drafts import plain
from renewdesk.ui.desktop.numbers import Entry, entered, typed
from renewdesk.ui.widgets.basics import Combo, Label, button, note, row, stack


class RangeDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        column: str,
        entry: Entry,
        span: str,
        bounds: Mapping[str, Any],
        chosen: Callable[[dict[str, Any]], None],
    ) -> None:
        """An `entry` of "text" means dates. `span` says what the column holds."""
        super().__init__(parent.window())
        self.setWindowTitle("Range")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._entry, self._chosen, self._sides = entry, chosen, list[tuple[Combo, QLineEdit]]()
        words = DATE_WORDS if entry == "text" else NUMBER_WORDS
        for side, keys in (("lower", LOWER), ("upper", UPPER)):
            kind, line = Combo(f"{side} kind", 9), QLineEdit()
            given = next((key for key in keys if key in bounds), keys[0])
            kind.offer([(words[key].capitalize(), key) for key in keys], given)
            kind.setAccessibleName(f"Kind of {side} bound")
            line.setObjectName(f"{side} bound")
            line.setAccessibleName(f"{side.capitalize()} bound")
            line.setText(entered(bounds.get(given), entry))
            line.setPlaceholderText("any; such as 2027-01-31" if entry == "text" else "any")
            self._sides.append((kind, line))
        self._error, accept = note(role="bad"), button("OK", self._take, "main", "accept range")
        accept.setDefault(True)
        layout = stack(
            Label(column, "heading"),
            note(f"{span} A blank cell matches no range.".strip()),
            *(row(kind, (line, 1)) for kind, line in self._sides),
            self._error,
            row(None, accept, button("Cancel", self.reject)),
        )
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 46)
        self._sides[0][1].setFocus()

    def _read(self, text: str) -> float | str | None:
        if self._entry != "text":
            number = typed(text, self._entry)
            return None if isinstance(number, str) else number
        try:
            (moment,) = moments([text])
        except AmbiguousDates:  # Typed on this computer, it follows this computer's order.
            shape = QLocale().dateFormat(QLocale.FormatType.ShortFormat)
            moment = moments([text, "1/13/2000" if shape.startswith("M") else "13/1/2000"])[0]
        return None if moment is None else str(plain(moment))

    def _take(self) -> None:
        bounds: dict[str, Any] = {}
        for kind, line in self._sides:
            if text := line.text().strip():
                if (bound := self._read(text)) is None:
                    what = "a date such as 2027-01-31" if self._entry == "text" else "a number"
                    self._error.show_text(f"⚠ '{text}' is not {what}.")
                    return
                bounds[str(kind.chosen)] = bound
        if list(bounds.values()) != sorted(bounds.values()):
            self._error.show_text("⚠ The lower bound is above the upper one.")
            return
        self._chosen(bounds)
        self.accept()
