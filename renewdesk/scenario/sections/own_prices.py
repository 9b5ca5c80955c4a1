"""`[[overrides]]` and `[[proposals]]`: premiums that the user specifies."""

from typing import Annotated

from pydantic import BeforeValidator

from renewdesk.model.tables.table import number_text
from renewdesk.scenario.declaration import (
    CHANGE,
    MONEY,
    NUMBER_COLUMN,
    NumberOrColumn,
    Positive,
    Section,
    Setting,
)


def _id_text(value: object) -> object:
    if isinstance(value, float):
        return number_text(value)
    return str(value) if type(value) is int else value


class Override(Section):
    policy: Annotated[
        str,
        BeforeValidator(_id_text),
        Setting("Policy", "Its id; without a column of ids, its row's number."),
    ]
    premium: Annotated[
        Positive, Setting("Premium", "Exact: caps, steps and rounding do not apply.", MONEY)
    ]
    reason: Annotated[str | None, Setting("Reason", "Shown in the pack.")] = None


class ProposalSettings(Section):
    name: Annotated[
        str | None, Setting("Name", "Its name in the results.", unset="its change or column")
    ] = None
    change: Annotated[
        NumberOrColumn | None,
        Setting("Change", "From the starting premium. It is rounded, but not capped.", CHANGE),
    ] = None
    premium: Annotated[
        str | None,
        Setting("New premium", "A column of new premiums, in place of a change.", NUMBER_COLUMN),
    ] = None
