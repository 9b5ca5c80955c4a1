"""Writes the hidden Record sheet, by which the workbook is opened again."""

from typing import Any

from renewdesk.analysis.approval import approval_of
from renewdesk.analysis.pack import Pack
from renewdesk.files.exported.policies import CURRENT, POLICY
from renewdesk.files.exported.record import (
    INPUT_ROW,
    SHEET,
    InputColumn,
    Record,
    checksum,
    packed,
    record_cells,
)
from renewdesk.model.progress import Progress
from renewdesk.model.table import find_name
from renewdesk.problem.overrides import id_column
from renewdesk.report.cells import storable
from renewdesk.report.policies import Columns


def write_record(workbook: Any, pack: Pack, columns: Columns, progress: Progress) -> None:
    result, problem = pack.result, pack.result.problem
    table, roles = problem.table, problem.scenario.portfolio
    inputs = []
    for column in table.columns:
        progress(0.0, "")
        if find_name(column.name, problem.scenario.bands) is None:
            unrepeated = CURRENT if column is table.find(roles.premium) else POLICY
            header = columns.get(f"input:{column.name}", columns[unrepeated]).header
            inputs.append(InputColumn(header=header, name=column.name, checksum=checksum(column)))
    by_row = INPUT_ROW in columns
    record = Record(
        name=storable(pack.name),
        key=INPUT_ROW if by_row else POLICY,
        keys=[
            storable(key).strip() for key in id_column(table, None if by_row else roles.id).texts()
        ],
        premium=packed(pack.prices.premium),
        inputs=inputs,
        ours=[column.header for column in columns.values()],
        coefficients=[
            (c.factor, c.level, c.current, c.new)
            for c in (result.tariff.coefficients if result.tariff else ())
        ],
        fit=result.fit.to_record() if result.fit else None,
        notes=list(table.notes),
        approval=approval_of(result, progress),
    )
    progress(0.0, "")
    sheet = workbook.add_worksheet(SHEET)
    sheet.hide()
    for row, text in enumerate(record_cells(record)):
        sheet.write_string(row, 0, text)
