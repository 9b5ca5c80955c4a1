"""Holds a plan, and evaluates it with its amendments. Nothing here optimises."""

from collections.abc import Iterator
from dataclasses import replace

from renewdesk.analysis.results.result import Amended, Result
from renewdesk.model.arrays import Floats
from renewdesk.model.errors import Fault, InputError, setting_error
from renewdesk.model.pricing.held_plan import HeldPlan, fingerprint
from renewdesk.model.pricing.solution import Prices, Solution
from renewdesk.model.progress import Progress
from renewdesk.problem.problem import Problem
from renewdesk.scenario.sections.hold import HoldSettings
from renewdesk.solver.core.verification import verify
from renewdesk.tariff.amended_tariff import HeldTariff, no_longer_fits
from renewdesk.tariff.results.result import TariffResult


def held_plan(result: Result) -> HeldPlan:
    """A result's prices. For one that is held already, those before its amendments."""
    if result.amended is not None:
        return result.amended.plan
    problem, solution, tariff = result.problem, result.solution, result.tariff
    names = (limit.name for limit in problem.limits)
    return HeldPlan(
        fingerprint(problem.portfolio.current),
        solution.prices.premium if solution.prices else None,
        tariff.prices.premium if tariff else None,
        tuple((c.factor, c.level, c.current, c.new) for c in tariff.coefficients) if tariff else (),
        dict(zip(names, solution.shadow_prices, strict=False)),
    )


def plan_to_hold(unamended: Result, settings: HoldSettings) -> HeldPlan:
    """For a scenario whose held prices are not at hand, so that it was solved for them."""
    if not unamended.solved:
        message = "No prices meet the limits, so there is no plan to hold."
        raise setting_error("hold", message, "Optimise again, and relax a limit.")
    plan = held_plan(unamended)
    if settings.sha256 not in (None, plan.sha256):
        message = "The held prices are not at hand, and solving the scenario gives other ones."
        fix = "Open the workbook or the project that has them, or optimise again."
        raise setting_error("hold.sha256", message, fix)
    return plan


def _faults(settings: HoldSettings, has_tariff: bool) -> Iterator[Fault]:
    for at, entry in enumerate(settings.amendments):
        setting, given = f"hold.amendments.{at}", entry.model_dump(exclude_none=True).keys()
        keys = given - {"reason", "for_limits"}
        if keys != {"policy", "premium"} and keys - {"level", "cover"} != {"factor", "value"}:
            fix = "Give a policy and its premium, or a factor, any level, and a value."
            yield Fault("This amendment does not say what changes.", fix, setting=setting)
        elif entry.factor is not None and not has_tariff:
            fix = "Use the tariff again, or remove the amendment."
            yield Fault(f"'{entry.name}' is amended, but there is no tariff.", fix, setting=setting)


def amend(
    problem: Problem, plan: HeldPlan, earlier: Amended | None = None
) -> tuple[Solution, TariffResult | None, Amended]:
    """`earlier` must come from the same problem, apart from its amendments of coefficients."""
    scenario, current = problem.scenario, problem.portfolio.current
    assert scenario.hold is not None
    if faults := list(_faults(scenario.hold, scenario.tariff is not None)):
        raise InputError(faults)
    sizes = {len(premium) for premium in (plan.individual, plan.by_tariff) if premium is not None}
    if earlier is None and (sizes != {len(current)} or plan.portfolio != fingerprint(current)):
        raise no_longer_fits("the portfolio")
    solution = Solution("unsolved", scenario.solver.method)
    if plan.individual is not None:
        shadow_prices = tuple(plan.shadow_prices.get(limit.name, 0.0) for limit in problem.limits)
        prices = verify(problem, _with_overrides(problem, plan.individual))
        solution = Solution("amended", solution.method, prices, shadow_prices=shadow_prices)
    elif not problem.delivers_tariff:
        raise no_longer_fits("the choice of premiums to deliver")
    held, tariff, places = None, None, dict[int, int]()
    if scenario.tariff is not None:
        held = earlier.tariff if earlier and earlier.tariff else HeldTariff.of(problem, plan)
        values, places = held.amended(scenario.hold.amendments)
        tariff = held.result(problem, values, plan.individual)
    if earlier is not None:
        return solution, tariff, replace(earlier, places=places)
    shares = None if held is None else held.tariff.form.shares(held.values)
    individual, by_tariff = (
        _before(problem, plan.individual),
        _before(problem, plan.by_tariff, shares),
    )
    before = by_tariff if problem.delivers_tariff else individual
    if before is None:
        raise no_longer_fits("the tariff")
    return solution, tariff, Amended(plan, before, by_tariff, held, places)


def _with_overrides(problem: Problem, held: Floats) -> Floats:
    premium = held.copy()
    if problem.overrides is not None:
        premium[problem.overrides.rows] = problem.overrides.premium
    return premium


def _before(
    problem: Problem, premium: Floats | None, shares: Floats | None = None
) -> Prices | None:
    # The amended premiums are pinned in the problem, and are no bound on the plan before.
    return (
        None if premium is None else replace(verify(problem, premium, shares), within_bounds=True)
    )


def can_move_base(result: Result) -> bool:
    """Whether a held tariff has a Base, and misses a limit."""
    held, tariff = result.amended and result.amended.tariff, result.tariff
    return bool(held and tariff and held.tariff.form.bases.size and not tariff.met)


def bases_for_limits(result: Result, progress: Progress) -> dict[str | None, float]:
    """By cover, the nearest Base with which a held tariff meets every limit; empty if none do."""
    held, tariff = result.amended.tariff if result.amended else None, result.tariff
    assert held is not None
    assert tariff is not None
    if (values := held.bases_for_limits(result.problem, tariff.new_values, progress)) is None:
        return {}
    return {tariff.coefficients[at].cover: float(values[at]) for at in held.tariff.form.bases}
