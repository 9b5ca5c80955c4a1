"""Mistakes in one cover, and forgotten ageing, planted in an engine that follows the rule."""

import numpy as np
import pandas as pd
import pytest

import renewdesk
from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.api.year.reconciling import reconcile
from renewdesk.files.frames import table_from_frame
from tests.analysis.handoff.test_rule import handed_over, runs_of
from tests.tariff.aged import AGES, aged_book, aged_covers, aged_tariff
from tests.tariff.covered import DAMAGE, LIABILITY, divided, draft, uncapped

FRAME = aged_book()


@pytest.fixture(scope="module")
def covers():
    return renewdesk.solve(FRAME, aged_covers(fit="refit") | {"changes": {"min": -0.1, "max": 0.1}})


@pytest.fixture(scope="module")
def parts(tmp_path_factory, covers):
    """The total, and each cover's premium, as the hand-off lists them."""
    handed_over(folder := tmp_path_factory.mktemp("IT"), covers)
    listed = pd.read_csv(folder / "premiums.csv")
    return listed.rename(columns=lambda name: name.removeprefix("New premium: "))


def causes(result, engine, frame=FRAME):
    return named(result, [run["NewPremium"] for run in runs_of(engine, frame)])


def named(result, theirs):
    output = table_from_frame(pd.DataFrame({"id": FRAME.id, "engine": theirs}))
    found = reconcile(Priced.of_result("Base", result), output, "engine").summary()
    assert not found["unexplained"]
    return [(c["kind"], c["cover"], c["factor"], c["level"]) for c in found["causes"]]


def test_a_faultless_engine_agrees(tmp_path, covers):
    assert not causes(covers, handed_over(tmp_path, covers))


@pytest.mark.parametrize(
    "name", [("Liability", "zone", "B"), ("Damage", "car", "big"), ("Damage", "c", None)]
)
def test_one_covers_coefficient_is_named(tmp_path, covers, name):
    engine = handed_over(tmp_path, covers)
    row = engine.tariff[*name[:2], (name[2] or "(blank)").lower()]
    row["Value"] = float(row["Value"]) * 0.97
    assert causes(covers, engine) == [("coefficient", *name)]


def test_a_cover_left_at_todays_tariff_is_named(tmp_path, covers):
    engine = handed_over(tmp_path, covers)
    for row in (row for row in engine.tariff.values() if row["Cover"] == "Damage"):
        row["Value"] = row["Current"]
    assert causes(covers, engine) == [("old_premium", "Damage", "Old tariff", None)]


def test_forgotten_ageing_is_named(tmp_path, covers):
    engine, unaged = handed_over(tmp_path, covers), {"zone before": "", "age before": ""}
    damage = {"years before": ""}
    assert causes(covers, engine, FRAME.assign(**damage)) == [
        ("ageing", "Damage", "Ageing", "years")
    ]
    everywhere = [("ageing", None, "Ageing", None)]
    assert causes(covers, engine, FRAME.assign(**unaged, **damage)) == everywhere
    plain = renewdesk.solve(FRAME, aged_tariff(fit="refit"))
    assert causes(plain, handed_over(tmp_path, plain), FRAME.assign(**unaged)) == everywhere


@pytest.mark.parametrize(
    ("cover", "share", "cause"),
    [
        ("Damage", 0.02 * (FRAME.car == "big"), ("multiplier", "Damage", "car", "big")),
        ("Damage", 0.02, ("multiplier", "Damage", "Base", None)),
        ("Damage", -1, ("missing_cover", "Damage", "Left out", None)),
        ("Legal", -1, ("missing_cover", "Legal", "Left out", None)),
        ("Legal", 2 / 30, ("amount", "Legal", "Fixed amount", None)),
    ],
)
def test_a_mistake_in_one_covers_final_premium_is_named(covers, parts, cover, share, cause):
    assert named(covers, (parts["New premium"] + share * parts[cover]).round(2)) == [cause]


def test_a_cover_without_a_tariff_is_dearer_by_a_ratio_or_an_amount():
    legal = FRAME.legal * np.resize([1, 1.5], len(FRAME))
    frame = FRAME.assign(legal=legal, premium=FRAME.premium - FRAME.legal + legal)
    result = renewdesk.solve(frame, draft(fit="refit", limits=()))
    ours, start = result.new_premium, frame.premium
    assert named(result, (ours + 0.1 * legal).round(2)) == [("multiplier", "Legal", "Base", None)]
    rated = uncapped(frame, result.summary()["tariff"]["coefficients"])
    amount = divided(frame, rated, None)[1] + 2 * (legal > 0)
    capped = np.clip(amount.round(2), np.ceil(start * 95) / 100, np.floor(start * 110) / 100)
    assert named(result, capped) == [("amount", "Legal", "Fixed amount", None)]


def test_a_band_edge_is_named_with_its_cover():
    """Both covers rate by age, and the engine takes 25 for under 25, this year and last."""
    tariff = {"factors": ["ages"], "multipliers": {"ages": AGES}, "base": 230}
    scenario = aged_covers(fit="refit", previous={"ages": "age before"})
    scenario["covers"] = [cover | {"tariff": tariff} for cover in (LIABILITY, DAMAGE)]
    scenario["changes"] = {"min": -0.6, "max": 0.6}
    frame = FRAME.assign(age=FRAME.age.replace(40, 26), **{"age before": lambda f: f.age - 1})
    result = renewdesk.solve(frame, scenario)
    rows = {(r["cover"], r["level"]): r for r in result.summary()["tariff"]["coefficients"]}

    def rated(cover, edge):
        now, then = (np.digitize(ages, [edge, 60]) for ages in (frame.age, frame.age - 1))
        new, old = (np.array([rows[cover, age][key] for age in AGES]) for key in ("new", "current"))
        base = rows[cover, None]["new"] / rows[cover, None]["current"]
        return frame[cover.lower()].fillna(0) * base * new[now] / old[then]

    rest = frame.legal + 15
    for cover, edges in (("Liability", (26, 25)), ("Damage", (25, 26)), (None, (26, 26))):
        theirs = (rest + rated("Liability", edges[0]) + rated("Damage", edges[1])).round(2)
        assert named(result, theirs) == [("band_edge", cover, "ages", "25 to under 60")]
