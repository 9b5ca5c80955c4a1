"""The menu of the ways to add a plan."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu, QWidget

from renewdesk.api.editing.own_prices import (
    flat_proposal,
    has_room_for_a_proposal,
    proposal_columns,
    with_proposal,
)
from renewdesk.model.wording import shortened
from renewdesk.ui.pages.step import Context
from renewdesk.ui.widgets.basics import finish_typing, literal

_KINDS = {"premium": "new premiums", "change": "changes"}
_AT_HAND = 5  # Columns in the menu itself. Any others are one level down.


def _entry(menu: QMenu, text: str, act: Callable[[], object], enabled: bool = True) -> None:
    action = menu.addAction(literal(text))
    action.setEnabled(enabled)
    action.triggered.connect(lambda: act())


def add_plan_menu(parent: QWidget, context: Context) -> QMenu:
    document, commands = context.store.document, context.commands
    menu = QMenu(parent)
    columns = QMenu("More columns", menu)

    def propose(proposal: dict[str, object]) -> None:
        finish_typing()
        document.edit(with_proposal(document.draft, proposal), "adding of a proposal")
        context.go("Compare", "Plans")

    def fill() -> None:
        menu.clear()
        columns.clear()
        room = has_room_for_a_proposal(document.draft)
        _entry(menu, "A copy of this plan", commands["duplicate"])
        menu.addSeparator()
        _entry(menu, "A flat change", partial(propose, flat_proposal(document.draft)), room)
        for at, (name, key) in enumerate(proposal_columns(document.table, document.draft)):
            text = f"Column '{shortened(name, 40)}', as {_KINDS[key]}"
            _entry(menu if at < _AT_HAND else columns, text, partial(propose, {key: name}), room)
        if not columns.isEmpty():
            menu.addMenu(columns)
        menu.addSeparator()
        _entry(menu, "Prices from a file, or an edited workbook…", commands["add from file"])
        _entry(menu, "A scenario file…", commands["import scenario"])

    menu.aboutToShow.connect(fill)
    return menu
