"""The warning that today's tariff is far from today's premiums, as a misread tariff is."""

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.scenario.sections.tariff import TariffSettings

NOT_REPRODUCED = "Today's tariff does not reproduce today's premiums"
_TYPICAL_ERROR = 0.15  # Individual discounts and a year's indexation usually stay below this.
_GROSS_RATIO, _GROSS_SHARE = 2.0, 0.05  # One misread level affects few policies, but grossly.
_LARGEST_RELATIVITY = 10.0  # A median above this is meant as money.
_WORSE = 1.25  # Relativities are suspect only if their error is this many times a flat premium's.


def _median(values: Floats, count: Floats) -> float:
    order = np.argsort(values)
    below = np.cumsum(count[order])
    return float(values[order[np.searchsorted(below, below[-1] / 2)]])


def _errors(ratio: Floats, count: Floats) -> tuple[float, float]:
    """The median absolute relative error, and the share of gross errors."""
    gross = (ratio > _GROSS_RATIO) | (ratio < 1 / _GROSS_RATIO)
    return _median(np.abs(ratio - 1), count), float(np.average(gross, weights=count))


def reproduction_warning(
    settings: TariffSettings, today: Floats, premium: Floats, count: Floats
) -> str:
    """Empty if the tariff is close enough, or is not meant to reproduce the premiums."""
    tables = (table.values() for table in settings.multipliers.values())
    has_tables = settings.start == "given" and any(v != 1 for values in tables for v in values)
    if settings.start == "inferred" or not (has_tables or settings.formula) or not count.any():
        return ""
    ratio = today / premium
    level = _median(ratio, count)
    # An exported tariff of relativities has a Base near 1.
    has_base = settings.base is not None and not 0.5 < settings.base < 2
    relative = not has_base and level > 0 and _median(today, count) < _LARGEST_RELATIVITY
    typical, gross = _errors(ratio / level if relative else ratio, count)
    most_typical, most_gross = _TYPICAL_ERROR, _GROSS_SHARE
    if relative:  # They may cover only some of the factors behind the premiums.
        flat_typical, flat_gross = _errors(_median(premium, count) / premium, count)
        most_typical = max(most_typical, _WORSE * flat_typical)
        most_gross += _WORSE * flat_gross
    if typical <= most_typical and gross <= most_gross:
        return ""
    if not relative and abs(level - 1) > _TYPICAL_ERROR:
        how = f"it typically gives {level:.3g} times the premium"
    elif typical > most_typical:
        how = f"it differs from half of them by {typical:.0%} or more"
    else:
        how = f"it gives over double or under half the premium for {gross:.0%} of the policies"
    return (
        f"{NOT_REPRODUCED}: {'rescaled, ' if relative else ''}"
        f"{how}. Check Base and the fee, that the values are today's, and that no discount, "
        "loading or percentage is entered as a multiplier."
    )
