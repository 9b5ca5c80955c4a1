"""A decision made from raw files: solved, saved, reopened, applied and back-tested."""

import json
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
import tomli_w
from hypothesis import assume, given
from hypothesis import strategies as st

import renewdesk
from renewdesk.api.inputs.further_tables import with_related
from renewdesk.api.projects.reopening import reopen, solve_as_exported
from renewdesk.api.projects.storing import new_project, open_project, save_project
from renewdesk.api.run.exporting import export_workbook
from renewdesk.api.run.run_cache import RunCache
from renewdesk.cli import main
from renewdesk.files.frames import table_from_frame
from renewdesk.files.reading import open_source
from renewdesk.model.progress import silent
from tests.api.saved_projects import FIXTURES
from tests.sampling import examples
from tests.solver.random_problems import random_problem
from tests.solver.test_against_brute_force import seeds

STAYED = "COUNTIFS(portfolio[id], [id], portfolio[year], [year] + 1) > 0"
PRICING = {
    "renewal": {"model": "logistic", "base": 0.9, "slope": -4},
    "changes": {"min": -0.05, "max": 0.1, "segments": [{"where": {"zone": "North"}, "max": 0.02}]},
    "objective": {"kind": "profit"},
    "limits": [{"measure": "retention", "min": 0.89}],
}
RAW = PRICING | {
    "portfolio": {"premium": "premium", "id": "id", "cost": "cost", "only": {"year": 2025}},
    "tables": {
        "zones": {"file": "zones.csv"},
        "claims": {"file": "claims.csv", "calculated": {"year": "YEAR([on])"}},
    },
    "calculated": {
        "cost": "[premium] * [zone_load]",
        "zone": "XLOOKUP([postcode], zones[postcode], zones[zone])",
        "zone_load": 'IF([zone] = "North", 0.8, 0.6)',
        "premium": "[own damage] + [liability]",
        "paid": "SUMIFS(claims[amount], claims[id], [id], claims[year], [year])",
        "stayed": STAYED,
    },
}
ZONES = pd.DataFrame({"postcode": ["010", "020", "030"], "zone": ["North", "South", "South"]})


def raw_frames(size=60):
    random = np.random.default_rng(5)
    first = pd.DataFrame(
        {
            "id": [f"P{at}" for at in range(size)],
            "year": 2025,
            "postcode": random.choice(ZONES.postcode, size),
            "own damage": random.integers(100, 400, size),
            "liability": random.integers(100, 300, size),
        }
    )
    policies = pd.concat([first, first[random.random(size) < 0.8].assign(year=2026)])
    claims = pd.DataFrame(
        {
            "id": [*random.choice(first.id, 20), "gone"],
            "on": "2025-06-30",
            "amount": [*random.integers(50, 900, 20), 7000],
        }
    )
    return policies.reset_index(drop=True), claims


def prepared_by_pandas(policies, claims):
    frame = policies[policies.year == 2025].merge(ZONES, on="postcode", how="left")
    frame["premium"] = frame["own damage"] + frame.liability
    frame["cost"] = frame.premium * np.where(frame.zone == "North", 0.8, 0.6)
    frame["paid"] = frame.id.map(claims.groupby("id").amount.sum()).fillna(0)
    return frame.assign(stayed=frame.id.isin(policies.id[policies.year == 2026]))


POLICIES, CLAIMS = raw_frames()
PREPARED = prepared_by_pandas(POLICIES, CLAIMS)


def write_raw_files(folder):
    for name, frame in {"policies": POLICIES, "claims": CLAIMS, "zones": ZONES}.items():
        frame.to_csv(folder / f"{name}.csv", index=False)
    (folder / "raw.toml").write_text(tomli_w.dumps(RAW), encoding="utf-8")


@pytest.fixture(scope="module")
def expected():
    roles = {"premium": "premium", "id": "id", "cost": "cost"}
    premiums = renewdesk.solve(PREPARED, PRICING | {"portfolio": roles}).new_premium
    assert len(set(np.round(premiums / PREPARED.premium, 2))) > 1
    return premiums


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """The workbook, alone in its folder."""
    folder, alone = tmp_path_factory.mktemp("raw"), tmp_path_factory.mktemp("alone") / "R.xlsx"
    write_raw_files(folder)
    given = folder / "policies.csv", "--scenario", folder / "raw.toml", "--out", alone
    assert main(["solve", *map(str, given)]) == 0
    shutil.rmtree(folder)
    return alone


@pytest.fixture
def command(tmp_path, capfd, monkeypatch):
    write_raw_files(tmp_path)
    monkeypatch.chdir(tmp_path)

    def run(*arguments, code=0):
        capfd.readouterr()
        assert main([*map(str, arguments), "--json"]) == code
        said = capfd.readouterr()
        return json.loads(said.out) if code == 0 else said.out + said.err

    return run


def policies_sheet(path):
    return pd.read_excel(path, "Policies", engine="openpyxl")


def new_premiums(path):
    return policies_sheet(path)["New premium"].to_numpy()


def test_raw_frames_give_the_prices_of_the_table_that_pandas_prepares(expected):
    result = renewdesk.solve(POLICIES, RAW, tables={"claims": CLAIMS, "zones": ZONES})
    assert np.array_equal(result.new_premium, expected)
    said = "\n".join(result.warnings)
    assert "1 of the 21 rows of 'claims', with 7,000" in said
    assert "repeated ids" not in said


def test_ids_that_repeat_among_the_rows_priced_are_still_reported(command, tmp_path):
    pd.concat([POLICIES, POLICIES[3:4]]).to_csv(tmp_path / "policies.csv", index=False)
    said = command("solve", "policies.csv", "--scenario", "raw.toml")["warnings"]
    (repeated,) = [warning for warning in said if "repeated ids" in warning]
    assert f"ids: 'P3' in rows 5, {len(POLICIES) + 2}. All" in repeated


def test_a_calculated_id_is_checked_like_any_other():
    scenario = {
        "portfolio": {"premium": "liability", "id": "key"},
        "calculated": {"key": "LEFT([id], 2)"},
        "changes": {"min": 0, "max": 0.1},
        "renewal": PRICING["renewal"],
    }
    assert "'key' has repeated ids" in "\n".join(renewdesk.solve(POLICIES, scenario).warnings)


def test_the_workbook_has_the_calculated_columns_and_the_accounts_of_the_joins(exported, expected):
    sheet = policies_sheet(exported)
    assert np.array_equal(sheet["New premium"], expected)
    for name in ("zone", "paid", "stayed", "premium"):
        assert sheet[name].tolist() == PREPARED[name].tolist()
    assert sheet.stayed.dtype == bool
    book = openpyxl.load_workbook(exported)
    assert not [c for page in book for row in page.rows for c in row if c.data_type == "f"]
    review = [cell for row in book["Review"].values for cell in row]
    assert STAYED in review
    assert 7000 in review


def test_the_workbook_opens_and_applies_with_no_other_file(exported, expected, command, tmp_path):
    again = command("solve", exported, "--out", "again.xlsx")
    assert np.array_equal(new_premiums(tmp_path / "again.xlsx"), expected)
    assert not [warning for warning in again["warnings"] if "since the export" in warning]
    (tmp_path / "claims.csv").unlink()
    (tmp_path / "zones.csv").unlink()
    for decision in (exported, "again.xlsx"):
        applied = command("apply", "policies.csv", "--decision", decision, "--out", "out.xlsx")
        assert np.array_equal(new_premiums(tmp_path / "out.xlsx"), expected)
        # No price rests on the claims or on other rows.
        assert not [w for w in applied["warnings"] if "claims" in w or "other rows" in w]


def test_apply_takes_another_table_in_place_of_the_decisions(exported, expected, command, tmp_path):
    extract = POLICIES[:1].assign(id="new", postcode="040")
    extract.to_csv(tmp_path / "new.csv", index=False)
    said = command("apply", "new.csv", "--decision", exported, code=2)
    assert "'zone'" in said
    assert "040" in said
    pd.DataFrame({"postcode": ["040"], "zone": ["North"]}).to_csv("more.csv", index=False)
    given = "apply", "new.csv", "--decision", exported, "--out", "out.xlsx"
    warnings = command(*given, "--table", "Zones=more.csv", "--table", "claims=claims.csv")
    assert policies_sheet("out.xlsx").zone.tolist() == ["North"]
    assert "Table 'claims' is not used, as no price depends on it." in warnings["warnings"]
    assert "Did you mean 'zones'?" in command(*given, "--table", "zone=more.csv", code=2)


def test_no_output_replaces_a_table(exported, command, tmp_path):
    ZONES.to_excel(tmp_path / "zones.xlsx", index=False)
    before = (tmp_path / "zones.xlsx").read_bytes()
    tables = RAW["tables"] | {"zones": {"file": "zones.xlsx"}}
    (tmp_path / "raw.toml").write_text(tomli_w.dumps(RAW | {"tables": tables}), encoding="utf-8")
    command("solve", "policies.csv", "--scenario", "raw.toml", "--out", "zones.xlsx", code=2)
    given = "--decision", exported, "--table", "zones=zones.xlsx", "--out", "zones.xlsx"
    command("apply", "policies.csv", *given, code=2)
    assert (tmp_path / "zones.xlsx").read_bytes() == before


def test_a_price_that_rests_on_other_rows_is_warned_of_until_a_fuller_table_is_given():
    loyal = {"where": {"held": {"min": 2}}, "min": 0.01, "max": 0.01}
    scenario = {
        "portfolio": {"premium": "liability", "id": "id", "only": {"year": 2025}},
        "calculated": {"held": "COUNTIFS(portfolio[id], [id])"},
        "renewal": PRICING["renewal"],
        "changes": {"min": 0.05, "max": 0.05, "segments": [loyal]},
    }
    result, extract = renewdesk.solve(POLICIES, scenario), POLICIES[:10]
    alone = renewdesk.apply(extract, result)
    assert "other rows of this extract, through 'held'" in "\n".join(alone.summary()["warnings"])
    full = renewdesk.apply(extract, result, tables={"portfolio": POLICIES})
    assert "other rows" not in "\n".join(full.summary()["warnings"])
    assert np.array_equal(full.new_premium, result.new_premium[:10])


def test_claims_that_a_months_extract_leaves_out_are_said_to_be_expected():
    scenario = RAW | {"calculated": RAW["calculated"] | {"cost": "[paid] / 9 + [premium] / 2"}}
    result = renewdesk.solve(POLICIES, scenario, tables={"claims": CLAIMS, "zones": ZONES})
    applied = renewdesk.apply(POLICIES[:10], result)
    assert np.array_equal(applied.new_premium, result.new_premium[:10])
    (lost,) = [warning for warning in applied.summary()["warnings"] if "leaves out" in warning]
    assert lost.endswith("if this extract is only part of the portfolio.")


def test_an_error_cell_of_a_further_table_is_named(command):
    CLAIMS.assign(amount=["#DIV/0!", *CLAIMS.amount[1:]]).to_csv("claims.csv", index=False)
    said = command("solve", "policies.csv", "--scenario", "raw.toml", code=2)
    assert "Column 'amount' of 'claims' holds #DIV/0! in row 2. Correct that table's file" in said


def test_the_backtest_calculates_its_outcome_from_the_raw_file(exported, command, tmp_path):
    PREPARED[["id", "stayed"]].rename(columns={"stayed": "yes"}).to_csv("plain.csv", index=False)
    plain = command("backtest", "plain.csv", "--decision", exported, "--renewed", "yes")
    raw = command("backtest", "policies.csv", "--decision", exported, "--renewed", "stayed")
    said = raw["warnings"]
    assert raw | {"warnings": [], "by_extract": []} == plain | {"warnings": [], "by_extract": []}
    assert any("The 60 that match the rows priced are used" in warning for warning in said)


def test_saved_work_of_format_5_has_its_tables(tmp_path, command, expected):
    for name in ("claims.csv", "zones.csv"):
        (tmp_path / name).unlink()
    for name in ("tables-5.renewdesk", "tables-5.xlsx"):
        saved = shutil.copy(FIXTURES / name, tmp_path)
        assert command("solve", saved)["status"] == "optimal"
        applied = renewdesk.apply(POLICIES, saved).new_premium
        assert applied == pytest.approx(expected, abs=0.011)


@examples(6)
@given(seeds, st.integers(3, 6))
def test_random_scenarios_on_calculated_columns_are_saved_reopened_and_applied(
    tmp_path_factory, seed, size
):
    folder = tmp_path_factory.mktemp("recipe")
    frame, draft = random_problem(seed, size)
    plain = renewdesk.solve(frame, draft)
    assume(plain.solved)
    # Every column moves into a further table, in another order, and is looked up again.
    keys = [f"K{at}" for at in range(size)]
    source = frame.assign(key=keys).iloc[np.random.default_rng(seed).permutation(size)]
    raw = pd.DataFrame({"key": keys})
    formulas = {name: f"XLOOKUP([key], source[key], source[{name}])" for name in frame}
    draft = draft | {"tables": {"source": {"file": "source.csv"}}, "calculated": formulas}
    table = with_related(table_from_frame(raw), {"source": table_from_frame(source)})
    project, cache = new_project(table, folder / "book.csv", draft), RunCache()
    solved = cache.solve(project, draft, silent)
    save_project(folder / "p.renewdesk", project, cache, {1: solved})
    export_workbook(folder / "R.xlsx", "Base", solved.result, {}, [], frontiers=())
    opened, cache, restored, _ = open_project(folder / "p.renewdesk")
    for again in (
        solved,
        restored[1],
        cache.solve(opened, draft, silent),
        solve_as_exported(reopen(open_source(folder / "R.xlsx"))),
    ):
        assert again.result.new_premium == pytest.approx(plain.new_premium, rel=1e-12)
    expected = renewdesk.apply(frame, plain).new_premium
    for decision in ("p.renewdesk", "R.xlsx"):
        applied = renewdesk.apply(raw, folder / decision).new_premium
        assert applied == pytest.approx(expected, rel=1e-12)
