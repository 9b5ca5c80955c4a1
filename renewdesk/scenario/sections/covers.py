"""`[[covers]]`: the parts of the premium, each with its own cost and tariff."""

from typing import Annotated

from renewdesk.scenario.declaration import NUMBER_COLUMN, Section, Setting
from renewdesk.scenario.sections.cost import ClaimsSettings
from renewdesk.scenario.sections.tariff import TariffSettings


class CoverSettings(Section):
    name: Annotated[str, Setting("Name", "Its name in the results.")]
    premium: Annotated[
        str,
        Setting(
            "Premium", "Its current premium: 0 or blank where it is not bought.", NUMBER_COLUMN
        ),
    ]
    cost: Annotated[
        str | None, Setting("Expected cost", "Its claims expected in a year.", NUMBER_COLUMN)
    ] = None
    estimate: Annotated[
        ClaimsSettings | None,
        Setting(
            "Claims model",
            "Estimates its cost from past claims, in place of a cost column.",
            reads="estimated from the claims",
        ),
    ] = None
    tariff: Annotated[
        TariffSettings | None,
        Setting(
            "Tariff",
            "Its tables and rules, with the keys of [tariff]. Without it, its premium stays.",
        ),
    ] = None

    @property
    def has_cost(self) -> bool:
        return self.cost is not None or self.estimate is not None
