"""The table component on its own."""

from PySide6.QtWidgets import QApplication

from renewdesk.analysis.costs.indication import indication_exhibit
from renewdesk.model.costs.projection import Indication
from renewdesk.ui.desktop.theme import apply_theme
from renewdesk.ui.widgets.basics import holder, stack
from renewdesk.ui.widgets.tables import CellTable


def test_the_header_settles_at_every_width(qtbot):
    """Where a header only just fits on one line, a scroll bar must not make it flip for ever."""
    apply_theme("light")
    totals, heights = Indication(400, 360_000, 270_000, 270_000, 270_000, 0, 0, 0), []
    for width in range(320, 440, 2):
        table = CellTable("table", max_rows=11)
        table.rigid = True
        qtbot.addWidget(page := holder(stack(table, None)))
        page.resize(width, 400)
        page.show()
        for proposed in (None, 0.02):
            QApplication.processEvents()
            table.show_exhibit(indication_exhibit(totals, proposed, every_line=True))
        heights.append(table.horizontalHeader().height())
    assert heights == sorted(heights, reverse=True)
    assert heights[0] > heights[-1]
