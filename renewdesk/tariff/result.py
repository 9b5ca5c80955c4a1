"""What a tariff fit gives back."""

from dataclasses import dataclass
from typing import Literal

from renewdesk.model.arrays import Floats
from renewdesk.model.prices import OPTIMAL_GAP, Prices, Status
from renewdesk.problem.problem import Problem
from renewdesk.scenario.tariff import TariffSettings
from renewdesk.solver.verification import gap


@dataclass(frozen=True)
class Coefficient:
    factor: str  # A factor, an interaction, a formula's coefficient, or "Base".
    level: str | None
    current: float
    new: float
    exposure: float  # The policies that it applies to.
    locked: bool


@dataclass(frozen=True, eq=False)
class TariffResult:
    fit: Literal["refit", "direct"]
    coefficients: tuple[Coefficient, ...]
    prices: Prices  # Capped, rounded and verified; they may break limits.
    status: Status
    bound: float | None  # From the individual optimum with free prices.
    gap: float | None  # None unless the limits are met.
    kept: float | None
    rmse: float  # In money, against the premiums that the refit followed.
    capped: int
    settings: TariffSettings
    warnings: tuple[str, ...] = ()
    refit: "TariffResult | None" = None  # The refit alone, when this is the direct fit.


@dataclass(frozen=True, eq=False)
class ColumnRefit:
    """A tariff refitted to a column, with no caps, rounding of premiums or rebasing."""

    target: str
    coefficients: tuple[Coefficient, ...]
    premium: Floats
    rmse: float
    settings: TariffSettings
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class TariffDescription:
    """Today's tariff, and how well it reproduces today's premiums. `new` equals `current`."""

    coefficients: tuple[Coefficient, ...]
    premium: Floats
    rmse: float
    within_1_percent: float  # Shares of the policies.
    within_5_percent: float
    largest_miss: float  # Tariff / premium − 1, with its sign.
    largest_miss_row: int  # As the sheet counts.
    warnings: tuple[str, ...] = ()


def status_and_gap(
    problem: Problem, prices: Prices, bound: float | None, impossible: bool
) -> tuple[Status, float | None]:
    """A tariff's status and gap. `impossible`: even free prices provably break the limits."""
    if not prices.met:
        return "infeasible" if impossible else "unsolved", None
    found = None if bound is None else gap(problem, prices.objective, bound)
    return "optimal" if found is not None and found <= OPTIMAL_GAP else "feasible", found
