"""A weighted subsample of the portfolio, which estimates the shadow prices cheaply."""

from dataclasses import dataclass

import numpy as np

from renewdesk.model.arrays import Floats, Ints, Mask, spread
from renewdesk.model.pricing.terms import ABOVE_BY
from renewdesk.model.progress import Progress
from renewdesk.solver.core.program import Program
from renewdesk.solver.primal.shortlist import Shortlist
from renewdesk.solver.shadow_prices.smoothed_dual import COOLING, Box, Mix, minimise_smoothed_dual
from renewdesk.solver.subproblem.best_response import COMPLETE_MENU
from renewdesk.solver.subproblem.interval_search import knot_numbers

_POLICIES, _ONE_IN = 500, 200  # At least 500 policies, and at least one in 200.
_EACH = 30  # The expected minimum number of sampled policies under each constraint.
_WIDTH = 11  # Premiums a policy: smoothing blurs the steps between them.
# The temperature, relative to a policy's objective range. It smooths over about one step.
_TEMPERATURE = 0.01
_WIDEST_MARGIN = 0.003  # Relative to a constraint's range, however cheap a wider margin would be.
# A shadow price that outweighs the objective so many times hints at a conflict.
_LARGEST_SHADOW_PRICE = 1e3


def _menu(part: Program) -> Floats:
    allowed = part.allowed
    if allowed.listed is not None and allowed.max_choices <= COMPLETE_MENU:
        return allowed.menu(COMPLETE_MENU)
    knots = knot_numbers(part, [family.term for family in part.families])
    return allowed.premium(np.vstack([allowed.numbers(max(_WIDTH, allowed.longest_list)), *knots]))


@dataclass(frozen=True, eq=False)
class Reach:
    """About how far the gap between two premiums' scores can move with the shadow prices."""

    per_unit: Floats  # Of the distance between them.
    jumps: list[tuple[Floats, Floats]]  # A threshold as a premium, and the gain from crossing it.
    most: Floats
    least: float

    def between(self, row: Ints, one: Floats, other: Floats) -> Floats:
        gain = np.abs(one - other) * self.per_unit.take(row) + self.least
        for edges, jump in self.jumps:
            edge = edges.take(row)
            gain += ((one > edge) != (other > edge)) * jump.take(row)
        return gain


class Sample:
    def __init__(self, program: Program, times_larger: float = 1) -> None:
        self._usual = min(times_larger * max(_POLICIES / len(program), 1 / _ONE_IN), 1.0)
        self.counts = program.sums([np.ones(len(program))] * len(program.families))
        inclusion = np.full(len(program), self._usual)
        for least in program.weights(np.minimum(_EACH / np.maximum(self.counts, 1), 1)):
            np.maximum(inclusion, least, out=inclusion)
        # Policies of a small segment are drawn more often.
        self.oversampling = inclusion / self._usual
        self.uniform = np.random.default_rng(0).random(len(program))
        self._priority = self.uniform / self.oversampling
        allowed, start = program.allowed, program.portfolio.start
        ends = allowed.premium(np.stack([allowed.first, allowed.last]))
        gains, *ranges = (np.abs(values[1] - values[0]) for values in program.values(ends))
        self._span = np.maximum(ends[1] - ends[0], 1e-100)
        self._slopes = [family_range / self._span for family_range in ranges]
        # The mean range of a policy's objective, and the ranges of the constraints' sums.
        self.gain_range = max(float(gains.mean()), program.precision)
        self.ranges = np.maximum(program.sums(ranges), 1e3 * program.tolerance)
        self.sizes = self.ranges / np.maximum(self.counts, 1)
        rows = np.flatnonzero(self.drawn(self._usual))
        premiums = np.sort(_menu(program.take(rows)), axis=0).T
        policy, step = np.nonzero(np.diff(premiums, prepend=-1.0))
        at_start = program.values(start)
        listed = Shortlist.of(program, rows[policy], premiums[policy, step], at_start)
        self._listed = listed.weighted(self.sampling_weight(listed.row, self._usual))
        # Moves from the starting premium vary far less between policies than the shares do.
        self._sums = program.sums(at_start[1:])
        self._temperature = _TEMPERATURE * self.gain_range / self._usual

    def drawn(self, share: float) -> Mask:
        """Selects this share of the policies, and more of small segments.

        Smaller draws are subsets.
        """
        return np.asarray(self._priority < share)

    def sampling_weight(self, rows: Ints, share: float) -> Floats:
        """The inverse of each policy's inclusion probability in `drawn(share)`."""
        return np.asarray(np.maximum(1 / (share * self.oversampling.take(rows)), 1))

    def reach(self, program: Program, radius: Floats) -> Reach:
        per_unit, jumps = np.zeros(len(program)), []
        for family, slope, moved in zip(
            program.families, self._slopes, program.weights(radius), strict=True
        ):
            term = family.term
            if not np.any(moved):
                continue
            if term.above is None:
                per_unit += slope * moved
            else:
                edge = program.portfolio.start * (1 + term.threshold + ABOVE_BY)
                jumps.append((edge, spread(np.abs(term.above) * moved, len(program)).copy()))
        most = sum((jump for _, jump in jumps), per_unit * self._span + program.precision)
        return Reach(per_unit, jumps, most, program.precision)

    def margins(self, shadow_prices: Floats, budget: float) -> Floats:
        """Safety margins for the binding constraints, costing at most `budget` of the objective.

        With them, each policy's best premium is likely to be feasible without a search.
        """
        noise = self.sizes * np.sqrt(self.counts) * (shadow_prices > 0)
        share = budget / max(float(noise @ shadow_prices), 1e-100)
        return np.asarray(np.minimum(noise * share, _WIDEST_MARGIN * self.ranges))

    def correct(self, shadow_prices: Floats, sums: Floats) -> Floats:
        """Calibrates to the portfolio's sums at these shadow prices, and returns the error."""
        # With high shadow prices, the constraints dominate the Lagrangian's scale.
        constraint_scale = float(shadow_prices @ (self.sizes * self.counts)) / len(self.uniform)
        self._temperature = _TEMPERATURE * max(self.gain_range, constraint_scale / 5) / self._usual
        found = Mix.at(self._listed, self._sums, shadow_prices, self._temperature)
        self._sums = self._sums + sums - found.slack
        return sums - found.slack

    def estimate_shadow_prices(
        self, needed: Floats, near: Floats | None, progress: Progress
    ) -> Floats | None:
        """The shadow prices for these right-hand sides; None if the subsample is infeasible."""
        box = Box(np.zeros(len(needed)), _LARGEST_SHADOW_PRICE * self.gain_range / self.sizes)
        found = minimise_smoothed_dual(
            self._listed,
            self._sums - needed,
            box.low if near is None else near,
            box,
            self._temperature * (COOLING if near is None else 1),
            lambda mix: mix.temperature < 2 * self._temperature,
            progress,
        ).shadow_prices
        return None if box.on_boundary(found).any() else found
