import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from renewdesk.estimate.renewal.fit import RenewalFit, curves_for, expected_slope_error, fit_renewal
from renewdesk.files.frames import table_from_frame
from renewdesk.model.errors import InputError
from renewdesk.model.progress import Cancelled, silent
from renewdesk.problem.build import build_problem
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.renewal import EstimateSettings
from renewdesk.solver.solve import solve_problem
from tests.estimate.offers import fitted, simulated

CONTROLS = ["polholder_BMCevol", "polholder_age", "policy_age", "vehicl_region"]
REAL = {"lapsed": "lapse", "old_premium": "prem_last", "offered_premium": "prem_final"}


@pytest.fixture(scope="module")
def real(shared):
    return table_from_frame(pd.read_csv(shared / "data" / "eudirectlapse.csv"))


@pytest.mark.validates(
    "Slope, standard error and log-likelihood on the European portfolio",
    "Recorded reference values",
    "Absolute: 1e-6, and 1e-4 for the log-likelihood",
)
@pytest.mark.parametrize(
    ("controls", "slope", "error", "likelihood"),
    [
        (0, 0.711110, 0.223746, -8820.9512),
        (1, -1.014655, 0.310429, -8732.5404),
        (4, -1.202655, 0.307950, -8654.7213),
    ],
)
def test_the_reference_fits(real, controls, slope, error, likelihood):
    summary = fit_renewal(real, EstimateSettings(**REAL, factors=CONTROLS[:controls])).summary()
    assert summary["slope"] == pytest.approx(slope, abs=1e-6)
    assert summary["slope_se"] == pytest.approx(error, abs=1e-6)
    assert summary["log_likelihood"] == pytest.approx(likelihood, abs=1e-4)
    assert summary["observations"] == 23_060


def test_a_wrong_sign_is_explained_and_never_priced_on(real):
    fit = fit_renewal(real, EstimateSettings(**REAL))
    assert "wrong sign" in fit.warnings[0]
    assert fit.suggestions[0].column == "polholder_BMCevol"
    assert fit.suggestions[0].slope == pytest.approx(-1.0147, abs=0.005)
    with pytest.raises(InputError, match=r"wrong sign.*polholder_BMCevol"):
        curves_for(fit, real)


def test_the_third_fit_leads_to_the_reference_growth(real):
    curves = curves_for(fit_renewal(real, EstimateSettings(**REAL, factors=CONTROLS)), real)
    scenario = {
        "portfolio": {"premium": "prem_final"},
        "renewal": {"model": "logistic"},
        "changes": {"min": -0.05, "max": 0.10},
        "limits": [{"measure": "retention", "min": 0.87}],
    }
    problem = build_problem(real, Scenario.model_validate(scenario), lambda _: curves)
    before = np.sum(problem.portfolio.current / (1 + np.exp(-curves.odds)))
    growth = solve_problem(problem, silent).prices.figures["volume"] / before - 1
    assert growth == pytest.approx(0.0256, abs=5e-5)


@pytest.mark.validates(
    "Coefficients, standard errors and intervals, with segments and controls",
    "statsmodels `Logit`",
    "1e-6",
)
def test_segments_and_controls_agree_with_statsmodels():
    frame = simulated(40_000, slopes=(-2, -7))
    fit = fitted(frame, factors=["age"], slope_by="channel")
    broker, change = frame.channel == "broker", frame.offered / frame.old - 1
    columns = [np.ones(len(frame)), change * ~broker, change * broker, frame.age, broker]
    design = np.column_stack(columns).astype(float)
    theirs = sm.Logit(frame.stayed.to_numpy(), design).fit(disp=0)
    ours = [effect for effect in fit.summary()["coefficients"] if effect["se"] is not None]
    assert [effect["value"] for effect in ours] == pytest.approx(theirs.params, rel=1e-6)
    assert [effect["se"] for effect in ours] == pytest.approx(theirs.bse, rel=1e-6)
    intervals = np.array([(slope.low, slope.high) for slope in fit.slopes])
    assert intervals == pytest.approx(theirs.conf_int()[1:3], rel=1e-6)
    curves = curves_for(fit, table_from_frame(frame))
    assert curves.probability(change.to_numpy()) == pytest.approx(theirs.predict(), rel=1e-7)
    assert fit.warnings == ()


@pytest.mark.validates(
    "Coverage of the slope's 95% interval", "300 simulated histories", "Between 0.92 and 0.98"
)
@pytest.mark.slow
def test_the_interval_covers_a_known_slope_at_its_stated_rate():
    slopes = [
        fitted(simulated(1500, seed), factors=["age", "channel"]).slope for seed in range(300)
    ]
    assert 0.92 <= np.mean([slope.low <= -4 <= slope.high for slope in slopes]) <= 0.98


def test_the_expected_error_is_what_a_random_test_gives():
    random = np.random.default_rng(2)
    change = random.uniform(-0.05, 0.1, 50_000)
    renews = 1 / (1 + np.exp(-2 + 4 * change))
    stayed = random.random(len(change)) < renews
    fit = fitted(pd.DataFrame({"old": 100.0, "offered": 100 * (1 + change), "stayed": stayed}))
    assert expected_slope_error(renews, change) == pytest.approx(fit.slope.se, rel=0.02)
    assert expected_slope_error(renews, change, 4.0) == pytest.approx(fit.slope.se / 2, rel=0.02)
    assert expected_slope_error(renews, np.full_like(change, 0.05)) == np.inf


def test_the_tables_of_observed_and_fitted_add_up():
    frame = simulated()
    fit = fitted(frame, factors=["age"])
    for key in ("observed", "fitted"):
        total = sum(group.offers * getattr(group, key) for group in fit.by_change)
        assert total == pytest.approx(frame.stayed.sum())
    assert sum(group.offers for group in fit.calibration) == 800
    assert fit.calibration == fitted(frame, factors=["age"]).calibration
    assert fit.calibration != fitted(frame, factors=["age"], seed=2).calibration


def test_a_record_survives_json_and_a_damaged_one_is_rejected():
    fit = fitted(simulated(), factors=["age"], slope_by="channel")
    assert RenewalFit.from_record(json.loads(json.dumps(fit.to_record()))) == fit
    with pytest.raises(InputError, match="damaged"):
        RenewalFit.from_record({"slope": 1})


def test_it_can_be_cancelled(real):
    def cancel(done, _doing):
        if done > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        fit_renewal(real, EstimateSettings(**REAL), cancel)
