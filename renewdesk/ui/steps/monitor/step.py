"""The Monitor step's views and state."""

from functools import partial

from renewdesk.ui.pages.step import Step
from renewdesk.ui.project.extracts import PricedExtract
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.monitor.applied import AppliedView
from renewdesk.ui.steps.monitor.backtest import BacktestView


def _state(store: ResultStore) -> str:
    if store.outcomes is not None:
        return "Outcomes in"
    return "Extract priced" if isinstance(store.extract, PricedExtract) else "Nothing yet"


MONITOR = Step(
    "Monitor",
    "follow the year",
    _state,
    {
        "Apply": AppliedView,
        "Back-test": lambda c: BacktestView(c.store, partial(c.choose_table, purpose="outcomes")),
    },
)
