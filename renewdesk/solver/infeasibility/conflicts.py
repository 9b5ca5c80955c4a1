"""Finds the limits that cannot be met together, and the value that each could reach."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from renewdesk.model.arrays import Floats
from renewdesk.model.pricing.objective_and_limits import Limit
from renewdesk.model.progress import Progress
from renewdesk.problem.problem import Problem
from renewdesk.solver.auto import optimise
from renewdesk.solver.core.outcome import Outcome
from renewdesk.solver.core.program import SMALL_PORTFOLIO, build_program
from renewdesk.solver.infeasibility.attainable import attainable_alone, best_attainable
from renewdesk.solver.infeasibility.smallest_conflict import smallest_conflict

_MAX_EXAMINED = 24  # Each costs a solve; this covers a limit on each of two dozen regions.


@dataclass(frozen=True, eq=False)
class Conflict:
    attainable: tuple[float | None, ...]
    premium: Floats | None = None  # Set if the search met every limit after all.
    sides: tuple[str, ...] = ()  # Of a smallest conflict, where one is proved.


def _nearest_if_infeasible(limit: Limit, value_at: Callable[[float], float | None]) -> float | None:
    """The nearest attainable value, if the limit cannot be met."""
    for sign, bound in ((1.0, limit.lowest), (-1.0, limit.highest)):
        value = None if bound is None else value_at(sign)
        if (
            bound is not None
            and value is not None
            and sign * (bound - value) > limit.tolerance(bound)
        ):
            return value
    return None


class _Search:
    def __init__(self, problem: Problem, progress: Progress) -> None:
        self.problem, self.progress = problem, progress
        self.premiums: list[Floats] = []

    def alone(self, limit: Limit) -> float | None:
        return _nearest_if_infeasible(
            limit, lambda sign: attainable_alone(self.problem, limit, sign, self.progress)
        )

    def subject_to(self, limit: Limit, held: list[Limit]) -> float | None:
        reached: list[float] = []

        def value_at(sign: float) -> float | None:
            found = best_attainable(self.problem, limit, sign, held, self.progress)
            if found is None:
                return None
            reached.append(found[0])
            self.premiums.append(found[1])
            return found[0]

        short = _nearest_if_infeasible(limit, value_at)
        if short is None and len(reached) == 2:
            # Both ends are within reach, yet nothing falls between the limit's two bounds.
            below = limit.between(None, limit.highest)
            found = best_attainable(self.problem, limit, 1.0, [*held, below], self.progress)
            return None if found is None else found[0]
        return short

    def suspects(self, held: list[Limit], outcome: Outcome | None) -> list[Limit]:
        """The limits in the infeasibility certificate, by descending weight; empty if feasible."""
        program = build_program(replace(self.problem, limits=tuple(held)))
        outcome = outcome or optimise(program, self.progress)
        if outcome.premium is not None:
            return []
        weights = dict.fromkeys(held, 0.0)
        for source, weight in zip(
            program.sources, outcome.shadow_prices * program.tolerance, strict=True
        ):
            weights[held[source]] += float(weight)
        ranked = sorted(held, key=lambda limit: -weights[limit])
        return (
            ranked if len(ranked) <= 6 else [limit for limit in ranked if weights[limit]] or ranked
        )


def explain(problem: Problem, outcome: Outcome, progress: Progress) -> Conflict:
    """Finds the limits at fault when no premiums are feasible, and what each can attain."""
    narrow = sum(limit.is_narrow for limit in problem.limits)
    if narrow > 1 and not outcome.impossible and len(problem.portfolio) > SMALL_PORTFOLIO:
        # Each limit would be examined with the other narrow ones held, which is as hard again.
        return Conflict((None,) * len(problem.limits))
    search = _Search(problem, progress)
    values = {limit: search.alone(limit) for limit in problem.limits}
    dropped = [limit for limit in problem.limits if values[limit] is not None]
    held = [limit for limit in problem.limits if values[limit] is None]
    sides: tuple[str, ...] = ()
    if outcome.impossible:
        sides = smallest_conflict(problem, outcome, next(iter(dropped), None), progress)
    for _ in range(_MAX_EXAMINED):
        suspects = search.suspects(held, None if dropped else outcome)
        if not suspects:
            break
        for limit in suspects[:_MAX_EXAMINED]:
            values[limit] = search.subject_to(
                limit, [other for other in held if other is not limit]
            )
        at_fault = [limit for limit in suspects if values[limit] is not None]
        held.remove((at_fault or suspects)[0])
        if at_fault or search.premiums:
            break
        dropped.append(suspects[0])  # More than one conflict: set this limit aside and go on.
    for limit in dropped[:_MAX_EXAMINED] if held else ():
        subject_to = search.subject_to(limit, held)
        if values[limit] is None and subject_to is not None:
            # It is feasible alone, so the limits that prevent it are at fault too.
            together = [*held, limit]
            for other in search.suspects(together, None)[:_MAX_EXAMINED]:
                if other is not limit and values[other] is None:
                    rest = [kept for kept in together if kept is not other]
                    values[other] = search.subject_to(other, rest)
        values[limit] = values[limit] if subject_to is None else subject_to
    whole = build_program(problem)
    met = (
        premium
        for premium in search.premiums
        if whole.meets(whole.slack(whole.values(premium)[1:]))
    )
    return Conflict(tuple(values.values()), next(met, None), sides)
