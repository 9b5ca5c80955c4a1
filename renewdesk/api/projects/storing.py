"""Starts, saves and opens projects."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from pydantic import ValidationError

from renewdesk.api.inputs.loading import load_portfolio
from renewdesk.api.inputs.price_files import price_file_keys
from renewdesk.api.inputs.tariff_files import with_tariff_file
from renewdesk.api.projects.stored_monitoring import restored_monitoring, stored_monitoring
from renewdesk.api.projects.stored_results import restored_result, stored_result
from renewdesk.api.run.curve_checks import outdated
from renewdesk.api.run.run_cache import RunCache, Solved, fit_key, history_key
from renewdesk.bundled import bundled
from renewdesk.estimate.renewal.result import RenewalFit
from renewdesk.files.projects.project import NamedScenario, Project, StoredProject
from renewdesk.files.projects.project_file import read_project, write_project
from renewdesk.files.scenario_file import files_named, read_draft
from renewdesk.model.costs.claims_model import model_records, restored_models
from renewdesk.model.errors import InputError
from renewdesk.model.pricing.held_plan import HeldPlan
from renewdesk.model.progress import Progress, silent, stage
from renewdesk.model.tables.table import Table
from renewdesk.scenario.covers import estimating_scenarios
from renewdesk.scenario.drafts import Draft, edited, value_at
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS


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
    held = [cache.held_plan(scenario.draft) for scenario in project.scenarios]
    held += [solved.result.amended.plan for solved in kept.values() if solved.result.amended]
    stored = StoredProject(
        project,
        {key: table for key, table in histories.items() if key in used},
        {key: stored_result(solved) for key, solved in kept.items()},
        {key: fit.to_record() for key, fit in cache.kept_fits.items()},
        {key: table for key, table in tables.items() if key in used},
        model_records(cache.kept_models),
        stored_monitoring(project.monitoring),
        {plan.sha256: plan.to_record() for plan in held if plan is not None},
    )
    return write_project(path, stored, input_files(project), progress, expected)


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
            results[scenario.key] = solved = restored_result(stored, saved, path.name, checking)
        except (InputError, ValidationError):
            notes.append(f"The saved result of '{scenario.name}' failed its check. Solve it again.")
            continue
        if saved.record["status"] == "optimal" and solved.result.solution.status != "optimal":
            notes.append(
                f"The saved premiums of '{scenario.name}' meet the limits, but could not be proved "
                "the best again. Solving again may find better ones."
            )
    fits = {key: RenewalFit.from_record(record) for key, record in stored.fits.items()}
    cache = RunCache(stored.histories, fits, stored.tables, restored_models(stored.models))
    cache.held = {key: HeldPlan.from_record(record) for key, record in stored.held.items()}
    for solved in results.values():
        # Estimating again would change or reject these, and approved curves stay.
        fit, settings = solved.result.fit, solved.result.problem.scenario
        if fit is not None and outdated(fit, settings):
            cache.kept_fits.setdefault(fit_key(project.table, settings), fit)
        for name, _, own in estimating_scenarios(settings):
            cache.remember_model(project.table, own, solved.result.problem.claims_models[name])
    return project, cache, results, notes
