"""A scenario: everything that the user chooses. The file and the window share this schema."""

from typing import Annotated, Literal, TypeAlias, cast

from pydantic import Field, PlainValidator

from renewdesk.model.capacity import MOST_LIMITS, MOST_SEGMENTS
from renewdesk.model.estimate_settings import EstimateSettings
from renewdesk.model.read_options import ReadOptions
from renewdesk.model.settings import Number, NumberOrColumn, Settings
from renewdesk.model.tariff_settings import TariffSettings

FORMAT_VERSION = 1
MOST_VALUES = 1000

Level: TypeAlias = str | float | bool


def _level_or_levels(value: object) -> Level | list[Level]:
    items = value if isinstance(value, list) else [value]
    plain = (isinstance(i, str) or (isinstance(i, int | float) and abs(i) < 1e300) for i in items)
    if not items or not all(plain):
        raise ValueError("Give a value or a list of values.")
    return cast("Level | list[Level]", value)


def _prior(value: object) -> str | list[float]:
    if value in ("uniform", "optimum"):
        return str(value)
    if isinstance(value, list) and all(isinstance(w, int | float) and 0 <= w < 1e15 for w in value):
        return [float(weight) for weight in value]
    raise ValueError('Give "uniform", "optimum" or a list of weights that are not negative.')


Where: TypeAlias = dict[str, Annotated[Level | list[Level], PlainValidator(_level_or_levels)]]
Positive: TypeAlias = Annotated[float, Field(ge=1e-9, le=1e15)]
Method: TypeAlias = Literal["auto", "qp", "slsqp", "discrete", "simulation"]
Seed: TypeAlias = Annotated[int, Field(ge=0, lt=2**63)]


class PortfolioSettings(Settings):
    premium: str
    sheet: str | None = None
    id: str | None = None
    cost: str | None = None
    commission: NumberOrColumn | None = None
    starting_premium: str | None = None
    count: str | None = None
    read: ReadOptions = ReadOptions()


class Band(Settings):
    column: str
    edges: Annotated[list[Number], Field(min_length=1, max_length=MOST_SEGMENTS)]


class CurveSettings(Settings):
    model: Literal["table", "polynomial", "logistic"] | None = None
    changes: Annotated[list[Number], Field(min_length=2, max_length=MOST_VALUES)] | None = None
    probabilities: list[NumberOrColumn] | None = None
    base: NumberOrColumn | None = None
    slope: NumberOrColumn | None = None
    a: NumberOrColumn | None = None
    b: NumberOrColumn | None = None
    a_down: NumberOrColumn | None = None
    b_down: NumberOrColumn | None = None
    lapse: bool | None = None  # `base` and `probabilities` are chances of leaving.


class CurveSegment(CurveSettings):
    where: Where


class RenewalSettings(CurveSettings):
    segments: Annotated[list[CurveSegment], Field(max_length=MOST_SEGMENTS)] = []
    estimate: EstimateSettings | None = None


class ObjectiveSettings(Settings):
    kind: Literal["volume", "difference", "profit", "retention", "variance", "loading"] = "volume"
    risk_aversion: Annotated[float, Field(ge=0, le=1e6)] = 0.0
    amount: Number | None = None
    future_value: NumberOrColumn | None = None


class ChangeRule(Settings):
    min: NumberOrColumn | None = None
    max: NumberOrColumn | None = None
    min_amount: NumberOrColumn | None = None
    max_amount: NumberOrColumn | None = None
    floor: NumberOrColumn | None = None
    ceiling: NumberOrColumn | None = None
    step: Positive | None = None
    amount_step: Positive | None = None
    values: Annotated[list[Number], Field(min_length=1, max_length=MOST_VALUES)] | None = None
    round_to: Annotated[float, Field(ge=0, le=1e9)] = 0.01
    on_conflict: Literal["error", "caps_win", "bounds_win"] = "error"


class ChangeSegment(ChangeRule):
    where: Where


class ChangeSettings(ChangeRule):
    segments: Annotated[list[ChangeSegment], Field(max_length=MOST_SEGMENTS)] = []


class LimitSettings(Settings):
    measure: str
    min: Number | None = None
    max: Number | None = None
    weighted: bool = False
    basis: Literal["absolute", "growth", "shift"] = "absolute"
    where: Where | None = None
    each: str | None = None
    threshold: Number | None = None
    stress: Annotated[float, Field(gt=0, le=10)] | None = None


class SolverSettings(Settings):
    method: Method = "auto"
    draws: Annotated[int, Field(ge=1, le=1_000_000)] = 1000
    seed: Seed = 1
    prior: Annotated[str | list[float], PlainValidator(_prior)] = "uniform"


class RandomGroupSettings(Settings):
    share: Annotated[float, Field(gt=0, le=0.5)]
    seed: Seed = 1


class Scenario(Settings):
    format: Annotated[int, Field(ge=1)] = FORMAT_VERSION
    portfolio: PortfolioSettings
    bands: dict[str, Band] = Field(default_factory=dict)
    renewal: RenewalSettings = RenewalSettings()
    objective: ObjectiveSettings = ObjectiveSettings()
    changes: ChangeSettings = ChangeSettings()
    limits: Annotated[list[LimitSettings], Field(max_length=MOST_LIMITS)] = []
    solver: SolverSettings = SolverSettings()
    tariff: TariffSettings | None = None
    test_group: RandomGroupSettings | None = None

    @property
    def wheres(self) -> list[Where]:
        """Every segment that the scenario names."""
        return [
            *(limit.where for limit in self.limits if limit.where),
            *(segment.where for segment in self.changes.segments),
            *(segment.where for segment in self.renewal.segments),
        ]
