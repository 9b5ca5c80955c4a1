"""Applied workbooks before format 5, which hold premiums and probabilities but no scenario."""

import re
from dataclasses import replace

import numpy as np

from renewdesk.model.arrays import Floats, Mask
from renewdesk.model.tables.table import Column, Table
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.schema import Scenario

TITLE = "Applied: "
POLICY, CURRENT, NEW, CHANCE = "Policy", "Current premium", "New premium", "Renewal probability"
_START, _GROUP = "Starting premium", "Test group"
_OURS = ("Change", "Tariff premium", "Change from current", _GROUP, "Overridden", "Input row")
_RENAMED = re.compile(r".* \(input(?: \d+)?\)", re.DOTALL)


def exported_premiums(sheet: Table) -> tuple[Floats, int]:
    """The premiums, and how many were edited. Change holds plain numbers, so it shows an edit."""
    start = sheet.numbers(_START if _START in sheet.names else CURRENT)
    now, implied = sheet.column(NEW).numbers, start * (1 + sheet.numbers("Change"))
    edited = ~np.isclose(now, implied, rtol=1e-12, atol=0)
    return np.where(edited, implied.round(9), now), int(edited.sum())


def drawn_policies(sheet: Table) -> Mask | None:
    return np.array(sheet.column(_GROUP).texts()) == "yes" if _GROUP in sheet.names else None


def as_portfolio(sheet: Table, premium: Floats) -> tuple[Table, Scenario]:
    """A scenario that says what the sheet does: each premium, and its chance of renewal."""
    ids, own = sheet.column(POLICY), sheet.columns[1:]
    texts = ids.texts()
    # The column of ids is repeated under its own name, unless that is Policy.
    twins = (c for c in own if c.text(0) == texts[0] and not _RENAMED.fullmatch(c.name))
    name = next((c.name for c in twins if c.name not in _OURS and c.texts() == texts), POLICY)
    columns = [Column(NEW, premium) if c.name == NEW else c for c in own if c.name not in _OURS]
    roles = {"premium": CURRENT, "id": name}
    roles |= {"starting_premium": _START} if _START in sheet.names else {}
    scenario = {
        "portfolio": roles,
        "renewal": {"model": "logistic", "base": CHANCE, "slope": 0.0},
        "changes": {"floor": NEW, "ceiling": NEW, "round_to": 0.0},
    }
    table = replace(sheet, columns=(*([ids] if name == POLICY else []), *columns))
    return table, parse_scenario(scenario)


def without_prices(table: Table) -> Table:
    return replace(table, columns=tuple(c for c in table.columns if c.name not in (NEW, CHANCE)))
