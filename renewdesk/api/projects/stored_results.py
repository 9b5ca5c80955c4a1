"""A result as a project stores it. On opening, it is verified afresh from its premiums."""

from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from renewdesk.api.run.run_cache import Solved, history_key
from renewdesk.api.run.running import assemble, held_result, prepare
from renewdesk.estimate.renewal.result import RenewalFit
from renewdesk.files.projects.project import StoredProject, StoredResult
from renewdesk.files.projects.project_file import damaged
from renewdesk.model.arrays import Floats
from renewdesk.model.costs.claims_model import ModelRecords, model_records, restored_models
from renewdesk.model.pricing.allowed_premiums import AllowedPremiums
from renewdesk.model.pricing.held_plan import HeldPlan
from renewdesk.model.pricing.solution import Solution, Status
from renewdesk.model.progress import Progress
from renewdesk.problem.problem import Problem
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.solver.core.verification import gap, verify
from renewdesk.solver.solve import solve_problem
from renewdesk.solver.stored_bound import with_proved_bound
from renewdesk.tariff.fit.fitting import free_solution
from renewdesk.tariff.stored_result import restore_tariff, tariff_record

_CELLS_AT_ONCE = 1_000_000


class _Record(BaseModel):
    status: Status
    method: str
    bound: float | None
    shadow_prices: tuple[float, ...] = Field(alias="limit_prices")  # Its name in the file.
    attainable: tuple[float | None, ...]
    seconds: float
    warnings: tuple[str, ...]
    tariff: dict[str, Any] | None
    fit: dict[str, Any] | None
    claims_models: ModelRecords = {}
    held: str | None = None  # The SHA-256 of the plan that it amends.


def stored_result(solved: Solved) -> StoredResult:
    result, solution = solved.result, solved.result.solution
    record = {key: getattr(solution, key) for key in _Record.model_fields if hasattr(solution, key)}
    record["limit_prices"] = record.pop("shadow_prices")
    record["tariff"] = tariff_record(result.tariff) if result.tariff else None
    record["fit"] = result.fit.to_record() if result.fit else None
    record["claims_models"] = model_records(result.problem.claims_models)
    if result.amended is not None:  # The held plan has its numbers.
        record |= {"held": result.amended.plan.sha256, "tariff": None}
        return StoredResult(solved.draft, record, None)
    return StoredResult(solved.draft, record, solution.prices.premium if solution.prices else None)


def is_allowed(allowed: AllowedPremiums, premium: Floats) -> bool:
    """Whether each premium is on its steps and rounding, and not only within its bounds."""
    size = _CELLS_AT_ONCE // (allowed.longest_list + 6)
    runs = (slice(start, start + size) for start in range(0, len(premium), size))
    return bool(allowed.holds(premium).all()) and all(
        np.allclose(allowed.take(run).nearest(premium[run]), premium[run], 1e-10, 0) for run in runs
    )


def restored_result(
    stored: StoredProject, saved: StoredResult, name: str, progress: Progress
) -> Solved:
    table, scenario = stored.project.table, parse_scenario(saved.draft)
    record = _Record.model_validate(saved.record)
    fit = None if record.fit is None else RenewalFit.from_record(record.fit)
    history = stored.histories.get(history_key(scenario) or "")
    models = restored_models(record.claims_models)
    problem, fit = prepare(table, scenario, history, fit, tables=dict(stored.tables), models=models)
    if scenario.hold is not None:
        plan = HeldPlan.from_record(stored.held.get(record.held or ""))
        return Solved(table, saved.draft, held_result(problem, fit, plan, progress))
    solution, tariff = _solution(problem, record, saved, name, progress), None
    if record.tariff is not None:
        tariff = restore_tariff(problem, record.tariff, free_solution(problem, solution, progress))
    return Solved(table, saved.draft, assemble(problem, solution, tariff, fit))


def _solution(
    problem: Problem, record: _Record, saved: StoredResult, name: str, progress: Progress
) -> Solution:
    status, prices, conflict = record.status, None, tuple[str, ...]()
    solved = status in ("optimal", "feasible")
    counts = len(record.shadow_prices), len(record.attainable)
    limits = len(problem.limits)
    if status == "amended" or counts not in ([(limits, 0)] if solved else [(0, 0), (0, limits)]):
        raise damaged(name)
    if solved:
        if saved.premium is None or len(saved.premium) != len(problem.portfolio):
            raise damaged(name)
        if not is_allowed(problem.allowed, saved.premium):
            raise damaged(name)
        prices = verify(problem, saved.premium)
        if not prices.met_in_total or record.bound is None:
            raise damaged(name)
        found = gap(problem, prices.objective, record.bound)
        if not (problem.objective.sign * (record.bound - prices.objective) >= 0 or found < 1e-9):
            raise damaged(name)
    elif status == "infeasible":
        if (again := solve_problem(problem, progress, "auto")).status != status:
            raise damaged(name)
        conflict = again.conflict
    kept = record.model_dump(exclude={"status", "tariff", "fit", "claims_models", "held"})
    solution = Solution(status, prices=prices, conflict=conflict, **kept)
    return with_proved_bound(problem, solution, progress) if solved else solution
