"""The Report step's inputs, views and state."""

from renewdesk.ui.pages.step import Step
from renewdesk.ui.steps.report.inputs import ReportPanel
from renewdesk.ui.steps.report.preview import PackPreview

REPORT = Step(
    "Report",
    "write the report",
    lambda store: "" if store.exportable is None else "ready",
    {"Preview": lambda c: PackPreview(c.store)},
    ReportPanel,
)
