"""The cost of the overrides, and each proposal's shortfall against the optimum."""

from dataclasses import replace

from renewdesk.analysis.results.result import JudgedProposal, Result
from renewdesk.model.pricing.objective_and_limits import Limit
from renewdesk.model.pricing.solution import LimitCheck
from renewdesk.model.progress import Progress
from renewdesk.problem.problem import Proposal
from renewdesk.solver.core.verification import verify
from renewdesk.solver.solve import solve_problem
from renewdesk.tariff.fit.fitting import fit_tariff


def with_override_cost(result: Result, progress: Progress) -> Result:
    """Adds the overrides' cost: the delivered premiums against those without overrides."""
    problem, overrides = result.problem, result.problem.overrides
    if overrides is None or overrides.without is None:
        return result
    if not overrides.rows.size:
        return replace(result, override_cost=0.0 if result.solved else None)
    without = replace(problem, allowed=overrides.without, overrides=None)
    solution = solve_problem(without, progress)
    prices = solution.prices
    if problem.delivers_tariff:
        tariff = fit_tariff(without, solution, progress)
        prices = tariff.prices if tariff.met else None
    if prices is None:
        return result
    if result.prices is None or not result.solved:
        hint = "Without the overrides, the limits can be met."
        return replace(result, warnings=(*result.warnings, hint))
    cost = problem.objective.sign * (prices.objective - result.prices.objective)
    return replace(result, override_cost=cost)


def _relaxed(check: LimitCheck) -> Limit:
    low, high = check.limit.lowest, check.limit.highest
    return check.limit.between(
        None if low is None else min(low, check.value),
        None if high is None else max(high, check.value),
    )


def judge_proposal(result: Result, proposal: Proposal, progress: Progress) -> JudgedProposal:
    problem, inside = result.problem, result.problem.caps.holds(proposal.premium)
    if (overrides := problem.overrides) is not None:
        # An overridden premium is exempt from the caps in a proposal too.
        inside[overrides.rows] |= proposal.premium[overrides.rows] == overrides.premium
    prices = replace(verify(problem, proposal.premium), within_bounds=bool(inside.all()))
    best = result.solution.prices
    if not all(check.met for check in prices.checks):
        limits = tuple(check.limit if check.met else _relaxed(check) for check in prices.checks)
        best = solve_problem(replace(problem, limits=limits), progress, "auto").prices
    elif problem.scenario.solver.method != "auto" or result.amended is not None:
        best = solve_problem(problem, progress, "auto").prices
    shortfall = (
        None if best is None else problem.objective.sign * (best.objective - prices.objective)
    )
    total = problem.portfolio.total
    unpriced = None if proposal.unpriced is None else total(1.0 * proposal.unpriced)
    return JudgedProposal(proposal.name, prices, total(1.0 * ~inside), shortfall, unpriced)
