"""Excel's exact numbers are taken only where they agree with the text on show."""

import pytest

from renewdesk.files.pasted import lines_of, numbers_in
from renewdesk.files.reading.formats.clipboard import clipboard_grid

NAMES = "urn:schemas-microsoft-com:office:spreadsheet"


def line(*values, attributes=""):
    cells = "".join(
        f'<Cell><Data ss:Type="{"String" if isinstance(v, str) else "Number"}">{v}</Data></Cell>'
        for v in values
    )
    return f"<Row {attributes}>{cells}</Row>"


def last_column(text, table):
    sheet = f"<Worksheet><Table>{table}</Table></Worksheet>"
    xml = f'<Workbook xmlns="{NAMES}" xmlns:ss="{NAMES}">{sheet}</Workbook>'
    return numbers_in([cells[-1] for cells in lines_of(clipboard_grid(text, xml.encode()))], ".")


@pytest.mark.parametrize(
    ("text", "table", "premiums"),
    [
        ("P1\t812.00\n", line("P1", 455.5, "812.00"), [812]),
        ("P1\t812.00\n", line("P1", 455.5), [812]),
        ("P1\t812\n", line("P2", 812.4), [812]),
        (
            "P1\t812.00\n",
            '<Column ss:Index="2" ss:Hidden="1"/>' + line("P1", 455.5, 812.004),
            [812.004],
        ),
        ("5\n7\n", line(5.1) + line(6.1, attributes='ss:Hidden="1"') + line(7.1), [5.1, 7.1]),
    ],
)
def test_a_hidden_cell_never_supplies_a_number(text, table, premiums):
    assert last_column(text, table) == premiums


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1,235", 1234.56),
        ("1.234,6 €", 1234.56),
        ("CHF 1'234.55", 1234.554),
        ("(12.3)", -12.34),
        ("12,3%", 0.12345),
        ("1.23E+03", 1234.56),
        (" -   ", 0),
    ],
)
def test_any_rounding_on_show_gives_the_exact_number(text, number):
    assert last_column(f"P1\t{text}\n", line("P1", number)) == [number]
