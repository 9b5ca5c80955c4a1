"""Starts, saves and opens projects. A stored result is verified afresh from its premiums."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from renewdesk.api.inputs.loading import load_portfolio
from renewdesk.api.inputs.price_files import price_file_keys
from renewdesk.api.inputs.tariff_files import with_tariff_file
from renewdesk.api.projects.stored_monitoring import restored_monitoring, stored_monitoring
from renewdesk.api.run.curve_checks import outdated
from renewdesk.api.run.run_cache import RunCache, Solved, fit_key, history_key
from renewdesk.api.run.running import assemble, prepare
from renewdesk.bundled import bundled
from renewdesk.estimate.renewal.result import RenewalFit
from renewdesk.files.projects.project import NamedScenario, Project, StoredProject, StoredResult
from renewdesk.files.projects.project_file import damaged, read_project, write_project
from renewdesk.files.scenario_file import files_named, read_draft
from renewdesk.model.arrays import Floats
from renewdesk.model.costs.claims_model import ClaimsModel
from renewdesk.model.errors import InputError
from renewdesk.model.pricing.allowed_premiums import AllowedPremiums
from renewdesk.model.pricing.solution import Solution, Status
from renewdesk.model.progress import Progress, silent, stage
from renewdesk.model.tables.table import Table
from renewdesk.scenario.drafts import Draft, edited, value_at
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.solver.core.verification import gap, verify
from renewdesk.solver.solve import solve_problem
from renewdesk.solver.stored_bound import with_proved_bound
from renewdesk.tariff.fit.fitting import free_solution
from renewdesk.tariff.stored_result import restore_tariff, tariff_record

_CELLS_AT_ONCE = 1_000_000


class _Record(BaseModel):
    status: Status
    method: str
    bound: float | None
    shadow_prices: tuple[float, ...] = Field(alias="limit_prices")  # Its name in the file.
    attainable: tuple[float | None, ...]
    seconds: float
    warnings: tuple[str, ...]
    tariff: dict[str, Any] | None
    fit: dict[str, Any] | None
    claims_model: dict[str, Any] | None = None


def new_project(table: Table, source: Path, draft: Draft) -> Project:
    return Project(table, str(source.absolute()), (NamedScenario(1, "Base", draft),), 1)


def example_project(name: str, progress: Progress = silent) -> Project:
    path = bundled("examples", f"{name}.xlsx")
    draft = read_draft(path.with_suffix(".toml"))
    return new_project(load_portfolio(path, parse_scenario(draft), progress), path, draft)


def imported_draft(
    path: Path, beside: Draft, table: Table | None = None
) -> tuple[Draft, list[str]]:
    """A scenario file for a project, with any tariff file read into it, and notes on it.

    The portfolio is already read, in one way for all scenarios: that of `beside`.
    """
    draft, notes = with_tariff_file(read_draft(path), None if table is None else lambda _: table)
    parse_scenario(draft)
    reading = {
        key: value_at(beside, key) for key in (SETTINGS.portfolio.sheet, SETTINGS.portfolio.read)
    }
    if any(value_at(draft, key) not in (None, value) for key, value in reading.items()):
        notes.append(
            f"{path.name} names another sheet or way of reading. The portfolio stays as it was "
            "read; change that with File > Reload portfolio."
        )
    # If it has no mappings, it takes the project's.
    names = SETTINGS.portfolio.columns, SETTINGS.portfolio.levels
    reading |= {key: value_at(beside, key) for key in names if value_at(draft, key) is None}
    return edited(draft, {**reading, SETTINGS.format: None}), notes


def input_files(project: Project) -> tuple[Path, ...]:
    """What an export must never replace."""
    named = (path for scenario in project.scenarios for path in files_named(scenario.draft))
    return Path(project.source), *named, *project.monitoring.files


def save_project(
    path: Path,
    project: Project,
    cache: RunCache,
    results: Mapping[int, Solved],
    progress: Progress = silent,
    expected: str | None = None,
) -> str:
    """Returns the new revision. Raises ChangedMeanwhile if the file's is not `expected`."""
    keys = {scenario.key for scenario in project.scenarios}
    kept = {
        k: solved for k, solved in results.items() if k in keys and solved.table is project.table
    }
    used, histories, tables = set(), dict(cache.histories), dict(cache.tables)
    for draft in (
        *(scenario.draft for scenario in project.scenarios),
        *(solved.draft for solved in kept.values()),
    ):
        try:
            settings = parse_scenario(draft)
            used.update([history_key(settings), *price_file_keys(settings)])
        except InputError:  # A draft with a fault may still need any of them once corrected.
            used.update(histories, tables)
    stored = StoredProject(
        project,
        {key: table for key, table in histories.items() if key in used},
        {key: _stored(solved) for key, solved in kept.items()},
        {key: fit.to_record() for key, fit in cache.kept_fits.items()},
        {key: table for key, table in tables.items() if key in used},
        {key: model.to_record() for key, model in cache.kept_models.items()},
        stored_monitoring(project.monitoring),
    )
    return write_project(path, stored, input_files(project), progress, expected)


def _stored(solved: Solved) -> StoredResult:
    result, solution = solved.result, solved.result.solution
    record = {key: getattr(solution, key) for key in _Record.model_fields if hasattr(solution, key)}
    record["limit_prices"] = record.pop("shadow_prices")
    record["tariff"] = tariff_record(result.tariff) if result.tariff else None
    record["fit"] = result.fit.to_record() if result.fit else None
    if (model := result.problem.claims_model) is not None:
        record["claims_model"] = model.to_record()
    return StoredResult(solved.draft, record, solution.prices.premium if solution.prices else None)


def open_project(
    path: Path, progress: Progress = silent
) -> tuple[Project, RunCache, dict[int, Solved], list[str]]:
    """The project, its histories, its results, and a note on any result that no longer holds."""
    stored = read_project(path, stage(progress, 0.0, 0.6))
    results, notes = {}, list[str]()
    monitoring = restored_monitoring(stored.monitoring, notes, stage(progress, 0.6, 0.6))
    project = replace(stored.project, monitoring=monitoring)
    for at, scenario in enumerate(project.scenarios):
        start, end = (0.6 + 0.4 * done / len(project.scenarios) for done in (at, at + 1))
        checking = stage(progress, start, end, "Verifying the saved results")
        checking(0.0, "")
        if (saved := stored.results.get(scenario.key)) is None:
            continue
        try:
            results[scenario.key] = solved = _restored(stored, saved, path.name, checking)
        except (InputError, ValidationError):
            notes.append(f"The saved result of '{scenario.name}' failed its check. Solve it again.")
            continue
        if saved.record["status"] == "optimal" and solved.result.solution.status != "optimal":
            notes.append(
                f"The saved premiums of '{scenario.name}' meet the limits, but could not be proved "
                "the best again. Solving again may find better ones."
            )
    fits = {key: RenewalFit.from_record(record) for key, record in stored.fits.items()}
    models = {key: ClaimsModel.from_record(record) for key, record in stored.models.items()}
    cache = RunCache(stored.histories, fits, stored.tables, models)
    for solved in results.values():
        # Estimating again would change or reject these, and approved curves stay.
        fit, settings = solved.result.fit, solved.result.problem.scenario
        if fit is not None and outdated(fit, settings):
            cache.kept_fits.setdefault(fit_key(project.table, settings), fit)
        if (model := solved.result.problem.claims_model) is not None:
            cache.remember_model(project.table, settings, model)
    return project, cache, results, notes


def is_allowed(allowed: AllowedPremiums, premium: Floats) -> bool:
    """Whether each premium is on its steps and rounding, and not only within its bounds."""
    size = _CELLS_AT_ONCE // (allowed.longest_list + 6)
    runs = (slice(start, start + size) for start in range(0, len(premium), size))
    return bool(allowed.holds(premium).all()) and all(
        np.allclose(allowed.take(run).nearest(premium[run]), premium[run], 1e-10, 0) for run in runs
    )


def _restored(stored: StoredProject, saved: StoredResult, name: str, progress: Progress) -> Solved:
    table, scenario = stored.project.table, parse_scenario(saved.draft)
    record = _Record.model_validate(saved.record)
    fit = None if record.fit is None else RenewalFit.from_record(record.fit)
    history = stored.histories.get(history_key(scenario) or "")
    model = None if record.claims_model is None else ClaimsModel.from_record(record.claims_model)
    problem, fit = prepare(table, scenario, history, fit, tables=dict(stored.tables), model=model)
    status, prices, conflict = record.status, None, tuple[str, ...]()
    solved = status in ("optimal", "feasible")
    counts = len(record.shadow_prices), len(record.attainable)
    limits = len(problem.limits)
    if counts not in ([(limits, 0)] if solved else [(0, 0), (0, limits)]):
        raise damaged(name)
    if solved:
        if saved.premium is None or len(saved.premium) != len(problem.portfolio):
            raise damaged(name)
        if not is_allowed(problem.allowed, saved.premium):
            raise damaged(name)
        prices = verify(problem, saved.premium)
        if not prices.met or record.bound is None:
            raise damaged(name)
        found = gap(problem, prices.objective, record.bound)
        if not (problem.objective.sign * (record.bound - prices.objective) >= 0 or found < 1e-9):
            raise damaged(name)
    elif status == "infeasible":
        if (again := solve_problem(problem, progress, "auto")).status != status:
            raise damaged(name)
        conflict = again.conflict
    kept = record.model_dump(exclude={"status", "tariff", "fit", "claims_model"})
    solution = Solution(status, prices=prices, conflict=conflict, **kept)
    if solved:
        solution = with_proved_bound(problem, solution, progress)
    tariff = None
    if record.tariff is not None:
        tariff = restore_tariff(problem, record.tariff, free_solution(problem, solution, progress))
    return Solved(table, saved.draft, assemble(problem, solution, tariff, fit))
