"""Applied workbooks before format 5, which hold premiums and probabilities but no scenario."""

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


def exported_premiums(sheet: Table) -> tuple[Floats, int]:
    """The premiums, and how many were edited. Change holds plain numbers, so it shows an edit."""
    start = sheet.numbers(_START if _START in sheet.names else CURRENT)
    now, implied = sheet.column(NEW).numbers, start * (1 + sheet.numbers("Change"))
    edited = ~np.isclose(now, implied, rtol=1e-12, atol=0)
    return np.where(edited, implied.round(9), now), int(edited.sum())


def drawn_policies(sheet: Table) -> Mask | None:
    return np.array(sheet.column(_GROUP).texts()) == "yes" if _GROUP in sheet.names else None


def _id_name(sheet: Table) -> str | None:
    """The column of ids is repeated under its own name, unless that is Policy."""
    texts = sheet.column(POLICY).texts()
    own = (c for c in sheet.columns[1:] if c.name not in _OURS and c.text(0) == texts[0])
    twin = next((column.name for column in own if column.texts() == texts), None)
    # A user's own column called Policy was renamed only if ours holds something else: row numbers.
    return twin or (None if sheet.find(f"{POLICY} (input)") else POLICY)


def as_portfolio(sheet: Table, premium: Floats) -> tuple[Table, Scenario]:
    """A scenario that says what the sheet does: each premium, and its chance of renewal."""
    name = _id_name(sheet)
    left_out = _OURS if name == POLICY else (*_OURS, POLICY)
    own = (column for column in sheet.columns if column.name not in left_out)
    columns = tuple(Column(NEW, premium) if column.name == NEW else column for column in own)
    rows = sheet.rows if name else sheet.column(POLICY).numbers.astype(np.intp)
    roles = {"premium": CURRENT, "id": name}
    roles |= {"starting_premium": _START} if _START in sheet.names else {}
    scenario = {
        "portfolio": roles,
        "renewal": {"model": "logistic", "base": CHANCE, "slope": 0.0},
        "changes": {"floor": NEW, "ceiling": NEW, "round_to": 0.0},
    }
    return replace(sheet, columns=columns, rows=rows), parse_scenario(scenario)
