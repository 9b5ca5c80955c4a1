"""The Report step's inputs, views and state."""

from renewdesk.ui.pages.step import Step
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.report.inputs import ReportPanel
from renewdesk.ui.steps.report.preview import PackPreview


def _state(store: ResultStore) -> str:
    if store.exportable is not None:
        return "Ready"
    return "Solving…" if store.solving else "Not ready"


REPORT = Step(
    "Report",
    "write the report",
    _state,
    {"Preview": lambda c: PackPreview(c.store)},
    ReportPanel,
)
