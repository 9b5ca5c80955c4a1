"""Opens an exported workbook as a project, with the result that was exported and any edits."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from renewdesk.analysis.pack.run_record import SETTINGS_SHEET
from renewdesk.analysis.results.result import Result
from renewdesk.api.projects.kept_models import with_models_kept
from renewdesk.api.projects.stored_results import is_allowed
from renewdesk.api.run.run_cache import RunCache, Solved, fit_key
from renewdesk.api.run.running import assemble
from renewdesk.data.prepare import named_table, with_absent_levels
from renewdesk.estimate.renewal.result import RenewalFit
from renewdesk.files.exported.edits import (
    Coefficients,
    Edit,
    coefficient_edits,
    premium_edits,
)
from renewdesk.files.exported.policies import read_policies
from renewdesk.files.exported.price_files import restored_prices
from renewdesk.files.exported.record import Record
from renewdesk.files.exported.sheets import (
    exported_draft,
    fact,
    lines_of,
    read_decision,
    read_record,
    scenario_name,
)
from renewdesk.files.legacy.fit_sheet import fit_from_sheet
from renewdesk.files.projects.project import NamedScenario, Project
from renewdesk.files.reading import Source
from renewdesk.files.used_columns import has_own_history, used_columns
from renewdesk.model.arrays import Floats
from renewdesk.model.costs.claims_model import restored_models
from renewdesk.model.errors import InputError
from renewdesk.model.pricing.held_plan import HeldPlan, NamedCoefficient
from renewdesk.model.pricing.solution import OPTIMAL_GAP, Solution, Status
from renewdesk.model.progress import Progress, silent, stage
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import policies
from renewdesk.problem.overrides import overrides_among
from renewdesk.problem.price_files import price_file_key
from renewdesk.problem.problem import Problem
from renewdesk.scenario.covers import estimating_scenarios
from renewdesk.scenario.drafts import Edits, edited
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.hold import Amendment
from renewdesk.scenario.sections.own_prices import Override
from renewdesk.solver.core.verification import gap, verify
from renewdesk.tariff.fit.fitting import TariffFit, free_solution


@dataclass(frozen=True, eq=False)
class Reopened:
    project: Project
    cache: RunCache
    edits: tuple[Edit, ...]
    notes: tuple[str, ...]
    premium: Floats  # As exported, like `coefficients`.
    coefficients: Coefficients
    altered: bool  # Whether the portfolio's own cells were edited.
    recorded: tuple[NamedCoefficient, ...] = ()  # With today's values, where there is a record.


def reopen(source: Source, progress: Progress = silent) -> Reopened:
    draft, record = exported_draft(source), read_record(source)
    scenario = parse_scenario(draft)
    used = used_columns(scenario, [scenario.portfolio.premium])
    read = read_policies(source, scenario, record, used, progress)
    notes = list(read.notes)
    premium, edits = premium_edits(read, scenario, record, notes)
    coefficients, typed = coefficient_edits(source, scenario, record, notes)
    # A segment may name a level that only the rows left out had, and those are not exported.
    table = (
        with_absent_levels(read.portfolio, scenario) if scenario.portfolio.only else read.portfolio
    )
    if scenario.calculated and (decision := read_decision(source)) is not None:
        table = replace(table, related={n: kept.restored() for n, kept in decision.tables.items()})
    draft = edited(
        draft, _without_applied_mappings(table, scenario) | _priced_overrides(table, scenario)
    )
    scenario, cache = parse_scenario(draft), RunCache()
    if (fit := _fit(source, scenario, record)) is not None:
        cache.kept_fits[fit_key(table, scenario)] = fit
    if record is not None and record.claims_models:
        draft = with_models_kept(draft, restored_models(record.claims_models), cache)
    elif any(estimating_scenarios(scenario)):
        notes.append("The workbook has lost its claims model, so it is estimated again.")
    if scenario.hold is not None and record is not None and record.held is not None:
        plan = cache.hold(HeldPlan.from_record(record.held))
        draft = edited(draft, {SETTINGS.hold.sha256: plan.sha256})
    for at, given in enumerate(scenario.proposals):
        if record is not None and at in record.price_files:
            key = price_file_key(given, scenario.portfolio.id)
            cache.tables[key] = restored_prices(record.price_files[at])
    named = NamedScenario(1, record.name if record else scenario_name(source), draft)
    project = Project(table, str(source.path.absolute()), (named,), named.key)
    recorded = tuple(record.coefficients) if record else ()
    return Reopened(
        project,
        cache,
        (*edits, *typed),
        tuple(notes),
        premium,
        coefficients,
        read.altered,
        recorded,
    )


def _fit(source: Source, scenario: Scenario, record: Record | None) -> RenewalFit | None:
    """The exported fit; None if it can be estimated again from the sheet's rows."""
    if (settings := scenario.renewal.estimate) is None:
        return None
    if record is not None and record.fit is not None:
        fit = RenewalFit.from_record(record.fit)
    elif has_own_history(settings) or scenario.portfolio.only or scenario.portfolio.count:
        fit = fit_from_sheet(lines_of(source, "Fit"), settings)
    else:
        try:
            fit = fit_from_sheet(lines_of(source, "Fit"), settings)
        except InputError:
            return None
        if fit.unidentified is None:
            return None
    digest = fact(source, SETTINGS_SHEET, "SHA-256 of the past offers")
    return fit.model_copy(update={"history_sha256": digest or None})


def _without_applied_mappings(table: Table, scenario: Scenario) -> Edits:
    """The sheet already has the scenario's names, so mappings stay only if they change nothing."""
    with suppress(InputError):
        again = named_table(table, Scenario(portfolio=scenario.portfolio))
        if (
            again.names == table.names
            and again.notes == table.notes
            and all(
                new is old or new.texts() == old.texts()
                for new, old in zip(again.columns, table.columns, strict=True)
            )
        ):
            return {}
    return {SETTINGS.portfolio.columns: None, SETTINGS.portfolio.levels: None}


def _priced_overrides(table: Table, scenario: Scenario) -> Edits:
    """Drops the overrides of rows that `only` left out."""
    if not (scenario.portfolio.only and scenario.every_override):
        return {}
    priced = {None, *(given.policy for given in overrides_among(table, scenario))}
    lists: dict[SettingPath, Sequence[Override | Amendment]] = {
        SETTINGS.overrides: scenario.overrides
    }
    lists |= {SETTINGS.hold.amendments: scenario.hold.amendments} if scenario.hold else {}
    return {
        path: [e.model_dump(exclude_defaults=True) for e in entries if e.policy in priced] or None
        for path, entries in lists.items()
    }


def solve_as_exported(reopened: Reopened, progress: Progress = silent) -> Solved:
    """Solves afresh for the proof, and keeps the exported prices wherever they pass its check.

    A spreadsheet cuts numbers to 15 digits and a later version may search better, either of which
    could move a premium.
    """
    project = reopened.project
    solved = reopened.cache.solve(project, project.scenario.draft, stage(progress, 0.0, 0.8))
    result = solved.result
    if not reopened.altered and result.amended is None:
        result = _as_exported(result, reopened, stage(progress, 0.8, 1.0))
    if result.prices is not None and (moved := _moved(result.prices.premium, reopened.premium)):
        note = f"Solved again, the premium of {policies(moved)} differs from the exported one."
        result = replace(result, warnings=(*result.warnings, note))
    return replace(solved, result=result)


def _moved(premium: Floats, exported: Floats) -> int:
    if len(premium) != len(exported):
        return 0
    return int(np.count_nonzero(~np.isclose(premium, exported, rtol=1e-9, atol=0)))


def _as_exported(result: Result, reopened: Reopened, progress: Progress) -> Result:
    problem, solution, tariff = result.problem, result.solution, result.tariff
    if not problem.delivers_tariff:
        solution = _exported_solution(problem, solution, reopened.premium)
    if tariff is not None:
        known = reopened.coefficients
        values = np.array([known.get((c.factor, c.level), np.nan) for c in tariff.coefficients])
        if np.isfinite(values).all() and _moved(tariff.new_values, values):
            free = free_solution(problem, solution, progress)
            given = TariffFit(problem, solution, free, progress).given(values, tariff)
            tariff = given if given.met or not problem.delivers_tariff else tariff
    if solution is result.solution and tariff is result.tariff:
        return result
    return assemble(problem, solution, tariff, result.fit, progress)


def _exported_solution(problem: Problem, solution: Solution, exported: Floats) -> Solution:
    if solution.prices is None or solution.bound is None:
        return solution
    if not _moved(solution.prices.premium, exported) or not is_allowed(problem.allowed, exported):
        return solution
    prices = verify(problem, problem.allowed.capped(exported))
    if not prices.met:
        return solution
    found = gap(problem, prices.objective, solution.bound)
    status: Status = "optimal" if found <= OPTIMAL_GAP else "feasible"
    return replace(solution, prices=prices, gap=found, status=status)
