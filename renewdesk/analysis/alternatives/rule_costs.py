"""What the limits, the caps, the overrides and the tariff's form cost, each by a fresh solve."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, Row, amount_apart
from renewdesk.analysis.results.headline import difference, limit_label
from renewdesk.analysis.results.result import Result
from renewdesk.model.arrays import PerPolicy
from renewdesk.model.errors import InputError
from renewdesk.model.pricing.measures import PROFIT, VOLUME
from renewdesk.model.pricing.solution import Prices, Solution
from renewdesk.model.progress import Progress, stage
from renewdesk.problem.change_rules import BOUNDS
from renewdesk.problem.problem import Problem
from renewdesk.solver.solve import solve_problem

# Caps are widened, not removed: without any, the curves would be extrapolated too far.
_WIDER = 0.05
_MAX_LIMITS = 6  # Each takes a solve. Beyond these, the limits are costed together.
_Relaxation = tuple[str, str, Problem | None]  # The rule, how it is relaxed, the problem if any.


def _limits(problem: Problem, solution: Solution) -> Iterator[_Relaxation]:
    """The limits of one setting, such as those for each region, are removed together."""
    names, binding = dict[int | None, str](), set[int | None]()
    for limit, shadow_price in zip(problem.limits, solution.shadow_prices, strict=True):
        if limit.cover is not None:  # Individual premiums ignore it.
            continue
        each = None if limit.setting is None else problem.scenario.limits[limit.setting].each
        label = limit_label(limit)
        names.setdefault(
            limit.setting, f"{label.partition(' (')[0]}, each {each}" if each else label
        )
        binding |= {limit.setting} if shadow_price else set()
    for setting in sorted(names, key=lambda setting: setting not in binding)[:_MAX_LIMITS]:
        others = tuple(limit for limit in problem.limits if limit.setting != setting)
        yield f"Limit: {names[setting]}", "Without it", replace(problem, limits=others)
    if len(names) > 1:
        yield "All limits together", "Without them", replace(problem, limits=())


def _bounds(problem: Problem) -> Iterator[_Relaxation]:
    def within(bounds: Mapping[str, PerPolicy]) -> Problem | None:
        with suppress(InputError):
            return problem.with_caps(problem.allowed_within(bounds))
        return None

    given, start = {k: BOUNDS[k] for k in problem.bounds if k in BOUNDS}, problem.portfolio.start
    wider = {
        key: problem.bounds[key] + start * (-_WIDER if bound.lower else _WIDER)
        for key, bound in given.items()
        if bound.is_cap
    }
    if wider:
        yield (
            "The caps",
            f"{100 * _WIDER:g} points wider each way",
            within({**problem.bounds, **wider}),
        )
    for key in (key for key, bound in given.items() if not bound.is_cap):
        yield (
            f"The {key}",
            "Without it",
            within({k: b for k, b in problem.bounds.items() if k != key}),
        )


def _relaxations(problem: Problem, solution: Solution) -> Iterator[_Relaxation]:
    yield from _limits(problem, solution)
    yield from _bounds(problem)
    if not problem.caps.free.all() and not problem.delivers_tariff:
        yield "The steps", "Any rounded premium", replace(problem, allowed=problem.allowed.freed())
    if (overrides := problem.overrides) is not None and overrides.rows.size:
        free = overrides.without
        without = None if free is None else replace(problem, allowed=free)
        yield "The overrides", "Without them", without
    if problem.test_group is not None:
        yield (
            "The test group",
            "Without it",
            replace(problem, test_group=None).with_caps(problem.caps),
        )


def costs_exhibit(result: Result, progress: Progress) -> Exhibit:
    problem, objective, solution = result.problem, result.problem.objective, result.solution
    money = [
        m for m in (VOLUME, PROFIT) if m.label != objective.label and m.key in result.before.figures
    ]
    if result.delivers_tariff:  # Steps do not bind a tariff, so they must not hide a cost.
        problem = replace(problem, allowed=problem.allowed.freed(), caps=problem.caps.freed())
        problem = replace(
            problem, allowed_within=lambda b: result.problem.allowed_within(b).freed()
        )
        if (overrides := problem.overrides) is not None and overrides.without is not None:
            problem = replace(
                problem, overrides=replace(overrides, without=overrides.without.freed())
            )
    if result.delivers_tariff or result.amended or problem.scenario.solver.method != "auto":
        solution = solve_problem(problem, stage(progress, 0.0, 0.1), "auto")

    def row(what: str, how: str, actual: Prices, relaxed: Prices | None) -> Row:
        if relaxed is None:
            return (what, f"{how}: no prices", *[None] * (2 + len(money)))
        return (
            what,
            how,
            amount_apart(objective.sign * (relaxed.objective - actual.objective), objective.unit),
            *(difference(actual.figures[m.key], relaxed.figures[m.key], m.unit) for m in money),
            Figure(relaxed.figures["retention"], "rate"),
        )

    rows: list[Row] = []
    if (optimum := solution.prices) is not None:
        relaxations = list(_relaxations(problem, solution))
        for at, (what, how, relaxed) in enumerate(relaxations):
            solving = stage(
                progress, at / len(relaxations), (at + 1) / len(relaxations), "Costing the rules"
            )
            found = None if relaxed is None else solve_problem(relaxed, solving, "auto").prices
            # Within the optimality gaps, the relaxed problem may seem to do worse.
            margin = abs((solution.bound or 0.0) - optimum.objective)
            if found is not None and abs(found.objective - optimum.objective) <= margin:
                found = optimum
            rows.append(row(what, how, optimum, found))
        if (tariff := result.tariff) is not None and tariff.met:
            rows.append(row("The tariff's form", "Individual premiums", tariff.prices, optimum))
    headers = (
        "Rule",
        "If relaxed",
        "Cost",
        *(f"Effect on {m.key}" for m in money),
        "Retention if relaxed",
    )
    note = (
        f"Cost: the {objective.label.lower()} that the best individual premiums gain when "
        "this one rule is relaxed. Rules overlap, so the costs do not add up."
    )
    if any(limit.cover is not None for limit in problem.limits):
        note += " The cost of the tariff's form includes that of the limits on covers."
    return Exhibit("What each rule costs", headers, tuple(rows), note)
