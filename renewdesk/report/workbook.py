"""The committee's workbook, and the shorter one of a refit."""

from pathlib import Path

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from renewdesk.analysis.pack import Pack
from renewdesk.model.progress import Progress, silent, stage
from renewdesk.model.table import Table
from renewdesk.report import pages
from renewdesk.report.briefing import provenance, shortened
from renewdesk.report.calculator import write_calculator, write_tariff_sheet
from renewdesk.report.cells import WorkbookWriter
from renewdesk.report.long_sheets import SHEET_ROWS, LongSheet, add_long_sheets, save, text_column
from renewdesk.report.policies import figure_column, policy_columns, refit_columns
from renewdesk.report.sheet_layout import write_page
from renewdesk.scenario.schema import Scenario
from renewdesk.tariff.fitting import tariff_columns
from renewdesk.tariff.result import ColumnRefit


def write_workbook(
    path: Path, pack: Pack, progress: Progress, sheet_rows: int = SHEET_ROWS
) -> None:
    result, problem = pack.result, pack.result.problem
    table, tariff = problem.table, result.tariff
    writer, laying_out = WorkbookWriter(shortened(pack.name, 80)), stage(progress, 0.0, 0.0)
    written = [write_page(writer, "Summary", pages.summary_page(pack), laying_out, one_page=True)]
    factors = [] if tariff is None else tariff_columns(tariff.settings, table.names)
    columns = policy_columns(pack, factors, laying_out)
    long = add_long_sheets(writer, "Policies", list(columns.values()), len(table), sheet_rows)
    if tariff is not None:
        letters = {key: xl_col_to_name(at) for at, key in enumerate(columns)}
        write_tariff_sheet(writer.workbook, tariff)
        covered = len(long[0].rows)
        write_calculator(writer.workbook, problem, tariff, letters.__getitem__, covered, laying_out)
    for name, sections in pages.analysis_pages(pack).items():
        written.append(write_page(writer, name, sections, laying_out))
    for page in written:
        page.place_charts()
    long += _left_out_sheets(writer, table, sheet_rows)
    settings = pages.settings_page(
        provenance(table, result.history_sha256),
        problem.scenario,
        result.warnings,
        _command("solve", table),
    )
    write_page(writer, "Settings", settings, laying_out)
    save(writer, long, path, progress)


def write_refit_workbook(path: Path, table: Table, scenario: Scenario, refit: ColumnRefit) -> None:
    writer = WorkbookWriter("Tariff refit")
    write_page(writer, "Summary", pages.refit_summary_page(table, refit), silent, one_page=True)
    columns = list(refit_columns(table, scenario, refit, silent).values())
    long = add_long_sheets(writer, "Policies", columns, len(table), SHEET_ROWS)
    write_tariff_sheet(writer.workbook, refit)
    long += _left_out_sheets(writer, table, SHEET_ROWS)
    command = f'{_command("refit", table)} --target "{refit.target}"'
    settings = pages.settings_page(
        provenance(table), scenario, (*table.notes, *refit.warnings), command
    )
    write_page(writer, "Settings", settings, silent)
    save(writer, long, path, silent)


def _command(name: str, table: Table) -> str:
    return f'renewdesk {name} "{table.file_name or "PORTFOLIO"}" --scenario scenario.toml'


def _left_out_sheets(writer: WorkbookWriter, table: Table, sheet_rows: int) -> list[LongSheet]:
    rows, size = table.left_out, len(table.left_out)
    if not rows:
        return []
    columns = [
        figure_column("Row", np.array([row.row for row in rows], dtype=float), "count"),
        text_column("Why", size, lambda at: rows[at].reason),
        text_column("Cells", size, lambda at: " | ".join(rows[at].cells)),
    ]
    return add_long_sheets(writer, pages.LEFT_OUT, columns, size, sheet_rows)
