import datetime
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import renewdesk
from renewdesk.api.projects.importing import preview_table
from renewdesk.api.projects.matching import Expected
from renewdesk.api.projects.storing import new_project, open_project, save_project
from renewdesk.api.run.run_cache import RunCache
from renewdesk.files.frames import table_from_frame
from renewdesk.files.projects.project import NamedScenario, Project
from renewdesk.files.projects.project_file import read_project, write_project
from renewdesk.files.reading import open_source
from renewdesk.model.progress import silent
from tests.api.saved_projects import FIXTURES, OFFERS, portfolio, save_example
from tests.solver.books import FLOOR, FREE, book, scenario
from tests.solver.random_problems import COARSE, FINE, random_problem


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "motor.renewdesk"
    return path, *save_example(path)


def test_a_project_reopens_with_identical_figures(saved):
    path, project, results = saved
    opened, _, restored, notes = open_project(path)
    assert (opened.scenarios, opened.current, notes) == (project.scenarios, 1, [])
    assert [column.texts() for column in opened.table.columns] == [
        column.texts() for column in project.table.columns
    ]
    assert restored.keys() == results.keys()
    for key, solved in results.items():
        assert restored[key].result.summary() == solved.result.summary()
        assert np.array_equal(restored[key].result.new_premium, solved.result.new_premium)
    assert restored[4].result.status == "infeasible"


def test_a_history_travels_with_the_project(saved, tmp_path):
    offers, path = tmp_path / "offers.csv", tmp_path / "own.renewdesk"
    portfolio().to_csv(offers, index=False)
    draft = scenario(renewal={"model": "logistic", "estimate": OFFERS | {"history": str(offers)}})
    project, cache = saved[1].changed(draft=draft), RunCache()
    solved = cache.solve(project, draft, silent)
    save_project(path, project, cache, {1: solved})
    offers.unlink()
    opened, cache, restored, _ = open_project(path)
    assert restored[1].result.problem.history_sha256 == solved.result.problem.history_sha256 != ""
    assert cache.solve(opened, draft, silent).result.summary() == solved.result.summary()


def test_a_draft_with_a_date_from_a_scenario_file_can_be_saved(saved, tmp_path):
    draft = scenario({"measure": "retention", "min": datetime.date(2026, 1, 31)})
    save_project(tmp_path / "own.renewdesk", saved[1].changed(draft=draft), RunCache(), {})
    opened = open_project(tmp_path / "own.renewdesk")[0]
    assert opened.scenario.draft["limits"][0]["min"] == "2026-01-31"


@pytest.mark.parametrize(
    "rules", [COARSE, FINE, [{"min": -0.1, "max": 0.1, "step": 0.001, "round_to": 10}]]
)
def test_no_true_result_fails_its_check(tmp_path, rules):
    for seed in range(8):
        frame, draft = random_problem(seed, 3, rules, most_limits=1)
        project = Project(table_from_frame(frame), "book.csv", (NamedScenario(0, "A", draft),), 0)
        solved = RunCache().solve(project, draft, silent)
        save_project(tmp_path / "own.renewdesk", project, RunCache(), {0: solved})
        restored = open_project(tmp_path / "own.renewdesk")[2]
        assert restored[0].result.summary() == solved.result.summary()


def premiums(change):
    return lambda stored: replace(stored, premium=change(stored.premium))


def recorded(**changes):
    return lambda stored: replace(stored, record=stored.record | changes)


TAMPERED = {
    "beyond the caps": (0, premiums(lambda premium: premium * 2)),
    "off the steps": (
        0,
        premiums(lambda premium: premium - 0.003 * (np.arange(len(premium)) == premium.argmax())),
    ),
    "no numbers": (0, premiums(lambda premium: premium * np.nan)),
    "infinite": (0, premiums(lambda premium: premium * np.inf)),
    "no premiums": (0, premiums(lambda _: None)),
    "a beaten bound": (0, recorded(bound=1.0)),
    "no bound": (0, recorded(bound=float("nan"))),
    "prices": (0, recorded(limit_prices=[])),
    "status": (0, recorded(status="splendid")),
    "attainable": (1, recorded(attainable=[0.5])),
    "prices when infeasible": (4, recorded(limit_prices=[1.0, 2.0])),
    "tariff": (1, recorded(tariff={"fit": "direct"})),
    "fit": (2, recorded(fit={"slope": 1})),
    "called impossible": (0, recorded(status="infeasible", limit_prices=[])),
    "draft": (0, lambda stored: replace(stored, draft={"portfolio": 3})),
}


@pytest.mark.parametrize("case", TAMPERED)
def test_a_result_that_fails_its_check_is_dropped_with_a_note(saved, tmp_path, case):
    (key, tamper), stored = TAMPERED[case], read_project(saved[0])
    path = tmp_path / "own.renewdesk"
    write_project(path, replace(stored, results={key: tamper(stored.results[key])}))
    project, _, results, notes = open_project(path)
    assert results == {}
    assert f"'{project.scenarios[key].name}' failed its check" in notes[0]


def reopened_with(saved, folder, key, tamper):
    stored, path = read_project(saved[0]), folder / "own.renewdesk"
    write_project(path, replace(stored, results={key: tamper(stored.results[key])}))
    _, _, results, notes = open_project(path)
    return results[key].result, notes


@pytest.mark.parametrize("prices", [None, [0.0], [-1e6], [1e308], [float("nan")]])
def test_poor_premiums_are_not_called_optimal_because_the_file_says_so(saved, tmp_path, prices):
    true = saved[2][0].result
    claims = {"bound": true.before.objective} | ({"limit_prices": prices} if prices else {})

    def unchanged(stored):
        return replace(recorded(**claims)(stored), premium=true.before.premium)

    result, notes = reopened_with(saved, tmp_path, 0, unchanged)
    assert result.status == "feasible"
    assert result.bound >= true.prices.objective > result.prices.objective
    assert result.bound == pytest.approx(true.bound, rel=1e-5)
    assert "could not be proved the best again" in notes[0]


def test_a_tariffs_bound_and_share_kept_are_computed_again(saved, tmp_path):
    true = saved[2][1].result.tariff

    def flattered(stored):
        claims = {"bound": true.prices.objective, "kept": 1.0, "status": "optimal"}
        return recorded(tariff=stored.record["tariff"] | claims)(stored)

    tariff = reopened_with(saved, tmp_path, 1, flattered)[0].tariff
    assert (tariff.status, tariff.bound, tariff.kept) == ("feasible", true.bound, true.kept)
    assert true.kept < 0.99


@pytest.mark.parametrize(
    "limit", [FLOOR, {"measure": "average_change", "min": -0.05, "max": 0.0}, FLOOR | {"max": 0.9}]
)
def test_the_shadow_prices_prove_a_large_book_without_solving(tmp_path, monkeypatch, limit):
    draft = scenario(limit, changes=FREE)
    project = Project(table_from_frame(book(2000)), "b.csv", (NamedScenario(0, "A", draft),), 0)
    solved = RunCache().solve(project, draft, silent)
    save_project(tmp_path / "own.renewdesk", project, RunCache(), {0: solved})
    assert (
        open_project(tmp_path / "own.renewdesk")[2][0].result.summary() == solved.result.summary()
    )
    monkeypatch.setattr("renewdesk.solver.stored_bound._searched_bound", lambda *_: np.inf)
    by_prices = open_project(tmp_path / "own.renewdesk")[2][0].result
    assert by_prices.status == "optimal"
    # With two sides, the search may have passed prices that gave a closer bound than its last.
    assert by_prices.bound == solved.result.bound or "max" in limit


def assert_as_recorded(found, recorded):
    """Later versions may add figures."""
    if recorded is None:
        assert found is None
    else:
        assert {key: found[key] for key in recorded} == pytest.approx(recorded, rel=1e-10)


def test_files_of_format_1_open_to_the_recorded_figures():
    wanted = json.loads((FIXTURES / "format-1.json").read_text(encoding="utf-8"))
    project, _, results, notes = open_project(FIXTURES / "format-1.renewdesk")
    found = {
        project.scenarios[key].name: solved.result.summary() for key, solved in results.items()
    }
    assert (notes, found.keys(), len(project.scenarios)) == ([], wanted.keys(), 6)
    for name, figures in wanted.items():
        objective = figures["objective"]
        assert found[name]["status"] == figures["status"]
        assert found[name]["objective"] == (objective and pytest.approx(objective, rel=1e-10))
        for key in ("before", "after"):
            assert_as_recorded(found[name][key], figures[key])
    tariff = found["Every key"]["tariff"]["after"]
    assert_as_recorded(tariff, wanted["Every key"]["tariff"])

    frame = pd.DataFrame(
        {c.name: c.numbers if c.kind == "number" else c.texts() for c in project.table.columns}
    )
    again = renewdesk.solve(frame, FIXTURES / "format-1.toml").summary()
    assert again["before"] == pytest.approx(wanted["Every key"]["before"], rel=1e-10)
    assert again["objective"] == pytest.approx(wanted["Every key"]["objective"], rel=1e-5)


def test_files_of_format_2_open_to_the_recorded_figures():
    wanted = json.loads((FIXTURES / "format-2.json").read_text(encoding="utf-8"))
    project, _, results, notes = open_project(FIXTURES / "format-2.renewdesk")
    assert (notes, len(results)) == ([], len(wanted))
    for named in project.scenarios:
        found, recorded = results[named.key].result.summary(), wanted[named.name]
        assert found["status"] == recorded["status"]
        assert_as_recorded(found["after"], recorded["after"])
        for limit, stored in zip(found["limits"], recorded["limits"], strict=True):
            for key in ("value", "price", "attainable"):
                assert (limit.get(key) or 0) == pytest.approx(stored.get(key) or 0, rel=1e-10)
    assert project.scenarios[-1].draft["tariff"] == {"enabled": False, "factors": ["region"]}


@pytest.mark.parametrize("roles", [{"count": "n"}, {"only": {"cover": "basic"}}])
def test_a_reloaded_portfolio_is_not_taken_for_another_unit(tmp_path, roles):
    rows = ["premium,n,cover", *["200,100,basic", "2200,1,fleet"] * 40]
    (tmp_path / "book.csv").write_text("\n".join(rows), encoding="utf-8")
    source, settings = open_source(tmp_path / "book.csv"), {"premium": "premium"} | roles
    table = preview_table(source, settings, False, silent).reading.table
    expected = Expected.of(new_project(table, tmp_path / "book.csv", {"portfolio": settings}))
    warnings = preview_table(source, settings, False, silent, expected).warnings
    assert [text for text in warnings if "average premium" in text] == []
