"""Reads the final premiums of a project, a decision's workbook or an applied workbook."""

from dataclasses import replace
from pathlib import Path

from renewdesk.analysis.monitoring.priced import Coefficients, Priced
from renewdesk.api.projects.applied_workbooks import open_applied
from renewdesk.api.projects.reopening import Reopened, reopen
from renewdesk.api.year.decisions import (
    approved_prices,
    exported_prices,
    project_result,
    unused_edits,
)
from renewdesk.files.exported.edits import tariff_table
from renewdesk.files.exported.sheets import (
    exported_draft,
    is_export,
    read_record,
)
from renewdesk.files.projects.project_file import is_project
from renewdesk.files.reading import Source, open_source
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.progress import silent
from renewdesk.scenario.parsing import parse_scenario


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


def load_priced(path: Path, name: str | None = None, may_solve: bool = False) -> Priced:
    """`name` picks a project's scenario. Only with `may_solve` is one without a result solved."""
    if is_project(path):
        name, result, notes = project_result(path, name, may_solve)
        approved_prices(name, result)
        return Priced.of_result(name, result, notes)
    source = open_source(path)
    if is_export(source):
        return _decision(source)
    if (opened := open_applied(source, silent)) is not None:
        return replace(Priced.of_applied(opened[0]), notes=opened[1])
    message = (
        f"'{path.name}' is neither a project nor a workbook of prices that RenewDesk exported."
    )
    raise InputError(Fault(message, "Give the approved workbook, or one that apply wrote."))
