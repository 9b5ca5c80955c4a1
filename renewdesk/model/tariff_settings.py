"""`[tariff]`: today's tariff, and how its coefficients may move."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from renewdesk.model.settings import LARGEST, Number, Settings

BASE = "Base"
CROSS = " × "  # Joins the two names of an interaction, and of each of its levels.
FORMULA_LABEL = "Formula"
MONEY_LABELS = {
    "fee": "Fixed fee",
    "min_premium": "Minimum premium",
    "max_premium": "Maximum premium",
}
MOST_FACTORS = 60
MOST_COEFFICIENTS = 2_000

Money: TypeAlias = Annotated[float, Field(gt=0, le=LARGEST)]
Digits: TypeAlias = Annotated[int, Field(ge=0, le=12)]
Pair: TypeAlias = Annotated[list[str], Field(min_length=2, max_length=2)]


class Move(Settings):
    """Bounds on New / Current − 1, for a factor, one of its levels, a coefficient or Base."""

    factor: str
    level: str | None = None
    min: Number | None = None
    max: Number | None = None


class TariffSettings(Settings):
    factors: Annotated[list[str], Field(max_length=MOST_FACTORS)] = []
    interactions: Annotated[list[Pair], Field(max_length=MOST_FACTORS)] = []
    multipliers: dict[str, dict[str, Number]] = {}  # Today's, by factor and level.
    base: Money | None = None
    fee: Annotated[float, Field(ge=0, le=LARGEST)] = 0.0
    min_premium: Money | None = None
    max_premium: Money | None = None
    start: Literal["given", "ones", "inferred"] = "given"
    formula: str | None = None
    coefficients: dict[str, Number] = {}
    keep_deviation: bool = True

    fit: Literal["refit", "direct"] = "refit"
    loss: Literal["log", "money"] = "log"
    lead: Literal["individual", "tariff"] = "individual"
    max_move: Annotated[float, Field(ge=0, le=1e6)] | None = None
    moves: Annotated[list[Move], Field(max_length=MOST_COEFFICIENTS)] = []
    locked: list[str] = []  # Base, whole factors, and a formula's coefficients.
    locked_levels: dict[str, list[str]] = {}
    monotone: dict[str, Literal["increasing", "decreasing"]] = {}
    digits: Digits | None = None
    base_digits: Digits | None = None
    thin_below: Annotated[float, Field(ge=0, le=LARGEST)] | None = None  # In policies.

    def amounts(self) -> list[tuple[str, str, float]]:
        """The key, label and value of the fee, the minimum and the maximum, where given."""
        every = ((key, label, getattr(self, key)) for key, label in MONEY_LABELS.items())
        return [part for part in every if part[2]]

    def fixed_parts(self) -> list[tuple[str, float | str]]:
        """What a sheet must list beside the coefficients to describe the tariff, by its label."""
        formula = [] if self.formula is None else [(FORMULA_LABEL, self.formula)]
        return [*formula, *((label, value) for _, label, value in self.amounts())]
