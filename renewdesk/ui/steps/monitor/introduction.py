"""What a view shows before its file is loaded: what it is for, and what to do."""

from PySide6.QtWidgets import QWidget

from renewdesk.ui.widgets.basics import Label, holder, note, row, stack

_DIGITS = 84  # A line that is easy to read.


def introduction(title: str, purpose: str, *steps: str) -> QWidget:
    numbered = (note(f"{number}.  {step}", "") for number, step in enumerate(steps, 1))
    layout = stack(Label(title, "verdict"), note(purpose, ""), *numbered)
    layout.setSpacing(10)
    card = holder(layout, margin=16, role="card")
    card.setMaximumWidth(card.fontMetrics().horizontalAdvance("0") * _DIGITS)
    return holder(row((card, 100), None))
