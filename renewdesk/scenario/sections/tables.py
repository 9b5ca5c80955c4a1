"""`[tables]` and `[calculated]`: further tables, and columns calculated by formulas."""

from typing import Annotated, TypeAlias

from pydantic import Field

from renewdesk.model.capacity import MAX_CALCULATED
from renewdesk.scenario.declaration import Section, Setting
from renewdesk.scenario.sections.reading import ReadOptions

Formulas: TypeAlias = Annotated[dict[str, str], Field(max_length=MAX_CALCULATED)]


class TableSettings(Section):
    file: Annotated[
        str | None, Setting("File", "Relative to the scenario file.", unset="the portfolio's")
    ] = None
    sheet: Annotated[str | None, Setting("Sheet", "Its name.", unset="automatic")] = None
    read: Annotated[ReadOptions, Setting("Reading", "The same overrides as for the portfolio.")] = (
        ReadOptions()
    )
    calculated: Annotated[
        Formulas, Setting("Calculated columns", "This table's own, by name, as Excel formulas.")
    ] = {}
