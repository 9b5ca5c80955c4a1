"""What the coefficients give before capping, beside what customers are offered."""

import numpy as np
from PySide6.QtWidgets import QWidget

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.ui.charts.plot import Plot
from renewdesk.ui.widgets.basics import note, row, stack
from renewdesk.ui.widgets.tables import CellTable


class CappingPage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.table, self.note = CellTable("capping", max_rows=8), note("…")
        self.plot = Plot(name="uncapped changes")
        self.setLayout(row((stack(self.table, self.note, None), 1), (self.plot, 1)))

    def show_capping(self, answer: tuple[Exhibit, Chart]) -> None:
        figures, chart = answer
        self.table.show_exhibit(figures)
        self.note.show_text(figures.note)
        centres = np.array(chart.values(0))
        width = centres[1] - centres[0] if len(centres) > 1 else 0.01
        self.plot.clear()
        self.plot.label(chart.across, "change", "Share of policies", "rate")
        for number, (name, _, column) in enumerate(chart.lines):
            colour = self.plot.colours.colour(1 - number)
            self.plot.bars(
                centres + (number - 0.5) * 0.42 * width, chart.values(column), 0.42 * width, colour
            )
            side = "left" if number == 0 else "right"
            self.plot.name(f"{name} ({side})", colour, "▇")
