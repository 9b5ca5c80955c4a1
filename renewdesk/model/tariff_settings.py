"""`[tariff]`: today's tariff, and how its coefficients may move."""

from typing import Literal

from pydantic import Field

from renewdesk.model.settings import Settings


class TariffSettings(Settings):
    factors: list[str] = Field(default_factory=list)
    fit: Literal["refit", "direct"] = "refit"
    lead: Literal["individual", "tariff"] = "individual"
