"""The Monitor step's views and state."""

from renewdesk.ui.pages.step import Step
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.monitor.applied import AppliedView
from renewdesk.ui.steps.monitor.backtest import BacktestView
from renewdesk.ui.steps.monitor.reconcile import ReconcileView


def _state(store: ResultStore) -> str:
    monitoring = store.document.project.monitoring
    if monitoring.outcomes is not None:
        return "Outcomes in"
    count = len(monitoring.extracts)
    return f"{count} extracts" if count > 1 else "1 extract" if count else "Nothing yet"


MONITOR = Step(
    "Monitor",
    "follow the year",
    _state,
    {"Apply": AppliedView, "Reconcile": ReconcileView, "Back-test": BacktestView},
)
