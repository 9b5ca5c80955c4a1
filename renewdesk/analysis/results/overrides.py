"""The overridden premiums, and what they cost."""

import numpy as np

from renewdesk.analysis.exhibits.exhibit import (
    Exhibit,
    Figure,
    amount_text,
    growth,
    is_negligible,
    summary_label,
)
from renewdesk.analysis.results.result import Result
from renewdesk.data.ids import id_column
from renewdesk.model.wording import policies
from renewdesk.problem.problem import Problem

MAX_LISTED = 20_000  # The Policies sheet marks every one.


def override_reason(problem: Problem, entry: int) -> str:
    if entry >= 0 and problem.overrides is not None:
        return problem.overrides.given[entry].reason or ""
    changes = problem.scenario.changes
    names = {rule.fixed for rule in (changes, *changes.segments) if rule.fixed}
    return f"From column '{names.pop()}'" if len(names) == 1 else "From a column"


def overrides_sentence(result: Result) -> str:
    """How many premiums are overridden, and at what cost; empty if there are none."""
    problem, overrides, cost = result.problem, result.problem.overrides, result.override_cost
    if overrides is None or not overrides.rows.size:
        return ""
    count = round(problem.portfolio.take(overrides.rows).total(1.0))
    outside = ~problem.caps.take(overrides.rows).holds(overrides.premium)
    beyond = round(problem.portfolio.take(overrides.rows).total(1.0 * outside))
    text = f"{policies(count)} {'has' if count == 1 else 'have'} an overridden premium"
    if not beyond:
        text += "."
    elif count > 1:
        text += f", {beyond:,} of them outside the caps."
    else:
        text += ", outside its caps."
    if result.amended is not None:
        return text
    if cost is None:
        return text + (" Without that, the scenario has no solution." if result.solved else "")
    if is_negligible(cost, problem.objective.unit):
        return f"{text} That costs nothing."
    size = amount_text(cost, problem.objective.unit, result.currency)
    verb = "costs" if cost > 0 else "gains"
    return f"{text} That {verb} {size} of {summary_label(problem.objective.label).lower()}."


def overrides_exhibit(problem: Problem) -> Exhibit:
    """The list of overrides. If it is cut, the largest moves are kept."""
    overrides, portfolio = problem.overrides, problem.portfolio
    assert overrides is not None
    ids, inside = id_column(problem.table, problem.scenario.portfolio.id), problem.caps.holds
    premium = portfolio.start.copy()
    premium[overrides.rows] = overrides.premium
    within, move = inside(premium), np.abs(premium - portfolio.current)
    shown = np.sort(np.lexsort((-move[overrides.rows], overrides.entry < 0))[:MAX_LISTED])
    rows = tuple(
        (
            ids.text(row),
            Figure(float(portfolio.current[row]), "premium"),
            Figure(float(premium[row]), "premium"),
            growth(float(premium[row]), float(portfolio.start[row])),
            "Within" if within[row] else "Outside",
            override_reason(problem, entry),
        )
        for row, entry in zip(
            overrides.rows[shown].tolist(), overrides.entry[shown].tolist(), strict=True
        )
    )
    rest = len(overrides.rows) - len(rows)
    headers = ("Policy", "Current premium", "New premium", "Change", "Caps", "Reason")
    return Exhibit(
        "Overrides",
        headers,
        rows,
        f"{rest:,} more are marked on the Policies sheet." if rest else "",
        priority=tuple((-move[overrides.rows[shown]]).tolist()),
    )
