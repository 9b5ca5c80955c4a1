"""Premiums with their verified figures."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from renewdesk.model.arrays import Floats
from renewdesk.model.pricing.objective_and_limits import Limit

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "unsolved"]
Figures: TypeAlias = dict[str, float]
OPTIMAL_GAP = 1e-5


@dataclass(frozen=True, eq=False)
class LimitCheck:
    limit: Limit
    value: float
    met: bool


@dataclass(frozen=True, eq=False)
class Prices:
    premium: Floats
    probability: Floats
    figures: Figures
    objective: float
    checks: tuple[LimitCheck, ...]
    within_bounds: bool

    @property
    def met(self) -> bool:
        return self.within_bounds and all(check.met for check in self.checks)


@dataclass(frozen=True, eq=False)
class Solution:
    """What one method found for the individual premiums."""

    status: Status
    method: str
    prices: Prices | None = None  # None unless every limit is met.
    bound: float | None = None
    gap: float | None = None
    shadow_prices: tuple[float, ...] = ()  # One a limit: the objective's gain per unit relaxed.
    attainable: tuple[float | None, ...] = ()  # One a limit when infeasible; None if not at fault.
    seconds: float = 0.0
    warnings: tuple[str, ...] = ()
    conflict: tuple[str, ...] = ()  # When infeasible: rules that cannot hold together, by name.
    finished: bool = True  # False for a first answer, which is shown but never stored.
