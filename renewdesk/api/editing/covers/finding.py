"""Finds the columns that sum to the premium, or to a little less."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from renewdesk.data.prepare import prepared_table
from renewdesk.model.arrays import Floats
from renewdesk.model.tables.table import Table
from renewdesk.scenario.drafts import Draft
from renewdesk.scenario.parsing import partial_scenario

_SAMPLE = 4_000  # Rows.
_SLACK = 0.005  # Half a cent.
_BAD_ROWS = 0.01  # Their share. A few wrong rows must not hide the covers.
_WEIGHTS = 0.7, 1.4  # Of a cover in the premium. A tax on all of them raises it above 1.
_LEAST_SHARE = 0.6


@dataclass(frozen=True)
class CoverColumns:
    shares: dict[str, float]  # Of the total premium, for each column of numbers.
    offered: tuple[str, ...]


def cover_columns(table: Table, draft: Draft) -> CoverColumns:
    """`table` is the portfolio as read."""
    scenario = partial_scenario(draft)
    table, roles = prepared_table(table, scenario), scenario.portfolio
    total = np.nan_to_num((premium := table.column(roles.premium)).numbers)
    numbers = (column for column in table.columns if column.kind == "number")
    columns = {column.name: np.nan_to_num(column.numbers) for column in numbers}
    shares = {name: float(own.sum() / (total.sum() or 1)) for name, own in columns.items()}
    taken = premium.name, roles.id, roles.cost, roles.count, roles.starting_premium
    some = slice(None, None, len(table) // _SAMPLE + 1)
    parts = {
        name: own[some]
        for name, own in columns.items()
        if name not in (*taken, *scenario.calculated) and 0 < shares[name] < 1
        if _fits(own[some], total[some])
    }
    return CoverColumns(shares, _summing(parts, total[some]) if parts else ())


def _fits(part: Floats, total: Floats) -> bool:
    return bool(np.mean((part < 0) | (part > total + _SLACK)) <= _BAD_ROWS)


def _summing(parts: dict[str, Floats], total: Floats) -> tuple[str, ...]:
    """A regression of the premium on all columns gives each cover a weight near 1."""
    names, values = list(parts), np.column_stack(list(parts.values()))
    sound = ((values >= 0) & (values <= total[:, None] + _SLACK)).all(axis=1)
    if not sound.any():
        return ()
    values, total = values[sound], total[sound]
    # A constant stands for a fee, but would also stand for a cover that costs everyone the same.
    for has_fee in (False, True):
        design = np.column_stack([values, np.full(len(total), float(has_fee))])
        weights = nnls(design, total, maxiter=100 * design.shape[1])[0][:-1]
        near = np.flatnonzero((weights > _WEIGHTS[0]) & (weights < _WEIGHTS[1])).tolist()
        chosen = sorted(near, key=lambda at: abs(weights[at] - 1))
        while not _fits(values[:, chosen].sum(axis=1), total) and chosen:
            chosen.pop()
        summed = values[:, chosen].sum(axis=1)
        if np.mean(abs(summed - total) > _SLACK) <= _BAD_ROWS:
            break
    enough = len(chosen) > 1 and summed.sum() >= _LEAST_SHARE * total.sum()
    return tuple(names[at] for at in sorted(chosen)) if enough else ()
