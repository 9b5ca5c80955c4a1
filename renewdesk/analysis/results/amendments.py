"""What the amendments of a held plan change: who is affected, the money, and the limits."""

import numpy as np

from renewdesk.analysis.exhibits.exhibit import (
    Alert,
    Exhibit,
    Figure,
    Row,
    Style,
    amount_text,
    formatted,
    growth,
    is_negligible,
    summary_label,
)
from renewdesk.analysis.results.result import Result
from renewdesk.data.ids import id_column
from renewdesk.model.pricing.measures import PROFIT, RETENTION, VOLUME
from renewdesk.model.pricing.solution import LimitCheck, Prices
from renewdesk.model.wording import first_few, policies, shortened
from renewdesk.scenario.paths import SETTINGS

FOR_LIMITS = "Moved until the limits hold"
_MAX_LISTED = 500


def compared(result: Result) -> tuple[Prices, Prices, bool]:
    """The plan before and now, and whether these are of a tariff that is not delivered."""
    amended, prices, tariff = result.amended, result.prices, result.tariff
    assert amended is not None
    assert prices is not None
    only_the_tariff = np.array_equal(amended.before.premium, prices.premium) and amended.places
    if only_the_tariff and tariff and amended.tariff_before and not result.delivers_tariff:
        return amended.tariff_before, tariff.prices, True
    return amended.before, prices, False


def _requirement(check: LimitCheck) -> str:
    limit = check.limit
    too_low = limit.minimum is not None and check.value < limit.minimum
    bound, value = (limit.minimum if too_low else limit.maximum) or 0.0, check.value
    shown = [formatted(Figure(number, limit.measure.unit)) for number in (value, bound)]
    if shown[0] == shown[1]:
        return f"{limit.name} (just {'under' if too_low else 'over'} {shown[1]})"
    return f"{limit.name} ({shown[0]}, against {'at least' if too_low else 'at most'} {shown[1]})"


def missed_limits(result: Result, prices: Prices) -> list[str]:
    """Each limit or rule that these prices break, with its value."""
    missed = [_requirement(check) for check in prices.checks if not check.met]
    missed += [] if prices.within_bounds else ["the caps"]
    if result.tariff is not None and prices is result.tariff.prices and result.tariff.too_far:
        missed.append(f"'{SETTINGS.tariff.beyond_caps.declared.label}'")
    return missed


def limits_sentence(result: Result, prices: Prices) -> str:
    if missed := missed_limits(result, prices):
        return f"No longer met: {first_few(missed, 3)}."
    return "Every limit is still met." if prices.checks else ""


def missed_sentence(result: Result) -> str:
    """What a held plan breaks, or else its amended tariff; empty if all is met."""
    amended, prices, tariff = result.amended, result.prices, result.tariff
    if amended is None or prices is None:
        return ""
    if missed_limits(result, prices):
        return limits_sentence(result, prices)
    if tariff and amended.places and (missed := missed_limits(result, tariff.prices)):
        return f"Not met by the tariff, which is not delivered: {first_few(missed, 3)}."
    return ""


def difference_sentence(result: Result) -> str:
    before, after, aside = compared(result)
    moved, portfolio = before.premium != after.premium, result.problem.portfolio
    if not moved.any():
        return "No premium differs from the plan before."
    change = after.premium[moved] / before.premium[moved] - 1
    low, high = (formatted(Figure(float(end), "change")) for end in (change.min(), change.max()))
    money = []
    for measure in (VOLUME, PROFIT):
        if measure.key in after.figures:
            gain = after.figures[measure.key] - before.figures[measure.key]
            size, name = amount_text(gain, "money", result.currency), summary_label(measure.label)
            way = f"{'rises' if gain > 0 else 'falls'} by {size}"
            name = name.removeprefix("Expected ").lower()
            money.append(f"{name} {'stays' if is_negligible(gain, 'money') else way}")
    return (
        f"Against the plan before, the {'tariff ' if aside else ''}premium of "
        f"{policies(round(portfolio.total(1.0 * moved)))} changes, by "
        f"{low if low == high else f'{low} to {high}'}: {' and '.join(money)}."
        + (" The individual premiums, which are delivered, stay." if aside else "")
    )


def amendment_sentence(result: Result) -> str:
    """Empty unless the plan is held."""
    hold = result.problem.scenario.hold
    if result.amended is None or hold is None:
        return ""
    names = first_few([shortened(entry.name, 40) for entry in hold.amendments], 3)
    start = f"The plan is held and amended ({names})." if names else "The plan is held."
    return f"{start} {difference_sentence(result)}"


def amendments_exhibit(result: Result) -> Exhibit:
    """One row per amendment, in their order."""
    problem, amended, hold = result.problem, result.amended, result.problem.scenario.hold
    assert amended is not None
    assert hold is not None
    overrides, rows = problem.overrides, list[Row]()
    entries = {given.policy.strip(): at for at, given in enumerate(problem.scenario.every_override)}
    positions = {} if overrides is None else dict(zip(overrides.entry, overrides.rows, strict=True))
    for at, entry in enumerate(hold.amendments):
        reason = entry.reason or (FOR_LIMITS if entry.for_limits else "")
        style: Style = "premium"
        if amended.tariff is not None and at in amended.places:
            place, style = amended.places[at], "number"
            was, count = amended.tariff.values[place], amended.tariff.tariff.exposure[place]
        elif (row := positions.get(entries[(entry.policy or "").strip()])) is not None:
            was, count = amended.before.premium[row], problem.portfolio.take(row[None]).total(1.0)
        else:
            rows.append((entry.name, None, None, None, Figure(0, "count"), reason))
            continue
        now = entry.premium or entry.value or 0.0
        figures = Figure(float(was), style), Figure(now, style), growth(now, float(was))
        rows.append((entry.name, *figures, Figure(float(count), "count"), reason))
    headers = "Amended", "Was", "Now", "Change", "Policies", "Reason"
    return Exhibit("Amendments", headers, tuple(rows))


def difference_exhibit(result: Result) -> Exhibit:
    """The main figures, and each limit that is or was missed."""
    before, after, aside = compared(result)

    def row(name: str, was: float, now: float, unit: Style, state: str = "") -> Row:
        apart = Figure(now - was, "points" if unit == "rate" else "gain")
        return name, Figure(was, unit), Figure(now, unit), apart, state

    rows = [
        row(summary_label(m.label), before.figures[m.key], after.figures[m.key], m.unit)
        for m in (VOLUME, PROFIT, RETENTION)
        if m.key in after.figures
    ]
    for was, now in zip(before.checks, after.checks, strict=True):
        if not (was.met and now.met):
            state = "Met" if now.met else Alert("No longer met" if was.met else "Not met")
            name, unit = f"Limit: {now.limit.name}", now.limit.measure.unit
            rows.append(row(name, was.value, now.value, unit, state))
    headers = "Figure", "Plan before", "Amended", "Difference", "State"
    title = f"{'The tariff a' if aside else 'A'}gainst the plan before"
    exhibit = Exhibit(title, headers, tuple(rows))
    return exhibit if any(cells[-1] for cells in rows) else exhibit.without("State")


def affected_exhibit(result: Result) -> Exhibit:
    """The policies whose premium changes, the largest difference first."""
    before, after, _ = compared(result)
    problem, apart = result.problem, after.premium - before.premium
    moved = np.flatnonzero(apart)
    shown = moved[np.argsort(-np.abs(apart[moved]), kind="stable")[:_MAX_LISTED]]
    ids = id_column(problem.table, problem.scenario.portfolio.id)
    premiums = problem.portfolio.current, before.premium, after.premium
    rows: tuple[Row, ...] = tuple(
        (
            ids.text(at),
            *(Figure(float(premium[at]), "premium") for premium in premiums),
            Figure(float(apart[at]), "gain"),
        )
        for at in shown.tolist()
    )
    rest = len(moved) - len(shown)
    headers = "Policy", "Current premium", "Plan before", "Amended", "Difference"
    return Exhibit(
        "Who is affected", headers, rows, f"{rest:,} more differ by less." if rest else ""
    )
