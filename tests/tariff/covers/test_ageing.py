import numpy as np
import pandas as pd
import pytest

import renewdesk
from tests.tariff.covered import DAMAGE, LIABILITY, book, draft

YOUNG = {"under 25": 1.505, "25 and over": 1.064}
BOOK = book(120).assign(age=np.resize(np.arange(22, 32), 120))
BOOK["last"] = BOOK.age - 1
TURNED = (BOOK.age == 25).to_numpy()
AGED = {"factors": ["ages"], "multipliers": {"ages": YOUNG}, "previous": {"ages": "last"}}
BANDS = {"bands": {"ages": {"column": "age", "edges": [25]}}}


def plain(frame=BOOK, portfolio=(), **tariff):
    scenario = draft([], lead="tariff", fit="none", **(AGED | tariff)) | BANDS
    scenario["portfolio"] |= dict(portfolio)
    return renewdesk.solve(frame, scenario)


def test_the_step_is_applied_before_the_new_tariff_and_the_caps():
    result = plain(new=[{"factor": "Base", "value": 1.001}])
    start = BOOK.premium * np.where(TURNED, 1.064 / 1.505, 1)
    assert np.abs(result.new_premium - 1.001 * start).max() <= 0.005 + 1e-9
    assert result.summary()["ageing"] == pytest.approx(
        {
            "policies": 12,
            "amount": (start - BOOK.premium).sum(),
            "weighted_change": start.sum() / BOOK.premium.sum() - 1,
        }
    )


def test_previous_levels_may_be_labels_and_a_blank_is_no_change():
    labels = pd.Series(np.where(BOOK["last"] < 25, "under 25", "25 and over"))
    assert np.array_equal(plain(BOOK.assign(last=labels)).new_premium, plain().new_premium)
    for column in (labels, BOOK["last"]):
        result = plain(BOOK.assign(last=column.mask(BOOK.index < 4)))
        assert result.summary()["ageing"]["policies"] == 11
        assert any("'last' is blank in 4 rows" in warning for warning in result.warnings)


def test_an_inferred_tariff_is_inferred_at_the_previous_levels():
    frame = BOOK.assign(premium=np.where(BOOK["last"] < 25, 600.0, 400.0))
    result = plain(frame, multipliers=None, start="inferred")
    assert result.new_premium == pytest.approx(np.where(BOOK.age < 25, 600, 400), abs=0.005)


def test_a_formulas_number_ages():
    formula = {"formula": "a / age", "coefficients": {"a": 9e3}, "previous": {"age": "last"}}
    result = plain(factors=None, multipliers=None, **formula)
    assert result.new_premium == pytest.approx(BOOK.premium * BOOK["last"] / BOOK.age, abs=0.005)


def test_only_the_cover_that_rates_on_it_ages():
    covers = [LIABILITY | {"tariff": AGED | {"previous": None}}, DAMAGE]
    result = renewdesk.solve(BOOK, draft(covers, fit="none", previous=AGED["previous"]) | BANDS)
    step = BOOK.liability * np.where(TURNED, 1.064 / 1.505 - 1, 0)
    assert result.new_premium == pytest.approx(BOOK.premium + step)
    assert result.prices.covers[1].premium(result.new_premium) == pytest.approx(
        BOOK.damage.fillna(0)
    )


def test_doubts_are_warned_of():
    assert any(
        "counted twice" in w for w in plain(portfolio={"starting_premium": "premium"}).warnings
    )
    assert any("Ageing has no effect" in warning for warning in plain(multipliers=None).warnings)


def test_a_previous_level_without_a_multiplier_lists_its_rows():
    labels = np.where(BOOK.index.isin([2, 5]), "learner", "under 25")
    words = r"(?s)Row 3, column 'last'.*previous level 'learner'.*Row 6"
    with pytest.raises(renewdesk.InputError, match=words):
        plain(BOOK.assign(last=labels))
    with pytest.raises(renewdesk.InputError, match="The tariff has no 'zone'"):
        plain(previous={"zone": "last"})


def test_apply_ages_an_extract_or_warns_that_its_levels_have_changed():
    later = BOOK.assign(age=BOOK.age + 1, last=BOOK.age)[::-1]
    aged = renewdesk.apply(later, plain())
    expected = later.premium * np.where(later.age == 25, 1.064 / 1.505, 1)
    assert aged.new_premium == pytest.approx(expected)
    assert not [w for w in aged.summary()["warnings"] if "have changed since" in w]
    decision = plain(previous=None)
    said = "\n".join(renewdesk.apply(later, decision).summary()["warnings"])
    assert "The levels of 12 policies have changed since the decision, such as 'P112'" in said
    assert "have changed" not in "\n".join(renewdesk.apply(BOOK, decision).summary()["warnings"])
