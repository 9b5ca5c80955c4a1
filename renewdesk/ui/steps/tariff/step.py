"""The Tariff step's inputs, views and state."""

from renewdesk.ui.pages.step import Step
from renewdesk.ui.steps.tariff.inputs import TariffPanel
from renewdesk.ui.steps.tariff.view import TariffView

TARIFF = Step(
    "Tariff",
    "fit a tariff",
    lambda _: "",
    {"Coefficients": lambda c: TariffView(c.store)},
    lambda c: TariffPanel(c.store, c.commands["tariff template"], print),
)
