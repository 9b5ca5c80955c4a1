"""The Monitor step's views and state."""

from renewdesk.ui.pages.step import Step
from renewdesk.ui.project.extracts import PricedExtract
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.monitor.applied import AppliedView
from renewdesk.ui.steps.monitor.backtest import BacktestView


def _state(store: ResultStore) -> str:
    if store.outcomes is not None:
        return "outcomes loaded"
    return "extract priced" if isinstance(store.extract, PricedExtract) else ""


MONITOR = Step(
    "Monitor",
    "follow the year",
    _state,
    {"Apply": AppliedView, "Back-test": lambda c: BacktestView(c.store, c.choose_table)},
)
