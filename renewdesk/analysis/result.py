"""Everything that one run produced, and its JSON summary."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from renewdesk.estimate.result import RenewalFit
from renewdesk.model.arrays import Floats
from renewdesk.model.prices import Figures, Prices, Solution, Status
from renewdesk.problem.problem import Problem
from renewdesk.tariff.result import Coefficient, TariffResult

_BEFORE_ONLY_WITH_CHANGE = ("difference", "average_change")


@dataclass(frozen=True, eq=False)
class Result:
    """What `renewdesk.solve` returns. `status`, `new_premium` and `summary` are public."""

    problem: Problem
    before: Prices
    solution: Solution
    tariff: TariffResult | None = None
    fit: RenewalFit | None = None
    baselines: Mapping[str, Prices] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def led_by_tariff(self) -> bool:
        return self.tariff is not None and self.problem.led_by_tariff

    @property
    def _lead(self) -> Solution | TariffResult:
        return self.tariff if self.tariff is not None and self.led_by_tariff else self.solution

    @property
    def status(self) -> Status:
        """optimal, feasible, infeasible or unsolved."""
        return self._lead.status

    @property
    def solved(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def prices(self) -> Prices | None:
        """The leading prices. A tariff's are there even when they break a limit."""
        return self._lead.prices

    @property
    def bound(self) -> float | None:
        return self._lead.bound

    @property
    def gap(self) -> float | None:
        return self._lead.gap

    @property
    def attainable(self) -> tuple[float | None, ...]:
        """What the leading prices could reach of each limit at fault."""
        return self._lead.attainable or self.solution.attainable

    def shadow_prices_of(self, prices: Prices) -> tuple[float, ...]:
        if self.tariff is not None and prices is self.tariff.prices:
            return self.tariff.shadow_prices
        return self.solution.shadow_prices if prices is self.solution.prices else ()

    @property
    def new_premium(self) -> Floats | None:
        """The new premiums in row order; None unless they meet every limit."""
        return self.prices.premium.copy() if self.solved and self.prices is not None else None

    def summary(self) -> dict[str, Any]:
        """The object that `renewdesk solve --json` prints."""
        prices, portfolio = self.prices, self.problem.portfolio
        count = portfolio.total(1.0)
        before = {k: v for k, v in self.before.figures.items() if k not in _BEFORE_ONLY_WITH_CHANGE}
        summary: dict[str, Any] = {
            "status": self.status,
            "method": self.solution.method,
            "policies": int(count) if count.is_integer() else count,
            "rows": len(portfolio),
            "before": before,
            "after": _figures(prices),
            "objective": None if prices is None else prices.objective,
            "bound": self.bound,
            "gap": self.gap,
            "limits": self._limits(self._lead),
            "warnings": list(self.warnings),
        }
        if self.baselines:
            summary["baselines"] = {
                name: _figures(baseline) for name, baseline in self.baselines.items()
            }
        if self.fit is not None:
            summary["estimate"] = self.fit.summary()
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
        attainable = solution.attainable or self.solution.attainable
        for at, limit in enumerate(self.problem.limits):
            bounds = {"min": limit.minimum, "max": limit.maximum}
            entry: dict[str, Any] = {"name": limit.name, "measure": limit.measure.key}
            entry |= {key: bound for key, bound in bounds.items() if bound is not None}
            entry["value"] = None if prices is None else prices.checks[at].value
            entry["met"] = prices is not None and prices.checks[at].met
            entry["price"] = solution.shadow_prices[at] if solution.shadow_prices else None
            if attainable and attainable[at] is not None:
                entry["attainable"] = attainable[at]
            entries.append(entry)
        return entries


def _figures(prices: Prices | None) -> Figures | None:
    return None if prices is None else dict(prices.figures)


def coefficient_list(coefficients: tuple[Coefficient, ...]) -> list[dict[str, Any]]:
    return [
        {
            "factor": coefficient.factor,
            "level": coefficient.level,
            "current": coefficient.current,
            "new": coefficient.new,
        }
        for coefficient in coefficients
    ]
