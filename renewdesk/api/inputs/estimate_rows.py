"""What the estimates of curves and of costs share: finding their rows, and what those rest on."""

from collections.abc import Sequence

import numpy as np

from renewdesk.data.filters import matching
from renewdesk.data.recipe import needs, table_needs
from renewdesk.files.used_columns import without_bands
from renewdesk.model.errors import setting_error, suggest
from renewdesk.model.tables.table import Table, find_entry
from renewdesk.scenario.criteria import Where, describe
from renewdesk.scenario.schema import Scenario


def formulas_behind(scenario: Scenario, table: str | None, names: Sequence[str]) -> list[object]:
    """The formulas that these columns of a further table, or of the portfolio, rest on."""
    columns = without_bands(list(names), scenario, every_band=False)
    needed = needs(scenario, columns) if table is None else table_needs(scenario, table, columns)
    further = {name: dict(given) for name, given in needed.table_formulas.items() if given}
    return [dict(needed.calculated), further] if needed.calculated or further else []


def further_table(named: Table, name: str, setting: str) -> Table:
    if (found := find_entry(name, named.related)) is None:
        fix = suggest(name, named.related) or "Add it as a further table."
        raise setting_error(setting, f"There is no table '{name}'.", fix)
    return found


def rows_to_fit(table: Table, only: Where, setting: str, noun: str, notes: list[str]) -> Table:
    chosen = matching(table, only, setting, notes)
    if not chosen.any():
        message = f"No {noun} matches '{describe(only)}'."
        raise setting_error(setting, message, "Widen it, or fit on them all.")
    return table.take(np.flatnonzero(chosen))
