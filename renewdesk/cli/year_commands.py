"""The commands that start from an approved decision."""

from argparse import Namespace
from dataclasses import replace

from renewdesk.analysis.monitoring.applied import (
    applied_text,
    covers_shown,
    figures_beside,
    limits_beside,
    mix_beside,
)
from renewdesk.analysis.monitoring.backtest_pack import backtest_exhibits, backtest_findings
from renewdesk.analysis.monitoring.outcome_roles import OutcomeRoles
from renewdesk.analysis.reconciling.reconciliation import (
    cause_sentences,
    differences_exhibit,
    reconciliation_verdict,
)
from renewdesk.analysis.results.disclosure import exception_sentences, sample_sentence
from renewdesk.api.inputs.further_tables import with_related
from renewdesk.api.run.exporting import export_applied, export_backtest
from renewdesk.api.year.applying import apply_decision, load_extract
from renewdesk.api.year.backtesting import backtest_prices, checked_meanings, load_outcomes
from renewdesk.api.year.decisions import load_decision
from renewdesk.api.year.handing_over import hand_over
from renewdesk.api.year.priced_files import load_priced
from renewdesk.api.year.recipes import checked_names, read_replacements
from renewdesk.api.year.reconciling import load_engine_output, reconcile
from renewdesk.cli.answer import Answer
from renewdesk.cli.inputs import checked_inputs, files_behind
from renewdesk.files.used_columns import pricing_scenario_of, with_only_needed

_DIFFERENCES_SHOWN = 10


def _apply(arguments: Namespace) -> Answer:
    inputs, decision = (
        checked_inputs(arguments),
        load_decision(arguments.decisions[0], arguments.name),
    )
    needed = pricing_scenario_of(decision.scenario)
    checked_names(decision.scenario, list(decision.tables), given := dict(arguments.tables))
    tables = read_replacements(needed, given)
    applied = apply_decision(load_extract(arguments.table, decision), decision, tables=tables)
    exhibits = (
        figures_beside(applied),
        *covers_shown(applied.result, applied.prices),
        limits_beside(applied),
        mix_beside(applied).cut_to(10, "differ less."),
    )
    sentences = (
        applied_text(applied),
        sample_sentence(applied.result.problem),
        *exception_sentences(applied.result),
    )
    answer = Answer(applied.summary(), [*filter(None, sentences), *(e for e in exhibits if e.rows)])
    if arguments.out:
        export_applied(arguments.out, applied, inputs)
        answer.shown.append(f"Wrote {arguments.out}")
    return answer


def _handoff(arguments: Namespace) -> Answer:
    path, folder = arguments.table, arguments.out
    summary = hand_over(folder, load_priced(path, arguments.name), [path, *files_behind(path)])
    return Answer(summary, [f"Wrote {', '.join(summary['files'])} in {folder}"])


def _reconcile(arguments: Namespace) -> Answer:
    output = load_engine_output(arguments.table, arguments.premium)
    priced = load_priced(arguments.decisions[0], arguments.name)
    found = reconcile(priced, output, arguments.premium, arguments.id)
    answer = Answer(found.summary(), [reconciliation_verdict(found), *cause_sentences(found)])
    if found.differing:
        answer.shown.append(differences_exhibit(found, _DIFFERENCES_SHOWN))
        answer.differs = True
    return answer


def _backtest(arguments: Namespace) -> Answer:
    inputs, column = checked_inputs(arguments), arguments.renewed or arguments.lapsed or ""
    meanings = checked_meanings(arguments.outcome)
    roles = OutcomeRoles(column, not arguments.renewed, arguments.id, arguments.charged, meanings)
    paths = arguments.decisions
    extracts = [load_priced(path, arguments.name, may_solve=True) for path in paths]
    if len(paths) > 1:  # Two decisions' scenarios may have one name, and two folders' files too.
        alike = len({path.name for path in paths}) < len(paths)
        pairs = zip(extracts, paths, strict=True)
        extracts = [replace(p, name=str(path) if alike else path.name) for p, path in pairs]
    scenario, related = extracts[0].scenario, extracts[0].problem.table.related
    checked_names(scenario, list(related), given := dict(arguments.tables))
    outcomes = load_outcomes(arguments.table, column, scenario)
    tables = read_replacements(with_only_needed(scenario, [column]), given)
    backtest = backtest_prices(extracts, with_related(outcomes, tables), roles)
    answer = Answer(
        backtest.summary(), [*backtest_findings(backtest), *backtest_exhibits(backtest)]
    )
    if arguments.out:
        export_backtest(arguments.out, backtest, inputs)
        answer.shown.append(f"Wrote {arguments.out}")
    return answer


YEAR_COMMANDS = {
    "apply": _apply,
    "handoff": _handoff,
    "reconcile": _reconcile,
    "backtest": _backtest,
}
