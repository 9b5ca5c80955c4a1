"""The workbook's Tariff sheet, which the calculator reads and which loads again as a tariff."""

from typing import Any

from renewdesk.report.palette import NAVY
from renewdesk.scenario.covers import qualified, tariffs_of
from renewdesk.scenario.schema import Scenario
from renewdesk.tariff.results.result import ColumnRefit, TariffResult

SHEET = "Tariff"
HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"}
_COLUMNS = ("Factor", "Level", "Current", "New", "Move", "Policies", "Locked")
COVER = "Cover"  # The last column, where there are covers.
COVER_LETTER = "H"


def _number_format(values: list[float]) -> str:
    """One number of decimals for a column: four, or up to six if a coefficient has more."""
    exact = (n for n in (4, 5) if all(abs(value - round(value, n)) < 1e-10 for value in values))
    return "#,##0." + "0" * next(exact, 6)


def write_tariff_sheet(
    workbook: Any, result: TariffResult | ColumnRefit, scenario: Scenario
) -> None:
    """One row per coefficient, with the formula, fee, minimum and maximum beside the list."""
    sheet = workbook.add_worksheet(SHEET)
    columns = (*_COLUMNS, COVER) if scenario.covers else _COLUMNS
    beside = len(columns) + 1
    sides = [{"align": "left"}] * 2 + [{"align": "right"}] * 5 + [{"align": "left", "indent": 1}]
    for at, name in enumerate(columns):
        sheet.write_string(0, at, name, workbook.add_format(HEADER | sides[at]))
    coefficients = result.coefficients
    current, new = (
        _number_format([c.current for c in coefficients]),
        _number_format([c.new for c in coefficients]),
    )
    shapes = ("@", "@", current, new, "+0.00%;-0.00%;0.00%", "#,##0", "@", "@")
    styles = [{"num_format": shape} | side for shape, side in zip(shapes, sides, strict=True)]
    plain = [workbook.add_format(style) for style in styles]
    ruled = [workbook.add_format(style | {"top": 1, "top_color": "#B8C2CC"}) for style in styles]
    heavy = [workbook.add_format(style | {"top": 2, "top_color": NAVY}) for style in styles]
    for row, coefficient in enumerate(coefficients, 1):
        above = coefficients[max(row - 2, 0)]
        formats = ruled if coefficient.factor != above.factor else plain
        formats = heavy if coefficient.cover != above.cover else formats
        move = coefficient.new / coefficient.current - 1 if coefficient.current else None
        locked = "typed" if coefficient.typed else "yes" if coefficient.locked else None
        cells = (
            coefficient.own_factor,
            coefficient.level,
            coefficient.current,
            coefficient.new,
            move,
            coefficient.exposure,
            locked,
            coefficient.cover,
        )
        for at, cell in enumerate(cells[: len(columns)]):
            if cell is None:
                sheet.write_blank(row, at, None, formats[at])
            elif isinstance(cell, str):
                sheet.write_string(row, at, cell, formats[at])
            else:
                sheet.write_number(row, at, cell, formats[at])
    for at, texts in enumerate(
        zip(*((c.own_factor, c.level or "") for c in coefficients), strict=True)
    ):
        sheet.set_column(at, at, min(max(12, *map(len, texts)) + 3, 50))
    sheet.set_column(2, len(_COLUMNS) - 1, 14)
    if scenario.covers:
        widest = max(len(cover.name) for cover in scenario.covers)
        sheet.set_column(len(_COLUMNS), len(_COLUMNS), min(max(12, widest) + 3, 50))
    fixed = [
        (qualified(None if at is None else scenario.covers[at].name, label), value)
        for at, tariff in tariffs_of(scenario)
        for label, value in tariff.fixed_parts()
    ]
    for row, (label, value) in enumerate(fixed, 1):
        sheet.write_string(row, beside, label)
        write = sheet.write_string if isinstance(value, str) else sheet.write_number
        write(row, beside + 1, value)
    sheet.set_column(beside, beside, max([18, *(len(label) + 2 for label, _ in fixed)]))
    sheet.set_column(beside + 1, beside + 1, 18)
    sheet.autofilter(0, 0, len(coefficients), len(columns) - 1)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)
