"""The Overview: who gets what change, the figures before and after, and the limits."""

from collections.abc import Callable

import numpy as np

from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.impact.breakdown import across, proposal_shares
from renewdesk.model.arrays import Mask
from renewdesk.ui.charts.plot import Plot
from renewdesk.ui.desktop.numbers import shown

ShowPolicies = Callable[[str, Mask], None]


class ChangePlot(Plot):
    """The dislocation as bars, each of which leads to its policies."""

    def __init__(self, title: str, name: str, show_policies: ShowPolicies) -> None:
        super().__init__(title, name)
        self._exhibit: Exhibit | None = None
        self._show_policies = show_policies
        self._proposed: list[object] = []
        self._bars = self.bars([0], [0], 0.01)
        self.canvas.setAntialiasing(False)  # Bars need none, and this plot follows the slider.
        self.canvas.setToolTip("Click a bar to see its policies.")
        self.on_click(lambda x, _: self._clicked(x))

    def show_bands(self, exhibit: Exhibit, measure: str = "Policies") -> None:
        self._exhibit, centres = exhibit, exhibit.numbers("Change")
        width = centres[1] - centres[0] if centres[1:] else 0.01
        heights = exhibit.numbers(measure)
        self.label(
            across(exhibit, "Change"),
            "change",
            measure,
            "count" if measure == "Policies" else "money",
        )
        self._bars.setOpts(x=np.array(centres), height=np.array(heights), width=0.85 * width)
        highest = max([*heights, *self._show_proposals(exhibit, measure)])
        self.tick_no_closer(round(width, 6))
        room = width * (0.7 if len(centres) > 2 else 2)
        self.item.setRange(
            xRange=(centres[0] - room, centres[-1] + room),
            yRange=(0, 1.05 * highest),
            padding=0,
        )

    def _show_proposals(self, exhibit: Exhibit, measure: str) -> list[float]:
        """Marks each one's policies in each band, and gives the marks' heights."""
        for marks in self._proposed:
            self.item.removeItem(marks)
        self._proposed, every = [], []
        self.clear_legend()
        shares = proposal_shares(exhibit) if measure == "Policies" else {}
        self.name("These prices" if shares else "", self.colours.accent, "▇")
        for number, (name, share) in enumerate(shares.items(), 1):
            heights = np.array(share) * sum(exhibit.numbers(measure))
            centres = np.array(exhibit.numbers("Change"))[heights > 0]
            self._proposed.append(self.points(centres, heights[heights > 0], number, name))
            every += heights.tolist()
        return every

    def _clicked(self, x: float) -> None:
        if self._exhibit is not None:
            self.open_band(int(np.abs(np.array(self._exhibit.numbers("Change")) - x).argmin()))

    def open_band(self, at: int) -> None:
        if self._exhibit is not None and self._exhibit.groups is not None:
            name = f"Change near {shown(self._exhibit.rows[at][0])}"
            self._show_policies(name, self._exhibit.groups == at)
