"""What each choice under "Show" is: a view with choices of its own, which leads to policies."""

from collections.abc import Sequence
from typing import Protocol, cast

from PySide6.QtWidgets import QWidget

from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.model.arrays import Mask
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.pages.step import Context
from renewdesk.ui.pages.view import View
from renewdesk.ui.widgets.basics import Combo, named

_WIDEST_CHOICE = 28  # Digits.
WAITING = "Working it out…"
CLICK_A_BAR = "Click a bar, or double-click a row, to see its policies."


class _Narrows(Protocol):
    def narrow(self, name: str, subset: Mask | None) -> None: ...


class Page(View):
    def __init__(self, context: Context) -> None:
        super().__init__(context.store)
        self.context = context
        self.choices: Sequence[QWidget | str] = ()  # They stand beside "Show".
        self.columns: Sequence[Combo] = ()  # Those of them that list the columns.

    def combo(self, name: str, accessible_name: str, characters: int = 12) -> Combo:
        combo = named(Combo(characters=characters), name, accessible_name)
        combo.setMaximumWidth(combo.fontMetrics().horizontalAdvance("0") * _WIDEST_CHOICE)
        combo.activated.connect(lambda _: self.redraw())
        return combo

    def show_policies(self, name: str, subset: Mask) -> None:
        cast("_Narrows", self.context.go("Prices", "Policies")).narrow(name, subset)

    def open_group(self, exhibit: Exhibit | None, at: int, prefix: str = "") -> None:
        """Shows the policies of an exhibit's row."""
        if exhibit is not None and exhibit.groups is not None and 0 <= at < len(exhibit.rows):
            whole = exhibit.has_total and at == len(exhibit.rows) - 1
            name = f"{prefix or f'{exhibit.headers[0]}:'} {shown(exhibit.rows[at][0])}"
            self.show_policies("" if whole else name, (exhibit.groups == at) | whole)


def offer_columns(combo: Combo, names: Sequence[str], usual: str) -> str:
    """Lists the columns, keeping the user's choice if it is still there. Returns the choice."""
    combo.offer([(name, name) for name in names], combo.chosen if combo.chosen in names else usual)
    return str(combo.chosen)
