"""The Demand step's inputs, views and state."""

from renewdesk.ui.pages.step import Step
from renewdesk.ui.steps.demand.curves import RenewalPanel

DEMAND = Step(
    "Demand",
    "describe your demand",
    lambda _: "",
    {"Curves": lambda c: RenewalPanel(c.store, c.choose_table)},
)
