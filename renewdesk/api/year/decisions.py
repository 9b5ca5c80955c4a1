"""Reads an approved decision from an exported workbook or a project, solving only if it must."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from renewdesk.analysis.monitoring.approval import Approval, approval_of, with_precedents
from renewdesk.analysis.results.result import Result
from renewdesk.api.projects.reopening import Reopened, reopen, solve_as_exported
from renewdesk.api.projects.storing import open_project
from renewdesk.api.run.running import prepare
from renewdesk.estimate.renewal.result import RenewalFit
from renewdesk.files.exported.record import PRECEDENTS_SINCE
from renewdesk.files.exported.sheets import (
    exported_draft,
    is_as_exported,
    open_export,
    read_decision,
)
from renewdesk.files.legacy.decisions import may_lack_precedents
from renewdesk.files.projects.project_file import is_project
from renewdesk.files.reading import Source
from renewdesk.model.costs.claims_model import Models, restored_models
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress, silent
from renewdesk.model.tables.table import Table
from renewdesk.problem.problem import Problem
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.schema import Scenario
from renewdesk.tariff.approved_tariff import verified_by_cover


@dataclass(frozen=True, eq=False)
class Decision:
    name: str
    scenario: Scenario
    fit: RenewalFit | None
    approval: Approval
    notes: tuple[str, ...] = ()
    tables: Mapping[str, Table] = field(default_factory=dict)  # The further tables, as read.
    models: Models | None = None


def approved_prices(name: str, result: Result) -> Prices:
    if not result.solved or result.prices is None:
        message = (
            f"'{name}' has no prices that meet its limits, so it cannot be used as a decision."
        )
        raise InputError(Fault(message, "Solve it, and save or export it again."))
    return result.prices


def decision_of(
    name: str, result: Result, progress: Progress = silent, notes: tuple[str, ...] = ()
) -> Decision:
    approved_prices(name, result)
    problem, approval = result.problem, approval_of(result, progress)
    tables = {
        name: replace(table, columns=tuple(c for c in table.columns if not c.formula))
        for name, table in problem.table.related.items()
    }
    return Decision(
        name, problem.scenario, result.fit, approval, notes, tables, problem.claims_models
    )


def project_result(
    path: Path, name: str | None, may_solve: bool = True
) -> tuple[str, Result, tuple[str, ...]]:
    project, cache, results, _ = open_project(path)
    chosen = project.named(name)
    solved, notes = results.get(chosen.key), tuple[str, ...]()
    if solved is None or not solved.matches(project.table, chosen.draft):
        if not may_solve:
            message = f"The project holds no current result for '{chosen.name}'."
            raise InputError(Fault(message, "Solve it and save it, or give its workbook."))
        solved = cache.solve(project, chosen.draft, silent)
        notes = (f"'{chosen.name}' was solved first, as the project holds no current result.",)
    return chosen.name, solved.result, notes


def unused_edits(source: Source, reopened: Reopened) -> tuple[str, ...]:
    note = (
        f"'{source.name}' has cells that were edited after the export ({len(reopened.edits):,}). "
        "They are not used. To use them, open the workbook, take the edits, and export it again."
    )
    return (note,) if reopened.edits else ()


def load_decision(path: Path, name: str | None = None) -> Decision:
    """`name` picks a project's scenario."""
    if is_project(path):
        name, result, notes = project_result(path, name)
        return decision_of(name, result, notes=notes)
    source = open_export(path, "Give the workbook that the committee approved.")
    record = read_decision(source)
    if record is None:
        reopened = reopen(source)
        result, notes = solve_as_exported(reopened).result, unused_edits(source, reopened)
        return decision_of(reopened.project.scenario.name, result, notes=(*reopened.notes, *notes))
    notes = () if is_as_exported(source) else unused_edits(source, reopen(source))
    fit = None if record.fit is None else RenewalFit.from_record(record.fit)
    approval = record.approval
    if record.format < PRECEDENTS_SINCE and may_lack_precedents(approval):
        approval = with_precedents(approval, *exported_prices(reopen(source)))
    tables = {name: kept.restored() for name, kept in record.tables.items()}
    models = restored_models(record.claims_models)
    return Decision(
        record.name, parse_scenario(exported_draft(source)), fit, approval, notes, tables, models
    )


def exported_prices(reopened: Reopened) -> tuple[Problem, Prices]:
    """The approved problem and its premiums, without a solve."""
    project, scenario = reopened.project, parse_scenario(reopened.project.scenario.draft)
    cache = reopened.cache
    fit, models = cache.fit(project, scenario, silent), cache.models(project, scenario, silent)
    problem, _ = prepare(project.table, scenario, None, fit, tables=cache.tables, models=models)
    if len(problem.portfolio) != len(reopened.premium):
        message = "Some rows were edited so that the decision no longer covers them."
        raise InputError(Fault(message, "Give the workbook as it was exported.", "Policies"))
    return problem, verified_by_cover(problem, reopened.premium, reopened.recorded)
