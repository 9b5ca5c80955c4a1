"""Refit and direct optimisation of 400 multipliers in 15 factors on 50,000 policies."""

import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from renewdesk.files.frames import table_from_frame
from renewdesk.model.progress import silent
from renewdesk.problem.build import build_problem
from renewdesk.scenario.schema import Scenario
from renewdesk.solver.solve import solve_problem
from renewdesk.tariff.fitting import fit_tariff
from tests.benchmarks.timing import best_of, peer_unit, report
from tests.tariff.books import real_problem

LEVELS = (3, 4, 5, 6, 8, 10, 12, 16, 20, 26, 30, 40, 50, 70, 100)


def portfolio(size=50_000):
    random = np.random.default_rng(4)
    columns, (premium, odds, slope) = {}, random.normal(0, 0.15, (3, size))
    for at, levels in enumerate(LEVELS):
        shares = random.dirichlet(np.full(levels, 4.0))
        codes = random.choice(levels, size, p=shares)
        columns[f"factor {at}"] = np.array([f"level {n}" for n in range(levels)])[codes]
        for total, spread in ((premium, 0.1), (odds, 0.12), (slope, 0.08)):
            total += random.normal(0, spread, levels)[codes]
    columns["premium"] = np.round(600 * np.exp(premium), 2)
    columns["renews"] = 1 / (1 + np.exp(-2.1 - odds))
    columns["slope"] = -4 * np.exp(slope)
    return table_from_frame(pd.DataFrame(columns))


def problem_for(table, **tariff):
    scenario = {
        "portfolio": {"premium": "premium"},
        "renewal": {"model": "logistic", "base": "renews", "slope": "slope"},
        "changes": {"min": -0.05, "max": 0.10},
        "limits": [{"measure": "retention", "min": -0.01, "basis": "shift"}],
        "tariff": {"factors": [f"factor {at}" for at in range(len(LEVELS))], **tariff},
    }
    return build_problem(table, Scenario.model_validate(scenario))


def measure(name, problem, target):
    individual, calls = solve_problem(problem, silent), []
    result = fit_tariff(problem, individual, lambda *_: calls.append(time.perf_counter()))
    seconds = best_of(lambda: fit_tariff(problem, individual), repeats=3)
    silence = max(after - before for before, after in pairwise(calls))
    detail = (
        f"{seconds:.2f} s, {result.status}, keeps {result.kept:.1%}, "
        f"longest wait for progress {silence:.2f} s"
    )
    report(name, seconds / peer_unit(), "peer units", at_most=target, detail=detail)


def real_growth(shared):
    for name, keys in (("12% moves", {"max_move": 0.12}), ("free moves", {})):
        problem = real_problem(shared, **keys)
        book, result = problem.portfolio, fit_tariff(problem, solve_problem(problem, silent))
        before = np.sum(book.current * book.curve.probability(np.zeros(len(book))))
        refit, direct = (
            100 * (fitted.prices.objective / before - 1) for fitted in (result.refit, result)
        )
        detail = f"{direct:.4f}%, {result.status}; the refit gives {refit:.4f}%"
        report(
            f"Real portfolio, direct tariff, {name}: growth",
            direct,
            "%",
            at_least=1.6,
            detail=detail,
        )


def run() -> None:
    shared = Path(__file__).resolve().parents[3] / "shared"
    if shared.is_dir():
        real_growth(shared)
    table = portfolio()
    for fit, target in (("refit", 5), ("direct", 25)):
        name = f"Tariff, 50,000 policies, 400 multipliers: {fit}"
        measure(name, problem_for(table, fit=fit), target)
        measure(f"{name}, 3% moves", problem_for(table, fit=fit, max_move=0.03), target)
