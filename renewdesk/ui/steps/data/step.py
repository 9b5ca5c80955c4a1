"""The Data step's inputs, views and state."""

from renewdesk.ui.pages.step import Step
from renewdesk.ui.steps.data.inputs import PortfolioPanel

DATA = Step(
    "Data",
    "check the data",
    lambda _: "",
    {"Portfolio": lambda c: PortfolioPanel(c.store, c.commands["review import"])},
)
