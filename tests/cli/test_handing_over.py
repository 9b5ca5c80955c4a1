"""`handoff`, `reconcile`, CSV output and several extracts, as commands on saved files."""

import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import tomli_w
from scipy.special import expit, logit

from renewdesk.cli import main
from tests import marked_up
from tests.analysis.handoff.engine import Engine, read
from tests.cli.test_round_trip import FIXTURES, premiums

TARIFF = {"factors": ["region", "size"], "lead": "tariff"}
SCENARIO = marked_up.SCENARIO | {
    "portfolio": {"premium": "premium", "id": "number"},
    "bands": {"size": {"column": "premium", "edges": [450]}},
    "tariff": TARIFF,
    "overrides": [{"policy": "002", "premium": 555.555}],
    "test_group": {"share": 0.1},
    "report": tomllib.loads("effective = 2027-04-01\nfrontier = false"),
}
HOSTILE = ["=1+1", "'quoted", "+a;=b", "-", "@x", 'a,"b"\nc', " =x", "é"]


def book():
    frame = marked_up.portfolio(240).rename(columns={"policy": "number"})
    dates = pd.Timestamp("2027-04-01") + pd.to_timedelta(np.arange(240) % 80, "D")
    return frame.assign(**{"=note": np.resize(HOSTILE, 240), "renews": dates})


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    """A decision, and the workbooks of its two halves."""
    folder = tmp_path_factory.mktemp("year")
    (folder / "s.toml").write_text(tomli_w.dumps(SCENARIO), "utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        book().to_csv("book.csv", index=False)
        assert main(["solve", "book.csv", "--scenario", "s.toml", "--out", "R.xlsx"]) == 0
        for name, rows in (("A", slice(100)), ("B", slice(100, None))):
            book()[rows].to_csv(f"{name}.csv", index=False)
            assert (
                main(["apply", f"{name}.csv", "--decision", "R.xlsx", "--out", f"{name}.xlsx"]) == 0
            )
    return folder


@pytest.fixture
def run(year, tmp_path, monkeypatch, capfd):
    shutil.copytree(year, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def command(*words, status=0):
        capfd.readouterr()
        assert main([*map(str, words), "--json"]) == status
        out, err = capfd.readouterr()
        return err if status == 2 else json.loads(out)

    return command


def listed(folder="IT"):
    return {row["Policy"]: float(row["New premium"]) for row in read(Path(folder, "premiums.csv"))}


def without_records(name):
    """As the releases before format 5 wrote an applied workbook."""
    workbook = openpyxl.load_workbook(name)
    del workbook["Record"], workbook["Extract"]
    workbook.save(name)


@pytest.mark.parametrize("name", ["R.xlsx", "A.xlsx"])
def test_a_decision_and_an_extract_are_handed_over_with_their_rule(run, name):
    said = run("handoff", name, "--out", "IT")
    assert (said["effective"], said["warnings"], listed()) == ("2027-04-01", [], premiums(name))
    assert "Effective date:    2027-04-01" in Path("IT/rule.txt").read_text("utf-8")
    assert "Effective 2027-04-01" in pd.read_excel(name, "Summary", engine="calamine").to_csv()
    header = [*read(Path("IT/tariff.csv"))[0]]
    assert header[:6] == ["Cover", "Factor", "Level", "From", "Below", "Value"]
    engine, rows = Engine(Path("IT")), book()[: len(listed())].to_dict("records")
    assert {r["number"]: engine.run(r["number"], r)["NewPremium"] for r in rows} == pytest.approx(
        listed()
    )
    assert {row["Reason"] for row in read(Path("IT/listed-premiums.csv"))} == {
        "Override",
        "Test group",
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [path.name for path in sorted(FIXTURES.iterdir()) if path.suffix in (".xlsx", ".renewdesk")],
)
def test_every_earlier_file_is_handed_over_and_reconciled_without_a_solve(run, monkeypatch, name):
    monkeypatch.setattr("renewdesk.api.run.running.solve_prepared", None)
    if name == "format-3.renewdesk":
        assert "no current result" in run("handoff", FIXTURES / name, "--out", "IT", status=2)
        return
    said = run("handoff", FIXTURES / name, "--out", "IT")
    assert not any("does not give" in warning for warning in said["warnings"])
    if name.endswith(".xlsx"):
        assert [*listed().values()] == pytest.approx(
            [*premiums(FIXTURES / name).values()], abs=1e-9
        )
    if "tariff.csv" not in said["files"]:
        assert "The premiums are the list" in Path("IT/rule.txt").read_text("utf-8")
    found = run(
        "reconcile", "IT/premiums.csv", "--decision", FIXTURES / name, "--premium", "New premium"
    )
    assert (found["matched"], found["differing"]) == (said["policies"], 0)


@pytest.mark.parametrize("name", ["R.xlsx", "A.xlsx", "earlier"])
def test_edited_premiums_are_reported_and_not_handed_over(run, name):
    if name == "earlier":
        without_records(name := "A.xlsx")
    approved, workbook = premiums(name), openpyxl.load_workbook(name)
    workbook["Policies"].cell(5, 4, 600)
    workbook.save(name)
    assert "edited after" in run("handoff", name, "--out", "IT")["warnings"][0]
    assert listed() == approved


def test_a_hand_off_replaces_an_earlier_one_whole_but_never_an_input(run, monkeypatch):
    run("handoff", "R.xlsx", "--out", "IT")
    before = {path.name: path.read_bytes() for path in Path("IT").iterdir()}
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_text", lambda *_: open("IT/none/none"))  # noqa: PTH123, SIM115
        assert "cannot be saved" in run("handoff", "A.xlsx", "--out", "IT", status=2)
    assert {path.name: path.read_bytes() for path in Path("IT").iterdir()} == before
    without_records("A.xlsx")
    Path("IT/test-cases.csv").write_text("edited")
    said = run("handoff", "A.xlsx", "--out", "IT")["warnings"]
    assert {path.name for path in Path("IT").iterdir()} == {
        "premiums.csv",
        "rule.txt",
        "test-cases.csv",
    }
    assert ("earlier RenewDesk" in said[0], "'test-cases.csv'" in said[1]) == (True, True)
    assert "a file has that name" in run("handoff", "R.xlsx", "--out", "R.xlsx", status=2)

    Path("tariff.csv").write_text(
        "Factor,Level,Value\n" + "".join(f"region,{r},1\n" for r in set(book().region))
    )
    Path("t.toml").write_text(tomli_w.dumps(SCENARIO | {"tariff": TARIFF | {"file": "tariff.csv"}}))
    run("solve", "book.csv", "--scenario", "t.toml", "--out", "T.xlsx")
    assert "so it stays" in run("handoff", "T.xlsx", "--out", ".", status=2)
    assert Path("tariff.csv").read_text().startswith("Factor,Level,Value")
    assert not Path("premiums.csv").exists()


@pytest.mark.parametrize(
    ("words", "workbook"),
    [
        (("solve", "book.csv", "--scenario", "s.toml"), "R.xlsx"),
        (("apply", "A.csv", "--decision", "R.xlsx"), "A.xlsx"),
    ],
)
def test_the_csv_is_the_policies_sheet_and_no_text_is_a_formula(run, words, workbook):
    run(*words, "--out", "P.csv")
    sheet = pd.read_excel(workbook, "Policies", engine="calamine", dtype={"Policy": str})
    rows = pd.DataFrame(read(Path("P.csv")))
    assert [*rows] == [*sheet]
    assert rows["New premium"].astype(float).tolist() == sheet["New premium"].tolist()
    for name in ("Policy", "=note", "renews"):
        assert rows[name].tolist() == sheet[name].astype(str).tolist()
    raw = pd.read_csv("P.csv")["'=note"]
    assert not raw.str.lstrip().str[0].isin([*"=+-@"]).any()
    assert "it is an input" in run(*words, "--out", words[1], status=2)


def test_reconcile_exits_4_and_counts_the_ids_of_both_sides(run):
    engine = pd.DataFrame(premiums("R.xlsx").items(), columns=["Ref", "Gross"])
    engine.loc[book().region == "West", "Gross"] *= 1.02
    engine.loc[:2, "Ref"] = ["X1", "X2", "X3"]
    engine[:-1].round(2).to_csv("engine.csv", index=False, sep=";", decimal=",")
    words = ("reconcile", "engine.csv", "--decision", "R.xlsx", "--premium", "Gross")
    assert "no column 'number'" in run(*words, status=2)
    said = run(*words, "--id", "Ref", status=4)
    west = (book().region == "West")[3:-1]
    assert (said["matched"], said["differing"], said["unmatched"], said["missing"]) == (
        236,
        west.sum(),
        3,
        4,
    )
    assert said["largest"] == pytest.approx(0.02 / 1.02 * engine.Gross[3:-1][west].max(), abs=0.006)
    assert (said["causes"][0]["level"], said["causes"][0]["policies"]) == ("West", west.sum())
    assert ("'X1'" in said["warnings"][-2], "'001'" in said["warnings"][-1]) == (True, True)
    engine[:3].to_csv("engine.csv", index=False)
    assert "such as 'X1', 'X2', 'X3', and the decision's" in run(*words, "--id", "Ref", status=2)
    engine.assign(Gross=engine.Gross.mask(engine.index == 8)).to_csv("engine.csv", index=False)
    assert "row 10, column 'Gross'" in run(*words, "--id", "Ref", status=2)


def outcomes():
    frame, new = book(), np.array([*premiums("R.xlsx").values()])
    stayed = np.random.default_rng(0).permutation(240) % 10 < np.where(frame.index < 100, 9, 6)
    return frame.assign(stayed=1 * stayed, new=new, paid=np.where(frame.index % 4, new, new * 0.9))


def test_extracts_are_back_tested_together_at_the_premiums_charged(run):
    year = outcomes()
    year[["number", "stayed", "paid"]].to_csv("out.csv", index=False)
    words = ("backtest", "out.csv", "--renewed", "stayed", "--decision", "A.xlsx")
    said = run(*words, "--decision", "B.xlsx", "--charged", "paid", "--out", "T.xlsx")
    year["chance"] = expit(logit(0.9) + year.slope * (year.paid / year.premium - 1))
    for found, rows in zip(
        [said, *said["by_extract"]], [year, year[:100], year[100:]], strict=True
    ):
        assert set(said) - {"by_extract"} <= set(found)
        assert found["expected"] == pytest.approx(
            {"retention": rows.chance.mean(), "volume": rows.chance @ rows.paid}
        )
        assert found["actual"] == pytest.approx(
            {"retention": rows.stayed.mean(), "volume": rows.stayed @ rows.paid}
        )
    first, second = said["by_extract"]
    assert (first["name"], first["beyond_chance"], second["beyond_chance"]) == (
        "A.xlsx",
        False,
        True,
    )
    assert (said["unmatched"], second["cumulative"]["actual"]) == (
        0,
        pytest.approx(year.stayed.mean()),
    )
    months = year.groupby(year.renews.dt.strftime("%Y-%m")).stayed.mean().to_dict()
    assert {month["level"]: month["actual"] for month in said["by_month"]} == pytest.approx(months)
    offers = pd.read_excel("T.xlsx", "Offers", engine="calamine")
    assert offers["Premium offered"].tolist() == pytest.approx(year.paid.tolist())
    assert "'A.xlsx' and 'R.xlsx' hold 100 policies: '000'" in run(
        *words, "--decision", "R.xlsx", status=2
    )


def test_the_approved_premium_stands_in_where_none_was_charged(run):
    year = outcomes()
    words = ("backtest", "out.csv", "--renewed", "stayed", "--decision", "R.xlsx")
    paid = year.new.where(year.stayed == 1, 0).mask(year.index < 5)
    year.assign(paid=paid).to_csv("out.csv", index=False)
    said = run(*words, "--charged", "paid")
    assert said["expected"] == pytest.approx(run(*words)["expected"])
    assert f"for {(~(paid > 0)).sum()} policies, so the approved one" in said["warnings"][-1]
    year.assign(paid=0).to_csv("out.csv", index=False)
    assert "'0' is not a premium" in run(*words, "--charged", "paid", status=2)


def test_an_applied_workbook_of_an_earlier_release_is_back_tested_without_its_curves(run):
    outcomes()[["number", "stayed"]].to_csv("out.csv", index=False)
    words = ("backtest", "out.csv", "--renewed", "stayed", "--decision", "A.xlsx")
    now = run(*words)
    without_records("A.xlsx")
    said = run(*words)
    assert said["expected"] == pytest.approx(now["expected"])
    assert (said["actual"], said["test_group"]["policies"]) == (
        now["actual"],
        now["test_group"]["policies"],
    )
    assert (said["sensitivity"], "holds no curves" in said["warnings"][0]) == (None, True)
    assert run(*words, "--decision", "B.xlsx", "--out", "T.xlsx")["matched"] == 240
