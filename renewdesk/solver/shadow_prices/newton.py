"""Several constraints, quickly: a trust-region Newton method on the dual.

A subsample estimates the shadow prices, passes over the portfolio correct them, and a shortlist of
nearly tied policies makes them exact.
"""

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
from renewdesk.solver.shadow_prices.smoothed_dual import Box, Mix, minimise_smoothed_dual
from renewdesk.solver.shadow_prices.subsample import Sample
from renewdesk.solver.shadow_prices.warm_start import WarmStart

_MAX_CONSTRAINTS = 400  # Newton's steps are cubic in them.
# Over the portfolio. The radius and samples adapt after each; then slower methods take over.
_PASSES = 8
# The radius as a multiple of the estimated step. A warm start's short steps are estimated less
# well.
_MARGIN, _LOOSE_MARGIN = 1.2, 2.5
_CLOSE = 3  # A pass is close if its violations are worth at most this many target gaps.
# The share of the gap that a warm start spends on margins, to need only one pass.
_MARGIN_SHARE = 0.5
# Up to this multiple of its radius, a shortlist still gives feasible, if suboptimal, premiums.
_OVERSHOOT = 3.0
# Entries of a shortlist: from a sample, with more for each constraint; and from every policy.
_SAMPLED, _SAMPLED_EACH, _EXACT, _LONGEST = 5_000, 150, 30_000, 400_000


class _Step(NamedTuple):
    shadow_prices: Floats
    on_boundary: Mask  # Which shadow prices are on the trust region's boundary.


class _Search:
    """A trust-region method. Its radius bounds the change in one policy's Lagrangian."""

    def __init__(
        self, program: Program, gap: float | None, sample: Sample, progress: Progress
    ) -> None:
        self.program, self.gap, self.sample, self.progress = program, gap, sample, progress
        self.best = Outcome(np.zeros(len(program.needed)), np.inf)
        self.sampled = _SAMPLED + _SAMPLED_EACH * len(program.needed)
        self.errors: list[Floats] = []  # The subsample's error at each pass.
        self.failures = 0  # Feasible mixes that could not be rounded.
        self.longest, self.rounded = max(_EXACT, 2 * self.sampled), False

    def gap_tolerance(self) -> float:
        program, bound = self.program, self.best.bound
        return self.gap * program.size(bound) if self.gap else program.gap_tolerance(bound) / 3

    def finished(self) -> bool:
        near = self.best.shortfall <= self.gap_tolerance()
        return near and (self.rounded or bool(self.gap) or not self.best.shadow_prices.any())

    def run(self, guess: Floats) -> Floats:
        """Iterates from these shadow prices, and returns the final estimate."""
        widest: PerPolicy = np.inf
        last: tuple[Floats, Floats] | None = None  # The shadow prices and slack of the best pass.
        for done in range(_PASSES):
            self.progress(done / (done + 3), "")
            before, scan = self.best, self._scan(guess)
            # If a pass gains little, what remains is the duality gap.
            if self.finished() or (self.rounded and self.best.shortfall > 0.7 * before.shortfall):
                break
            if not done and (again := self._with_margins(scan)) is not None:
                guess = again
                continue
            if done:
                self.sampled, self.longest = 2 * self.sampled, min(3 * self.longest, _LONGEST)
            if last is not None and scan.bound > before.bound + self.gap_tolerance():
                # The step made the bound worse: backtrack to where its directional derivative is
                # zero.
                (start, slack), step = last, guess - last[0]
                down, up = max(-float(slack @ step), 0.0), max(float(scan.slack @ step), 1e-100)
                guess, last = start + step * down / (down + up), None
                widest = self._moves(start, guess)
                continue
            last = guess, scan.slack
            if (found := self._next(scan, widest)) is None:
                break
            widest = (
                np.inf if found.on_boundary.any() else self._moves(guess, found.shadow_prices) / 2
            )
            guess = found.shadow_prices
            if self.finished() or self.failures > 2:
                break
        return guess

    def _with_margins(self, scan: Scan) -> Floats | None:
        """Shadow prices with safety margins, if the next pass is then likely to be feasible."""
        start, gap_tolerance = scan.response.shadow_prices, self.gap_tolerance()
        if not self.gap or float(np.abs(scan.slack) @ start) > _CLOSE * gap_tolerance:
            return None
        aim = self.program.needed + self.sample.margins(start, _MARGIN_SHARE * gap_tolerance)
        return self.sample.estimate_shadow_prices(aim, start, self.progress)

    def _next(self, scan: Scan, widest: PerPolicy) -> _Step | None:
        """One step. The subsample sets the radius, which grows if it proves too small."""
        start, needed = scan.response.shadow_prices, self.program.needed
        if (estimate := self.sample.estimate_shadow_prices(needed, start, self.progress)) is None:
            return None
        radius = np.minimum(
            (_LOOSE_MARGIN if self.gap else _MARGIN) * self._moves(start, estimate), widest
        )
        for tries in range(3):
            failures, step = self.failures, self._step(scan, radius, estimate)
            if self.failures > failures:  # Rounding needs more to choose from.
                radius = np.maximum(10 * radius, 0.01 * 10**tries * self.sample.gain_range)
            elif step.on_boundary.any() and not tries:
                radius = radius * np.where(step.on_boundary, 4, 1.3)
            else:
                break
            estimate = step.shadow_prices
        return step

    def _moves(self, start: Floats, end: Floats) -> Floats:
        """Each shadow price's step in the radius's units; at least half the RMS step."""
        sample = self.sample
        moves = np.abs(end - start) * sample.sizes
        common = float(np.sqrt(moves**2 @ sample.counts / len(self.program)))
        return np.asarray(np.maximum(moves, max(common / 2, 1e3 * self.program.precision)))

    def _scan(self, shadow_prices: Floats) -> Scan:
        program, best = self.program, self.best
        scan = Scan(program, shadow_prices, self.progress)
        if scan.bound < best.bound:
            kept = best.shadow_prices if self.rounded else shadow_prices
            best = replace(best, shadow_prices=kept, bound=scan.bound)
        if program.meets(scan.slack) and scan.gain > best.gain:
            best = replace(best, premium=scan.response.premium, gain=scan.gain)
        self.best = best
        self.errors.append(self.sample.correct(shadow_prices, scan.slack + program.needed))
        return scan

    def _step(self, scan: Scan, radius: Floats, estimate: Floats) -> _Step:
        program, sample, start = self.program, self.sample, scan.response.shadow_prices
        reach, slack = radius / sample.sizes, scan.slack + program.tolerance
        # A constraint with ample slack will keep a shadow price of zero.
        idle = (start + estimate == 0) & (slack > 0.02 * sample.sizes * sample.counts)
        listed, weight = scan.shortlist(reach * ~idle, sample, self.longest, self.sampled)
        box = Box.around(start, reach * _OVERSHOOT)
        if not len(listed):
            found = np.where(slack < 0, box.high, box.low)
            return _Step(found, box.on_boundary(found))
        temperature, gap_tolerance = float(np.median(radius)) / 8, self.gap_tolerance()
        found = np.clip(estimate, box.low, box.high)
        if weight is not None:

            def resolved(mix: Mix) -> bool:
                to_gain = float(slack @ start) - mix.bound
                return mix.loss <= max(to_gain, gap_tolerance) / 3 or mix.fractional <= len(start)

            sampling_weight, whole = float(weight.max()), listed.weighted(weight)
            scaled_temperature = temperature * sampling_weight
            found = minimise_smoothed_dual(
                whole, slack, found, box, scaled_temperature, resolved, self.progress
            ).shadow_prices
            step = _Step(found, box.on_boundary(found))
            # If only the sampled policies move, they must move that much further.
            loss = float(slack @ (start - found)) / 2 * sampling_weight
            if step.on_boundary.any() or loss > gap_tolerance or (scan.complete and not self.gap):
                return step
            box = Box.around(start, reach * _OVERSHOOT * sampling_weight)

        def converged(mix: Mix) -> bool:
            if self.gap:
                return mix.loss <= gap_tolerance / 3
            # Tied policies stay fractional at any temperature.
            tied = mix.fractional > len(listed.firsts) / 5 and mix.loss <= gap_tolerance / 5
            return tied or mix.loss <= program.objective_tolerance or mix.fractional <= len(start)

        mix = minimise_smoothed_dual(
            listed, slack, found, box, temperature, converged, self.progress
        )
        # Where the dual is flat, a shadow price may be on the boundary with its constraint nearly
        # met.
        on_boundary = box.on_boundary(mix.shadow_prices) & (
            np.abs(mix.slack) >= 5 * listed.effect_sizes
        )
        if weight is None:
            step = _Step(mix.shadow_prices, on_boundary)
        if on_boundary.any():
            return step
        if (held := round_mix(scan, listed, mix, sample, gap_tolerance, self.progress)) is None:
            self.failures += 1
        else:
            best = keep_better(program, self.best, listed.applied(scan.response.premium, held))
            self.best, self.rounded = replace(best, shadow_prices=step.shadow_prices), True
        return step


def solve_by_newton(
    program: Program,
    gap: float | None,
    warm: WarmStart,
    progress: Progress,
    known: Floats | None = None,
) -> Outcome:
    """Returns a valid bound, but may give up early, and never proves infeasibility.

    With a `gap` it stops once it is that near the bound. Without one, it aims for shadow prices
    that leave only a few marginal policies.
    """
    if len(program.needed) > _MAX_CONSTRAINTS:
        return Outcome(np.zeros(len(program.needed)), np.inf)
    search = _Search(program, gap, warm.sample_for(program), progress)
    if known is not None:
        search.best = keep_better(program, search.best, known)
    if (guess := warm.guess(_MARGIN_SHARE * (gap or 0) * program.scale, progress)) is not None:
        guess = search.run(guess)
    warm.learn(None if search.best.premium is None else guess, next(iter(search.errors), None))
    return search.best
