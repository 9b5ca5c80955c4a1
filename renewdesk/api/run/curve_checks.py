"""Where estimated curves and the portfolio that they price disagree, and the fix for each."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from renewdesk.data.filters import matching
from renewdesk.estimate.history.offers import offer_outcomes
from renewdesk.estimate.renewal.by_factor import misfits
from renewdesk.estimate.renewal.guards import noisy_slopes, unidentified, wrong_sign
from renewdesk.estimate.renewal.result import RenewalFit
from renewdesk.files.reading import guess_roles
from renewdesk.files.reading.cells.roles import header_words
from renewdesk.files.used_columns import has_own_history, offer_count
from renewdesk.model.errors import InputError
from renewdesk.model.tables.table import Table, find_name
from renewdesk.model.wording import shortened
from renewdesk.problem.problem import Problem
from renewdesk.scenario.drafts import Edits, QuickFix
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.words import named
from renewdesk.tariff.structure.build_form import tariff_columns

_ESTIMATE = SETTINGS.renewal.estimate
# Too vague to be taken as the count, but enough for a warning.
_COUNT_HEADERS = {"n", "count", "offers", "policies", "number offers", "anzahl", "nombre"}


class Finding(NamedTuple):
    warning: str
    fix_label: str  # Of the button that applies `edits`; empty if there is no simple fix.
    edits: Edits


def _relied_on(problem: Problem) -> Iterator[tuple[str, str]]:
    scenario = problem.scenario
    for limit in scenario.limits:
        yield from (("A limit", name) for name in (limit.each, *(limit.where or ())) if name)
    for where in (
        segment.where
        for section in (scenario.changes, scenario.renewal)
        for segment in section.segments
    ):
        yield from (("A segment", name) for name in where)
    if scenario.tariff is not None:
        yield from (("The tariff", n) for n in tariff_columns(scenario.tariff, problem.table.names))


def _control(controls: Sequence[str], column: str) -> QuickFix:
    return f"Control for {shortened(column, 24)}", {_ESTIMATE.factors: [*controls, column]}


def _poor_fits(problem: Problem, fit: RenewalFit) -> Iterator[Finding]:
    settings, poor = problem.scenario.renewal.estimate, misfits(fit)
    assert settings is not None
    for what, name in _relied_on(problem) if poor else ():
        if (at := find_name(name, poor)) is None:
            continue
        level = poor.pop(list(poor)[at])
        warning = (
            f"{what} uses '{level.column}', on which the curves fit poorly: for "
            f"'{level.level}' they expect {level.expected / level.offers:.1%} to renew, and "
            f"{level.actual / level.offers:.1%} did."
        )
        if find_name(level.column, settings.factors) is not None:
            yield Finding(f"{warning} Control for bands of it instead of a linear term.", "", {})
        else:
            fix = _control(settings.factors, level.column)
            yield Finding(f"{warning} Add it as a control.", *fix)


def _lapsed(problem: Problem) -> Iterator[Finding]:
    settings, table = problem.scenario.renewal.estimate, problem.table
    assert settings is not None
    column = table.find(settings.lapsed or settings.renewed or "")
    if column is None or has_own_history(settings):
        return
    if settings.only:  # The outcome of any other row is not known yet.
        try:
            offers = np.flatnonzero(matching(table, settings.only, str(_ESTIMATE.only), []))
        except InputError:  # An exported workbook has only the rows priced, and so no such level.
            return
        if not offers.size:
            return
        table = table.take(offers)
        column = table.column(column.name)
    lapsed_rows = offer_outcomes(table, settings).rows_meaning("lapsed")
    if count := int(lapsed_rows.sum()):
        warning = (
            f"Column '{column.name}' says that {count:,} of the rows priced have already lapsed. "
            "Leave them out of the pricing, unless they represent similar customers."
        )
        labels = [
            column.levels.labels[code] for code in sorted(set(column.levels.codes[lapsed_rows]))
        ]
        only = dict(problem.scenario.portfolio.only or {}) | {column.name: {"not": labels}}
        yield Finding(warning, "Leave out the lapsed", {SETTINGS.portfolio.only: only})


def outdated(fit: RenewalFit, scenario: Scenario) -> list[Finding]:
    """Why the same settings would no longer give a fit that an earlier version saved."""
    found = []
    if (count := offer_count(scenario)) is not None and fit.count is None:
        warning = (
            f"The saved curves count each row once, though '{count}' gives the policies per row. "
            f"To estimate them again, choose it under {named(_ESTIMATE.count)}."
        )
        found.append(Finding(warning, "Estimate with the counts", {_ESTIMATE.count: count}))
    if (slope := fit.unidentified) is not None:
        warning = f"The saved curves are unreliable. {' '.join(unidentified(slope))}"
        found.append(Finding(warning, "", {}))
    return found


def unused_count_warnings(history: Table, scenario: Scenario) -> list[str]:
    """A separate history does not inherit the portfolio's count, but may well be grouped too."""
    if offer_count(scenario) is not None:
        return []
    names = [scenario.portfolio.count, guess_roles(history).get("count")]
    names += [name for name in history.names if header_words(name) in _COUNT_HEADERS]
    for column in (history.find(name) for name in names if name):
        if column is not None and (column.numbers > 1).any():
            return [
                f"Each row of the history counts as one offer, though it has a column "
                f"'{column.name}'. If the rows are grouped, choose it under "
                f"{named(_ESTIMATE.count)}. If not, enter 1 there."
            ]
    return []


def fit_fixes(fit: RenewalFit, controls: Sequence[str]) -> dict[str, list[QuickFix]]:
    """By the text of a fit's warning, the edits of the estimate that may remove it."""
    fixes: dict[str, list[QuickFix]] = {}
    if fit.wrong_sign:
        fixes[" ".join(wrong_sign(fit))] = [_control(controls, s.column) for s in fit.suggestions]
    if fit.slope_by is not None:
        fixes[noisy_slopes(fit.slope_by)] = [("Use credibility", {_ESTIMATE.shrink: True})]
    return fixes


def curve_findings(problem: Problem, fit: RenewalFit | None) -> list[Finding]:
    if fit is None or problem.scenario.renewal.estimate is None:
        return []
    return [*outdated(fit, problem.scenario), *_poor_fits(problem, fit), *_lapsed(problem)]
