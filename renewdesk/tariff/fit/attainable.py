"""The extreme value that a tariff can attain for one limit's measure, subject to other limits."""

from collections.abc import Sequence
from dataclasses import replace

from renewdesk.model.arrays import Floats
from renewdesk.model.pricing.objective_and_limits import Limit
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.pricing.solution import LimitCheck
from renewdesk.problem.problem import Problem
from renewdesk.solver.core.program import build_program
from renewdesk.solver.core.verification import verify
from renewdesk.solver.infeasibility.attainable import aimed_at
from renewdesk.tariff.fit.rounding import rounded_by_search
from renewdesk.tariff.fit.scoring import TariffScorer
from renewdesk.tariff.fit.sqp import SqpSolver

MAX_EXAMINED = 6  # Violated limits, the worst first. Each costs a fit of its own.
# Relative to the measure's range. A fit may not find the one tariff at the very extreme.
_RESERVE = 2e-3


def _checks(problem: Problem, scorer: TariffScorer, values: Floats) -> list[LimitCheck]:
    """Each with the problem's own limit, and not its copy with the covers' new shares."""
    prices = verify(problem, scorer.final_premium(values), scorer.tariff.form.shares(values))
    pairs = zip(prices.checks, problem.limits, strict=True)
    return [replace(check, limit=limit) for check, limit in pairs]


def tariff_attainable(
    problem: Problem,
    scorer: TariffScorer,
    values: Floats,
    limit: Limit,
    sign: float,
    held: Sequence[Limit],
) -> tuple[float, Floats] | None:
    """A value near the highest (sign 1) or lowest (−1), and coefficients that reach it."""
    program = build_program(replace(problem, limits=tuple(held)), for_tariff=True)
    ratio, found = limit.before, None
    for _ in range(3 if limit.measure.per else 1):
        aimed = replace(scorer, program=aimed_at(program, limit, sign, ratio))
        sqp = SqpSolver(aimed.unrounded(), values)
        sqp.solve()
        sqp.values = sqp.scorer.tariff.centred(sqp.restore_feasibility().values)
        score = rounded_by_search(aimed, sqp)
        if score.violation:
            break
        values = score.values
        ratio = _checks(replace(problem, limits=(limit,)), scorer, values)[0].value
        found = ratio, values
    if found is None or not scorer.tariff.rules.free.any():
        return found
    low, high = (
        limit.value(Offer(problem.portfolio, end))
        for end in (problem.allowed.lower, problem.allowed.upper)
    )
    return found[0] - sign * _RESERVE * abs(high - low), found[1]


def tariff_conflict(
    problem: Problem, scorer: TariffScorer, values: Floats
) -> tuple[tuple[float | None, ...], Floats | None]:
    """What each violated limit could attain; or coefficients that turn out to be feasible."""
    checks = _checks(problem, scorer, values)
    met = [check.limit for check in checks if check.met]
    violated = [
        (
            check.limit,
            1.0 if check.limit.minimum is not None and check.value < check.limit.minimum else -1.0,
            check.value,
        )
        for check in checks
        if not check.met
    ]

    def violation(entry: tuple[Limit, float, float]) -> float:
        limit, sign, value = entry
        return sign * (((limit.minimum if sign > 0 else limit.maximum) or 0.0) - value) / limit.size

    reached: dict[Limit, float] = {}
    for limit, sign, value in sorted(violated, key=violation, reverse=True)[:MAX_EXAMINED]:
        others = [other for other in problem.limits if other is not limit]
        found = tariff_attainable(problem, scorer, values, limit, sign, others)
        if found is None and len(violated) > 1:
            found = tariff_attainable(problem, scorer, values, limit, sign, met)
        if found is not None and not scorer.score(found[1]).violation:
            return (), found[1]
        if found is not None and violation((limit, sign, found[0])) > 0:
            # Where the others are met, the present coefficients already reach `value`.
            reached[limit] = (
                value if len(violated) == 1 and sign * (value - found[0]) > 0 else found[0]
            )
    return tuple(reached.get(limit) for limit in problem.limits), None
