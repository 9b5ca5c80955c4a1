import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

import renewdesk
from renewdesk.api.run.running import prepare
from renewdesk.files.frames import table_from_frame
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.solver.core.program import build_program
from renewdesk.tariff.covered_tariff import problem_tariff
from renewdesk.tariff.fit.scoring import TariffScorer
from renewdesk.tariff.fit.sqp import SqpSolver
from tests.sampling import examples
from tests.tariff.covered import (
    COVERS,
    DAMAGE,
    FLOOR,
    LEGAL,
    LIABILITY,
    book,
    divided,
    draft,
    renews,
    uncapped,
)

BOOK = book()
LOSS_RATIO = {"measure": "loss_ratio", "cover": "Liability", "max": 0.70}
BY_COVER = [
    LOSS_RATIO,
    {"measure": "average_change", "cover": "Damage", "min": 0.04, "each": "zone"},
    {"measure": "volume", "cover": "Damage", "basis": "growth", "min": 0.05, "stress": 1.5},
    {"measure": "profit", "cover": "Liability", "basis": "growth", "max": -0.05},
    {"measure": "volume", "cover": "Legal", "basis": "growth", "min": 0.0},
]


def solved(frame, scenario):
    result = renewdesk.solve(frame, scenario)
    assert result.solved, result.warnings
    return result, result.summary()


@pytest.mark.slow
@pytest.mark.validates(
    "Covers on the French portfolio: growth in volume, recomputed from the coefficients",
    "Recorded reference value, 1.78%",
    "At least 0.0176",
)
def test_the_french_covers_reach_the_reference(shared):
    frame = pd.read_csv(shared / "data" / "fremotor-policies.csv")
    stayed = frame.IDpol.isin(frame.IDpol[frame.Year == 2004])
    frame = frame.assign(stayed=stayed)[frame.Year == 2003].rename(columns={"PremTot": "premium"})
    frame["base"] = frame.groupby(["Channel", "PayFreq"]).stayed.transform("mean")
    frame["slope"] = frame.Channel.map({"A": -2, "B": -3.5, "L": -5})
    frame["Liability"] = frame.PremTPLM + frame.PremTPLV
    frame["Damage"] = frame.PremDamAll + frame.PremFire + frame.PremTheft
    frame["Glass"] = frame.PremWindscreen
    factors = {
        "Liability": ["Area", "Channel", "PayFreq"],
        "Damage": ["VehClass", "Garage", "Channel"],
        "Glass": ["Region"],
    }
    covers = [{"name": n, "premium": n, "tariff": {"factors": f}} for n, f in factors.items()]
    scenario = draft(covers, [FLOOR | {"min": -0.001}], beyond_caps=0)
    scenario |= {"portfolio": {"premium": "premium"}}
    scenario["renewal"]["base"] = "base"
    result, summary = solved(frame, scenario)
    coefficients = summary["tariff"]["coefficients"]
    parts = uncapped(frame, coefficients, covers)
    total = (frame.premium - frame[[*factors]].sum(axis=1) + sum(parts.values())).to_numpy()
    assert np.all(np.abs(total / frame.premium - 1.025) <= 0.075 + 1e-8)
    assert np.abs(result.new_premium - total).max() < 0.01
    stays = renews(frame, result.new_premium, frame.base)
    assert stays.mean() >= frame.base.mean() - 0.001 - 1e-12
    assert stays @ result.new_premium / (frame.base @ frame.premium) - 1 >= 0.0176
    assert max(abs(c["new"] / c["current"] - 1) for c in coefficients) <= 0.12 + 1e-12
    rated = sum(cover.premium(result.new_premium) for cover in result.prices.covers)
    rest = (frame.premium - frame[[*factors]].sum(axis=1)).to_numpy()
    assert rated + rest == pytest.approx(result.new_premium, rel=1e-14)


@pytest.mark.parametrize("rules", [{"fit": "refit"}, {"digits": 2, "beyond_caps": 0.01}, {}])
def test_one_cover_that_is_the_whole_premium_is_the_plain_tariff(rules):
    whole = {"name": "All", "premium": "premium", "tariff": {"factors": ["zone", "car"]}}
    base = {"factor": "Base", "min": -0.12, "max": 0.12}
    plain = draft([], lead="tariff", factors=["zone", "car"], moves=[base], **rules)
    results = [solved(BOOK, scenario)[0] for scenario in (draft([whole], **rules), plain)]
    assert np.array_equal(*(result.new_premium for result in results))
    assert np.array_equal(*(result.tariff.new_values for result in results))


@pytest.mark.validates(
    "The direct fit of covers on 24 policies, also with a limit on one cover",
    "SciPy's SLSQP on a plain restatement",
    "1e-4",
)
@pytest.mark.parametrize("by_cover", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_direct_fit_agrees_with_a_general_optimiser(seed, by_cover):
    frame = book(24, seed)
    most = 0.95 * frame["liability cost"].sum() / frame.liability.sum()
    limits = [FLOOR, *([LOSS_RATIO | {"max": most}] if by_cover else [])]
    _, summary = solved(frame, draft(limits=limits, changes={"round_to": 0}, beyond_caps=0))
    rows = summary["tariff"]["coefficients"]

    def figures(values):
        parts = uncapped(frame, [row | {"new": new} for row, new in zip(rows, values, strict=True)])
        total = divided(frame, parts, None)[1]
        stays, change = renews(frame, total), total / frame.premium - 1
        ratio = stays @ frame["liability cost"] / (stays @ parts["Liability"])
        slack = [stays.mean() - 0.845, most - ratio if by_cover else 1]
        return stays @ total, np.concatenate([slack, change + 0.05, 0.1 - change])

    size = figures(np.ones(len(rows)))[0]
    best = minimize(
        lambda values: -100 * figures(values)[0] / size,
        np.ones(len(rows)),
        method="SLSQP",
        bounds=[(0.88, 1.12)] * len(rows),
        constraints={"type": "ineq", "fun": lambda values: figures(values)[1]},
    )
    ours, slack = figures([row["new"] for row in rows])
    assert best.success
    assert slack.min() >= -1e-9
    assert summary["objective"] == pytest.approx(ours)
    assert ours == pytest.approx(figures(best.x)[0], rel=1e-4)


def test_the_limits_gradients_agree_with_finite_differences():
    scenario = parse_scenario(draft(limits=[FLOOR, *BY_COVER]))
    problem = prepare(table_from_frame(BOOK), scenario)[0]
    tariff = problem_tariff(problem)
    values = np.random.default_rng(0).uniform(0.97, 1.05, len(tariff.current))
    sqp = SqpSolver(TariffScorer(tariff, build_program(problem, True), lambda: None), values)
    steps = 1e-6 * np.eye(len(values))
    slopes = [
        (sqp.point(values * np.exp(step)).slack - sqp.point(values / np.exp(step)).slack) / 2e-6
        for step in steps
    ]
    assert sqp.model(sqp.point(values)).rows == pytest.approx(np.transpose(slopes), abs=1e-6)


@pytest.mark.parametrize("fit", ["refit", "direct"])
@pytest.mark.parametrize("limit", BY_COVER, ids=lambda limit: f"{limit['measure']}")
def test_a_limit_on_a_cover_holds_for_that_covers_final_premiums(limit, fit):
    result, summary = solved(BOOK, draft(limits=[FLOOR, limit], fit=fit))
    parts = uncapped(BOOK, summary["tariff"]["coefficients"])
    final = divided(BOOK, parts, result.new_premium)[0] | {"Legal": BOOK.legal}
    own, stays = final[limit["cover"]], renews(BOOK, result.new_premium)
    first = (BOOK.zone == "A") & BOOK.damage.notna()
    expected = {
        "loss_ratio": stays @ BOOK["liability cost"] / (stays @ own),
        "average_change": np.mean(own[first] / BOOK.damage[first] - 1),
        "volume": stays @ own,
        "profit": stays @ (own - BOOK["liability cost"]),
    }[limit["measure"]]
    reported = summary["limits"][1]
    assert reported["value"] == pytest.approx(expected, rel=1e-10)
    assert reported.get("min", -np.inf) - 1e-9 <= expected <= reported.get("max", np.inf) + 1e-9
    (cover,) = [cover for cover in summary["covers"] if cover["name"] == limit["cover"]]
    assert cover["after"]["volume"] == pytest.approx(stays @ own)
    assert summary["objective"] <= summary["bound"]


def test_a_cover_limit_out_of_reach_is_not_solved_and_says_what_can_be_reached():
    result = renewdesk.solve(BOOK, draft(limits=[FLOOR, LOSS_RATIO | {"max": 0.4}]))
    assert (result.status, result.new_premium) == ("unsolved", None)
    reach = result.summary()["limits"][1]["attainable"]
    assert 0.6 < reach < 0.72
    solved(BOOK, draft(limits=[FLOOR, LOSS_RATIO | {"max": reach}]))


def test_an_impossible_floor_is_still_proved_beside_a_cover_limit():
    limits = [FLOOR | {"min": 0.1}, LOSS_RATIO]
    assert renewdesk.solve(BOOK, draft(limits=limits)).status == "infeasible"


@examples(10)
@given(
    st.integers(0, 1_000),
    st.sampled_from(["refit", "direct"]),
    st.sampled_from([None, 0, 0.02]),
    st.sampled_from([{}, {"digits": 2}, {"digits": 2, "base_digits": 2}, {"base_digits": 2}]),
    st.sampled_from(
        [{}, {"reference_levels": {"zone": "B"}}, {"monotone": {"zone": "increasing"}}]
    ),
)
def test_the_shared_rules_hold_in_every_cover(seed, fit, beyond, digits, rules):
    frame = book(90, seed)
    result, summary = solved(frame, draft(fit=fit, beyond_caps=beyond, **digits, **rules))
    table = pd.DataFrame(summary["tariff"]["coefficients"])
    total = divided(frame, uncapped(frame, table.to_dict("records")), None)[1]
    capped = np.clip(total, 0.95 * frame.premium, 1.1 * frame.premium)
    assert np.abs(result.new_premium - capped).max() < 0.01
    assert beyond is None or np.max(np.abs(total - capped) / frame.premium) <= beyond + 1e-8
    assert np.abs(table.new - 1).max() <= 0.12 + 1e-12
    rounded = table.new[
        [("base_digits" if f == "Base" else "digits") in digits for f in table.factor]
    ]
    assert rounded.tolist() == pytest.approx(rounded.round(2).tolist(), abs=1e-12)
    for _, zones in table[table.factor == "zone"].groupby("cover"):
        assert "monotone" not in rules or zones.new.is_monotonic_increasing
        assert "reference_levels" not in rules or zones.new.iloc[1] == 1
    assert summary["objective"] >= summary["before"]["volume"] * (1 - 1e-9)


def test_a_cover_may_be_a_formula_and_another_inferred():
    frame = BOOK.assign(damage=BOOK.damage.notna() * BOOK.car.map({"big": 300, "small": 200}))
    frame["premium"] = frame[["liability", "damage", "legal"]].sum(axis=1)
    formula = {"formula": "a + b * liability", "coefficients": {"a": 10, "b": 1}, "digits": 2}
    covers = [
        LIABILITY | {"tariff": formula},
        DAMAGE | {"tariff": {"factors": ["car"], "start": "inferred"}},
    ]
    result, summary = solved(frame, draft(covers))
    a, b, base, big, small = summary["tariff"]["coefficients"]
    assert base["current"] * np.array([big["current"], small["current"]]) == pytest.approx(
        [300, 200]
    )
    liability = frame.liability * (a["new"] + b["new"] * frame.liability) / (10 + frame.liability)
    damage = base["new"] * frame.car.map({"big": big["new"], "small": small["new"]}).fillna(0)
    assert result.tariff.uncapped.premium == pytest.approx(frame.legal + liability + damage)


def test_the_costs_and_the_indication_of_the_covers_add_up():
    cost = {"inflation": 0.1, "expenses": 20}
    _, summary = solved(BOOK, draft(fit="none") | {"cost": cost})
    liability, damage, legal = summary["covers"]
    expenses = (20 * BOOK.liability / BOOK.premium).sum()
    needed = (1.1 * BOOK["liability cost"].sum() + expenses) / BOOK.liability.sum()
    assert liability["indication"]["change"] == pytest.approx(needed - 1)
    assert damage["policies"] == BOOK.damage.notna().sum()
    assert "indication" not in legal
    projected = liability["indication"]["projected"] + damage["indication"]["projected"]
    assert summary["indication"]["projected"] == pytest.approx(projected)
    assert any("belongs to no cover that has a cost" in text for text in summary["warnings"])


def test_a_suggestion_names_its_cover_and_gains_what_it_says():
    scenario = draft(
        [LIABILITY, DAMAGE | {"tariff": {}}, LEGAL], never=["liability cost", "damage cost"]
    )
    summary = solved(BOOK, scenario)[1]
    best = renewdesk.suggest(BOOK, scenario)[0]
    assert best["name"].endswith(f" in {best['cover']}")
    gained = solved(BOOK, best["scenario"])[1]["objective"] - summary["objective"]
    assert best["gain"] == pytest.approx(gained)


def spoilt(column, value):
    return BOOK.assign(**{column: BOOK[column].mask(BOOK.index.isin([3, 7]), value)})


@pytest.mark.parametrize(
    ("frame", "scenario", "words"),
    [
        (spoilt("premium", 100), draft(), r"(?s)Row 4.*covers sum to .* more than '100'.*Row 8"),
        (spoilt("legal", -5), draft(), r"(?s)Row 4, column 'legal'.*'Legal' is negative.*Row 8"),
        (BOOK, draft(limits=[LOSS_RATIO | {"cover": "Liabilty"}]), "Did you mean 'Liability'"),
        (BOOK, draft([], [LOSS_RATIO | {"measure": "volume"}]), "There is no cover 'Liability'"),
        (BOOK, draft(limits=[FLOOR | {"cover": "Damage"}]), "Retention is not a cover's own"),
        (BOOK, draft(limits=[LOSS_RATIO | {"cover": "Legal"}]), "needs the cost of the cover"),
        (BOOK, draft([LEGAL]), "No cover has a tariff"),
        (BOOK, draft([LIABILITY, LIABILITY]), "a name of its own"),
        (BOOK, draft(factors=["zone"]), "belongs to a cover"),
        (BOOK, draft(locked=["age"]), "No cover's tariff has 'age'"),
        (BOOK, draft([LIABILITY | {"tariff": {"beyond_caps": 0}}]), "all covers together"),
        (BOOK.assign(damage=0), draft(), "No policy has the cover 'Damage'"),
        (BOOK, draft([DAMAGE | {"tariff": {"factors": ["zon"]}}]), "Cover 'Damage'.*mean 'zone'"),
        (BOOK, draft([*COVERS[:2], LEGAL | {"tariff": {"toward_indicated": True}}]), "need costs"),
    ],
)
def test_bad_covers_are_errors(frame, scenario, words):
    with pytest.raises(renewdesk.InputError, match=words):
        renewdesk.solve(frame, scenario)
