import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import isotonic_regression, least_squares, lsq_linear

from renewdesk.files.frames import table_from_frame
from renewdesk.model.errors import InputError
from renewdesk.tariff.description import describe_tariff, refit_to_column
from tests.sampling import examples
from tests.tariff.books import (
    COVER,
    PAPER,
    PAPER_VALUES,
    REGION,
    new_values,
    paper_premium,
    portfolio,
    refitted,
    scenario,
)

FRAME = portfolio()
BOTH = {"factors": ["region", "cover"], "keep_deviation": False}


@pytest.mark.parametrize("loss", ["log", "money"])
@pytest.mark.parametrize("extras", [{}, {"fee": 40.0, "min_premium": 370.0, "base": 100.0}])
def test_known_multipliers_are_recovered(loss, extras):
    target = np.maximum(FRAME.tariff + extras.get("fee", 0), extras.get("min_premium", 0))
    pinned = {
        "multipliers": {"cover": {"basic": 0.7, "full": 1.0}},
        "locked_levels": {"region": ["north"], "cover": ["basic"]},
    }
    result = refitted(FRAME.assign(target=target), **BOTH, **pinned, **extras, loss=loss)
    assert new_values(result, "region") == pytest.approx(REGION, rel=1e-7)
    assert new_values(result, "cover") == pytest.approx(COVER, rel=1e-7)
    assert new_values(result) == pytest.approx({"Base": 500}, rel=1e-7)
    assert result.rmse < 1e-4


@pytest.mark.validates(
    "A refit of the paper's formula", "The coefficients that generated the premiums", "1e-6"
)
@pytest.mark.parametrize(
    "start",
    [
        {name: 1.1 * value for name, value in PAPER_VALUES.items()},
        {"a": 0.3, "b": 0.2, "M0": 5000.0, "m0": 200.0, "m1": 1.0, "m2": 5.0},
        {"a": 0.02, "b": 0.3, "M0": 5000.0, "m0": 200.0, "m1": 1.0, "m2": 5.0},
    ],
)
def test_the_papers_formula_is_recovered(start):
    frame = FRAME.assign(target=paper_premium(FRAME, **PAPER_VALUES))
    result = refitted(frame, formula=PAPER, coefficients=start, keep_deviation=False)
    assert new_values(result) == pytest.approx(PAPER_VALUES, rel=1e-6)


def test_a_branch_that_no_policy_takes_stays_and_is_named():
    values = PAPER_VALUES | {"M0": 1e5}
    frame = FRAME.assign(target=paper_premium(FRAME, **values) * FRAME.premium / FRAME.tariff)
    result = refitted(frame, formula=PAPER, coefficients=values, keep_deviation=False, max_move=0.5)
    assert new_values(result)["M0"] == 1e5
    assert "cannot identify them: 'M0'" in result.warnings[-1]


@pytest.mark.validates(
    "A refit of a formula with a table", "SciPy's `least_squares`", "Premiums 1e-5"
)
def test_a_formula_with_a_table_agrees_with_scipy_from_a_start_of_zero():
    keys = {"formula": "a*TABLE(cover) + b*x", "coefficients": {"a": 0.0, "b": 0.0}}
    result = refitted(FRAME, "premium", **keys, keep_deviation=False)

    def premium(v):
        return np.where(FRAME.cover == "full", v[0], v[1]) + v[2] * FRAME.x

    best = least_squares(lambda v: np.log(premium(v) / FRAME.premium), [700, 350, 1], ftol=1e-14)
    assert result.premium == pytest.approx(premium(best.x).to_numpy(), rel=1e-5)


@pytest.mark.validates("A refit with bounded moves", "SciPy's `lsq_linear`", "Premiums 1e-6")
def test_bounded_moves_agree_with_scipy():
    result = refitted(FRAME, "premium", **BOTH, max_move=0.1)
    design = pd.get_dummies(FRAME[["region", "cover"]]).assign(base=1).to_numpy(float)
    bounds = [np.append(np.full(6, np.log(1 + s * 0.1)), s * np.inf) for s in (-1, 1)]
    best = lsq_linear(design, np.log(FRAME.premium), bounds, tol=1e-14)
    assert result.premium == pytest.approx(np.exp(design @ best.x), rel=1e-6)
    assert all(0.9 <= coefficient.new <= 1.1 for coefficient in result.coefficients[1:])


@pytest.mark.validates("A refit with a monotone factor", "SciPy's `isotonic_regression`", "1e-6")
def test_a_monotone_factor_is_the_isotonic_regression():
    result = refitted(
        FRAME,
        "premium",
        factors=["region"],
        monotone={"region": "increasing"},
        keep_deviation=False,
    )
    logs = np.log(FRAME.premium).groupby(FRAME.region)
    expected = np.exp(isotonic_regression(logs.mean(), weights=logs.size()).x)
    found = np.array(list(new_values(result, "region").values())) * new_values(result)["Base"]
    assert found == pytest.approx(expected, rel=1e-6)


@examples(40)
@given(
    st.lists(st.floats(0.95, 1.05), min_size=4, max_size=4),
    st.floats(0.07, 0.3),
    st.integers(2, 4),
    st.sampled_from(["increasing", "decreasing"]),
)
def test_every_rule_holds_after_rounding(current, move, digits, way):
    result = refitted(
        FRAME,
        "cost",
        **BOTH,
        multipliers={"region": dict(zip(REGION, current, strict=True))},
        locked_levels={"cover": ["full"]},
        moves=[{"factor": "cover", "level": "basic", "min": -0.02}],
        monotone={"region": way},
        max_move=move,
        digits=digits,
    )
    region = np.array(list(new_values(result, "region").values()))
    assert np.all(np.diff(region) * (1 if way == "increasing" else -1) >= 0)
    assert np.all(np.abs(region / current - 1) <= move + 1e-12)
    assert region.tolist() == region.round(digits).tolist()
    assert new_values(result, "cover") == {"basic": 0.98, "full": 1.0}


def test_thin_and_empty_levels_stay_near_todays_and_are_named():
    frame = FRAME.assign(target=FRAME.premium * 1.05)
    frame.loc[0, ["region", "target"]] = "Isle", 2 * frame.target[0]
    result = refitted(
        frame, factors=["region"], multipliers={"region": REGION | {"Isle": 1.0, "Moon": 3.0}}
    )
    region = new_values(result, "region")
    assert region["Moon"] == 3.0
    assert region["Isle"] == pytest.approx(2 ** (1 / 15), rel=1e-3)
    assert region["North"] == pytest.approx(1.0, abs=1e-3)
    assert new_values(result)["Base"] == pytest.approx(1.05, abs=1e-3)
    assert "no policies" in result.warnings[0]
    assert [warning.split(": ", 1)[1] for warning in result.warnings] == [
        "'region: Moon'.",
        "'region: Isle'.",
    ]


def test_interchangeable_levels_are_named_but_an_interaction_is_no_news():
    frame = FRAME.assign(zone=np.where(FRAME.region == "West", "coast", FRAME.age % 3))
    (warning,) = refitted(frame, "cost", factors=["region", "cover", "zone"]).warnings
    assert warning.endswith("'region: West', 'zone: coast'.")
    crossed = refitted(FRAME, "premium", **BOTH, interactions=[["region", "cover"]])
    assert crossed.warnings == ()
    cells = np.exp(np.log(FRAME.premium).groupby([FRAME.region, FRAME.cover]).transform("mean"))
    assert crossed.premium == pytest.approx(cells.to_numpy(), rel=1e-7)


def test_a_count_weighs_like_repeated_rows():
    frame = FRAME.assign(n=1 + FRAME.age % 3)
    settings = scenario(BOTH, portfolio={"premium": "premium", "count": "n"})
    counted = refit_to_column(table_from_frame(frame), settings, "cost")
    repeated = refitted(frame.loc[frame.index.repeat(frame.n)], "cost", **BOTH)
    assert new_values(counted, "region") == pytest.approx(new_values(repeated, "region"))
    assert counted.rmse == pytest.approx(repeated.rmse)


def test_todays_tariff_is_described_or_inferred():
    keys = BOTH | {"base": 500.0, "multipliers": {"Region": REGION, "cover": COVER}}
    found = describe_tariff(table_from_frame(FRAME), scenario(keys))
    miss = FRAME.tariff / FRAME.premium - 1
    assert found.rmse == pytest.approx(np.sqrt(np.mean((FRAME.tariff - FRAME.premium) ** 2)))
    assert found.within_5_percent == pytest.approx(np.mean(miss.abs() <= 0.05))
    assert found.largest_error_row == miss.abs().argmax() + 1
    exact = table_from_frame(FRAME.assign(premium=FRAME.tariff + 30))
    assert describe_tariff(exact, scenario(BOTH | {"start": "inferred", "fee": 30.0})).rmse < 1e-4


@pytest.mark.parametrize(
    ("keys", "setting", "words"),
    [
        (
            {"multipliers": {"cover": {"basic": 1.0, "ful": 2.0}}},
            "multipliers.cover",
            "for 'full'.*mean 'ful'",
        ),
        (
            {"multipliers": {"cover": {"basic": 1.0, "full": 0.0}}},
            "multipliers.cover",
            "more than 0",
        ),
        ({"multipliers": {"age": {"18": 1.0}}}, "multipliers.age", "not a table"),
        ({"factors": ["cover", "Cover"]}, "factors.1", "twice"),
        ({"factors": ["regoin"]}, "factors.0", "Did you mean"),
        ({"factors": ["x", "y"]}, "factors.1", "bands"),
        ({"locked": ["colour"]}, "locked.0", "no 'colour'"),
        ({"locked_levels": {"cover": ["half"]}}, "locked_levels.cover", "no level"),
        ({"fee": 5.0}, "base", "needs a base"),
        ({"moves": [{"factor": "cover", "min": 0.2}], "max_move": 0.1}, "moves.0", "Widen"),
        (
            {"multipliers": {"cover": COVER}, "monotone": {"cover": "decreasing"}, "max_move": 0.1},
            "monotone.cover",
            "cannot be made decreasing",
        ),
        ({"formula": "a*LN(x-5)", "coefficients": {"a": 1.0}}, "coefficients", "not a premium"),
        ({"formula": PAPER, "coefficients": PAPER_VALUES, "locked": ["M1"]}, "locked.0", "no 'M1'"),
    ],
)
def test_bad_settings_are_named(keys, setting, words):
    with pytest.raises(InputError, match=words) as caught:
        refitted(FRAME, "cost", **{"factors": ["cover"]} | keys)
    assert caught.value.faults[0].setting == f"tariff.{setting}"
