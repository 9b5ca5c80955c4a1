"""Warnings about a fitted tariff."""

import math
from collections.abc import Iterator, Sequence

from renewdesk.model.pricing.allowed_premiums import NOISE
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.wording import first_few, percent
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.sections.tariff import BASE, Fit, TariffSettings
from renewdesk.scenario.words import named
from renewdesk.tariff.results.result import Coefficient, too_far
from renewdesk.tariff.results.uncapped import FAR, Uncapped

_MOSTLY = 0.75  # With a larger share of policies capped, the tariff itself sets few premiums.
_NOTICEABLE = 0.005  # A smaller move is within the noise of a fit.
LARGE_MOVE = 0.25  # Rarely filed in one step.
_KINDS = {"refit": "refitted", "direct": "optimised", "none": "typed"}


def distance_needed(uncapped: Uncapped) -> float:
    """The smallest `beyond_caps` that these premiums satisfy, rounded up to 0.1 points."""
    return math.ceil(1000 * uncapped.furthest) / 1000


def capping_warning(uncapped: Uncapped, settings: TariffSettings) -> list[str]:
    if not uncapped.rests_on_capping:
        return []
    lowest, highest = (
        percent(round(end, 2), signed=True) for end in (uncapped.min_change, uncapped.max_change)
    )
    fix = f"Set {named(SETTINGS.tariff.beyond_caps)} to 5%, or to 0% for no capping at all."
    return [
        f"Before capping, the tariff's changes run from {lowest} to {highest}, and "
        f"{percent(round(uncapped.far_share, 3))} of the policies lie more than "
        f"{100 * FAR:.0f} points beyond their caps. New business and next year's renewal would "
        "meet those premiums. " + ("Type smaller moves." if settings.fit == "none" else fix)
    ]


def tariff_warnings(
    fit: Fit,
    coefficients: tuple[Coefficient, ...],
    prices: Prices,
    uncapped: Uncapped,
    settings: TariffSettings,
    policies: float,
) -> list[str]:
    warnings = capping_warning(uncapped, settings)
    if not warnings and uncapped.capped > _MOSTLY * policies:
        warnings.append(
            f"The caps, not the tariff, set {uncapped.capped / policies:.0%} of the premiums."
        )
    if fit == "direct" and settings.max_move is None:
        warnings += _large_moves(coefficients)
    if fit != "none":
        warnings += _offset_values(coefficients)
    if too_far(uncapped, settings):
        warnings.append(
            f"The {_KINDS[fit]} tariff lies up to {percent(distance_needed(uncapped))} beyond the "
            f"caps, further than {named(SETTINGS.tariff.beyond_caps)} allows."
        )
    if not prices.met:
        broken = first_few([check.limit.name for check in prices.checks if not check.met], 8)
        warnings.append(f"The {_KINDS[fit]} tariff breaks these limits: {broken}.")
    return warnings


def _mean_move(coefficients: Sequence[Coefficient]) -> float:
    """In logarithms, over the policies."""
    policies = sum(c.exposure for c in coefficients)
    return sum(c.exposure * math.log(c.new / c.current) for c in coefficients) / (policies or 1)


def _offset_values(coefficients: tuple[Coefficient, ...]) -> Iterator[str]:
    """Warns where the fit undoes at least half of a typed multiplier's move."""
    if not any(c.typed for c in coefficients) or any(
        min(c.new, c.current) <= 0 for c in coefficients
    ):
        return
    tables: dict[str, list[Coefficient]] = {}
    for coefficient in (c for c in coefficients if c.level is not None):
        tables.setdefault(coefficient.factor, []).append(coefficient)
    free = {name: _mean_move([c for c in table if not c.typed]) for name, table in tables.items()}
    offset = []
    for typed in (c for c in coefficients if c.typed and c.premium_change is not None):
        move = math.log(typed.new / typed.current)
        if typed.level is not None:
            undone = free[typed.factor]
        else:
            own = (table for table in tables.values() if table[0].cover == typed.cover)
            undone = -sum(map(_mean_move, own)) if typed.own_factor == BASE else 0.0
        if abs(move) >= _NOTICEABLE and undone / move >= 0.5:
            changes = (math.expm1(move), typed.premium_change or 0.0)
            moved, premiums = (percent(round(change, 4), signed=True) for change in changes)
            name = ": ".join(filter(None, (typed.factor, typed.level)))
            offset.append(f"'{name}' moves by {moved}, and its premiums by {premiums}")
    if offset:
        yield (
            f"The fit offsets a typed value by moving other coefficients: {first_few(offset, 3)}. "
            "To keep its effect, type or lock the other levels too, or hold the plan and amend it."
        )


def _large_moves(coefficients: tuple[Coefficient, ...]) -> list[str]:
    """Warns of large moves, except in Base, to which `max_move` does not apply."""
    moves = [
        (c.new / c.current - 1, c)
        for c in coefficients
        if c.current and c.own_factor != BASE and not c.typed
    ]
    large = [pair for pair in moves if abs(pair[0]) > LARGE_MOVE + NOISE]
    if not large:
        return []
    move, largest = max(large, key=lambda pair: abs(pair[0]))
    name = largest.factor if largest.level is None else f"{largest.factor}: {largest.level}"
    return [
        f"The optimised tariff moves {len(large):,} of its coefficients by more than "
        f"{LARGE_MOVE:.0%}; '{name}' moves most, by {percent(round(move, 3), signed=True)}. "
        f"Set {named(SETTINGS.tariff.max_move)} to stay nearer today's tariff."
    ]
