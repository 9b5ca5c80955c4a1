"""Suggests additions to a tariff: screens many candidate tables, and fits the best in full."""

from collections.abc import Iterator
from dataclasses import replace

from renewdesk.analysis.relativities.suggestions import Suggestion
from renewdesk.analysis.results.result import Result
from renewdesk.api.editing.adopting import adoption_of
from renewdesk.data.prepare import with_other_bands
from renewdesk.files.reading import guess_roles
from renewdesk.files.reading.cells.roles import (
    names_a_protected_trait,
    names_an_id,
    names_tenure,
    premium_rank,
)
from renewdesk.model.errors import InputError, setting_error, suggest
from renewdesk.model.progress import Progress, silent, stage
from renewdesk.model.wording import policies
from renewdesk.problem.problem import Problem
from renewdesk.scenario.covers import qualified, tariffs_of
from renewdesk.scenario.drafts import Draft, edited
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import columns_named
from renewdesk.tariff.fit.fitting import TariffFit, free_solution
from renewdesk.tariff.results.result import TariffResult
from renewdesk.tariff.suggestion_screening import Candidate, Kind, ranked_candidates, source_column

_FITTED = 10  # The best of the screen, and the best of each kind besides. Each takes a full fit.
_NOISE = 1e-7  # Of the objective. Two fits of one tariff differ by about that much.
_THIN = 30  # Policies. The same as the default of `thin_below`.
_NAMES = {
    Kind.FACTOR: "{}",
    Kind.BANDS: "Bands of {}",
    Kind.FINER: "Finer bands of {}",
    Kind.INTERACTION: "{} × {}",
}


def _excluded(problem: Problem) -> set[str]:
    """Ids, outcomes, the curves' own inputs, new premiums, and whatever the user ruled out."""
    scenario, table = problem.scenario, problem.table
    assert scenario.tariff is not None
    for at, name in enumerate(scenario.tariff.never):
        if table.find(name) is None:  # A misspelling would let the very column through.
            raise setting_error(
                f"tariff.never.{at}", f"There is no column '{name}'.", suggest(name, table.names)
            )
    renewal, roles, guessed = scenario.renewal, scenario.portfolio, guess_roles(table)
    names = [roles.id, roles.count, *filter(names_an_id, table.names)]
    rules = scenario.changes, *scenario.changes.segments
    names += [rule.fixed for rule in rules]
    names += [name for own in scenario.proposals if not own.file for name in columns_named(own)]
    names += [name for curve in (renewal, *renewal.segments) for name in columns_named(curve)]
    for role in ("lapsed", "renewed", "old_premium", "offered_premium"):
        names += [guessed.get(role), getattr(renewal.estimate, role, None)]
    for claims in filter(None, (scenario.cost.estimate, *(c.estimate for c in scenario.covers))):
        names += [claims.amount, claims.claims]
    names += [cover.premium for cover in scenario.covers]
    names += [name for _, tariff in tariffs_of(scenario) for name in tariff.previous.values()]
    found = {table.find(name) for name in names if name} - {table.find(roles.premium)}
    return {column.name for column in (*found, *map(table.find, scenario.tariff.never)) if column}


def _cautions(problem: Problem, columns: tuple[str, ...], thinnest: float) -> Iterator[str]:
    roles, table = problem.scenario.portfolio, problem.table
    paid = {table.find(name) for name in (roles.premium, roles.starting_premium) if name}
    for name in columns:
        if names_tenure(name):
            yield f"'{name}' looks like tenure: rating on it can lead to price walking."
        if table.find(name) in paid or premium_rank(name):
            yield (
                f"'{name}' is what the customer pays: rating on it can lead to price "
                "walking, and new business has no such value."
            )
        if names_a_protected_trait(name):
            yield f"'{name}' may be sex, ethnicity or religion, which many markets forbid."
    if thinnest < _THIN:
        yield f"Its thinnest level has only {policies(round(thinnest))}."


def _with_draft(problem: Problem, draft: Draft) -> Problem:
    """Only the tariff and its bands differ, so the curves, caps and limits are reused."""
    scenario = parse_scenario(draft)
    table = with_other_bands(problem.table, problem.scenario, scenario)
    return replace(problem, table=table, scenario=scenario)


def _suggestion(
    candidate: Candidate,
    factor: str,
    draft: Draft,
    problem: Problem,
    present: TariffResult,
    fitted: TariffResult,
) -> Suggestion:
    columns = tuple(
        dict.fromkeys(
            source_column(problem.scenario, problem.table, name) for name in candidate.names
        )
    )
    cover = None if candidate.cover is None else problem.covers[candidate.cover].name
    levels = [c for c in fitted.coefficients if c.factor == qualified(cover, factor) and c.exposure]
    thinnest = min(levels, key=lambda coefficient: coefficient.exposure)
    return Suggestion(
        _NAMES[candidate.kind].format(
            *(columns if candidate.kind is Kind.FINER else candidate.names)
        )
        + ("" if cover is None else f" in {cover}"),
        factor,
        columns,
        problem.objective.sign * (fitted.prices.objective - present.prices.objective),
        fitted.kept,
        len(fitted.coefficients) - len(present.coefficients),
        thinnest.level or "",
        thinnest.exposure,
        tuple(_cautions(problem, columns, thinnest.exposure)),
        draft,
        cover,
    )


def suggestions(draft: Draft, result: Result, progress: Progress = silent) -> list[Suggestion]:
    """Best first. Each meets the limits, and does better than a present tariff that meets them."""
    problem, present = result.problem, result.tariff
    if problem.scenario.tariff is None:
        raise setting_error("tariff", "The scenario has no tariff.", "Name factors or a formula.")
    if problem.scenario.tariff.fit == "none":
        message = "Nothing is fitted, so a new factor would gain nothing."
        raise setting_error("tariff.fit", message, "Choose a fit.")
    if result.amended is not None:
        message = "The plan is held, so no other tariff is fitted."
        raise setting_error("hold", message, "Optimise the rest again first.")
    excluded, screening = _excluded(problem), stage(progress, 0.0, 0.0, "Screening the columns")
    if present is None or present.status == "infeasible":
        return []
    free = free_solution(problem, result.solution, screening)
    ranked = ranked_candidates(TariffFit(problem, result.solution, free, screening), excluded)
    best_of_kind = {candidate.kind: candidate for candidate in reversed(ranked)}
    chosen, found = list(dict.fromkeys([*ranked[:_FITTED], *best_of_kind.values()])), []
    for done, candidate in enumerate(chosen):
        factor, edits = adoption_of(candidate, draft, problem.scenario, problem.table.names)
        fitting = stage(progress, done / len(chosen), (done + 1) / len(chosen), f"Trying {factor}")
        adopted = edited(draft, edits)
        try:
            fitted = TariffFit(
                _with_draft(problem, adopted), result.solution, free, fitting
            ).result()
        except InputError:  # The tariff cannot take it: it would have too many factors, say.
            continue
        if fitted.met:
            found.append(_suggestion(candidate, factor, adopted, problem, present, fitted))
    least = _NOISE * abs(present.prices.objective) if present.met else -float("inf")
    return sorted((s for s in found if s.gain > least), key=lambda s: -s.gain)
