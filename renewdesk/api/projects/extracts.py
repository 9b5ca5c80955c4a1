"""Rebuilds an applied extract from what was saved of it. Its premiums are taken as they are."""

from dataclasses import replace

import numpy as np

from renewdesk.analysis.monitoring.applied import Applied
from renewdesk.analysis.results.result import Result
from renewdesk.api.run.running import prepare
from renewdesk.data.prepare import with_absent_levels
from renewdesk.estimate.renewal.result import RenewalFit
from renewdesk.files.exported.extracts import ExtractRecord
from renewdesk.model.arrays import Floats
from renewdesk.model.costs.claims_model import restored_models
from renewdesk.model.packing import unpacked
from renewdesk.model.pricing.solution import Solution
from renewdesk.model.tables.table import Table
from renewdesk.problem.problem import Problem
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.solver.core.verification import verify
from renewdesk.tariff.approved_tariff import verified_by_cover


def _problem(table: Table, record: ExtractRecord) -> tuple[Problem, RenewalFit | None]:
    scenario = parse_scenario(record.priced_by)
    # The rows are those that were priced, and already have their calculated columns.
    prepared: dict[str, object] = {"calculated": {}, "tables": {}}
    prepared["portfolio"] = scenario.portfolio.model_copy(update={"only": None})
    prepared["limits"] = scenario.limits if record.limits else []
    fit = None if record.fit is None else RenewalFit.from_record(record.fit)
    models = restored_models(record.claims_models)
    rows = with_absent_levels(table, scenario)
    problem, fit = prepare(
        rows,
        scenario.model_copy(update=prepared),
        None,
        fit,
        models=models,
        approved=record.approval.coefficients,
    )
    pairs = zip(problem.limits, record.limits, strict=True) if record.limits else ()
    limits = tuple(
        replace(limit, minimum=minimum, maximum=maximum, setting=setting, within=within)
        for limit, (minimum, maximum, setting, within, _) in pairs
    )
    group = None
    if record.test_group is not None:
        group = np.isin(np.arange(len(table)), unpacked(record.test_group, "<i4"))
    whole = replace(problem.table, related=table.related, unselected=table.unselected)
    return replace(problem, table=whole, scenario=scenario, limits=limits, test_group=group), fit


def restored_extract(
    table: Table, record: ExtractRecord, premium: Floats, tariff_premium: Floats | None
) -> Applied:
    """`table` has the rows that were priced, without their bands."""
    problem, fit = _problem(table, record)
    prices = verified_by_cover(problem, premium, record.approval.coefficients)
    before = verify(problem, problem.portfolio.start)
    solution = Solution("feasible" if prices.met else "unsolved", "apply", prices)
    return Applied(
        record.decision,
        record.approval,
        Result(problem, before, solution, None, fit, {}, tuple(record.warnings)),
        prices,
        tuple(limit[-1] for limit in record.limits),
        tariff_premium,
        parse_scenario(record.scenario),
        record.has_rules,
    )
