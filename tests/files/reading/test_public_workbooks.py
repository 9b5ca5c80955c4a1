"""Workbooks from the test sets of calamine and readxl, and a real portfolio."""

import pytest

from renewdesk.files.reading import guess_roles, open_source, read_grid
from renewdesk.model.errors import InputError
from tests.files.samples import notes, read


@pytest.fixture
def books(shared):
    return shared / "workbooks"


@pytest.mark.parametrize(
    ("name", "choice", "sheet", "area", "rows"),
    [
        ("header-row.xlsx", {}, "Sheet1", "A9:D10", 1),
        ("table-multiple.xlsx", {"wanted": ["Price"]}, "Sheet2", "A1:B5", 4),
        ("table-multiple.xlsx", {"sheet": "Sheet3"}, "Sheet3", "A1:B5", 4),
        ("table_with_insertrow_attribute.xlsx", {"premium": "Price"}, "Sheet1", "D8:E38", 30),
        ("pivots.xlsx", {}, "DataSheet", "A1:J11", 10),
        ("pivots.xlsx", {"premium": "Value"}, "DataSheet", "A1:J11", 10),
        ("merged_range.xlsx", {}, "Sheet1", "A1:H4", 2),
        ("strict_iso_paths.xlsx", {}, "ml_out", "A1:R76", 75),
        ("any_sheets.xlsb", {"header_rows": 0}, "Visible", "A1:B3", 3),
        ("deaths.xlsx", {}, "arts", "A5:F15", 10),
        ("deaths.xlsx", {"premium": "Age", "sheet": "other"}, "other", "A5:F15", 10),
        ("blanks.xlsx", {"sheet": "same_row_middle"}, "same_row_middle", "A1:B4", 2),
        ("blanks.xlsx", {"sheet": "same_row_first"}, "same_row_first", "A1:B3", 1),
        ("utf8-sheet-names.xlsx", {}, "µ", "A1:A2", 1),
        ("utf8-sheet-names.xlsx", {"sheet": "∂"}, "∂", "A1:A2", 1),
    ],
)
def test_the_table_is_found(books, name, choice, sheet, area, rows):
    reading = read(books / name, **choice)
    assert (reading.sheet, reading.range, len(reading.table)) == (sheet, area, rows)


def test_the_seven_errors(books):
    grid = read_grid(open_source(books / "errors.xlsx"))
    assert all(grid.is_error(row, 0) for row in range(7))
    assert {grid.text(row, 0) for row in range(7)} == {
        *("#DIV/0!", "#NAME?", "#VALUE!", "#NULL!", "#REF!", "#NUM!", "#N/A")
    }


def test_stacked_tables(books):
    sheets = open_source(books / "table-multiple.xlsx").sheets
    assert [len(sheet.tables) for sheet in sheets] == [1, 1, 2]
    reading = read(books / "table-multiple.xlsx", table=sheets[2].tables[1].name)
    assert (reading.sheet, reading.range) == ("Sheet3", "A7:B11")


@pytest.mark.parametrize(
    ("name", "column", "cause"),
    [
        ("pivots.xlsx", "Value / Size", "cell G8.*#DIV/0!"),
        ("missing-v-node-xlsx.xlsx", "A + B", "cell C2.*no saved result"),
        ("pass_protected.xlsx", "A", "password.*unprotected copy"),
    ],
)
def test_causes_are_named(books, name, column, cause):
    with pytest.raises(InputError, match=cause):
        read(books / name).table.numbers(column)


def test_merged_cells_in_ods(books):
    table = read(books / "merged_cells.ods", header_rows=0).table
    assert [column.texts() for column in table.columns] == [["A"] * 3, ["B", "B", ""], ["C"] * 3]


def test_ids_that_are_both_text_and_numbers(books):
    ids = read(books / "strict_iso_paths.xlsx", id_column="Item").table.column("Item").texts()
    assert ids[0] == "150-031260-001_B"
    assert any(policy.isdecimal() for policy in ids)
    assert not any(policy.endswith(".0") for policy in ids)


def test_hidden_and_chart_sheets(books):
    sheets = open_source(books / "any_sheets.xlsb").sheets
    assert {sheet.name: sheet.visible for sheet in sheets} == {
        "Visible": True,
        "Hidden": False,
        "VeryHidden": False,
    }


def test_formulas_give_their_saved_results(books):
    assert read(books / "deaths.xlsx").table.numbers("Age")[:2].tolist() == [69, 60]


def test_blank_and_repeated_headers(books):
    reading = read(books / "unnamed-duplicated-columns.xlsx")
    assert reading.table.names == ("Column A", "var2", "Column C", "var2 (2)")
    assert "'var2 (2)' is column D" in notes(reading)


def test_the_real_portfolio(shared):
    table = read(shared / "data" / "eudirectlapse.csv").table
    assert (len(table), table.notes) == (23_060, ())
    assert guess_roles(table) == {
        "premium": "prem_final",
        "cost": "prem_pure",
        "lapsed": "lapse",
        "old_premium": "prem_last",
        "offered_premium": "prem_final",
    }
