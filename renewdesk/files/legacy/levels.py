"""Level matching as in project files of formats 1 and 2, and workbooks of version 0."""

from renewdesk.model.tables.spellings import twin_dashes
from renewdesk.model.tables.table import Table


def with_levels_as_first_read(table: Table) -> Table:
    """Ignores only letter case and stray spaces: "1" is not "1.0", nor "25 - 34" "25–34"."""
    twinned = [column.name for column in table.columns if twin_dashes(column.labels)]
    return table.with_spellings_apart(table.names, twinned)
