"""`[changes]`: the caps, steps and rounding of each policy's change."""

from typing import Annotated, Literal

from pydantic import Field

from renewdesk.model.capacity import MAX_SEGMENTS
from renewdesk.scenario.criteria import COVERS, Where
from renewdesk.scenario.declaration import (
    CHANGE,
    MAX_VALUES,
    MONEY,
    NUMBER,
    NUMBER_COLUMN,
    RATE,
    Choice,
    Number,
    NumberOrColumn,
    Positive,
    Section,
    Setting,
)

STEP_KEYS = ("values", "step", "amount_step")  # The first of these that is given applies.
_CONFLICTS = {
    "error": Choice("Stop and list the policies"),
    "caps_win": Choice("The caps win", reads="the caps winning any conflict"),
    "bounds_win": Choice(
        "The floor or ceiling wins", reads="the floor or ceiling winning any conflict"
    ),
}


class ChangeRule(Section):
    min: Annotated[
        NumberOrColumn | None,
        Setting(
            "Largest decrease",
            "The lowest change; a decrease is negative. δ in the paper.",
            CHANGE,
            "from {}",
        ),
    ] = None
    max: Annotated[
        NumberOrColumn | None,
        Setting("Largest increase", "The highest change. δ in the paper.", CHANGE, "up to {}"),
    ] = None
    min_amount: Annotated[
        NumberOrColumn | None,
        Setting(
            "Largest decrease in money",
            "The lowest change in money; a decrease is negative.",
            MONEY,
            "from {} in money",
        ),
    ] = None
    max_amount: Annotated[
        NumberOrColumn | None,
        Setting(
            "Largest increase in money",
            "No premium rises by more than this.",
            MONEY,
            "up to {} in money",
        ),
    ] = None
    floor: Annotated[
        NumberOrColumn | None,
        Setting("Floor", "The lowest new premium, such as the cost.", MONEY, "never below {}"),
    ] = None
    ceiling: Annotated[
        NumberOrColumn | None,
        Setting(
            "Ceiling",
            "The highest new premium, such as the new-business price.",
            MONEY,
            "never above {}",
        ),
    ] = None
    fixed: Annotated[
        str | None,
        Setting(
            "Fixed premiums",
            "Where this column has a value, that is the new premium, regardless of the caps.",
            NUMBER_COLUMN,
            "fixed where {} is filled",
        ),
    ] = None
    step: Annotated[
        Positive | None,
        Setting("Step in percent", "Changes are multiples of this.", RATE, "in steps of {}"),
    ] = None
    amount_step: Annotated[
        Positive | None,
        Setting("Step in money", "Changes are multiples of this amount.", MONEY, "in steps of {}"),
    ] = None
    values: Annotated[
        Annotated[list[Number], Field(min_length=1, max_length=MAX_VALUES)] | None,
        Setting(
            "List of changes",
            "The only changes allowed. It takes precedence over any step.",
            CHANGE,
            "one of {}",
        ),
    ] = None
    round_to: Annotated[
        float,
        Field(ge=0, le=1e9),
        Setting(
            "Round to",
            "New premiums are multiples of this. 0 turns rounding off.",
            NUMBER,
            "rounded to {}",
            off="not rounded",
        ),
    ] = 0.01
    on_conflict: Annotated[
        Literal["error", "caps_win", "bounds_win"],
        Setting(
            "On conflict",
            "What happens when a floor or ceiling lies outside a policy's caps.",
            choices=_CONFLICTS,
        ),
    ] = "error"


class ChangeSegment(ChangeRule):
    where: Annotated[Where, COVERS]


class ChangeSettings(ChangeRule):
    segments: Annotated[
        list[ChangeSegment],
        Field(max_length=MAX_SEGMENTS),
        Setting(
            "Segment",
            "A segment overrides the settings that are given for it. The first match wins.",
        ),
    ] = []
