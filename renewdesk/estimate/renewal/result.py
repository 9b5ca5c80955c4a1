"""A fitted renewal model: what is needed to assess it and price with it, without the data."""

from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from renewdesk.model.errors import Fault, InputError

Z_95 = 1.959963984540054
# Real slopes lie between about −20 and 0, so an interval of ±100 says nothing about one.
_LARGEST_ERROR = 50.0
# A thin segment may exceed that by chance. At this size, its changes differ only by rounding.
_LARGEST_SEGMENT_ERROR = 1_000.0


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Slope(_Record):
    """The change in the log-odds of renewing per unit of relative price change."""

    segment: str | None  # None for the whole history.
    value: float
    se: float
    offers: int
    lowest_change: float | None = None
    highest_change: float | None = None
    raw: float | None = None  # With credibility: the segment's own estimate, and its weight.
    raw_se: float | None = None
    weight: float | None = None

    @property
    def low(self) -> float:
        """The lower end of the 95% confidence interval."""
        return self.value - Z_95 * self.se

    @property
    def high(self) -> float:
        return self.value + Z_95 * self.se


class Effect(_Record):
    """A control's coefficient in the log-odds of renewing."""

    factor: str
    level: str | None  # None for a number, which enters as a linear term.
    value: float
    se: float | None  # None for a reference level, and for an aliased term.


class Group(_Record):
    """Observed against fitted renewal for a group of offers."""

    low: float  # The group's range: of changes, or of fitted probabilities.
    high: float
    mean: float
    offers: int
    observed: float
    fitted: float
    alike: float | None = None  # By change: the fitted rate if all customers had this change.


class LevelOutcome(_Record):
    """Actual against expected renewals among the offers of one level of a column."""

    column: str
    level: str
    offers: int
    actual: float
    expected: float
    variance: float


class Market(_Record):
    """The term offered / market price − 1."""

    column: str
    value: float
    se: float
    ratio: float  # The average old premium over its market price.


class Suggestion(_Record):
    """An unused column, and about what the slope becomes when it is controlled for."""

    column: str
    slope: float


class RenewalFit(_Record):
    slope: Slope  # With `slope_by`, the segments' mean, weighted by their offers.
    slopes: tuple[Slope, ...]  # One per segment; without `slope_by`, just `slope`.
    slope_by: str | None
    intercept: float
    intercept_se: float
    effects: tuple[Effect, ...]
    log_likelihood: float | None  # Like the changes, unknown if read from a Fit sheet.
    observations: int
    renewal_rate: float
    lowest_change: float | None = None  # What the history covers, less 0.5% at each end.
    highest_change: float | None = None
    by_change: tuple[Group, ...]
    calibration: tuple[Group, ...]  # On held-out offers; empty if the history is too small.
    suggestions: tuple[Suggestion, ...]  # Only when a slope has the wrong sign.
    warnings: tuple[str, ...]
    history_sha256: str | None = None  # Only where the fit is stored without its history.
    market: Market | None = None
    by_factor: tuple[LevelOutcome, ...] = ()
    # Packed R with RᵀR the covariance of the intercept, the effects, the slopes and the market.
    covariance_root: str = ""
    count: float | str | None = None  # The offers per row; None if each row was counted once.

    @property
    def wrong_slopes(self) -> list[Slope]:
        """The slopes that are not negative, including the effect through the market term."""
        further = self.market.value * self.market.ratio if self.market else 0.0
        return [slope for slope in self.slopes if slope.value + further >= 0]

    @property
    def wrong_sign(self) -> bool:
        return bool(self.wrong_slopes)

    @property
    def unidentified(self) -> Slope | None:
        """A slope whose standard error is so large that its value and sign are noise."""
        noise = [slope for slope in self.slopes if slope.se > _LARGEST_SEGMENT_ERROR]
        if self.slope.se > _LARGEST_ERROR and len(noise) in (0, len(self.slopes)):
            return self.slope
        return noise[0] if noise else None

    def to_record(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_defaults=True)

    @classmethod
    def from_record(cls, record: object) -> "RenewalFit":
        try:
            return cls.model_validate(record)
        except ValidationError:
            fault = Fault("The saved renewal fit is damaged.", "Estimate it again.")
            raise InputError(fault) from None

    @property
    def linear_factors(self) -> set[str]:
        """The controls that are numbers. One may also have a level, for its unknown values."""
        return {effect.factor for effect in self.effects if effect.level is None}

    def summary(self) -> dict[str, Any]:
        constant = Effect(
            factor="Intercept", level=None, value=self.intercept, se=self.intercept_se
        )
        changes = [
            Effect(factor="Change", level=slope.segment, value=slope.value, se=slope.se)
            for slope in self.slopes
        ]
        return {
            "slope": self.slope.value,
            "slope_se": self.slope.se,
            "market_slope": self.market.value if self.market else None,
            "market_slope_se": self.market.se if self.market else None,
            "log_likelihood": self.log_likelihood,
            "observations": self.observations,
            "coefficients": [effect.model_dump() for effect in (constant, *changes, *self.effects)],
            "slopes": [
                slope.model_dump() | {"low": slope.low, "high": slope.high} for slope in self.slopes
            ],
            "change_range": [self.lowest_change, self.highest_change],
            "by_change": [group.model_dump() for group in self.by_change],
            "calibration": [group.model_dump() for group in self.calibration],
            "by_factor": [level.model_dump(exclude={"variance"}) for level in self.by_factor],
            "suggestions": [suggestion.model_dump() for suggestion in self.suggestions],
            "warnings": list(self.warnings),
        }
