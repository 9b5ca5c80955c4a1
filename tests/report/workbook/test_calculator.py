"""The Calculator sheet, recalculated by LibreOffice."""

import subprocess

import openpyxl
import pandas as pd
import pytest

from renewdesk.model.progress import silent
from renewdesk.report.workbook.writer import write_workbook
from tests.marked_up import needs_libreoffice
from tests.report.packs import frame_pack

FRAME = pd.DataFrame(
    {
        "id": ["A", "B", "1", "D"],
        "premium": [400.0, 380.0, 520.0, 610.0],
        "power": ["007", "012", "003", "120"],
        "grade": ["1.10", "1.1", "2.5", "1.1"],
        "ncd": [0.55, 0.2, 0.55, 0.6],
    }
)
TARIFF = {
    "formula": "a + b*MIN(power, 10) + MAX(grade, 1)*9 + IF(ncd*100 > 55, 30, 0)",
    "coefficients": {"a": 400, "b": 5},
    "keep_deviation": False,
}
AMENDMENTS = [{"factor": "b", "value": 7.5}, {"policy": "D", "premium": 600.25}]
# What is typed, and the position of the policy that it means.
CHOICES = {"A": 0, "B": 1, "1": 2, "4": 3, "5": None, "0": None, "E": None}


@pytest.mark.validates(
    "The Calculator sheet, for overrides, padded numbers and comparisons at an edge",
    "Recalculation in LibreOffice",
    "1e-6",
)
@pytest.mark.slow
@needs_libreoffice
@pytest.mark.parametrize("amended", [{}, {"hold": {"amendments": AMENDMENTS}}])
def test_it_agrees_for_overrides_padded_numbers_edges_and_positions(tmp_path, amended):
    pack = frame_pack(
        FRAME,
        portfolio={"premium": "premium", "id": "id"},
        changes={"min": -0.5, "max": 0.5, "round_to": 1},
        limits=[],
        overrides=[{"policy": "B", "premium": 380.5}],
        tariff=TARIFF,
        **amended,
    )
    write_workbook(tmp_path / "out.xlsx", pack, silent)
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    for at, typed in enumerate(CHOICES):
        copy = book.copy_worksheet(book["Calculator"])
        copy.title, copy["C4"] = f"Copy {at}", typed
    book.save(tmp_path / "out.xlsx")  # Drops the saved results, so they must be calculated.
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "again"]
    subprocess.run([*command, "out.xlsx"], cwd=tmp_path, check=True, capture_output=True)
    again = openpyxl.load_workbook(tmp_path / "again/out.xlsx", data_only=True)
    for at, row in enumerate(CHOICES.values()):
        lines = {line[0]: line[3] for line in again[f"Copy {at}"].values}
        if row is None:
            assert lines["Position on the sheet"] == "#N/A"
        else:
            assert lines["Tariff premium"] == pytest.approx(pack.result.tariff.prices.premium[row])
            assert lines["To the cent"] == "Agrees"


@pytest.mark.parametrize("title", ["L&G motor", "&[Picture]", "&G" * 60])
def test_any_title_leaves_the_footers(tmp_path, title):
    write_workbook(tmp_path / "out.xlsx", frame_pack(FRAME, title, report={"title": title}), silent)
    assert (
        "page &P of &N" in openpyxl.load_workbook(tmp_path / "out.xlsx").active.oddFooter.right.text
    )
