"""Formulas that were never calculated, and dates that cannot be."""

import re

import pytest

from renewdesk.model.errors import InputError
from tests.files.samples import notes, read, rezip, workbook

ROWS = [["Policy", "Premium", "Cost"], ["P1", 100], ["P2", 200], ["P3", 400]]
AS_EXCEL = b'<calcPr calcId="191029"/>'


def with_costs(folder, formula, results=(0, 0, 0), settings=None):
    def dress(_, sheet):
        for row, result in enumerate(results, 2):
            sheet.write_formula(f"C{row}", formula.format(row), None, result)
        sheet.write_formula("B5", "=SUM(B2:B4)", None, 700)
        sheet.write_formula("C5", "=SUM(C2:C4)", None, 420)

    path = workbook(folder, ROWS, dress=dress)
    if settings is not None:
        rezip(path, lambda xml: re.sub(rb"<calcPr.*?>", settings, xml), "xl/workbook.xml")
    return path


@pytest.mark.parametrize(
    ("formula", "results", "settings"),
    [
        ("=VLOOKUP(A{},X:Y,2)", (0, 0, 0), None),
        ("=VLOOKUP(A{},X:Y,2)", (0, 0, 0), b""),
        ("=VLOOKUP(A{},X:Y,2)", (0.0, 0.0, 0.0), b'<calcPr calcId="0"/>'),
        ("=B{}*0.6", (0, 0, 0), AS_EXCEL),
        ("=ROUND(B{}*60%+5,2)", (65, 125, 0), AS_EXCEL),
    ],
)
def test_zeros_saved_for_formulas_are_rejected(tmp_path, formula, results, settings):
    table = read(with_costs(tmp_path, formula, results, settings)).table
    with pytest.raises(InputError, match=r"cell C4.*no saved result"):
        table.numbers("Cost")


def test_only_zeros_in_a_calculated_workbook_get_a_note(tmp_path):
    reading = read(with_costs(tmp_path, "=VLOOKUP(A{},X:Y,2)", settings=AS_EXCEL))
    assert "Every formula in column 'Cost' has the result 0" in notes(reading)


@pytest.mark.parametrize("formula", ["=B{}-100", "=MAX(B{}-100,0)", "=B{0}*D{0}"])
def test_a_true_zero_is_a_zero(tmp_path, formula):
    reading = read(with_costs(tmp_path, formula, (0, 100, 300)))
    assert reading.table.numbers("Cost").tolist() == [0, 100, 300]
    assert "formula" not in notes(reading)


@pytest.mark.parametrize(("value", "shape"), [(-1e15, "yyyy-mm-dd"), (1e15, "[h]:mm")])
def test_a_date_beyond_any_is_named(tmp_path, value, shape):
    def dress(book, sheet):
        sheet.write("E5", value, book.add_format({"num_format": shape}))

    with pytest.raises(InputError, match=r"Sheet 'Data', row 5, cell E5: .*as a date"):
        read(workbook(tmp_path, ROWS, at=(2, 1), dress=dress))


@pytest.mark.parametrize("formula", ["=ROUND(0.04*0.1,2)", "=ROUND(B{}*0.001%,2)"])
def test_a_small_product_may_round_to_zero(tmp_path, formula):
    reading = read(with_costs(tmp_path, formula, (0, 100, 300), AS_EXCEL))
    assert reading.table.numbers("Cost").tolist() == [0, 100, 300]
