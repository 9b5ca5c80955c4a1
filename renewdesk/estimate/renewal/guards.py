"""The wording of warnings and errors about a renewal fit."""

from collections.abc import Sequence

from scipy.special import chdtrc

from renewdesk.estimate.glm.design import Regressor
from renewdesk.estimate.renewal.result import Group, Market, RenewalFit, Slope
from renewdesk.model.wording import first_few, percent
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.words import named

# A standard deviation of the changes under one point identifies a slope poorly.
_LITTLE_VARIATION = 0.01
_FEW_EVENTS = 10  # Events per coefficient: the usual rule of thumb.
_RANGE_LEEWAY = 0.005  # Extrapolating by up to half a point is not worth a warning.


def listed(terms: Sequence[Regressor], most: int = 8) -> str:
    return first_few([term.name for term in terms], most, ", ")


def whose(segment: str | None) -> str:
    return "" if segment is None else f" for '{segment}'"


def wrong_sign(fit: RenewalFit) -> tuple[str, str]:
    """What a slope of the wrong sign means, and what to try."""
    wrong = fit.wrong_slopes
    values = ", ".join(f"{slope.value:+.2f}{whose(slope.segment)}" for slope in wrong[:8])
    meaning = (
        f"The slope has the wrong sign ({values}): it says that a higher premium keeps more "
        "customers, and pricing on it would raise everyone to the cap. Usually the increases went "
        "to customers who were more likely to stay anyway."
    )
    if not fit.suggestions:
        return meaning, "Add what drove past price changes as a control, or run a price test."
    tried = ", ".join(
        f"'{suggestion.column}' (to about {suggestion.slope:+.2f})"
        for suggestion in fit.suggestions
    )
    return meaning, f"Add a control. These unused columns move the slope most: {tried}."


def unidentified(slope: Slope) -> tuple[str, str]:
    """Why a slope cannot be used, and what to try."""
    meaning = (
        f"The history cannot identify the slope{whose(slope.segment)}: its standard error is "
        f"{slope.se:,.0f}, so even its sign is noise. There are too few offers, or hardly any "
        "price variation beyond what the controls explain."
    )
    if slope.segment is not None:
        return meaning, "Use credibility, merge the segment with another, or fit one slope for all."
    return meaning, "Use a longer history or fewer controls, or run a price test."


def slope_warnings(slope: Slope, variation: float, unexplained: float) -> list[str]:
    """`variation` is the changes' standard deviation, `unexplained` what controls leave of it."""
    found, which = [], whose(slope.segment)
    if slope.low <= 0 <= slope.high:
        found.append(
            f"The slope{which} is not significantly different from zero: its 95% interval "
            f"runs from {slope.low:+.2f} to {slope.high:+.2f}. Premiums based on it may be far off."
        )
    if variation < _LITTLE_VARIATION:
        found.append(
            f"The history has hardly any price variation{which}: changes differ by about "
            f"{variation:.2%}. A random test group would give more."
        )
    elif unexplained < 0.3 * variation:
        found.append(
            f"The controls are nearly collinear with the price change{which}: they leave only "
            f"{unexplained:.2%} of variation to measure the slope on."
        )
    return found


def noisy_slopes(column: str) -> str:
    return (
        f"The slopes by '{column}' differ by no more than chance would make them. Prices would "
        f"follow that noise, and the gain be overstated. Choose "
        f"{named(SETTINGS.renewal.estimate.shrink)}, or one slope for all."
    )


def held_below_zero(slope: Slope) -> str:
    return (
        f"The slope{whose(slope.segment)} came out above zero, by no more than chance explains. "
        f"It is taken as {slope.value:.2f}, its expected value given that it must be negative."
    )


def market_warnings(market: Market) -> list[str]:
    if not market.value > 0:
        return []
    return [
        f"The market's effect has the wrong sign ({market.value:+.2f}): it says that customers "
        f"stay more, the further their offer lies above '{market.column}'."
    ]


def history_warnings(
    offers: int, renewals: int, coefficients: int, extreme: int, calibration: Sequence[Group]
) -> list[str]:
    found, events = [], min(renewals, offers - renewals)
    if 2 * renewals < offers:
        found.append(
            f"Only {renewals / offers:.0%} of the offers were renewed. "
            "Check that 'lapsed' and 'renewed' are not the wrong way round."
        )
    if events < _FEW_EVENTS * coefficients:
        found.append(
            f"The rarer outcome occurs only {events:,} times, which is few for {coefficients:,} "
            "coefficients. Use fewer controls or a longer history."
        )
    if extreme:
        found.append(
            f"{extreme:,} past offers more than double or halve the premium, and weigh heavily on "
            "the slope. Check whether their cover changed."
        )
    variances = [
        max(group.fitted * (1 - group.fitted), 1e-9) / group.offers for group in calibration
    ]
    chi_squares = [
        (g.observed - g.fitted) ** 2 / s for g, s in zip(calibration, variances, strict=True)
    ]
    # The fit on the other four fifths has an error of its own, which adds a quarter.
    if not calibration:
        found.append("The history is too small to test the fit on held-out offers.")
    elif chdtrc(len(chi_squares), sum(chi_squares) / 1.25) < 0.001:
        found.append(
            "On held-out offers, observed renewal differs from the fit by more than chance. "
            "Try bands in place of linear terms, or other controls."
        )
    return found


def range_warning(fit: RenewalFit, lowest_change: float, highest_change: float) -> str | None:
    """A warning if the allowed changes from the current premium go beyond the history's."""

    def beyond(low: float, high: float) -> bool:
        return lowest_change < low - _RANGE_LEEWAY or highest_change > high + _RANGE_LEEWAY

    def span(low: float, high: float) -> str:
        return " to ".join(percent(round(end, 3), signed=True) for end in (low, high))

    covered = [
        span(low, high) + whose(slope.segment)
        for slope in fit.slopes
        if (low := slope.lowest_change) is not None
        and (high := slope.highest_change) is not None
        and beyond(low, high)
    ]
    if not covered:
        return None
    return (
        f"Changes of {span(lowest_change, highest_change)} are allowed, but the history covers "
        f"only {', '.join(covered[:8])}. Outside that range the curves are extrapolated."
    )
