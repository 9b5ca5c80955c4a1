"""The Report step's inputs, views and state."""

from renewdesk.ui.pages.step import Step
from renewdesk.ui.steps.report.inputs import PackPanel

REPORT = Step("Report", "write the report", lambda _: "", {"Preview": lambda c: PackPanel(c.store)})
