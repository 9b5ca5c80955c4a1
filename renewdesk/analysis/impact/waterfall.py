"""One policy's premium step by step: today, ageing, each factor, capping and rounding."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, Row, formatted
from renewdesk.analysis.impact.breakdown import policy_name
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.scenario.covers import qualified
from renewdesk.tariff.approved_tariff import frozen_form, of_cover
from renewdesk.tariff.structure.parts import Part, rated_parts

_NOISE = 1e-9  # Relative. A smaller step is no step.


class Step(NamedTuple):
    name: str
    level: str
    amount: float
    always: bool = False  # It is listed even where it changes nothing.


def waterfall_exhibit(result: Result, prices: Prices, position: int) -> Exhibit:
    """The first row is today's premium and the last the new one. The changes between add up."""
    problem, premium = result.problem, float(prices.premium[position])
    current, start = (
        float(p[position]) for p in (problem.portfolio.current, problem.portfolio.start)
    )
    unaged = start if problem.unaged is None else float(problem.unaged[position])
    steps = [Step("Starting premium", "", unaged - current), Step("Ageing", "", start - unaged)]
    notes: list[str] = []
    if problem.set_aside[position]:
        drawn = problem.test_group is not None and problem.test_group[position]
        steps.append(Step("Test group" if drawn else "Override", "", premium - start, True))
    elif result.tariff is not None and prices is result.tariff.prices:
        steps += _tariff_steps(result, position, notes)
        uncapped, allowed = float(result.tariff.uncapped.premium[position]), problem.allowed
        capped = float(np.clip(uncapped, allowed.lower[position], allowed.upper[position]))
        steps += [Step("Capping", "", capped - uncapped), Step("Rounding", "", premium - capped)]
    else:
        steps.append(Step("Its own change", "", premium - start, True))
    rows: list[Row] = [("Today", "", None, Figure(current, "premium"))]
    total = current
    for name, level, amount, always in steps:
        total += amount
        if always or abs(amount) > _NOISE * current:
            rows.append((name, level, Figure(amount, "gain"), Figure(total, "premium")))
    rows.append(("New premium", "", Figure(premium - current, "gain"), Figure(premium, "premium")))
    title = f"The premium of policy {policy_name(problem, position)}"
    headers = "Step", "Level", "Change", "Premium"
    return Exhibit(title, headers, tuple(rows), " ".join(notes), has_total=True)


def _tariff_steps(result: Result, position: int, notes: list[str]) -> Iterator[Step]:
    problem, rows = result.problem, np.array([position])
    covers, start = [cover.take(rows) for cover in problem.covers], problem.portfolio.start[rows]
    table = problem.table.take(rows)
    for part in rated_parts(table, problem.scenario, start, covers, problem.ageing):
        yield from _part_steps(result, part, len(covers) > 1, notes)


def _part_steps(result: Result, part: Part, named: bool, notes: list[str]) -> Iterator[Step]:
    """Each block of coefficients takes its new values in turn."""
    assert result.tariff is not None
    every = [(c.factor, c.level, c.current, c.new) for c in result.tariff.coefficients]
    form, values, new = frozen_form(part.table, part.settings, of_cover(every, part.cover))
    cover, start = part.cover if named else None, float(part.start[0])
    today = before = float(form.tariff(values)[0])
    deviation = start / today if part.settings.keep_deviation else 1.0
    yield Step(qualified(cover, "Deviation dropped"), "", deviation * today - start)
    for block in form.blocks:
        values[block.span] = new[block.span]
        after = float(form.tariff(values)[0])
        level = "" if block.codes is None else block.levels[block.codes[0]] or ""
        yield Step(qualified(cover, block.name), level, deviation * (after - before), True)
        before = after
    if abs(deviation - 1) > 0.0005 and today > 0.1 * start:
        was, now = (formatted(Figure(value, "premium")) for value in (today, before))
        notes.append(
            f"{f'For {cover}, the' if cover else 'The'} coefficients alone give {was} today and "
            f"{now} now. The policy keeps its deviation of "
            f"{formatted(Figure(deviation - 1, 'change'))} from them."
        )
