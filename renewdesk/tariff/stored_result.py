"""Saves a fitted tariff as a small record for project files, and restores it without refitting."""

from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from renewdesk.model.errors import Fault, InputError
from renewdesk.model.pricing.solution import Solution, Status
from renewdesk.problem.problem import Problem
from renewdesk.scenario.sections.tariff import Fit
from renewdesk.solver.core.verification import verify
from renewdesk.tariff.covered_tariff import OtherTariff, problem_tariff
from renewdesk.tariff.results.result import TariffResult, share_kept, status_and_gap, too_far
from renewdesk.tariff.results.uncapped import uncapped_figures
from renewdesk.tariff.results.warnings import capping_warning

_DAMAGED = Fault("The saved tariff does not match its scenario.", "Solve again.")


class _Record(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    fit: Fit
    coefficients: list[tuple[str, str | None, float, float]]  # Factor, level, current, new.
    status: Status
    bound: float | None
    kept: float | None
    rmse: float
    capped: int | None = None  # Format 1 stored it; it is counted afresh.
    warnings: list[str]
    refit: "_Record | None"
    shadow_prices: tuple[float, ...] = ()  # From format 2 on, like the next.
    attainable: tuple[float | None, ...] = ()


def tariff_record(result: TariffResult) -> dict[str, Any]:
    return {
        "fit": result.fit,
        "coefficients": [[c.factor, c.level, c.current, c.new] for c in result.coefficients],
        "status": result.status,
        "bound": result.bound,
        "kept": result.kept,
        "rmse": result.rmse,
        "warnings": list(result.warnings),
        "refit": None if result.refit is None else tariff_record(result.refit),
        "shadow_prices": list(result.shadow_prices),
        "attainable": list(result.attainable),
    }


def restore_tariff(problem: Problem, record: object, free: Solution) -> TariffResult:
    """Prices the portfolio with the saved coefficients, and verifies those premiums afresh.

    The bound and the share kept come from `free`, the individual optimum, and not from the record.
    """
    try:
        return _restored(problem, _Record.model_validate(record), free)
    except (ValidationError, OtherTariff):
        raise InputError(_DAMAGED) from None


def _restored(problem: Problem, record: _Record, free: Solution) -> TariffResult:
    settings = problem.scenario.tariff
    if settings is None:
        raise InputError(_DAMAGED)
    saved = {(factor, level): pair for factor, level, *pair in record.coefficients}
    tariff = problem_tariff(problem, saved={name: pair[0] for name, pair in saved.items()})
    new = np.array([saved[name][1] for name in tariff.names], dtype=np.float64)
    premium = tariff.premium(new)
    counts = {len(record.shadow_prices), len(record.attainable)}
    if not np.isfinite(premium).all() or counts - {0, len(problem.limits)}:
        raise InputError(_DAMAGED)
    prices = verify(problem, problem.allowed.capped(premium), tariff.form.shares(new))
    uncapped = uncapped_figures(problem, premium)
    met = prices.met and not too_far(uncapped, settings)
    status, gap = status_and_gap(problem, prices, met, free.bound, free.status == "infeasible")
    return TariffResult(
        record.fit,
        tariff.coefficients(new, prices.premium),
        prices,
        status,
        free.bound,
        gap,
        share_kept(problem, prices, free),
        record.rmse,
        uncapped,
        settings,
        tuple(dict.fromkeys([*record.warnings, *capping_warning(uncapped, settings)])),
        None if record.refit is None else _restored(problem, record.refit, free),
        record.shadow_prices,
        record.attainable,
    )
