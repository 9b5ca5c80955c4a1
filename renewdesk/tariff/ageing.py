"""Ageing: the step in today's tariff between a policy's previous levels and its present ones."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from renewdesk.data.bands import band_column
from renewdesk.data.gaps import numbers_with_gaps
from renewdesk.model.arrays import Floats, PerPolicy
from renewdesk.model.errors import Fault, InputError, setting_error, suggest
from renewdesk.model.pricing.covers import Cover
from renewdesk.model.pricing.held_plan import NamedCoefficient
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.spellings import level_lookup
from renewdesk.model.tables.table import MAX_FAULTS, Column, Table, find_entry, find_name
from renewdesk.model.wording import first_few, rows_of
from renewdesk.problem.build_covers import Ageing
from renewdesk.scenario.covers import in_cover
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.tariff import BASE, TariffSettings
from renewdesk.tariff.approved_tariff import frozen_form, of_cover
from renewdesk.tariff.structure.build_form import build_form, tariff_columns
from renewdesk.tariff.structure.forms import TariffForm
from renewdesk.tariff.structure.parts import Part, rated_parts
from renewdesk.tariff.tariff import build_tariff, coefficient_names

_SECTION = "tariff.previous"
_RULES = ("new", "moves", "locked", "locked_levels", "monotone", "reference_levels")


def ageing_of(
    table: Table,
    scenario: Scenario,
    start: Floats,
    count: PerPolicy,
    covers: Sequence[Cover],
    notes: list[str],
    approved: Sequence[NamedCoefficient] = (),
) -> Ageing | None:
    """`start` and `covers` are not aged yet. `approved` is a decision's tariff, for an extract."""
    if not scenario.has_ageing:
        return None
    if scenario.portfolio.starting_premium is not None:
        notes.append(
            f"Ageing is applied on top of the starting premium in "
            f"'{scenario.portfolio.starting_premium}'. If that includes it, it is counted twice."
        )
    factors, inferred = {}, {}
    for part in rated_parts(table, scenario, start, covers):
        if not part.settings.previous:
            continue
        own: list[str] = []
        with in_cover(scenario, part.position):
            before = previous_table(part, scenario, own)
            if approved:
                coefficients = of_cover(approved, part.cover)
                if part.settings.start != "inferred":
                    coefficients = _with_neutral_levels(part, before, coefficients)
            else:
                if part.settings.start == "inferred":
                    inferred[part.position] = keys = _inferred(part, before, count, own)
                    part = replace(part, settings=part.settings.model_copy(update=keys))
                coefficients = _given(part, before, own)
            factors[part.position] = part.scattered(
                _step(part, before, coefficients), len(table), 1
            )
        notes += part.about(own)
    return Ageing(factors, inferred)


def previous_table(part: Part, scenario: Scenario, notes: list[str]) -> Table:
    """The part's policies with the levels at which their current premiums were rated."""
    table, used = part.table, tariff_columns(part.settings, part.table.names)
    columns = list(table.columns)
    for factor, name in part.settings.previous.items():
        setting = f"{_SECTION}.{factor}"
        if (at := find_name(factor, used)) is None:
            raise setting_error(setting, f"The tariff has no '{factor}'.", suggest(factor, used))
        now, then = table.column(used[at], setting), table.column(name, setting)
        band = find_entry(now.name, scenario.bands)
        if band is not None and then.kind == "number":
            then = band_column(name, numbers_with_gaps(table, name, setting), band.edges)
        table.levels(name, setting)  # Rejects error cells.
        columns[columns.index(now)] = _blanks_unchanged(now, then, notes)
    return replace(table, columns=tuple(columns))


def _blanks_unchanged(now: Column, then: Column, notes: list[str]) -> Column:
    """A new policy has no previous level. Where the factor has blanks itself, they are a level."""
    old, new = then.levels, now.levels
    code = old.find(BLANK)
    if code is None or new.find(BLANK) is not None or not (blank := old.codes == code).any():
        return replace(then, name=now.name)
    notes.append(
        f"'{then.name}' is blank in {rows_of(int(blank.sum()))}, so '{now.name}' counts as "
        "unchanged there."
    )
    codes = np.where(blank, new.codes + len(old.labels), old.codes)
    numbers = np.where(blank, now.numbers, then.numbers)
    return Column(now.name, numbers, codes, (*old.labels, *new.labels), then.kind, then.letter)


def _inferred(part: Part, before: Table, count: PerPolicy, notes: list[str]) -> dict[str, object]:
    """The keys that give the tariff, as inferred at the levels that set today's premiums."""
    settings = part.settings.model_copy(
        update={key: getattr(TariffSettings(), key) for key in (*_RULES, "toward_indicated")}
    )
    tariff = build_tariff(before, settings, part.start, part.own(count))
    form = build_form(part.table, settings, [])[0]
    # The column of previous levels may spell them otherwise.
    spelt = {b.name: level_lookup({own: own for own in b.levels if own}) for b in form.blocks}
    names = ((factor, level and (spelt[factor](level) or level)) for factor, level in tariff.names)
    values = dict(zip(names, tariff.current.tolist(), strict=True))
    unseen = np.array([name not in values for name in coefficient_names(form)])
    if unseen.any():
        notes.append(
            "No current premium was rated at these levels, so today's multiplier cannot be "
            f"inferred, and is taken as 1: {form.names(unseen)}."
        )
    tables: dict[str, dict[str, float]] = {}
    for factor, level in (*coefficient_names(form), *values):
        if level is not None:
            tables.setdefault(factor, {})[level] = values.get((factor, level), 1.0)
    singles = {factor: value for (factor, level), value in values.items() if level is None}
    own = {"base": singles[BASE]} if settings.formula is None else {"coefficients": singles}
    return {"start": "given", "multipliers": tables, **own}


def _given(part: Part, before: Table, notes: list[str]) -> list[NamedCoefficient]:
    """Today's coefficients."""
    form, values = build_form(part.table, part.settings, [])
    known = zip(coefficient_names(form), values.tolist(), strict=True)
    aged = [block for block in form.blocks if _aged_columns(part, block.columns)]
    flat = [block.name for block in aged if np.all(values[block.span] == 1)]
    if flat:
        names = first_few([f"'{name}'" for name in flat], 5, ", ")
        notes.append(
            f"Ageing has no effect through {names}, as today's multipliers are all 1. Load today's "
            "tariff, or infer it."
        )
    return _with_neutral_levels(part, before, [(*name, value, value) for name, value in known])


def _with_neutral_levels(
    part: Part, before: Table, coefficients: list[NamedCoefficient]
) -> list[NamedCoefficient]:
    """A table without given multipliers is 1 at any previous level, even one that has gone."""
    given = part.settings.multipliers if part.settings.start == "given" else {}
    shape = part.settings.model_copy(update={"multipliers": {}})
    known = {entry[:2] for entry in coefficients}
    return coefficients + [
        (block.name, level, 1.0, 1.0)
        for block in build_form(before, shape, [], is_part=True)[0].blocks
        if _aged_columns(part, block.columns) and find_name(block.name, given) is None
        for level in block.levels
        if (block.name, level) not in known
    ]


def _aged_columns(part: Part, columns: Sequence[str]) -> list[str]:
    """The columns of previous levels behind these factors."""
    return [*filter(None, (find_entry(name, part.settings.previous) for name in columns))]


def _step(part: Part, before: Table, coefficients: Sequence[NamedCoefficient]) -> Floats:
    """Today's tariff at the present levels, over that at the previous ones."""
    form, values, _ = frozen_form(before, part.settings, coefficients)
    _check_levels(part, form, values)
    present, now, _ = frozen_form(part.table, part.settings, coefficients)
    with np.errstate(all="ignore"):
        step = present.tariff(now) / form.tariff(values)
    # A present level that a decision lacks is reported when the policy is priced.
    unknown = sum(np.isnan(block.pick(now)) for block in present.blocks) > 0
    if (bad := np.flatnonzero(~((step > 0) & (step < np.inf) | unknown))[:MAX_FAULTS]).size:
        message = "Today's tariff gives this policy no premium at its previous or present levels."
        fix = "Check its cells."
        raise InputError(Fault(message, fix, *before.locate(at), setting=_SECTION) for at in bad)
    return np.where(unknown, 1.0, step)


def _check_levels(part: Part, form: TariffForm, values: Floats) -> None:
    faults = []
    for block in form.blocks:
        if block.codes is not None and (names := _aged_columns(part, block.columns)):
            for at in np.flatnonzero(np.isnan(block.pick(values)))[:MAX_FAULTS].tolist():
                level = block.levels[block.codes[at]]
                message = f"'{block.name}' has no multiplier for the previous level '{level}'."
                fix = "Correct the cell, or add that level to today's tariff."
                fault = part.table.fault(at, names[0], "", fix, _SECTION)
                faults.append(replace(fault, message=message))
    if faults:
        raise InputError(faults[:MAX_FAULTS])
