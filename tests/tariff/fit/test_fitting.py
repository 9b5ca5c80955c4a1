import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from renewdesk.files.frames import table_from_frame
from renewdesk.model.errors import InputError
from renewdesk.model.progress import Cancelled, silent
from renewdesk.problem.build import build_problem
from renewdesk.solver.core.program import build_program
from renewdesk.solver.solve import solve_problem
from renewdesk.tariff.fit.fitting import fit_tariff, free_solution
from renewdesk.tariff.numerics.gradients import constraint_gradients
from renewdesk.tariff.numerics.smoothing import Caps, Smoothed
from renewdesk.tariff.stored_result import restore_tariff, tariff_record
from renewdesk.tariff.tariff import build_tariff
from tests.tariff.books import (
    PAPER,
    PAPER_VALUES,
    RETENTION,
    new_values,
    portfolio,
    real_problem,
    scenario,
    solved,
)

FRAME = portfolio()
DIRECT = {"factors": ["region", "cover", "ages"], "fit": "direct"}
TABLE = {
    "model": "table",
    "changes": [-0.1, 0, 0.05, 0.15],
    "probabilities": [0.95, 0.9, 0.88, 0.7],
}
SHARE = {"measure": "share_above", "threshold": 0.04, "max": 0.25}
GROWTH = {"measure": "volume", "min": 0.005, "basis": "growth"}
CASES = {
    "retention": {},
    "no limit": {"limits": []},
    "steps": {"changes": {"min": -0.05, "max": 0.1, "step": 0.05}},
    "each": {"limits": [RETENTION | {"each": "region"}, RETENTION | {"each": "ages"}]},
    "stress": {"objective": {"kind": "profit"}, "limits": [RETENTION | {"stress": 1.5}]},
    "share": {"limits": [RETENTION, SHARE]},
    "variance": {"objective": {"kind": "variance"}, "limits": [GROWTH]},
    "window": {
        "limits": [{"measure": "average_change", "min": 0.02, "max": 0.0201, "each": "cover"}]
    },
    "opposed": {
        "objective": {"kind": "retention"},
        "limits": [
            GROWTH | {"each": "cover"},
            RETENTION | {"min": 0.0, "where": {"region": "East"}},
        ],
    },
    "loss ratio": {
        "objective": {"kind": "retention"},
        "limits": [{"measure": "loss_ratio", "max": 0.68}],
    },
    "table": {"renewal": TABLE},
    "test group": {"test_group": {"share": 0.1}},
}


def test_the_real_portfolio_grows_by_the_reference_figure(shared):
    problem = real_problem(shared, max_move=0.12)
    curves = problem.portfolio.curve
    result = fit_tariff(problem, solve_problem(problem, silent))
    current, premium = problem.portfolio.current, result.prices.premium
    renews = 1 / (1 + np.exp(-curves.odds - curves.slope * (premium / current - 1)))
    growth = np.sum(premium * renews) / np.sum(current / (1 + np.exp(-curves.odds))) - 1
    assert len(result.coefficients) == 59
    assert renews.mean() >= 0.87 * (1 - 1e-12)
    assert growth >= 0.0160
    assert result.kept == pytest.approx(growth / 0.0256, abs=0.005)
    assert all(abs(coefficient.new - 1) <= 0.12 + 1e-12 for coefficient in result.coefficients[1:])


@pytest.mark.slow
@pytest.mark.parametrize(
    "rules",
    [{}, {"digits": 2, "base_digits": 4, "max_move": 0.1}, {"locked": ["Base"]}],
    ids=["free", "rounded", "no base"],
)
@pytest.mark.parametrize("case", CASES)
def test_direct_meets_the_limits_between_the_refit_and_the_bound(case, rules):
    problem, result = solved(FRAME, DIRECT | rules, **CASES[case])
    sign, objective = problem.objective.sign, result.prices.objective
    if case == "window" and "digits" in rules:
        # Multipliers in steps of 1% need not be able to hit a window of 0.01%.
        assert (result.status == "unsolved") == (not result.prices.met)
        return
    assert result.prices.met
    assert result.status in ("feasible", "optimal")
    assert sign * objective <= sign * result.bound
    assert not result.refit.prices.met or sign * objective >= sign * result.refit.prices.objective


def test_direct_finds_the_optimum_that_slsqp_finds():
    result = solved(FRAME, {"factors": ["region"], "fit": "direct"})[1]
    codes = pd.factorize(FRAME.region)[0]

    def renews(change):
        return 1 / (1 + np.exp(-FRAME.slope * change[codes]) * 0.12 / 0.88)

    best = minimize(
        lambda change: -np.mean(FRAME.premium * (1 + change[codes]) * renews(change)) / 500,
        np.zeros(4),
        bounds=[(-0.05, 0.1)] * 4,
        constraints={"type": "ineq", "fun": lambda change: renews(change).mean() - 0.87},
        tol=1e-13,
    )
    assert result.prices.objective == pytest.approx(-best.fun * 500 * len(FRAME), rel=1e-5)


def test_premiums_follow_from_the_coefficients_and_the_starting_premium():
    frame = FRAME.assign(indexed=(FRAME.premium * 1.02).round(2))
    columns = {"premium": "premium", "starting_premium": "indexed"}
    result = solved(frame, DIRECT | {"factors": ["region"], "digits": 3}, portfolio=columns)[1]
    raw = (
        frame.indexed * frame.region.map(new_values(result, "region")) * new_values(result)["Base"]
    )
    capped = raw.clip(0.95 * frame.indexed, 1.1 * frame.indexed)
    assert np.abs(result.prices.premium - capped).max() < 0.01
    assert result.capped == np.count_nonzero(raw != capped)


@pytest.mark.parametrize("keep", [True, False])
def test_a_formula_is_rebased_and_optimised(keep):
    keys = {"formula": PAPER, "coefficients": PAPER_VALUES, "fit": "direct", "keep_deviation": keep}
    result = solved(FRAME, keys | {"locked": ["M0"]})[1]
    assert result.refit.status == result.status == "feasible"
    assert result.prices.objective > result.refit.prices.objective
    assert new_values(result)["M0"] == 900


def test_a_tariff_that_breaks_a_limit_is_never_solved():
    rigid = DIRECT | {"locked": ["Base", "region", "cover", "ages"]}
    result = solved(FRAME, rigid, limits=[GROWTH])[1]
    assert (result.status, result.gap) == ("unsolved", None)
    assert "breaks these limits: Expected volume" in result.warnings[-1]
    impossible = solved(FRAME, DIRECT, limits=[{"measure": "retention", "min": 0.99}])[1]
    assert (impossible.status, impossible.kept) == ("infeasible", None)


@pytest.mark.validates("Gradients of the direct fit", "Finite differences", "1e-5")
def test_smooth_gradients_match_finite_differences():
    limits = [RETENTION | {"each": "cover", "stress": 2.0}, SHARE]
    settings = scenario(DIRECT, limits=limits, objective={"kind": "profit", "risk_aversion": 1e-4})
    problem = build_problem(table_from_frame(FRAME), settings)
    program, tariff = (
        build_program(problem),
        build_tariff(problem.table, settings.tariff, problem.portfolio.start, 1.0),
    )
    caps, position = Caps(program, 0.02), np.random.default_rng(0).normal(0.005, 0.04, 11)

    def at(position):
        return Smoothed(caps, tariff.premium(np.exp(position)))

    def difference(of):
        steps = 1e-6 * np.eye(11)
        return np.array([of(at(position + s)) - of(at(position - s)) for s in steps]) / 2e-6

    values, jacobian = tariff.form.linearised(np.exp(position))
    jacobian, here = jacobian.scaled(1 / values), at(position)

    def gradient(smoothed):
        return jacobian.gradient(smoothed.slope(program.objective))

    assert gradient(here) == pytest.approx(difference(lambda s: s.totals()[0]), rel=1e-5)
    slacks = difference(lambda s: s.totals()[1]).T
    assert constraint_gradients(here, jacobian) == pytest.approx(slacks, rel=1e-5, abs=1e-6)
    curvature, exact = (
        jacobian.gram(here.second_derivative([program.objective]), lambda: None),
        difference(gradient),
    )
    assert np.abs(curvature - exact).max() < 0.01 * np.abs(exact).max()


def test_a_record_gives_identical_figures():
    problem, result = solved(FRAME, DIRECT | {"start": "inferred"})
    record = json.loads(json.dumps(tariff_record(result)))
    free = free_solution(problem, solve_problem(problem))
    again = restore_tariff(problem, record, free)
    for before, after in ((result, again), (result.refit, again.refit)):
        assert np.array_equal(before.prices.premium, after.prices.premium)
        assert before.prices.figures == after.prices.figures
        assert (before.coefficients, before.gap) == (after.coefficients, after.gap)
    assert tariff_record(again) == record
    for damaged in ({}, record | {"coefficients": record["coefficients"][1:]}):
        with pytest.raises(InputError, match="Solve again"):
            restore_tariff(problem, damaged, free)


def test_it_can_be_cancelled_while_optimising():
    def cancel(done, _doing):
        if 0.5 < done < 1:
            raise Cancelled

    problem = build_problem(table_from_frame(FRAME), scenario(DIRECT))
    with pytest.raises(Cancelled):
        fit_tariff(problem, solve_problem(problem, silent), cancel)
