import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from renewdesk.api.inputs.loading import load_portfolio
from renewdesk.api.run.costing import costing
from renewdesk.scenario.parsing import parse_scenario
from tests.estimate.claims import FRENCH, costed, experience
from tests.sampling import examples

LOG = sm.families.links.Log()


def design(frame, categories, numbers=()):
    """Each category's reference is the level with the most exposure."""
    parts = [pd.Series(1.0, frame.index, name="Intercept"), *(frame[name] for name in numbers)]
    for name in categories:
        levels = pd.get_dummies(frame[name], dtype=float)
        largest = frame.groupby(name, observed=True).years.sum().idxmax()
        parts.append(levels.drop(columns=largest))
    return pd.concat(parts, axis=1)


def reference(frame, matrix, cap, power=None):
    """The fits by kind, and each row's cost for a year."""
    capped = frame.paid.clip(0, cap)
    if power is not None:
        family = sm.families.Tweedie(LOG, power)
        models = {
            "pure_premium": sm.GLM(capped / frame.years, matrix, family, var_weights=frame.years)
        }
    else:
        hit = (frame.claims > 0) & (capped > 0)
        claims = frame.claims[hit]
        models = {
            "frequency": sm.GLM(frame.claims, matrix, sm.families.Poisson(), exposure=frame.years),
            "severity": sm.GLM(
                capped[hit] / claims, matrix[hit], sm.families.Gamma(LOG), var_weights=claims
            ),
        }
    fits = {kind: model.fit(tol=1e-10, tol_criterion="params") for kind, model in models.items()}
    rate = np.exp(matrix @ sum(fit.params for fit in fits.values()))
    return fits, (rate * frame.paid.sum() / (rate @ frame.years)).to_numpy()


@pytest.fixture(scope="module")
def french(shared):
    policies, claims = (shared / "data" / f"fremotor-{name}.csv" for name in ("policies", "claims"))
    tables = {"claims": {"file": str(claims), "calculated": {"Year": "YEAR([OccurDate])"}}}
    draft = FRENCH | {"tables": tables}
    events = pd.read_csv(claims)
    events["Year"] = events.OccurDate.str[:4].astype(int)
    totals = events.groupby(["IDpol", "Year"]).Payment.agg(paid="sum", claims="size")
    frame = pd.read_csv(policies).join(totals, on=["IDpol", "Year"])
    frame = frame.fillna({"paid": 0, "claims": 0}).assign(years=1.0)
    frame["Age"] = pd.cut(frame.DrivAge, [0, 25, 35, 50, 65, 200], right=False)
    return load_portfolio(policies, parse_scenario(draft)), draft, frame


@pytest.mark.validates(
    "Claims models on the French portfolio: deviances and each policy's cost",
    "statsmodels `GLM`, on files joined by pandas",
    "1e-6",
)
@pytest.mark.parametrize(
    ("claims", "deviances"), [("Claims", [31_727.0490, 12_041.8762]), (None, [3_735_207.79])]
)
def test_the_french_models_agree_with_statsmodels(french, claims, deviances):
    table, draft, frame = french
    factors = ["Area", "VehGas", "Channel", "Age"]
    model = {"amount": "Paid", "claims": claims, "factors": factors, "large_loss": 50_000}
    costs = costing(table, parse_scenario(draft | {"cost": {"estimate": model}})).costs
    fits, rate = reference(frame, design(frame, factors), 50_000, None if claims else 1.5)
    ours = [component.deviance for component in costs.model.components]
    assert ours == pytest.approx([fit.deviance for fit in fits.values()], rel=1e-6)
    assert ours == pytest.approx(deviances, rel=1e-6)
    assert costs.projected == pytest.approx(rate[frame.Year == 2004], rel=1e-6)
    if claims:
        assert costs.indication.claims == pytest.approx(3_572_732, rel=1e-6)


@pytest.mark.validates(
    "Relativities and their standard errors, with exposure and a linear term",
    "statsmodels `GLM`, on simulated claims",
    "1e-6",
)
@examples(12)
@given(st.integers(0, 10**6), st.sampled_from([None, 1.1, 1.5, 1.9]), st.sampled_from([3e3, 1e9]))
def test_coefficients_and_errors_agree_with_statsmodels(seed, power, cap):
    frame = experience(1_500, seed)
    kind = {"claims": None, "power": power} if power else {}
    found = costed(frame, {"large_loss": cap, **kind})
    fits, rate = reference(frame, design(frame, ["zone"], ["age"]), cap, power)
    assert found.costs.projected == pytest.approx(rate, rel=1e-6)
    assert found.costs.projected @ frame.years == pytest.approx(frame.paid.sum(), rel=1e-12)
    for name, model in found.summary()["models"].items():
        fit = fits[name]
        free = {c["level"] or c["factor"]: c for c in model["coefficients"] if c["se"] is not None}
        assert {key: c["se"] for key, c in free.items()} == pytest.approx(dict(fit.bse), rel=1e-6)
        relativities = {key: c["relativity"] for key, c in free.items()}
        assert relativities == pytest.approx(dict(np.exp(fit.params)), rel=1e-6)
        assert model["deviance"] == pytest.approx(fit.deviance, rel=1e-6)


def test_the_lift_is_that_of_fits_without_the_rows_predicted():
    frame = experience(2_000)
    fold, matrix = np.random.default_rng(1).permutation(2_000) % 5, design(frame, ["zone"], ["age"])
    rate, mean = np.zeros((2, 2_000))
    for at in range(5):
        rest = frame[fold != at]
        fits, _ = reference(rest, matrix[fold != at], np.inf)
        every = np.exp(matrix @ sum(fit.params for fit in fits.values()))
        rate[fold == at] = every[fold == at] * rest.paid.sum() / (every[fold != at] @ rest.years)
        mean[fold == at] = rest.paid.sum() / rest.years.sum()
    family = sm.families.Tweedie(LOG, 1.5)
    ours, plain = (family.deviance(frame.paid / frame.years, m, frame.years) for m in (rate, mean))
    tested = costed(frame).costs.model.validation
    # The held-out fits stop within 1% of their maximum.
    assert tested.gain == pytest.approx(1 - ours / plain, abs=1e-3)
    assert sum(group.expected for group in tested.lift) == pytest.approx(rate @ frame.years, 1e-2)
    assert sum(group.actual for group in tested.lift) == pytest.approx(frame.paid.sum())
    assert [g.exposure for g in tested.lift] == pytest.approx([frame.years.sum() / 10] * 10, abs=1)
    assert np.all(np.diff([group.expected / group.exposure for group in tested.lift]) > 0)


def test_actual_against_expected_covers_levels_and_tenths_but_no_id_or_outcome():
    frame = experience()
    costs = costed(frame).costs
    outcomes = pd.DataFrame(map(vars, costs.model.by_column))
    assert set(outcomes.column) == {"premium", "zone", "age", "years", "true"}
    by_zone = frame.assign(expected=costs.projected * frame.years).groupby("zone")
    zones = outcomes[outcomes.column == "zone"]
    assert zones[["exposure", "actual", "expected"]].to_numpy() == pytest.approx(
        by_zone[["years", "paid", "expected"]].sum().to_numpy()
    )
    youngest = outcomes[outcomes.column == "age"].iloc[0]
    under = frame.age < int(youngest.level.removeprefix("under "))
    assert youngest.actual == pytest.approx(frame.paid[under].sum())
    assert outcomes.groupby("column").actual.sum().tolist() == pytest.approx([frame.paid.sum()] * 5)
