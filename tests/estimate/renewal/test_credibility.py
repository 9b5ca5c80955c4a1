"""Credibility, the market's term, actual against expected, and the ranges that follow."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit
from scipy.stats import truncnorm
from statsmodels.stats.meta_analysis import combine_effects

import renewdesk
from renewdesk.analysis.sensitivity.shocks import shocks_exhibit
from renewdesk.estimate.renewal.credibility import credibility
from renewdesk.model.progress import silent

OFFERS = {"renewed": "renewed", "old_premium": "old", "offered_premium": "offered"}
REAL = {
    "lapsed": "lapse",
    "old_premium": "prem_last",
    "offered_premium": "prem_final",
    "factors": ["polholder_BMCevol", "polholder_age", "policy_age", "vehicl_region"],
}


def simulated(seed, slopes, size=20_000):
    random = np.random.default_rng(seed)
    segment, change = random.integers(0, len(slopes), size), random.uniform(-0.05, 0.1, size)
    old, slope = random.lognormal(6.5, 0.4, size).round(2), np.array(slopes)[segment]
    renewed = random.random(size) < expit(2 + slope * change)
    frame = {"old": old, "offered": old * (1 + change), "renewed": 1 * renewed, "true": slope}
    return pd.DataFrame(frame).assign(segment=[f"S{at:02}" for at in segment])


def solved(frame, estimate, premium="old", **sections):
    scenario = {
        "portfolio": {"premium": premium},
        "renewal": {"model": "logistic", "estimate": estimate} | sections.pop("renewal", {}),
        "changes": {"min": -0.05, "max": 0.1},
        "limits": [{"measure": "retention", "basis": "shift", "min": -0.01}],
    }
    return renewdesk.solve(frame, scenario | sections)


def growths(seed, slopes):
    """Claimed, and true."""
    frame = simulated(seed, slopes)
    result = solved(frame, OFFERS | {"slope_by": "segment", "shrink": True})
    new, summary = result.new_premium, result.summary()
    true = new @ expit(2 + frame.true * (new / frame.old - 1)) / (frame.old.sum() * expit(2))
    return summary["after"]["volume"] / summary["before"]["volume"] - 1, true - 1


@pytest.mark.slow
def test_shrunk_slopes_claim_little_too_much_and_keep_a_real_difference():
    # One seed's excess has a standard deviation of 0.3 points, so six would test the seeds.
    claimed, true = np.mean([growths(seed, [-4.0] * 20) for seed in range(60)], axis=0)
    assert claimed - true <= 0.003
    assert np.mean([growths(seed, [-1.5, -6.5] * 10)[1] for seed in range(6)]) >= 0.03


@pytest.mark.validates(
    "Credibility weights, and the fit at the shrunk slopes", "statsmodels", "1e-6"
)
def test_the_weights_and_the_refit_agree_with_statsmodels():
    frame = simulated(1, [-2.0, -4.0, -8.0, -5.0], 6_000)
    fit = solved(frame, OFFERS | {"slope_by": "segment", "shrink": True}).fit
    levels, change = (
        pd.get_dummies(frame.segment).to_numpy(float),
        (frame.offered / frame.old - 1).to_numpy(),
    )
    plain = sm.Logit(frame.renewed.to_numpy(), np.hstack([levels, levels * change[:, None]])).fit(
        disp=0
    )
    raw, variance = plain.params[4:], plain.bse[4:] ** 2
    pooled = combine_effects(raw, variance, method_re="chi2")
    weights = pooled.tau2 / (pooled.tau2 + variance)
    shrunk = weights * raw + (1 - weights) * pooled.mean_effect_re
    assert [(s.raw, s.weight, s.value) for s in fit.slopes] == [
        pytest.approx(row, rel=1e-6) for row in zip(raw, weights, shrunk, strict=True)
    ]
    again = sm.GLM(frame.renewed, levels, sm.families.Binomial(), levels @ shrunk * change).fit()
    assert fit.log_likelihood == pytest.approx(again.llf)
    assert all(slope.se < slope.raw_se for slope in fit.slopes)


def test_a_slope_that_noise_lifts_over_zero_is_held_below_it():
    raw, errors = np.array([1.0, -6.0, -8.0, -3.0, 9.0]), np.ones(5)
    found = credibility(raw, errors)
    weight = found.weights[0]
    mean = weight * raw[0] + (1 - weight) * raw.mean()
    assert found.slopes[0] == pytest.approx(
        truncnorm.mean(-np.inf, -mean / weight**0.5, mean, weight**0.5)
    )
    assert found.slopes[-1] > 0


def test_slopes_that_differ_only_by_chance_get_a_warning():
    def warns(slopes, **keys):
        result = solved(simulated(2, slopes, 8_000), OFFERS | {"slope_by": "segment"} | keys)
        return any("no more than chance" in text for text in result.warnings)

    assert warns([-5.0] * 3)
    assert not warns([-5.0] * 3, shrink=True)
    assert not warns([-2.0, -5.0, -10.0])


@pytest.fixture(scope="module")
def real(shared):
    return pd.read_csv(next(shared.rglob("eudirectlapse.csv")))


@pytest.mark.validates(
    "The market-price model on the European portfolio, and its predictions",
    "Recorded reference values, and statsmodels",
    "Absolute: coefficients 1e-5, probabilities 1e-7",
)
def test_the_market_model_has_the_reference_values_and_moves_with_the_market(real):
    estimate = REAL | {"market": "prem_market"}
    result = solved(real, estimate, "prem_final")
    fit, keys = (
        result.summary()["estimate"],
        ("slope", "slope_se", "market_slope", "market_slope_se"),
    )
    assert [fit[key] for key in keys] == pytest.approx(
        [-1.210948, 0.307047, -0.349974, 0.093914], abs=1e-5
    )
    assert fit["log_likelihood"] == pytest.approx(-8647.8938, abs=1e-4)

    def design(old, offered, market):
        controls = pd.get_dummies(real[REAL["factors"]], drop_first=True).astype(float)
        return sm.add_constant(controls.assign(change=offered / old - 1, gap=offered / market - 1))

    model = sm.Logit(1 - real.lapse, design(real.prem_last, real.prem_final, real.prem_market)).fit(
        disp=0
    )
    moved = solved(real, estimate, "prem_final", renewal={"market_move": -0.05})
    assert "Every figure assumes that market prices move by -5%." in moved.warnings
    for prices, market in ((result.prices, 1), (moved.prices, 0.95)):
        rows = design(real.prem_final, prices.premium, market * real.prem_market)
        assert prices.probability == pytest.approx(model.predict(rows).to_numpy(), abs=1e-7)
    cheaper = model.predict(design(real.prem_final, result.new_premium, 0.95 * real.prem_market))
    shocks = {row[0]: row[2].value for row in shocks_exhibit(result, result.prices, silent).rows}
    assert shocks["Market prices 5% lower"] == pytest.approx(cheaper.mean())

    # The range, by the delta method on statsmodels' covariance.
    rows, chance = (
        design(real.prem_final, result.new_premium, real.prem_market),
        result.prices.probability,
    )
    gradient = (chance * (1 - chance)) @ rows / len(rows)
    variance = gradient @ model.cov_params() @ gradient + np.mean(chance * (1 - chance)) / len(rows)
    low, high = result.summary()["ranges"]["limits"][0]
    assert (high - low) / 2 == pytest.approx(1.959964 * variance**0.5, rel=1e-4)


def test_a_limit_on_a_column_that_the_curves_ignore_and_lapsed_rows_get_warnings(real):
    limits = [{"measure": "retention", "each": "vehicl_region", "basis": "shift", "min": -0.005}]
    result = solved(real, REAL | {"factors": REAL["factors"][:3]}, "prem_final", limits=limits)
    said = " ".join(result.warnings)
    assert "A limit uses 'vehicl_region', on which the curves fit poorly" in said
    assert "2,954 of the rows priced have already lapsed" in said
    regions = pd.DataFrame(result.summary()["estimate"]["by_factor"]).query(
        "column == 'vehicl_region'"
    )
    assert (
        dict(zip(regions.level, regions.actual, strict=True))
        == (1 - real.lapse).groupby(real.vehicl_region).sum().to_dict()
    )
    assert regions.expected.sum() == pytest.approx(regions.actual.sum())
    fixed = solved(
        real, REAL, limits=limits, portfolio={"premium": "prem_final", "only": {"lapse": 0}}
    )
    assert not any("are off" in text or "already lapsed" in text for text in fixed.warnings)


@pytest.mark.validates(
    "Coverage of the 95% likely ranges", "Simulated histories and renewals", "0.95 ± 0.045"
)
@pytest.mark.slow
def test_the_ranges_cover_what_then_happens_about_95_times_in_100():
    covered = []
    for seed in range(120):
        frame = simulated(seed, [-12.0], 1_500)
        result = solved(frame, OFFERS, changes={"values": [0.06]}, limits=[])
        draw, new = np.random.default_rng(1_000 + seed).random(len(frame)), result.new_premium
        stays, stayed = draw < expit(2 - 12 * (new / frame.old - 1)), draw < expit(2)
        outcomes = new @ stays - frame.old @ stayed, stays.mean()
        ranges = result.ranges.gain, result.ranges.retention
        covered.append([low <= x <= high for x, (low, high) in zip(outcomes, ranges, strict=True)])
    assert np.mean(covered, axis=0) == pytest.approx([0.95, 0.95], abs=0.045)


def test_shocks_to_costs_and_loyalty_agree_with_plain_sums():
    frame = pd.DataFrame({"old": [400.0, 900.0], "cost": [300.0, 800.0]})
    scenario = {
        "portfolio": {"premium": "old", "cost": "cost"},
        "renewal": {"model": "logistic", "base": 0.9, "slope": -5},
        "changes": {"values": [0.05]},
        "limits": [{"measure": "retention", "min": 0.87}],
    }
    result = renewdesk.solve(frame, scenario)
    rows = {row[0]: row for row in shocks_exhibit(result, result.prices, silent).rows}
    assert rows["Costs 10% higher"][2].value == pytest.approx(
        expit(np.log(9) - 0.25) * (1365 - 1210)
    )
    lower = rows["Retention at no change 3 points lower"]
    assert (lower[3].value, lower[-1]) == (
        pytest.approx(expit(np.log(87 / 13) - 0.25)),
        "Retention",
    )
