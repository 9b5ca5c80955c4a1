"""Typed values, reference levels, and a tariff that is kept but not used."""

import numpy as np
import pytest

import renewdesk
from tests.tariff.books import COVER, REGION, draft, portfolio

FRAME = portfolio(600)
TODAY = {
    "factors": ["region", "cover"],
    "base": 500.0,
    "multipliers": {"region": REGION, "cover": COVER},
    "lead": "tariff",
}
SOUTH = {"factor": "region", "level": "South", "value": 1.3137}


def coefficients(result):
    return {
        (c["factor"], c["level"]): (c["current"], c["new"])
        for c in result.summary()["tariff"]["coefficients"]
    }


def test_without_a_fit_only_typed_values_move():
    keys = TODAY | {"fit": "none", "new": [SOUTH, {"factor": "Base", "value": 505.0}], "digits": 1}
    result = renewdesk.solve(FRAME, draft(keys, limits=[]))
    assert {name for name, (old, new) in coefficients(result).items() if old != new} == {
        ("Base", None),
        ("region", "South"),
    }
    wanted = FRAME.premium * 1.01 * np.where(FRAME.region == "South", 1.3137 / 1.25, 1)
    assert result.new_premium == pytest.approx(wanted, abs=0.00501)
    assert (
        renewdesk.solve(FRAME, draft(keys | {"new": [{"factor": "Base", "value": 550.0}]})).status
        == "unsolved"
    )


@pytest.mark.parametrize("fit", ["refit", "direct"])
@pytest.mark.parametrize("rules", [{}, {"digits": 2, "max_move": 0.04}])
def test_a_fit_moves_only_the_others(fit, rules):
    result = renewdesk.solve(FRAME, draft(TODAY | rules | {"fit": fit, "new": [SOUTH]}))
    assert result.solved
    assert coefficients(result)["region", "South"] == (1.25, 1.3137)
    assert coefficients(result)["region", "West"][1] != 1.1
    assert any(
        "override a lock or a bound on their move" in text for text in result.warnings
    ) == bool(rules)


@pytest.mark.parametrize("fit", ["refit", "direct", "none"])
def test_a_reference_level_changes_no_premium(fit):
    keys = TODAY | {"fit": fit}
    plain = renewdesk.solve(FRAME, draft(keys))
    shown = renewdesk.solve(FRAME, draft(keys | {"reference_levels": {"region": "South"}}))
    assert coefficients(shown)["region", "South"] == (1, 1)
    assert coefficients(shown)["Base", None][0] == 625
    assert shown.new_premium == pytest.approx(plain.new_premium, abs=0.0101)


def test_rules_hold_of_the_values_as_they_are_shown():
    keys = TODAY | {
        "fit": "direct",
        "max_move": 0.02,
        "digits": 3,
        "reference_levels": {"region": "West"},
    }
    found = coefficients(renewdesk.solve(FRAME, draft(keys)))
    del found["Base", None]
    assert found["region", "West"] == (1, 1)
    assert all(
        abs(new / old - 1) <= 0.02 + 1e-12 and new == round(new, 3) for old, new in found.values()
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"new": [SOUTH | {"level": "Sooth"}]}, "Did you mean 'South'"),
        ({"new": [SOUTH, SOUTH]}, "typed twice"),
        ({"new": [{"factor": "region", "value": 1.0}]}, "is a table"),
        ({"new": [SOUTH | {"value": -1.0}]}, "more than 0"),
        ({"new": [SOUTH], "reference_levels": {"region": "South"}}, "is a reference level"),
        ({"reference_levels": {"regoin": "South"}}, "Did you mean 'region'"),
    ],
)
def test_bad_values_are_named(keys, words):
    with pytest.raises(renewdesk.InputError, match=words):
        renewdesk.solve(FRAME, draft(TODAY | keys))


def test_a_tariff_that_is_not_enabled_is_not_used():
    assert "tariff" not in renewdesk.solve(FRAME, draft(TODAY | {"enabled": False})).summary()
