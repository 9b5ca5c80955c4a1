"""A result's figures by cover. It shows only where there are several."""

from PySide6.QtWidgets import QWidget

from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.results.covers import cover_exhibit
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.ui.pages.view import View
from renewdesk.ui.widgets.basics import note, stack
from renewdesk.ui.widgets.tables import CellTable


class CoverTable(QWidget):
    def __init__(self, name: str, max_rows: int = 12) -> None:
        super().__init__()
        self.table, self._note = CellTable(name, max_rows), note()
        self.setLayout(stack(self.table, self._note))
        self.hide()

    def draw(self, view: View, result: Result, prices: Prices) -> None:
        problem = result.problem
        self.setVisible(len(problem.covers) > 1)
        if len(problem.covers) > 1:
            view.compute(
                lambda _: cover_exhibit(problem, result.before, prices), self._show, part="covers"
            )

    def _show(self, exhibit: Exhibit) -> None:
        self.table.show_exhibit(exhibit)
        self._note.show_text(exhibit.note)
