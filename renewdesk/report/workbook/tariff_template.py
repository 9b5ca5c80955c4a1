"""The workbook in which a user enters today's tariff."""

import io
from collections.abc import Sequence
from pathlib import Path

import xlsxwriter

from renewdesk.report.workbook.cells import TextSheet
from renewdesk.scenario.sections.tariff import TariffSettings
from renewdesk.tariff.results.result import Coefficient


def write_template(
    path: Path, coefficients: Sequence[Coefficient], settings: TariffSettings
) -> None:
    """A workbook with a row for every coefficient, to be filled in."""
    # Built in memory: after a failed write, XlsxWriter's open archive would print a traceback.
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        workbook.worksheet_class = TextSheet
        sheet = workbook.add_worksheet("Tariff")
        bold = workbook.add_format({"bold": True, "bottom": 1})
        entry = workbook.add_format({"bg_color": "#FFF8DC", "num_format": "0.0000"})
        sheet.set_column(0, 1, 30, workbook.add_format({"num_format": "@"}))
        sheet.set_column(2, 3, 14)
        sheet.write_row(0, 0, ("Factor", "Level", "Current", "Policies"), bold)
        sheet.write_string(1, 5, "Overwrite the shaded cells, then load this sheet as the tariff.")
        sheet.freeze_panes(1, 0)
        for row, coefficient in enumerate(coefficients, 1):
            sheet.write_string(row, 0, coefficient.factor)
            if coefficient.level is not None:
                sheet.write_string(row, 1, coefficient.level)
            sheet.write_number(row, 2, coefficient.current, entry)
            sheet.write_number(row, 3, coefficient.exposure)
        for row, (label, value) in enumerate(settings.fixed_parts(), len(coefficients) + 1):
            sheet.write_string(row, 0, label)
            (sheet.write_string if isinstance(value, str) else sheet.write_number)(
                row, 2, value, entry
            )
    path.write_bytes(buffer.getvalue())
