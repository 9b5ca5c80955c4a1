"""The workbook in which a user enters today's tariff."""

import io
from collections.abc import Iterator, Sequence
from pathlib import Path

import xlsxwriter

from renewdesk.report.workbook.cells import TextSheet
from renewdesk.report.workbook.tariff_sheet import COVER
from renewdesk.scenario.covers import tariffs_of
from renewdesk.scenario.schema import Scenario
from renewdesk.tariff.results.result import Coefficient


def _rows(
    coefficients: Sequence[Coefficient], scenario: Scenario
) -> Iterator[tuple[str | float | None, ...]]:
    """Each cover's coefficients, and then its formula and its amounts."""
    for at, settings in tariffs_of(scenario):
        cover = None if at is None else scenario.covers[at].name
        own = (c for c in coefficients if c.cover == cover)
        yield from ((c.own_factor, c.level, c.current, c.exposure, cover) for c in own)
        yield from ((label, None, value, None, cover) for label, value in settings.fixed_parts())


def write_template(path: Path, coefficients: Sequence[Coefficient], scenario: Scenario) -> None:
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
        if scenario.covers:
            sheet.set_column(4, 4, 24, workbook.add_format({"indent": 1}))
            sheet.write_string(
                0, 4, COVER, workbook.add_format({"bold": True, "bottom": 1, "indent": 1})
            )
        hint = "Overwrite the shaded cells, then load this sheet as the tariff."
        sheet.write_string(1, 6 if scenario.covers else 5, hint)
        sheet.freeze_panes(1, 0)
        for row, cells in enumerate(_rows(coefficients, scenario), 1):
            for at, cell in enumerate(cells):
                if cell is not None:
                    write = sheet.write_string if isinstance(cell, str) else sheet.write_number
                    write(row, at, cell, entry if at == 2 else None)
    path.write_bytes(buffer.getvalue())
