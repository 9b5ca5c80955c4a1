"""Bounds on each policy's uncapped premium, and the choice of a working set among them.

In logarithms they are linear in a table tariff's position: one row per policy, of which few bind.
"""

from dataclasses import dataclass

import numpy as np

from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.pricing.allowed_premiums import AllowedPremiums
from renewdesk.tariff.structure.jacobian import Jacobian

ON_THE_BOUND = 1e-9  # Relative. A premium this near to a bound is on it: far less than a cent.
_MARGIN = 2e-8  # A step aims this far inside, more than the QP solver's error.
_WORST = 12  # The worst bounds overall that are always added, as a formula without tables needs.


def log_premium(premium: Floats) -> Floats:
    return np.log(np.maximum(premium, 1e-300))


@dataclass(frozen=True, eq=False)
class PremiumBounds:
    """A *side* is one bound's index: all lower bounds come first, then the upper."""

    low: Floats  # Logarithms.
    high: Floats

    @classmethod
    def around(cls, caps: AllowedPremiums, beyond: float) -> "PremiumBounds":
        distance = beyond * caps.start
        return cls(log_premium(caps.lower - distance), log_premium(caps.upper + distance))

    def excess(self, level: Floats) -> float:
        """How far the worst of these log premiums lies outside; 0 if none does."""
        worst = max(float(np.max(self.low - level)), float(np.max(level - self.high)))
        return worst if worst > ON_THE_BOUND else 0.0

    def slack(self, level: Floats) -> Floats:
        """One per side, less the margin."""
        margin = np.minimum((self.high - self.low) / 2, _MARGIN)
        return np.concatenate([level - self.low - margin, self.high - level - margin])

    def rows(self, jacobian: Jacobian, sides: Ints, free: Mask) -> tuple[Ints, Floats]:
        """The slacks' derivatives in the free coefficients, as sparse rows."""
        upper, policies = np.divmod(sides, len(self.low))
        places, slopes = jacobian.rows(policies)
        column = np.where(free, np.cumsum(free) - 1, free.sum())
        return column[places], slopes * (1 - 2 * upper)[:, None]

    def tightest(self, jacobian: Jacobian, slack: Floats, below: float) -> Ints:
        """Of the sides with less slack than this: the worst of each level, and the worst of all.

        The worst overall tend to share their levels, so taking only those needs many more rounds.
        """
        found = [np.zeros(0, dtype=np.intp)]
        for upper, side_slack in enumerate(np.split(slack, 2)):
            policies = np.flatnonzero(side_slack < below)
            policies = policies[np.argsort(side_slack[policies])]
            firsts = [
                np.unique(side_slack[policies[: 50 * _WORST]].round(12), return_index=True)[1][
                    :_WORST
                ]
            ]
            for block in jacobian.blocks:
                if block.codes is not None:
                    first = np.full(block.size, -1)
                    first[block.codes[policies[::-1]]] = np.arange(len(policies))[::-1]
                    firsts.append(first[first >= 0])
            found.append(policies[np.concatenate(firsts)] + upper * len(self.low))
        return np.unique(np.concatenate(found))
