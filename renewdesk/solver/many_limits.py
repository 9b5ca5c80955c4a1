"""Several conditions: column generation, with the prices kept in a box around the best so far."""

from dataclasses import dataclass

import numpy as np

from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.progress import Progress
from renewdesk.solver.bundles import Bundles
from renewdesk.solver.highs import relax_with_prices
from renewdesk.solver.program import Program
from renewdesk.solver.response import dual_bound, respond
from renewdesk.solver.tabulation import responder

_TURNS = 400
_SUSPICIOUS = 20.0  # A price this many times the typical one hints at conditions in conflict.
_HOPELESS = 1e13


@dataclass(frozen=True, eq=False)
class Relaxation:
    prices: Floats
    bound: float
    premium: Floats | None = None  # Close to meeting the conditions; None if they cannot be met.
    torn: Mask | None = None  # The policies that could as well take another premium.


def typical_prices(program: Program) -> tuple[Floats, Floats]:
    """For each condition: a price of the right order, and how far its sum can move."""
    gains, *shares = (np.ptp(own, axis=0) for own in program.values(program.allowed.menu(4)))
    swing = program.slack(shares) + program.needed
    at_stake = program.slack([gains] * len(shares)) + program.needed
    at_stake = np.where(at_stake > 1e-9 * gains.sum(), at_stake, gains.sum() or program.scale)
    swing = np.maximum(swing, program.leeway * 1e6)
    return at_stake / swing, swing


def _impossible(program: Program, prices: Floats, progress: Progress) -> bool:
    """Whether even premiums chosen for these prices alone leave the priced conditions short."""
    bare = program.without_objective()
    return dual_bound(bare, respond(bare, prices, progress)) < 0


def relax_limits(program: Program, progress: Progress) -> Relaxation:
    typical, swing = typical_prices(program)
    bundles = Bundles(program)
    centre, radius = np.zeros_like(typical), typical.copy()
    answer = responder(program, progress)
    response = answer(centre)
    if program.meets(bundles.add(response) - program.needed):
        none = np.zeros(len(program), dtype=bool)
        return Relaxation(centre, dual_bound(program, response), response.premium, none)
    best, bound, doubt = 0, dual_bound(program, response), response.doubt
    nothing = np.zeros(0, dtype=np.intp)
    plan = _plan(bundles.count, best, nothing, nothing, np.zeros(0))
    for turn in range(_TURNS):
        progress(turn / (turn + 15), "")
        choice, turns = bundles.choice(best)
        slack = bundles.sums(best) - program.needed + program.leeway
        lowest, highest = np.maximum(centre - radius, 0), centre + radius
        found = relax_with_prices(choice, slack, lowest, highest, swing)
        if found is None:
            break
        weights, prices = found
        used = weights > 1e-9
        bundles.mark_used(turns[used], choice.owner[used])
        plan = _plan(bundles.count, best, turns[used], choice.owner[used], weights[used])
        slack += choice.effects @ weights
        at_top, at_bottom = prices >= highest * (1 - 1e-9), prices <= lowest * (1 + 1e-9)
        boxed = (at_top & (slack < -1e-9 * swing)) | (at_bottom & (lowest > 0) & (slack > 0))
        hoped = bundles.turns[best].gains.sum() + choice.gains @ weights + prices @ slack
        if bound - hoped <= 10 * program.close_enough + 2 * doubt + 4 * centre @ program.leeway:
            if not boxed.any() or np.max(radius / typical) > _HOPELESS:
                break
            radius = np.where(boxed, radius * 8, radius)
            continue
        response = answer(prices)
        value = program.bound(
            float(response.gains.sum()) + response.doubt,
            bundles.add(response) - program.needed,
            prices,
        )
        step, kept = np.abs(prices - centre), (bound - value) / (bound - hoped)
        if value < bound:
            best, bound, centre, doubt = len(bundles.turns) - 1, value, prices, response.doubt
        if kept > 0.1 and boxed.any():
            radius = np.where(boxed, radius * (3 if kept > 0.5 else 1.5), radius)
        else:
            radius = np.maximum(radius / 2, step / 1.5)
        radius = np.maximum(radius, 1e-3 * np.max(radius / typical) * typical)
        suspicious = np.max(prices / typical) > _SUSPICIOUS and boxed.any()
        if suspicious and _impossible(program, prices, progress):
            return Relaxation(prices, -np.inf)
    return Relaxation(centre, bound, *_spread_over_policies(program, bundles, plan, progress))


def _plan(
    count: int, base: int, turns: Ints, bundles: Ints, weights: Floats
) -> tuple[Ints, Ints, Floats]:
    """Which turns each bundle mixes, with whatever weight is left given to the base turn."""
    rest = 1 - np.bincount(bundles, weights, count)
    left = np.flatnonzero(rest > 1e-9)
    return (
        np.append(turns, np.full(len(left), base)),
        np.append(bundles, left),
        np.append(weights, rest[left]),
    )


def _spread_over_policies(
    program: Program, bundles: Bundles, plan: tuple[Ints, Ints, Floats], progress: Progress
) -> tuple[Floats, Mask]:
    """Gives each policy one of its bundle's answers, in the plan's proportions."""
    turns, owners, weights = plan
    # Multiples of the golden ratio fill [0, 1) evenly within any regular subset of the policies.
    lot = (np.arange(len(program)) * 0.6180339887498949 + 0.5) % 1
    premium, torn = np.full(len(program), np.nan), np.zeros(len(program), dtype=bool)
    for turn in np.unique(turns).tolist():
        share = np.bincount(owners[turns == turn], weights[turns == turn], bundles.count)
        rows = np.flatnonzero(share[bundles.of_policy] > 0)
        known, prices = bundles.turns[turn].premium, bundles.turns[turn].prices
        if known is None:
            answer = respond(program.take(rows), prices, progress).premium
        else:
            answer = known[rows]
        torn[rows] |= (premium[rows] != answer) & ~np.isnan(premium[rows])
        takes = lot[rows] >= 0
        premium[rows[takes]] = answer[takes]
        lot[rows] -= share[bundles.of_policy[rows]]
    return premium, torn
