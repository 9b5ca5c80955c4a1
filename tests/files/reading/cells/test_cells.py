"""What cells mean: numbers, ids, levels and errors."""

from datetime import date

import openpyxl
import pytest

from renewdesk.model.errors import InputError
from tests.files.samples import HEADER, ROWS, notes, portfolio, read, rezip, text_file, workbook


def column(folder, cells, **options):
    rows = [["Policy", "Premium"], *([f"P{at}", cell] for at, cell in enumerate(cells, 1))]
    return portfolio(workbook(folder, rows), **options)


@pytest.mark.parametrize(
    "text", ["1.204,50", "1'204.50", "1’204.50", "1 204,50", "CHF 1,204.50", "1204.50 €", "1204.5"]
)
def test_numbers_stored_as_text(tmp_path, text):
    table = column(tmp_path, [text, 7.25, "12"]).table
    assert table.numbers("Premium").tolist() == [1204.5, 7.25, 12]
    assert table.column("Premium").kind == "number"


def test_one_cell_settles_its_whole_column(tmp_path):
    assert column(tmp_path, ["1.000", "2,5"]).table.numbers("Premium").tolist() == [1000, 2.5]
    assert column(tmp_path, ["1.000", "2.5"]).table.numbers("Premium").tolist() == [1, 2.5]


def test_a_cell_in_another_convention_is_named(tmp_path):
    with pytest.raises(InputError, match=r"cell B4: '3.5' is not a number.*1.234,56"):
        column(tmp_path, ["1,5", "2,5", "3.5"]).table.numbers("Premium")
    with pytest.raises(InputError, match=r"'2.5' and '1,5'"):
        column(tmp_path, ["1,5", "2.5"]).table.numbers("Premium")


def test_an_ambiguous_column_is_rejected_when_used_and_names_its_fix(tmp_path):
    table = column(tmp_path, ["1.000", "950"], leave_out_bad_premiums=True).table
    with pytest.raises(InputError, match=r"1 or 1000.*import preview.*\[portfolio.read\]"):
        table.numbers("Premium")
    for options in ({"decimal": ","}, {"decimal": ".", "columns": {"premium": {"decimal": ","}}}):
        assert column(tmp_path, ["1.000"], **options).table.numbers("Premium").tolist() == [1000]


@pytest.mark.parametrize(
    "text", ["Policy;Premium;Cost\nP1;1.000;2,5\n", 'Policy,Premium\nP1,"1,000"\n']
)
def test_the_file_can_settle_a_column(tmp_path, text):
    reading = portfolio(text_file(tmp_path, text))
    assert reading.table.numbers("Premium").tolist() == [1000]
    assert "like the rest of the file" in notes(reading)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Ablauf", ("03.2026", "10.2026")),
        ("X", ("2026.03", "2026.10")),
        ("X", ("1.1", "1.10")),
        ("Uhrzeit", ("12.30", "9.15")),
        ("Hubraum", ("1.6", "2.0")),
    ],
)
def test_another_column_does_not_make_premiums_a_thousand_times_too_small(tmp_path, name, cells):
    text = f"Policy;{name};Premium\nP1;{cells[0]};1.204\nP2;{cells[1]};2.540\n"
    with pytest.raises(InputError, match=r"1\.204 or 1204"):
        portfolio(text_file(tmp_path, text)).table.numbers("Premium")


def test_months_stay_months_and_leave_the_mark_to_amounts(tmp_path):
    text = "Policy;X;Premium;Cost\nP1;10.2020;1.204;700,5\nP2;03.2026;2.540;800\n"
    table = portfolio(text_file(tmp_path, text)).table
    assert table.numbers("Premium").tolist() == [1204, 2540]
    assert table.column("X").texts() == ["10.2020", "03.2026"]


def test_a_column_can_be_scaled_and_have_numbers_read_as_blank(tmp_path):
    options = {"Premium": {"multiply_by": 0.01, "unknown": [999999.0]}}
    premiums = column(tmp_path, [120457, 999999, "tbd", "35"], columns=options).table.columns[1]
    assert premiums.texts() == ["1204.57", "", "tbd", "0.35"]


def test_mixed_currencies_are_noted(tmp_path):
    assert "CHF and EUR" in notes(column(tmp_path, ["Fr. 5", "6 €"]))


def test_percentages(tmp_path):
    def dress(book, sheet):
        sheet.write("B2", 0.95, book.add_format({"num_format": "0%"}))

    rows = [["Policy", "Renews", "Bare"], ["P1", 0, 95], ["P2", "95%", 90], ["P3", "95 %", "80%"]]
    path = workbook(tmp_path, rows, dress=dress)
    table = read(path).table
    assert table.numbers("Renews").tolist() == [0.95] * 3
    assert table.numbers("Bare")[0] == 95
    reading = read(path, columns={"Bare": {"type": "percent"}})
    assert reading.table.numbers("Bare").tolist() == [0.95, 0.9, 0.8]
    assert "95 means 95%" in notes(reading)


@pytest.mark.parametrize(
    "ids",
    [["00123", "123"], ["12345678901234567", "12345678901234568"], ["1.10", "1.1"], ["1E5", "NA"]],
)
def test_ids_stay_exact(tmp_path, ids):
    text = "Policy,Premium\n" + "".join(f"{policy},5\n" for policy in ids)
    rows = [HEADER[:2], *([policy, 5] for policy in ids)]
    for path in (text_file(tmp_path, text), workbook(tmp_path, rows)):
        reading = portfolio(path)
        assert reading.table.column("Policy").texts() == ids
        assert not notes(reading)


@pytest.mark.parametrize(
    ("number_format", "shown"), [("00000", "00123"), ('"P"-000\\-00', "P-001-23"), ("0.00", "123")]
)
def test_ids_padded_by_a_number_format(tmp_path, number_format, shown):
    def dress(book, sheet):
        sheet.write("A2", 123, book.add_format({"num_format": number_format}))

    table = portfolio(workbook(tmp_path, [HEADER, ROWS[0]], dress=dress)).table
    assert table.column("Policy").texts() == [shown]


def test_a_long_id_saved_as_a_number_keeps_its_digits(tmp_path):
    path = workbook(tmp_path, [HEADER[:2], [777, 5]])
    rezip(path, lambda xml: xml.replace(b">777<", b">12345678901234567<"))
    assert portfolio(path).table.column("Policy").texts() == ["12345678901234567"]


def test_ids_that_excel_has_shortened_are_noted(tmp_path):
    path = text_file(tmp_path, "Policy,Premium\n1.23457E+16,5\n")
    assert "last digits" in notes(portfolio(path))


def test_repeated_ids_are_kept_and_named(tmp_path):
    reading = portfolio(workbook(tmp_path, [HEADER, *ROWS, ["P1 ", 4, "Bern"]]))
    assert len(reading.table) == 4
    assert "'P1' in rows 2, 5" in notes(reading)


def test_error_cells_are_named_only_when_their_column_is_used(tmp_path):
    def dress(book, sheet):
        sheet.write_formula("C2", "=NA()", None, "#N/A")
        sheet.write_formula("C4", "=1/0", None, "#DIV/0!")

    reading = portfolio(workbook(tmp_path, dress=dress))
    assert not notes(reading)
    with pytest.raises(InputError) as caught:
        reading.table.levels("Region")
    faults = [(fault.sheet, fault.cell, fault.value) for fault in caught.value.faults]
    assert faults == [("Data", "C2", "#N/A"), ("Data", "C4", "#DIV/0!")]


def test_a_formula_with_no_saved_result_is_not_a_blank_or_a_zero(tmp_path):
    book = openpyxl.Workbook()
    for row in (HEADER[:2], ["P1", 5], ["P2", "=B2*2"]):
        book.active.append(row)
    book.save(tmp_path / "none.xlsx")
    zero = workbook(tmp_path, dress=lambda _, sheet: sheet.write_formula("B3", "=B2*2"))
    for path in (tmp_path / "none.xlsx", zero):
        with pytest.raises(InputError, match=r"cell B3.*no saved result"):
            portfolio(path).table.numbers("Premium", blank=0)


def test_blank_levels_and_spellings(tmp_path):
    cells = ["Broker", "broker ", "BROKER", "", "Broker", " "]
    rows = [["Premium", "Channel"], *([10 + at, cell] for at, cell in enumerate(cells))]
    reading = read(workbook(tmp_path, rows))
    levels = reading.table.levels("Channel")
    assert (levels.labels, levels.codes.tolist()) == (("Broker", "(blank)"), [0, 0, 0, 1, 0, 1])
    assert "count as one level" in notes(reading)


def test_bad_premiums_stay_in_unless_left_out(tmp_path):
    cells = [100, "", 0, -5, "tbd", True, 250]
    assert len(column(tmp_path, cells).table) == 7
    table = column(tmp_path, cells, leave_out_bad_premiums=True).table
    assert table.numbers("Premium").tolist() == [100, 250]
    assert [(left_out.row, left_out.cells[1]) for left_out in table.left_out] == list(
        zip(range(3, 8), ["", "0", "-5", "tbd", "TRUE"], strict=True)
    )


def test_a_date_is_not_a_premium(tmp_path):
    def dress(book, sheet):
        sheet.write("B3", date(2025, 12, 5), book.add_format({"num_format": "dd.mm.yyyy"}))

    with pytest.raises(InputError, match="cell B3: '2025-12-05' is not a number"):
        portfolio(workbook(tmp_path, dress=dress)).table.numbers("Premium")


def test_text_stays_text(tmp_path):
    texts = ["=1+1", "+cmd", "-x", "@SUM(A1)", "<b>bold</b> &amp;", "bell\x07", " a  b "]
    rows = [["Premium", "Name"], *([10 + at, text] for at, text in enumerate(texts))]
    assert read(workbook(tmp_path, rows)).table.column("Name").texts() == texts


def test_a_column_type_can_be_chosen(tmp_path):
    path = text_file(tmp_path, "Premium;Class\n0100;1.10\n0200;1.1\n")
    table = read(path, columns={"Class": {"type": "text"}, "Premium": {"type": "number"}}).table
    assert sorted(table.levels("Class").labels) == ["1.1", "1.10"]
    assert table.column("Premium").texts() == ["100", "200"]
