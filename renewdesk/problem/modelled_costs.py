"""Each policy's expected claims for a year, by a fitted claims model."""

from collections.abc import Sequence

import numpy as np

from renewdesk.data.factors import control_numbers
from renewdesk.data.gaps import gaps_note
from renewdesk.model.arrays import Floats
from renewdesk.model.costs.claims_model import ClaimsModel, Term
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.tables.spellings import level_lookup
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import first_few, rows_of, rows_text, shortened

_FACTORS = "cost.estimate.factors"
_Effects = Sequence[tuple[Term, float]]


def modelled_costs(model: ClaimsModel, table: Table, notes: list[str]) -> Floats:
    """`table` must hold its bands as columns."""
    by_factor: dict[str, list[tuple[Term, float]]] = {}
    for term, effect in zip(model.terms, model.combined, strict=True):
        by_factor.setdefault(term.factor, []).append((term, effect.value))
    logs = np.full(len(table), sum(part.intercept.value for part in model.components))
    for name, effects in by_factor.items():
        by_kind = _by_level if effects[0][0].span is None else _by_number
        logs += by_kind(table, name, effects, notes)
    logs += np.log(model.scale)
    if (absurd := np.flatnonzero(logs > np.log(1e15))).size:
        message = f"The claims model gives an impossibly high cost in {rows_of(len(absurd))}."
        fix = "Check the numbers of its risk factors, or use bands of them."
        raise InputError(Fault(message, fix, *table.locate(absurd[0]), setting=_FACTORS))
    return np.asarray(np.exp(logs))


def _by_level(table: Table, name: str, effects: _Effects, notes: list[str]) -> Floats:
    levels = table.levels(name, _FACTORS)
    lookup = level_lookup({term.level or "": value for term, value in effects})
    values = np.array([*map(lookup, levels.labels)], dtype=float)  # None becomes NaN.
    rows = np.bincount(levels.codes, minlength=len(values))
    if (unseen := np.flatnonzero(np.isnan(values) & (rows > 0))).size:
        listed = [
            f"'{shortened(levels.labels[at], 40)}' ({rows_of(int(rows[at]))})"
            for at in unseen.tolist()
        ]
        notes.append(
            f"The claims experience lacks these levels of '{name}': {first_few(listed, 5, ', ')}. "
            "They get the factor's average relativity."
        )
        weights = [term.exposure for term, _ in effects]
        values[unseen] = np.log(np.average(np.exp([v for _, v in effects]), weights=weights))
    return np.asarray(values[levels.codes])


def _by_number(table: Table, name: str, effects: _Effects, notes: list[str]) -> Floats:
    """A second effect, if there is one, is that of an unknown value."""
    (term, slope), *blank = effects
    assert term.span is not None
    numbers, (low, mean, high) = control_numbers(table, name, _FACTORS), term.span
    unknown = np.isnan(numbers)
    if not blank:
        consequence = "The claims experience has no such row, so the model takes its mean for them."
        notes.append(gaps_note(table, name, unknown, consequence))
    far = np.abs(numbers - (low + high) / 2) > high - low
    if slope and far.any():
        notes.append(
            f"'{name}' lies far outside the claims experience ({low:,g} to {high:,g}) in "
            f"{rows_text(table.rows[far])}. Its effect on the cost is extrapolated."
        )
    return np.where(unknown, slope * mean + sum(value for _, value in blank), slope * numbers)
