"""One constraint: bracket its shadow price, dropping each policy once it is decided."""

from dataclasses import dataclass

import numpy as np

from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.progress import Progress
from renewdesk.solver.core.outcome import Outcome
from renewdesk.solver.core.program import Program
from renewdesk.solver.shadow_prices.first_guess import ShadowPriceGuess
from renewdesk.solver.subproblem.best_response import COMPLETE_MENU, Response, respond

_SAMPLE_FROM = 5_000  # Below this, a sample of 600 saves less than it costs.
_ROUNDS = 200  # Only a guard against cycling: the bracket stops on its bound.


@dataclass(frozen=True, eq=False)
class Side:
    """The policies' best premiums at one shadow price, and their sums for the whole book."""

    shadow_price: float
    premium: Floats
    gains: Floats
    shares: Floats
    gain: float
    slack: float
    search_error: float

    def take(self, rows: Ints) -> "Side":
        arrays = self.premium[rows], self.gains[rows], self.shares[rows]
        return Side(self.shadow_price, *arrays, self.gain, self.slack, self.search_error)


def _side(
    program: Program, response: Response, shadow_price: float, gain: float, slack: float
) -> Side:
    """`gain` and `slack` come from the policies that are no longer in `program`."""
    constraint, shares = program.families[0].constraint, response.shares[0]
    if not isinstance(constraint, int):
        shares = np.where(constraint == 0, shares, 0.0)
    gain, slack = gain + float(response.gains.sum()), slack + float(shares.sum())
    return Side(
        shadow_price, response.premium, response.gains, shares, gain, slack, response.search_error
    )


def side_at(program: Program, shadow_price: float, progress: Progress) -> Side:
    """At an infinite shadow price the objective no longer counts."""
    if np.isfinite(shadow_price):
        response = respond(program, np.array([shadow_price]), progress)
    else:
        response = respond(program.without_objective(), np.ones(1), progress)
        response.gains[:] = program.values(response.premium)[0]
    return _side(program, response, shadow_price, 0.0, -float(program.needed[0]))


def _bound(program: Program, side: Side, search_error: float = 0.0) -> float:
    if not np.isfinite(side.shadow_price):
        return np.inf
    total = side.gain + side.search_error + search_error
    return program.bound(total, np.array([side.slack]), np.array([side.shadow_price]))


def solve_one_limit(program: Program, progress: Progress) -> Outcome:
    guess = ShadowPriceGuess(program) if len(program) >= _SAMPLE_FROM else None
    shadow_price = guess.first() if guess else 0.0
    short: Side | None = None
    enough: Side | None = None
    while short is None or enough is None:
        side = side_at(program, shadow_price, progress)
        if side.slack >= -program.tolerance[0]:
            enough = side
            if shadow_price == 0:
                return Outcome(np.zeros(1), _bound(program, side), side.premium, side.gain)
        elif np.isinf(shadow_price):
            proved = program.bound(side.search_error, np.array([side.slack]), np.ones(1)) < 0
            return Outcome(np.ones(1), -np.inf if proved else np.inf)
        else:
            short = side
        if short is None or enough is None:
            # The guess must agree with the test above on which side this is, or it never crosses.
            spare = side.slack + float(program.tolerance[0])
            shadow_price = guess.across(shadow_price, spare) if guess else np.inf
    return close_in(program, short, enough, progress)


def close_in(whole: Program, short: Side, enough: Side, progress: Progress) -> Outcome:
    """The best premiums, given one shadow price that is too low and one that is high enough."""
    program, premium, rows = whole, short.premium.copy(), np.arange(len(whole))
    bound, shadow_price = min((_bound(whole, side), side.shadow_price) for side in (short, enough))
    tolerance, search_error = float(whole.tolerance[0]), 0.0
    smooth = whole.allowed.most_choices > COMPLETE_MENU and len(whole) >= _SAMPLE_FROM
    for turn in range(_ROUNDS):
        undecided = np.flatnonzero(short.premium != enough.premium)
        if len(undecided) < 0.7 * len(rows):
            premium[rows] = short.premium
            search_error += short.search_error + (
                enough.search_error if np.isfinite(enough.shadow_price) else 0.0
            )
            program, rows = program.take(undecided), rows[undecided]
            short, enough = short.take(undecided), enough.take(undecided)
        switched, critical, predicted = _cheapest_switches(short, enough, tolerance)
        if bound - predicted <= whole.close_enough + 2 * (search_error + short.search_error):
            break
        if smooth and turn < 4 and np.isfinite(enough.shadow_price):
            critical = short.shadow_price + (enough.shadow_price - short.shadow_price) * (
                short.slack / (short.slack - enough.slack)
            )
        if not short.shadow_price < critical < enough.shadow_price:
            break
        rest = short.gain - float(short.gains.sum()), short.slack - float(short.shares.sum())
        side = _side(program, respond(program, np.array([critical]), progress), critical, *rest)
        bound, shadow_price = min(
            (bound, shadow_price), (_bound(whole, side, search_error), critical)
        )
        if bound - predicted <= whole.close_enough:
            break
        short, enough = (short, side) if side.slack >= -tolerance else (side, enough)
    else:
        switched = _cheapest_switches(short, enough, tolerance)[0]
    premium[rows] = short.premium
    premium[rows[switched]] = enough.premium[switched]
    gain = short.gain + float((enough.gains[switched] - short.gains[switched]).sum())
    return Outcome(np.array([shadow_price]), bound, premium, gain)


def _cheapest_switches(short: Side, enough: Side, tolerance: float) -> tuple[Ints, float, float]:
    """Who takes the safer premium; the last mover's shadow price; the gain of a partial move."""
    helps, costs = enough.shares - short.shares, short.gains - enough.gains
    movers = np.flatnonzero(helps > 0)
    if not movers.size:  # The two sides differ by the order of summation alone.
        return movers, short.shadow_price, np.inf
    with np.errstate(over="ignore"):
        movers = movers[np.argsort(costs[movers] / helps[movers])]
    slacks = short.slack + np.cumsum(helps[movers])
    count = min(int(np.searchsorted(slacks, -tolerance)), len(movers) - 1) + 1
    critical = float(costs[movers[count - 1]]) / float(helps[movers[count - 1]])
    predicted = (
        short.gain - float(costs[movers[:count]].sum()) + critical * (slacks[count - 1] + tolerance)
    )
    return movers[:count], critical, float(predicted)
