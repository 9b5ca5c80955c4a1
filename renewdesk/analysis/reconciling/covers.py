"""Mistakes in adding up the covers: one is left out, or one without a tariff has another price."""

from collections.abc import Iterator

import numpy as np

from renewdesk.analysis.reconciling.engine import Evidence, Hypothesis, Portion, timing
from renewdesk.analysis.reconciling.levels import everyone, multiplied
from renewdesk.model.arrays import Floats
from renewdesk.scenario.covers import qualified


def missing_covers(evidence: Evidence) -> Iterator[Hypothesis]:
    for cover, portion in evidence.covers.items():
        name = qualified(cover, "Left out")
        text = f"The engine seems to leave the cover {cover} out of the total"
        after = evidence.engine.plus(-portion.final, True)
        yield Hypothesis("missing_cover", name, None, f"{text}.", after, 2)
        before = evidence.engine.plus(-portion.uncapped, False)
        yield Hypothesis("missing_cover", name, None, f"{text}{timing(False)}.", before, 2)


def _charge(cover: str, approved: Floats, amount: float) -> str:
    if np.ptp(approved) < 1e-9:
        price = float(approved[0])
        return f"{price + amount:,.2f} for the cover {cover}, in place of {price:,.2f}"
    return f"{abs(amount):,.2f} {'more' if amount > 0 else 'less'} for the cover {cover}"


def cover_amounts(evidence: Evidence) -> Iterator[Hypothesis]:
    """A fixed amount on a cover whose premium should stay."""
    rating = evidence.engine.rating
    rated = [own.part.cover for own in rating.parts] if rating else []
    for cover, portion in evidence.covers.items():
        if cover in rated or not (bought := portion.final > 0).any():
            continue
        # The amount is what multiplying a premium of 1 adds.
        for found in multiplied(evidence, everyone(evidence), Portion(1.0 * bought, 1.0 * bought)):
            amount = round(float(found.ratios[0]) - 1, 2)
            charge = _charge(cover, portion.final[bought], amount)
            text = f"The engine seems to charge {charge}{timing(found.after_capping)}."
            mistaken = evidence.engine.pinned(bought, found.premium)
            if not found.after_capping:
                mistaken = evidence.engine.plus(amount * bought, False)
            yield Hypothesis("amount", qualified(cover, "Fixed amount"), None, text, mistaken, 2)
