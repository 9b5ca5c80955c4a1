"""A history grouped into cells gives the fit of its offers one by one."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import tomli_w

import renewdesk
from renewdesk.api.projects.approved_curves import with_histories_named
from renewdesk.api.projects.storing import new_project, open_project, save_project
from renewdesk.api.run.exporting import export_workbook
from renewdesk.api.run.run_cache import RunCache
from renewdesk.cli import main
from renewdesk.files.reading import open_source, read_table
from renewdesk.model.errors import InputError
from renewdesk.model.progress import silent
from renewdesk.scenario.parsing import parse_scenario
from tests.estimate.offers import fitted, simulated

ROLES = {"renewed": "stayed", "old_premium": "old", "offered_premium": "offered"}


def grouped(**keys):
    frame = simulated(6000, **keys)
    change = (frame.offered / frame.old - 1).round(2)
    frame = frame.assign(age=frame.age // 20 * 20, old=frame.old // 300 * 300 + 300)
    frame = frame.assign(offered=frame.old * (1 + change), market=frame.old + 2 * frame.age)
    return frame.groupby(list(frame)).size().rename("n").reset_index()


def expanded(cells):
    return cells.loc[cells.index.repeat(cells.n)].drop(columns="n")


def scenario(policies="n", **estimate):
    return {
        "portfolio": {"premium": "old"} | ({"count": policies} if policies else {}),
        "renewal": {"model": "logistic", "estimate": ROLES | estimate},
        "changes": {"min": -0.05, "max": 0.3, "step": 0.01},
    }


def leaves(value):
    if isinstance(value, dict | list):
        parts = value.values() if isinstance(value, dict) else value
        return [leaf for part in parts for leaf in leaves(part)]
    return [value]


def assert_close(ours, theirs):
    assert leaves(ours) == [
        pytest.approx(leaf, 1e-6) if isinstance(leaf, float) else leaf for leaf in leaves(theirs)
    ]


@pytest.fixture(scope="module")
def cells():
    return grouped(slopes=(-3, -8))


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"factors": ["age", "channel"], "market": "market"},
        {"slope_by": "channel", "shrink": True},
    ],
)
def test_every_figure_equals_that_of_the_expanded_rows(cells, keys):
    ours = fitted(cells, count="n", **keys).summary()
    assert ours["calibration"]
    assert_close(ours, fitted(expanded(cells), **keys).summary())


def test_the_controls_suggested_equal_those_of_the_expanded_rows():
    cells = grouped()
    agent = cells.channel == "agent"
    cells.loc[agent, "offered"] += 0.3 * cells.old
    cells.loc[~agent & (cells.stayed == 0), "n"] *= 3
    ours, theirs = fitted(cells, count="n").summary(), fitted(expanded(cells)).summary()
    assert ours["suggestions"][0]["column"] == "channel"
    assert_close(ours["suggestions"], theirs["suggestions"])


@pytest.mark.validates(
    "The fit on grouped offers", "statsmodels `GLM` with frequency weights", "1e-6"
)
@pytest.mark.parametrize("scale", [1, 0.37, 10_000])
def test_slope_and_error_equal_those_of_statsmodels(cells, scale):
    design = sm.add_constant(np.column_stack([cells.offered / cells.old - 1, cells.age]))
    family, counts = sm.families.Binomial(), cells.n * scale
    theirs = sm.GLM(cells.stayed.to_numpy(), design, family, freq_weights=counts).fit(tol=1e-13)
    fit = fitted(cells.assign(n=counts), count="n", factors=["age"])
    assert (fit.slope.value, fit.slope.se, fit.log_likelihood) == pytest.approx(
        (theirs.params[1], theirs.bse[1], theirs.llf), 1e-6
    )
    held_out = sum(group.offers for group in fit.calibration)
    assert held_out == pytest.approx(counts.sum() / 5, 0.03)


def test_empty_cells_of_a_pivot_table_are_left_out_and_bad_counts_are_named(cells):
    empty = cells[:3].assign(n=0, offered=np.nan, channel="web")
    fit = fitted(pd.concat([cells, empty]), count="n", factors=["channel"])
    assert fit.slope == fitted(cells, count="n", factors=["channel"]).slope
    assert "count of 0 are left out of the fit: 3" in " ".join(fit.warnings)
    with pytest.raises(InputError, match="Row 2, column 'n': '-1' is not a number of offers"):
        fitted(cells.assign(n=cells.n.mask(cells.index == 1, -1)), count="n")


def test_the_portfolios_count_is_the_default_in_solve_and_estimate(cells, tmp_path, capfd):
    right = pytest.approx(fitted(expanded(cells)).slope.value)
    assert renewdesk.solve(cells, scenario()).fit.slope.value == right
    once = renewdesk.solve(cells, scenario(count=1))
    assert once.fit.observations == len(cells)
    cells.to_excel(tmp_path / "book.xlsx", sheet_name="Cells", index=False)
    given = scenario()
    given["portfolio"]["sheet"] = "Cells"
    (tmp_path / "s.toml").write_text(tomli_w.dumps(given))
    words = ["estimate", tmp_path / "book.xlsx", "--scenario", tmp_path / "s.toml", "--json"]
    assert main(list(map(str, words))) == 0
    assert json.loads(capfd.readouterr().out)["slope"] == right


def test_a_separate_history_names_its_own_count_or_gets_a_warning(cells, tmp_path):
    cells.rename(columns={"n": "Offers"}).to_csv(history := tmp_path / "past.csv", index=False)
    plain = renewdesk.solve(cells, scenario(history=history))
    assert "counts as one offer, though it has a column 'Offers'" in " ".join(plain.warnings)
    counted = renewdesk.solve(cells, scenario(history=history, count="Offers"))
    assert counted.fit.observations == 6000
    assert "counts as one offer" not in " ".join(counted.warnings)


def project_of(frame, draft, tmp_path):
    frame.to_csv(path := tmp_path / "book.csv", index=False)
    return new_project(read_table(open_source(path)).table, path, draft)


def test_the_count_stays_when_the_portfolio_becomes_a_history(cells, tmp_path):
    cache = RunCache()
    kept = with_histories_named(project_of(cells, scenario(), tmp_path), cache)
    assert cache.fit(kept, parse_scenario(kept.scenario.draft), silent).observations == 6000


@pytest.mark.parametrize("fault", ["count each row once", "cannot identify the slope"])
def test_a_fit_saved_by_an_earlier_version_keeps_its_premiums(
    cells, tmp_path, monkeypatch, capfd, fault
):
    frame, draft = cells, scenario()
    with monkeypatch.context() as earlier:
        if fault == "count each row once":
            earlier.setattr("renewdesk.api.run.running.offer_count", lambda _: None)
        else:
            frame, draft = simulated(300).round(2), scenario(None)
            frame["offered"] = frame.old + 0.01 * (
                (frame.index % 2 == 0) | (frame.stayed == 0) & (frame.index % 3 == 0)
            )
            earlier.setattr("renewdesk.estimate.renewal.result._LARGEST_ERROR", np.inf)
            earlier.setattr("renewdesk.estimate.renewal.result._LARGEST_SEGMENT_ERROR", np.inf)
        project, cache = project_of(frame, draft, tmp_path), RunCache()
        solved = cache.solve(project, draft, silent)
        save_project(tmp_path / "p.renewdesk", project, cache, {1: solved})
        export_workbook(tmp_path / "R.xlsx", "Base", solved.result, {}, [], frontiers=())
    approved = solved.result.new_premium.tolist()
    for saved in (tmp_path / "p.renewdesk", tmp_path / "R.xlsx"):
        assert renewdesk.apply(frame, saved).new_premium.tolist() == approved
        assert main(["solve", str(saved), "--json"]) == 0
        printed = json.loads(capfd.readouterr().out)
        assert printed["estimate"]["slope"] == solved.result.fit.slope.value
        assert fault in " ".join(printed["warnings"])
    project, cache, _, _ = open_project(tmp_path / "p.renewdesk")
    assert cache.solve(project, draft, silent).result.new_premium.tolist() == approved
