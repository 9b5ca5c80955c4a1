"""Warns of valid but implausible numbers: placeholders for "unknown", and wrong units."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from renewdesk.data.placeholders import (
    FEWEST,
    placeholder_codes,
    placeholder_warning,
    placeholders,
    typical_of,
)
from renewdesk.model.arrays import Floats
from renewdesk.model.tables.table import Column, Table, find_name, number_text
from renewdesk.model.wording import amount, first_few, shortened
from renewdesk.scenario.criteria import NOT, values_of
from renewdesk.scenario.drafts import Edits
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.schema import Scenario

_COLUMNS = SETTINGS.portfolio.read.columns
_RATIO_NAME = re.compile(r"ratio\b|quote\b|%|\bpct\b|percent|prozent|\btaux\b|\bs/p\b", re.I)

# By conversion factor: the unit's name, and the lowest plausible ratio to the premium after
# conversion. Instalment factors are close to each other, so they need a narrow range.
_UNITS = {
    0.01: ("cents", 0.3),
    1000.0: ("thousands", 0.3),
    12.0: ("monthly amounts", 0.75),
    4.0: ("quarterly amounts", 0.75),
}
# By how many times an extract's average premium may differ from the earlier portfolio's.
# Half-yearly amounts are caught only where there are enough policies for the mix not to explain a
# factor of 2.
_MANY, _FAR_FOR_MANY, _FAR_FOR_FEW = 30, 1.8, 3.3

# A proposal's usual multiple of the current premium. Half and double both lie outside it.
PROPOSED_RANGE = 0.55, 1.9


class InputWarning(NamedTuple):
    warning: str
    offer: str = ""  # The label of the button that applies the fix.
    edits: Edits = {}


class _Amount(NamedTuple):
    """A column of money, and how many times the premium it can typically be."""

    name: object
    role: str
    least: float = 0.0
    most: float = np.inf
    may_be_unbounded: bool = False  # 999999 is a way to say that there is no ceiling.


def implausible(
    table: Table, scenario: Scenario, all_columns: bool = False
) -> Iterator[InputWarning]:
    """Warnings for a table whose money columns are valid. By default, only for columns in use."""
    roles, changes, estimate = scenario.portfolio, scenario.changes, scenario.renewal.estimate
    premium = table.column(roles.premium)
    yield from _placeholder_amounts(table, premium, scenario, low_too=True)
    yield from _premium_warnings(premium, table.find(roles.id or ""))
    for given in (
        _Amount(roles.cost, "the expected cost", 0.02, 4),
        _Amount(roles.starting_premium, "the starting premium", 0.4, 2.5),
        _Amount(estimate.market if estimate else None, "the market price", 0.2, 5),
        _Amount(scenario.conduct.new_business, "the new business price", 0.2, 5),
        _Amount(scenario.objective.future_value, "the future value", most=50),
        _Amount(changes.fixed, "the fixed premium", 0.1, 10),
        _Amount(changes.floor, "the floor", 0.02, 4),
        _Amount(changes.ceiling, "the ceiling", 0.1, may_be_unbounded=True),
        *(
            _Amount(own.premium, "a proposed premium", *PROPOSED_RANGE)
            for own in scenario.proposals
            if own.file is None
        ),
    ):
        column = table.find(given.name) if isinstance(given.name, str) else None
        if column is not None and column is not premium:
            if not given.may_be_unbounded:
                yield from _placeholder_amounts(table, column, scenario, low_too=given.least > 0.1)
            yield from _wrong_size(column, premium, given, scenario)
    if roles.cost is not None:
        yield from _cost_warnings(table.column(roles.cost), premium)
    if roles.count is not None:
        yield from _placeholder_amounts(table, table.column(roles.count), scenario, any_gap=False)
        yield from _count_warnings(table.column(roles.count), premium)
    factors = table.names if all_columns else estimate.factors if estimate else ()
    others = [
        roles.premium,
        *filter(None, (roles.cost, roles.starting_premium, roles.count, roles.id)),
    ]
    for name in dict.fromkeys([*(band.column for band in scenario.bands.values()), *factors]):
        column = table.find(name)
        if column is not None and find_name(name, others) is None:
            yield from _placeholder_codes(table, column, scenario)


def average_premium(table: Table, scenario: Scenario) -> float:
    """Per policy, so a row counts as often as `portfolio.count` says."""
    roles = scenario.portfolio
    count = None if roles.count is None else table.numbers(roles.count)
    return float(np.average(table.numbers(roles.premium), weights=count))


def other_unit(table: Table, scenario: Scenario, earlier: float) -> Iterator[InputWarning]:
    """Warns if an extract's average premium is so far from `earlier` that its unit may differ."""
    roles = scenario.portfolio
    premium = table.column(roles.premium)
    average = average_premium(table, scenario)
    ratio = average / earlier
    if max(ratio, 1 / ratio) < (_FAR_FOR_MANY if len(table) >= _MANY else _FAR_FOR_FEW):
        return
    finding = (
        f"The average premium in column '{premium.name}' is {amount(average)}, and that of the "
        f"earlier portfolio was {amount(earlier)}. Premiums in another unit are priced wrongly."
    )
    name = _name_as_read(premium, scenario)
    options = roles.read.columns.get(name)
    for factor, (unit, _) in _UNITS.items():
        if 0.7 < ratio * factor < 1.4:
            fix = (
                f"If it holds {unit}, multiply it by {factor:g} in the file or the import preview."
            )
            total = factor * (options.multiply_by or 1.0) if options else factor
            offer = f"Read {shortened(premium.name, 24)} as {unit}"
            yield InputWarning(f"{finding} {fix}", offer, {_COLUMNS[name].multiply_by: total})
            return
    yield InputWarning(
        f"{finding} Check its unit, and convert it in the file or the import preview."
    )


def _name_as_read(column: Column, scenario: Scenario) -> str:
    renames = scenario.portfolio.columns.items()
    return next((old for old, new in renames if find_name(column.name, [new]) == 0), column.name)


def _placeholder_amounts(
    table: Table, column: Column, scenario: Scenario, low_too: bool = False, any_gap: bool = True
) -> Iterator[InputWarning]:
    values = placeholders(column.numbers, low_too, any_gap)
    if not values.size:
        return
    warning = (
        f"{placeholder_warning(table, column, values)} It is used as given. Correct it, or leave "
        "such rows out (`only` in [portfolio], or the import preview)."
    )
    only = scenario.portfolio.only or {}
    given = only.get(column.name, {})
    if not isinstance(given, dict) or len(values) > 20:
        yield InputWarning(warning)
        return
    ruled_out = given | {NOT: [*values_of(given), *values.tolist()]}
    offer = f"Leave out the rows where {shortened(column.name, 24)} is {_few(values)}"
    yield InputWarning(warning, offer, {SETTINGS.portfolio.only: only | {column.name: ruled_out}})


def _few(values: Floats) -> str:
    return first_few([number_text(value) for value in values.tolist()], 2, " or ")


def _placeholder_codes(table: Table, column: Column, scenario: Scenario) -> Iterator[InputWarning]:
    found = placeholder_codes(column.numbers)
    if found.size:
        warning = (
            f"{placeholder_warning(table, column, found)} If so, have it read as blank "
            "(`unknown` in [portfolio.read.columns], or the import preview)."
        )
        name = _name_as_read(column, scenario)
        given = scenario.portfolio.read.columns.get(name)
        unknown = [*(given.unknown if given else ()), *found.tolist()]
        offer = f"Read {_few(found)} in {shortened(column.name, 24)} as blank"
        yield InputWarning(warning, offer, {_COLUMNS[name].unknown: unknown})


def _wrong_size(
    column: Column, premium: Column, given: _Amount, scenario: Scenario
) -> Iterator[InputWarning]:
    known = (column.numbers > 0) & np.isfinite(column.numbers)
    ratios = column.numbers[known] / premium.numbers[known]
    ratio = typical_of(ratios)
    # Claims that are mostly nil are large where they occur.
    if not ratios.size or (ratio >= given.least and ratio * min(2 * known.mean(), 1) <= given.most):
        return
    size = f"{ratio:,.0f} times" if ratio >= 10 else f"{ratio:.2g} times"
    if ratio < 0.1:
        size = f"1/{1 / ratio:,.0f} of"
    warning = (
        f"Column '{column.name}' is typically {size} the premium in '{premium.name}', which does "
        f"not suit {given.role}. Check the choice of columns and their units, such as cents, "
        "thousands or instalments "
        "(`multiply_by` in [portfolio.read.columns], or the import preview)."
    )
    # The one that is far from any ordinary premium is likelier to be in the wrong unit.
    usual = abs(np.log(typical_of(premium.numbers) / 500))
    culprit = column if abs(np.log(typical_of(column.numbers[known]) / 500)) > usual else premium
    name = _name_as_read(culprit, scenario)
    options = scenario.portfolio.read.columns.get(name)
    for factor, (unit, least) in _UNITS.items() if not (options and options.multiply_by) else ():
        if least <= (ratio * factor if culprit is column else ratio / factor) <= 1.3:
            offer = f"Read {shortened(culprit.name, 24)} as {unit}"
            yield InputWarning(warning, offer, {_COLUMNS[name].multiply_by: factor})
            return
    yield InputWarning(warning)


def _looks_like(numbers: Floats) -> str:
    """What a column of whole numbers seems to hold, if not amounts; else empty."""
    if len(numbers) < 10 or (numbers % 1).any():
        return ""
    low, high = float(numbers.min()), float(numbers.max())
    if 1900 <= low < high <= 2060 and (numbers % 5).any():
        return "years"
    if (36_526 <= low < high <= min(low + 800, 51_136)) or 1990_00_00 < low < high < 2060_00_00:
        return "dates"
    running = low >= 10_000 and (np.diff(numbers) == 1).all()
    return "running numbers" if running else ""


def _chosen_wrongly(column: Column, role: str, finding: str) -> InputWarning:
    return InputWarning(
        f"Column '{column.name}' is used as {role}, but {finding}. Check the choice."
    )


def _premium_warnings(premium: Column, ids: Column | None) -> Iterator[InputWarning]:
    typical = typical_of(premium.numbers)
    if kind := "the policy numbers" if premium is ids else _looks_like(premium.numbers):
        yield _chosen_wrongly(premium, "the premium", f"seems to hold {kind}")
    elif len(premium.numbers) >= FEWEST and typical < 3:
        yield InputWarning(
            f"Column '{premium.name}' is used as the premium, but is typically only {typical:.3g}. "
            "Check the choice, its decimal mark, and whether it is in thousands "
            "(`multiply_by` in [portfolio.read.columns], or the import preview)."
        )


def _cost_warnings(cost: Column, premium: Column) -> Iterator[InputWarning]:
    role, small = "the expected cost", typical_of(cost.numbers) < 0.3 * typical_of(premium.numbers)
    if len(cost.numbers) >= FEWEST and not cost.numbers.any():
        yield _chosen_wrongly(cost, role, "is 0 in every row")
    elif cost is premium:
        yield _chosen_wrongly(cost, role, "is the premium as well")
    elif kind := _looks_like(cost.numbers):
        yield _chosen_wrongly(cost, role, f"seems to hold {kind}")
    elif (_RATIO_NAME.search(cost.name) or "%" in cost.number_format) and small:
        yield _chosen_wrongly(cost, role, "seems to hold a ratio and not money")


def _count_warnings(count: Column, premium: Column) -> Iterator[InputWarning]:
    in_money = (count.numbers % 1).any() and 0.2 < typical_of(count.numbers / premium.numbers) < 5
    if kind := "amounts" if count is premium or in_money else _looks_like(count.numbers):
        yield _chosen_wrongly(count, "the number of policies", f"seems to hold {kind}")
