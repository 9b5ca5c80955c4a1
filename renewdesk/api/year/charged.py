"""The premiums that were really charged, and the renewals to expect at them."""

import numpy as np

from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.model.arrays import Floats, Ints, Mask, pick
from renewdesk.model.precision import HALF_A_CENT
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import policies

_FAR = 1.8  # A typical ratio beyond this, or its inverse, suggests instalments or cents.


def charged_premiums(outcomes: Table, column: str, place: Ints, stayed: Mask) -> Floats:
    """For these rows of the outcomes. NaN for a blank, a lapse's 0, and the place −1."""
    charged, known = np.full(len(place), np.nan), np.flatnonzero(place >= 0)
    cells = outcomes.take(place[known])
    amounts = cells.numbers(column, blank=np.nan)
    bad = (amounts < 0) | (amounts > 1e15) | ((amounts == 0) & stayed[known])
    if bad.any():
        fix = "Enter a premium above 0, or leave the cell blank."
        raise cells.error(np.flatnonzero(bad).tolist(), column, "{value} is not a premium.", fix)
    charged[known] = np.where(amounts > 0, amounts, np.nan)
    return charged


def probability_at(priced: Priced, rows: Ints, premium: Floats) -> tuple[Floats, int]:
    """Also how many premiums lie beyond a renewal table, which is never extrapolated."""
    problem = priced.problem
    ends = (problem.bounds.get("table_start", 0.0), problem.bounds.get("table_end", np.inf))
    held = np.minimum(np.maximum(premium, pick(ends[0], rows)), pick(ends[1], rows))
    probability = np.clip(Offer(problem.portfolio.take(rows), held).probability, 0.0, 1.0)
    return probability, int(np.count_nonzero(np.abs(held - premium) > HALF_A_CENT))


def charged_warnings(charged: Floats, approved: Floats, renewed: Floats, beyond: int) -> list[str]:
    unknown, differs = np.isnan(charged), np.abs(charged - approved) > HALF_A_CENT
    notes = []
    if differs.any():
        count = policies(int(differs.sum()))
        notes.append(f"The premium charged differs from the approved one for {count}.")
    if not unknown.all() and abs(np.log(np.nanmedian(charged / approved))) > np.log(_FAR):
        notes.append("Most premiums charged are far from the approved ones. Check their unit.")
    if unknown.any():
        count = policies(int(unknown.sum()))
        text = f"No premium charged is given for {count}, so the approved one stands in."
        if differs.any() and unknown[renewed == 0].all():
            text += " Only renewals have one, which biases the sensitivity."
        notes.append(text)
    if beyond:
        notes.append(
            f"For {policies(beyond)} the premium charged lies beyond the renewal table, so the "
            "probability at the table's end is used."
        )
    return notes
