"""Text files as databases and ERP systems write them, and stray quotation marks."""

import pytest

from renewdesk.model.errors import InputError
from tests.files.samples import (
    HEADER,
    ROWS,
    assert_clean,
    notes,
    portfolio,
    read,
    text_file,
    workbook,
)


def lines(pattern, rows=ROWS):
    return "".join(pattern.format(*row) + "\n" for row in rows)


def printed(pattern, above="", under="", below=""):
    return above + lines(pattern, [HEADER]) + under + lines(pattern) + below


BOX, FIXED, SAP = "+------+-----+\n", "{:<8} {:>10} {:<8}", "|{:<8}|{:>10}|{:<8}|"
DASHES, BAR = "-------- ---------- --------\n", "-" * 30 + "\n"
PAGE = "24.12.2026   Bestandsliste   {}\n" + BAR + lines(SAP, [HEADER]) + f"|{'-' * 28}|\n"
EXPORTS = {
    "sqlcmd": printed("{},{},{}", "", "--,---,--\n", "\n(3 rows affected)\n"),
    "in German": printed("{};{};{}", "", "==;===;==\n", "(3 Zeile(n) betroffen)\n"),
    "in Japanese": printed("{}\t{}\t{}", "", "--\t---\t--\n", "(3 行処理されました)\n"),
    "Management Studio": printed(
        FIXED, "", DASHES, "\n(3 rows affected)\n\nCompletion time: 2026-12-24T10:00:00.1+01:00\n"
    ),
    "SQL*Plus": "\n".join(
        lines(FIXED, [HEADER]) + DASHES + lines(FIXED, rows) for rows in (ROWS[:2], ROWS[2:])
    )
    + "\n3 rows selected.\n",
    "Db2": printed(FIXED, "\n", DASHES, "\n  3 record(s) selected.\n"),
    "psql": printed(" {:<8} | {:>8} | {}", "", "------+------+-----\n", "(3 rows)\n"),
    "MySQL": printed("| {:<8} | {:>8} | {:<8} |", BOX, BOX, BOX + "3 rows in set (0.00 sec)\n"),
    "SQLite": printed("│ {:<8} │ {:>8} │ {:<8} │", "┌──┬──┐\n", "├──┼──┤\n", "└──┴──┘\n"),
    "DuckDB": printed("│ {} │ {} │ {} │", "┌─┐\n", "│ varchar │ decimal(9,2) │ varchar │\n├─┤\n"),
    "Polars": printed("│ {} ┆ {} ┆ {} │", "┌─┐\n", "│ --- ┆ --- ┆ --- │\n│ str ┆ f64 ┆ cat │\n"),
    "Markdown": printed("| {} | {} | {} |", "```\n", "|:--|--:|---|\n", "```\n"),
    "SAP": "\f".join(
        PAGE.format(page) + lines(SAP, [row]) + BAR for page, row in enumerate(ROWS, 1)
    ),
    "trailer": printed("{};{};{}", below="TRAILER;3\n"),
    "count": printed("{};{};{}", below="Anzahl Datensätze:;3;\n"),
}


@pytest.mark.parametrize("load", [portfolio, read])
@pytest.mark.parametrize("program", EXPORTS)
def test_rules_borders_and_counts_are_skipped(tmp_path, program, load):
    reading = load(text_file(tmp_path, EXPORTS[program]))
    assert_clean(reading)
    assert reading.table.names == tuple(HEADER)
    assert "drawn lines or a count" in notes(reading)
    assert "says that it has" not in notes(reading)


def test_a_header_may_be_made_of_the_names_of_types(tmp_path):
    path = workbook(tmp_path, [["Book", 2026, "Motor"], ["Text", "Money", "String"], *ROWS])
    assert read(path, wanted=["Money"]).table.names == ("Text", "Money", "String")


def test_an_export_pasted_into_a_workbook(tmp_path):
    assert_clean(portfolio(workbook(tmp_path, [HEADER, ["---"] * 3, *ROWS, ["(3 rows)"]])))


def test_a_count_that_does_not_agree_is_noted(tmp_path):
    path = text_file(tmp_path, printed("{};{};{}", below="(1,200 rows affected)\n"))
    assert "says that it has 1,200 rows, but 3 were found" in notes(portfolio(path))


@pytest.mark.parametrize("mark", [",", ";", "\t"])
@pytest.mark.parametrize(
    "rows",
    [
        [["P1", "Van", 5], ["P2", '"Classic', 6], ["P3", "Van", 7], ["P4", 'Rims 17"', 8]],
        [["P1", "Van", 5], ["P2", '"', 6], ["P3", '"', 7], ["P4", "Van", 8]],
        [["P1", "Van", 5], ['"P2', "Van", 6], ["P3", "Van", 7], ["P4", 'Rims 17"', 8]],
    ],
)
@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1)])
def test_a_stray_quote_is_rejected_and_can_be_read_as_text(tmp_path, mark, rows, order):
    pattern = mark.join(f"{{{at}}}" for at in order)
    path = text_file(tmp_path, lines(pattern, [["Policy", "Car", "Premium"], *rows]))
    with pytest.raises(InputError, match=r"row 3: A quotation mark.*within_line"):
        portfolio(path)
    table = portfolio(path, quotes="within_line").table
    assert table.numbers("Premium").tolist() == [5, 6, 7, 8]
    assert table.column("Car").texts() == [row[1] for row in rows]


def test_a_text_may_span_lines(tmp_path):
    text = 'Policy,Premium,Address\nP1,5,"1 High St\nFlat B, Leeds, UK"\nP2,6,x\nP3,7,y\n'
    assert len(portfolio(text_file(tmp_path, text)).table) == 3
    like_a_row = text_file(tmp_path, text.replace("Leeds", "12"))
    assert len(portfolio(like_a_row, quotes="across_lines").table) == 3
