"""The tariff's coefficients, today's against the new, and the ways to price side by side."""

import numpy as np

from renewdesk.analysis.approaches import approaches_exhibit
from renewdesk.analysis.result import Result
from renewdesk.analysis.tariffs import coefficients_exhibit, tariff_verdict
from renewdesk.model.prices import Prices
from renewdesk.tariff.result import Coefficient
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.views.view import View
from renewdesk.ui.widgets.basics import Combo, holder, note, row, stack
from renewdesk.ui.widgets.plot import Plot
from renewdesk.ui.widgets.tables import CellTable


class TariffView(View):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self._coefficients: tuple[Coefficient, ...] = ()
        self.verdict, self.approaches = note(role=""), CellTable("approaches", most_rows=8)
        self.factor, self.plot = Combo("tariff factor", 18), Plot(name="coefficients plot")
        self.table = CellTable("coefficients")
        self.factor.activated.connect(lambda _: self._plot())
        self.table.clicked.connect(lambda index: self._choose(index.row()))
        self.left = holder(stack(row("Factor", self.factor, None), (self.plot, 1)))
        self.lay_out(
            stack(self.verdict, self.approaches, (row((self.left, 2), (self.table, 3)), 1))
        )

    def draw(self, result: Result, prices: Prices) -> None:
        tariff = result.tariff
        if tariff is None:
            self.explain_absence(
                "Tick 'Fit a tariff' on the Tariff tab at the left, and choose its rating factors."
            )
            return
        self.verdict.say(tariff_verdict(tariff), "" if tariff.prices.met else "bad")
        self._coefficients = tariff.coefficients
        self.table.show_exhibit(coefficients_exhibit(tariff.coefficients))
        factors = list(
            dict.fromkeys(
                coefficient.factor for coefficient in tariff.coefficients if coefficient.level
            )
        )
        self.factor.offer([(name, name) for name in factors], self.factor.chosen)
        self.left.setHidden(not factors)
        self._plot()
        self.approaches.blank()
        self.compute(
            lambda progress: approaches_exhibit(result, progress), self.approaches.show_exhibit
        )

    def _choose(self, at: int) -> None:
        if (position := self.factor.findText(self._coefficients[at].factor)) >= 0:
            self.factor.setCurrentIndex(position)
            self._plot()

    def _plot(self) -> None:
        levels = [c for c in self._coefficients if c.level and c.factor == self.factor.chosen]
        self.plot.clear()
        if not levels:
            return
        places, exposure = np.arange(len(levels)), np.array([c.exposure for c in levels])
        current, new = [c.current for c in levels], [c.new for c in levels]
        low, high = min(current + new), max(current + new)
        span = (high - low) or 0.1
        # Exposure stands under the lines, on a scale of its own.
        floor = max(low - 0.6 * span, min(low, 0))
        self.plot.label("", "number", "Multiplier", "number")
        self.plot.bars(
            places,
            0.85 * (low - floor or 0.3 * span) * exposure / max(exposure.max(), 1),
            0.7,
            self.plot.colours.line,
            floor,
        )
        self.plot.line(places, current, 1, "Today", dots=True)
        self.plot.line(places, new, 0, "New", dots=True)
        self.plot.name("Policies (own scale)", self.plot.colours.line, "▇")
        self.plot.categories([c.level or "" for c in levels])
