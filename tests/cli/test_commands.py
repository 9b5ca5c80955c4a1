import hashlib
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import tomli_w

import renewdesk
from renewdesk.cli import main

ROOT = Path(__file__).resolve().parents[2]
BASE = {
    "portfolio": {"premium": "premium", "id": "policy", "cost": "cost"},
    "renewal": {"model": "logistic", "base": 0.9, "slope": -5.0},
    "changes": {"min": -0.05, "max": 0.1, "step": 0.01},
    "limits": [{"measure": "retention", "min": 0.88}],
}
AFTER = {
    "volume",
    "retention",
    "variance",
    "difference",
    "average_change",
    "weighted_change",
    "profit",
    "loss_ratio",
}
OFFERS = {"lapsed": "lapse", "old_premium": "old", "offered_premium": "offered"}


def portfolio(size=1000):
    random = np.random.default_rng(1)
    premium = random.lognormal(6.5, 0.4, size).round(2)
    region = random.choice(["Zürich", "Łódź"], size)
    change = random.uniform(-0.1, 0.2, size)
    return pd.DataFrame(
        {
            "policy": [f"SECRET{at:04}" for at in range(size)],
            "premium": premium,
            "cost": (0.7 * premium).round(2),
            "region": region,
            "target": premium * np.where(region == "Zürich", 1.08, 0.96),
            "old": premium,
            "offered": (premium * (1 + change)).round(2),
            "lapse": 1 * (random.random(size) > 1 / (1 + np.exp(-2 + 5 * change))),
        }
    )


class Console:
    """A folder with a portfolio, in which commands are run."""

    def __init__(self, folder, capfd):
        self.table, self.scenario = folder / "mes données.csv", folder / "scénario 1.toml"
        self.out, self.capfd = folder / "résultat final.xlsx", capfd
        portfolio().to_csv(self.table, index=False)

    def words(self, command, *options, **sections):
        draft = {key: section for key, section in (BASE | sections).items() if section is not None}
        self.scenario.write_text(tomli_w.dumps(draft), encoding="utf-8")
        return [str(word) for word in (command, self.table, "--scenario", self.scenario, *options)]

    def run(self, *words, **sections):
        status = main(self.words(*words, **sections))
        return status, *self.capfd.readouterr()

    def json(self, *words, status=0, **sections):
        code, out, err = self.run(*words, "--json", **sections)
        assert code == status, err
        return json.loads(out)


@pytest.fixture
def console(tmp_path, capfd, monkeypatch):
    monkeypatch.setenv("RENEWDESK_HOME", str(tmp_path / "home"))
    (tmp_path / "dossier été").mkdir()
    return Console(tmp_path / "dossier été", capfd)


def python(*words, **environment):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    return subprocess.run([sys.executable, *words], capture_output=True, env=environment)


def test_solve_prints_figures_that_the_workbook_bears_out(console):
    said = console.json("solve", "--out", console.out)
    assert (said["status"], said["policies"], said["warnings"]) == ("optimal", 1000, [])
    assert set(said["after"]) == AFTER
    assert set(said["before"]) == AFTER - {"difference", "average_change", "weighted_change"}
    assert said["gap"] == pytest.approx((said["bound"] - said["objective"]) / said["objective"])
    (limit,) = said["limits"]
    assert (limit["name"], limit["min"], limit["met"]) == ("Retention", 0.88, True)
    assert limit["price"] > 0
    sheet = pd.read_excel(console.out, "Policies", engine="openpyxl")
    change = sheet["New premium"] / portfolio().premium - 1
    chance = 1 / (1 + np.exp(5 * change) / 9)
    assert limit["value"] == pytest.approx(chance.mean(), rel=1e-12)
    assert said["after"]["volume"] == pytest.approx(chance @ sheet["New premium"], rel=1e-12)
    digest = hashlib.sha256(console.table.read_bytes()).hexdigest()
    assert digest in (row[1] for row in openpyxl.load_workbook(console.out)["Settings"].values)


def test_the_python_interface_gives_what_the_commands_print(console):
    said = console.json("solve")
    for scenario in (BASE, console.scenario, str(console.scenario)):
        result = renewdesk.solve(portfolio(), scenario)
        assert (result.status, result.new_premium.shape) == ("optimal", (1000,))
        assert result.summary() == said
    points = console.json("frontier", "--points", 5)["points"]
    assert renewdesk.frontier(portfolio(), BASE, points=5).to_dict("records") == points
    with pytest.raises(renewdesk.InputError, match="premium"):
        renewdesk.solve(portfolio().drop(columns="premium"), BASE)


def test_an_impossible_limit_gives_3_and_no_workbook(console):
    limits = [{"measure": "retention", "min": 0.99}]
    said = console.json("solve", "--out", console.out, status=3, limits=limits)
    assert said["status"] == "infeasible"
    best = 1 / (1 + np.exp(-0.25) / 9)
    assert said["limits"][0]["attainable"] == pytest.approx(best, abs=1e-4)
    assert not console.out.exists()


def test_a_delivered_tariff_that_breaks_a_limit_gives_3(console):
    limits = [{"measure": "retention", "min": 0.91}]
    tariff = {"factors": ["region"], "locked": ["Base", "region"]}
    assert console.json("solve", limits=limits, tariff=tariff)["tariff"]["status"] == "unsolved"
    console.json(
        "solve", "--out", console.out, status=3, limits=limits, tariff=tariff | {"lead": "tariff"}
    )
    assert not console.out.exists()


def test_a_tariff_and_a_loading_add_their_keys(console):
    tariff = console.json("solve", tariff={"factors": ["region"]})["tariff"]
    assert {"status", "after", "limits", "kept", "coefficients", "rmse"} <= set(tariff)
    assert [coefficient["level"] for coefficient in tariff["coefficients"]] == [
        None,
        "Zürich",
        "Łódź",
    ]
    objective = {"kind": "loading", "amount": 200_000}
    said = console.json("solve", "--out", console.out, objective=objective, limits=None)
    assert set(said["baselines"]["equal"]) == set(said["baselines"]["proportional"]) == AFTER


def test_other_scenarios_and_methods_are_compared(console):
    other = console.scenario.with_name("looser.toml")
    other.write_text(tomli_w.dumps(BASE | {"limits": []}), encoding="utf-8")
    said = console.json("solve", "--methods", "--out", console.out, "--compare", other)
    assert len(said["methods"]) == 5
    header = list(openpyxl.load_workbook(console.out)["Scenarios"].values)[1]
    assert header[:3] == ("Figure", "scénario 1", "looser")
    with pytest.raises(SystemExit, match="2"):  # It would be ignored without --out.
        console.run("solve", "--compare", other)


def test_frontier_trades_volume_for_retention(console):
    points = console.json("frontier", "--points", 6)["points"]
    assert len(points) == 6
    assert set(points[0]) >= AFTER
    assert (np.diff([point["retention"] for point in points]) > 0).all()
    assert (np.diff([point["volume"] for point in points]) < 0).all()
    assert len(console.json("frontier")["points"]) == 50
    assert "Standard deviation" in console.run("frontier", "--risk", "--points", 3)[1]


def test_estimate_agrees_with_statsmodels_and_needs_no_portfolio(console):
    import statsmodels.api as sm

    offers = portfolio(3000)
    offers.to_csv(console.table, index=False)
    renewal = {"model": "logistic", "estimate": OFFERS}
    said = console.json("estimate", renewal=renewal, portfolio=None, changes=None, limits=None)
    fit = sm.Logit(1 - offers.lapse, sm.add_constant(offers.offered / offers.old - 1)).fit(disp=0)
    expected = fit.params[0], fit.bse[0], fit.llf, 3000
    keys = "slope", "slope_se", "log_likelihood", "observations"
    assert [said[key] for key in keys] == pytest.approx(expected, rel=1e-6)
    assert {"coefficients", "warnings"} <= set(said)
    assert "Slope" in console.run("estimate", renewal=renewal)[1]


def test_a_history_beside_the_scenario_is_read_and_protected(console):
    history = console.table.with_name("offers.xlsx")
    portfolio(1500).to_excel(history, index=False)
    renewal = {"model": "logistic", "estimate": OFFERS | {"history": history.name}}
    said = console.json("solve", "--out", console.out, renewal=renewal, limits=None)
    assert said["estimate"]["observations"] == 1500
    digest = hashlib.sha256(history.read_bytes()).hexdigest()
    assert digest in (row[1] for row in openpyxl.load_workbook(console.out)["Settings"].values)
    assert console.run("solve", "--out", history, renewal=renewal)[0] == 2


def test_refit_recovers_known_multipliers_without_caps(console):
    only = {"renewal": None, "limits": None, "changes": None, "tariff": {"factors": ["region"]}}
    tariff = console.json("refit", "--target", "target", "--out", console.out, **only)["tariff"]
    base, zurich, lodz = (
        coefficient["new"] / coefficient["current"] for coefficient in tariff["coefficients"]
    )
    assert (base * zurich, base * lodz) == pytest.approx((1.08, 0.96), rel=1e-5)
    assert tariff["rmse"] < 0.01
    sheets = pd.read_excel(console.out, None, engine="openpyxl")
    assert list(sheets) == ["Summary", "Policies", "Tariff", "Settings"]
    assert list(sheets["Tariff"])[:4] == ["Factor", "Level", "Current", "New"]
    assert np.allclose(sheets["Policies"]["Tariff premium"], portfolio().target, atol=0.05)


@pytest.mark.parametrize(
    ("words", "sections", "said"),
    [
        (["solve"], {"portfolio": {"premium": "premum"}}, "Did you mean 'premium'?"),
        (["solve"], {"portfolio": {"premium": "premium", "cost": "region"}}, "row 2"),
        (["solve"], {"changes": {"mx": 0.1}}, "Did you mean 'max'?"),
        (["solve"], {"changes": BASE["changes"] | {"ceiling": "cost"}}, "row 2"),
        (["solve"], {"renewal": None}, "renewal"),
        (["solve", "--out", "no such folder/r.xlsx"], {}, "does not exist"),
        (["solve", "--out", "r.txt"], {}, ".xlsx or .csv"),
        (["frontier", "--points", "0"], {}, "points"),
        (["frontier", "--limit", "4"], {}, "no limit 4"),
        (["estimate"], {}, "[renewal.estimate]"),
        (["refit", "--target", "target"], {}, "tariff"),
        (["refit", "--target", "targt"], {"tariff": {"factors": ["region"]}}, "'target'"),
    ],
)
def test_bad_input_gives_2_and_plain_words(console, words, sections, said):
    status, out, err = console.run(*words, "--json", **sections)
    assert (status, out) == (2, "")
    assert said in err


@pytest.mark.parametrize("content", [None, b"", b"premium\n", b"PK\x03\x04 cut", bytes(range(256))])
def test_a_missing_or_damaged_portfolio_gives_2(console, content):
    console.table.unlink()
    if content is not None:
        console.table.write_bytes(content)
    assert console.run("solve")[:2] == (2, "")


def test_bad_usage_gives_2(capfd):
    for words in (["solve"], ["slove", "a.csv"], ["--json"], ["--"]):
        with pytest.raises(SystemExit) as stopped:
            main(words)
        assert stopped.value.code == 2
        assert "usage" in capfd.readouterr().err


def test_the_input_is_never_overwritten(console):
    console.table = console.out
    portfolio().to_excel(console.table, index=False)
    before = console.table.read_bytes()
    status, _, err = console.run(
        "solve", "--out", console.out.parent / ".." / "dossier été" / console.out.name
    )
    assert (status, console.table.read_bytes()) == (2, before)
    assert "it is an input" in err
