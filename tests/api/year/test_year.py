"""Applying an approved decision to other extracts, and back-testing it."""

import json
import tomllib

import numpy as np
import openpyxl
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.special import expit, logit

import renewdesk
from renewdesk.analysis.monitoring.backtest_pack import backtest_findings
from renewdesk.api.run.exporting import export_workbook
from renewdesk.api.year.applying import apply_decision
from renewdesk.api.year.decisions import decision_of, load_decision
from renewdesk.bundled import bundled
from renewdesk.cli import main
from renewdesk.files.frames import table_from_frame
from tests import marked_up
from tests.cli.test_round_trip import FIXTURES, premiums
from tests.sampling import examples
from tests.solver.random_problems import random_problem
from tests.solver.test_against_brute_force import seeds

MOTOR = tomllib.loads(bundled("examples", "motor.toml").read_text(encoding="utf-8"))
SMALL = marked_up.SCENARIO


@pytest.fixture(scope="module")
def motor():
    return pd.read_excel(bundled("examples", "motor.xlsx"), engine="calamine")


def in_slices(frame, decision, count):
    new = np.full(len(frame), np.nan)
    for rows in np.array_split(np.random.default_rng(1).permutation(len(frame)), count):
        new[rows] = apply_decision(table_from_frame(frame.iloc[rows]), decision).new_premium
    return new


@pytest.mark.parametrize("lead", ["individual", "tariff"])
def test_the_example_in_twelve_slices_gets_its_approved_premiums(motor, tmp_path, lead):
    result = renewdesk.solve(motor, MOTOR | {"tariff": MOTOR["tariff"] | {"lead": lead}})
    export_workbook(tmp_path / "R.xlsx", "Base", result, {}, [], frontiers=())
    decision = load_decision(tmp_path / "R.xlsx")
    assert in_slices(motor, decision, 12).tolist() == result.new_premium.tolist()
    # The same policies under new ids have only the limit's price to go by.
    strangers = in_slices(motor.assign(Policy="N" + motor.Policy), decision, 12)
    assert np.count_nonzero(strangers != result.new_premium) <= (lead == "individual")


@examples(40)
@given(seeds, st.integers(3, 8))
def test_a_policys_premium_does_not_depend_on_the_others_in_the_file(seed, size):
    frame, scenario = random_problem(seed, size)
    scenario["portfolio"]["id"] = "id"
    scenario |= {"test_group": {"share": 0.3}} if seed % 3 == 0 else {}
    frame["id"] = [f"P{at}" for at in range(size)]
    result = renewdesk.solve(frame, scenario)
    assume(result.new_premium is not None)
    decision, strangers = decision_of("A", result), frame.assign(id="N" + frame.id)
    assert in_slices(frame, decision, size).tolist() == result.new_premium.tolist()
    assert (
        in_slices(strangers, decision, size).tolist() == in_slices(strangers, decision, 1).tolist()
    )


def test_new_policies_are_priced_as_the_optimum_prices_similar_ones():
    frame = marked_up.portfolio(3_000).assign(cost=400.0)
    limits = [
        {"measure": "loss_ratio", "max": 0.635},
        {"measure": "average_change", "each": "region", "max": 0.06},
    ]
    roles = SMALL["portfolio"] | {"cost": "cost"}
    scenario = SMALL | {
        "portfolio": roles,
        "objective": {"kind": "retention"},
        "limits": limits,
        "tariff": None,
    }
    result = renewdesk.solve(frame, scenario)
    applied = renewdesk.apply(frame.assign(policy="N" + frame.policy), result)
    assert result.summary()["limits"][0]["price"] > 0
    # The optimum is flat at its top, so its proved gap leaves premiums a little room.
    assert applied.new_premium == pytest.approx(result.new_premium, rel=0.005)
    assert applied.summary()["after"]["loss_ratio"] == pytest.approx(0.635, abs=3e-4)


@pytest.mark.parametrize(
    "sections",
    [
        {},
        {"tariff": None, "limits": [{"measure": "retention", "each": "region", "min": 0.8}]},
        {
            "tariff": None,
            "changes": SMALL["changes"] | {"segments": [{"where": {"region": "East"}}]},
        },
    ],
)
def test_a_level_that_the_decision_never_saw_is_an_error_that_lists_the_rows(sections):
    frame = marked_up.portfolio()
    result = renewdesk.solve(frame, SMALL | sections)
    frame.loc[[3, 8], "region"] = "Mars"
    with pytest.raises(renewdesk.InputError, match="Mars") as raised:
        renewdesk.apply(frame, result)
    assert [fault.row for fault in raised.value.faults] == [4, 9]


def test_an_extract_may_lack_levels_overridden_policies_and_the_outcome():
    random = np.random.default_rng(4)
    frame = marked_up.portfolio(600)
    frame["offered"] = frame.premium * random.uniform(0.8, 1.3, 600)
    frame["left"] = 1 * (random.random(600) > expit(2 - 6 * (frame.offered / frame.premium - 1)))
    estimate = {"lapsed": "left", "old_premium": "premium", "offered_premium": "offered"}
    formula = 'a * IF([region] = "East", b, 1)'
    east, west = (frame.query(f"region == '{name}' and left == 0") for name in ("East", "West"))
    result = renewdesk.solve(
        frame,
        {
            "portfolio": SMALL["portfolio"] | {"only": {"left": 0}},
            "renewal": {"model": "logistic", "estimate": estimate},
            "changes": SMALL["changes"]
            | {"segments": [{"where": {"region": "East"}, "max": 0.02}]},
            "limits": [
                {"measure": "volume", "where": {"region": "East"}, "basis": "growth", "min": 0}
            ],
            "overrides": [{"policy": part.policy.iloc[0], "premium": 600} for part in (east, west)],
            "tariff": {"formula": formula, "coefficients": {"a": 1.0, "b": 1.0}, "lead": "tariff"},
        },
    )
    applied = renewdesk.apply(west.drop(columns=["left", "offered"]), result)
    approved = dict(zip(frame.policy[result.priced], result.new_premium, strict=True))
    assert applied.new_premium.tolist() == [approved[policy] for policy in west.policy]
    assert (applied.new_premium[0], applied.summary()["limits"]) == (600, [])
    assert renewdesk.apply(frame, result).priced.tolist() == result.priced.tolist()


def run(capfd, *words):
    assert main([*map(str, words), "--json"]) == 0
    return json.loads(capfd.readouterr().out)


@pytest.mark.parametrize("name", ["export-0", "export-1", "export-2"])
def test_the_command_applies_every_format_of_workbook_and_reports_a_missed_limit(
    capfd, tmp_path, name
):
    decision, east = FIXTURES / f"{name}.xlsx", marked_up.portfolio().nlargest(20, "premium")
    east.to_excel(tmp_path / "may.xlsx", sheet_name="May", index=False)
    said = run(
        capfd, "apply", tmp_path / "may.xlsx", "--decision", decision, "--out", tmp_path / "A.xlsx"
    )
    assert premiums(tmp_path / "A.xlsx").items() <= premiums(decision).items()
    (limit,) = said["limits"]
    assert (limit["met"], limit["value"] < 0.87 <= limit["approved"]) == (False, True)
    shares = {row["level"]: row["extract"] for row in said["mix"]}
    assert shares == pytest.approx(east.region.value_counts(normalize=True).to_dict())


def test_edits_in_the_approved_workbook_are_reported_as_unused(tmp_path):
    frame = marked_up.portfolio()
    export_workbook(tmp_path / "R.xlsx", "Base", renewdesk.solve(frame, SMALL), {}, [])
    assert renewdesk.apply(frame, tmp_path / "R.xlsx").summary()["warnings"] == []
    workbook = openpyxl.load_workbook(tmp_path / "R.xlsx")
    workbook["Policies"].cell(3, 4, 600)
    workbook.save(tmp_path / "R.xlsx")
    assert (
        "edited after the export (1)"
        in renewdesk.apply(frame, tmp_path / "R.xlsx").summary()["warnings"][0]
    )


def outcomes_at(frame, result, sensitivity, seed):
    move = frame.slope * (result.new_premium / frame.premium - 1)
    renewed = np.random.default_rng(seed).random(len(frame)) < expit(
        logit(0.9) + sensitivity * move
    )
    return frame[["policy"]].assign(renewed=renewed, move=move)


@pytest.fixture(scope="module")
def approved():
    frame = marked_up.portfolio(3_000)
    return frame, renewdesk.solve(frame, SMALL | {"tariff": None, "test_group": {"share": 0.2}})


@pytest.mark.validates(
    "Coverage of the sensitivity's 95% interval", "150 simulated years", "0.95 ± 0.035"
)
@pytest.mark.slow
def test_the_interval_covers_the_true_sensitivity_about_95_times_in_100(approved):
    frame, result = approved
    found = [
        renewdesk.backtest(
            outcomes_at(frame, result, 1.5, seed), result, renewed="renewed"
        ).sensitivity
        for seed in range(150)
    ]
    assert np.mean([abs(value - 1.5) <= 1.96 * error for value, error in found]) == pytest.approx(
        0.95, abs=0.035
    )


@pytest.mark.validates(
    "Back-test totals, and the sensitivity with its standard error",
    "Plain sums, and statsmodels `Logit`",
    "1e-6",
)
def test_a_back_test_agrees_with_plain_sums_and_statsmodels(approved):
    frame, result = approved
    outcomes = outcomes_at(frame, result, 1.5, 1)[:2_500]
    stranger = pd.DataFrame({"policy": ["X1"], "renewed": [True]})
    shuffled = pd.concat([outcomes.sample(frac=1, random_state=1), stranger])
    said = renewdesk.backtest(
        shuffled.assign(left=~shuffled.renewed), result, lapsed="left"
    ).summary()
    chance, new = result.prices.probability[:2_500], result.new_premium[:2_500]
    assert (said["matched"], said["unmatched"], said["without_outcome"]) == (2_500, 1, 500)
    assert said["expected"] == pytest.approx({"retention": chance.mean(), "volume": new @ chance})
    assert said["actual"] == pytest.approx(
        {"retention": outcomes.renewed.mean(), "volume": new @ outcomes.renewed}
    )
    assert said["retention_z"] == pytest.approx(
        (outcomes.renewed - chance).sum() / (chance @ (1 - chance)) ** 0.5
    )
    for found, rows in (
        (said, outcomes),
        (said["test_group"], outcomes[result.problem.test_group[:2_500]]),
    ):
        model = sm.Logit(1 * rows.renewed, sm.add_constant(rows.move)).fit(disp=0)
        assert (found["sensitivity"], found["sensitivity_se"]) == pytest.approx(
            (model.params["move"], model.bse["move"])
        )
    assert sum(band["policies"] for band in said["by_change"]) == 2_500


def test_one_change_for_all_tells_nothing_of_the_sensitivity():
    frame = marked_up.portfolio().assign(slope=-3.0, renewed=[1, 1, 0] * 20)
    result = renewdesk.solve(
        frame, SMALL | {"changes": {"values": [0.02]}, "limits": [], "tariff": None}
    )
    said = renewdesk.backtest(frame, result, renewed="renewed").summary()
    assert (said["sensitivity"], said["sensitivity_se"]) == (None, None)


@pytest.mark.parametrize(
    ("outcomes", "said"),
    [
        ({"policy": ["001", "001"], "renewed": [1, 0]}, "'001' is there twice"),
        ({"policy": ["001", "002"], "renewed": [1, "maybe"]}, "'maybe' is not an outcome"),
        ({"policy": ["A", "B"], "renewed": [1, 0]}, "No policy of the decision"),
        ({"policy": [], "renewed": []}, "No policy of the decision"),
        ({"number": ["001"], "renewed": [1]}, "no column 'policy'"),
    ],
)
def test_unclear_outcomes_are_rejected(approved, outcomes, said):
    with pytest.raises(renewdesk.InputError, match=said):
        renewdesk.backtest(pd.DataFrame(outcomes), approved[1], renewed="renewed")


def test_the_back_tests_workbook_is_a_history_of_offers(capfd, tmp_path):
    frame = marked_up.portfolio().assign(stayed=["yes", "yes", "no", "yes", ""] * 12)
    frame.to_csv(tmp_path / "year.csv", index=False)
    words = (
        "--decision",
        FIXTURES / "export-1.xlsx",
        "--renewed",
        "stayed",
        "--out",
        tmp_path / "B.xlsx",
    )
    assert run(capfd, "backtest", tmp_path / "year.csv", *words)["matched"] == 48
    offers = pd.read_excel(
        tmp_path / "B.xlsx", "Offers", engine="calamine", dtype={"Policy": str}
    ).set_index("Policy")
    assert (
        offers["Premium offered"].to_dict().items() <= premiums(FIXTURES / "export-1.xlsx").items()
    )
    assert offers["Did renew"].tolist() == [answer for answer in frame.stayed if answer]


@pytest.mark.parametrize("turn", [lambda ids: ids.astype(int), lambda ids: "00" + ids])
def test_ids_are_recognised_with_or_without_their_leading_zeros(turn):
    frame = marked_up.portfolio().assign(renewed=[1, 1, 0] * 20)
    own = {"test_group": {"share": 0.3}, "overrides": [{"policy": "005", "premium": 600}]}
    result, other = renewdesk.solve(frame, SMALL | own), frame.assign(policy=turn(frame.policy))
    assert renewdesk.apply(other, result).new_premium.tolist() == result.new_premium.tolist()
    assert renewdesk.backtest(other, result, renewed="renewed").summary()["matched"] == 60


@pytest.mark.parametrize("roles", [{}, {"id": "region"}])
def test_without_unique_ids_policies_keep_their_premiums_or_get_a_warning(roles):
    frame, scenario = marked_up.portfolio(), SMALL | {"portfolio": {"premium": "premium"} | roles}
    result = renewdesk.solve(frame, scenario)
    assert renewdesk.apply(frame, result).new_premium.tolist() == result.new_premium.tolist()
    drawn = renewdesk.apply(
        frame, renewdesk.solve(frame, scenario | {"test_group": {"share": 0.2}})
    )
    assert "12 policies of the approved portfolio cannot be" in " ".join(
        drawn.summary()["warnings"]
    )


def test_a_searched_premium_is_the_same_alone_as_in_the_book():
    frame = marked_up.portfolio(100)
    result = renewdesk.solve(frame, SMALL | {"objective": {"risk_aversion": 1e-3}, "tariff": None})
    assert in_slices(frame, decision_of("A", result), 50).tolist() == result.new_premium.tolist()


def test_codes_stay_text_in_a_slice_and_an_empty_band_was_never_seen(capfd, tmp_path):
    frame = marked_up.portfolio().replace({"East": "1.10", "North": "2.0"})
    bands = {"size": {"column": "premium", "edges": [600, 900]}}
    limits = [{"measure": "retention", "each": "size", "min": 0.89}]
    result = renewdesk.solve(frame, SMALL | {"bands": bands, "limits": limits})
    export_workbook(tmp_path / "R.xlsx", "Base", result, {}, [])
    codes = frame.query("region != 'West'")
    codes.to_csv(tmp_path / "may.csv", index=False)
    assert run(capfd, "apply", tmp_path / "may.csv", "--decision", tmp_path / "R.xlsx")[
        "rows"
    ] == len(codes)
    with pytest.raises(renewdesk.InputError, match="never saw the level '900 and over'"):
        renewdesk.apply(frame.assign(premium=1000), result)


def test_a_negative_sensitivity_is_not_stated_and_the_outcome_is_no_segment():
    frame = marked_up.portfolio(3_000)
    change = renewdesk.solve(frame, SMALL | {"tariff": None}).new_premium / frame.premium - 1
    stays = np.random.default_rng(2).random(len(frame)) < expit(2 + 8 * change)
    frame["left"], frame["status"] = np.where(stays, "no", "yes"), np.where(stays, "in", "out")
    limits = [{"measure": "retention", "each": name, "min": 0.1} for name in ("left", "status")]
    limits += [{"measure": "retention", "each": "region", "min": 0.1}, *SMALL["limits"]]
    result = renewdesk.solve(frame, SMALL | {"tariff": None, "limits": limits})
    halves = [renewdesk.apply(part, result) for part in (frame[:1_000], frame[1_000:])]
    found = renewdesk.backtest(frame, halves, lapsed="left")
    said = found.summary()
    assert (said["sensitivity"] < 0, said["measured_sensitivity"]) == (True, None)
    assert backtest_findings(found)[-1].startswith("The data cannot tell")
    assert {segment["column"] for segment in said["segments"]} == {"region"}
    assert [part["matched"] for part in said["by_extract"]] == [1_000, 2_000]
