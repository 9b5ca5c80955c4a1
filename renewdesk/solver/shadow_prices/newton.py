"""Several constraints, quickly: shadow prices from a sample, corrected by passes over the book,
and made exact on a shortlist of the policies that are nearly torn."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from renewdesk.model.arrays import Floats, Mask, PerPolicy
from renewdesk.model.progress import Progress
from renewdesk.solver.core.outcome import Outcome
from renewdesk.solver.core.program import Program
from renewdesk.solver.primal.rounding import keep_better
from renewdesk.solver.shadow_prices.random_rounding import round_mix
from renewdesk.solver.shadow_prices.scan import Scan
from renewdesk.solver.shadow_prices.smoothed_dual import Box, Mix, cool
from renewdesk.solver.shadow_prices.subsample import Sample
from renewdesk.solver.shadow_prices.warm_start import WarmStart

_MOST_CONSTRAINTS = 400  # Newton's steps are cubic in them.
_PASSES = 8
# On the move that the sample foretells. The short moves of a warm start are foretold less well.
_MARGIN, _LOOSE_MARGIN = 1.2, 2.5
_CLOSE = 3  # Gaps.
_SPARED = 0.5  # Of the gap: what a warm start gives up so as to need one pass only.
# Beyond its radius a shortlist still gives premiums that hold, if not quite the best.
_OVERSHOOT = 3.0
# Entries of a shortlist: from a sample, with more for each constraint; and from every policy.
_SAMPLED, _SAMPLED_EACH, _EXACT, _LONGEST = 5_000, 150, 30_000, 400_000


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
        self.sampled = _SAMPLED + _SAMPLED_EACH * len(program.needed)
        self.errors: list[Floats] = []  # Of the sample, at each pass.
        self.failures = 0  # To round a mix that met the constraints.
        self.longest, self.decided = max(_EXACT, 2 * self.sampled), False

    def allowance(self) -> float:
        program, bound = self.program, self.best.bound
        return self.gap * program.size(bound) if self.gap else program.allowance(bound) / 3

    def finished(self) -> bool:
        near = self.best.shortfall <= self.allowance()
        return near and (self.decided or bool(self.gap) or not self.best.shadow_prices.any())

    def run(self, guess: Floats) -> Floats:
        """Returns the best guess of the shadow prices that it ends with."""
        widest: PerPolicy = np.inf
        last: tuple[Floats, Floats] | None = None  # The shadow prices and slack of the best pass.
        for done in range(_PASSES):
            self.progress(done / (done + 3), "")
            before, scan = self.best, self._scan(guess)
            # Where a pass brings little, what is left is the gap that whole policies leave.
            if self.finished() or (self.decided and self.best.shortfall > 0.7 * before.shortfall):
                break
            if not done and (again := self._with_margins(scan)) is not None:
                guess = again
                continue
            if done:
                self.sampled, self.longest = 2 * self.sampled, min(3 * self.longest, _LONGEST)
            if last is not None and scan.bound > before.bound + self.allowance():
                # The samples misled it: go back to where the slope along the step vanishes.
                (start, slack), step = last, guess - last[0]
                down, up = max(-float(slack @ step), 0.0), max(float(scan.slack @ step), 1e-100)
                guess, last = start + step * down / (down + up), None
                widest = self._moves(start, guess)
                continue
            last = guess, scan.slack
            if (found := self._next(scan, widest)) is None:
                break
            widest = (
                np.inf if found.held_back.any() else self._moves(guess, found.shadow_prices) / 2
            )
            guess = found.shadow_prices
            if self.finished() or self.failures > 2:
                break
        return guess

    def _with_margins(self, scan: Scan) -> Floats | None:
        """Prices for another pass, where one that came close is likely to be followed by a hit."""
        start, allowance = scan.response.shadow_prices, self.allowance()
        if not self.gap or float(np.abs(scan.slack) @ start) > _CLOSE * allowance:
            return None
        aim = self.program.needed + self.sample.margins(start, _SPARED * allowance)
        return self.sample.foretell(aim, start, self.progress)

    def _next(self, scan: Scan, widest: PerPolicy) -> _Step | None:
        """The sample says about how far to go, and the radius grows if that is not far enough."""
        start, needed = scan.response.shadow_prices, self.program.needed
        if (foretold := self.sample.foretell(needed, start, self.progress)) is None:
            return None
        radius = np.minimum(
            (_LOOSE_MARGIN if self.gap else _MARGIN) * self._moves(start, foretold), widest
        )
        for tries in range(3):
            failures, step = self.failures, self._step(scan, radius, foretold)
            if self.failures > failures:  # Rounding needs more to choose from.
                radius = np.maximum(10 * radius, 0.01 * 10**tries * self.sample.worth)
            elif step.held_back.any() and not tries:
                radius = radius * np.where(step.held_back, 4, 1.3)
            else:
                break
            foretold = step.shadow_prices
        return step

    def _moves(self, start: Floats, end: Floats) -> Floats:
        """Each constraint's move in money; no less than the others' moves may come to need."""
        sample = self.sample
        moves = np.abs(end - start) * sample.sizes
        common = float(np.sqrt(moves**2 @ sample.counts / len(self.program)))
        return np.asarray(np.maximum(moves, max(common / 2, 1e3 * self.program.precision)))

    def _scan(self, shadow_prices: Floats) -> Scan:
        program, best = self.program, self.best
        scan = Scan(program, shadow_prices, self.progress)
        if scan.bound < best.bound:
            kept = best.shadow_prices if self.decided else shadow_prices
            best = replace(best, shadow_prices=kept, bound=scan.bound)
        if program.meets(scan.slack) and scan.gain > best.gain:
            best = replace(best, premium=scan.response.premium, gain=scan.gain)
        self.best = best
        self.errors.append(self.sample.correct(shadow_prices, scan.slack + program.needed))
        return scan

    def _step(self, scan: Scan, radius: Floats, foretold: Floats) -> _Step:
        program, sample, start = self.program, self.sample, scan.response.shadow_prices
        reach, slack = radius / sample.sizes, scan.slack + program.tolerance
        # A constraint with much to spare will not need a price.
        idle = (start + foretold == 0) & (slack > 0.02 * sample.sizes * sample.counts)
        listed, weight = scan.shortlist(reach * ~idle, sample, self.longest, self.sampled)
        box = Box.around(start, reach * _OVERSHOOT)
        if not len(listed):
            found = np.where(slack < 0, box.high, box.low)
            return _Step(found, box.holds_back(found))
        temperature, allowance = float(np.median(radius)) / 8, self.allowance()
        found = np.clip(foretold, box.low, box.high)
        if weight is not None:

            def resolved(mix: Mix) -> bool:
                to_gain = float(slack @ start) - mix.bound
                return mix.loss <= max(to_gain, allowance) / 3 or mix.undecided <= len(start)

            stands_for, whole = float(weight.max()), listed.weighted(weight)
            hot = temperature * stands_for
            found = cool(whole, slack, found, box, hot, resolved, self.progress).shadow_prices
            step = _Step(found, box.holds_back(found))
            # If only the policies drawn move, they must move that much further.
            loss = float(slack @ (start - found)) / 2 * stands_for
            if step.held_back.any() or loss > allowance or (scan.complete and not self.gap):
                return step
            box = Box.around(start, reach * _OVERSHOOT * stands_for)

        def cold_enough(mix: Mix) -> bool:
            if self.gap:
                return mix.loss <= allowance / 3
            # Policies that are tied stay undecided however cold it gets.
            tied = mix.undecided > len(listed.firsts) / 5 and mix.loss <= allowance / 5
            return tied or mix.loss <= program.close_enough or mix.undecided <= len(start)

        mix = cool(listed, slack, found, box, temperature, cold_enough, self.progress)
        # Where the dual is flat, a price may rest on the box with its constraint all but met.
        held_back = box.holds_back(mix.shadow_prices) & (
            np.abs(mix.slack) >= 5 * listed.effect_sizes
        )
        if weight is None:
            step = _Step(mix.shadow_prices, held_back)
        if held_back.any():
            return step
        if (held := round_mix(scan, listed, mix, sample, allowance, self.progress)) is None:
            self.failures += 1
        else:
            best = keep_better(program, self.best, listed.applied(scan.response.premium, held))
            self.best, self.decided = replace(best, shadow_prices=step.shadow_prices), True
        return step


def solve_by_newton(
    program: Program,
    gap: float | None,
    warm: WarmStart,
    progress: Progress,
    known: Floats | None = None,
) -> Outcome:
    """Its bound holds, but it may give up early; it never proves the constraints impossible.

    With a `gap` it stops once it is that near the bound. Without, it aims for shadow prices
    that decide all but a few policies.
    """
    if len(program.needed) > _MOST_CONSTRAINTS:
        return Outcome(np.zeros(len(program.needed)), np.inf)
    search = _Search(program, gap, warm.sample_for(program), progress)
    if known is not None:
        search.best = keep_better(program, search.best, known)
    if (guess := warm.guess(_SPARED * (gap or 0) * program.scale, progress)) is not None:
        guess = search.run(guess)
    warm.learn(None if search.best.premium is None else guess, next(iter(search.errors), None))
    return search.best
