"""What the pack says is checked against its own Policies sheet."""

import math
import re
from collections import Counter
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import event, given
from hypothesis import strategies as st

import renewdesk
from renewdesk.analysis.impact.curve_exhibits import logistic_approximation, quadratic_fit
from renewdesk.analysis.pack.contents import build_pack
from renewdesk.api.run.running import run
from renewdesk.files.frames import table_from_frame
from renewdesk.model.pricing.piecewise_curves import TableCurve
from renewdesk.model.pricing.renewal_curves import Logistic
from renewdesk.model.progress import silent
from renewdesk.report.workbook.writer import write_workbook
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.samples import PAPER_TABLE, SAMPLES
from tests.report.packs import SIMPLE, frame_pack, motor, motor_draft, pack_of
from tests.report.workbook.test_workbook import FRAME, texts, written
from tests.sampling import examples

STEPS = [{}, {"step": 0.02}, {"amount_step": 10}, {"values": [-0.04, 0, 0.03, 0.06]}]
WORDS = {"min": "from -5%", "max": "up to +8%", "floor": "never below", "ceiling": "never above"}


def random_case(seed, size=30):
    random = np.random.default_rng(seed)

    def one_of(*options):
        return options[random.integers(len(options))]

    premium = random.uniform(300, 900, size).round(2)
    frame = pd.DataFrame(
        {
            "id": [f"P{at}" for at in range(size)],
            "premium": premium,
            "indexed": (premium * 1.02).round(2),
            "n": random.integers(1, 4, size),
            "slope": random.uniform(-14, -1, size),
            "group": ["a", "b", *random.choice(["a", "b", "c"], size - 2)],
            "low": (premium * random.uniform(0.7, 1.15, size)).round(2),
            "agreed": np.where(random.random(size) < 0.25, (premium * 1.12).round(1), np.nan),
        }
    )
    frame["high"] = (frame["low"] + premium * random.uniform(0.1, 0.5, size)).round(2)
    changes = {"min": -0.05, "max": 0.08, "on_conflict": one_of("caps_win", "bounds_win")}
    changes |= one_of(*STEPS) | {"round_to": one_of(0.01, 0.01, 1, 0)}
    extras = {
        "floor": "low",
        "ceiling": "high",
        "max_amount": 45,
        "min_amount": -30,
        "fixed": "agreed",
    }
    changes |= {key: value for key, value in extras.items() if random.random() < 0.45}
    segment = {
        "where": {"group": "a"},
        **one_of({"max": 0.04}, {"ceiling": "high"}, {"step": 0.01}),
    }
    typed = [
        {"policy": f"P{at}", "premium": round(premium[at] * random.uniform(0.8, 1.3), 3)}
        for at in range(4)
    ]
    draft = {
        "portfolio": {"premium": "premium", "id": "id"}
        | one_of({}, {"count": "n"}, {"starting_premium": "indexed"}),
        "renewal": {"model": "logistic", "base": 0.9, "slope": "slope"},
        "changes": changes | one_of({}, {"segments": [segment]}),
        "report": {"frontier": False},
    }
    draft |= one_of({}, {"overrides": typed}) | one_of({}, {"test_group": {"share": 0.2}})
    tariff = {"factors": ["group"], "lead": one_of("tariff", "tariff", "individual")}
    return frame, draft | one_of({}, {"tariff": tariff})


def rules_broken(draft, row):
    """From one row of the sheet, in decimal arithmetic."""
    rule = dict(draft["changes"])
    for segment in rule.pop("segments", []) if row["group"] == "a" else []:
        others = ("values", "amount_step") if "step" in segment else ()
        rule = {key: value for key, value in rule.items() if key not in others} | segment

    def exact(value):
        return Decimal(repr(float(row[value] if isinstance(value, str) else value)))

    new, start = exact("New premium"), exact(draft["portfolio"].get("starting_premium", "premium"))
    bounds = {key: start * (1 + exact(rule[key])) for key in ("min", "max")}
    bounds |= {key: start + exact(rule[key]) for key in ("min_amount", "max_amount") if key in rule}
    bounds |= {key: exact(rule[key]) for key in ("floor", "ceiling") if key in rule}
    noise, unit = Decimal("1e-8"), exact(rule["round_to"])
    for key, bound in bounds.items():
        if (bound - new if key in ("min", "min_amount", "floor") else new - bound) > noise:
            yield key
    if "fixed" in rule and not math.isnan(row["agreed"]) and new != exact("agreed"):
        yield "fixed"
    if unit and new != start and new % unit:
        yield "round_to"
    for key in {"values", "step", "amount_step"} & set(rule):
        stride = 0 if key == "values" else exact(rule[key]) * (start if key == "step" else 1)
        steps = [start + n * stride for n in range(-60, 60)]
        steps = steps if stride else [start * (1 + exact(value)) for value in rule[key]]
        apart = min(abs(new - step) for step in steps)
        # Between half a unit and a whole one, it depends on whether a bound was in the way.
        if apart > unit / 2 + noise:
            yield key if apart > unit + noise else f"{key}?"


@examples(30)
@given(seed=st.integers(0, 10**9))
def test_each_rule_recomputed_from_the_sheet_agrees_with_json_and_summary(tmp_path_factory, seed):
    frame, draft = random_case(seed)
    try:
        result = run(table_from_frame(frame), parse_scenario(draft))
    except renewdesk.InputError:
        event("no allowed premium")
        return
    path = tmp_path_factory.mktemp("rules") / "out.xlsx"
    write_workbook(path, build_pack("A", result, {}, silent), silent)
    sheets = pd.read_excel(path, ["Policies", "Summary"], engine="calamine")
    counted = Counter()
    for row in sheets["Policies"].to_dict("records"):
        counted.update(
            dict.fromkeys(
                rules_broken(draft, row), row["n"] if "count" in draft["portfolio"] else 1
            )
        )
    reported = {
        e["rule"].removeprefix("changes."): e["policies"] for e in result.summary()["exceptions"]
    }
    for key in {*reported, *(key.rstrip("?") for key in counted)}:
        event(key)
        assert counted[key] <= reported.get(key, 0) <= counted[key] + counted[f"{key}?"], key
    said = dict(sheets["Summary"].iloc[:, :2].dropna().to_numpy())
    claims = {
        label: int(found[1])
        for label, text in said.items()
        if (found := re.match(r"Not kept by (\d+)", str(text)))
    }
    assert claims == {
        SETTINGS.changes[key].declared.label: count for key, count in reported.items()
    }
    for key in WORDS.keys() & draft["changes"].keys():
        assert (WORDS[key] in said.get("Kept by every policy", "").lower()) != (key in reported)


def test_the_example_under_a_ceiling_with_exceptions():
    draft = motor_draft()
    assert run(motor(), parse_scenario(draft)).summary()["exceptions"] == []
    draft["changes"] |= {"ceiling": "New business price", "on_conflict": "caps_win"}
    result = run(motor(), parse_scenario(draft))
    assert result.summary()["exceptions"] == [{"rule": "changes.ceiling", "policies": 1016}]


def test_a_loading_says_when_the_caps_keep_a_premium_below_its_cost():
    frame = FRAME.assign(cost=FRAME.premium * np.where(FRAME.index < 2, 1.5, 0.7))
    keys = {
        "portfolio": {"premium": "premium", "cost": "cost"},
        "objective": {"kind": "loading", "amount": 100},
        "changes": SIMPLE["changes"] | {"on_conflict": "caps_win"},
    }
    exceptions = renewdesk.solve(frame, SIMPLE | keys).summary()["exceptions"]
    assert exceptions == [{"rule": "portfolio.cost", "policies": 2}]


def converted():
    table = TableCurve(*map(np.array, PAPER_TABLE.values()))
    for found in (quadratic_fit(table), logistic_approximation(Logistic(np.log(9), -4.0), 0, 0.1)):
        yield {"model": "polynomial"} | {
            k: float(f"{getattr(found, k):.6g}") for k in ("base", "a", "b")
        }


@pytest.mark.parametrize(
    "curve", [*({"model": m} | keys for m, keys in SAMPLES.items()), *converted()]
)
def test_a_curve_is_a_sample_until_it_is_edited_or_confirmed(curve):
    def samples(**keys):
        return renewdesk.solve(FRAME, SIMPLE | {"renewal": curve | keys}).summary()["sample_curves"]

    edit = (
        {"probabilities": [1, *PAPER_TABLE["probabilities"][1:]]}
        if "changes" in curve
        else {"base": 0.91}
    )
    assert samples() == ["All policies"]
    assert samples(confirmed=True) == samples(**edit) == []
    assert samples(segments=[{"where": {"region": "East"}, **edit}]) == ["All other policies"]


def test_a_sample_is_named_on_every_page(tmp_path):
    book = written(frame_pack(FRAME, renewal={"model": "table"} | PAPER_TABLE), tmp_path)
    for name in ("Summary", "Curves", "Review"):
        assert any("still a sample from a research paper" in text for text in texts(book[name]))
    assert all("Sample renewal curve" in sheet.oddFooter.left.text for sheet in book)
    assert not any("no warnings" in text for text in texts(book["Summary"]))


def test_page_one_states_the_decision_as_plain_sums_give_it(tmp_path):
    report = {
        "title": "=Motor 2027",
        "currency": "CHF",
        "prepared_by": "Pricing",
        "purpose": "To approve.",
    }
    pack = pack_of(motor().take(np.arange(600)), motor_draft() | {"report": report})
    book = written(pack, tmp_path)
    table, new = pack.result.problem.table, pack.prices.premium
    paid, base, slope = map(table.numbers, ("Premium", "Renewal probability", "Price sensitivity"))

    def renews(sensitivity):
        return 1 / (1 + (1 / base - 1) * np.exp(-sensitivity * slope * (new / paid - 1)))

    gain, said = new @ renews(1) - paid @ base, " ".join(texts(book["Summary"]))
    weighted = new.sum() / paid.sum() - 1
    for words in (
        f"{weighted:+.2%} weighted by premium, and by {np.mean(new / paid) - 1:+.2%} per policy",
        f"CHF {gain:,.0f} ({gain / (paid @ base):+.2%}) more than with no change",
        f"Expected to lapse: {(1 - renews(1)).sum():.0f} policies",
        f"CHF {new @ renews(1.5) - paid @ base:,.0f} above no change",
        "Channel: Agent +",
    ):
        assert words in said
    assert book["Summary"]["A1"].value == "=Motor 2027"
    assert pack.result.summary()["after"]["weighted_change"] == pytest.approx(weighted)
    assert {"Pricing", "To approve.", "Approved by", table.sha256} <= set(texts(book["Review"]))


def test_a_step_that_is_rounded_inward_past_another_keeps_the_rule():
    changes = {"min": -0.05, "max": 0.1, "step": 0.05, "round_to": 10}
    scenario = SIMPLE | {"changes": changes, "objective": {"kind": "retention"}}
    result = renewdesk.solve(pd.DataFrame({"premium": [276.14, 285.91]}), scenario)
    assert (result.new_premium.tolist(), result.summary()["exceptions"]) == ([270, 280], [])
