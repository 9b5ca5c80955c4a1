"""The Outlook step's inputs, views and state."""

from renewdesk.ui.pages.step import Step
from renewdesk.ui.steps.outlook.stress import StressView

OUTLOOK = Step(
    "Outlook", "test the risks", lambda _: "", {"Sensitivity": lambda c: StressView(c.store)}
)
