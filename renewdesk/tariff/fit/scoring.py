"""Scores coefficients by their capped and rounded premiums, and sets their overall level."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError

from renewdesk.model.arrays import Floats
from renewdesk.solver.core.program import Program
from renewdesk.tariff.numerics.premium_bounds import PremiumBounds, log_premium
from renewdesk.tariff.numerics.quadratic import Constraints, solve_qp_step
from renewdesk.tariff.structure.jacobian import Tick
from renewdesk.tariff.structure.rules import Rules
from renewdesk.tariff.tariff import Tariff

_GOLDEN = (3 - 5**0.5) / 2  # The golden-section search's step, as a share of the interval.
_BOUNDS_FIRST = 100.0  # Weights violations so that limits are violated before premium bounds are.
_FINEST = 2e-8  # A shift this small moves hardly any premium by a cent.


class Score(NamedTuple):
    values: Floats
    violation: float  # The total scaled violation; 0 when every limit is met.
    objective: float
    slack: Floats

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better: first the limits, then the objective."""
        return self.violation, -self.objective


@dataclass(frozen=True, eq=False)
class TariffScorer:
    tariff: Tariff
    program: Program
    tick: Tick
    bounds: PremiumBounds | None = None  # From `beyond_caps`.

    @cached_property
    def sizes(self) -> Floats:
        """About each constraint's range between the lowest and the highest premiums."""
        program = self.program
        low, high = (
            program.values(end)[1:] for end in (program.allowed.lower, program.allowed.upper)
        )
        ranges = program.slack([np.abs(a - b) for a, b in zip(low, high, strict=True)])
        return np.asarray(np.maximum(ranges + program.needed, 1e6 * program.tolerance + 1e-300))

    @cached_property
    def objective_size(self) -> float:
        """About the objective's range between the lowest and the highest premiums."""
        program, allowed = self.program, self.program.allowed
        ranges = program.values(allowed.upper)[0] - program.values(allowed.lower)[0]
        return max(float(np.abs(ranges).sum()), 1e-6 * program.scale)

    def under(self, rules: Rules) -> "TariffScorer":
        return replace(self, tariff=replace(self.tariff, rules=rules))

    def unrounded(self) -> "TariffScorer":
        rules = self.tariff.rules
        return self.under(replace(rules, per=0 * rules.per)) if rules.per.any() else self

    def shares(self, values: Floats) -> Floats | None:
        """The covers' shares, where a limit depends on them."""
        return self.tariff.form.shares(values) if self.program.by_share else None

    def final_premium(self, values: Floats) -> Floats:
        return self.program.allowed.capped(self.tariff.premium(values))

    def score(self, values: Floats, tariff: Floats | None = None) -> Score:
        self.tick()
        program = self.program
        tariff = self.tariff.form.tariff(values) if tariff is None else tariff
        if not np.isfinite(tariff).all():
            return Score(values, np.inf, -np.inf, np.zeros_like(program.needed))
        uncapped = self.tariff.premium_from(tariff)
        objective, *shares = program.values(program.allowed.capped(uncapped), self.shares(values))
        slack = program.slack(shares)
        violation = float(np.sum(np.maximum(-slack - program.tolerance, 0) / self.sizes))
        if self.bounds is not None:
            violation += _BOUNDS_FIRST * self.bounds.excess(log_premium(uncapped))
        return Score(values, violation, float(objective.sum()), slack)

    def rebased(
        self, values: Floats, radius: float | None = None, finest: float = _FINEST
    ) -> Score:
        """These coefficients rounded, at the overall level that is feasible and scores best.

        This is the off-balance correction. The search spans relative shifts of the premiums up to
        `radius`, to a tolerance of `finest`.
        """
        rules, form = self.tariff.rules, self.tariff.form
        rounded = rules.rounded(values)
        plain = self.score(rounded)
        shifts = self._shifts(rounded) if radius is None else np.linspace(-radius, radius, 3)
        if form.has_base and rules.free[0]:
            found = self._by_base(rounded, shifts, finest)
        else:
            direction, position = self._direction(values), form.position(values)
            if not direction.any():
                return plain
            found = _golden_section(
                lambda by: self.score(rules.rounded(form.values(position + by * direction))),
                shifts,
                finest,
            )
        return min(plain, found, key=lambda scored: scored.rank)

    def nearest_bases(self, values: Floats) -> Floats | None:
        """`values` with every Base moved alike, as little as meets every limit; None if none do."""
        bases, per = self.tariff.form.bases, self.tariff.base_units

        def at(moved: Floats) -> Score:
            trial = values.copy()
            trial[bases] = moved
            distance = np.abs(np.log(moved / values[bases])).sum()
            return self.score(trial)._replace(objective=-float(distance))

        near = np.geomspace(1e-4, 0.1, 4)
        shifts = np.unique([*self._shifts(values), *near, *-near])
        found = _golden_section(lambda by: at(values[bases] * np.exp(by)), shifts, _FINEST)
        exact = found.values[bases]
        # Five significant digits are enough, unless the limits leave a narrower window.
        for digits in (5, 7):
            units = np.where(per > 0, per, 10 ** (digits - 1 - np.floor(np.log10(exact))))
            tried = (np.maximum(np.floor(exact * units) + by, 1) / units for by in range(-1, 3))
            if not (best := min(map(at, tried), key=lambda scored: scored.rank)).violation:
                return best.values
        return None if found.violation or per.any() else found.values

    def _shifts(self, values: Floats) -> Floats:
        """Trial log shifts, from all policies at their lower bound to all at their upper."""
        allowed = self.program.allowed
        premium = np.maximum(np.nan_to_num(self.tariff.premium(values)), 1e-3 * allowed.lower)
        ends = np.log([allowed.lower / premium, allowed.upper / premium])
        typical = np.linspace(ends[0].mean(), ends[1].mean(), 7)
        # A fee does not move with Base, which must then go further.
        wide = 3.0 if self.tariff.form.fee else 1.0
        outer = [wide * ends[0].min() - 1e-3, wide * ends[1].max() + 1e-3]
        return np.unique(np.concatenate([typical, outer, [0.0]]))

    def _by_base(self, values: Floats, shifts: Floats, finest: float) -> Score:
        rules, tariff_at = self.tariff.rules, self.tariff.form.by_base(values)

        def at(base: float) -> Score:
            trial = np.append(np.clip(base, rules.low[0], rules.high[0]), values[1:])
            return self.score(trial, tariff_at(trial[0]))

        ends = np.log(np.array([rules.low[0], rules.high[0]]) / values[0])
        found = _golden_section(
            lambda by: at(values[0] * np.exp(by)), np.unique(np.clip(shifts, *ends)), finest
        )
        per = rules.per[0]
        if not per:
            return found
        near = np.floor(found.values[0] * per) + np.arange(-1, 3)
        return min((at(base) for base in near / per), key=lambda scored: scored.rank)

    def _direction(self, values: Floats) -> Floats:
        """Without one free Base: the move that comes closest to raising every premium alike."""
        form, rules = self.tariff.form, self.tariff.rules
        free, direction = rules.free, np.zeros(len(values))
        direction[form.bases] = free[form.bases]
        if direction.any() or not free.any():  # The covers' Bases move together.
            return direction
        relative = form.log_jacobian(values)
        share = self.tariff.count / self.tariff.count.sum()
        gram = relative.gram(share, self.tick)[np.ix_(free, free)]
        gram += np.diag(np.where(np.diag(gram) > 0, 1e-6 * np.diag(gram), 1.0))
        none = np.zeros(0, dtype=np.intp)
        unconstrained = Constraints(len(gram), none, none, np.zeros(0))
        try:
            direction[free] = solve_qp_step(
                gram, -relative.gradient(share)[free], unconstrained, self.tick
            )[0]
        except LinAlgError:
            return np.zeros(len(values))
        return direction


def _golden_section(score_at: Callable[[float], Score], shifts: Floats, finest: float) -> Score:
    """The best of these shifts, refined by golden section. Ties go to the smallest shift."""
    grid = [(score_at(shift), shift) for shift in shifts.tolist()]
    at = min(range(len(grid)), key=lambda place: (grid[place][0].rank, abs(grid[place][1])))
    best, middle = grid[at]
    left, right = grid[max(at - 1, 0)][1], grid[min(at + 1, len(grid) - 1)][1]
    # Limits that leave only a narrow window are worth a finer search than the objective is.
    while right - left > (1e-13 if 0 < best.violation < 1e-6 else finest):
        far = left if middle - left > right - middle else right
        shift = middle + _GOLDEN * (far - middle)
        tried = score_at(shift)
        if (tried.rank, abs(shift)) < (best.rank, abs(middle)):
            left, right = sorted((middle, far))
            best, middle = tried, shift
        else:
            left, right = (shift, right) if far == left else (left, shift)
    return best
