from dataclasses import replace

import numpy as np
import pytest

from renewdesk.model.pricing.measures import MEASURES
from renewdesk.model.pricing.piecewise_curves import Polynomial, TableCurve
from renewdesk.model.pricing.portfolio import Offer, Portfolio
from renewdesk.model.pricing.renewal_curves import Logistic, Segmented, log_odds
from renewdesk.model.pricing.terms import Term
from tests.reference import TABLE

SIZE = 60
RANDOM = np.random.default_rng(0)
BASE, CURRENT = RANDOM.uniform(0.3, 0.93, SIZE), RANDOM.uniform(100, 900, SIZE)
CHANGES, CHANCES = np.array(TABLE["changes"]), np.array(TABLE["probabilities"])
CURVES = {
    "logistic": Logistic(log_odds(BASE), RANDOM.uniform(-15, 2, SIZE)),
    "polynomial": Polynomial(BASE, -0.4, -0.9, -0.1, 0.6),
    "table": TableCurve(CHANGES, CHANCES),
    "shifted table": TableCurve(CHANGES, CHANCES, BASE),
    "tables from columns": TableCurve(CHANGES, CHANCES[:, None] * BASE),
    "certain at one end": TableCurve(CHANGES, np.minimum(CHANCES + 0.008, 1), BASE),
    "segments": Segmented(
        (Logistic(2.0, -5.0), TableCurve(CHANGES, CHANCES)),
        np.arange(SIZE) % 2,
        np.arange(SIZE) // 2,
    ),
}
EVERYTHING = Term(fixed=3.0, premium=-0.2, renewal=-250.0, volume=0.9, variance=-2e-3)
LEFT = CHANGES[np.arange(SIZE) % 8] + RANDOM.uniform(0.001, 0.02, SIZE)
RIGHT = LEFT + RANDOM.uniform(0.005, 0.029, SIZE)  # No knot lies between the two.

every_curve = pytest.mark.parametrize("name", CURVES)
every_stress = pytest.mark.parametrize("stress", [0.5, 1.0, 2.0])


def book_with(curve):
    return Portfolio(CURRENT, CURRENT * 1.02, curve, 1.0, CURRENT * 0.7, 0.1, has_cost=True)


@pytest.mark.validates("Derivatives of the objective and the limits", "Finite differences", "1e-5")
@every_curve
@every_stress
def test_slope_agrees_with_finite_differences(name, stress):
    portfolio, term, premium = (
        book_with(CURVES[name]),
        EVERYTHING.under(stress),
        CURRENT * (1 + LEFT),
    )
    rise = term.value(Offer(portfolio, premium + 1e-4)) - term.value(
        Offer(portfolio, premium - 1e-4)
    )
    assert term.slope(Offer(portfolio, premium)) == pytest.approx(rise / 2e-4, rel=1e-5, abs=1e-6)


@every_curve
@every_stress
def test_derivative_bounds_of_curves_and_terms_hold(name, stress):
    curve, changes = CURVES[name], np.linspace(LEFT, RIGHT, 41)
    step, chances = changes[1] - changes[0], curve.probability(changes, stress)
    bounds = curve.derivative_bounds(LEFT, RIGHT, stress)
    assert np.all(np.ptp(chances, axis=0) <= bounds.range + 1e-14)
    assert np.all(np.abs(np.diff(chances, axis=0)) / step <= bounds.first + 1e-10)
    assert np.all(np.abs(np.diff(chances, 2, axis=0)) / step**2 <= bounds.second + 1e-6)

    portfolio, premiums = book_with(curve), CURRENT * (1 + changes)
    term = replace(EVERYTHING, stress=stress)
    values = term.value(Offer(portfolio, premiums))
    value_range, second = term.derivative_bounds(
        Offer(portfolio, premiums[0]), Offer(portfolio, premiums[-1])
    )
    assert np.all(np.ptp(values, axis=0) <= value_range)
    assert np.all(np.abs(np.diff(values, 2, axis=0)) / (step * CURRENT) ** 2 <= second + 1e-8)


@every_curve
@pytest.mark.parametrize("key", MEASURES)
def test_what_is_reported_is_what_is_optimised(name, key):
    portfolio, measure = book_with(CURVES[name]), MEASURES[key]
    offer = Offer(portfolio, CURRENT * (1 + LEFT))
    assert measure.term(portfolio, 0.03).value(offer) == pytest.approx(measure.figure(offer, 0.03))


def test_stress_and_shift_leave_certainty_alone():
    curve = TableCurve(np.array([-0.1, 0, 0.1]), np.array([1, 0.9, 0]), 0.8)
    found = curve.probability(np.array([-0.1, 0, 0.05, 0.1]), 2.0)
    odds = 4 * (0.45 / 0.55 / 9) ** 2
    assert found == pytest.approx([1, 0.8, odds / (1 + odds), 0])


@pytest.mark.parametrize("base", [0.0, 1e-9, 0.5, 0.9, 1 - 1e-12, 1.0])
@pytest.mark.parametrize("slope", [-2e-6, -0.01, -4.0, -1e3, -1e9])
def test_the_logistic_peak_for_extreme_parameters(base, slope):
    worth, odds = np.array([-1e6, -3, 0, 0.3, 1, 50, 1e9]), float(log_odds(base))
    peak = Logistic(odds, slope).peak(worth)
    # The logarithm of (worth + change) × probability is concave, so its slope crosses 0 once.
    step = 1e-9 * (np.abs(peak) + np.abs(worth) + 1 / -slope)

    def rises(change):
        leaves = np.exp(-np.logaddexp(0, odds + slope * change))
        return 1 + slope * (worth + change) * leaves > 0

    assert np.all(rises(peak - step) & ~rises(peak + step))


@pytest.mark.parametrize("slope", [-1e-9, 0.0, 3.0])
def test_a_flat_or_rising_logistic_has_no_peak(slope):
    assert Logistic(2.0, slope).peak(np.ones(1)) is None
