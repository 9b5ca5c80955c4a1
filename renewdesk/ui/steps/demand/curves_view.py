"""The renewal curves in use: their inputs beside their chart, whose points can be dragged."""

from functools import partial

from PySide6.QtWidgets import QWidget

from renewdesk.api.run.draft_curves import CurvePreview, preview_chart, preview_curves
from renewdesk.model.errors import InputError
from renewdesk.ui.charts.handles import HandleChartView
from renewdesk.ui.pages.step import Context, lay_out_beside
from renewdesk.ui.steps.demand.curves import CurvesPanel
from renewdesk.ui.widgets.basics import button, holder, note, row, stack

_SAMPLE = (
    "⚠ This curve is a sample, and the pack will say so. Estimate your customers' own, or type or "
    "paste them over it."
)


class CurvesView(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._store, self._panel = context.store, CurvesPanel(context.store)
        self._panel.setAccessibleName("Inputs of the curves")
        self._chart = HandleChartView("curves", self._panel.move_point, self._hold)
        self._warnings, self._is_held = note(role="warning"), False
        estimate = partial(context.go, "Demand", "Estimate")
        start = button("Estimate from past offers", estimate, "main", "start estimate")
        self._sample = holder(row((note(_SAMPLE, "warning"), 1), start), 8, "card")
        results = holder(stack(self._sample, (self._chart, 1), self._warnings), 10)
        lay_out_beside(self, self._panel, results)
        self._panel.refreshed.connect(self._follow)

    def _hold(self, held: bool) -> None:
        """A drag is undone as one step."""
        document = self._store.document
        (document.begin_gesture if held else document.end_gesture)()
        self._is_held = held
        self._follow()

    def _follow(self) -> None:
        project = self._store.document.project
        if not self._is_held:  # The chart must not move under the pointer.
            self._sample.setVisible(self._panel.is_sample(confirmed_too=False))
        self._chart.show_handles(self._panel.handles())
        keys = "renewal", "bands", "changes", "portfolio", "tables", "calculated"
        inputs = project.table, [project.scenario.draft.get(key) for key in keys]
        work = partial(preview_curves, project, self._store.cache)
        self._panel.compute("curves", inputs, work, self._show, self._reject)

    def _show(self, preview: CurvePreview) -> None:
        self._chart.show_chart(preview_chart(preview))
        self._warnings.show_text("\n".join(f"⚠ {warning}" for warning in preview.warnings))

    def _reject(self, error: InputError) -> None:
        self._chart.show_message(f"The curves cannot be drawn. {error.faults[0].message}")
        self._warnings.show_text("")
