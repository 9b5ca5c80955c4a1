"""What the random test group costs, and how precisely it should estimate the slope."""

from dataclasses import replace

import numpy as np

from renewdesk.analysis.results.result import Result
from renewdesk.analysis.sensitivity.stress import cost_against
from renewdesk.estimate.renewal.fitted_curves import expected_slope_error
from renewdesk.estimate.renewal.result import Z_95
from renewdesk.model.arrays import pick
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.model.wording import policies


def group_findings(result: Result, prices: Prices, progress: Progress) -> list[str]:
    problem = result.problem
    if problem.test_group is None or not problem.test_group.any():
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
        findings.append(
            f"It should estimate next year's slope to within ±{Z_95 * error:.2f} (95%)."
        )
    else:
        findings.append("Its changes vary too little to measure a slope.")
    overrides, allowed = problem.overrides, problem.caps
    if overrides is not None:
        allowed = allowed.pinned(overrides.rows, overrides.premium)
    cost = cost_against(result, replace(problem, allowed=allowed, test_group=None), progress)
    return findings + ([] if cost is None else [f"It costs {cost}."])
