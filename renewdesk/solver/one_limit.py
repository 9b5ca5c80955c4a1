"""One condition: close in on its price from both sides, dropping each policy once it is decided."""

from dataclasses import dataclass

import numpy as np

from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.progress import Progress
from renewdesk.solver.outcome import Outcome
from renewdesk.solver.price_guess import PriceGuess
from renewdesk.solver.program import Program
from renewdesk.solver.response import COMPLETE_MENU, Response, respond

_SAMPLE_FROM = 5_000
_ROUNDS = 200


@dataclass(frozen=True, eq=False)
class Side:
    """The policies' best premiums at one price, and what they add up to for the whole book."""

    price: float
    premium: Floats
    gains: Floats
    shares: Floats
    gain: float
    slack: float
    doubt: float

    def take(self, rows: Ints) -> "Side":
        arrays = self.premium[rows], self.gains[rows], self.shares[rows]
        return Side(self.price, *arrays, self.gain, self.slack, self.doubt)


def _side(program: Program, response: Response, price: float, gain: float, slack: float) -> Side:
    """`gain` and `slack` come from the policies that are no longer in `program`."""
    condition, shares = program.families[0].condition, response.shares[0]
    if not isinstance(condition, int):
        shares = np.where(condition == 0, shares, 0.0)
    gain, slack = gain + float(response.gains.sum()), slack + float(shares.sum())
    return Side(price, response.premium, response.gains, shares, gain, slack, response.doubt)


def side_at(program: Program, price: float, progress: Progress) -> Side:
    """At an infinite price the objective no longer counts."""
    if np.isfinite(price):
        response = respond(program, np.array([price]), progress)
    else:
        response = respond(program.without_objective(), np.ones(1), progress)
        response.gains[:] = program.values(response.premium)[0]
    return _side(program, response, price, 0.0, -float(program.needed[0]))


def _bound(program: Program, side: Side, doubt: float = 0.0) -> float:
    if not np.isfinite(side.price):
        return np.inf
    total = side.gain + side.doubt + doubt
    return program.bound(total, np.array([side.slack]), np.array([side.price]))


def solve_one_limit(program: Program, progress: Progress) -> Outcome:
    guess = PriceGuess(program) if len(program) >= _SAMPLE_FROM else None
    price = guess.first() if guess else 0.0
    short: Side | None = None
    enough: Side | None = None
    while short is None or enough is None:
        side = side_at(program, price, progress)
        if side.slack >= -program.leeway[0]:
            enough = side
            if price == 0:
                return Outcome(np.zeros(1), _bound(program, side), side.premium, side.gain)
        elif np.isinf(price):
            proved = program.bound(side.doubt, np.array([side.slack]), np.ones(1)) < 0
            return Outcome(np.ones(1), -np.inf if proved else np.inf)
        else:
            short = side
        if short is None or enough is None:
            # The guess must agree with the test above on which side this is, or it never crosses.
            spare = side.slack + float(program.leeway[0])
            price = guess.across(price, spare) if guess else np.inf
    return close_in(program, short, enough, progress)


def close_in(whole: Program, short: Side, enough: Side, progress: Progress) -> Outcome:
    """The best premiums, given one price that is too low and one that is high enough."""
    program, premium, rows = whole, short.premium.copy(), np.arange(len(whole))
    bound, price = min((_bound(whole, side), side.price) for side in (short, enough))
    leeway, doubt = float(whole.leeway[0]), 0.0
    smooth = whole.allowed.most_choices > COMPLETE_MENU and len(whole) >= _SAMPLE_FROM
    for turn in range(_ROUNDS):
        torn = np.flatnonzero(short.premium != enough.premium)
        if len(torn) < 0.7 * len(rows):
            premium[rows] = short.premium
            doubt += short.doubt + (enough.doubt if np.isfinite(enough.price) else 0.0)
            program, rows = program.take(torn), rows[torn]
            short, enough = short.take(torn), enough.take(torn)
        switched, critical, hoped = _cheapest_switches(short, enough, leeway)
        if bound - hoped <= whole.close_enough + 2 * (doubt + short.doubt):
            break
        if smooth and turn < 4 and np.isfinite(enough.price):
            critical = short.price + (enough.price - short.price) * (
                short.slack / (short.slack - enough.slack)
            )
        if not short.price < critical < enough.price:
            break
        rest = short.gain - float(short.gains.sum()), short.slack - float(short.shares.sum())
        side = _side(program, respond(program, np.array([critical]), progress), critical, *rest)
        bound, price = min((bound, price), (_bound(whole, side, doubt), critical))
        if bound - hoped <= whole.close_enough:
            break
        short, enough = (short, side) if side.slack >= -leeway else (side, enough)
    else:
        switched = _cheapest_switches(short, enough, leeway)[0]
    premium[rows] = short.premium
    premium[rows[switched]] = enough.premium[switched]
    gain = short.gain + float((enough.gains[switched] - short.gains[switched]).sum())
    return Outcome(np.array([price]), bound, premium, gain)


def _cheapest_switches(short: Side, enough: Side, leeway: float) -> tuple[Ints, float, float]:
    """Who moves to the safer premium; the last mover's price; the gain if he could move in part."""
    helps, costs = enough.shares - short.shares, short.gains - enough.gains
    movers = np.flatnonzero(helps > 0)
    if not movers.size:  # The two sides differ by the order of summation alone.
        return movers, short.price, np.inf
    with np.errstate(over="ignore"):
        movers = movers[np.argsort(costs[movers] / helps[movers])]
    slacks = short.slack + np.cumsum(helps[movers])
    count = min(int(np.searchsorted(slacks, -leeway)), len(movers) - 1) + 1
    critical = float(costs[movers[count - 1]]) / float(helps[movers[count - 1]])
    hoped = (
        short.gain - float(costs[movers[:count]].sum()) + critical * (slacks[count - 1] + leeway)
    )
    return movers[:count], critical, float(hoped)
