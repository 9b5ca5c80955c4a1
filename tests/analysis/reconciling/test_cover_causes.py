"""Mistakes in one cover, and forgotten ageing, planted in an engine that follows the rule."""

import pandas as pd
import pytest

import renewdesk
from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.api.year.reconciling import reconcile
from renewdesk.files.frames import table_from_frame
from tests.analysis.handoff.test_rule import handed_over, runs_of
from tests.tariff.aged import aged_book, aged_covers, aged_tariff

FRAME = aged_book()


@pytest.fixture(scope="module")
def covers():
    return renewdesk.solve(FRAME, aged_covers(fit="refit") | {"changes": {"min": -0.1, "max": 0.1}})


def causes(result, engine, frame=FRAME):
    theirs = [run["NewPremium"] for run in runs_of(engine, frame)]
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
