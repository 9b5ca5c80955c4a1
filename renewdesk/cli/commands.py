"""The batch commands."""

import ctypes
import json
import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from renewdesk.analysis.alternatives.comparison import compare_methods
from renewdesk.analysis.alternatives.frontier_exhibits import frontier_exhibit, marks_exhibit
from renewdesk.analysis.alternatives.frontier_map import grid_exhibit
from renewdesk.analysis.alternatives.proposals import proposals_exhibit
from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, formatted
from renewdesk.analysis.impact.ageing import ageing_sentence
from renewdesk.analysis.monitoring.applied import covers_shown
from renewdesk.analysis.relativities.coefficients import (
    coefficients_exhibit,
    tariff_verdict,
    uncapped_sentence,
)
from renewdesk.analysis.relativities.suggestions import suggestions_exhibit
from renewdesk.analysis.results.amendments import amendment_sentence
from renewdesk.analysis.results.conduct import conduct_findings
from renewdesk.analysis.results.disclosure import exception_sentences, sample_sentence
from renewdesk.analysis.results.fit_exhibits import fit_exhibits
from renewdesk.analysis.results.headline import (
    conflicts_exhibit,
    figures_exhibit,
    limits_exhibit,
    verdict,
)
from renewdesk.analysis.results.overrides import overrides_sentence
from renewdesk.analysis.results.result import Result, coefficient_list
from renewdesk.api.inputs.further_tables import with_tables
from renewdesk.api.inputs.loading import (
    load_draft,
    load_portfolio,
    read_history,
    read_own_history,
    with_notes,
)
from renewdesk.api.inputs.past_offers import past_offers
from renewdesk.api.run.exporting import (
    export_pdf,
    export_policies,
    export_refit,
    export_template,
    export_workbook,
    is_csv,
)
from renewdesk.api.run.frontiers import (
    MAP_POINTS,
    POINTS,
    cell_list,
    frontier_marks,
    point_list,
    trace_frontier,
    trace_map,
)
from renewdesk.api.run.running import estimate
from renewdesk.api.run.suggesting import suggestions
from renewdesk.cli.answer import Answer
from renewdesk.cli.cost_command import cost_command
from renewdesk.cli.inputs import checked_inputs
from renewdesk.cli.opening import compared_with, subject_of
from renewdesk.cli.printing import exhibit_text
from renewdesk.cli.streams import print_line
from renewdesk.cli.year_commands import YEAR_COMMANDS
from renewdesk.data.prepare import priced_rows
from renewdesk.files.reading import open_source
from renewdesk.files.scenario_file import read_draft
from renewdesk.files.used_columns import (
    has_history_file,
    has_own_history,
    offer_count,
    used_columns,
)
from renewdesk.model.errors import Fault, InputError, setting_error
from renewdesk.model.progress import silent
from renewdesk.problem.problem import Problem
from renewdesk.scenario.parsing import parse_scenario, partial_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.tariff.description import refit_to_column


def run_command(arguments: Namespace) -> Answer:
    command = {
        "solve": _solve,
        "frontier": _frontier,
        "estimate": _estimate,
        "cost": cost_command,
        "refit": _refit,
        "suggest": _suggest,
        "template": _template,
        **YEAR_COMMANDS,
    }
    with _only_our_output():
        answer = command[arguments.command](arguments)
    for warning in answer.summary["warnings"]:
        print_line(f"Warning: {warning}", sys.stderr)
    text = "\n\n".join(
        item if isinstance(item, str) else exhibit_text(item) for item in answer.shown
    )
    if arguments.json:
        print_line(json.dumps(answer.summary, indent=2, allow_nan=False), sys.stdout)
    if not (arguments.json and answer.found):
        print_line(text, sys.stdout if answer.found else sys.stderr)
    return answer


@contextmanager
def _only_our_output() -> Iterator[None]:
    """A library's stray line, even from C, would spoil the JSON."""
    try:
        kept = os.dup(1)
    except OSError:  # There is no standard output to spoil.
        yield
        return
    sys.stdout.flush()
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


def _records(exhibit: Exhibit, *keys: str) -> list[dict[str, Any]]:
    rows = ([c.value if isinstance(c, Figure) else c for c in row] for row in exhibit.rows)
    return [dict(zip(keys, row, strict=True)) for row in rows]


def _solve(arguments: Namespace) -> Answer:
    inputs, subject = checked_inputs(arguments), subject_of(arguments, arguments.scenario)
    name, result = subject.name, subject.result()
    answer = Answer(result.summary(), [verdict(result)], result.solved)
    answer.shown += filter(None, [sample_sentence(result.problem), *exception_sentences(result)])
    answer.shown += filter(None, [amendment_sentence(result), overrides_sentence(result)])
    answer.shown += [proposals_exhibit(result)] if result.proposals else []
    if result.prices is None:
        answer.shown.append(conflicts_exhibit(result.problem, result.attainable))
        return answer
    answer.shown += [figures_exhibit(result, result.prices), limits_exhibit(result, result.prices)]
    answer.shown += covers_shown(result, result.prices)
    answer.shown += filter(None, [ageing_sentence(result.problem, result.prices)])
    if result.tariff is not None:
        answer.shown += [
            tariff_verdict(result.tariff),
            uncapped_sentence(result.tariff, result.currency),
        ]
    answer.shown += conduct_findings(result.problem, result.prices)
    answer.shown += (
        [conflicts_exhibit(result.problem, result.attainable)]
        if any(v is not None for v in result.attainable)
        else []
    )
    if arguments.methods:
        methods = compare_methods(result.problem, silent)
        keys = ("method", "objective", "gap", "seconds", "outcome")
        answer.summary["methods"] = _records(methods, *keys)
        answer.shown.append(methods)
    workbook = arguments.out
    if result.solved and workbook and is_csv(workbook):
        export_policies(workbook, result, inputs)
        answer.shown.append(f"Wrote {workbook}")
        workbook = None
    exports = [(export_workbook, workbook), (export_pdf, arguments.pdf)]
    if result.solved and (workbook or arguments.pdf):
        others: dict[str, Result] = {}
        for path in arguments.compare:
            label = str(path) if path.stem in (name, *others) else path.stem
            others[label] = compared_with(arguments, path).result()
        for export, target in exports:
            if target is not None:
                export(
                    target,
                    name,
                    result,
                    others,
                    inputs,
                    silent,
                    () if arguments.no_frontier else None,
                )
                answer.shown.append(f"Wrote {target}")
    return answer


def _frontier(arguments: Namespace) -> Answer:
    subject = subject_of(arguments, arguments.scenario)
    problem, _ = subject.prepared()
    warnings = [*subject.notes, *problem.table.notes, *problem.warnings]
    if arguments.against is not None:
        return _frontier_map(arguments, problem, warnings)
    points = POINTS if arguments.points is None else arguments.points
    trace = partial(trace_frontier, problem, points, arguments.limit, arguments.risk)
    frontier = trace(of_tariff=problem.delivers_tariff)
    if missing := points - len(frontier.points):
        warnings.append(f"At {missing} of the points no prices were found that meet the limits.")
    summary = {"limit": frontier.limit.name, "points": point_list(frontier), "warnings": warnings}
    answer = Answer(summary, [frontier_exhibit(frontier)], bool(frontier.points))
    if frontier.of_tariff:
        individual = trace()
        answer.summary["individual_points"] = point_list(individual)
        answer.shown.append(frontier_exhibit(individual))
    if arguments.marks:
        marks = marks_exhibit(frontier, problem, frontier_marks(subject.result(), {}))
        answer.summary["marks"] = _records(marks, "name", "value", "objective")
        answer.shown.append(marks)
    return answer


def _frontier_map(arguments: Namespace, problem: Problem, warnings: list[str]) -> Answer:
    if arguments.risk or arguments.marks:
        raise InputError(Fault("A map has no --risk or --marks.", "Leave those out, or --against."))
    points = MAP_POINTS if arguments.points is None else arguments.points
    found = trace_map(problem, points, arguments.limit, arguments.against)
    if problem.delivers_tariff:
        warnings.append("The map is of individual prices. The tariff may reach less.")
    names = {"limit": found.across.limit.name, "against": found.up.limit.name}
    summary = {**names, "points": cell_list(found), "warnings": warnings}
    return Answer(summary, [grid_exhibit(found)], bool(found.cells))


def _estimate(arguments: Namespace) -> Answer:
    draft = read_draft(arguments.scenario)
    # The history is the file named on the command line, so no portfolio need be described.
    portfolio = draft.get("portfolio", {})
    draft["portfolio"] = {"premium": ""} | portfolio if isinstance(portfolio, dict) else portfolio
    scenario = parse_scenario(draft)
    settings = scenario.renewal.estimate
    if settings is None:
        message = "The scenario does not say which columns hold the past offers."
        raise setting_error("renewal.estimate", message, "Add a [renewal.estimate] section.")
    separate = has_history_file(settings)
    if not has_own_history(settings):
        roles = scenario.portfolio
        inherited = {"sheet": roles.sheet, "read": roles.read, "count": offer_count(scenario)}
        settings = settings.model_copy(
            update={k: v for k, v in inherited.items() if k not in settings.model_fields_set}
        )
        renewal = scenario.renewal.model_copy(update={"estimate": settings})
        scenario = scenario.model_copy(update={"renewal": renewal})
    if separate:
        history = read_history(arguments.table, scenario)
        history = past_offers(with_tables(history, scenario, arguments.table), scenario, history)
    else:
        history = read_own_history(arguments.table, scenario)
    fit = estimate(history, scenario)
    summary = fit.summary() | {"warnings": [*history.notes, *fit.warnings]}
    return Answer(summary, [*fit_exhibits(fit)])


def _refit(arguments: Namespace) -> Answer:
    draft, notes = load_draft(arguments.scenario, lambda: open_source(arguments.table))
    parse_scenario(draft)  # A fault is reported, also in a section that the refit does not use.
    needed, inputs = partial_scenario(draft, SETTINGS.tariff), checked_inputs(arguments)
    table = load_portfolio(
        arguments.table, needed, wanted=[*used_columns(needed), arguments.target]
    )
    refit = refit_to_column(table, needed, arguments.target)
    table = priced_rows(with_notes(table, notes), needed)
    tariff = {"coefficients": coefficient_list(refit.coefficients), "rmse": refit.rmse}
    summary = {
        "policies": len(table),
        "tariff": tariff,
        "warnings": [*table.notes, *refit.warnings],
    }
    error = f"Root mean square error: {formatted(Figure(refit.rmse, 'premium'))}"
    answer = Answer(summary, [coefficients_exhibit(refit.coefficients), error])
    if arguments.out is not None:
        export_refit(arguments.out, table, needed, refit, inputs)
        answer.shown.append(f"Wrote {arguments.out}")
    return answer


def _suggest(arguments: Namespace) -> Answer:
    subject = subject_of(arguments, arguments.scenario)
    result = subject.result()
    found = suggestions(subject.draft, result)
    summary = {"suggestions": [s.summary() for s in found], "warnings": list(result.warnings)}
    if result.tariff is None or not (found or result.tariff.met):
        return Answer(summary, ["No tariff was found that meets the limits."], found=False)
    return Answer(summary, [suggestions_exhibit(found, result.problem.objective)])


def _template(arguments: Namespace) -> Answer:
    draft, notes = load_draft(arguments.scenario, lambda: open_source(arguments.table))
    scenario = partial_scenario(draft, SETTINGS.tariff)
    inputs, table = checked_inputs(arguments), load_portfolio(arguments.table, scenario)
    export_template(arguments.out, table, scenario, inputs)
    return Answer({"warnings": [*table.notes, *notes]}, [f"Wrote {arguments.out}"])
