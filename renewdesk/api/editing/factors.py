"""Choosing the factors of a tariff or a claims model. A number with many values is banded."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from renewdesk.api.editing.adopting import free_name
from renewdesk.api.editing.costs import CLAIMS_COLUMNS
from renewdesk.api.editing.cover_list import columns_of, covers_of
from renewdesk.api.editing.edits import tariff_in_use, without_tables
from renewdesk.data.band_edges import has_many_values, quantile_edges
from renewdesk.model.arrays import Floats
from renewdesk.model.tables.table import Table, find_name
from renewdesk.scenario.drafts import Draft, Edits, edited, value_at
from renewdesk.scenario.paths import SETTINGS, SettingPath

_FACTORS, _ESTIMATE = SETTINGS.tariff.factors, SETTINGS.renewal.estimate
_MAX_LEVELS = 300  # A text column with more is a name or an address.
_SAMPLE = 30_000  # Rows. Enough for round edges, and quick enough for the window's thread.


def _bands(draft: Draft) -> dict[str, Any]:
    return value_at(draft, SETTINGS.bands) or {}


def _many_numbers(table: Table, name: str) -> Floats | None:
    """A sample of the column's numbers, if it has too many for each to be a level."""
    column = table.find(name)
    if column is None or column.kind != "number":
        return None
    some = column.numbers[:: max(len(table) // _SAMPLE, 1)]
    some = some[np.isfinite(some)]
    return some if has_many_values(some) else None


def _with_roles(draft: Draft) -> set[str]:
    portfolio = value_at(draft, SETTINGS.portfolio)
    taken = {name for key, name in portfolio.items() if isinstance(name, str) and key != "sheet"}
    roles = _ESTIMATE.lapsed, _ESTIMATE.renewed, _ESTIMATE.old_premium, _ESTIMATE.offered_premium
    taken |= {value_at(draft, role) for role in (*roles, *CLAIMS_COLUMNS)}
    for cover in covers_of(draft):
        taken |= {cover.get("premium", ""), cover.get("cost", ""), *columns_of(draft, cover)}
        taken |= {(cover.get("estimate") or {}).get(role.key[-1], "") for role in CLAIMS_COLUMNS}
    if cost := portfolio.get("cost"):  # It may be the sum of the covers' costs.
        taken |= set(columns_of(draft, {"premium": cost}))
    return taken


def factor_choices(
    table: Table, draft: Draft, path: SettingPath = _FACTORS, whole: Draft | None = None
) -> list[str]:
    """The columns that have no other role, each followed or replaced by its bands.

    Where `draft` is one cover's, `whole` has the roles in the others.
    """
    taken = _with_roles(draft) | _with_roles(whole or draft)
    bands, chosen, names = _bands(draft), value_at(draft, path) or [], []
    for column in table.columns:
        cut = [name for name, band in bands.items() if band.get("column") == column.name]
        usable = column.name not in taken and len(column.labels) <= _MAX_LEVELS
        if column.name in chosen or (usable and not cut):
            names.append(column.name)
        names += cut
    return list(dict.fromkeys([*names, *bands]))


def banded_factors(table: Table, draft: Draft, path: SettingPath = _FACTORS) -> list[str]:
    """The factors that are bands, or numbers that could be."""
    bands = _bands(draft)
    return [
        name
        for name in value_at(draft, path) or []
        if name in bands or _many_numbers(table, name) is not None
    ]


def _new_band(table: Table, draft: Draft, column: str, edges: Sequence[Any]) -> tuple[str, Edits]:
    name = free_name(f"{column} band", [*table.names, *_bands(draft)])
    return name, {SETTINGS.bands[name]: {"column": column, "edges": list(edges)}}


def _set_factors(draft: Draft, names: list[str], path: SettingPath) -> Edits:
    if path != _FACTORS:
        return {path: names or None}
    gone = set(value_at(draft, _FACTORS) or []) - set(names)
    return without_tables(draft, gone) | {_FACTORS: names}


def with_factors(
    table: Table, draft: Draft, names: Sequence[str], path: SettingPath = _FACTORS
) -> Edits:
    """Makes these the factors. A tariff's factors start a tariff if there is none."""
    edits, factors = tariff_in_use(draft, table) if path == _FACTORS else {}, []
    draft = edited(draft, edits)
    for name in names:
        is_new = find_name(name, value_at(draft, path) or []) is None
        numbers = _many_numbers(table, name) if is_new else None
        edges = () if numbers is None else quantile_edges(numbers)
        factor, band = _new_band(table, draft, name, edges) if edges else (name, {})
        factors.append(factor)
        edits |= band
    return edits | _set_factors(draft, factors, path)


def mentions(part: Any, name: str) -> bool:
    if isinstance(part, dict):
        return mentions([*part, *part.values()], name)
    if isinstance(part, list):
        return any(mentions(item, name) for item in part)
    return isinstance(part, str) and name.casefold() in part.casefold()


def with_edges(
    table: Table, draft: Draft, factor: str, edges: Sequence[Any], path: SettingPath = _FACTORS
) -> Edits:
    """Cuts a factor at these edges. Without any, its column is the factor."""
    band = _bands(draft).get(factor)
    if band is not None and edges:
        return {SETTINGS.bands[factor].edges: list(edges)}
    if band is None and not edges:
        return {}
    name, edits = (band["column"], {}) if band else _new_band(table, draft, factor, edges)
    factors = [name if old == factor else old for old in value_at(draft, path)]
    edits |= _set_factors(draft, list(dict.fromkeys(factors)), path)
    if band and not mentions(edited(draft, edits | {SETTINGS.bands: None}), factor):
        edits[SETTINGS.bands[factor]] = None
    return edits
