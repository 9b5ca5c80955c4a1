import numpy as np
import pandas as pd
import pytest

from tests.estimate.claims import costed, experience


def next_years_error(frame, **model):
    """The mean squared error on fresh claims, less their own variance, which no model changes."""
    return np.mean((costed(frame, model).costs.projected - frame.true) ** 2)


@pytest.mark.validates(
    "Credibility on 150 thin levels: squared error of the predicted cost",
    "The plain fit, on simulated claims with known means",
    "Under 0.5 of it",
)
@pytest.mark.parametrize("claims", ["claims", None])
@pytest.mark.parametrize("seed", range(3))
def test_shrinking_predicts_better_where_levels_are_thin(seed, claims):
    frame = experience(6_000, seed, zones=150, spread=0.3)
    plain, shrunk = (next_years_error(frame, claims=claims, shrink=on) for on in (False, True))
    assert shrunk < 0.5 * plain
    assert shrunk < frame.true.var()


def test_shrinking_predicts_held_out_claims_better():
    frame = experience(40_000, zones=300, spread=0.3).assign(half=np.arange(40_000) % 4)
    held = frame[frame.half > 0]
    deviances = []
    for shrink in (False, True):
        model = {"shrink": shrink, "only": {"half": 0}}
        rate = costed(frame, model, only={"half": {"min": 1}}).costs.projected
        deviances.append(np.sum(held.paid / np.sqrt(rate) + held.years * np.sqrt(rate)))
    assert deviances[1] < deviances[0]


def test_the_weights_are_buehlmanns_where_levels_are_alike_in_size():
    random, zones, years = np.random.default_rng(3), 400, 300
    claims = random.poisson(0.1 * years * np.exp(random.normal(0, 0.2, zones)))
    frame = pd.DataFrame({"zone": [f"Z{at:03}" for at in range(zones)], "claims": claims})
    frame = frame.assign(premium=200, years=years, paid=1_000.0 * claims)
    frequency = costed(frame, {"factors": ["zone"], "shrink": True}).costs.model.components[0]
    buehlmann = 1 - claims.mean() / claims.var(ddof=1)
    assert np.mean([e.credibility for e in frequency.effects]) == pytest.approx(buehlmann, abs=0.03)


def test_levels_with_much_experience_keep_their_own_cost():
    frame = experience(40_000, zones=3, spread=0.8)
    plain, shrunk = (costed(frame, {"shrink": on}).costs.projected for on in (False, True))
    assert shrunk == pytest.approx(plain, rel=0.02)


def test_a_shrunk_levels_interval_leaves_out_what_it_shares_with_the_intercept():
    frame = experience(20_000, zones=2, spread=0.8)
    model = costed(frame, {"shrink": True, "factors": ["zone"]}).costs.model
    # Each of two log relativities is half of the difference between two Poisson counts' logs.
    expected = np.sqrt((1 / frame.groupby("zone").claims.sum()).sum()) / 2
    assert [e.se for e in model.components[0].effects] == pytest.approx([expected] * 2, rel=0.02)


def test_a_model_of_noise_is_said_to_predict_no_better_than_the_mean():
    noise, signal = (costed(experience(6_000, zones=20, spread=s)) for s in (0.0, 0.6))
    assert any("predicts no better than the mean" in warning for warning in noise.warnings)
    assert not noise.summary()["validation"]["beats_the_mean"]
    assert signal.costs.model.validation.beats_the_mean
    assert not signal.warnings
