"""Proposals from another file: matched by id, and kept by projects and workbooks."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import tomli_w
from hypothesis import assume, given
from hypothesis import strategies as st

import renewdesk
from renewdesk.api.projects.reopening import reopen, solve_as_exported
from renewdesk.api.projects.storing import new_project, open_project, save_project
from renewdesk.api.run.exporting import export_workbook
from renewdesk.api.run.run_cache import RunCache
from renewdesk.cli import main
from renewdesk.files.frames import table_from_frame
from renewdesk.files.reading import open_source
from renewdesk.model.progress import silent
from tests import reference
from tests.api.saved_projects import FIXTURES
from tests.sampling import examples
from tests.solver.random_problems import random_problem
from tests.solver.test_against_brute_force import seeds

FRAME = pd.DataFrame(
    {
        "policy": ["007", "008", "A9", "A10", "A11", "A12"],
        "premium": [100.0, 200, 300, 400, 500, 600],
        "zone": list("NNNNSS"),
    }
)
SCENARIO = {
    "portfolio": {"premium": "premium", "id": "policy"},
    "renewal": {"model": "logistic", "base": 0.9, "slope": -4},
    "changes": {"min": -0.1, "max": 0.1},
}


@pytest.fixture
def proposed(tmp_path):
    def solve(text, frame=FRAME, roles=None, **keys):
        (tmp_path / "ours.csv").write_text(text, encoding="utf-8")
        column = {} if "change" in keys else {"premium": "new"}
        proposal = {"file": str(tmp_path / "ours.csv"), **column, **keys}
        portfolio = SCENARIO["portfolio"] | (roles or {})
        result = renewdesk.solve(
            frame, SCENARIO | {"portfolio": portfolio, "proposals": [proposal]}
        )
        return result.proposals[0].prices.premium.tolist(), "\n".join(result.warnings), result

    return solve


def test_every_doubt_is_counted_and_leaves_the_premium_as_it_is(proposed):
    text = "nr,new\n7,101\na9,303\nA9,303\nA10,401\nA10,402\nA11,\nZ1,5\nZ2,junk\n"
    premiums, said, result = proposed(text, id="nr")
    assert premiums == [101, 200, 303, 400, 500, 600]
    assert (
        "for 4 of the 6 policies: 2 not in the file ('008', 'A12'); 1 blank there ('A11')" in said
    )
    assert "1 in the file more than once, at different prices ('A10')" in said
    assert "repeats the id of 1 policy ('A9')" in said
    assert "no policy has the id: 2 rows of the file ('Z1', 'Z2')" in said
    (judged,) = result.summary()["proposals"]
    assert (judged["name"], judged["unpriced"]) == ("ours", 4)


def test_a_change_goes_to_each_row_of_a_policy_but_a_premium_is_not_split(proposed):
    frame = FRAME.assign(policy=["A", "A", "B", "C", "D", "E"]).head(3)
    premiums, said, _ = proposed("policy,new\nA,150\nB,310\n", frame)
    assert premiums == [100, 200, 310]
    assert "2 with an id that several rows of the portfolio share ('A')" in said
    premiums, said, _ = proposed("policy,up\nA,5%\nB,0%\n", frame, change="up")
    assert premiums == [105, 210, 300]
    assert "2 rows of the portfolio share their ids" in said


def test_an_id_that_could_be_either_of_two_is_not_guessed(proposed):
    frame = FRAME.assign(policy=["007", "07", "A", "B", "C", "D"])
    premiums, said, _ = proposed("policy,new\n7,150\n07,210\nA,310\n", frame)
    assert premiums[:3] == [100, 210, 310]
    assert "1 row of the file ('7')" in said


def test_rows_that_a_filter_leaves_out_are_no_strangers(proposed):
    premiums, said, _ = proposed(
        "policy,new\n007,1o1\nA12,606\nA11,505\n", roles={"only": {"zone": "S"}}
    )
    assert (premiums, "Proposal" in said) == ([505, 606], False)


@pytest.mark.parametrize("text", ["new\n1\n2\n3\n4\n505\n606\n", "new\n505\n606\n"])
def test_without_ids_the_rows_are_taken_in_order_and_that_is_said(proposed, text):
    premiums, said, _ = proposed(text, roles={"id": None, "only": {"zone": "S"}})
    assert premiums == [505, 606]
    assert "in the portfolio's order" in said


@pytest.mark.parametrize(
    ("text", "keys", "said"),
    [
        ("policy,new\nA9,3o3\n008,201\n", {}, "'ours.csv', row 2, column 'new', cell B2: '3o3'"),
        ("policy,new\nA9,0\n008,201\n", {}, "'0' is not a premium"),
        ("policy,new\nX,303\n", {}, "gives no policy a price: 6 not in the file"),
        ("policy,price\nA9,303\n", {}, "There is no column 'new'"),
        ("nr,new\nA9,303\n", {}, "There is no column 'policy'"),
        ("new\n101\n202\n", {"roles": {"id": None}}, "has 2 rows and the portfolio 6 rows"),
        ("policy,new\nA9,303\n", {"change": 0.1}, "A flat change takes no file"),
        ("", {"file": "gone.csv"}, "gone.csv"),
        ("", {"file": None, "id": "nr"}, "names none"),
    ],
)
def test_a_file_that_cannot_be_used_is_rejected(proposed, text, keys, said):
    with pytest.raises(renewdesk.InputError, match=said):
        proposed(text, **keys)


def test_another_unit_and_a_changed_file_get_warnings(proposed):
    _, said, _ = proposed("policy,new\nA9,30\n", sha256="0" * 64)
    assert "typically 0.1 times" in said
    assert "has changed since it was added" in said


def test_the_file_lies_beside_the_scenario_and_is_never_overwritten(tmp_path, capfd):
    FRAME.to_csv(tmp_path / "book.csv", index=False)
    prices = FRAME.assign(new=FRAME.premium + 1)[::-1]
    prices.to_excel(tmp_path / "ours.xlsx", sheet_name="April", index=False)
    proposals = [{"file": "ours.xlsx", "sheet": "April", "premium": "new"}]
    (tmp_path / "s.toml").write_text(tomli_w.dumps(SCENARIO | {"proposals": proposals}), "utf-8")
    words = ["solve", str(tmp_path / "book.csv"), "--scenario", str(tmp_path / "s.toml"), "--out"]
    before = (tmp_path / "ours.xlsx").read_bytes()
    assert main([*words, str(tmp_path / "ours.xlsx")]) == 2
    assert (tmp_path / "ours.xlsx").read_bytes() == before
    assert main([*words, str(tmp_path / "out.xlsx")]) == 0
    listed = pd.read_excel(tmp_path / "out.xlsx", "Policies", engine="calamine")
    assert listed["Proposal: ours"].tolist() == (FRAME.premium + 1).tolist()
    (tmp_path / "ours.xlsx").unlink()
    FRAME.assign(stayed=1).to_csv(tmp_path / "book.csv", index=False)
    for command, *more in (["apply"], ["backtest", "--renewed", "stayed"]):
        decision = ["--decision", str(tmp_path / "out.xlsx")]
        assert main([command, str(tmp_path / "book.csv"), *decision, *more]) == 0, (
            capfd.readouterr()
        )


@pytest.mark.slow
@examples(12)
@given(seeds, st.integers(3, 6))
def test_random_scenarios_keep_their_files_prices_when_saved_reopened_and_applied(
    tmp_path_factory, seed, size
):
    folder, random = tmp_path_factory.mktemp("prices"), np.random.default_rng(seed)
    frame, draft = random_problem(seed, size)
    rows = frame.to_dict("records")
    ours = [random.choice(reference.allowed(draft, row)) for row in rows]
    frame["id"], draft["portfolio"]["id"] = [f"P{at}" for at in range(size)], "id"
    listed = pd.DataFrame({"nr": [*frame.id[1:], "Q"], "new": [*ours[1:], 1.0]})
    listed.iloc[random.permutation(size)].to_csv(folder / "ours.csv", index=False)
    draft["proposals"] = [{"file": str(folder / "ours.csv"), "id": "nr", "premium": "new"}]
    project, cache = new_project(table_from_frame(frame), folder / "book.csv", draft), RunCache()
    solved = cache.solve(project, draft, silent)
    result = solved.result
    assume(result.solved)
    ours[0] = result.before.premium[0]
    volume = reference.value(draft, rows, ours, {"measure": "volume"})
    assert result.summary()["proposals"][0]["after"]["volume"] == pytest.approx(volume, rel=1e-10)
    save_project(folder / "p.renewdesk", project, cache, {1: solved})
    export_workbook(folder / "R.xlsx", "Base", result, {}, [], frontiers=())
    (folder / "ours.csv").unlink()
    opened, cache, restored, _ = open_project(folder / "p.renewdesk")
    for again in (
        restored[1],
        cache.solve(opened, draft, silent),
        solve_as_exported(reopen(open_source(folder / "R.xlsx"))),
    ):
        assert again.result.proposals[0].prices.premium == pytest.approx(ours, rel=1e-14)
        assert [w for w in again.result.warnings if w.startswith("Proposal")] == [
            w for w in result.warnings if w.startswith("Proposal")
        ]
    for decision in ("p.renewdesk", "R.xlsx"):
        applied = renewdesk.apply(frame, folder / decision).new_premium
        assert applied == pytest.approx(result.new_premium, rel=1e-14)


@pytest.mark.parametrize("name", ["format-5.renewdesk", "export-5.xlsx"])
def test_saved_work_of_format_5_has_its_prices_without_their_file(tmp_path, capfd, name):
    assert main(["solve", str(shutil.copy(FIXTURES / name, tmp_path)), "--json"]) == 0
    (judged,) = json.loads(capfd.readouterr().out)["proposals"]
    assert (judged["name"], judged["unpriced"]) == ("broker", 10)
    assert judged["after"]["average_change"] == pytest.approx(0.02 * 50 / 60, abs=1e-5)
