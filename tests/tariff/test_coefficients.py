import io

import openpyxl
import pytest
import xlsxwriter

from renewdesk.report.workbook.tariff_sheet import write_tariff_sheet
from tests.tariff.books import portfolio, solved

WIDE = {"min": -0.5, "max": 1.0}


@pytest.mark.parametrize(
    ("tariff", "warned"),
    [({"fit": "direct"}, True), ({"fit": "direct", "max_move": 0.9}, False), ({}, False)],
)
def test_a_large_unbounded_move_is_a_warning(tariff, warned):
    frame = portfolio(200)
    frame["slope"] = frame.slope.where(frame.region != "East", -1.0)
    _, result = solved(frame, {"factors": ["region"]} | tariff, changes=WIDE, limits=[])
    assert max(abs(coefficient.new - 1) for coefficient in result.coefficients[1:]) > 0.25
    assert any("25%; 'region: East' moves most" in warning for warning in result.warnings) == warned


@pytest.mark.parametrize(("digits", "shape"), [(2, "#,##0.0000"), (None, "#,##0.000000")])
def test_each_column_of_coefficients_has_one_number_of_decimals(digits, shape):
    problem, result = solved(
        portfolio(200), {"factors": ["region"], "digits": digits, "base_digits": 3}
    )
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as workbook:
        write_tariff_sheet(workbook, result, problem.scenario)
    sheet = openpyxl.load_workbook(buffer)["Tariff"]
    shapes = [{cell.number_format for cell in sheet[letter][1:]} for letter in "CD"]
    assert shapes == [{"#,##0.0000"}, {shape}]
