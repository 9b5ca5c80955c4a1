import numpy as np
import pandas as pd
import pytest

import renewdesk
from tests.analysis.handoff.test_rule import check_reproduction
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
    assert result.new_premium == pytest.approx((BOOK.premium + step).round(2))
    rounding = result.new_premium - BOOK.premium - step
    assert result.prices.covers[1].premium(result.new_premium) == pytest.approx(
        BOOK.damage.fillna(0) * (1 + rounding / (BOOK.liability + step + BOOK.damage.fillna(0)))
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
    assert aged.new_premium == pytest.approx(expected.round(2))
    assert not [w for w in aged.summary()["warnings"] if "have changed since" in w]
    decision = plain(previous=None)
    said = "\n".join(renewdesk.apply(later, decision).summary()["warnings"])
    assert "The levels of 12 policies have changed since the decision, such as 'P112'" in said
    assert "have changed" not in "\n".join(renewdesk.apply(BOOK, decision).summary()["warnings"])


CAPS = [{"min": -0.05, "max": 0.1}, {"min": 0, "max": 0}, {"min": 0, "max": 0.1, "step": 0.05}]
CAPS += [CAPS[2] | {"ceiling": 50, "on_conflict": "caps_win"}]


@pytest.mark.parametrize("lead", ["tariff", "individual"])
@pytest.mark.parametrize("caps", CAPS)
def test_an_aged_premium_is_rounded_though_nothing_else_changes_it(caps, lead, tmp_path):
    limits = [{"measure": "average_change", "max": 0.001}]
    scenario = draft(limits=limits, covers=[], lead=lead, fit="none", **AGED) | BANDS
    result = renewdesk.solve(BOOK, scenario | {"changes": caps | {"round_to": 0.1}})
    tenths = 10 * result.new_premium[TURNED]
    assert tenths == pytest.approx(tenths.round(), abs=1e-9)
    if lead == "tariff":
        assert np.array_equal(result.new_premium[~TURNED], BOOK.premium[~TURNED])
        assert tenths == pytest.approx(10 * BOOK.premium[TURNED] * 1.064 / 1.505, abs=1)
        check_reproduction(tmp_path, BOOK, result)
    assert renewdesk.apply(BOOK, result).new_premium == pytest.approx(result.new_premium)


def test_an_inferred_tariff_is_not_blamed_for_the_deviations():
    frame = BOOK.assign(premium=np.where(BOOK["last"] < 25, 600, 400) * (1 + BOOK.index % 7))
    result = plain(frame, multipliers=None, start="inferred")
    assert not any("does not reproduce" in warning for warning in result.warnings)


def test_a_level_that_has_gone_from_a_table_of_ones_applies():
    frame = BOOK.assign(was=BOOK.zone.mask(BOOK.index < 5, "gone"))
    result = plain(frame, factors=["zone"], multipliers=None, previous={"zone": "was"})
    assert np.array_equal(renewdesk.apply(frame, result).new_premium, result.new_premium)
