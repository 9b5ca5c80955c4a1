"""What the random test group costs, and how much it should teach."""

from functools import partial

import numpy as np

from renewdesk.analysis.result import Result
from renewdesk.analysis.stress import cost_against
from renewdesk.estimate.curves import curves_for, expected_slope_error
from renewdesk.estimate.result import Z_95
from renewdesk.model.arrays import pick
from renewdesk.model.portfolio import Offer
from renewdesk.model.prices import Prices
from renewdesk.model.progress import Progress
from renewdesk.model.wording import policies
from renewdesk.problem.build import build_problem


def group_findings(result: Result, prices: Prices, progress: Progress) -> list[str]:
    problem = result.problem
    if problem.test_group is None:
        return []
    rows = np.flatnonzero(problem.test_group)
    offer = Offer(problem.portfolio, prices.premium).take(rows)
    findings = [
        f"The test group gives {policies(round(offer.portfolio.total(1.0)))} a random change."
    ]
    error = expected_slope_error(
        offer.probability, offer.seen_change, pick(problem.portfolio.count, rows)
    )
    if np.isfinite(error):
        findings.append(f"It should pin next year's slope to within ±{Z_95 * error:.2f} (95%).")
    else:
        findings.append("Its changes vary too little to measure a slope.")
    # The table already holds the bands.
    whole = problem.scenario.model_copy(update={"test_group": None, "bands": {}})
    curves = None if result.fit is None else partial(curves_for, result.fit)
    cost = cost_against(result, build_problem(problem.table, whole, curves), progress)
    return findings + ([] if cost is None else [f"It costs {cost}."])
