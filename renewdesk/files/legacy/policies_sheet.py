"""The Policies sheet of workbooks of versions 0 and 1, which record less about their columns."""

import re
from dataclasses import replace

import numpy as np

from renewdesk.model.tables.table import Column, Table, find_name
from renewdesk.scenario.schema import Scenario

_FIXED = ("Policy", "Current premium", "Change", "New premium", "Renewal probability")
_RENAMED = re.compile(r"(.*) \(input(?: \d+)?\)", re.DOTALL)


def input_columns(sheet: Table, scenario: Scenario) -> dict[str, str]:
    """The portfolio's own columns: each one's header on the sheet, and its name."""
    tariff, roles = scenario.tariff, scenario.portfolio
    ours = [*_FIXED, *scenario.bands]
    if roles.starting_premium is not None:
        ours += ["Starting premium", "Change from current"]
    if tariff is not None:
        ours += ["Tariff premium", "Lowest allowed", "Highest allowed"]
        if tariff.lead == "tariff":
            ours.append("Individual premium")
    if scenario.test_group is not None:
        ours.append("Test group")
    names = {}
    for header in (name for name in sheet.names if find_name(name, ours) is None):
        found = _RENAMED.fullmatch(header)
        names[header] = found[1] if found and find_name(found[1], ours) is not None else header
    # The id and the premium are not repeated if they already have these headers.
    unrepeated = {
        header: name
        for header, name in (("Policy", roles.id), ("Current premium", roles.premium))
        if name is not None and find_name(name, names.values()) is None
    }
    return unrepeated | names


def errors_as_levels(column: Column) -> Column:
    """Turns error values into levels, as early exports did for languages they did not know."""
    labels, codes = np.unique(column.texts(), return_inverse=True)
    return replace(column, codes=codes, labels=tuple(labels.tolist()), faults={})
