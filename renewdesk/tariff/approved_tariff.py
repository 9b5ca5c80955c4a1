"""Applies an approved tariff's coefficients to other policies, by name and without fitting."""

from collections.abc import Sequence

import numpy as np

from renewdesk.data.bands import source_column
from renewdesk.model.arrays import Floats
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.pricing.covers import shares_of
from renewdesk.model.pricing.held_plan import NamedCoefficient
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.tables.spellings import fold, level_lookup
from renewdesk.model.tables.table import MAX_FAULTS, Table
from renewdesk.problem.problem import Problem
from renewdesk.scenario.covers import in_cover, qualified
from renewdesk.scenario.sections.tariff import TariffSettings
from renewdesk.solver.core.verification import verify
from renewdesk.tariff.structure.build_form import build_form
from renewdesk.tariff.structure.forms import TariffForm
from renewdesk.tariff.structure.parts import Part, problem_parts

_Approved = Sequence[NamedCoefficient]
FIX_UNSEEN = "Give it a level that the decision knows, or leave the row out and price it by hand."


def frozen_form(
    table: Table, settings: TariffSettings, coefficients: _Approved
) -> tuple[TariffForm, Floats, Floats]:
    """The form on these policies, and its current and new values; NaN for an unknown level."""
    shape = settings.model_copy(update={"multipliers": {}, "base": 1.0})
    form = build_form(table, shape, [], is_part=True)[0]
    pairs = []
    for block in form.blocks:
        own = [entry[1:] for entry in coefficients if fold(entry[0]) == fold(block.name)]
        exact = [entry[1:] for entry in coefficients if entry[0] == block.name]  # M0 is not m0.
        known = level_lookup({level or "": pair for level, *pair in exact or own})
        pairs += [known(level or "") or [np.nan, np.nan] for level in block.levels]
    current, new = np.array(pairs).T
    return form, current, new


def of_cover(coefficients: _Approved, cover: str | None) -> list[NamedCoefficient]:
    """One cover's coefficients, under their own names; all of them, without covers."""
    start = qualified(cover, "")
    return [(c[0].removeprefix(start), *c[1:]) for c in coefficients if c[0].startswith(start)]


def frozen_premium(problem: Problem, coefficients: _Approved) -> Floats:
    """The uncapped premiums."""
    return frozen_split(problem, coefficients)[0]


def frozen_split(problem: Problem, coefficients: _Approved) -> tuple[Floats, Floats | None]:
    """The uncapped premiums, and the covers' shares if there are covers."""
    size = len(problem.portfolio)
    by_cover = np.zeros((len(problem.covers), size))
    for part in problem_parts(problem):
        with in_cover(problem.scenario, part.position):
            premium = _part_premium(problem, part, of_cover(coefficients, part.cover))
        if part.position is None:
            return premium, None
        by_cover[part.position] = part.scattered(premium, size)
    return sum(by_cover, problem.covers[0].rest), shares_of(by_cover)


def verified_by_cover(problem: Problem, premium: Floats, coefficients: _Approved) -> Prices:
    """Given premiums, divided among any covers as these coefficients divide them."""
    shares = frozen_split(problem, coefficients)[1] if problem.covers and coefficients else None
    return verify(problem, premium, shares)


def _part_premium(problem: Problem, part: Part, coefficients: _Approved) -> Floats:
    table, settings = part.table, part.settings
    form, current_values, new_values = frozen_form(table, settings, coefficients)
    faults = []
    for block in form.blocks:
        for code, level in enumerate(block.levels):
            if np.isnan(current_values[block.first + code]) and block.codes is not None:
                message = f"The decision has no coefficient for '{block.name}: {level}'."
                column = source_column(block.columns[0], problem.scenario.bands)
                faults += [
                    Fault(message, FIX_UNSEEN, *table.locate(at), column)
                    for at in np.flatnonzero(block.codes == code)[:MAX_FAULTS].tolist()
                ]
    if faults:
        raise InputError(faults[:MAX_FAULTS])
    current, new = form.tariff(current_values), form.tariff(new_values)
    with np.errstate(all="ignore"):
        premium = part.start * (new / current) if settings.keep_deviation else new
    if (bad := np.flatnonzero(~np.isfinite(premium))[:MAX_FAULTS]).size:
        message, fix = "The approved tariff gives this policy no number.", "Check its cells."
        raise InputError(Fault(message, fix, *table.locate(at)) for at in bad.tolist())
    return np.asarray(premium)
