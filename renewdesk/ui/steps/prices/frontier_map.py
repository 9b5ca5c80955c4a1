"""The frontier of two limits as a heat map, with a click to go there."""

import math

from PySide6.QtWidgets import QWidget

from renewdesk.analysis.alternatives.frontier_map import cells_exhibit, setting_figure
from renewdesk.analysis.exhibits.exhibit import Figure, amount_apart
from renewdesk.api.editing.edits import frontier_adoption
from renewdesk.api.run.frontiers import TracedMap
from renewdesk.scenario.drafts import value_at
from renewdesk.scenario.paths import SETTINGS
from renewdesk.solver.frontiers.two_limits import FrontierMap
from renewdesk.ui.charts.plot import Plot
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import note, stack
from renewdesk.ui.widgets.tables import CellTable

_HINT = (
    "Each cell shows, rounded, what individual prices give up against the best cell. Where it is "
    "blank, none were found. Click a cell, or open a row below, to adopt both limits."
)


def _given_up(found: FrontierMap) -> list[tuple[int, int, float, str]]:
    objective = found.across.objective
    gains = [objective.sign * point.objective for _, _, point in found.cells]
    best, spread = max(gains), max(gains) - min(gains) or 1.0
    # Digits finer than the gaps would only show noise.
    widest = max(point.gap * abs(point.objective) for _, _, point in found.cells)
    digits = -round(math.log10(max(widest, 1e-12 * abs(best), 1e-12)))
    cells = []
    for (column, row, _), gain in zip(found.cells, gains, strict=True):
        lost = round(best - gain, digits)
        whole = objective.unit == "money" and (digits <= 0 or spread >= 1_000)
        figure = Figure(lost, "count") if whole else amount_apart(lost, objective.unit)
        cells.append((column, row, (best - gain) / spread, shown(figure).lstrip("+")))
    return cells


class FrontierMapPage(QWidget):
    def __init__(self, store: ResultStore) -> None:
        super().__init__()
        self._store, self.plot = store, Plot(name="frontier map", height=170)
        self.reading, self.table = note(_HINT), CellTable("frontier cells", max_rows=3)
        self.reading.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.traced: TracedMap | None = None
        self._places: dict[tuple[int, int], int] = {}
        self.plot.on_hover(lambda x, y: self._read(self._places.get((round(x), round(y)))))
        self.plot.on_click(lambda x, y: self._adopt(self._places.get((round(x), round(y)))))
        self.table.row_opened.connect(self._adopt)
        self.setLayout(stack((self.plot, 1), self.reading, self.table))

    def empty(self) -> None:
        self.traced, self._places = None, {}
        self.plot.clear()
        self.plot.item.hide()
        self.table.fill((), 0, lambda *_: None)

    def show_map(self, traced: TracedMap) -> None:
        self.empty()
        self.traced = self._store.mapped = traced
        found, exhibit = traced.found, cells_exhibit(traced.found)
        if not found.cells:
            self.reading.show_text("The other limits cannot be met, whatever these two are.")
            return
        self._places = {cell[:2]: at for at, cell in enumerate(found.cells)}
        axes = (found.across, found.across_settings), (found.up, found.up_settings)
        across, up = ([shown(setting_figure(axis, s)) for s in values] for axis, values in axes)
        self.plot.item.show()
        self.plot.label(exhibit.headers[0], "number", exhibit.headers[1], "number")
        self.plot.heat_map(_given_up(found), across, up)
        stated = [
            value_at(self._store.document.draft, SETTINGS.limits[at][axis.side])
            for at, (axis, _) in zip(traced.positions, axes, strict=True)
        ]
        if stated[0] in found.across_settings and stated[1] in found.up_settings:
            place = found.across_settings.index(stated[0]), found.up_settings.index(stated[1])
            self.plot.outline(*place)
        self.table.show_exhibit(exhibit)
        self.reading.show_text(_HINT)

    def _read(self, at: int | None) -> None:
        self.reading.show_text(_HINT if at is None else self.table.row_in_words(at))

    def _adopt(self, at: int | None) -> None:
        if self.traced is None or at is None:
            return
        if self._store.is_current:
            found, document = self.traced.found, self._store.document
            column, row, _ = found.cells[at]
            across, up = (
                frontier_adoption(document.draft, axis, setting, binds=False)
                for axis, setting in (
                    (found.across, found.across_settings[column]),
                    (found.up, found.up_settings[row]),
                )
            )
            document.edit({**across, **up}, "adoption of a point")
        self._store.solve()
