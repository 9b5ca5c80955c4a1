"""Several conditions, quickly: shadow prices from a sample, corrected by passes over the book,
and made exact on a shortlist of the policies that are nearly torn."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from renewdesk.model.arrays import Floats, Ints, Mask, PerPolicy
from renewdesk.model.progress import Progress
from renewdesk.solver.outcome import Outcome
from renewdesk.solver.program import Program
from renewdesk.solver.rounding import keep_better, round_by_programme, round_by_repair
from renewdesk.solver.sample import Sample
from renewdesk.solver.scan import Scan
from renewdesk.solver.shortlist import Shortlist
from renewdesk.solver.smoothed_dual import Box, Mix, cool

_MOST_CONDITIONS = 400  # Newton's steps are cubic in them.
_PASSES = 8
_SAMPLED, _EXACT, _LONGEST = 6_000, 25_000, 400_000  # Entries of a shortlist.


@dataclass(eq=False)
class WarmStart:
    """What one solve leaves for the next, of a program that differs only in its bounds."""

    program: Program | None = None
    sample: Sample | None = None
    shadow_prices: Floats | None = None

    def begin(self, program: Program) -> tuple[Sample, Floats | None]:
        """The sample, and the last shadow prices if they belong to the same conditions."""
        known = self.program
        if known is None or known.allowed is not program.allowed or known.sides != program.sides:
            self.sample = self.shadow_prices = None
        elif known.ratios != program.ratios:
            self.sample = None
        self.program, self.sample = program, self.sample or Sample(program)
        return self.sample, self.shadow_prices


class _Step(NamedTuple):
    shadow_prices: Floats
    held_back: Mask  # By the radius.


class _Search:
    """A trust-region method. Its radius is in money: by how much a policy's score may move."""

    def __init__(
        self, program: Program, gap: float | None, sample: Sample, progress: Progress
    ) -> None:
        self.program, self.gap, self.sample, self.progress = program, gap, sample, progress
        self.best = Outcome(np.zeros(len(program.needed)), np.inf)
        self.longest, self.decided = _EXACT, False

    def allowance(self) -> float:
        program, bound = self.program, self.best.bound
        return self.gap * program.size(bound) if self.gap else program.allowance(bound) / 3

    def finished(self) -> bool:
        near = self.best.shortfall <= self.allowance()
        return near and (self.decided or bool(self.gap) or not self.best.shadow_prices.any())

    def run(self, guess: Floats) -> Floats:
        """Returns the best guess of the shadow prices that it ends with."""
        widest: PerPolicy = np.inf
        for done in range(_PASSES):
            self.progress(done / (done + 3), "")
            before, scan = self.best, self._scan(guess)
            # Where a pass brings little, what is left is the gap that whole policies leave.
            if self.finished() or (self.decided and self.best.shortfall > 0.7 * before.shortfall):
                break
            self.sample.correct(guess, scan.slack + self.program.needed)
            foretold = self.sample.foretell(self.program.needed, guess, self.progress)
            if foretold is None:
                break
            radius = np.minimum(1.5 * self._moves(guess, foretold), widest)
            for _ in range(4):
                step = self._step(scan, radius, foretold)
                if not step.held_back.any():
                    break
                radius, foretold = radius * np.where(step.held_back, 4, 1.5), step.shadow_prices
            widest = (
                np.inf if step.held_back.any() else 0.5 * self._moves(guess, step.shadow_prices)
            )
            guess = step.shadow_prices
            if self.finished():
                break
            self.longest = min(self.longest * (4 if done else 1), _LONGEST)
        return guess

    def _moves(self, start: Floats, end: Floats) -> Floats:
        """Each condition's move in money; no less than the others' moves may come to need."""
        sample = self.sample
        moves = np.abs(end - start) * sample.sizes
        common = float(np.sqrt(moves**2 @ sample.counts / len(self.program)))
        return np.asarray(np.maximum(moves, max(common / 3, 1e3 * self.program.precision)))

    def _scan(self, shadow_prices: Floats) -> Scan:
        program, best = self.program, self.best
        scan = Scan(program, shadow_prices, self.progress)
        if scan.bound < best.bound:
            kept = best.shadow_prices if self.decided else shadow_prices
            best = replace(best, shadow_prices=kept, bound=scan.bound)
        if program.meets(scan.slack) and scan.gain > best.gain:
            best = replace(best, premium=scan.response.premium, gain=scan.gain)
        self.best = best
        return scan

    def _step(self, scan: Scan, radius: Floats, foretold: Floats) -> _Step:
        program, sample, start = self.program, self.sample, scan.response.shadow_prices
        reach, slack = radius / sample.sizes, scan.slack + program.tolerance
        # A condition with much to spare will not need a price.
        idle = (start + foretold == 0) & (slack > 0.02 * sample.sizes * sample.counts)
        listed, weight = scan.shortlist(reach * ~idle, sample, self.longest, _SAMPLED)
        box = Box.around(start, reach)
        if not len(listed):
            found = np.where(slack < 0, box.high, box.low)
            return _Step(found, box.holds_back(found))
        temperature, allowance = float(np.median(radius)) / 8, self.allowance()
        found = np.clip(foretold, box.low, box.high)
        if weight is not None:

            def resolved(mix: Mix) -> bool:
                to_gain = float(slack @ (start - mix.shadow_prices)) / 2
                return mix.loss <= max(to_gain, allowance) / 3 or mix.undecided <= 3 * len(start)

            stands_for, whole = float(weight.max()), listed.weighted(weight)
            hot = temperature * stands_for
            found = cool(whole, slack, found, box, hot, resolved, self.progress).shadow_prices
            step = _Step(found, box.holds_back(found))
            # If only the policies drawn move, they must move that much further.
            loss = float(slack @ (start - found)) / 2 * stands_for
            if step.held_back.any() or loss > allowance or (scan.complete and not self.gap):
                return step
            box = Box.around(start, reach * stands_for)

        def cold_enough(mix: Mix) -> bool:
            if self.gap:
                return mix.loss <= allowance / 3
            # Policies that are tied stay undecided however cold it gets.
            tied = mix.undecided > len(listed.firsts) / 5 and mix.loss <= allowance / 5
            return tied or mix.loss <= program.close_enough or mix.undecided <= len(start)

        mix = cool(listed, slack, found, box, temperature, cold_enough, self.progress)
        held_back = box.holds_back(mix.shadow_prices)
        if weight is None:
            step = _Step(mix.shadow_prices, held_back)
        held = (
            None if held_back.any() else _whole(scan, listed, mix, sample, allowance, self.progress)
        )
        if held is not None:
            best = keep_better(program, self.best, listed.applied(scan.response.premium, held))
            self.best, self.decided = replace(best, shadow_prices=step.shadow_prices), True
        return step


def solve_by_newton(
    program: Program, gap: float | None, warm: WarmStart, progress: Progress
) -> Outcome:
    """Its bound holds, but it may give up early; it never proves the conditions impossible.

    With a `gap` it stops once it is that near the bound. Without, it aims for shadow prices
    that decide all but a few policies.
    """
    if len(program.needed) > _MOST_CONDITIONS:
        return Outcome(np.zeros(len(program.needed)), np.inf)
    sample, near = warm.begin(program)
    search = _Search(program, gap, sample, progress)
    if (guess := sample.foretell(program.needed, near, progress)) is not None:
        guess = search.run(guess)
    warm.shadow_prices = None if search.best.premium is None else guess
    return search.best


def _whole(
    scan: Scan,
    listed: Shortlist,
    mix: Mix,
    sample: Sample,
    allowance: float,
    progress: Progress,
) -> Ints | None:
    """One entry for each policy, such that the conditions hold."""
    program, prices = scan.program, mix.shadow_prices
    # Multiples of the golden ratio fill [0, 1) evenly within any regular subset of the policies.
    held = mix.drawn(listed, listed.row[listed.firsts] * 0.6180339887498949 % 1)
    # Drawn in proportion to their weights, so that among ties there are moves either way.
    drawn = mix.losses + mix.temperature * np.log(sample.lot[listed.row] + 1e-9)
    cost = (drawn - drawn.min()) / sample.attention[listed.row]
    cost[held] = np.inf
    size = 150 + 15 * len(prices) + int(4 * (mix.undecided * np.count_nonzero(prices)) ** 0.5)
    best, least_lost = None, np.inf
    for most in (min(size, len(cost) - 1), min(6 * size, len(cost) - 1)):
        kept = cost <= np.partition(cost, most)[most]
        kept[held] = True
        pool, alone = listed.narrowed(kept)
        if not pool.size:
            continue
        few, slack = listed.take(pool), scan.slack + listed.effect_of(alone)
        start = np.flatnonzero(held[listed.owner[pool]] == pool)
        for by_programme in (False, True):
            if by_programme:
                found = round_by_programme(program, few, start, slack, prices, progress)
            else:
                found = round_by_repair(program, few, start, slack, prices)
            if found is not None:
                left = slack + few.effect_of(found)
                lost = float(prices @ left + mix.losses[pool[found]].sum())
                if lost < least_lost:
                    best, least_lost = np.append(alone, pool[found]), lost
            if least_lost <= allowance:
                return best
        if best is not None and mix.undecided < size:
            break
    return best
