"""A weighted sample of the book, which foretells the shadow prices at a fraction of the cost."""

from dataclasses import dataclass

import numpy as np

from renewdesk.model.arrays import Floats, Ints, Mask, spread
from renewdesk.model.pricing.terms import ABOVE_BY
from renewdesk.model.progress import Progress
from renewdesk.solver.core.program import Program
from renewdesk.solver.primal.shortlist import Shortlist
from renewdesk.solver.shadow_prices.smoothed_dual import COOLING, Box, Mix, cool
from renewdesk.solver.subproblem.best_response import COMPLETE_MENU
from renewdesk.solver.subproblem.interval_search import knot_numbers

_POLICIES, _ONE_IN = 500, 200  # At least so many, and this share of a large book.
_EACH = 30  # Policies under each constraint.
_WIDTH = 11  # Premiums a policy: smoothing blurs the steps between them.
_WARM = 0.01  # The temperature, as a share of what a range is worth. It blurs by about a step.
_WIDEST_MARGIN = 0.003  # Of a constraint's swing, however cheap a wider margin would be.
_HOPELESS = 1e3  # A shadow price that outweighs the objective so many times hints at a conflict.


def _menu(part: Program) -> Floats:
    allowed = part.allowed
    if allowed.listed is not None and allowed.most_choices <= COMPLETE_MENU:
        return allowed.menu(COMPLETE_MENU)
    knots = knot_numbers(part, [family.term for family in part.families])
    return allowed.premium(np.vstack([allowed.numbers(max(_WIDTH, allowed.longest_list)), *knots]))


@dataclass(frozen=True, eq=False)
class Reach:
    """About how much one premium's score can gain on another's, as the shadow prices move."""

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
        chance = np.full(len(program), self._usual)
        for least in program.weights(np.minimum(_EACH / np.maximum(self.counts, 1), 1)):
            np.maximum(chance, least, out=chance)
        self.attention = chance / self._usual  # Policies of a small segment are drawn more often.
        self.lot = np.random.default_rng(0).random(len(program))
        self._turn = self.lot / self.attention
        allowed, start = program.allowed, program.portfolio.start
        ends = allowed.premium(np.stack([allowed.first, allowed.last]))
        gains, *swings = (np.abs(values[1] - values[0]) for values in program.values(ends))
        self._span = np.maximum(ends[1] - ends[0], 1e-100)
        self._slopes = [swing / self._span for swing in swings]
        # What a policy's whole range is worth, and what it does to each constraint.
        self.worth = max(float(gains.mean()), program.precision)
        self.swings = np.maximum(program.sums(swings), 1e3 * program.tolerance)
        self.sizes = self.swings / np.maximum(self.counts, 1)
        rows = np.flatnonzero(self.drawn(self._usual))
        premiums = np.sort(_menu(program.take(rows)), axis=0).T
        policy, step = np.nonzero(np.diff(premiums, prepend=-1.0))
        at_start = program.values(start)
        listed = Shortlist.of(program, rows[policy], premiums[policy, step], at_start)
        self._listed = listed.weighted(self.stands_for(listed.row, self._usual))
        # Moves from the starting premium vary far less between policies than the shares do.
        self._sums = program.sums(at_start[1:])
        self._temperature = _WARM * self.worth / self._usual

    def drawn(self, share: float) -> Mask:
        """This share of the policies, and more of small segments. It holds any smaller draw."""
        return np.asarray(self._turn < share)

    def stands_for(self, rows: Ints, share: float) -> Floats:
        return np.asarray(np.maximum(1 / (share * self.attention.take(rows)), 1))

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

    def margins(self, shadow_prices: Floats, spare: float) -> Floats:
        """For the constraints that bind, costing at most `spare` of the objective in all.

        With these in hand, each policy's best premium is likely to meet them without a search.
        """
        noise = self.sizes * np.sqrt(self.counts) * (shadow_prices > 0)
        share = spare / max(float(noise @ shadow_prices), 1e-100)
        return np.asarray(np.minimum(noise * share, _WIDEST_MARGIN * self.swings))

    def correct(self, shadow_prices: Floats, sums: Floats) -> Floats:
        """Makes it agree with the whole book's sums at these shadow prices. Returns its error."""
        # High shadow prices put more at stake than the objective does.
        priced = float(shadow_prices @ (self.sizes * self.counts)) / len(self.lot)
        self._temperature = _WARM * max(self.worth, priced / 5) / self._usual
        found = Mix.at(self._listed, self._sums, shadow_prices, self._temperature)
        self._sums = self._sums + sums - found.slack
        return sums - found.slack

    def foretell(self, needed: Floats, near: Floats | None, progress: Progress) -> Floats | None:
        """The shadow prices; None if the sample cannot meet the constraints."""
        box = Box(np.zeros(len(needed)), _HOPELESS * self.worth / self.sizes)
        found = cool(
            self._listed,
            self._sums - needed,
            box.low if near is None else near,
            box,
            self._temperature * (COOLING if near is None else 1),
            lambda mix: mix.temperature < 2 * self._temperature,
            progress,
        ).shadow_prices
        return None if box.holds_back(found).any() else found
