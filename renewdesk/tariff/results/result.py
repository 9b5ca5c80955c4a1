"""The results of a tariff fit."""

from dataclasses import dataclass

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.model.pricing.solution import OPTIMAL_GAP, Prices, Solution, Status
from renewdesk.problem.problem import Problem
from renewdesk.scenario.covers import unqualified
from renewdesk.scenario.sections.tariff import Fit, TariffSettings
from renewdesk.solver.core.verification import gap
from renewdesk.tariff.numerics.premium_bounds import ON_THE_BOUND
from renewdesk.tariff.results.uncapped import Uncapped


@dataclass(frozen=True)
class Coefficient:
    factor: str  # A factor, an interaction, a formula's coefficient, or "Base"; after any cover.
    level: str | None
    current: float
    new: float
    exposure: float  # The policies that it applies to.
    locked: bool
    typed: bool = False
    indicated: float | None = None  # By the costs.
    premium_change: float | None = None  # Of its policies' final premiums, in total.
    cover: str | None = None

    @property
    def own_factor(self) -> str:
        return unqualified(self.factor, self.cover is not None)[1]


@dataclass(frozen=True, eq=False)
class TariffResult:
    fit: Fit
    coefficients: tuple[Coefficient, ...]
    prices: Prices  # Capped, rounded and verified; they may violate limits.
    status: Status
    bound: float | None  # From the individual optimum without steps.
    gap: float | None  # None unless the limits are met.
    kept: float | None  # The share of the individual optimum's gain that the tariff keeps.
    rmse: float  # In money, against the refit's target premiums.
    uncapped: Uncapped
    settings: TariffSettings
    warnings: tuple[str, ...] = ()
    refit: "TariffResult | None" = None  # The refit alone, when this is the direct fit.
    shadow_prices: tuple[float, ...] = ()  # One per limit, where a fit met them all.
    attainable: tuple[float | None, ...] = ()  # One per limit, where it did not.

    @property
    def new_values(self) -> Floats:
        return np.array([coefficient.new for coefficient in self.coefficients])

    @property
    def capped(self) -> int:
        return self.uncapped.capped

    @property
    def too_far(self) -> bool:
        return too_far(self.uncapped, self.settings)

    @property
    def met(self) -> bool:
        return self.prices.met and not self.too_far


@dataclass(frozen=True, eq=False)
class ColumnRefit:
    """A tariff refitted to a column, with no caps, rounding of premiums or rebasing."""

    target: str
    coefficients: tuple[Coefficient, ...]
    premium: Floats
    rmse: float
    settings: TariffSettings
    start: Floats  # The starting premiums.
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class TariffDescription:
    """Today's tariff, and how well it reproduces today's premiums. `new` equals `current`."""

    coefficients: tuple[Coefficient, ...]
    premium: Floats
    rmse: float
    within_1_percent: float  # Shares of the policies.
    within_5_percent: float
    largest_error: float  # Tariff / premium − 1, with its sign.
    largest_error_row: int  # Its row number in the sheet.
    warnings: tuple[str, ...] = ()


def too_far(uncapped: Uncapped, settings: TariffSettings) -> bool:
    """Whether an uncapped premium is further outside its caps than `beyond_caps` allows."""
    allowed = settings.beyond_caps
    return allowed is not None and uncapped.furthest > allowed + ON_THE_BOUND * (
        2 + uncapped.max_change
    )


def share_kept(problem: Problem, prices: Prices, free: Solution) -> float | None:
    """The share kept of the gain of individual premiums without steps; None if that is 0."""
    if free.prices is None:
        return None
    before = problem.objective.value(problem.portfolio.unchanged())
    gain = free.prices.objective - before
    gains = problem.objective.sign * gain > 1e-12 * abs(before)
    return (prices.objective - before) / gain if gains else None


def status_and_gap(
    problem: Problem, prices: Prices, met: bool, bound: float | None, impossible: bool
) -> tuple[Status, float | None]:
    """A tariff's status and gap. `impossible`: even individual premiums are infeasible."""
    if not met:
        return "infeasible" if impossible else "unsolved", None
    found = None if bound is None else gap(problem, prices.objective, bound)
    return "optimal" if found is not None and found <= OPTIMAL_GAP else "feasible", found
