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
from renewdesk.ui.pages.step import Context
from renewdesk.ui.widgets.basics import finish_typing, literal

_KINDS = {"premium": "new premiums", "change": "changes"}


def _entry(menu: QMenu, text: str, act: Callable[[], object], enabled: bool = True) -> None:
    action = menu.addAction(literal(text))
    action.setEnabled(enabled)
    action.triggered.connect(lambda: act())


def add_plan_menu(parent: QWidget, context: Context) -> QMenu:
    document, commands = context.store.document, context.commands
    menu = QMenu(parent)
    columns = QMenu("A column of the portfolio", menu)

    def propose(proposal: dict[str, object]) -> None:
        finish_typing()
        document.edit(with_proposal(document.draft, proposal), "adding of a proposal")
        context.go("Compare", "Plans")

    def fill() -> None:
        menu.clear()
        room = has_room_for_a_proposal(document.draft)
        _entry(menu, "A copy of this plan", lambda: commands["duplicate"]())
        menu.addSeparator()
        _entry(menu, "A flat change", partial(propose, flat_proposal(document.draft)), room)
        menu.addMenu(columns).setEnabled(room)
        menu.addSeparator()
        _entry(
            menu, "Prices from a file, or an edited workbook…", lambda: commands["add from file"]()
        )
        _entry(menu, "A scenario file…", lambda: commands["import scenario"]())

    def fill_columns() -> None:
        columns.clear()
        for name, key in proposal_columns(document.table, document.draft):
            _entry(columns, f"{name}, as {_KINDS[key]}", partial(propose, {key: name}))
        if columns.isEmpty():
            columns.addAction("None looks like new premiums or changes").setEnabled(False)

    menu.aboutToShow.connect(fill)
    columns.aboutToShow.connect(fill_columns)
    fill()
    return menu
