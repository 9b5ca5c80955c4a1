import json
import shutil
from datetime import date
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import tomli_w

from renewdesk.cli import main
from tests import marked_up
from tests.cli.test_commands import OFFERS, portfolio, python
from tests.marked_up import COEFFICIENT, PREMIUMS, SCENARIO, in_libreoffice, needs_libreoffice

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def solve(capfd):
    def run(*words, status=0):
        code = main(["solve", *map(str, words), "--json"])
        out, err = capfd.readouterr()
        assert code == status, err
        return err if status else json.loads(out)

    return run


@pytest.fixture
def export(solve, tmp_path):
    def exported(frame=None, **sections):
        frame = marked_up.portfolio() if frame is None else frame
        frame.to_excel(tmp_path / "in.xlsx", index=False)
        (tmp_path / "s.toml").write_text(tomli_w.dumps(SCENARIO | sections), encoding="utf-8")
        path = tmp_path / "result.xlsx"
        summary = solve(tmp_path / "in.xlsx", "--scenario", tmp_path / "s.toml", "--out", path)
        (tmp_path / "in.xlsx").unlink()
        return path, summary

    return exported


def sheet(path, name="Policies"):
    return pd.read_excel(path, name, engine="calamine", dtype={"Policy": str})


def premiums(path):
    return sheet(path).set_index("Policy")["New premium"].to_dict()


def changed(path, change):
    workbook = openpyxl.load_workbook(path)
    change(workbook)
    workbook.save(path)
    return path


@pytest.mark.slow
@needs_libreoffice
def test_a_workbook_comes_back_from_libreoffice_with_and_without_its_edits(export, solve, tmp_path):
    path, first = export()
    (resorted, edited), again = in_libreoffice(path), tmp_path / "again.xlsx"
    assert list(premiums(resorted)) != list(premiums(path))
    calculator = sheet(resorted, "Calculator").to_numpy()
    assert "Agrees" in calculator
    assert sheet(path)["Tariff premium"][0] in calculator

    assert solve(resorted, "--out", again)["warnings"] == first["warnings"]
    assert premiums(again) == premiums(path)
    assert "4 cells were edited" in solve(edited, "--out", again)["warnings"][0]
    assert premiums(again) == premiums(path)

    taken = solve(edited, "--take-edits", "--out", again)
    fixed = sheet(again).query("Overridden == 'yes'")
    assert dict(zip(fixed["Policy"], fixed["New premium"], strict=True)) == PREMIUMS
    new = {(c["factor"], c["level"]): c["new"] for c in taken["tariff"]["coefficients"]}
    assert new[COEFFICIENT[:2]] == COEFFICIENT[2]
    assert taken["status"] == "optimal"
    assert all(limit["met"] for limit in taken["limits"] + taken["tariff"]["limits"])
    assert sheet(again)["Renewal probability"].mean() >= 0.89


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda book: book["Policies"].delete_rows(5), "The row of policy '003' is missing"),
        (lambda book: book["Policies"].cell(5, 1, "001"), "'001' is also in row 3"),
        (lambda book: book["Policies"].cell(5, 4, "ask Jo"), "'ask Jo' is not a number, for '003'"),
        (lambda book: book["Policies"].cell(5, 4, 0), "leaves no premium"),
        (lambda book: book["Tariff"].delete_rows(3), "The row of 'region: East' is missing"),
        (lambda book: book["Record"].cell(2, 1, "R1234"), "record of the export is damaged"),
    ],
)
def test_what_cannot_be_taken_is_named(export, solve, change, said):
    assert said in solve(changed(export()[0], change), "--take-edits", status=2)


def test_an_added_column_gives_the_reasons(export, solve, tmp_path):
    def change(book):
        policies = book["Policies"]
        policies.cell(1, policies.max_column + 1, "Comment")
        policies.cell(3, policies.max_column, "=fleet deal").data_type = "s"
        policies.cell(3, 4, 600)

    solve(changed(export()[0], change), "--take-edits", "--out", tmp_path / "again.xlsx")
    assert "=fleet deal" in sheet(tmp_path / "again.xlsx", "Overrides").to_numpy()


def test_curves_outlive_the_file_that_they_were_estimated_from(export, solve, tmp_path):
    portfolio().to_csv(tmp_path / "past.csv", index=False)
    path, first = export(
        renewal={"model": "logistic", "estimate": OFFERS | {"history": "past.csv"}}, limits=[]
    )
    (tmp_path / "past.csv").unlink()
    again = solve(path, "--out", tmp_path / "again.xlsx")
    assert again["estimate"] == first["estimate"]
    assert premiums(tmp_path / "again.xlsx") == premiums(path)


@pytest.mark.parametrize(
    "sections",
    [
        {"portfolio": {"premium": "premium"}, "test_group": {"share": 0.2}},
        {"portfolio": {"premium": "premium", "id": "region"}},
        {"tariff": {"factors": ["region"], "lead": "tariff", "digits": 3}},
        {
            "portfolio": {
                "premium": "Prime",
                "id": "policy",
                "columns": {"premium": "Prime"},
                "levels": {"region": {"East": "North", "North": "East"}},
                "only": {"renews": {"min": date(2027, 1, 11)}, "region": {"not": "West"}},
            },
            "overrides": [{"policy": policy, "premium": 600} for policy in ("001", "058", "059")],
            "proposals": [{"name": "Ours", "change": 0.02}],
        },
    ],
)
def test_an_untouched_workbook_gives_every_premium_again(export, solve, tmp_path, sections):
    frame = marked_up.portfolio().assign(renews=pd.date_range("2027-01-01", periods=60))
    path, first = export(frame, **sections)
    again = solve(path, "--take-edits", "--out", tmp_path / "again.xlsx")
    assert sheet(tmp_path / "again.xlsx")["New premium"].equals(sheet(path)["New premium"])
    assert again["after"] == pytest.approx(first["after"])
    assert again.get("overrides") == pytest.approx(first.get("overrides"))


@pytest.mark.slow
@pytest.mark.parametrize("name", [f"export-{version}" for version in range(6)])
def test_every_format_of_workbook_opens_and_shows_its_edits(solve, tmp_path, name):
    path, again = Path(shutil.copy(FIXTURES / f"{name}.xlsx", tmp_path)), tmp_path / "again.xlsx"
    summary = solve(path, "--out", again)
    assert not any("edited" in warning for warning in summary["warnings"])
    assert premiums(again) == premiums(path)
    assert sheet(again, "Tariff")["New"].tolist() == pytest.approx(
        sheet(path, "Tariff")["New"].tolist()
    )
    changed(path, lambda book: book["Policies"].cell(3, 4, 600))
    assert solve(path, "--take-edits", "--out", again)["overrides"]["policies"] == 1
    assert premiums(again)["001"] == 600


def test_a_project_gives_its_current_scenario_or_the_one_named(solve):
    path = FIXTURES / "format-1.renewdesk"
    stored = json.loads((FIXTURES / "format-1.json").read_text(encoding="utf-8"))
    assert solve(path)["objective"] == pytest.approx(stored["Every key"]["objective"])
    assert solve(path, "--name", "Plain")["objective"] == stored["Plain"]["objective"]
    assert "has no scenario 'Nope'" in solve(path, "--name", "Nope", status=2)


def test_a_plain_portfolio_needs_its_scenario(solve, tmp_path):
    marked_up.portfolio().to_excel(tmp_path / "in.xlsx")
    assert "--scenario" in solve(tmp_path / "in.xlsx", status=2)


@pytest.mark.slow
def test_the_pdf_needs_no_display(export, tmp_path, monkeypatch):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    done = python("-m", "renewdesk", "solve", export()[0], "--pdf", tmp_path / "pack.pdf")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "pack.pdf").read_bytes().startswith(b"%PDF")
