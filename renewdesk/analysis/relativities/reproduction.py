"""How well today's tariff reproduces today's premiums, and what becomes of the deviations."""

from dataclasses import dataclass

import numpy as np

from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, Row
from renewdesk.analysis.results.result import Result
from renewdesk.estimate.glm.weighted import mean, quantiles
from renewdesk.model.arrays import spread
from renewdesk.model.pricing.allowed_premiums import NOISE
from renewdesk.tariff.approved_tariff import frozen_form, of_cover
from renewdesk.tariff.structure.parts import Part, problem_parts

_RELATIVE = 0.1  # A tariff that gives less than this share of the premiums is not in money.
_KEPT = (
    "Each policy keeps its own deviation from the tariff: its premium moves by new tariff / "
    "today's tariff, and so differs from what the coefficients alone give."
)
_DROPPED = "Deviations are not kept: before capping, the premium is what the new coefficients give."


@dataclass(frozen=True)
class Reproduction:
    """The errors are those of today's tariff against the starting premiums."""

    cover: str | None
    keeps_deviation: bool
    is_given: bool  # Otherwise every multiplier is 1 today, and the errors say nothing.
    is_rescaled: bool  # It has no Base in money, so it is compared at the premiums' level.
    within_1_percent: float  # Shares of the policies.
    within_5_percent: float
    median_error: float
    largest_error: float  # With its sign.


def reproductions(result: Result) -> list[Reproduction]:
    """One for each cover with a tariff, or for the one tariff."""
    return [_reproduction(result, part) for part in problem_parts(result.problem)]


def _reproduction(result: Result, part: Part) -> Reproduction:
    assert result.tariff is not None
    named = [(c.factor, c.level, c.current, c.new) for c in result.tariff.coefficients]
    coefficients = of_cover(named, part.cover)
    form, current, _ = frozen_form(part.table, part.settings, coefficients)
    ratio = form.tariff(current) / part.start
    count = spread(part.own(result.problem.portfolio.count), len(ratio))
    level = float(quantiles(ratio, count, [0.5])[0])
    is_rescaled = 0 < level < _RELATIVE
    error = ratio / (level if is_rescaled else 1.0) - 1
    flat = all(value == 1 for _, name, value, _ in coefficients if name is not None)
    return Reproduction(
        part.cover,
        part.settings.keep_deviation,
        not (flat and is_rescaled and form.multiplicative),
        is_rescaled,
        mean(1.0 * (np.abs(error) <= 0.01 + NOISE), count),
        mean(1.0 * (np.abs(error) <= 0.05 + NOISE), count),
        float(quantiles(np.abs(error), count, [0.5])[0]),
        float(error[np.abs(error).argmax()]),
    )


def reproduction_sentence(found: list[Reproduction]) -> str:
    """For several covers, the share is that of the one that is reproduced worst."""
    given = [own for own in found if own.is_given]
    text = "Today's tariff is not given, so the new coefficients are moves on today's premiums."
    if given:
        worst = min(given, key=lambda own: own.within_5_percent)
        whose = f" of {worst.cover}" if found[1:] else ""
        scaled = ", scaled to their level," if worst.is_rescaled else ""
        text = (
            f"Today's tariff{scaled} is within 5% of today's premium{whose} for "
            f"{np.floor(1000 * worst.within_5_percent) / 1000:.1%} of the policies, and its "
            f"median error is {worst.median_error:.1%}."
        )
    kept = [own.keeps_deviation for own in found]
    if any(kept) and not all(kept):
        dropped = ", ".join(own.cover or "" for own in found if not own.keeps_deviation)
        return f"{text} {_KEPT} That does not hold for {dropped}, where deviations are dropped."
    return f"{text} {_KEPT if all(kept) else _DROPPED}"


def reproduction_exhibit(found: list[Reproduction]) -> Exhibit:
    """Without rows where today's tariff is not given."""
    rows: tuple[Row, ...] = tuple(
        (
            (own.cover or "The premium") + (", rescaled" if own.is_rescaled else ""),
            *(Figure(share, "rate") for share in (own.within_1_percent, own.within_5_percent)),
            Figure(own.median_error, "rate"),
            Figure(own.largest_error, "change"),
            "Kept" if own.keeps_deviation else "Dropped",
        )
        for own in found
        if own.is_given
    )
    headers = "Tariff of", "Within 1%", "Within 5%", "Median error", "Largest error", "Deviations"
    note = "The error is today's tariff / the starting premium − 1."
    return Exhibit("Today's tariff against today's premiums", headers, rows, note)
