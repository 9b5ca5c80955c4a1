"""A fitted claims model: what is needed to assess it and price with it, without the experience."""

import math
from collections.abc import Mapping
from typing import Any, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from renewdesk.model.errors import Fault, InputError

Kind: TypeAlias = Literal["frequency", "severity", "pure_premium"]
_Z_95, _ONE_SIDED_95 = 1.959963984540054, 1.6448536269514722
_LARGEST_LOG = 700.0  # Its exponential is still a finite number.


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Term(_Record):
    """A level of a factor, or a number that enters linearly, with the experience behind it."""

    factor: str
    level: str | None  # None for a number, whose relativity is per unit.
    exposure: float
    claims: float  # Without a column of their numbers, the rows with an amount.
    span: tuple[float, float, float] | None = None  # A number's lowest, mean and highest value.


class Effect(_Record):
    """A coefficient: the logarithm of a relativity."""

    value: float
    se: float | None = None  # None for a reference level, an aliased term, or no effect at all.
    credibility: float | None = None  # Where it was shrunk.

    @property
    def relativity(self) -> float:
        return math.exp(min(self.value, _LARGEST_LOG))

    @property
    def interval(self) -> tuple[float, float] | None:
        """The relativity's 95% confidence interval."""
        if self.se is None:
            return None
        low, high = (min(self.value + z * self.se, _LARGEST_LOG) for z in (-_Z_95, _Z_95))
        return math.exp(low), math.exp(high)


class Component(_Record):
    """One generalised linear model with a log link."""

    kind: Kind
    power: float  # Of its variance function.
    intercept: Effect
    effects: tuple[Effect, ...]  # One for each of the model's terms.
    deviance: float
    dispersion: float
    observations: int


class Outcome(_Record):
    """Actual against expected claims in a group of rows. Large losses are capped and spread."""

    column: str  # Empty for the groups of the lift.
    level: str
    exposure: float
    actual: float
    expected: float
    variance: float  # Of the actual amount, if the model is right.

    @property
    def margin(self) -> float:
        """Half the width of the actual amount's 95% range."""
        return _Z_95 * math.sqrt(self.variance)


class Validation(_Record):
    """Predictions for rows that were held out of the fit."""

    rows: int
    gain: float  # The share of the mean's deviance that the model removes; it may be negative.
    gain_se: float
    lift: tuple[Outcome, ...]  # From the lowest predicted cost to the highest.

    @property
    def beats_the_mean(self) -> bool:
        return self.gain > _ONE_SIDED_95 * self.gain_se

    @property
    def verdict(self) -> str:
        if self.beats_the_mean:
            return "On held-out rows, the claims model predicts better than the mean."
        if self.gain > 0:
            return (
                "On held-out rows, the claims model predicts no better than the mean, beyond what "
                "chance could explain."
            )
        return "On held-out rows, the claims model predicts no better than the mean."


class ClaimsModel(_Record):
    """A policy's cost for a year is `scale` times the product of the components."""

    terms: tuple[Term, ...]  # By factor, in the order of its levels. Reference levels included.
    components: tuple[Component, ...] = Field(min_length=1)
    scale: float = Field(gt=0)  # Makes the model sum to `paid`.
    source: str  # Where the experience came from, in words.
    sha256: str  # Of the figures and levels that were fitted.
    rows: int
    exposure: float
    claims: float
    paid: float
    capped_rows: int = 0
    above_cap: float = 0.0
    shrunk: bool = False
    validation: Validation | None = None  # None without factors, or with too few claims.
    by_column: tuple[Outcome, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def factors(self) -> list[str]:
        return list(dict.fromkeys(term.factor for term in self.terms))

    @property
    def combined(self) -> tuple[Effect, ...]:
        """Each term's effect on the cost. The components' errors are independent."""
        effects = []
        for parts in zip(*(component.effects for component in self.components), strict=True):
            errors = [part.se for part in parts if part.se is not None]
            value = sum(part.value for part in parts)
            effects.append(Effect(value=value, se=math.hypot(*errors) if errors else None))
        return tuple(effects)

    def to_record(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_defaults=True)

    @classmethod
    def from_record(cls, record: object) -> "ClaimsModel":
        damaged = InputError(Fault("The saved claims model is damaged.", "Estimate it again."))
        try:
            model = cls.model_validate(record)
        except ValidationError:
            raise damaged from None
        if any(len(component.effects) != len(model.terms) for component in model.components):
            raise damaged
        return model

    def summary(self) -> dict[str, Any]:
        """The JSON fields of the model."""
        totals = ("sha256", "rows", "exposure", "claims", "paid", "capped_rows", "above_cap")
        tested = self.validation
        return {
            "models": {part.kind: self._component_summary(part) for part in self.components},
            "experience": self.model_dump(include={*totals, "scale"}),
            "validation": tested
            and tested.model_dump(mode="json") | {"beats_the_mean": tested.beats_the_mean},
        }

    def _component_summary(self, component: Component) -> dict[str, Any]:
        names = [("Intercept", None), *((term.factor, term.level) for term in self.terms)]
        effects = component.intercept, *component.effects
        return component.model_dump(exclude={"kind", "intercept", "effects"}) | {
            "coefficients": [
                {"factor": factor, "level": level, "relativity": effect.relativity}
                | effect.model_dump(include={"se", "credibility"})
                for (factor, level), effect in zip(names, effects, strict=True)
            ]
        }


Models: TypeAlias = Mapping[str, ClaimsModel]  # By cover; the whole premium's is under "".
ModelRecords: TypeAlias = dict[str, dict[str, Any]]


def model_records(models: Models) -> ModelRecords:
    return {cover: model.to_record() for cover, model in models.items()}


def restored_models(records: Mapping[str, object]) -> Models:
    return {cover: ClaimsModel.from_record(record) for cover, record in records.items()}
