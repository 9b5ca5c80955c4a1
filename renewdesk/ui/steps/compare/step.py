"""The Compare step's inputs, views and state."""

from renewdesk.ui.pages.step import Step
from renewdesk.ui.steps.compare.plans import CompareView
from renewdesk.ui.steps.compare.proposals import OwnPricesPanel
from renewdesk.ui.steps.compare.why import WhyView

COMPARE = Step(
    "Compare",
    "compare plans",
    lambda _: "",
    {"Plans": lambda c: CompareView(c.store), "Why": lambda c: WhyView(c.store)},
    lambda c: OwnPricesPanel(c.store),
)
