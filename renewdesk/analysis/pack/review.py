"""The reviewer's record: purpose, data, assumptions, limitations, and room to sign."""

from datetime import date

from renewdesk.analysis.costs.model_wording import experience_sentence, named_models, verdict_of
from renewdesk.analysis.costs.relativities import PART_NAMES
from renewdesk.analysis.exhibits.sections import (
    Facts,
    PackSection,
    Paragraph,
    Part,
    Signatures,
    titled,
)
from renewdesk.analysis.pack.run_record import SETTINGS_SHEET
from renewdesk.analysis.pack.sources import PackSources
from renewdesk.analysis.results.amendments import amendment_sentence, missed_sentence
from renewdesk.analysis.results.assumptions import assumptions_exhibit
from renewdesk.analysis.results.disclosure import sample_sentence
from renewdesk.analysis.results.joins import joins_exhibit
from renewdesk.analysis.results.result import Result
from renewdesk.model.costs.claims_model import ClaimsModel
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import shortened
from renewdesk.problem.problem import Problem
from renewdesk.version import __version__


def _limitations(result: Result) -> list[str]:
    problem, texts = result.problem, [sample_sentence(result.problem)]
    relies = "The proof takes" if result.amended is None else "The plan that was amended took"
    texts.append(
        f"Every figure is an expectation under the renewal curves. {relies} the curves as "
        "correct, and an optimiser exploits their errors, so the real gain tends to be smaller "
        "(optimism bias)."
    )
    if result.fit is not None:
        texts.append("Past offers were seldom made at random, which can bias estimated curves.")
    texts.append("Customers are assumed to decide independently, and competitors not to react.")
    later = "only through the future value given" if problem.objective.with_future_value else "not"
    texts.append(
        f"The figures cover one renewal. New business is not counted, and later years {later}."
    )
    texts.append(
        "A policy's cost is assumed not to depend on its price."
        if problem.portfolio.has_cost
        else "No costs were given, so nothing is known of profit."
    )
    if models := named_models(problem):
        verdicts = (f"{f'{cover}: ' if cover else ''}{verdict_of(own)[0]}" for cover, own in models)
        whose = "their" if models[1:] else "its"
        texts.append(
            f"{' '.join(verdicts)} The ranges of the figures do not allow for {whose} errors, and "
            "past claims need not predict future ones."
        )
    texts.append("Rules on pricing by price sensitivity differ by market, and were not checked.")
    return [f"• {text}" for text in texts if text]


def _described(table: Table) -> str:
    place = ", sheet ".join(filter(None, (table.file_name, table.sheet))) or "In memory"
    return f"{place}: {len(table):,} rows." + (f" SHA-256 {table.sha256}" if table.sha256 else "")


def _model_record(model: ClaimsModel, currency: str | None) -> str:
    deviances = ", ".join(
        f"{PART_NAMES[part.kind].lower()} {part.deviance:,.2f}" for part in model.components
    )
    return (
        f"{experience_sentence(model, currency)} Deviance: {deviances}. Scaled by "
        f"{model.scale:.4f} to the claims paid. SHA-256 of the experience {model.sha256}"
    )


def _preparation(problem: Problem) -> list[Part]:
    """The formulas, and how each of their joins matched."""
    scenario = problem.scenario
    formulas = [
        (f"{table}[{name}]", formula)
        for table, settings in scenario.tables.items()
        for name, formula in settings.calculated.items()
    ]
    formulas += scenario.calculated.items()
    listed = [(shortened(name, 60), shortened(formula, 400)) for name, formula in formulas]
    joins = joins_exhibit(problem.table, scenario.portfolio.premium)
    parts = [Part("Calculated columns", [Facts(listed)])] if listed else []
    return parts + ([titled(joins)] if joins.rows else [])


def review_section(sources: PackSources) -> PackSection:
    result, problem = sources.result, sources.result.problem
    report, table, portfolio = problem.scenario.report, problem.table, problem.portfolio
    currency = f"{report.currency} " if report.currency else ""
    rows = (
        f"{len(table) + table.left_out_count:,} read, {table.left_out_count:,} left out, "
        f"{len(table):,} priced. Their current premium is "
        f"{currency}{portfolio.total(portfolio.current):,.2f}."
    )
    facts = [
        ("Purpose", shortened(report.purpose or "Not stated", 1_000)),
        ("Prepared by", shortened(report.prepared_by or "Not stated", 200)),
        (
            "Scenario",
            f"{shortened(sources.name, 80)}, on {date.today()} with RenewDesk {__version__}",
        ),
        (
            "Data",
            ", sheet ".join(filter(None, (table.file_name, table.sheet))) or "A table in memory",
        ),
        ("Its SHA-256", table.sha256),
        ("Past offers' SHA-256", problem.history_sha256),
        *(
            (f"Table '{shortened(name, 40)}'", _described(other))
            for name, other in table.related.items()
        ),
        ("Rows", rows),
        ("Amendments", f"{amendment_sentence(result)} {missed_sentence(result)}".strip()),
        *(
            (
                f"Claims model{f': {shortened(cover, 40)}' if cover else ''}",
                _model_record(model, result.currency),
            )
            for cover, model in named_models(problem)
        ),
        (
            "To check it",
            "Open the workbook in RenewDesk: it gives the same premiums, and lists any edits. "
            f"Its {SETTINGS_SHEET} sheet has every setting and warning.",
        ),
    ]
    signers = {
        "Prepared by": shortened(report.prepared_by or "", 40),
        "Reviewed by": "",
        "Approved by": "",
    }
    parts = [
        Part("Record for the reviewer", [Facts([(label, text) for label, text in facts if text])]),
        *_preparation(problem),
        titled(assumptions_exhibit(result)),
        Part("Limitations", [*map(Paragraph, _limitations(result))]),
        Part("Signatures", [Signatures(signers)]),
    ]
    return PackSection("Review", parts, starts_page=True)
