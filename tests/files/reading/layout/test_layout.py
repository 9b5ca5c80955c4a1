"""Finding the table among titles, notes, totals and other sheets."""

import pytest

from renewdesk.files.reading import grid_table, open_source, pasted_grid, read_grid
from renewdesk.model.errors import InputError
from tests.files.samples import (
    HEADER,
    PREMIUMS,
    ROWS,
    assert_clean,
    csv_file,
    notes,
    portfolio,
    read,
    workbook,
)

SUM = sum(PREMIUMS)


@pytest.fixture(params=["named", "guessed"])
def load(request):
    """As a batch run reads a file, and as the window first does."""
    return portfolio if request.param == "named" else read


@pytest.fixture(params=["xlsx", "csv"])
def save(request, tmp_path):
    return lambda rows: (csv_file if request.param == "csv" else workbook)(tmp_path, rows)


def test_headers_match_in_any_case_and_spacing(tmp_path):
    path = workbook(tmp_path, [[" POLICY ", "Current\npremium", "Re\u0301gion"], *ROWS])
    table = read(path, wanted=["policy", "current_premium", "région"]).table
    assert table.numbers("Current Premium").tolist() == PREMIUMS


def test_titles_notes_and_blank_rows(save, load):
    top = [["Motor renewals"], ["Year", 2025], ["Currency", "CHF"], []]
    reading = load(save([*top, HEADER, ROWS[0], [], *ROWS[1:], [], ["Source: SAS"], ["Draft"]]))
    assert_clean(reading)
    assert (reading.header_row, reading.range) == (5, "A5:C9")
    assert reading.table.rows.tolist() == [6, 8, 9]
    for part in ("rows 1 to 3 ('Motor renewals')", "blank: row 7", "rows 11, 12 ('Source: SAS')"):
        assert part in notes(reading)


def test_data_away_from_a1_on_a_later_sheet(tmp_path, load):
    cover = [("Cover", [["Read me"], ["Version", 3]]), ("Empty", [])]
    reading = load(workbook(tmp_path, at=(6, 2), before=cover))
    assert_clean(reading)
    assert (reading.sheet, reading.range) == ("Data", "C7:E10")
    assert reading.table.column("Premium").letter == "D"


def test_other_sheets_with_the_columns_are_named(tmp_path):
    path = workbook(tmp_path, before=[("2024", [HEADER, ["X1", 5, "Y"]])])
    assert "also on 'Data'" in notes(portfolio(path))
    assert_clean(portfolio(path, sheet="data"))
    with pytest.raises(InputError, match="Did you mean 'Data'"):
        portfolio(path, sheet="Date")
    with pytest.raises(InputError, match=r"no column 'Premum'.*Did you mean 'Premium'"):
        read(path, wanted=["Premum"])


def test_an_excel_table_with_a_totals_row_among_other_cells(tmp_path, load):
    def dress(book, sheet):
        columns = [{"header": name} for name in HEADER]
        sheet.add_table("B3:D7", {"name": "Motor", "columns": columns, "total_row": True})
        sheet.write("C7", 3)
        sheet.write_row("A1", ["a", "b", "c", "d", "e"])

    path = workbook(tmp_path, at=(2, 1), dress=dress)
    reading = load(path)
    assert_clean(reading)
    assert (reading.excel_table, reading.table.left_out[0].row) == ("Motor", 7)
    assert_clean(load(path, table="motor"))
    with pytest.raises(InputError, match="Did you mean 'Motor'"):
        load(path, table="Motr")


def test_rows_typed_under_an_excel_table_are_not_lost(tmp_path, load):
    def dress(book, sheet):
        sheet.add_table("A1:B3", {"columns": [{"header": name} for name in HEADER[:2]]})

    assert_clean(load(workbook(tmp_path, dress=dress)))


def test_a_block_beside_the_table_is_skipped(tmp_path, load):
    def dress(book, sheet):
        for row in range(6):
            sheet.write_row(row, 4, [f"Assumption {row}"])

    reading = load(workbook(tmp_path, dress=dress))
    assert_clean(reading)
    assert "beside the table: column E" in notes(reading)


def test_range_and_header_row_can_be_chosen(tmp_path):
    path = workbook(tmp_path, [HEADER, ["X1", 1, "Y"], HEADER, *ROWS, ["X2", 2, "Y"]])
    assert_clean(portfolio(path, range="$A$3:$C$6"))
    assert len(portfolio(path, header_row=3).table) == 4
    with pytest.raises(InputError, match="Row 99"):
        portfolio(path, header_row=99)


def test_a_table_without_a_header_says_so(save):
    path = save(ROWS)
    assert "header_rows = 0" in notes(read(path))
    assert read(path, header_rows=0).table.numbers("Column B").tolist() == PREMIUMS


def test_merged_headers_are_combined(tmp_path):
    def dress(book, sheet):
        sheet.merge_range("A1:A2", "Policy")
        sheet.merge_range("B1:C1", "Premium")

    path = workbook(tmp_path, [[], ["", "Current", "New"], ["P1", 1, 2], ["P2", 3, 4]], dress=dress)
    reading = read(path)
    assert reading.table.names == ("Policy", "Premium Current", "Premium New")
    assert reading.header_rows == 2
    assert read(path, wanted=["New"]).table.numbers("New").tolist() == [2, 4]


@pytest.mark.parametrize(
    ("head", "names"),
    [
        ([["Policy", "Premium", ""], ["", "Old", "New"]], ("Premium Old", "Premium New")),
        ([["", "Old", "New"], ["Policy", "Premium", "Premium"]], ("Old Premium", "New Premium")),
        ([["Policy", "Premium", "Cost"], ["", "CHF", "CHF"]], ("Premium CHF", "Cost CHF")),
        ([["Policy", "Premium", "Age"], ["-", "CHF", "-"]], ("Premium CHF", "Age")),
        ([["Policy", "Premium", "premium"]], ("Premium", "premium (2)")),
        ([["Policy", "", "Premium"]], ("Column B", "Premium")),
    ],
)
def test_two_row_blank_and_repeated_headers(save, head, names):
    reading = read(save([*head, ["P1", 1, 2], ["P2", 3, 4]]))
    assert reading.table.names == ("Policy", *names)
    assert reading.table.numbers(names[1]).tolist() == [2, 4]
    assert notes(reading)


def test_a_repeated_header_is_left_out(save, load):
    reading = load(save([HEADER, ROWS[0], HEADER, *ROWS[1:]]))
    assert_clean(reading)
    assert [left_out.row for left_out in reading.table.left_out] == [3]


@pytest.mark.parametrize(
    "footer",
    [
        [["Total", SUM, ""]],
        [[], ["Gesamtergebnis", SUM, ""]],
        [["Total général", round(SUM), ""]],
        [["TOTALE:", 999, ""]],
        [["", SUM, "Summe"]],
        [["", SUM, ""]],
        [["Portfolio", SUM, ""]],
        [["Total 3 policies", SUM, "all"]],
        [["Total", SUM, ""], ["Average", SUM / 3, ""]],
        [["Total", SUM, ""], ["Policies", 3, ""]],
        [["Total", SUM, ""], [], ["Source: the policy system"]],
    ],
)
def test_a_totals_row_is_never_priced(save, load, footer):
    reading = load(save([HEADER, *ROWS, *footer]))
    assert_clean(reading)
    assert reading.table.left_out[0].reason == "Totals row"
    assert "Left out as a total" in notes(reading)


def test_subtotals_and_a_total_on_top(save, load):
    first, second = ["North total", sum(PREMIUMS[:2]), ""], ["South total", PREMIUMS[2], ""]
    path = save([HEADER, *ROWS[:2], first, ROWS[2], second, ["Grand Total", SUM, ""]])
    assert_clean(load(path))
    assert len(load(path, keep_totals=True).table) == 6
    assert_clean(load(save([HEADER, ["Total", SUM, ""], *ROWS])))


def test_a_total_under_numbered_policies(save, load):
    rows = [HEADER[:2], *([at + 1, premium] for at, premium in enumerate(PREMIUMS))]
    for label in ("Total", ""):
        table = load(save([*rows, [label, SUM]])).table
        assert table.column("Policy").texts() == ["1", "2", "3"]


@pytest.mark.parametrize(
    "row",
    [
        ["P4", 500, "Total"],
        ["P4", 500, "Somme"],
        ["P4", SUM, "Bern"],
        ["P4", SUM, ""],
        ["TOTAL-4", 500, "Bern"],
        ["Total Energies SA", 500, "Bern"],
        ["Max", 500, "Bern"],
        ["", 500, ""],
        ["P4", "", ""],
        ["P4", "see note", ""],
        ["", "", "NA"],
    ],
)
@pytest.mark.parametrize("position", [0, 3])
def test_a_policy_is_not_taken_for_a_total_a_note_or_a_header(save, load, row, position):
    table = load(save([HEADER, *ROWS[:position], row, *ROWS[position:]])).table
    assert (len(table), table.left_out) == (4, ())


def test_hidden_rows_are_included_unless_switched_off(tmp_path):
    path = workbook(tmp_path, dress=lambda _, sheet: sheet.set_row(2, options={"hidden": True}))
    reading = portfolio(path)
    assert_clean(reading)
    assert "Included 1 hidden or filtered row: row 3" in notes(reading)
    table = portfolio(path, skip_hidden=True).table
    assert table.column("Policy").texts() == ["P1", "P3"]
    assert table.left_out[0].cells == ("P2", "980.25", "Genève")


def test_a_merged_text_counts_for_each_row(tmp_path):
    rows = [HEADER, ["P1", 1], ["P2", 2], ["P3", 4, "East"]]
    path = workbook(tmp_path, rows, dress=lambda _, sheet: sheet.merge_range("C2:C3", "West"))
    assert portfolio(path).table.column("Region").texts() == ["West", "West", "East"]


def test_blocks_of_a_grid_keep_their_places(tmp_path):
    rows = [["Cover", "Factor", "", "Age", "Factor"], ["Part", 1, "", "Young", "1,5"]]
    rows += [["Total", 1.4, "", "Old", "x"]]
    grid = read_grid(open_source(workbook(tmp_path, rows, at=(1, 1))))
    assert (grid.sheet, grid.address(0, 0), grid.text(2, 1)) == ("Data", "B2", "1.4")
    assert grid_table(grid.part(columns=slice(0, 2))).numbers("Factor").tolist() == [1, 1.4]
    with pytest.raises(InputError, match="cell F4"):
        grid_table(grid.part(columns=slice(3, 5))).numbers("Factor")


def test_pasted_cells():
    grid = pasted_grid('-5 %\t0,975\t"two\nlines"\r\n0\t0,95\t"big" car\r\n5%\t#NV\t\r\n')
    table = grid_table(grid, headers=False)
    assert table.columns[0].numbers.tolist() == [-0.05, 0, 0.05]
    assert table.columns[1].numbers[:2].tolist() == [0.975, 0.95]
    assert table.columns[2].texts() == ["two\nlines", '"big" car', ""]
    assert grid.is_error(2, 1)
    assert (pasted_grid("").height, pasted_grid("a\t").width) == (0, 2)


def test_a_figure_under_the_table_is_not_a_premium(save, load):
    reading = load(save([HEADER, *ROWS, [], ["Number of policies", 3]]))
    assert_clean(reading)
    assert "row 6 ('Number of policies 3')" in notes(reading)
    assert [left_out.row for left_out in reading.table.left_out] == [6]
    assert_clean(load(save([HEADER, *ROWS, ["Total", "", ""]])))


def test_a_sheet_that_only_explains_the_columns_is_skipped(tmp_path):
    glossary = [["Premium", "What is paid"], ["Region", "Where the car is kept"]]
    assert_clean(read(workbook(tmp_path, before=[("Fields", glossary)]), premium="Premium"))


def test_a_cover_called_total_in_a_table_without_ids(save):
    rows = [["Premium", "Cover"], [100, "Total"], [100, "Part"], [200, "Total"], [900, "Total"]]
    assert len(read(save(rows), premium="Premium").table) == 4


def test_an_exact_sum_of_many_rows_is_a_total_whatever_its_label(save):
    rows = [[name, 100.5 + at] for at, name in enumerate("ABCDEF")]
    assert len(read(save([["Name", "Premium"], *rows, ["Alle", 618]])).table) == 6
