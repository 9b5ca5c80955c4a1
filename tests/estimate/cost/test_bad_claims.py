"""Each flaw in the experience gets a message with its count of rows, and the stated treatment."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from renewdesk import InputError
from renewdesk.estimate.cost.fit import fit_claims
from renewdesk.files.frames import table_from_frame
from renewdesk.model.costs.claims_model import ClaimsModel
from renewdesk.model.progress import Cancelled
from renewdesk.scenario.sections.cost import ClaimsSettings
from tests.estimate.claims import MODEL, costed, experience
from tests.sampling import examples

CLEAN = experience()
PLAIN = costed(CLEAN).costs.projected
QUIET, HIT = CLEAN.index[CLEAN.claims == 0][:4], CLEAN.index[CLEAN.claims > 0][:4]


def changed(rows, **values):
    frame = CLEAN.astype(dict.fromkeys(values, object))
    frame.loc[rows, list(values)] = list(values.values())
    return frame.infer_objects()


def said(found, words):
    (warning,) = [warning for warning in found.warnings if words in warning]
    assert warning.section == "cost"
    return warning


@pytest.mark.parametrize(
    ("paid", "words"), [(-500, "is negative in 4 rows"), (500, "without a claim in 4 rows")]
)
def test_recoveries_and_amounts_without_a_claim_move_only_the_level(paid, words):
    found = costed(changed(QUIET, paid=paid))
    assert "2,000.00" in said(found, words)
    assert found.costs.projected == pytest.approx(PLAIN * (1 + 4 * paid / CLEAN.paid.sum()))


@pytest.mark.parametrize("none", [0, np.nan])
def test_rows_without_exposure_are_left_out_of_the_fit_and_still_priced(none):
    found = costed(changed([*HIT, *QUIET], years=none))
    assert "8 rows" in said(found, "exposure is 0 or blank")
    assert f"{CLEAN.paid[HIT].sum():,.2f}" in said(found, "claims without exposure in 4 rows")
    rest = CLEAN.drop([*HIT, *QUIET])
    assert found.costs.projected[rest.index] == pytest.approx(costed(rest).costs.projected)


def test_blank_amounts_count_as_no_claim():
    found = costed(changed(QUIET, paid=np.nan, claims=np.nan))
    assert "counts as 0" in said(found, "'paid' is blank or unknown in 4 rows")
    assert found.costs.projected == pytest.approx(PLAIN)


def test_a_claim_without_an_amount_counts_in_the_frequency_alone():
    found, clean = costed(changed(QUIET, claims=1)), costed(CLEAN).costs.model
    said(found, "claim without an amount in 4 rows")
    assert found.costs.model.claims == clean.claims + 4
    assert found.costs.model.components[1] == clean.components[1]


@pytest.mark.parametrize("shrink", [False, True])
@pytest.mark.parametrize("claims", ["claims", None])
def test_a_level_without_claims_is_not_priced_at_nothing(claims, shrink):
    model = {"claims": claims, "shrink": shrink, "factors": ["zone"]}
    found = costed(changed(QUIET, zone="Calm"), model)
    assert "'Calm' (4 rows)" in said(found, "have no paid claims")
    by_zone = pd.Series(found.costs.projected).groupby(CLEAN.zone).last()
    largest = CLEAN.drop(QUIET).groupby("zone").years.sum().idxmax()
    toward = np.exp(np.log(by_zone).mean()) if shrink else by_zone[largest]
    assert 0.7 < found.costs.projected[QUIET[0]] / toward < 1


def test_a_level_that_the_experience_lacks_gets_the_average():
    frame = pd.concat([CLEAN.assign(new=0), CLEAN[:3].assign(new=1, zone="Far", age=40)])
    found = costed(frame, {"only": {"new": 0}, "factors": ["zone"]})
    assert "'Far' (3 rows). They get the factor's average" in said(found, "experience lacks")
    assert found.costs.projected[-3:] == pytest.approx(CLEAN.paid.sum() / CLEAN.years.sum())


def test_unknown_and_absurd_numbers_of_a_linear_factor():
    said(costed(changed(CLEAN.index[:300], age=np.nan)), "a relativity of their own")
    ages = [np.nan, np.average(CLEAN.age, weights=CLEAN.years), 300]
    frame = pd.concat([CLEAN.assign(new=0), CLEAN[:3].assign(new=1, zone="Z0", age=ages)])
    found = costed(frame, {"only": {"new": 0}})
    said(found, "takes its mean")
    assert "(18 to 79)" in said(found, "far outside the claims experience")
    assert found.costs.projected[-3] == pytest.approx(found.costs.projected[-2])
    with pytest.raises(InputError, match="impossibly high cost in 1 row"):
        costed(frame.replace({"age": {300: -1e6}}), {"only": {"new": 0}})


def test_a_large_loss_is_pointed_out_until_it_is_capped_and_spread():
    frame = changed(HIT[:1], paid=1e6)
    said(costed(frame), "Cap large losses")
    capped = costed(frame, {"large_loss": 20_000})
    assert (capped.costs.model.capped_rows, capped.costs.model.above_cap) == (1, 980_000)
    assert capped.costs.projected @ frame.years == pytest.approx(frame.paid.sum())


def test_a_year_whose_claims_are_missing_is_warned_of():
    both = pd.concat([CLEAN.assign(year=2025), CLEAN.assign(year=2026, claims=0, paid=0)])
    said(costed(both), "The rows with year 2026 have")


def test_a_collinear_factor_is_left_out():
    found = costed(CLEAN.assign(twin=CLEAN.zone), {"factors": ["zone", "age", "twin"]})
    assert "'twin: Z" in said(found, "collinear")
    assert found.costs.projected == pytest.approx(PLAIN)


def test_grouped_rows_without_exposure_are_warned_of():
    said(costed(CLEAN.assign(n=2), {"exposure": None}, count="n"), "choose 'n' as the exposure")


@pytest.mark.parametrize(
    ("frame", "model", "words"),
    [
        (changed([5], years=-1), {}, r"Row 6, column 'years'.*'-1' is not an exposure"),
        (changed([5], claims=-1), {}, "is not a number of claims"),
        (changed([5], paid="12o"), {}, r"Row 6, column 'paid'.*'12o' is not a number"),
        (CLEAN.assign(paid=-CLEAN.paid), {}, "do not add up to more than 0"),
        (CLEAN.assign(claims=0), {}, "No row has both"),
        (CLEAN.assign(years=0), {}, "No row has any exposure"),
        (CLEAN, {"claims": "paid"}, "both the amount and the number"),
        (CLEAN, {"factors": ["paid"]}, "holds the claims themselves"),
        (CLEAN, {"factors": ["id"]}, "3,000 levels of 'id'"),
        (CLEAN, {"factors": ["zon"]}, "Did you mean 'zone'"),
        (CLEAN, {"table": "old"}, "There is no table 'old'"),
        (CLEAN, {"only": {"age": {"min": 200}}}, "No row of the experience matches"),
        (CLEAN, {"sha256": "other"}, "fitted on other experience"),
        (CLEAN.assign(x=1 * (CLEAN.claims == 0)), {"factors": ["x"]}, "did not converge.*'x'"),
    ],
)
def test_unusable_experience_is_an_error(frame, model, words):
    with pytest.raises(InputError, match=words):
        costed(frame, model)


@examples(150)
@given(st.integers(0, 10**6), st.integers(1, 60), st.booleans(), st.booleans())
def test_any_small_experience_is_fitted_in_balance_or_rejected(seed, size, tweedie, shrink):
    frame = experience(size, seed, zones=1 + seed % 5, spread=1.0)
    if seed % 3 == 0:
        frame["paid"] = 100.0 * frame.claims
    try:
        costs = costed(frame, {"claims": None if tweedie else "claims", "shrink": shrink}).costs
    except InputError:
        assert np.count_nonzero(frame.paid) <= 6
        return
    assert costs.projected @ frame.years == pytest.approx(frame.paid.sum())
    assert ClaimsModel.from_record(costs.model.to_record()) == costs.model


def test_a_fit_can_be_cancelled_at_any_stage():
    table, calls = table_from_frame(CLEAN), []
    fit_claims(table, ClaimsSettings(**MODEL), lambda _, doing: calls.append(doing))
    assert len(set(calls)) == 3

    for stage in set(calls):

        def progress(_, doing, stage=stage):
            if doing == stage:
                raise Cancelled

        with pytest.raises(Cancelled):
            fit_claims(table, ClaimsSettings(**MODEL), progress)
