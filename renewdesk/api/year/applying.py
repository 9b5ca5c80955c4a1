"""Prices another extract by an approved decision. No policy's premium depends on the others."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from renewdesk.analysis.monitoring.applied import Applied
from renewdesk.analysis.monitoring.approval import Approval
from renewdesk.analysis.monitoring.extract_checks import extract_warnings
from renewdesk.analysis.monitoring.pricing_rule import policy_ids, premiums_by_rule
from renewdesk.analysis.results.result import Result
from renewdesk.api.inputs.loading import own_roles, read_portfolio
from renewdesk.api.projects.approved_curves import without_outcome_filter
from renewdesk.api.projects.importing import Preview
from renewdesk.api.run.running import prepare
from renewdesk.api.year.decisions import Decision
from renewdesk.api.year.recipes import extract_notes, with_decision_tables
from renewdesk.data.bands import source_column
from renewdesk.data.filters import IDLE, matching
from renewdesk.data.ids import id_matches
from renewdesk.data.prepare import extract_table, named_table, prepared_table, with_absent_levels
from renewdesk.files.legacy.decisions import codes_read_as_numbers
from renewdesk.files.reading import open_source
from renewdesk.files.used_columns import pricing_scenario_of, used_columns
from renewdesk.model.arrays import Floats
from renewdesk.model.errors import InputError
from renewdesk.model.pricing.objective_and_limits import Limit
from renewdesk.model.pricing.solution import Solution
from renewdesk.model.progress import Progress, silent
from renewdesk.model.tables.spellings import level_key, level_lookup
from renewdesk.model.tables.table import MAX_FAULTS, Column, Table, find_name
from renewdesk.problem.build_limits import absolute_bounds, target_tolerance
from renewdesk.problem.overrides import overrides_among
from renewdesk.problem.problem import Problem
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.limits import LimitSettings
from renewdesk.scenario.sections.own_prices import Override
from renewdesk.scenario.sections.reading import ColumnOptions
from renewdesk.solver.core.verification import verify
from renewdesk.tariff.approved_tariff import FIX_UNSEEN, frozen_split


def pricing_scenario(decision: Decision, names: Sequence[str] = ()) -> Scenario:
    """For an extract with these columns: without whatever only the approved portfolio needed."""
    scenario = decision.scenario
    dropped = without_outcome_filter(scenario.model_dump(include={"portfolio", "renewal"}), names)
    only = dropped.get(SETTINGS.portfolio.only, scenario.portfolio.only)
    roles = scenario.portfolio.model_copy(update={"only": only})
    return pricing_scenario_of(scenario.model_copy(update={"portfolio": roles}))


def load_extract(path: Path, decision: Decision) -> Table:
    """Reads an extract as the approved portfolio was read, detecting its table's position anew."""
    scenario, source = pricing_scenario(decision), open_source(path)
    roles = own_roles(scenario)
    sheet = roles.sheet if roles.sheet in [sheet.name for sheet in source.sheets] else None
    texts = [
        name
        for name in used_columns(scenario)
        if find_name(name, decision.approval.text_columns) is not None
    ]
    texts += [
        source for source, target in roles.columns.items() if find_name(target, texts) is not None
    ]
    kinds = dict(roles.read.columns)
    types = {
        name: "number"
        for name in codes_read_as_numbers(decision.approval)
        if name in used_columns(scenario)
    }
    for name, kind in (types | dict.fromkeys(texts, "text")).items():
        given = kinds.get(name, ColumnOptions())
        if name != roles.id and not given.type:
            kinds[name] = given.model_copy(update={"type": kind})
    read = roles.read.model_copy(update={"range": None, "table": None, "columns": kinds})
    roles = roles.model_copy(update={"sheet": sheet, "read": read})
    return read_portfolio(source, roles, used_columns(scenario), silent).table


def _as_approved(table: Table, decision: Decision) -> Table:
    """Under the decision's names, with each level spelt and told apart as it was there."""
    approval = decision.approval
    apart = table.names if approval.spellings_apart is None else approval.spellings_apart
    table = extract_table(table, decision.scenario, apart, approval.dashes_apart)
    scenario = pricing_scenario(decision, table.names)
    renamed = scenario.portfolio.model_copy(update={"columns": {}, "levels": {}})
    if scenario.calculated:
        table = named_table(table, scenario.model_copy(update={"portfolio": renamed}))
    columns = list(table.columns)
    for name, levels in decision.approval.levels.items():
        at = find_name(name, table.names)
        if at is not None and not columns[at].spellings_apart:
            columns[at] = _respelt(columns[at], levels)
    return replace(table, columns=tuple(columns))


def _respelt(column: Column, approved: Sequence[str]) -> Column:
    """A limit for each level is found again by its name, which holds the level's spelling."""
    levels, spelt = column.levels, level_lookup({level: level for level in approved})
    labels = tuple(spelt(label) or label for label in levels.labels)
    if list(map(level_key, labels)) == list(map(level_key, levels.labels)):
        return column
    return replace(column, codes=levels.codes, labels=labels)


def _check_levels(table: Table, decision: Decision) -> None:
    known, fit = (
        {name: set(levels) for name, levels in decision.approval.levels.items()},
        decision.fit,
    )
    fitted: dict[str, set[str]] = {}
    linear = fit.linear_factors if fit else set()
    for effect in fit.effects if fit else ():
        if effect.level is not None and effect.factor not in linear:
            fitted.setdefault(effect.factor, set()).add(effect.level)
    faults = []
    for name, labels in (fitted | known).items():
        levels = table.levels(name)
        seen = set(map(levels.key, labels))
        unseen = np.array([levels.key(label) not in seen for label in levels.labels])[levels.codes]
        message = "The decision never saw the level {value}."
        source = source_column(name, decision.scenario.bands)
        faults += [
            replace(table.fault(at, name, message, FIX_UNSEEN), column=source)
            for at in np.flatnonzero(unseen)[:MAX_FAULTS].tolist()
        ]
    if faults:
        raise InputError(faults[:MAX_FAULTS])


def _present_overrides(table: Table, scenario: Scenario, notes: list[str]) -> list[Override]:
    if scenario.every_override and scenario.portfolio.id is None:
        notes.append("Without a column of ids, the decision's overrides cannot be applied.")
        return []
    return overrides_among(table, scenario)


def _as_stated(limit: Limit, setting: int, stated: LimitSettings) -> Limit:
    minimum, maximum = absolute_bounds(stated, limit.before)
    within = target_tolerance(stated, limit.size)
    return replace(limit, minimum=minimum, maximum=maximum, setting=setting, within=within)


def _problem(table: Table, decision: Decision, notes: list[str]) -> Problem:
    named = _as_approved(table, decision)
    scenario = pricing_scenario(decision, named.names)
    named = with_absent_levels(named, scenario)
    roles = scenario.portfolio.model_copy(update={"columns": {}, "levels": {}})  # Renamed already.
    scenario = scenario.model_copy(update={"portfolio": roles})
    rows = prepared_table(named, scenario)
    _check_levels(rows, decision)
    # A limit may cover none of these policies, and its basis may make no sense for so few.
    covered = [
        at
        for at, limit in enumerate(scenario.limits)
        if not limit.where or matching(rows, limit.where, f"limits.{at}.where", []).any()
    ]
    unbounded = {"basis": "absolute", "min": 0.0, "max": None, "tolerance": None}
    part = {
        "limits": [scenario.limits[at].model_copy(update=unbounded) for at in covered],
        "overrides": _present_overrides(rows, scenario, notes),
        "test_group": None,
        "hold": None,
    }
    priced = scenario.model_copy(update=part)
    problem, _ = prepare(
        named,
        priced,
        None,
        decision.fit,
        models=decision.models,
        approved=decision.approval.coefficients,
    )
    limits = tuple(
        limit
        if limit.setting is None
        else _as_stated(limit, covered[limit.setting], scenario.limits[covered[limit.setting]])
        for limit in problem.limits
    )
    return replace(
        problem, limits=limits, warnings=tuple(w for w in problem.warnings if not w.endswith(IDLE))
    )


def _with_test_group(problem: Problem, decision: Decision, notes: list[str]) -> Problem:
    """The approved portfolio's group is kept. A new policy is drawn by its id alone."""
    settings, approval, caps = decision.scenario.test_group, decision.approval, problem.caps
    if settings is None:
        return problem
    if not approval.by_id or (ids := policy_ids(problem)) is None:
        notes.append("The decision's policies have no unique ids, so no test group is drawn.")
        return problem
    members = {key: case for key, case in approval.particular.items() if case[1] is None}
    column = problem.table.column(problem.scenario.portfolio.id or "")
    places = id_matches(column, [*members, *approval.not_drawn])
    drawn, shares = np.full((2, len(ids)), np.nan)
    cases = list(members.values())
    for at in np.flatnonzero(places < len(cases)).tolist():
        if places[at] >= 0:
            start, _, premium_drawn = cases[places[at]]
            drawn[at] = premium_drawn * (caps.start[at] / start)
        else:
            digest = hashlib.sha256(
                f"{settings.seed} {ids[at]}".encode("utf-8", "replace")
            ).digest()
            shares[at] = int.from_bytes(digest[:8]) / 2**64 / settings.share
    new = shares < 1
    chosen = caps.premium(
        caps.first + np.floor(np.where(new, shares, 0) * (caps.last - caps.first + 1))
    )
    group = (new | ~np.isnan(drawn)) & ~problem.set_aside
    premium = np.where(new, chosen, caps.nearest(np.where(np.isnan(drawn), caps.start, drawn)))
    rows = np.flatnonzero(group)
    return replace(problem, allowed=problem.allowed.pinned(rows, premium[rows]), test_group=group)


def _individual(problem: Problem, approval: Approval, progress: Progress) -> Floats:
    prices = approval.prices_for(problem)
    premium = premiums_by_rule(problem, prices, approval.precedents, progress)
    name = problem.scenario.portfolio.id
    if approval.particular and (name is not None or not approval.by_id):
        keys = (
            problem.table.column(name or "")
            if approval.by_id
            else Column("", problem.portfolio.start)
        )
        cases, approved = list(approval.particular.values()), premium.copy()
        places = id_matches(keys, list(approval.particular))
        for row in np.flatnonzero(places >= 0).tolist():
            start, best, chosen = cases[places[row]]
            if best is not None and np.allclose(
                (start, best), (problem.portfolio.start[row], premium[row]), 1e-9, 0
            ):
                approved[row] = chosen
        premium = np.where(problem.allowed.holds(approved), approved, premium)
    return premium


def apply_decision(
    table: Table,
    decision: Decision,
    progress: Progress = silent,
    tables: Mapping[str, Table] | None = None,
) -> Applied:
    """`tables` replace the decision's further tables of those names."""
    notes, approval = list(decision.notes), decision.approval
    table = with_decision_tables(table, decision.scenario, decision.tables, tables or {}, notes)
    problem = _with_test_group(_problem(table, decision, notes), decision, notes)
    notes += extract_warnings(problem, decision.scenario, approval)
    tariff, shares = None, None
    if problem.scenario.tariff is not None and approval.coefficients:
        uncapped, shares = frozen_split(problem, approval.coefficients)
        tariff = problem.allowed.capped(uncapped)
    delivered = tariff if problem.delivers_tariff else None
    prices = verify(
        problem,
        _individual(problem, approval, progress) if delivered is None else delivered,
        shares,
    )
    warnings = tuple(dict.fromkeys([*notes, *extract_notes(problem.table), *problem.warnings]))
    solution = Solution("feasible" if prices.met else "unsolved", "apply", prices)
    result = Result(
        problem,
        verify(problem, problem.portfolio.start),
        solution,
        None,
        decision.fit,
        {},
        warnings,
    )
    approved = tuple(limit.value if limit else None for limit in approval.limits_for(problem))
    return Applied(decision.name, approval, result, prices, approved, tariff, decision.scenario)


def apply_to_preview(
    preview: Preview,
    decision: Decision,
    progress: Progress,
    tables: Mapping[str, Table] | None = None,
) -> Applied:
    """With the roles and the other names that were chosen in the import preview."""
    roles = parse_scenario({"portfolio": preview.settings}).portfolio
    scenario = decision.scenario.model_copy(update={"portfolio": roles})
    return apply_decision(
        preview.reading.table, replace(decision, scenario=scenario), progress, tables
    )
