"""Tariffs: gains and times on the real portfolio, and 400 multipliers on 50,000 policies."""

import time
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

import renewdesk
from renewdesk.api.run.running import run as solve
from renewdesk.api.run.suggesting import suggestions
from renewdesk.files.frames import table_from_frame
from renewdesk.model.progress import silent
from renewdesk.problem.build import build_problem
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.schema import Scenario
from renewdesk.solver.solve import solve_problem
from renewdesk.tariff.fit.fitting import fit_tariff
from tests.benchmarks.timing import best_of, by_turns, peer_seconds, report
from tests.tariff.books import real_draft, real_frame, real_growth, real_problem, rounded_problem

LEVELS = (3, 4, 5, 6, 8, 10, 12, 16, 20, 26, 30, 40, 50, 70, 100)
GAINS = (
    ("refit", None, None),
    ("refit", 0.05, None),
    ("refit", 0.0, None),
    ("direct", None, 1.6),
    ("direct", 0.05, 1.2),
    ("direct", 0.0, 0.92),
)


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
    report(name, seconds / peer_seconds(), "x price-contour", at_most=target, detail=detail)


def growth(shared, draft):
    """In percent, recomputed from the exported coefficients; and how many policies are capped."""
    tariff = renewdesk.solve(real_frame(shared), draft).summary()["tariff"]
    grown, retention, _ = real_growth(shared, draft, tariff["coefficients"])
    return 100 * grown, f"retention {retention:.4%}, {tariff['capped']:,} capped"


def real_gains(shared):
    for fit, beyond, least in GAINS:
        keys = {} if beyond is None else {"beyond_caps": beyond}
        grown, detail = growth(shared, real_draft(fit=fit, max_move=0.12, **keys))
        name = f"Real portfolio, {fit}, beyond_caps = {beyond}"
        report(name, grown, "% growth", at_least=least, detail=detail)
    draft = real_draft(max_move=0.12, beyond_caps=0.0)
    for least in (1.8, None, 2.0):
        best = renewdesk.suggest(real_frame(shared), draft)[0]
        draft = best["scenario"]
        grown, detail = growth(shared, draft)
        report(f"  and {best['name']}", grown, "% growth", at_least=least, detail=detail)
    for case, least in (("change", 34_000), ("retention", 25_000)):
        problem = rounded_problem(shared, case)
        fitted = fit_tariff(problem, solve_problem(problem, silent))
        gain = fitted.prices.objective - problem.objective.value(problem.portfolio.unchanged())
        name = f"Two decimals, each region's {case} limited"
        report(name, gain, "gained", at_least=least, detail=f"{gain:,.0f}, {fitted.status}")


def real_times(shared):
    def seconds(**keys):
        problem = real_problem(shared, max_move=0.12, **keys)
        individual = solve_problem(problem, silent)
        return best_of(lambda: fit_tariff(problem, individual))

    free, bounded = seconds(), seconds(beyond_caps=0.0)
    detail = f"{bounded:.2f} s against {free:.2f} s"
    report("Direct fit with beyond_caps = 0", bounded / free, "x without", at_most=3, detail=detail)
    draft = real_draft(max_move=0.12, beyond_caps=0.0)
    result = renewdesk.solve(real_frame(shared), draft)
    asking = best_of(lambda: suggestions(draft, result), repeats=2)
    report("Suggestions", asking / bounded, "bounded fits", at_most=30, detail=f"{asking:.1f} s")


def covers(size=50_000):
    """Five covers of 80 multipliers each, against one table of 400. Whole solves, by turns."""
    random = np.random.default_rng(7)
    frame = pd.DataFrame({"zone": random.integers(400, size=size).astype(str)})
    slope = random.normal(0, 0.15, 400)[frame.zone.astype(int)] + random.normal(0, 0.1, size)
    for at in range(5):
        codes = random.integers(80, size=size)
        frame[f"factor {at}"] = codes.astype(str)
        bought = (random.random(size) < 0.7) | (at == 0)
        frame[f"cover {at}"] = bought * np.round(random.lognormal(4.8, 0.4, size), 2)
        slope += random.normal(0, 0.15, 80)[codes]
    frame = frame.assign(premium=frame.filter(like="cover").sum(axis=1), slope=-4 * np.exp(slope))
    five = [
        {"name": str(at), "premium": f"cover {at}", "tariff": {"factors": [f"factor {at}"]}}
        for at in range(5)
    ]
    table = table_from_frame(frame)
    for fit, beyond in (("refit", None), ("direct", None), ("direct", 0.0)):
        rules = {"fit": fit, "lead": "tariff", "max_move": 0.12, "beyond_caps": beyond}
        common = {
            "portfolio": {"premium": "premium"},
            "renewal": {"model": "logistic", "base": 0.88, "slope": "slope"},
            "changes": {"min": -0.05, "max": 0.10},
            "limits": [{"measure": "retention", "min": -0.01, "basis": "shift"}],
        }
        drafts = {"tariff": rules, "covers": five}, {"tariff": rules | {"factors": ["zone"]}}
        solves = [partial(solve, table, parse_scenario(common | draft)) for draft in drafts]
        ours, plain = by_turns(*solves, repeats=3)
        name = f"Five covers, 400 multipliers: {fit}{', no capping' * (beyond is not None)}"
        detail = f"{ours:.2f} s against {plain:.2f} s; {solves[0]().status}"
        report(name, ours / plain, "x one table", at_most=3, detail=detail)


def run() -> None:
    covers()
    shared = Path(__file__).resolve().parents[3] / "shared"
    if shared.is_dir():
        real_gains(shared)
        real_times(shared)
    table = portfolio()
    for fit, target in (("refit", 5), ("direct", 25)):
        name = f"Tariff, 50,000 policies, 400 multipliers: {fit}"
        measure(name, problem_for(table, fit=fit), target)
        measure(f"{name}, 3% moves", problem_for(table, fit=fit, max_move=0.03), target)
        measure(f"{name}, no capping", problem_for(table, fit=fit, beyond_caps=0.0), None)
        measure(f"{name}, two decimals", problem_for(table, fit=fit, digits=2), None)
