"""The committee's workbook, and the shorter one of a refit."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from renewdesk.analysis.exhibits.sections import DataSheet, PackSection
from renewdesk.analysis.monitoring.applied import Applied, applied_sections
from renewdesk.analysis.monitoring.backtest import Backtest
from renewdesk.analysis.monitoring.backtest_pack import backtest_sections
from renewdesk.analysis.pack.contents import Pack
from renewdesk.analysis.pack.refit_pack import refit_sections
from renewdesk.model.progress import Progress, silent, stage
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import shortened
from renewdesk.report.workbook.calculator.sheet import calculator_columns, write_calculator
from renewdesk.report.workbook.cells import WorkbookWriter
from renewdesk.report.workbook.long_sheets import (
    SHEET_ROWS,
    LongColumn,
    LongSheet,
    add_long_sheets,
    save,
    text_column,
)
from renewdesk.report.workbook.policies import (
    Columns,
    figure_column,
    offer_columns,
    policy_columns,
    refit_columns,
)
from renewdesk.report.workbook.record_sheet import add_extract_records, add_records
from renewdesk.report.workbook.sheet_layout import write_section
from renewdesk.report.workbook.tariff_sheet import write_tariff_sheet
from renewdesk.scenario.schema import Scenario
from renewdesk.tariff.results.result import ColumnRefit, TariffResult


def write_workbook(
    path: Path, pack: Pack, progress: Progress, sheet_rows: int = SHEET_ROWS
) -> None:
    problem, tariff = pack.result.problem, pack.result.tariff
    table, laying_out = problem.table, stage(progress, 0.0, 0.0)
    factors = calculator_columns(problem) if tariff else []
    columns = policy_columns(
        pack.result, None if tariff is None else tariff.prices.premium, factors, laying_out
    )
    sheets = _Sheets(pack.title, pack.footer, table, columns, sheet_rows)
    if tariff is not None:
        sheets.add_tariff(tariff, problem.scenario)
        letters = {key: xl_col_to_name(at) for at, key in enumerate(columns)}
        listed = min(len(table), sheet_rows)
        sheets.data[DataSheet.CALCULATOR] = lambda _: write_calculator(
            sheets.writer.workbook, problem, tariff, letters, listed, laying_out
        )
    sheets.lay_out(pack.sections, laying_out)
    sheets.long += add_records(sheets.writer, pack, columns, laying_out)
    sheets.save(path, progress)


def write_refit_workbook(path: Path, table: Table, scenario: Scenario, refit: ColumnRefit) -> None:
    columns = refit_columns(table, scenario, refit, silent)
    sheets = _Sheets("Tariff refit", "Tariff refit", table, columns, SHEET_ROWS)
    sheets.add_tariff(refit, scenario)
    sheets.lay_out(refit_sections(table, scenario, refit), silent)
    sheets.save(path, silent)


def write_applied_workbook(path: Path, applied: Applied, progress: Progress) -> None:
    laying_out, title = stage(progress, 0.0, 0.0), f"Applied: {shortened(applied.decision, 80)}"
    columns = policy_columns(applied.result, applied.tariff_premium, (), laying_out)
    sheets = _Sheets(title, title, applied.result.problem.table, columns, SHEET_ROWS)
    sheets.lay_out(applied_sections(applied), laying_out)
    sheets.long += add_extract_records(sheets.writer, applied, columns, laying_out)
    sheets.save(path, progress)


def write_backtest_workbook(path: Path, backtest: Backtest, progress: Progress) -> None:
    laying_out = stage(progress, 0.0, 0.0)
    columns = offer_columns(backtest, laying_out)
    sheets = _Sheets("Back-test", "Back-test", backtest.table, columns, SHEET_ROWS)
    sheets.lay_out(backtest_sections(backtest), laying_out)
    sheets.save(path, progress)


class _Sheets:
    def __init__(
        self,
        title: str,
        footer: str,
        table: Table,
        columns: Columns,
        sheet_rows: int,
    ) -> None:
        self.writer, self._sheet_rows = WorkbookWriter(title, footer), sheet_rows
        self.long: list[LongSheet] = []
        # How to write each data sheet, given its name.
        self.data: dict[DataSheet, Callable[[str], None]] = {
            DataSheet.POLICIES: lambda name: self._add_long(name, [*columns.values()], len(table)),
            DataSheet.LEFT_OUT: lambda name: self._add_long(
                name, _left_out_columns(table), table.left_out_count
            ),
        }

    def add_tariff(self, tariff: TariffResult | ColumnRefit, scenario: Scenario) -> None:
        workbook = self.writer.workbook
        self.data[DataSheet.TARIFF] = lambda _: write_tariff_sheet(workbook, tariff, scenario)

    def _add_long(self, name: str, columns: list[LongColumn], size: int) -> None:
        self.long += add_long_sheets(self.writer, name, columns, size, self._sheet_rows)

    def lay_out(self, sections: Sequence[PackSection], progress: Progress) -> None:
        pages = []
        for section in sections:
            if section.data is None:
                pages.append(write_section(self.writer, section, progress))
            else:
                self.data[section.data](section.name)
        for page in pages:
            page.place_charts()

    def save(self, path: Path, progress: Progress) -> None:
        save(self.writer, self.long, path, progress)


def _left_out_columns(table: Table) -> list[LongColumn]:
    rows, size = table.every_left_out(), table.left_out_count
    return [
        figure_column("Row", np.array([row.row for row in rows], dtype=float), "count"),
        text_column("Why", size, lambda at: rows[at].reason),
        text_column("Cells", size, lambda at: " | ".join(rows[at].cells)),
    ]
