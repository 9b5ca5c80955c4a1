"""The Prices step's inputs, views and state."""

from renewdesk.ui.pages.step import Step
from renewdesk.ui.steps.prices.limits import LimitsPanel
from renewdesk.ui.steps.prices.policies import PoliciesView
from renewdesk.ui.steps.prices.summary import Overview
from renewdesk.ui.steps.prices.who_pays.view import who_pays

PRICES = Step(
    "Prices",
    "set the prices",
    lambda _: "",
    {
        "Summary": lambda c: Overview(
            c.store, lambda name, subset: c.go("Prices", "Policies").narrow(name, subset)
        ),
        "Who pays": who_pays,
        "Policies": lambda c: PoliciesView(c.store),
    },
    lambda c: LimitsPanel(c.store),
)
