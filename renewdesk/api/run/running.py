"""From a table and a scenario to a result."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from renewdesk.analysis.alternatives.simple_rules import loading_rules
from renewdesk.analysis.results.result import Amended, Result
from renewdesk.api.inputs.estimate_rows import rows_to_fit
from renewdesk.api.inputs.past_offers import past_offers
from renewdesk.api.inputs.price_files import load_price_files
from renewdesk.api.run.costing import with_every_model
from renewdesk.api.run.curve_checks import curve_findings, unused_count_warnings
from renewdesk.api.run.holding import amend, plan_to_hold
from renewdesk.api.run.own_price_costs import judge_proposal, with_override_cost
from renewdesk.data.prepare import history_table, priced_rows
from renewdesk.estimate.renewal.fit import fit_renewal
from renewdesk.estimate.renewal.fitted_curves import curves_for, respellings
from renewdesk.estimate.renewal.guards import range_warning
from renewdesk.estimate.renewal.result import RenewalFit
from renewdesk.files.used_columns import history_columns, offer_count
from renewdesk.model.costs.claims_model import Models
from renewdesk.model.errors import about, setting_error
from renewdesk.model.pricing.held_plan import HeldPlan, NamedCoefficient
from renewdesk.model.pricing.solution import Solution
from renewdesk.model.progress import Progress, silent, stage
from renewdesk.model.tables.table import Table
from renewdesk.problem.build import build_problem
from renewdesk.problem.build_limits import build_limits
from renewdesk.problem.problem import Problem
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.words import named
from renewdesk.solver.core.verification import verify
from renewdesk.solver.shadow_prices.warm_start import WarmStart
from renewdesk.solver.solve import first_answer, solve_problem
from renewdesk.tariff.ageing import ageing_of
from renewdesk.tariff.fit.fitting import fit_tariff
from renewdesk.tariff.results.result import TariffResult


def estimate(history: Table, scenario: Scenario, progress: Progress = silent) -> RenewalFit:
    settings = scenario.renewal.estimate
    if settings is None:
        message = "The scenario does not say which past offers to estimate from."
        raise setting_error("renewal.estimate", message, "Add a [renewal.estimate] section.")
    history = history_table(history, scenario, history_columns(settings))
    notes: list[str] = []
    if settings.only:
        setting = str(SETTINGS.renewal.estimate.only)
        history = rows_to_fit(history, settings.only, setting, "past offer", notes)
    counted = settings.model_copy(update={"count": offer_count(scenario)})
    fit = fit_renewal(history, counted, progress)
    warnings = (*filter(None, notes), *unused_count_warnings(history, scenario), *fit.warnings)
    return fit.model_copy(update={"warnings": warnings})


def check_formulas(table: Table, scenario: Scenario, progress: Progress) -> None:
    """First, so that a failed row is blamed on its formula. Later steps find the columns cached."""
    if scenario.calculated:
        priced_rows(table, scenario, stage(progress, 0.0, 0.0))


def prepare(
    table: Table,
    scenario: Scenario,
    history: Table | None = None,
    fit: RenewalFit | None = None,
    progress: Progress = silent,
    tables: dict[str, Table] | None = None,
    models: Models | None = None,
    approved: Sequence[NamedCoefficient] = (),
) -> tuple[Problem, RenewalFit | None]:
    """The problem, and the fit behind its curves. Earlier fits may be passed in.

    `tables` holds the files of prices that were read earlier, and gains those read now.
    `approved` is a decision's tariff, by which an extract's policies age.
    """
    renewal, tables = scenario.renewal, {} if tables is None else tables
    load_price_files(scenario, tables, stage(progress, 0.0, 0.0))
    check_formulas(table, scenario, progress)
    models = with_every_model(table, scenario, models, progress)
    age = partial(ageing_of, approved=approved)
    if renewal.estimate is None:
        return build_problem(table, scenario, None, tables, models, age), None
    if renewal.model != "logistic":
        message = "Only the logistic model can be estimated from past offers."
        raise setting_error("renewal.model", message, 'Set the model to "logistic".')
    fit = fit or estimate(past_offers(table, scenario, history), scenario, progress)
    curves = partial(curves_for, fit, scenario=scenario)
    problem = build_problem(table, scenario, curves, tables, models, age)
    current, allowed = problem.portfolio.current, problem.allowed
    extremes = (
        float(np.min(allowed.lower / current)) - 1,
        float(np.max(allowed.upper / current)) - 1,
    )
    notes = [finding.warning for finding in curve_findings(problem, fit)]
    notes += [*(f"History: {note}" for note in (history.notes if history else ())), *fit.warnings]
    notes += respellings(fit, problem.table)
    notes += filter(None, [range_warning(fit, *extremes)])
    notes += [
        f"{named(SETTINGS.renewal[key])} is given, so it is used in place of the estimate."
        for key in ("base", "slope")
        if getattr(renewal, key) is not None
    ]
    digest = history.sha256 if history else fit.history_sha256 or ""
    warnings = (*problem.warnings, *about("renewal", notes))
    return replace(problem, warnings=warnings, history_sha256=digest), fit


def run(
    table: Table,
    scenario: Scenario,
    history: Table | None = None,
    fit: RenewalFit | None = None,
    progress: Progress = silent,
    warm: WarmStart | None = None,
    tables: dict[str, Table] | None = None,
    models: Models | None = None,
    held: HeldPlan | None = None,
) -> Result:
    """`held` has the prices that `[hold]` names. Without it, they are solved for."""
    progress(0.0, "Checking the inputs")
    problem, fit = prepare(table, scenario, history, fit, stage(progress, 0.0, 0.1), tables, models)
    if scenario.hold is None:
        return solve_prepared(problem, fit, progress, warm)
    if held is None:
        free = scenario.model_copy(update={"hold": None})
        unamended = run(table, free, history, fit, progress, None, tables, problem.claims_models)
        held = plan_to_hold(unamended, scenario.hold)
    return held_result(problem, fit, held, progress)


def held_result(
    problem: Problem,
    fit: RenewalFit | None,
    held: HeldPlan,
    progress: Progress = silent,
    earlier: Amended | None = None,
) -> Result:
    solution, tariff, amended = amend(problem, held, earlier)
    return assemble(problem, solution, tariff, fit, stage(progress, 1.0, 1.0), amended)


def rerun(
    earlier: Result,
    scenario: Scenario,
    progress: Progress = silent,
    warm: WarmStart | None = None,
    held: HeldPlan | None = None,
) -> Result | None:
    """The same as `run` but quicker, if only limits' values or texts have changed; else None.

    In a held plan, only the amendments of coefficients may have changed.
    """
    problem, amended = earlier.problem, earlier.amended
    if amended is not None and scenario.hold is not None:
        if _without_amended_coefficients(scenario) != _without_amended_coefficients(
            problem.scenario
        ):
            return None
        problem = replace(problem, scenario=scenario)
        return held_result(problem, earlier.fit, amended.plan, progress, amended)
    if held is not None:  # The first amendment, which need not prepare the problem again either.
        if _without_hold(scenario) != _without_hold(problem.scenario):
            return None
        return held_result(replace(problem, scenario=scenario), earlier.fit, held, progress)
    if _without_values(scenario) != _without_values(problem.scenario):
        return None
    if scenario.limits == problem.scenario.limits and scenario.report != problem.scenario.report:
        return replace(earlier, problem=replace(problem, scenario=scenario))
    limits = tuple(build_limits(problem.table, scenario, problem.portfolio, [], problem.covers))
    return solve_prepared(
        replace(problem, scenario=scenario, limits=limits), earlier.fit, progress, warm
    )


def _without_amended_coefficients(scenario: Scenario) -> object:
    settings = scenario.model_dump(exclude_unset=True, exclude={"hold": {"amendments"}})
    return settings, scenario.every_override


def _without_hold(scenario: Scenario) -> object:
    return scenario.model_dump(exclude_unset=True, exclude={"hold"}), scenario.every_override


def _without_values(scenario: Scenario) -> dict[str, object]:
    # Dumping only what was set keeps apart a segment's overrides and its defaults.
    ignored: dict[str, Any] = {"limits": {"__all__": {"min", "max"}}, "report": True}
    return scenario.model_dump(exclude_unset=True, exclude=ignored)


def solve_prepared(
    problem: Problem,
    fit: RenewalFit | None,
    progress: Progress = silent,
    warm: WarmStart | None = None,
) -> Result:
    """With `warm`, the solution may be a first answer, which is not `finished`."""
    scenario, solution = problem.scenario, None
    middle = 1.0 if scenario.tariff is None else 0.5
    if warm is not None and scenario.tariff is None and scenario.solver.method == "auto":
        solution = first_answer(problem, warm, stage(progress, 0.1, middle))
    solution = solution or solve_problem(problem, stage(progress, 0.1, middle))
    tariff = None
    if scenario.tariff is not None and (solution.prices or scenario.tariff.lead == "tariff"):
        tariff = fit_tariff(problem, solution, stage(progress, middle, 1.0))
    return assemble(problem, solution, tariff, fit, stage(progress, 1.0, 1.0))


def assemble(
    problem: Problem,
    solution: Solution,
    tariff: TariffResult | None,
    fit: RenewalFit | None,
    progress: Progress = silent,
    amended: Amended | None = None,
) -> Result:
    warnings = [*problem.table.notes, *problem.warnings, *about("solver", solution.warnings)]
    warnings += about("tariff", tariff.warnings if tariff else ())
    amount, baselines = problem.scenario.objective.amount, {}
    if amount is not None:
        baselines = loading_rules(problem, amount, progress)
        short = (name for name, prices in baselines.items() if not prices.checks[-1].met)
        warnings += about(
            "objective",
            (f"The {name} loading cannot raise the amount within the caps." for name in short),
        )
    before = verify(problem, problem.portfolio.start)
    unique = tuple(dict.fromkeys(warnings))
    result = Result(problem, before, solution, tariff, fit, baselines, unique, amended=amended)
    judging = stage(progress, 0.0, 1.0, "Evaluating proposals and overrides")
    proposals = tuple(judge_proposal(result, proposal, judging) for proposal in problem.proposals)
    result = replace(result, proposals=proposals)
    return result if amended else with_override_cost(result, judging)
