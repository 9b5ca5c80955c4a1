"""A policy's waterfall, the reproduction of today's premiums, and the table by cover."""

import numpy as np
import pandas as pd
import pytest

import renewdesk
from renewdesk.analysis.impact.waterfall import waterfall_exhibit
from renewdesk.analysis.relativities.reproduction import reproduction_sentence, reproductions
from renewdesk.analysis.results.covers import cover_exhibit
from tests.tariff.covered import book, draft

ZONES = {"A": 1.0, "B": 1.5, "C": 2.0}
FOUR = pd.DataFrame(
    {
        "id": [*"pqrs"],
        "zone": [*"ABCA"],
        "was": [*"AACA"],
        "premium": [100.0, 150.0, 204.0, 100.5],
        "slope": -4,
    }
)


def typed(**tariff):
    new = [{"factor": "Base", "value": 102}, {"factor": "zone", "level": "B", "value": 1.8}]
    given = {"factors": ["zone"], "base": 100, "multipliers": {"zone": ZONES}, "new": new}
    scenario = draft([], [], {"round_to": 1}, lead="tariff", fit="none", **(given | tariff))
    return renewdesk.solve(FOUR, scenario)


def steps(result, position):
    exhibit = waterfall_exhibit(result, result.prices, position)
    return dict(zip((row[0] for row in exhibit.rows), exhibit.numbers("Premium"), strict=True))


def test_the_waterfall_of_an_aged_capped_and_rounded_premium():
    result = typed(previous={"zone": "was"})
    assert steps(result, 1) == pytest.approx(
        {
            "Today": 150,
            "Ageing": 225,
            "Base": 229.5,
            "zone": 275.4,
            "Capping": 247.5,
            "Rounding": 247,
            "New premium": 247,
        }
    )
    note = waterfall_exhibit(result, result.prices, 1).note
    assert "give 150.00 today and 183.60 now" in note
    assert "+50.00%" in note
    assert steps(typed(keep_deviation=False), 2)["Deviation dropped"] == pytest.approx(200)


def test_the_steps_of_every_policy_with_covers_add_up():
    scenario = draft() | {"overrides": [{"policy": "P1", "premium": 400}]}
    result = renewdesk.solve(frame := book(40), scenario)
    for position in range(40):
        found = steps(result, position)
        assert [*found.values()][-2] == pytest.approx(result.new_premium[position])
        assert ("Damage › car" in found) == (position != 1 and not np.isnan(frame.damage[position]))
    exhibit = cover_exhibit(result.problem, result.before, result.prices)
    assert [row[0] for row in exhibit.rows][-2:] == ["In no cover", "Total"]
    for header in ("Premium now", "Premium income"):
        *parts, total = exhibit.numbers(header)
        assert sum(parts) == pytest.approx(total)


def test_the_reproduction_is_counted_and_a_missing_tariff_is_said():
    (found,) = reproductions(typed())
    assert (found.within_1_percent, found.within_5_percent) == (0.75, 1)
    assert found.largest_error == pytest.approx(200 / 204 - 1)
    assert "for 100.0% of the policies" in reproduction_sentence([found])
    relative = reproductions(typed(base=None, new=[]))
    assert "scaled to their level" in reproduction_sentence(relative)
    flat = reproduction_sentence(reproductions(typed(base=None, multipliers=None, new=[])))
    assert flat.startswith("Today's tariff is not given")
    assert "keeps its own deviation" in flat
