"""Rounded coefficients are searched for."""

import itertools

import numpy as np
import pytest

import renewdesk
from renewdesk.model.progress import silent
from renewdesk.solver.solve import solve_problem
from renewdesk.tariff.fit.fitting import fit_tariff
from tests.tariff.books import (
    RETENTION,
    design,
    draft,
    new_values,
    portfolio,
    refitted,
    renewing,
    rounded_problem,
)


@pytest.mark.slow
@pytest.mark.parametrize(("case", "least"), [("change", 34_000), ("retention", 25_000)])
def test_the_real_portfolio_keeps_its_gain_in_two_decimals(shared, case, least):
    problem = rounded_problem(shared, case)
    result = fit_tariff(problem, solve_problem(problem, silent))
    new = [coefficient.new for coefficient in result.coefficients[1:]]
    assert result.status == result.refit.status == "feasible"
    assert result.prices.objective - problem.objective.value(problem.portfolio.unchanged()) >= least
    assert all(value == round(value, 2) and 0.88 <= value <= 1.12 for value in new)


@pytest.mark.validates(
    "The direct fit with rounded coefficients", "Every rounded tariff on a grid", "Objective 2e-5"
)
@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_best_that_brute_force_finds(seed):
    frame = portfolio(150, seed)
    limits = [
        {"measure": "average_change", "min": 0.017, "max": 0.026, "each": "region"},
        RETENTION | {"min": -0.013},
    ]
    keys = {
        "factors": ["region", "cover"],
        "fit": "direct",
        "digits": 2,
        "max_move": 0.03,
        "locked": ["Base"],
        "thin_below": 0,
    }
    scenario = draft(keys, limits=limits, changes={"min": -0.05, "max": 0.1, "round_to": 0})
    matrix = design(frame, scenario)[:, 1:]
    grid = np.log(list(itertools.product(np.arange(97, 104) / 100, repeat=6)))
    change = np.clip(np.expm1(grid @ matrix.T), -0.05, 0.1)
    averages, renews = change @ matrix[:, :4] / matrix[:, :4].sum(axis=0), renewing(frame, change)
    met = (
        (averages.min(axis=1) >= 0.017)
        & (averages.max(axis=1) <= 0.026)
        & (renews.mean(axis=1) >= 0.867)
    )
    best = np.max(((1 + change) * renews)[met] @ frame.premium.to_numpy())
    assert renewdesk.solve(frame, scenario).tariff.prices.objective == pytest.approx(best, rel=2e-5)


def test_a_refit_to_a_column_beats_the_nearest_values():
    frame = portfolio(400)
    exact = {"East": 0.945, "North": 0.985, "South": 1.025, "West": 1.055}
    frame["target"] = frame.premium * frame.region.map(exact)
    unrounded = new_values(refitted(frame, factors=["region"]), "region")
    searched = refitted(frame, factors=["region"], digits=1)
    nearest = frame.region.map({level: round(value, 1) for level, value in unrounded.items()})
    misses = np.log(searched.premium / frame.target), np.log(frame.premium * nearest / frame.target)
    assert np.std(misses[0]) < 0.9 * np.std(misses[1])
    assert all(value == round(value, 1) for value in new_values(searched, "region").values())
