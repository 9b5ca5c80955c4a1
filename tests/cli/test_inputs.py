"""No output replaces a file that the command, or the saved work behind it, depends on."""

from pathlib import Path

import pandas as pd
import pytest
import tomli_w

from renewdesk.api.inputs.loading import load_inputs
from renewdesk.api.projects.storing import new_project, save_project
from renewdesk.api.run.run_cache import RunCache
from renewdesk.cli import main
from tests.estimate.offers import simulated

BASE = {
    "portfolio": {"premium": "old", "id": "id"},
    "renewal": {"model": "logistic", "base": 0.9, "slope": -4.0},
    "changes": {"min": -0.05, "max": 0.1, "step": 0.05},
}
PAST = {
    "history": "past.xlsx",
    "renewed": "stayed",
    "old_premium": "old",
    "offered_premium": "offered",
}
SCENARIOS = {
    "base": BASE,
    "estimated": BASE | {"renewal": {"model": "logistic", "estimate": PAST}},
    "tariff": BASE | {"tariff": {"file": "tariff.xlsx", "factors": ["channel"]}},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, frame = tmp_path_factory.mktemp("inputs"), simulated(400).assign(id=range(400))
    frame.to_excel(folder / "past.xlsx", index=False)
    frame[:40].to_excel(folder / "book.xlsx", index=False)
    frame[:20].to_csv(folder / "may.csv", index=False)
    tariff = {"Factor": "channel", "Level": ["agent", "broker"], "Current": [1, 1.1]}
    pd.DataFrame(tariff).to_excel(folder / "tariff.xlsx", index=False)
    for name, scenario in SCENARIOS.items():
        (folder / f"{name}.toml").write_text(tomli_w.dumps(scenario))
    book, scenario = folder / "book.xlsx", folder / "estimated.toml"
    inputs = load_inputs(book, scenario)
    project = new_project(inputs.table, book, inputs.draft)
    save_project(folder / "p.renewdesk", project, RunCache(), {})
    words = "solve", book, "--scenario", scenario, "--no-frontier", "--out", folder / "R.xlsx"
    assert main(list(map(str, words))) == 0
    return folder


@pytest.mark.parametrize(
    "command",
    [
        "solve book.xlsx --scenario base.toml --compare estimated.toml --out past.xlsx",
        "solve book.xlsx --scenario base.toml --compare tariff.toml --out tariff.xlsx",
        "solve p.renewdesk --out book.xlsx",
        "solve p.renewdesk --scenario base.toml --out past.xlsx",
        "solve R.xlsx --out past.xlsx",
        "apply may.csv --decision p.renewdesk --out book.xlsx",
        "apply may.csv --decision R.xlsx --out past.xlsx",
        "backtest may.csv --decision R.xlsx --renewed stayed --out past.xlsx",
        "template book.xlsx --scenario tariff.toml --out tariff.xlsx",
        "refit book.xlsx --scenario tariff.toml --target offered --out tariff.xlsx",
    ],
)
def test_an_input_is_never_replaced(folder, command, monkeypatch, capfd):
    monkeypatch.chdir(folder)
    target = Path(command.split()[-1])
    before = target.read_bytes()
    status, after = main(command.split()), target.read_bytes()
    target.write_bytes(before)
    assert (status, after == before) == (2, True)
    assert "it is an input" in capfd.readouterr().err
