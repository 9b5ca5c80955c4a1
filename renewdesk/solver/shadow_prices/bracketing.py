"""One constraint: brackets its shadow price, dropping each policy whose premium is settled."""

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
class BracketEnd:
    """The policies' best premiums at one shadow price, and their sums for the whole portfolio."""

    shadow_price: float
    premium: Floats
    gains: Floats
    shares: Floats
    gain: float
    slack: float
    search_error: float

    def take(self, rows: Ints) -> "BracketEnd":
        arrays = self.premium[rows], self.gains[rows], self.shares[rows]
        return BracketEnd(self.shadow_price, *arrays, self.gain, self.slack, self.search_error)


def _side(
    program: Program, response: Response, shadow_price: float, gain: float, slack: float
) -> BracketEnd:
    """`gain` and `slack` come from the policies that are no longer in `program`."""
    constraint, shares = program.families[0].constraint, response.shares[0]
    if not isinstance(constraint, int):
        shares = np.where(constraint == 0, shares, 0.0)
    gain, slack = gain + float(response.gains.sum()), slack + float(shares.sum())
    return BracketEnd(
        shadow_price, response.premium, response.gains, shares, gain, slack, response.search_error
    )


def side_at(program: Program, shadow_price: float, progress: Progress) -> BracketEnd:
    """The best premiums at this shadow price. If it is infinite, the objective is ignored."""
    if np.isfinite(shadow_price):
        response = respond(program, np.array([shadow_price]), progress)
    else:
        response = respond(program.without_objective(), np.ones(1), progress)
        response.gains[:] = program.values(response.premium)[0]
    return _side(program, response, shadow_price, 0.0, -float(program.needed[0]))


def _bound(program: Program, side: BracketEnd, search_error: float = 0.0) -> float:
    if not np.isfinite(side.shadow_price):
        return np.inf
    total = side.gain + side.search_error + search_error
    return program.bound(total, np.array([side.slack]), np.array([side.shadow_price]))


def solve_one_limit(program: Program, progress: Progress) -> Outcome:
    guess = ShadowPriceGuess(program) if len(program) >= _SAMPLE_FROM else None
    shadow_price = guess.first() if guess else 0.0
    infeasible: BracketEnd | None = None
    feasible: BracketEnd | None = None
    while infeasible is None or feasible is None:
        side = side_at(program, shadow_price, progress)
        if side.slack >= -program.tolerance[0]:
            feasible = side
            if shadow_price == 0:
                return Outcome(np.zeros(1), _bound(program, side), side.premium, side.gain)
        elif np.isinf(shadow_price):
            proved = program.bound(side.search_error, np.array([side.slack]), np.ones(1)) < 0
            return Outcome(np.ones(1), -np.inf if proved else np.inf)
        else:
            infeasible = side
        if infeasible is None or feasible is None:
            # The guess must agree with the test above on which side this is, or it never crosses.
            surplus = side.slack + float(program.tolerance[0])
            shadow_price = guess.across(shadow_price, surplus) if guess else np.inf
    return narrow_bracket(program, infeasible, feasible, progress)


def narrow_bracket(
    whole: Program, infeasible: BracketEnd, feasible: BracketEnd, progress: Progress
) -> Outcome:
    """The best premiums, found by narrowing the bracket between these two ends."""
    program, premium, rows = whole, infeasible.premium.copy(), np.arange(len(whole))
    bound, shadow_price = min(
        (_bound(whole, side), side.shadow_price) for side in (infeasible, feasible)
    )
    tolerance, search_error = float(whole.tolerance[0]), 0.0
    smooth = whole.allowed.max_choices > COMPLETE_MENU and len(whole) >= _SAMPLE_FROM
    for turn in range(_ROUNDS):
        marginal = np.flatnonzero(infeasible.premium != feasible.premium)
        if len(marginal) < 0.7 * len(rows):
            premium[rows] = infeasible.premium
            search_error += infeasible.search_error + (
                feasible.search_error if np.isfinite(feasible.shadow_price) else 0.0
            )
            program, rows = program.take(marginal), rows[marginal]
            infeasible, feasible = infeasible.take(marginal), feasible.take(marginal)
        switched, critical, predicted = _cheapest_switches(infeasible, feasible, tolerance)
        if bound - predicted <= whole.objective_tolerance + 2 * (
            search_error + infeasible.search_error
        ):
            break
        if smooth and turn < 4 and np.isfinite(feasible.shadow_price):
            critical = infeasible.shadow_price + (
                feasible.shadow_price - infeasible.shadow_price
            ) * (infeasible.slack / (infeasible.slack - feasible.slack))
        if not infeasible.shadow_price < critical < feasible.shadow_price:
            break
        rest = (
            infeasible.gain - float(infeasible.gains.sum()),
            infeasible.slack - float(infeasible.shares.sum()),
        )
        side = _side(program, respond(program, np.array([critical]), progress), critical, *rest)
        bound, shadow_price = min(
            (bound, shadow_price), (_bound(whole, side, search_error), critical)
        )
        if bound - predicted <= whole.objective_tolerance:
            break
        infeasible, feasible = (infeasible, side) if side.slack >= -tolerance else (side, feasible)
    else:
        switched = _cheapest_switches(infeasible, feasible, tolerance)[0]
    premium[rows] = infeasible.premium
    premium[rows[switched]] = feasible.premium[switched]
    gain = infeasible.gain + float((feasible.gains[switched] - infeasible.gains[switched]).sum())
    return Outcome(np.array([shadow_price]), bound, premium, gain)


def _cheapest_switches(
    infeasible: BracketEnd, feasible: BracketEnd, tolerance: float
) -> tuple[Ints, float, float]:
    """Moves policies to their feasible-end premium, cheapest first, until the constraint holds.

    Returns those policies, the last one's break-even shadow price, and the objective if that last
    move could be fractional.
    """
    effects, costs = feasible.shares - infeasible.shares, infeasible.gains - feasible.gains
    movers = np.flatnonzero(effects > 0)
    if not movers.size:  # The two sides differ by the order of summation alone.
        return movers, infeasible.shadow_price, np.inf
    with np.errstate(over="ignore"):
        movers = movers[np.argsort(costs[movers] / effects[movers])]
    slacks = infeasible.slack + np.cumsum(effects[movers])
    count = min(int(np.searchsorted(slacks, -tolerance)), len(movers) - 1) + 1
    critical = float(costs[movers[count - 1]]) / float(effects[movers[count - 1]])
    predicted = (
        infeasible.gain
        - float(costs[movers[:count]].sum())
        + critical * (slacks[count - 1] + tolerance)
    )
    return movers[:count], critical, float(predicted)
