"""Everything that one run produced, and its JSON summary."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from renewdesk.analysis.exhibits.exhibit import whole
from renewdesk.analysis.results.conduct import conduct_summary
from renewdesk.analysis.results.covers import covers_summary
from renewdesk.analysis.results.exceptions import RuleCheck, check_rules
from renewdesk.analysis.results.ranges import Ranges, likely_ranges
from renewdesk.estimate.renewal.result import RenewalFit
from renewdesk.model.arrays import Floats, Mask
from renewdesk.model.pricing.held_plan import HeldPlan
from renewdesk.model.pricing.objective_and_limits import Limit
from renewdesk.model.pricing.solution import Figures, Prices, Solution, Status
from renewdesk.problem.problem import Problem
from renewdesk.tariff.amended_tariff import HeldTariff
from renewdesk.tariff.results.result import Coefficient, TariffResult

_BEFORE_ONLY_WITH_CHANGE = ("difference", "average_change", "weighted_change")


@dataclass(frozen=True, eq=False)
class JudgedProposal:
    name: str
    prices: Prices
    outside_bounds: float  # Policies.
    shortfall: float | None  # None if no allowed prices do as well on the limits as it does.
    unpriced: float | None = None  # Policies without a price, where it comes from a file.


@dataclass(frozen=True, eq=False)
class Amended:
    """The plan that a result holds, valued under the same settings as the result."""

    plan: HeldPlan
    before: Prices  # The delivered premiums, before the amendments.
    tariff_before: Prices | None
    tariff: HeldTariff | None
    places: Mapping[int, int]  # By amendment, the index of its coefficient.
    last: Prices | None = None  # Those of a workbook that had the earlier amendments already.

    def summary(self, problem: Problem, prices: Prices) -> dict[str, Any]:
        def against(other: Prices) -> dict[str, Any]:
            changed = problem.portfolio.total(1.0 * (prices.premium != other.premium))
            was, now = other.figures, prices.figures
            keys = "volume", "retention", "profit"
            apart = {key: now[key] - was[key] if key in now else None for key in keys}
            return {"policies": whole(changed), **apart}

        return against(self.last or self.before) | {"in_total": against(self.before)}


@dataclass(frozen=True, eq=False)
class Result:
    """What `renewdesk.solve` returns. Public: `status`, `new_premium`, `priced`, `summary`."""

    problem: Problem
    before: Prices
    solution: Solution
    tariff: TariffResult | None = None
    fit: RenewalFit | None = None
    baselines: Mapping[str, Prices] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    proposals: tuple[JudgedProposal, ...] = ()
    override_cost: float | None = None  # None unless it solves with and without overrides.
    amended: Amended | None = None  # Where the plan is held.

    @property
    def delivers_tariff(self) -> bool:
        return self.tariff is not None and self.problem.delivers_tariff

    @property
    def _delivered(self) -> Solution | TariffResult:
        return self.tariff if self.tariff is not None and self.delivers_tariff else self.solution

    @property
    def status(self) -> Status:
        """optimal, feasible, infeasible, unsolved or amended."""
        return self._delivered.status

    @property
    def solved(self) -> bool:
        """Whether it has prices to deliver. Those of an amended plan may break a limit."""
        return self.status in ("optimal", "feasible", "amended")

    @property
    def prices(self) -> Prices | None:
        """The delivered premiums. A tariff's are given even when they break a limit."""
        return self._delivered.prices

    @property
    def bound(self) -> float | None:
        return self._delivered.bound

    @property
    def gap(self) -> float | None:
        return self._delivered.gap

    @property
    def attainable(self) -> tuple[float | None, ...]:
        """The best value that the delivered premiums could reach for each conflicting limit."""
        return self._delivered.attainable or self.solution.attainable

    def shadow_prices_of(self, prices: Prices) -> tuple[float, ...]:
        if self.amended is not None:  # They hold only at an optimum.
            return ()
        if self.tariff is not None and prices is self.tariff.prices:
            return self.tariff.shadow_prices
        return self.solution.shadow_prices if prices is self.solution.prices else ()

    @property
    def new_premium(self) -> Floats | None:
        """The new premiums in row order; None unless they meet every limit, or are amended."""
        return self.prices.premium.copy() if self.solved and self.prices is not None else None

    @cached_property
    def rule_checks(self) -> tuple[RuleCheck, ...]:
        """The delivered premiums checked against each per-policy rule."""
        return () if self.prices is None else check_rules(self.problem, self.prices.premium)

    @cached_property
    def ranges(self) -> Ranges | None:
        """The 95% ranges of the delivered premiums' figures."""
        return None if self.prices is None else likely_ranges(self.problem, self.fit, self.prices)

    @property
    def currency(self) -> str | None:
        return self.problem.scenario.report.currency

    @property
    def priced(self) -> Mask:
        """For each row of the input, whether `only` kept it. `new_premium` has those rows."""
        table = self.problem.table
        rest = table.rows[:0] if table.unselected is None else table.unselected.rows
        return np.isin(np.sort(np.concatenate([table.rows, rest])), table.rows)

    def summary(self) -> dict[str, Any]:
        """The object that `renewdesk solve --json` prints."""
        prices, portfolio = self.prices, self.problem.portfolio
        count = portfolio.total(1.0)
        before = {k: v for k, v in self.before.figures.items() if k not in _BEFORE_ONLY_WITH_CHANGE}
        summary: dict[str, Any] = {
            "status": self.status,
            "method": self.solution.method,
            "policies": whole(count),
            "rows": len(portfolio),
            "before": before,
            "after": _figures(prices),
            "objective": None if prices is None else prices.objective,
            "bound": self.bound,
            "gap": self.gap,
            "limits": self._limits(self._delivered),
            "exceptions": [
                {"rule": str(check.setting), "policies": whole(check.policies)}
                for check in self.rule_checks
                if check.policies
            ],
            "sample_curves": [use.name for use in self.problem.curves if use.is_sample],
            "warnings": [str(warning) for warning in self.warnings],
        }
        if (ranges := self.ranges) is not None:
            summary["ranges"] = {
                "gain": list(ranges.gain),
                "retention": list(ranges.retention),
                "limits": [list(ends) if ends else None for ends in ranges.limits],
                "with_fit": ranges.with_fit,
            }
        if prices is not None and (conduct := conduct_summary(self.problem, prices)):
            summary["conduct"] = conduct
        if self.solution.conflict:
            summary["conflict"] = list(self.solution.conflict)
        if self.baselines:
            summary["baselines"] = {
                name: _figures(baseline) for name, baseline in self.baselines.items()
            }
        if (overrides := self.problem.overrides) is not None:
            fixed = whole(portfolio.take(overrides.rows).total(1.0))
            summary["overrides"] = {"policies": fixed, "cost": self.override_cost}
        if self.amended is not None and prices is not None:
            summary["amendment"] = self.amended.summary(self.problem, prices)
        if self.proposals:
            summary["proposals"] = [_proposal(proposal) for proposal in self.proposals]
        if self.fit is not None:
            summary["estimate"] = self.fit.summary()
        summary |= self.problem.costs.summary() if self.problem.costs else {}
        summary |= covers_summary(self.problem, self.before, prices)
        if self.tariff is not None:
            summary["tariff"] = {
                "status": self.tariff.status,
                "fit": self.tariff.fit,
                "after": _figures(self.tariff.prices),
                "limits": self._limits(self.tariff),
                "kept": self.tariff.kept,
                "rmse": self.tariff.rmse,
                "capped": self.tariff.capped,
                "uncapped": self.tariff.uncapped.summary(),
                "coefficients": coefficient_list(self.tariff.coefficients),
            }
        return summary

    def _limits(self, solution: Solution | TariffResult) -> list[dict[str, Any]]:
        prices, entries = solution.prices, []
        shadow_prices = () if self.amended else solution.shadow_prices
        attainable = solution.attainable or self.solution.attainable
        for at, limit in enumerate(self.problem.limits):
            entry = _limit(limit)
            entry["value"] = None if prices is None else prices.checks[at].value
            entry["met"] = prices is not None and prices.checks[at].met
            entry["price"] = shadow_prices[at] if shadow_prices else None
            if attainable and attainable[at] is not None:
                entry["attainable"] = attainable[at]
            entries.append(entry)
        return entries


def _limit(limit: Limit) -> dict[str, Any]:
    bounds = {"min": limit.minimum, "max": limit.maximum, "tolerance": limit.within}
    given = {key: bound for key, bound in bounds.items() if bound is not None}
    return {"name": limit.name, "measure": limit.measure.key, **given}


def _proposal(proposal: JudgedProposal) -> dict[str, Any]:
    prices = proposal.prices
    return {
        "name": proposal.name,
        "after": _figures(prices),
        "objective": prices.objective,
        "limits": [_limit(c.limit) | {"value": c.value, "met": c.met} for c in prices.checks],
        "outside_bounds": whole(proposal.outside_bounds),
        "shortfall": proposal.shortfall,
        "unpriced": whole(proposal.unpriced or 0.0),
    }


def _figures(prices: Prices | None) -> Figures | None:
    return None if prices is None else dict(prices.figures)


def coefficient_list(coefficients: tuple[Coefficient, ...]) -> list[dict[str, Any]]:
    return [
        {
            "cover": coefficient.cover,
            "factor": coefficient.own_factor,
            "level": coefficient.level,
            "current": coefficient.current,
            "new": coefficient.new,
            "indicated": coefficient.indicated,
            "premium_change": coefficient.premium_change,
        }
        for coefficient in coefficients
    ]
