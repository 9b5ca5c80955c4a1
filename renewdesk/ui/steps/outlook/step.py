"""The Outlook step's inputs, views and state."""

from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.pages.step import Step
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.outlook.inputs import OutlookPanel
from renewdesk.ui.steps.outlook.shocks import ShocksView
from renewdesk.ui.steps.outlook.stress import StressView


def _state(store: ResultStore) -> str:
    return "Risks" if store.document.get(SETTINGS.test_group) is None else "Test group"


OUTLOOK = Step(
    "Outlook",
    "test the risks",
    _state,
    {"Sensitivity": lambda c: StressView(c.store), "Other risks": lambda c: ShocksView(c.store)},
    lambda c: OutlookPanel(c.store),
)
