"""A decision on a claims model: solved, saved, reopened, reloaded and applied."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import tomli_w
from hypothesis import assume, given
from hypothesis import strategies as st

import renewdesk
from renewdesk.api.inputs.further_tables import with_related
from renewdesk.api.projects.kept_models import with_estimates_kept
from renewdesk.api.projects.reopening import reopen, solve_as_exported
from renewdesk.api.projects.storing import new_project, open_project, save_project
from renewdesk.api.run.exporting import export_workbook
from renewdesk.api.run.run_cache import RunCache
from renewdesk.cli import main
from renewdesk.files.frames import table_from_frame
from renewdesk.files.reading import open_source
from renewdesk.model.progress import silent
from renewdesk.scenario.drafts import edited
from renewdesk.scenario.paths import SETTINGS
from tests.estimate.claims import MODEL, costed, experience
from tests.sampling import examples
from tests.solver.random_problems import random_problem
from tests.solver.test_against_brute_force import seeds

BOOK = experience(600).drop(columns="true").assign(year=np.where(np.arange(600) < 80, 2026, 2025))
PRICED = BOOK[BOOK.year == 2026]
PROJECTION = {"development": 1.05, "inflation": 0.04, "years": 1.5, "expenses": 40}
COSTS = {
    "portfolio": {"premium": "premium", "id": "id", "only": {"year": 2026}},
    "cost": PROJECTION | {"estimate": MODEL},
}
DRAFT = COSTS | {
    "renewal": {"model": "logistic", "base": 0.8, "slope": -12},
    "changes": {"min": -0.1, "max": 0.1},
    "objective": {"kind": "profit"},
    "limits": [{"measure": "retention", "min": 0.78}],
}
PROJECTED = costed(BOOK).costs.projected[:80] * 1.05 * 1.04**1.5


@pytest.fixture
def command(tmp_path, capfd, monkeypatch):
    monkeypatch.chdir(tmp_path)
    BOOK.to_csv("book.csv", index=False)
    for name, draft in {"all": DRAFT, "costs": COSTS}.items():
        (tmp_path / f"{name}.toml").write_text(tomli_w.dumps(draft), encoding="utf-8")

    def run(*arguments, code=0):
        capfd.readouterr()
        assert main([*map(str, arguments)]) == code
        said = capfd.readouterr()
        return json.loads(said.out) if "--json" in arguments else said.out + said.err

    return run


def sheet(path):
    return pd.read_excel(path, "Policies", engine="openpyxl")


def test_the_cost_command_needs_no_curves_and_agrees_with_solve(command, tmp_path):
    cost = command("cost", "book.csv", "--scenario", "costs.toml", "--json")
    assert list(cost["models"]) == ["frequency", "severity"]
    needed = (PROJECTED.sum() + 80 * 40) / PRICED.premium.sum() - 1
    assert cost["indication"]["change"] == pytest.approx(needed)
    solved = command("solve", "book.csv", "--scenario", "all.toml", "--out", "R.xlsx", "--json")
    assert solved["indication"] == cost["indication"]
    assert command("cost", "R.xlsx", "--json")["models"] == cost["models"]
    assert f"{needed:+.2%}" in command("cost", "book.csv", "--scenario", "costs.toml")
    (tmp_path / "none.toml").write_text("portfolio.premium = 'premium'", encoding="utf-8")
    assert "no expected cost" in command("cost", "book.csv", "--scenario", "none.toml", code=2)


def test_the_workbook_keeps_the_model_without_its_experience(command):
    command("solve", "book.csv", "--scenario", "all.toml", "--out", "R.xlsx", "--no-frontier")
    command("solve", "R.xlsx", "--out", "again.xlsx", "--no-frontier")
    extract = PRICED[::-1].drop(columns=["paid", "claims", "years"])
    pd.concat([extract, extract[:1].assign(id="new", zone="Far")]).to_csv("new.csv", index=False)
    premiums = sheet("R.xlsx")["New premium"]
    for name in ("R.xlsx", "again.xlsx"):
        assert sheet(name)["Projected cost"].to_numpy() == pytest.approx(PROJECTED, rel=1e-12)
        said = command("apply", "new.csv", "--decision", name, "--out", "A.xlsx")
        assert "lacks these levels of 'zone': 'Far' (1 row)" in said
        applied = sheet("A.xlsx")[-2::-1]
        assert applied["Projected cost"].to_numpy() == pytest.approx(PROJECTED, rel=1e-12)
        assert applied["New premium"].tolist() == premiums.tolist()


def test_a_users_column_of_the_same_name_keeps_its_header_without_a_projection(tmp_path):
    roles = {"premium": "premium", "cost": "Projected cost"}
    frame, draft = PRICED.assign(**{"Projected cost": 250}), DRAFT | {"portfolio": roles}
    for cost, expected in (({}, [250]), ({"inflation": 0.1}, [250, 275])):
        result = renewdesk.solve(frame, draft | {"cost": cost})
        export_workbook(tmp_path / "R.xlsx", "Base", result, {}, [], frontiers=())
        found = sheet(tmp_path / "R.xlsx").filter(like="Projected cost")
        assert found.iloc[0].tolist() == pytest.approx(expected)


def test_a_reloaded_portfolio_keeps_the_model_until_it_is_estimated_again(tmp_path):
    cache, project = RunCache(), new_project(table_from_frame(BOOK), tmp_path / "b.csv", DRAFT)
    doubled = table_from_frame(BOOK.assign(paid=2 * BOOK.paid))
    project = replace(with_estimates_kept(project, cache), table=doubled)
    save_project(tmp_path / "p.renewdesk", project, cache, {})
    project, cache, _, _ = open_project(tmp_path / "p.renewdesk")

    def projected(edits):
        return cache.costs(project, edited(project.scenario.draft, edits), silent).costs.projected

    assert projected({}) == pytest.approx(PROJECTED)
    assert projected({SETTINGS.cost.development: 2.1}) == pytest.approx(2 * PROJECTED)
    with pytest.raises(renewdesk.InputError, match="fitted on other experience"):
        projected({SETTINGS.cost.estimate.shrink: True})
    assert projected({SETTINGS.cost.estimate.sha256: None}) == pytest.approx(2 * PROJECTED)


def test_a_what_if_does_not_fit_again(tmp_path):
    cache, project = RunCache(), new_project(table_from_frame(BOOK), tmp_path / "b.csv", DRAFT)
    other = edited(DRAFT, {SETTINGS.cost.inflation: 0.1})
    model = cache.costs(project, DRAFT, silent).costs.model
    assert cache.solve(project, other, silent).result.problem.claims_model is model


@examples(6)
@given(seeds, st.integers(3, 6), st.booleans(), st.booleans())
def test_random_scenarios_on_a_model_are_saved_reopened_and_applied(
    tmp_path_factory, seed, size, tweedie, shrink
):
    folder, (frame, draft) = tmp_path_factory.mktemp("model"), random_problem(seed, size)
    frame, past = frame.assign(zone=np.resize(["Z0", "Z1", "Z9"], size)), experience(400, seed)
    model = MODEL | {"table": "past", "factors": ["zone"], "shrink": shrink, "large_loss": 4e3}
    model |= {"claims": None} if tweedie else {}
    draft = edited(
        draft | {"tables": {"past": {"file": "past.csv"}}},
        {SETTINGS.portfolio.cost: None, SETTINGS.cost: PROJECTION | {"estimate": {}}}
        | {SETTINGS.cost.estimate[key]: value for key, value in model.items()},
    )
    table = with_related(table_from_frame(frame), {"past": table_from_frame(past)})
    project, cache = new_project(table, folder / "book.csv", draft), RunCache()
    try:
        solved = cache.solve(project, draft, silent)
    except renewdesk.InputError as error:  # These costs may make a growth or a floor impossible.
        assume(all(fault.setting.startswith("cost") for fault in error.faults))
        raise
    result = solved.result
    assume(result.solved)
    save_project(folder / "p.renewdesk", project, cache, {1: solved})
    export_workbook(folder / "R.xlsx", "Base", result, {}, [], frontiers=())
    opened, cache, restored, _ = open_project(folder / "p.renewdesk")
    reopened = solve_as_exported(reopen(open_source(folder / "R.xlsx")))
    for again in (restored[1], cache.solve(opened, draft, silent), reopened):
        assert again.result.new_premium == pytest.approx(result.new_premium, rel=1e-12)
        assert again.result.problem.claims_model == result.problem.claims_model
    expected = renewdesk.apply(frame, result)
    for decision in ("p.renewdesk", "R.xlsx"):
        applied = renewdesk.apply(frame, folder / decision)
        assert applied.new_premium == pytest.approx(expected.new_premium, rel=1e-12)
        assert applied.summary()["before"] == pytest.approx(result.summary()["before"])
