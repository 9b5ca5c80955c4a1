"""Several constraints: Dantzig–Wolfe column generation, stabilised by the boxstep method."""

from dataclasses import dataclass

import numpy as np

from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.progress import Progress
from renewdesk.solver.core.highs import relax_with_duals
from renewdesk.solver.core.program import SMALL_PORTFOLIO, Program
from renewdesk.solver.shadow_prices.bundles import KEPT_UP_TO, Bundles
from renewdesk.solver.shadow_prices.scan import Scan
from renewdesk.solver.subproblem.best_response import Response, dual_bound, respond

_ITERATIONS = 400  # Only a guard against cycling: the descent stops on its bound.
_SUSPICIOUS = 20.0  # A shadow price this many times the typical one hints at a conflict.
# Beside a shadow price this many times the typical one, the objective is rounding noise.
_LARGEST_RADIUS = 1e13


@dataclass(frozen=True, eq=False)
class Relaxation:
    shadow_prices: Floats
    bound: float
    premium: Floats | None = None  # Close to meeting the constraints; None if they cannot be met.
    # The marginal policies, which are fractional in the master problem.
    marginal: Mask | None = None


def typical_shadow_prices(program: Program) -> tuple[Floats, Floats]:
    """For each constraint: the order of magnitude of its shadow price, and the range of its sum."""
    blocks = (block.values(block.allowed.menu(4)) for _, block in program.blocks(16_384))
    gains, *shares = np.hstack([np.ptp(values, axis=1) for values in blocks])
    ranges = program.slack(shares) + program.needed
    gain_ranges = program.slack([gains] * len(shares)) + program.needed
    gain_ranges = np.where(
        gain_ranges > 1e-9 * gains.sum(), gain_ranges, gains.sum() or program.scale
    )
    ranges = np.maximum(ranges, program.tolerance * 1e6)
    return gain_ranges / ranges, ranges


def proves_infeasible(program: Program, shadow_prices: Floats, progress: Progress) -> bool:
    """Whether no premiums meet the sum of the constraints weighted by these shadow prices."""
    bare = program.without_objective()
    return dual_bound(bare, respond(bare, shadow_prices, progress)) < 0


class _ColumnGeneration:
    """The state of column generation: the column pool, the box and the master's last solution."""

    def __init__(self, program: Program, progress: Progress, near: Floats | None) -> None:
        self.program, self.progress = program, progress
        self.typical, self.ranges = typical_shadow_prices(program)
        progress(0.0, "")
        self.bundles = Bundles(program)
        self.centre, self.radius = np.zeros_like(self.typical), self.typical.copy()
        if near is not None:
            self.centre, self.radius = near, 0.01 * np.maximum(near, self.typical / 10)
        self.best, self.bound, self.search_error = 0, np.inf, 0.0
        self.combination: tuple[Ints, Ints, Floats] | None = None

    def _solve_subproblem(self, shadow_prices: Floats) -> Response:
        # Above that size, `respond` recomputes the columns later, and they must be identical.
        if len(self.program) > KEPT_UP_TO:
            return respond(self.program, shadow_prices, self.progress)
        return Scan(self.program, shadow_prices, self.progress).response

    def _try(self, shadow_prices: Floats) -> tuple[float, Floats]:
        response = self._solve_subproblem(shadow_prices)
        slack = self.bundles.add(response) - self.program.needed
        total = float(response.gains.sum()) + response.search_error
        value = self.program.bound(total, slack, response.shadow_prices)
        if value < self.bound:
            self.best, self.bound = len(self.bundles.iterations) - 1, value
            self.centre, self.search_error = response.shadow_prices, response.search_error
        return value, slack

    def _next_shadow_prices(self) -> tuple[Floats, Mask, float] | None:
        """Solves the restricted master problem.

        Returns its duals, which of them the box constrains, and the predicted bound.
        """
        program, bundles = self.program, self.bundles
        choice, iterations = bundles.choice(self.best)
        slack = bundles.sums(self.best) - program.needed + program.tolerance
        lowest, highest = np.maximum(self.centre - self.radius, 0), self.centre + self.radius
        found = relax_with_duals(choice, slack, lowest, highest, self.ranges)
        if found is None:
            return None
        weights, shadow_prices = found
        used = weights > 1e-9
        bundles.mark_used(iterations[used], choice.owner[used])
        self.combination = _convex_combination(
            bundles.count, self.best, iterations[used], choice.owner[used], weights[used]
        )
        slack += choice.effects @ weights
        at_top, at_bottom = (
            shadow_prices >= highest * (1 - 1e-9),
            shadow_prices <= lowest * (1 + 1e-9),
        )
        boxed = (at_top & (slack < -1e-9 * self.ranges)) | (at_bottom & (lowest > 0) & (slack > 0))
        predicted = (
            bundles.iterations[self.best].gains.sum()
            + choice.gains @ weights
            + shadow_prices @ slack
        )
        return shadow_prices, boxed, float(predicted)

    def run(self, objective_tolerance: float) -> Floats | None:
        """Minimises the dual from the centre. Returns a certificate of infeasibility, or None."""
        nothing = np.zeros(0, dtype=np.intp)
        slack = self._try(self.centre)[1]
        self.combination = _convex_combination(
            self.bundles.count, self.best, nothing, nothing, np.zeros(0)
        )
        if self.program.meets(slack) and not self.centre.any():
            return None
        for _ in range(_ITERATIONS):
            self.progress(len(self.bundles.iterations) / (len(self.bundles.iterations) + 15), "")
            if (found := self._next_shadow_prices()) is None:
                break
            shadow_prices, boxed, predicted = found
            noise = 2 * self.search_error + 4 * float(self.centre @ self.program.tolerance)
            if (predicted_decrease := self.bound - predicted) <= objective_tolerance + noise:
                if not boxed.any() or np.max(self.radius / self.typical) > _LARGEST_RADIUS:
                    break
                self.radius = np.where(boxed, self.radius * 8, self.radius)
                continue
            step, before = np.abs(shadow_prices - self.centre), self.bound
            self._resize((before - self._try(shadow_prices)[0]) / predicted_decrease, boxed, step)
            if (
                np.max(shadow_prices / self.typical) > _SUSPICIOUS
                and boxed.any()
                and proves_infeasible(self.program, shadow_prices, self.progress)
            ):
                return shadow_prices
        return None

    def _resize(self, ratio: float, boxed: Mask, step: Floats) -> None:
        """Grows the box where it constrained a successful step, and otherwise shrinks it.

        `ratio` is the actual decrease of the bound divided by the predicted decrease.
        """
        if ratio > 0.1 and boxed.any():
            radius = np.where(boxed, self.radius * (3 if ratio > 0.5 else 1.5), self.radius)
        else:
            radius = np.maximum(self.radius / 2, step / 1.5)
        self.radius = np.maximum(radius, 1e-3 * np.max(radius / self.typical) * self.typical)


def relax_limits(program: Program, progress: Progress, near: Floats | None = None) -> Relaxation:
    """Solves the Lagrangian dual by column generation. `near` is a starting point for it."""
    search = _ColumnGeneration(program, progress, near)
    proof = search.run(
        program.objective_tolerance * (10 if len(program) <= SMALL_PORTFOLIO else 50)
    )
    if proof is not None:
        return Relaxation(proof, -np.inf)
    assert search.combination is not None
    spread = _spread_over_policies(program, search.bundles, search.combination, progress)
    return Relaxation(search.centre, search.bound, *spread)


def _convex_combination(
    count: int, base: int, iterations: Ints, bundles: Ints, weights: Floats
) -> tuple[Ints, Ints, Floats]:
    """Each bundle's convex combination of columns; the remaining weight goes to `base`."""
    rest = 1 - np.bincount(bundles, weights, count)
    left = np.flatnonzero(rest > 1e-9)
    return (
        np.append(iterations, np.full(len(left), base)),
        np.append(bundles, left),
        np.append(weights, rest[left]),
    )


def _spread_over_policies(
    program: Program, bundles: Bundles, combination: tuple[Ints, Ints, Floats], progress: Progress
) -> tuple[Floats, Mask]:
    """Gives each policy its premium from one of its bundle's columns, by their weights."""
    iterations, owners, weights = combination
    # Multiples of the golden ratio fill [0, 1) evenly within any regular subset of the policies.
    uniform = (np.arange(len(program)) * 0.6180339887498949 + 0.5) % 1
    premium, marginal = np.full(len(program), np.nan), np.zeros(len(program), dtype=bool)
    for iteration in np.unique(iterations).tolist():
        share = np.bincount(
            owners[iterations == iteration], weights[iterations == iteration], bundles.count
        )
        rows = np.flatnonzero(share[bundles.of_policy] > 0)
        known, shadow_prices = (
            bundles.iterations[iteration].premium,
            bundles.iterations[iteration].shadow_prices,
        )
        if known is None:
            candidate = respond(program.take(rows), shadow_prices, progress).premium
        else:
            candidate = known[rows]
        marginal[rows] |= (premium[rows] != candidate) & ~np.isnan(premium[rows])
        takes = uniform[rows] >= 0
        premium[rows[takes]] = candidate[takes]
        uniform[rows] -= share[bundles.of_policy[rows]]
    return premium, marginal
