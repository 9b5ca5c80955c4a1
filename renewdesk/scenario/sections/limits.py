"""`[[limits]]`: constraints on the portfolio, or on a segment of it."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from renewdesk.model.pricing.measures import MEASURES
from renewdesk.scenario.criteria import Where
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
    "growth": Choice("As growth over no change", reads="growth"),
    "shift": Choice("As a difference from no change", reads="against no change"),
}


class LimitSettings(Section):
    measure: Annotated[
        str, Setting("Measure", "The figure that is constrained.", choices=_MEASURES)
    ]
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
            "Tolerance",
            "For a target, whose two bounds are equal: the allowed deviation, in the measure's "
            "unit. By default a millionth; for an amount, a millionth of the no-change volume.",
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
        Setting("Basis", "How the bounds relate to the value with no change.", choices=_BASES),
    ] = "absolute"
    where: Annotated[
        Where | None,
        Setting("For", "The portfolio, or one segment.", SEGMENT, unset="all policies"),
    ] = None
    cover: Annotated[
        str | None,
        Setting(
            "Cover",
            "For volume, profit, the loss ratio and the average change.",
            unset="the whole premium",
        ),
    ] = None
    each: Annotated[
        str | None,
        Setting("For each", "One limit for each value of a column.", COLUMN, unset="together"),
    ] = None
    threshold: Annotated[
        Number | None,
        Setting("Threshold", "The limit is on the share of policies above this change.", CHANGE),
    ] = None
    stress: Annotated[
        Annotated[float, Field(gt=0, le=10)] | None,
        Setting(
            "Also holds at",
            "The limit must also hold when customers are this many times as price-sensitive.",
            NUMBER,
            "even at {}×",
            unset="1",
        ),
    ] = None

    @property
    def is_target(self) -> bool:
        return self.min is not None and self.min == self.max
