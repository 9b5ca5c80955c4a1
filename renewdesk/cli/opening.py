"""What a command works on: a portfolio with a scenario file, a project, or an exported workbook."""

from argparse import Namespace
from dataclasses import dataclass, field, replace
from pathlib import Path

from renewdesk.analysis.results.result import Result
from renewdesk.api.inputs.further_tables import with_tables
from renewdesk.api.inputs.loading import load_inputs
from renewdesk.api.projects.reopening import Reopened, reopen, solve_as_exported
from renewdesk.api.projects.storing import imported_draft, open_project
from renewdesk.api.projects.workbook_edits import with_edits_taken
from renewdesk.api.run.run_cache import RunCache, Solved
from renewdesk.api.run.running import prepare, run
from renewdesk.estimate.renewal.result import RenewalFit
from renewdesk.files.exported.sheets import open_export
from renewdesk.files.projects.project import Project
from renewdesk.files.projects.project_file import is_project
from renewdesk.model.arrays import Floats
from renewdesk.model.costs.claims_model import Models
from renewdesk.model.errors import InputError
from renewdesk.model.pricing.held_plan import HeldPlan
from renewdesk.model.progress import silent
from renewdesk.model.tables.table import Table
from renewdesk.problem.problem import Problem
from renewdesk.scenario.drafts import Draft
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.solver.core.verification import verify


@dataclass(frozen=True, eq=False)
class Subject:
    name: str
    draft: Draft
    table: Table
    history: Table | None = None
    fit: RenewalFit | None = None
    solved: Solved | None = None  # A stored result, already verified.
    notes: tuple[str, ...] = ()
    tables: dict[str, Table] = field(default_factory=dict)  # Files of prices already read.
    models: Models | None = None
    held: HeldPlan | None = None
    exported: Floats | None = None  # The premiums of the workbook whose edits amend it.

    def prepared(self) -> tuple[Problem, RenewalFit | None]:
        scenario = parse_scenario(self.draft)
        return prepare(
            self.table, scenario, self.history, self.fit, silent, self.tables, self.models
        )

    def result(self) -> Result:
        if self.solved is not None and self.solved.matches(self.table, self.draft):
            result = self.solved.result
        else:
            given = self.table, parse_scenario(self.draft), self.history, self.fit
            result = run(*given, tables=self.tables, models=self.models, held=self.held)
        if result.amended is not None and self.exported is not None:
            last = verify(result.problem, self.exported)
            result = replace(result, amended=replace(result.amended, last=last))
        return replace(result, warnings=(*self.notes, *result.warnings))


def subject_of(arguments: Namespace, scenario_file: Path | None) -> Subject:
    path = arguments.table
    if is_project(path):
        return _project(path, arguments.name, scenario_file)
    if scenario_file is not None:
        inputs = load_inputs(path, scenario_file)
        return Subject(scenario_file.stem, inputs.draft, inputs.table, inputs.history)
    return _workbook(_reopened(path), arguments.take_edits, getattr(arguments, "hold", False))


def compared_with(arguments: Namespace, scenario_file: Path) -> Subject:
    """Another scenario on the same portfolio."""
    if arguments.scenario is not None or is_project(arguments.table):
        return subject_of(arguments, scenario_file)
    reopened = _reopened(arguments.table)
    return _imported(reopened.project, reopened.cache, scenario_file)


def _within(project: Project, cache: RunCache, name: str, draft: Draft) -> Subject:
    scenario = parse_scenario(draft)
    history, fit = cache.history(project, scenario, silent), cache.fit(project, scenario, silent)
    models = cache.models(project, scenario, silent)
    return Subject(
        name,
        draft,
        project.table,
        history,
        fit,
        tables=cache.tables,
        models=models,
        held=cache.held_plan(draft),
    )


def _imported(project: Project, cache: RunCache, scenario_file: Path) -> Subject:
    draft, notes = imported_draft(scenario_file, project.scenario.draft)
    table = with_tables(project.table, parse_scenario(draft), Path(project.source))
    project = replace(project, table=table)
    return replace(_within(project, cache, scenario_file.stem, draft), notes=tuple(notes))


def _project(path: Path, name: str | None, scenario_file: Path | None) -> Subject:
    project, cache, results, notes = open_project(path)
    if scenario_file is not None:
        return _imported(project, cache, scenario_file)
    chosen = project.named(name)
    subject = _within(project, cache, chosen.name, chosen.draft)
    ours = (note for note in notes if f"'{chosen.name}'" in note)
    return replace(subject, solved=results.get(chosen.key), notes=tuple(ours))


def _reopened(path: Path) -> Reopened:
    return reopen(open_export(path, "Give its scenario with --scenario."))


def _workbook(reopened: Reopened, take_edits: bool, hold: bool) -> Subject:
    project, edits, notes = reopened.project, reopened.edits, list(reopened.notes)
    name, draft = project.scenario.name, project.scenario.draft
    faults = [edit.fault for edit in edits if edit.fault is not None]
    if take_edits and faults:
        raise InputError(faults)
    if hold or (take_edits and edits):
        draft = with_edits_taken(draft, reopened, project.table.file_name, hold)
        subject = _within(project, reopened.cache, name, draft)
        return replace(subject, notes=tuple(notes), exported=reopened.premium)
    if edits:
        cells = "1 cell was" if len(edits) == 1 else f"{len(edits):,} cells were"
        listed = ", ".join(f"{edit.sheet}!{edit.cell}" for edit in edits[:10])
        listed += ", ..." if len(edits) > 10 else ""
        notes.append(
            f"{cells} edited in the workbook ({listed}). "
            "The edits are not used; --take-edits takes them."
        )
        notes += map(str, faults[:10])
    subject = _within(project, reopened.cache, name, draft)
    return replace(subject, solved=solve_as_exported(reopened), notes=tuple(notes))
