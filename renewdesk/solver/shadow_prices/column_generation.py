"""Several constraints: column generation, with shadow prices kept in a box around the best."""

from dataclasses import dataclass

import numpy as np

from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.progress import Progress
from renewdesk.solver.core.highs import relax_with_duals
from renewdesk.solver.core.program import SMALL_PORTFOLIO, Program
from renewdesk.solver.shadow_prices.bundles import KEPT_UP_TO, Bundles
from renewdesk.solver.shadow_prices.scan import Scan
from renewdesk.solver.subproblem.best_response import Response, dual_bound, respond

_TURNS = 400  # Only a guard against cycling: the descent stops on its bound.
_SUSPICIOUS = 20.0  # A shadow price this many times the typical one hints at a conflict.
# Beside a shadow price this many times the typical one, the objective is rounding noise.
_HOPELESS = 1e13


@dataclass(frozen=True, eq=False)
class Relaxation:
    shadow_prices: Floats
    bound: float
    premium: Floats | None = None  # Close to meeting the constraints; None if they cannot be met.
    undecided: Mask | None = None  # The policies that could as well take another premium.


def typical_shadow_prices(program: Program) -> tuple[Floats, Floats]:
    """For each constraint: a shadow price of the right order, and how far its sum can move."""
    blocks = (block.values(block.allowed.menu(4)) for _, block in program.blocks(16_384))
    gains, *shares = np.hstack([np.ptp(values, axis=1) for values in blocks])
    swing = program.slack(shares) + program.needed
    at_stake = program.slack([gains] * len(shares)) + program.needed
    at_stake = np.where(at_stake > 1e-9 * gains.sum(), at_stake, gains.sum() or program.scale)
    swing = np.maximum(swing, program.tolerance * 1e6)
    return at_stake / swing, swing


def proves_impossible(program: Program, shadow_prices: Floats, progress: Progress) -> bool:
    """Whether even premiums chosen for these shadow prices alone leave the constraints short."""
    bare = program.without_objective()
    return dual_bound(bare, respond(bare, shadow_prices, progress)) < 0


class _Descent:
    """The shadow prices tried so far, the best of them, and their mix of answers."""

    def __init__(self, program: Program, progress: Progress, near: Floats | None) -> None:
        self.program, self.progress = program, progress
        self.typical, self.swing = typical_shadow_prices(program)
        progress(0.0, "")
        self.bundles = Bundles(program)
        self.centre, self.radius = np.zeros_like(self.typical), self.typical.copy()
        if near is not None:
            self.centre, self.radius = near, 0.01 * np.maximum(near, self.typical / 10)
        self.best, self.bound, self.search_error = 0, np.inf, 0.0
        self.plan: tuple[Ints, Ints, Floats] | None = None

    def _answer(self, shadow_prices: Floats) -> Response:
        # Past that size answers are worked out again by `respond`, and must come out the same.
        if len(self.program) > KEPT_UP_TO:
            return respond(self.program, shadow_prices, self.progress)
        return Scan(self.program, shadow_prices, self.progress).response

    def _try(self, shadow_prices: Floats) -> tuple[float, Floats]:
        response = self._answer(shadow_prices)
        slack = self.bundles.add(response) - self.program.needed
        total = float(response.gains.sum()) + response.search_error
        value = self.program.bound(total, slack, response.shadow_prices)
        if value < self.bound:
            self.best, self.bound = len(self.bundles.turns) - 1, value
            self.centre, self.search_error = response.shadow_prices, response.search_error
        return value, slack

    def _next_shadow_prices(self) -> tuple[Floats, Mask, float] | None:
        """The best shadow prices in the box, those it holds back, and the bound predicted."""
        program, bundles = self.program, self.bundles
        choice, turns = bundles.choice(self.best)
        slack = bundles.sums(self.best) - program.needed + program.tolerance
        lowest, highest = np.maximum(self.centre - self.radius, 0), self.centre + self.radius
        found = relax_with_duals(choice, slack, lowest, highest, self.swing)
        if found is None:
            return None
        weights, shadow_prices = found
        used = weights > 1e-9
        bundles.mark_used(turns[used], choice.owner[used])
        self.plan = _plan(bundles.count, self.best, turns[used], choice.owner[used], weights[used])
        slack += choice.effects @ weights
        at_top, at_bottom = (
            shadow_prices >= highest * (1 - 1e-9),
            shadow_prices <= lowest * (1 + 1e-9),
        )
        boxed = (at_top & (slack < -1e-9 * self.swing)) | (at_bottom & (lowest > 0) & (slack > 0))
        predicted = (
            bundles.turns[self.best].gains.sum() + choice.gains @ weights + shadow_prices @ slack
        )
        return shadow_prices, boxed, float(predicted)

    def run(self, close_enough: float) -> Floats | None:
        """Descends from the centre. Returns shadow prices only if they prove it impossible."""
        nothing = np.zeros(0, dtype=np.intp)
        slack = self._try(self.centre)[1]
        self.plan = _plan(self.bundles.count, self.best, nothing, nothing, np.zeros(0))
        if self.program.meets(slack) and not self.centre.any():
            return None
        for _ in range(_TURNS):
            self.progress(len(self.bundles.turns) / (len(self.bundles.turns) + 15), "")
            if (found := self._next_shadow_prices()) is None:
                break
            shadow_prices, boxed, predicted = found
            noise = 2 * self.search_error + 4 * float(self.centre @ self.program.tolerance)
            if (promised := self.bound - predicted) <= close_enough + noise:
                if not boxed.any() or np.max(self.radius / self.typical) > _HOPELESS:
                    break
                self.radius = np.where(boxed, self.radius * 8, self.radius)
                continue
            step, before = np.abs(shadow_prices - self.centre), self.bound
            self._resize((before - self._try(shadow_prices)[0]) / promised, boxed, step)
            if (
                np.max(shadow_prices / self.typical) > _SUSPICIOUS
                and boxed.any()
                and proves_impossible(self.program, shadow_prices, self.progress)
            ):
                return shadow_prices
        return None

    def _resize(self, kept: float, boxed: Mask, step: Floats) -> None:
        """The box grows where it held back a step that kept its promise, and else shrinks."""
        if kept > 0.1 and boxed.any():
            radius = np.where(boxed, self.radius * (3 if kept > 0.5 else 1.5), self.radius)
        else:
            radius = np.maximum(self.radius / 2, step / 1.5)
        self.radius = np.maximum(radius, 1e-3 * np.max(radius / self.typical) * self.typical)


def relax_limits(program: Program, progress: Progress, near: Floats | None = None) -> Relaxation:
    """`near` are shadow prices thought to be nearly right."""
    descent = _Descent(program, progress, near)
    proof = descent.run(program.close_enough * (10 if len(program) <= SMALL_PORTFOLIO else 50))
    if proof is not None:
        return Relaxation(proof, -np.inf)
    assert descent.plan is not None
    spread = _spread_over_policies(program, descent.bundles, descent.plan, progress)
    return Relaxation(descent.centre, descent.bound, *spread)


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
    premium, undecided = np.full(len(program), np.nan), np.zeros(len(program), dtype=bool)
    for turn in np.unique(turns).tolist():
        share = np.bincount(owners[turns == turn], weights[turns == turn], bundles.count)
        rows = np.flatnonzero(share[bundles.of_policy] > 0)
        known, shadow_prices = bundles.turns[turn].premium, bundles.turns[turn].shadow_prices
        if known is None:
            answer = respond(program.take(rows), shadow_prices, progress).premium
        else:
            answer = known[rows]
        undecided[rows] |= (premium[rows] != answer) & ~np.isnan(premium[rows])
        takes = lot[rows] >= 0
        premium[rows[takes]] = answer[takes]
        lot[rows] -= share[bundles.of_policy[rows]]
    return premium, undecided
