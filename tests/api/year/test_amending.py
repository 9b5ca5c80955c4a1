"""A held plan: amended, saved, reopened, applied, and given back to the optimiser."""

import json
import shutil
import tomllib

import numpy as np
import openpyxl
import pandas as pd
import pytest
import tomli_w
from hypothesis import assume, given
from hypothesis import strategies as st

import renewdesk
from renewdesk.analysis.results.headline import verdict
from renewdesk.api.editing.amendments import (
    moved_bases,
    of_coefficient,
    released,
    with_amendments,
    without_amendments,
)
from renewdesk.api.projects.reopening import reopen, solve_as_exported
from renewdesk.api.projects.storing import new_project, open_project, save_project
from renewdesk.api.run.exporting import export_workbook
from renewdesk.api.run.holding import bases_for_limits, held_plan
from renewdesk.api.run.run_cache import RunCache
from renewdesk.bundled import bundled
from renewdesk.cli import main
from renewdesk.files.frames import table_from_frame
from renewdesk.files.reading import open_source
from renewdesk.model.progress import silent
from renewdesk.scenario.drafts import edited
from renewdesk.scenario.paths import SETTINGS
from tests.api.saved_projects import FIXTURES
from tests.sampling import examples
from tests.solver.random_problems import random_problem
from tests.solver.test_against_brute_force import seeds

BOOK = pd.read_excel(bundled("examples", "motor.xlsx"), engine="calamine")[:400]
MOTOR = tomllib.loads(bundled("examples", "motor.toml").read_text(encoding="utf-8"))
INDIVIDUAL = {key: section for key, section in MOTOR.items() if key != "tariff"}
INDIVIDUAL["limits"] = [{"measure": "retention", "basis": "shift", "min": 0}]
TARIFF = INDIVIDUAL | {
    "tariff": {"factors": ["Channel", "Vehicle group"], "fit": "direct", "lead": "tariff"}
}
SUV = (BOOK["Vehicle group"] == "SUV").to_numpy()


class Desk:
    """A plan that is edited as the window edits it."""

    def __init__(self, frame, draft, folder):
        self.cache, self.draft = RunCache(), draft
        self.project = new_project(table_from_frame(frame), folder / "book.csv", draft)
        self.solved = self.cache.solve(self.project, draft, silent)
        self.first = self.result = self.solved.result

    def edit(self, edits):
        self.draft = edited(self.draft, edits)
        self.project = self.project.changed(draft=self.draft)
        self.solved = self.cache.solve(self.project, self.draft, silent, self.result)
        self.result = self.solved.result
        return self.result

    def amend(self, *amendments):
        plan = self.cache.hold(held_plan(self.result))
        return self.edit(with_amendments(self.draft, amendments, plan))


def coefficients(result):
    return {(c.factor, c.level): c.new for c in result.tariff.coefficients}


@pytest.fixture
def raised(tmp_path):
    """The tariff with its SUVs raised by 3%."""
    desk = Desk(BOOK, TARIFF, tmp_path)
    value = 1.03 * coefficients(desk.first)["Vehicle group", "SUV"]
    desk.amend(of_coefficient("Vehicle group", "SUV", value) | {"reason": "theft"})
    return desk


@examples(12)
@given(seeds, st.integers(4, 9), st.sampled_from([None, "individual", "tariff", "formula"]))
def test_an_amendment_changes_only_its_policies_and_survives_saving(
    tmp_path_factory, seed, size, kind
):
    folder, (frame, draft) = tmp_path_factory.mktemp("held"), random_problem(seed, size)
    frame = frame.assign(key=[f"K{at}" for at in range(size)], zone=np.resize([*"ABC"], size))
    draft = edited(draft, {SETTINGS.portfolio.id: "key"})
    if kind is not None:  # Its bound needs free premiums, which are slow to fit to a band.
        draft["limits"] = [own for own in draft["limits"] if not own.keys() >= {"min", "max"}][:1]
        form = {"formula": "a * TABLE(zone)", "coefficients": {"a": 2.0}}
        form = form if kind == "formula" else {"factors": ["zone"]}
        draft["tariff"] = form | {"lead": "individual" if kind == "individual" else "tariff"}
    desk = Desk(frame, draft, folder)
    assume(desk.first.solved)
    first, named = desk.first, np.arange(size) == 1
    premium = float(first.problem.portfolio.current[1])
    desk.amend({"policy": "K1", "premium": premium})
    if kind is not None:
        desk.amend(of_coefficient("zone", "C", 0.99 * coefficients(first)["zone", "C"]))
        rest = ~named & (frame.zone != "C")
        assert np.array_equal(*(r.tariff.prices.premium[rest] for r in (desk.result, first)))
        named |= (frame.zone == "C") & (kind != "individual")
    result, summary = desk.result, desk.result.summary()
    assert np.array_equal(result.new_premium[~named], first.new_premium[~named])
    assert (result.status, result.new_premium[1], summary["bound"]) == ("amended", premium, None)
    assert summary["amendment"]["volume"] == pytest.approx(
        summary["after"]["volume"] - first.summary()["after"]["volume"]
    )
    save_project(folder / "p.renewdesk", desk.project, desk.cache, {1: desk.solved})
    export_workbook(folder / "R.xlsx", "Base", result, {}, [], frontiers=())
    opened, cache, restored, _ = open_project(folder / "p.renewdesk")
    reopened = solve_as_exported(reopen(open_source(folder / "R.xlsx")))
    from_file = renewdesk.solve(frame, desk.draft)
    for again in (restored[1].result, cache.solve(opened, desk.draft, silent).result, from_file):
        assert again.summary()["amendment"] == summary["amendment"]
        assert np.array_equal(again.new_premium, result.new_premium)
    assert reopened.result.new_premium == pytest.approx(result.new_premium, rel=1e-12)
    for decision in ("p.renewdesk", "R.xlsx"):
        applied = renewdesk.apply(frame, folder / decision).new_premium
        assert applied == pytest.approx(result.new_premium, rel=1e-12)


def test_a_broken_limit_is_stated_and_the_nearest_base_mends_it(raised):
    result = raised.result
    assert not result.summary()["limits"][0]["met"]
    assert "No longer met: Retention" in verdict(result)
    assert "not proved" in verdict(result)
    base = bases_for_limits(result, silent)[None]
    assert base < coefficients(result)["Base", None]
    assert raised.amend(*moved_bases({None: base})).summary()["limits"][0]["met"]
    assert not raised.amend(*moved_bases({None: base + 2e-4})).summary()["limits"][0]["met"]
    assert len(raised.draft["hold"]["amendments"]) == 2


def test_no_base_is_offered_where_none_meets_the_limits(raised):
    assert not bases_for_limits(raised.edit({SETTINGS.limits[0].min: 0.1}), silent)


def test_optimising_again_keeps_the_amended_table_and_its_reason(raised):
    held = coefficients(
        raised.amend(*moved_bases({None: 0.9}), {"policy": "M100002", "premium": 520.0})
    )
    result = raised.edit(released(raised.draft, raised.result.amended.plan))
    assert result.status == "feasible"
    stays = {key for key, value in coefficients(result).items() if value == held[key]}
    assert stays == {key for key in held if key[0] == "Vehicle group"}
    assert result.new_premium[BOOK.Policy == "M100002"] == 520
    assert [typed.get("reason") for typed in raised.draft["tariff"]["new"]].count("theft") == 1
    assert not [warning for warning in result.warnings if "offsets" in warning]


def test_a_typed_value_that_the_fit_offsets_is_warned_of():
    typed = {"new": [of_coefficient("Vehicle group", "SUV", 1.2)]}
    result = renewdesk.solve(BOOK, TARIFF | {"tariff": TARIFF["tariff"] | typed})
    change = result.new_premium[SUV].sum() / BOOK.Premium[SUV].sum() - 1
    (entry,) = [c for c in result.summary()["tariff"]["coefficients"] if c["level"] == "SUV"]
    assert entry["premium_change"] == pytest.approx(change)
    said = f"'Vehicle group: SUV' moves by +20%, and its premiums by {100 * change:+.2f}"
    assert any(said.rstrip("0") in warning for warning in result.warnings)


def test_other_settings_only_value_the_held_prices(raised):
    before = raised.result
    after = raised.edit({SETTINGS.cost.inflation: 0.1})
    assert np.array_equal(after.new_premium, before.new_premium)
    ratios = [result.summary()["after"]["loss_ratio"] for result in (before, after)]
    assert ratios[1] == pytest.approx(1.1 * ratios[0])


def test_removing_the_last_amendment_gives_the_plan_before(raised):
    result = raised.edit(without_amendments(raised.draft, [(None, "Vehicle group", "SUV")]))
    assert raised.draft == TARIFF
    assert np.array_equal(result.new_premium, raised.first.new_premium)


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ({SETTINGS.tariff.factors: ["Channel"]}, "the tariff has changed since"),
        ({SETTINGS.tariff.base: 500}, "today's tariff has changed since"),
        ({SETTINGS.portfolio.only: {"Channel": "Agent"}}, "the portfolio has changed since"),
        ({SETTINGS.tariff: None}, "there is no tariff"),
        ({SETTINGS.hold.sha256: "other"}, "gives other ones"),
        ({SETTINGS.hold.amendments[0].level: "SUVs"}, "Did you mean 'SUV'"),
        ({SETTINGS.hold.amendments[0].value: None}, "does not say what changes"),
        ({SETTINGS.hold.amendments[1]: {"policy": "X", "premium": 5}}, r"amendments\[2\].*no pol"),
    ],
)
def test_a_hold_that_no_longer_applies_is_an_error(raised, edits, words):
    with pytest.raises(renewdesk.InputError, match=words):
        raised.edit(edits)


def test_a_move_beyond_its_bound_is_warned_of(raised):
    warnings = raised.edit({SETTINGS.tariff.locked_levels: {"Vehicle group": ["SUV"]}}).warnings
    assert any("break a lock" in warning and "SUV" in warning for warning in warnings)


@pytest.fixture
def command(tmp_path, capfd, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capfd.readouterr()
        assert main([*map(str, arguments), "--no-frontier", "--json"]) == 0
        return json.loads(capfd.readouterr().out)

    return run


def retype(path, sheet, header, row, factor):
    book = openpyxl.load_workbook(path)
    column = [cell.value for cell in book[sheet][1]].index(header)
    book[sheet][row + 2][column].value *= factor
    book.save(path)


def premiums(path):
    return pd.read_excel(path, "Policies", engine="calamine")["New premium"].to_numpy()


@pytest.mark.slow
def test_edits_in_excel_amend_a_workbook_twice_or_are_optimised_around(command, tmp_path):
    BOOK.to_csv("book.csv", index=False)
    (tmp_path / "s.toml").write_text(tomli_w.dumps(TARIFF), encoding="utf-8")
    first = command("solve", "book.csv", "--scenario", "s.toml", "--out", "R.xlsx")
    row = [c["level"] for c in first["tariff"]["coefficients"]].index("SUV")
    exported = premiums("R.xlsx")
    retype("R.xlsx", "Tariff", "New", row, 1.03)
    held = command("solve", "R.xlsx", "--take-edits", "--hold", "--out", "A.xlsx")
    moved = premiums("A.xlsx") != exported
    assert (held["status"], held["limits"][0]["met"]) == ("amended", False)
    assert 0 < held["amendment"]["policies"] == moved.sum() == moved[SUV].sum()
    assert command("solve", "A.xlsx")["amendment"] == held["amendment"]
    retype("A.xlsx", "Policies", "New premium", int(np.argmin(SUV)), 0.9)
    again = command("solve", "A.xlsx", "--take-edits", "--hold")["amendment"]
    assert (again["policies"], again["in_total"]["policies"]) == (1, moved.sum() + 1)
    free = command("solve", "A.xlsx", "--take-edits")
    assert (free["status"], free["overrides"]["policies"]) == ("feasible", 1)
    assert free["tariff"]["coefficients"][row]["new"] == held["tariff"]["coefficients"][row]["new"]


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("export-*.xlsx")), ids=lambda path: path.stem)
def test_a_workbook_of_any_release_is_held_to_the_cent(command, path):
    shutil.copy(path, "R.xlsx")
    exported = premiums("R.xlsx")
    retype("R.xlsx", "Policies", "New premium", 0, 0.99)
    held = command("solve", "R.xlsx", "--take-edits", "--hold", "--out", "A.csv")
    amended = pd.read_csv("A.csv")["New premium"].to_numpy()
    assert amended == pytest.approx([0.99 * exported[0], *exported[1:]], rel=1e-12)
    assert held["status"] == "amended"
