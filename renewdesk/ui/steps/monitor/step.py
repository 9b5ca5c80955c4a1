"""The Monitor step's inputs, views and state."""

from renewdesk.ui.pages.step import Step
from renewdesk.ui.steps.monitor.backtest import BacktestView

MONITOR = Step(
    "Monitor",
    "follow the year",
    lambda _: "",
    {"Back-test": lambda c: BacktestView(c.store, c.choose_table)},
)
