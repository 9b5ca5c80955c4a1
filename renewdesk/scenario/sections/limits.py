"""`[[limits]]`: what the portfolio, or a segment of it, must hold to."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from renewdesk.model.pricing.measures import MEASURES
from renewdesk.scenario.conditions import Where
from renewdesk.scenario.declaration import (
    CHANGE,
    COLUMN,
    LARGEST,
    NUMBER,
    SEGMENT,
    Choice,
    Number,
    Section,
    Setting,
)

# A variance is in money squared.
_Bound: TypeAlias = Annotated[float, Field(ge=-(LARGEST**2), le=LARGEST**2)]
_MEASURES = {key: Choice(measure.label) for key, measure in MEASURES.items()}
_BASES = {
    "absolute": Choice("As an absolute value"),
    "growth": Choice("As growth on before", reads="growth"),
    "shift": Choice("Added to before", reads="on before"),
}


class LimitSettings(Section):
    measure: Annotated[str, Setting("Measure", "What is held.", choices=_MEASURES)]
    min: Annotated[
        _Bound | None,
        Setting(
            "At least",
            "In the measure's unit; growth is a rate.",
            NUMBER,
            "at least {}",
            unset="any",
        ),
    ] = None
    max: Annotated[
        _Bound | None,
        Setting(
            "At most", "In the measure's unit; growth is a rate.", NUMBER, "at most {}", unset="any"
        ),
    ] = None
    tolerance: Annotated[
        Annotated[float, Field(gt=0, le=LARGEST**2)] | None,
        Setting(
            "To within",
            "For a target, whose two bounds are equal: how near it must come, in the measure's "
            "unit. By default a millionth, for an amount of the volume before.",
            NUMBER,
            "to within {}",
            unset="a millionth",
        ),
    ] = None
    weighted: Annotated[
        bool,
        Setting(
            "Weighted by current premium",
            "For retention and the average change.",
            reads="by premium",
        ),
    ] = False
    basis: Annotated[
        Literal["absolute", "growth", "shift"],
        Setting("Stated", "How the bounds relate to the value before.", choices=_BASES),
    ] = "absolute"
    where: Annotated[
        Where | None,
        Setting("For", "The portfolio, or one segment.", SEGMENT, unset="all policies"),
    ] = None
    each: Annotated[
        str | None,
        Setting("For each", "One limit for each value of a column.", COLUMN, unset="together"),
    ] = None
    threshold: Annotated[
        Number | None,
        Setting("A change of", "The change whose share of policies above it is held.", CHANGE),
    ] = None
    stress: Annotated[
        Annotated[float, Field(gt=0, le=10)] | None,
        Setting(
            "Even at",
            "The limit must also hold when customers are this many times as price-sensitive.",
            NUMBER,
            "even at {}×",
            unset="1",
        ),
    ] = None

    @property
    def is_target(self) -> bool:
        return self.min is not None and self.min == self.max
