"""Premiums with their verified figures."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from renewdesk.model.arrays import Floats
from renewdesk.model.pricing.covers import Cover
from renewdesk.model.pricing.objective_and_limits import Limit

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unsolved", "amended"]
Figures: TypeAlias = dict[str, float]
OPTIMAL_GAP = 1e-5  # The largest relative optimality gap that is reported as optimal.


@dataclass(frozen=True, eq=False)
class LimitCheck:
    limit: Limit
    value: float
    met: bool


@dataclass(frozen=True, eq=False)
class Prices:
    """A set of premiums with its verified figures and limit checks."""

    premium: Floats
    probability: Floats
    figures: Figures
    objective: float
    checks: tuple[LimitCheck, ...]
    within_bounds: bool
    covers: tuple[Cover, ...] = ()  # With the shares that divide these premiums.

    @property
    def met_in_total(self) -> bool:
        """Without the limits on covers, which individual premiums cannot steer."""
        return self.within_bounds and all(c.met or c.limit.cover for c in self.checks)

    @property
    def met(self) -> bool:
        return self.within_bounds and all(check.met for check in self.checks)


@dataclass(frozen=True, eq=False)
class Solution:
    """What one method found for the individual premiums."""

    status: Status
    method: str
    prices: Prices | None = None  # None unless every limit is met, or the plan is amended.
    bound: float | None = None
    gap: float | None = None
    shadow_prices: tuple[float, ...] = ()  # One per limit: the objective's gain per unit relaxed.
    # One per limit when infeasible; None for a limit that is not part of the conflict.
    attainable: tuple[float | None, ...] = ()
    seconds: float = 0.0
    warnings: tuple[str, ...] = ()
    conflict: tuple[str, ...] = ()  # When infeasible: rules that cannot hold together, by name.
    finished: bool = True  # False for a preliminary result, which is shown but never stored.
