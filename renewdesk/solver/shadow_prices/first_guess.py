"""Estimates one constraint's shadow price from a subsample, to save passes over the portfolio."""

import numpy as np

from renewdesk.solver.core.program import Program

# 600 policies give a mean to 4% of its spread; 1% of a larger portfolio is still cheap.
_SAMPLE, _ONE_IN = 600, 100
_WIDTH = 33  # Premiums per policy: all of the usual −5% to +10% in half points.
_LOG_RANGE = 14.0  # The shadow price is sought within this many powers of e of a typical one.


class ShadowPriceGuess:
    def __init__(self, program: Program) -> None:
        size = max(_SAMPLE, len(program) // _ONE_IN)
        rows = np.random.default_rng(0).integers(0, len(program), size)
        sample = program.take(rows)
        gains, shares = sample.values(sample.allowed.menu(_WIDTH))
        # Moves from the starting premium vary far less between policies than the shares do.
        family = program.families[0]
        before = family.term.value(program.portfolio.unchanged())
        shares -= before[rows]
        shares *= np.equal(sample.families[0].constraint, 0)
        ranges = np.ptp(gains, axis=0).sum(), np.ptp(shares, axis=0).sum()
        self._typical = float(ranges[0] / ranges[1]) if min(ranges) > 0 else 0.0
        self._gains, self._shares = gains.T.copy(), shares.T.copy()
        self._starts = np.arange(size) * len(gains)
        self._weight = len(program) / size
        self._needed = -float(program.slack([before])[0])
        self._tries = 0
        self._totals: dict[float, float] = {}  # By log(shadow price / the typical one).

    def _total(self, shadow_price: float) -> float:
        best = (self._shares * shadow_price + self._gains).argmax(axis=1)
        return float(self._shares.take(self._starts + best).sum()) * self._weight

    def _shadow_price_for(self, total: float) -> float:
        if not self._typical or self._total(0.0) >= total:
            return 0.0
        # Every total computed so far narrows the search.
        low = max((at for at, known in self._totals.items() if known < total), default=-_LOG_RANGE)
        high = min((at for at, known in self._totals.items() if known >= total), default=_LOG_RANGE)
        while high - low > 0.003:
            middle = (low + high) / 2
            self._totals[middle] = self._total(self._typical * np.exp(middle))
            enough = self._totals[middle] >= total
            low, high = (low, middle) if enough else (middle, high)
        return float(self._typical * np.exp(high)) if high < _LOG_RANGE else np.inf

    def first(self) -> float:
        return self._shadow_price_for(self._needed)

    def across(self, shadow_price: float, slack: float) -> float:
        """A shadow price just on the other side of the optimal one, given the slack at this one."""
        self._tries += 1
        if self._tries > 3:
            return 0.0 if slack >= 0 else np.inf
        sampled = self._total(min(shadow_price, self._typical * np.exp(_LOG_RANGE)))
        guess = self._shadow_price_for(sampled - slack * (1 + 0.3 * self._tries**2))
        nudge = 1 + 0.003 * self._tries**2
        if slack >= 0:
            return min(guess, shadow_price / nudge) if np.isfinite(guess) else 0.0
        return max(guess, shadow_price * nudge) or np.inf
