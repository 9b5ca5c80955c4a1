"""Reads the final premiums of a project, a decision's workbook or an applied workbook."""

from dataclasses import replace
from pathlib import Path

from renewdesk.analysis.monitoring.priced import Coefficients, Priced
from renewdesk.api.projects.extracts import restored_extract
from renewdesk.api.projects.reopening import Reopened, reopen
from renewdesk.api.year.decisions import (
    approved_prices,
    exported_prices,
    project_result,
    unused_edits,
)
from renewdesk.files.exported.edits import premium_edits, tariff_table
from renewdesk.files.exported.extracts import ExtractRecord, read_extract_record
from renewdesk.files.exported.policies import read_policies, read_policy_sheets
from renewdesk.files.exported.sheets import (
    POLICIES,
    exported_draft,
    has_sheet,
    is_export,
    lines_of,
    read_record,
)
from renewdesk.files.legacy import applied_workbooks as legacy
from renewdesk.files.projects.project_file import is_project
from renewdesk.files.reading import Source, open_source
from renewdesk.files.used_columns import used_columns
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.progress import silent
from renewdesk.problem.build import build_problem
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.solver.core.verification import verify


def _edits_note(source: Source, count: int) -> tuple[str, ...]:
    note = (
        f"'{source.name}' has premiums that were edited after it was written ({count:,}). They are "
        "not used. To use them, add them to the decision as overrides, and apply it again."
    )
    return (note,) if count else ()


def _coefficients(source: Source, reopened: Reopened) -> Coefficients:
    if (record := read_record(source)) is not None or not reopened.coefficients:
        return record.coefficients if record else ()
    sheet = tariff_table(source)
    rows = zip(*(sheet.column(name).texts() for name in ("Factor", "Level")), strict=True)
    keys = [(factor, level or None) for factor, level in rows]
    current = dict(zip(keys, sheet.column("Current").numbers.tolist(), strict=True))
    return [(*key, current[key], new) for key, new in reopened.coefficients.items()]


def _decision(source: Source) -> Priced:
    reopened = reopen(source)
    problem, prices = exported_prices(reopened)
    # Reopening drops the mappings that the sheet has already been through.
    roles = parse_scenario(exported_draft(source)).portfolio
    return Priced(
        reopened.project.scenario.name,
        problem,
        prices,
        problem.scenario.model_copy(update={"portfolio": roles}),
        _coefficients(source, reopened),
        (*reopened.notes, *unused_edits(source, reopened)),
    )


def _extract(source: Source, stored: ExtractRecord) -> Priced:
    scenario, record = parse_scenario(stored.priced_by), read_record(source)
    if record is None:
        message = f"'{source.name}' has lost the record of its premiums."
        raise InputError(Fault(message, "Give the workbook as it was written."))
    read = read_policies(source, scenario, record, used_columns(scenario), silent)
    notes = list(read.notes)
    premium, edits = premium_edits(read, scenario, record, notes)
    table = replace(read.portfolio, related={n: t.restored() for n, t in stored.tables.items()})
    applied = restored_extract(table, stored.model_copy(update={"limits": []}), premium, None)
    return replace(Priced.of_applied(applied), notes=(*notes, *_edits_note(source, len(edits))))


def _extract_without_rules(source: Source, decision: str) -> Priced:
    sheet = read_policy_sheets(source, silent)
    premium, edited = legacy.exported_premiums(sheet)
    problem = build_problem(*legacy.as_portfolio(sheet, premium))
    table = replace(legacy.without_prices(problem.table), file_name=source.name)
    problem = replace(problem, table=table, test_group=legacy.drawn_policies(sheet))
    prices, notes = verify(problem, premium), _edits_note(source, edited)
    return Priced(source.name, problem, prices, problem.scenario, (), notes, decision, False)


def load_priced(path: Path, name: str | None = None, may_solve: bool = False) -> Priced:
    """`name` picks a project's scenario. Only with `may_solve` is one without a result solved."""
    if is_project(path):
        name, result, notes = project_result(path, name, may_solve)
        approved_prices(name, result)
        return Priced.of_result(name, result, notes)
    source = open_source(path)
    if is_export(source):
        return _decision(source)
    if (stored := read_extract_record(source)) is not None:
        return _extract(source, stored)
    lines = lines_of(source, "Summary") if has_sheet(source, POLICIES) else []
    if titles := [line[0] for line in lines[:5] if line[0].startswith(legacy.TITLE)]:
        return _extract_without_rules(source, titles[0].removeprefix(legacy.TITLE))
    message = (
        f"'{path.name}' is neither a project nor a workbook of prices that RenewDesk exported."
    )
    raise InputError(Fault(message, "Give the approved workbook, or one that apply wrote."))
