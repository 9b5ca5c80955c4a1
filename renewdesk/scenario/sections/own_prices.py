"""`[[overrides]]` and `[[proposals]]`: premiums that the user specifies."""

from typing import Annotated, TypeAlias

from pydantic import BeforeValidator

from renewdesk.model.tables.table import number_text
from renewdesk.scenario.declaration import (
    CHANGE,
    COLUMN,
    MONEY,
    NUMBER_COLUMN,
    NumberOrColumn,
    Positive,
    Section,
    Setting,
)
from renewdesk.scenario.sections.reading import ReadOptions


def _id_text(value: object) -> object:
    if isinstance(value, float):
        return number_text(value)
    return str(value) if type(value) is int else value


PolicyId: TypeAlias = Annotated[str, BeforeValidator(_id_text)]


class Override(Section):
    policy: Annotated[
        PolicyId,
        Setting("Policy", "Its id; without a column of ids, its row's number."),
    ]
    premium: Annotated[
        Positive, Setting("Premium", "Exact: caps, steps and rounding do not apply.", MONEY)
    ]
    reason: Annotated[str | None, Setting("Reason", "Shown in the pack.")] = None


class ProposalSettings(Section):
    name: Annotated[
        str | None, Setting("Name", "Its name in the results.", unset="its change, column or file")
    ] = None
    change: Annotated[
        NumberOrColumn | None,
        Setting("Change", "From the starting premium. It is rounded, but not capped.", CHANGE),
    ] = None
    premium: Annotated[
        str | None,
        Setting("New premium", "A column of new premiums, in place of a change.", NUMBER_COLUMN),
    ] = None
    file: Annotated[
        str | None,
        Setting(
            "File",
            "Another file that has the column, relative to the scenario file. A policy that it "
            "gives no price has no change.",
            unset="the portfolio",
        ),
    ] = None
    sheet: Annotated[
        str | None, Setting("Sheet", "That file's sheet with the prices.", unset="automatic")
    ] = None
    id: Annotated[
        str | None,
        Setting(
            "Policy number",
            "That file's column of ids. If neither it nor the portfolio has one, its rows are "
            "taken in order.",
            COLUMN,
            unset="as in the portfolio",
        ),
    ] = None
    read: Annotated[
        ReadOptions | None, Setting("Reading", "The same overrides as for the portfolio.")
    ] = None
    sha256: Annotated[
        str | None, Setting("SHA-256", "A file with a different checksum gets a warning.")
    ] = None
