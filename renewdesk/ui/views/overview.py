"""The Overview: who gets what change, the figures before and after, and the limits."""

from collections.abc import Callable
from functools import partial

import numpy as np

from renewdesk.analysis.breakdown import dislocation
from renewdesk.analysis.exhibit import Exhibit, Figure
from renewdesk.analysis.headline import conflicts_exhibit, figures_exhibit, limits_exhibit, verdict
from renewdesk.analysis.result import Result
from renewdesk.api.edits import adoptions
from renewdesk.model.arrays import Mask
from renewdesk.model.prices import Prices
from renewdesk.scenario.drafts import Edits
from renewdesk.ui.numbers import entered, shown
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.views.view import View
from renewdesk.ui.widgets.basics import Label, button, empty, holder, note, row, stack, tip
from renewdesk.ui.widgets.plot import Plot
from renewdesk.ui.widgets.tables import CellTable

ShowPolicies = Callable[[str, Mask], None]
_MOST_OFFERED = 8


class ChangePlot(Plot):
    """The dislocation as bars, each of which leads to its policies."""

    def __init__(self, title: str, name: str, show_policies: ShowPolicies) -> None:
        super().__init__(title, name)
        self._exhibit: Exhibit | None = None
        self._show_policies = show_policies
        self._bars = self.bars([0], [0], 0.01)
        self.canvas.setAntialiasing(False)  # Bars need none, and this plot follows the slider.
        self.canvas.setToolTip("Click a bar to see its policies.")
        self.on_click(lambda x, _: self._clicked(x))

    def show_bands(self, exhibit: Exhibit, measure: str = "Policies") -> None:
        self._exhibit, centres = exhibit, exhibit.numbers("Change")
        width = centres[1] - centres[0] if centres[1:] else 0.01
        heights = exhibit.numbers(measure)
        self.label("Change", "change", measure, "count" if measure == "Policies" else "money")
        self._bars.setOpts(x=np.array(centres), height=np.array(heights), width=0.85 * width)
        self.tick_no_closer(round(width, 6))
        room = width * (0.7 if len(centres) > 2 else 2)
        self.item.setRange(
            xRange=(centres[0] - room, centres[-1] + room),
            yRange=(0, 1.05 * max(heights)),
            padding=0,
        )

    def _clicked(self, x: float) -> None:
        if self._exhibit is not None:
            self.open_band(int(np.abs(np.array(self._exhibit.numbers("Change")) - x).argmin()))

    def open_band(self, at: int) -> None:
        if self._exhibit is not None and self._exhibit.groups is not None:
            name = f"Change near {shown(self._exhibit.rows[at][0])}"
            self._show_policies(name, self._exhibit.groups == at)


class Overview(View):
    def __init__(self, store: ResultStore, show_policies: ShowPolicies) -> None:
        super().__init__(store)
        self.changes = ChangePlot("Policies by change in premium", "changes", show_policies)
        self.figures = CellTable("figures", most_rows=10)
        self.limits = CellTable("limits", most_rows=5)
        self.verdict, self.conflicts = note(role=""), CellTable("conflicts", most_rows=8)
        self.offers = stack()
        self.priced = holder(stack((self.changes, 1), self.figures, self.limits))
        title = Label("No prices meet the limits", "heading")
        self.unpriced = holder(stack(title, self.verdict, self.conflicts, self.offers, None))
        self.lay_out(stack(self.priced, self.unpriced))

    def draw(self, result: Result, prices: Prices) -> None:
        self.unpriced.hide()
        self.priced.show()
        self.changes.show_bands(dislocation(result.problem, prices))
        self.figures.show_exhibit(figures_exhibit(result, prices))
        limits = limits_exhibit(result, prices)
        self.limits.show_exhibit(limits.by_priority())
        self.limits.horizontalHeader().setToolTip(tip(limits.note))
        self.limits.setHidden(not limits.rows)

    def draw_without_prices(self, result: Result) -> None:
        self.priced.hide()
        self.unpriced.show()
        conflicts = conflicts_exhibit(result)
        self.verdict.say(f"{verdict(result)} {conflicts.note if conflicts.rows else ''}")
        self.conflicts.show_exhibit(conflicts)
        self.conflicts.setHidden(not conflicts.rows)
        empty(self.offers)
        for at, (key, setting, limit) in enumerate(adoptions(result)[:_MOST_OFFERED]):
            limits = result.problem.scenario.limits
            stated = None if limit.setting is None else limits[limit.setting]
            basis = stated.basis if stated else "absolute"
            rate = limit.measure.unit == "rate" or basis == "growth"
            number = entered(setting, "percent") if rate else shown(Figure(setting, "money"))
            number += {"growth": " growth", "shift": " on before"}.get(basis, "")
            whose = (
                f"{limit.measure.label} (each {stated.each})"
                if stated and stated.each
                else limit.name
            )
            adopt = partial(self._adopt, {key: setting})
            offer = button(f"Set {whose} to {number}", adopt, "main", f"adopt {at}")
            self.offers.addWidget(holder(row(offer, None)))

    def _adopt(self, edit: Edits) -> None:
        # The limits of a stale result may since have moved in the list.
        if self.store.is_current:
            self.store.document.edit(edit, "adoption of a limit")
        self.store.solve()
