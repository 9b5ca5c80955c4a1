"""A fitted tariff as a small record for project files, and back without fitting again."""

from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from renewdesk.model.errors import Fault, InputError
from renewdesk.model.prices import Status
from renewdesk.problem.problem import Problem
from renewdesk.solver.verification import verify
from renewdesk.tariff.result import TariffResult, status_and_gap
from renewdesk.tariff.structure import build_form
from renewdesk.tariff.tariff import build_tariff

_DAMAGED = Fault("The saved tariff does not match its scenario.", "Solve again.")


class _Record(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    fit: Literal["refit", "direct"]
    coefficients: list[tuple[str, str | None, float, float]]  # Factor, level, current, new.
    status: Status
    bound: float | None
    kept: float | None
    rmse: float
    capped: int
    warnings: list[str]
    refit: "_Record | None"


def tariff_record(result: TariffResult) -> dict[str, Any]:
    return {
        "fit": result.fit,
        "coefficients": [[c.factor, c.level, c.current, c.new] for c in result.coefficients],
        "status": result.status,
        "bound": result.bound,
        "kept": result.kept,
        "rmse": result.rmse,
        "capped": result.capped,
        "warnings": list(result.warnings),
        "refit": None if result.refit is None else tariff_record(result.refit),
    }


def restore_tariff(problem: Problem, record: object) -> TariffResult:
    """Prices the portfolio with the saved coefficients, and verifies those premiums afresh."""
    try:
        return _restored(problem, _Record.model_validate(record))
    except ValidationError:
        raise InputError(_DAMAGED) from None


def _restored(problem: Problem, record: _Record) -> TariffResult:
    settings, portfolio = problem.scenario.tariff, problem.portfolio
    if settings is None:
        raise InputError(_DAMAGED)
    form = build_form(problem.table, settings, [])[0]
    names = [(block.name, level) for block in form.blocks for level in block.levels]
    saved = {(factor, level): pair for factor, level, *pair in record.coefficients}
    if set(names) != set(saved):
        raise InputError(_DAMAGED)
    current, new = np.array([saved[name] for name in names], dtype=np.float64).T
    tariff = build_tariff(
        problem.table, settings, portfolio.start, portfolio.count, current=current
    )
    premium = tariff.premium(new)
    if not np.isfinite(premium).all():
        raise InputError(_DAMAGED)
    prices = verify(problem, problem.allowed.capped(premium))
    status, own_gap = status_and_gap(problem, prices, record.bound, record.status == "infeasible")
    return TariffResult(
        record.fit,
        tariff.coefficients(new),
        prices,
        status,
        record.bound,
        own_gap,
        record.kept,
        record.rmse,
        record.capped,
        settings,
        tuple(record.warnings),
        None if record.refit is None else _restored(problem, record.refit),
    )
