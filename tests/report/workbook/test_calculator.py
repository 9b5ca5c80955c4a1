"""The Calculator sheet, recalculated by LibreOffice."""

import subprocess

import openpyxl
import pandas as pd
import pytest

from renewdesk.model.progress import silent
from renewdesk.report.workbook.writer import write_workbook
from tests.marked_up import needs_libreoffice
from tests.report.packs import frame_pack
from tests.tariff.aged import aged_book, aged_covers, aged_tariff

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


def recalculated(folder, choices):
    """The Calculator's rows, for each policy typed into it."""
    book = openpyxl.load_workbook(folder / "out.xlsx")
    for at, typed in enumerate(choices):
        copy = book.copy_worksheet(book["Calculator"])
        copy.title, copy["C4"] = f"Copy {at}", typed
    book.save(folder / "copies.xlsx")  # Drops the saved results, so they must be calculated.
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "again"]
    subprocess.run([*command, "copies.xlsx"], cwd=folder, check=True, capture_output=True)
    again = openpyxl.load_workbook(folder / "again/copies.xlsx", data_only=True)
    return [list(again[f"Copy {at}"].values) for at in range(len(choices))]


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
    for row, sheet in zip(CHOICES.values(), recalculated(tmp_path, CHOICES), strict=True):
        lines = {line[0]: line[3] for line in sheet}
        if row is None:
            assert lines["Position on the sheet"] == "#N/A"
        else:
            assert lines["Tariff premium"] == pytest.approx(pack.result.tariff.prices.premium[row])
            assert lines["To the cent"] == "Agrees"


@pytest.mark.validates(
    "The Calculator sheet, cover by cover and with ageing", "Recalculation in LibreOffice", "1e-6"
)
@pytest.mark.slow
@needs_libreoffice
@pytest.mark.parametrize("draft", [aged_covers(), aged_tariff()], ids=["covers", "one tariff"])
def test_it_agrees_for_each_cover_and_with_ageing(tmp_path, draft):
    frame = aged_book(40).sort_values("damage", na_position="first", kind="stable")
    pack = frame_pack(frame, **draft, overrides=[{"policy": "P3", "premium": 500.123}])
    write_workbook(tmp_path / "out.xlsx", pack, silent)
    policies = pd.read_excel(tmp_path / "out.xlsx", "Policies", engine="calamine")
    capped = (policies["Uncapped premium"] - policies["New premium"]).abs() > 1
    kinds = [capped, policies.Ageing != 0, policies.damage.isna(), policies["age before"].isna()]
    assert all(0 < some.sum() < 40 for some in kinds)
    policies = policies.groupby([*kinds, policies.Overridden]).head(1)
    sheets = recalculated(tmp_path, policies.Policy)
    for policy, sheet in zip(policies.to_dict("records"), sheets, strict=True):
        lines = {line[0]: line[3] for line in sheet}
        for name in ("Starting premium", "Tariff premium", *policies.filter(like="New premium: ")):
            assert lines[name] == pytest.approx(policy[name])
        assert lines["To the cent"] == "Agrees"
        assert not [cell for line in sheet for cell in line if str(cell).startswith("#")]
    saved = openpyxl.load_workbook(tmp_path / "out.xlsx", data_only=True)["Calculator"].values
    for ours, theirs in zip(saved, sheets[0], strict=True):
        assert [c or None for c in ours] == pytest.approx([c or None for c in theirs])


@pytest.mark.parametrize("title", ["L&G motor", "&[Picture]", "&G" * 60])
def test_any_title_leaves_the_footers(tmp_path, title):
    write_workbook(tmp_path / "out.xlsx", frame_pack(FRAME, title, report={"title": title}), silent)
    assert (
        "page &P of &N" in openpyxl.load_workbook(tmp_path / "out.xlsx").active.oddFooter.right.text
    )
