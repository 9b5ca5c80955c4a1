"""Writes the hidden sheets by which the workbook is opened again, and applied."""

from pydantic import BaseModel

from renewdesk.analysis.monitoring.applied import Applied
from renewdesk.analysis.monitoring.approval import Approval, approval_of
from renewdesk.analysis.pack.contents import Pack
from renewdesk.analysis.results.result import Result
from renewdesk.data.ids import id_column
from renewdesk.files.exported.extracts import EXTRACT_SHEET, ExtractRecord
from renewdesk.files.exported.policies import CURRENT, POLICY
from renewdesk.files.exported.price_files import recorded_prices
from renewdesk.files.exported.record import (
    DECISION_SHEET,
    HEADING,
    INPUT_ROW,
    SHEET,
    DecisionRecord,
    InputColumn,
    Record,
    checksum,
    record_cells,
)
from renewdesk.files.exported.tables import KeptTable
from renewdesk.files.used_columns import columns_for_pricing
from renewdesk.model.costs.claims_model import model_records
from renewdesk.model.packing import packed
from renewdesk.model.progress import Progress
from renewdesk.model.tables.table import find_name
from renewdesk.problem.problem import Problem
from renewdesk.report.workbook.cells import WorkbookWriter, storable
from renewdesk.report.workbook.long_sheets import (
    SHEET_ROWS,
    LongSheet,
    add_long_sheets,
    text_column,
)
from renewdesk.report.workbook.policies import Columns


def _record(
    name: str, result: Result, approval: Approval, columns: Columns, progress: Progress
) -> Record:
    problem, prices = result.problem, result.prices
    assert prices is not None
    table, roles = problem.table, problem.scenario.portfolio
    inputs = []
    for column in table.columns:
        progress(0.0, "")
        if find_name(column.name, problem.scenario.bands) is None:
            unrepeated = CURRENT if column is table.find(roles.premium) else POLICY
            header = columns.get(f"input:{column.name}", columns[unrepeated]).header
            inputs.append(
                InputColumn(
                    header=header,
                    name=column.name,
                    checksum=checksum(column),
                    spellings_apart=column.spellings_apart,
                    dashes_apart=column.dashes_apart,
                    formula=column.formula,
                )
            )
    by_row = INPUT_ROW in columns
    return Record(
        name=storable(name),
        key=INPUT_ROW if by_row else POLICY,
        keys=[
            storable(key).strip() for key in id_column(table, None if by_row else roles.id).texts()
        ],
        premium=packed(prices.premium),
        inputs=inputs,
        ours=[column.header for column in columns.values()],
        coefficients=approval.coefficients,
        fit=result.fit.to_record() if result.fit else None,
        claims_models=model_records(problem.claims_models),
        held=result.amended.plan.to_record() if result.amended else None,
        notes=list(table.notes),
        price_files={
            at: recorded_prices(proposal.source, str(given.premium or given.change))
            for at, (given, proposal) in enumerate(
                zip(problem.scenario.proposals, problem.proposals, strict=True)
            )
            if proposal.source is not None
        },
    )


def _kept_tables(problem: Problem) -> dict[str, KeptTable]:
    return {
        name: KeptTable.of(problem.table.related[name], needed)
        for name, needed in columns_for_pricing(problem.scenario).items()
        if name in problem.table.related
    }


def add_records(
    writer: WorkbookWriter, pack: Pack, columns: Columns, progress: Progress
) -> list[LongSheet]:
    approval = approval_of(pack.result, progress)
    record = _record(pack.name, pack.result, approval, columns, progress)
    decision = DecisionRecord(
        name=record.name,
        fit=record.fit,
        approval=approval,
        tables=_kept_tables(pack.result.problem),
        claims_models=record.claims_models,
    )
    return _add_hidden(writer, {SHEET: record, DECISION_SHEET: decision}, progress)


def add_extract_records(
    writer: WorkbookWriter, applied: Applied, columns: Columns, progress: Progress
) -> list[LongSheet]:
    record = _record(applied.decision, applied.result, applied.approval, columns, progress)
    extract = ExtractRecord.of(applied, _kept_tables(applied.result.problem))
    return _add_hidden(writer, {SHEET: record, EXTRACT_SHEET: extract}, progress)


def _add_hidden(
    writer: WorkbookWriter, records: dict[str, BaseModel], progress: Progress
) -> list[LongSheet]:
    sheets = []
    for name, stored in records.items():
        progress(0.0, "")
        cells = record_cells(stored)
        # As a long sheet its text stays out of the shared strings, which every reader must load.
        packed_text = text_column(HEADING, len(cells), cells.__getitem__)
        sheets += add_long_sheets(writer, name, [packed_text], len(cells), SHEET_ROWS)
        writer.workbook.get_worksheet_by_name(name).hide()
    return sheets
