"""Where estimated curves and the portfolio that they price disagree, and the mend for each."""

from collections.abc import Iterator
from typing import NamedTuple

from renewdesk.api.loading import has_own_history
from renewdesk.estimate.by_factor import misfits
from renewdesk.estimate.offers import answers
from renewdesk.estimate.result import RenewalFit
from renewdesk.model.table import find_name
from renewdesk.model.wording import shortened
from renewdesk.problem.problem import Problem
from renewdesk.scenario.drafts import Edits
from renewdesk.scenario.paths import SETTINGS
from renewdesk.tariff.structure import tariff_columns

_ESTIMATE = SETTINGS.renewal.estimate


class Finding(NamedTuple):
    warning: str
    offer: str  # The words on the button that mends it; none if nothing simple does.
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


def _off_along(problem: Problem, fit: RenewalFit) -> Iterator[Finding]:
    settings, off = problem.scenario.renewal.estimate, misfits(fit)
    assert settings is not None
    for what, name in _relied_on(problem) if off else ():
        if (at := find_name(name, off)) is None:
            continue
        level = off.pop(list(off)[at])
        warning = (
            f"{what} rests on '{level.column}', along which the curves are off: for "
            f"'{level.level}' they expect {level.expected / level.offers:.1%} to renew, and "
            f"{level.actual / level.offers:.1%} did."
        )
        if find_name(level.column, settings.factors) is not None:
            yield Finding(f"{warning} Control for bands of it, and not a straight line.", "", {})
        else:
            offer = f"Control for {shortened(level.column, 24)}"
            edits = {_ESTIMATE.factors: [*settings.factors, level.column]}
            yield Finding(f"{warning} Add it as a control.", offer, edits)


def _lapsed(problem: Problem) -> Iterator[Finding]:
    settings, table = problem.scenario.renewal.estimate, problem.table
    assert settings is not None
    column = table.find(settings.lapsed or settings.renewed or "")
    if column is None or has_own_history(settings):
        return
    left = answers(table, column.name)[0 if settings.lapsed else 1]
    if count := int(left.sum()):
        warning = (
            f"Column '{column.name}' says that {count:,} of the rows priced have already lapsed. "
            "Leave them out of the pricing, unless they stand for customers like them."
        )
        labels = [column.levels.labels[code] for code in sorted(set(column.levels.codes[left]))]
        only = dict(problem.scenario.portfolio.only or {}) | {column.name: {"not": labels}}
        yield Finding(warning, "Leave out the lapsed", {SETTINGS.portfolio.only: only})


def curve_findings(problem: Problem, fit: RenewalFit | None) -> list[Finding]:
    if fit is None or problem.scenario.renewal.estimate is None:
        return []
    return [*_off_along(problem, fit), *_lapsed(problem)]
