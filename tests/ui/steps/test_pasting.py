import pytest
from PySide6.QtCore import QMimeData, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from renewdesk.ui.desktop.clipboard import EXCEL_XML
from tests.ui.steps.test_demand import GRID
from tests.ui.user import CONTROL

ACROSS = (
    "index\t1\t2\t3\t4\n"
    "δ_i (in %)\t-20 %\t-10%\t0%\t10%\n"
    "P_i(1 + δ_i)\t80\t90\t100\t110\n"
    "Ψ_i\t0.999\t0.990\t0.950\t0.880\n"
)


def table_of(section):
    return list(zip(section["changes"], section["probabilities"], strict=True))


@pytest.mark.slow
def test_a_table_is_pasted_as_the_paper_prints_it_or_under_percent_headings(loaded):
    loaded.paste(GRID, 0, 0, ACROSS)
    assert table_of(loaded.draft["renewal"]) == [
        (-0.2, 0.999),
        (-0.1, 0.99),
        (0, 0.95),
        (0.1, 0.88),
    ]
    assert "'index', 'P_i(1 + δ_i)'" in loaded.words()
    loaded.paste(GRID, 0, 0, "Change (%)\tRenews (%)\n-20\t99\n0\t95\n0.5\t94\n")
    assert table_of(loaded.draft["renewal"]) == [(-0.2, 0.99), (0, 0.95), (0.005, 0.94)]


@pytest.mark.slow
def test_one_column_for_each_segment_gives_a_table_each(loaded):
    before = loaded.draft
    loaded.paste(GRID, 0, 0, "Change\tAgent\tNobody\n-5%\t97%\t96%\n5%\t93%\t90%\n")
    assert "'Nobody'" in loaded.words()
    assert loaded.draft == before
    loaded.paste(
        GRID, 0, 0, "Change\tAgent\tbroker\tOthers\n-5%\t97%\t96%\t95%\n5%\t93%\t90%\t85%\n"
    )
    renewal = loaded.draft["renewal"]
    assert renewal["probabilities"] == [0.95, 0.85]
    assert [(s["where"], s["probabilities"]) for s in renewal["segments"]] == [
        ({"Channel": "Agent"}, [0.97, 0.93]),
        ({"Channel": "Broker"}, [0.96, 0.9]),
    ]
    loaded.keys("Ctrl+Z")
    assert loaded.draft == before


def test_excels_full_precision_goes_before_the_digits_on_show(loaded):
    rows = "".join(
        "<Row>" + "".join(f'<Cell><Data ss:Type="Number">{v}</Data></Cell>' for v in row) + "</Row>"
        for row in ((-0.125, 0.98765432), (0.125, 0.87654321))
    )
    names = "urn:schemas-microsoft-com:office:spreadsheet"
    sheet = f"<Worksheet><Table>{rows}</Table></Worksheet>"
    xml = f'<Workbook xmlns="{names}" xmlns:ss="{names}">{sheet}</Workbook>'
    offered = QMimeData()
    offered.setText("-13%\t99%\r\n13%\t88%\r\n")
    offered.setData(EXCEL_XML, xml.encode() + b"\0")
    QApplication.clipboard().setMimeData(offered)
    QTest.keyClick(loaded.cell(GRID, 0, 0), Qt.Key.Key_V, CONTROL)
    loaded.wait_until_idle()
    QApplication.clipboard().clear()
    assert table_of(loaded.draft["renewal"]) == [(-0.125, 0.98765432), (0.125, 0.87654321)]


def test_a_slip_in_a_number_is_not_taken_for_a_column(loaded):
    loaded.go("Prices")
    loaded.type("changes.max", "9o")
    assert "'9o' is not a number" in loaded.words()
    assert "no column" not in loaded.words()
