import subprocess
import sys
from xml.etree import ElementTree

import pytest
from PySide6.QtWidgets import QApplication

from renewdesk.analysis.exhibits.exhibit import Figure
from renewdesk.ui.desktop.clipboard import copied_cells, copy_cells

CONVERTED = [
    *("1-2", "3/4", "1 1/2", "18-25", "2027-01", "1.2.2027", "12:30", "3 PM"),
    *("Mar 3", "3-mar", "SEPT2", "1.10", "1,5", "1E5", "10%", "(5)", "$5", "TRUE", "#N/A"),
    *("=1+1", " @SUM(A1)", "00123", "12345678901234567"),
]


pytestmark = pytest.mark.usefixtures("qapp")


def plain_text(cell):
    copy_cells([[cell]])
    return QApplication.clipboard().text().removesuffix("\n")


@pytest.mark.parametrize("text", CONVERTED)
def test_text_that_excel_would_convert_is_marked_as_text(text):
    assert plain_text(text) == f"'{text}"


@pytest.mark.parametrize(
    "text", ["P000123", "A1", "Reg12", "12", "0", "May", "5 to 10", "< 600", "2027-01-31", ""]
)
def test_other_text_is_copied_as_it_is(text):
    assert plain_text(text) == text


def test_a_cell_is_one_cell_and_a_figure_is_a_number():
    assert plain_text("a\t=1\n=2") == "a =1 =2"
    assert plain_text(Figure(-0.05, "change")) == "-5%"


def test_a_spreadsheet_is_told_which_cells_are_text(qapp):
    copy_cells([["1-2", "<b>é</b>", "=1+1", Figure(12, "count")]])
    offered = QApplication.clipboard().mimeData()
    assert offered.text() == "'1-2\t<b>é</b>\t'=1+1\t12\n"
    cells = ElementTree.fromstring(offered.html()[offered.html().index("<table>") :]).iter("td")
    as_text = 'mso-number-format:"\\@"'
    assert [(cell.text, cell.get("style")) for cell in cells] == [
        ("1-2", as_text),
        ("<b>é</b>", as_text),
        ("'=1+1", as_text),
        ("12", None),
    ]


def test_copied_text_is_pasted_back_without_its_apostrophe(qapp):
    lines = [["1-2", '"a" b'], ["00123", "=x"]]
    copy_cells(lines)
    grid = copied_cells()
    assert [[grid.text(row, at) for at in range(2)] for row in range(2)] == lines


def test_the_program_ends_cleanly_with_cells_on_the_clipboard():
    script = (
        "from renewdesk.ui.desktop.clipboard import QApplication, copy_cells\n"
        "program = QApplication(); copy_cells([['1-2']])"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
