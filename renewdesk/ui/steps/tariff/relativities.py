"""One factor's relativities, today's and the new, over bars of its exposure."""

from collections.abc import Sequence

import numpy as np

from renewdesk.api.editing.tariff_editing import Entry
from renewdesk.ui.charts.plot import Plot


class RelativitiesPlot(Plot):
    def show_entries(self, entries: Sequence[Entry], new: Sequence[float | None]) -> None:
        self.clear()
        if not entries:
            return
        places = np.arange(len(entries))
        current, fitted = (
            np.array(values, dtype=float) for values in ([e.today for e in entries], new)
        )
        if entries[0].level is None:  # Base and a formula's coefficients share no scale.
            self.label("", "number", "Move", "change")
            self.bars(
                places, np.nan_to_num(fitted / np.where(current == 0, np.nan, current) - 1), 0.4
            )
            self.categories([entry.factor for entry in entries])
            return
        known = [value for value in (*current, *fitted) if np.isfinite(value)] or [1.0]
        low, span = min(known), (max(known) - min(known)) or 0.1
        # Exposure is drawn under the lines, on a scale of its own.
        floor, exposure = (
            max(low - 0.6 * span, min(low, 0)),
            np.array([e.policies for e in entries]),
        )
        heights = 0.85 * (low - floor or 0.3 * span) * exposure / max(exposure.max(), 1)
        self.label("", "number", "Relativity", "number")
        self.bars(places, heights, 0.7, self.colours.line, floor)
        self.line(places, current, 1, "Today", dots=True)
        if np.isfinite(fitted).any():
            self.line(places, fitted, 0, "New", dots=True)
        self.name("Policies (own scale)", self.colours.line, "▇")
        self.categories([entry.level or "" for entry in entries])
