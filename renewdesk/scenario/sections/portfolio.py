"""`[portfolio]` and `[bands]`: the columns' roles, and banded columns."""

from typing import Annotated

from pydantic import Field, PlainValidator

from renewdesk.model.capacity import MAX_SEGMENTS
from renewdesk.scenario.criteria import AS_GIVEN, Level, Where, level
from renewdesk.scenario.declaration import (
    COLUMN,
    NUMBER,
    NUMBER_COLUMN,
    RATE,
    SEGMENT,
    Number,
    NumberOrColumn,
    Section,
    Setting,
)
from renewdesk.scenario.sections.reading import ReadOptions


class PortfolioSettings(Section):
    premium: Annotated[
        str, Setting("Current premium", "What each policy pays now; P in the paper.", NUMBER_COLUMN)
    ]
    sheet: Annotated[
        str | None,
        Setting(
            "Sheet", "The sheet with the policies.", unset="the first visible one with the columns"
        ),
    ] = None
    id: Annotated[
        str | None,
        Setting(
            "Policy number", "The column that identifies a policy.", COLUMN, unset="the row number"
        ),
    ] = None
    cost: Annotated[
        str | None,
        Setting(
            "Expected cost",
            "The claims expected of a policy in a year; K in the paper.",
            NUMBER_COLUMN,
        ),
    ] = None
    commission: Annotated[
        NumberOrColumn | None,
        Setting(
            "Commission",
            "The share of the premium paid as commission. It lowers profit.",
            RATE,
            "commission of {}",
        ),
    ] = None
    starting_premium: Annotated[
        str | None,
        Setting(
            "Starting premium",
            "The renewal premium before optimising, including bonus-malus and indexation.",
            NUMBER_COLUMN,
            "changes refer to {}",
            unset="the current one",
        ),
    ] = None
    count: Annotated[
        str | None,
        Setting(
            "Policies per row",
            "The number of policies that a row represents.",
            NUMBER_COLUMN,
            unset="one",
        ),
    ] = None
    only: Annotated[
        Where | None,
        Setting(
            "Price only",
            "A filter for the rows to price. The others are left out, and listed.",
            SEGMENT,
            "only {}",
            unset="all rows",
        ),
    ] = None
    columns: Annotated[
        dict[str, str],
        Setting("Column mapping", "The file's name = the scenario's name."),
    ] = {}
    levels: Annotated[
        dict[str, dict[str, Annotated[Level, PlainValidator(level), AS_GIVEN]]],
        Setting(
            "Level mapping",
            "For each column, the file's value = the scenario's. Several may map to one.",
        ),
    ] = {}
    read: Annotated[
        ReadOptions,
        Setting("Reading", "Overrides of the automatically detected layout and formats."),
    ] = ReadOptions()


class Band(Section):
    column: Annotated[str, Setting("Column", "The numeric column that is banded.", NUMBER_COLUMN)]
    edges: Annotated[
        list[Number],
        Field(min_length=1, max_length=MAX_SEGMENTS),
        Setting(
            "Edges",
            "Ascending. Each edge starts a band: under 30, 30 to under 60, 60 and over.",
            NUMBER,
        ),
    ]
