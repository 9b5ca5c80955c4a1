"""All that needs the user's attention in a draft or its result, each with its fixes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from renewdesk.analysis.costs.model_wording import verdict_of
from renewdesk.analysis.exhibits.exhibit import Figure, amount_text, formatted, summary_label
from renewdesk.analysis.results.amendments import missed_sentence
from renewdesk.analysis.results.disclosure import exception_sentences, sample_sentence
from renewdesk.analysis.results.headline import verdict
from renewdesk.analysis.results.result import Result
from renewdesk.api.editing.amendments import amendments, released, subject, without_amendments
from renewdesk.api.editing.costs import first_model, use_of_model
from renewdesk.api.editing.edits import adoptions, capping_fix, floor_position
from renewdesk.api.run.curve_checks import curve_findings, fit_fixes
from renewdesk.model.costs.empty_years import empty_years
from renewdesk.model.errors import Fault, SectionWarning
from renewdesk.model.pricing.held_plan import HeldPlan
from renewdesk.model.pricing.measures import PROFIT, VOLUME, Measure
from renewdesk.model.wording import percent
from renewdesk.problem.build_allowed import CONFLICT_SETTING
from renewdesk.problem.build_costs import LOOKS_ACTUAL
from renewdesk.scenario.covers import estimating_scenarios
from renewdesk.scenario.criteria import NOT
from renewdesk.scenario.drafts import Draft, QuickFix, value_at
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.words import named
from renewdesk.tariff.results.warnings import LARGE_MOVE

OPTIMISE_THE_REST = "Optimise the rest again"
_CLAIMS, _HOLD = SETTINGS.cost.estimate, SETTINGS.hold
# These sections value prices. The others choose them, so they cannot help a held plan.
_VALUING = {str(s) for s in (SETTINGS.renewal, SETTINGS.cost, SETTINGS.portfolio, SETTINGS.bands)}
_COVER_COSTS = ("cost",), ("estimate",)
_MAX_RELAXED = 8  # Limits offered. Each offer takes a solve to find its effect.
_MATERIAL_LOSS = 0.001  # Of the volume with no change. A target met to the cent is no loss.


@dataclass(frozen=True)
class Issue:
    text: str
    setting: str  # The dotted key of the setting or section where it is put right, if known.
    fixes: tuple[QuickFix, ...] = ()
    blocks: bool = False  # Whether there are no prices to export until it is put right.
    faults: tuple[Fault, ...] = ()  # The bad input that it stands for.
    moves_base: bool = False  # Another Base may put it right, but that has yet to be worked out.


def _amendment_at(fault: Fault) -> int | None:
    keys = fault.setting.split(".")
    return int(keys[2]) if ".".join(keys[:2]) == str(_HOLD.amendments) and keys[2:] else None


def _hold_issue(faults: Sequence[Fault], draft: Draft, plan: HeldPlan | None) -> Issue:
    """All the faults about a hold are one issue, as they have the same ways out."""
    listed, first = amendments(draft), faults[0]
    places = (_amendment_at(fault) for fault in faults)
    bad = [listed[at] for at in places if at is not None and at < len(listed)]
    fixes: list[QuickFix] = [("Optimise again", released(draft, plan))]
    if bad:
        subjects = {subject(entry) for entry in bad}
        label = "Remove these amendments" if len(subjects) > 1 else "Remove this amendment"
        fixes.insert(0, (label, without_amendments(draft, subjects)))
    elif listed:
        fixes.append(("Optimise again, without the amendments", {_HOLD: None}))
    of_tariff = "factor" in bad[0] if bad else "tariff" in first.message
    setting = str(SETTINGS.tariff if of_tariff else _HOLD)
    return Issue(f"{first.message} {first.fix}", setting, tuple(fixes), True, tuple(faults))


def fault_issues(
    faults: Sequence[Fault], draft: Draft | None = None, plan: HeldPlan | None = None
) -> list[Issue]:
    """One issue for each setting at fault, however many rows that concerns.

    `plan` is the one that `draft` holds, if any.
    """
    of_hold = [fault for fault in faults if fault.setting.partition(".")[0] == str(_HOLD)]
    if of_hold and draft is not None:
        rest = [fault for fault in faults if fault not in of_hold]
        return [_hold_issue(of_hold, draft, plan), *fault_issues(rest, draft)]
    by_setting: dict[str, list[Fault]] = {}
    for fault in faults:
        by_setting.setdefault(fault.setting, []).append(fault)
    winner = SETTINGS.changes.on_conflict
    fixes: dict[str, tuple[QuickFix, ...]] = {
        CONFLICT_SETTING: (
            ("Let the caps win", {winner: "caps_win"}),
            ("Let the floor or ceiling win", {winner: "bounds_win"}),
        ),
    }
    owners = range(len(value_at(draft or {}, SETTINGS.covers) or []))
    for model in (_CLAIMS, *(SETTINGS.covers[at].estimate for at in owners)):
        fixes[str(model.sha256)] = (("Estimate it again", {model.sha256: None}),)
    return [
        Issue(
            str(first) if first.sheet or first.row else f"{first.message} {first.fix}".strip(),
            setting,
            fixes.get(setting, ()),
            blocks=True,
            faults=(first, *others),
        )
        for setting, (first, *others) in by_setting.items()
    ]


def conflict_fixes(
    result: Result, draft: Draft, attainable: Sequence[float | None]
) -> list[QuickFix]:
    """For limits that cannot be met: today's retention for a floor above it, then their reach."""
    problem, fixes = result.problem, list[QuickFix]()
    for path, setting, limit in adoptions(problem, attainable)[:_MAX_RELAXED]:
        stated = None if limit.setting is None else problem.scenario.limits[limit.setting]
        moved = [path]
        if limit.setting is not None:
            place = SETTINGS.limits[limit.setting]
            if limit.setting == floor_position(draft) and (limit.minimum or 0) > limit.before:
                fixes.insert(0, ("Keep today's retention", {place.basis: "shift", path: 0.0}))
            if limit.within is not None:  # A target stays one.
                moved = [place.min, place.max]
        each = stated.each if stated else None
        name = f"{limit.measure.label} (each {each})" if each else limit.name
        fixes.append((f"Relax {name} to what it can reach", dict.fromkeys(moved, setting)))
    return fixes


def short_name(measure: Measure) -> str:
    """For a sentence: "premium income" or "profit"."""
    return summary_label(measure.label).removeprefix("Expected ").lower()


def losses(result: Result) -> list[tuple[Measure, float]]:
    """Profit and premium income, where they fall against no change, with the amounts."""
    if result.prices is None:
        return []
    before, after = result.before.figures, result.prices.figures
    falls = ((m, before[m.key] - after[m.key]) for m in (PROFIT, VOLUME) if m.key in after)
    found = [pair for pair in falls if pair[1] > _MATERIAL_LOSS * before[VOLUME.key]]
    # Giving up income for more profit is a choice, and no loss.
    return found if PROFIT.key not in after or (found and found[0][0] is PROFIT) else []


def _loss(result: Result, draft: Draft) -> Iterator[Issue]:
    if not result.solved or not (fallen := losses(result)):
        return
    amounts = " and ".join(
        f"{short_name(measure)} by {amount_text(fall, 'money', result.currency)}"
        for measure, fall in fallen
    )
    text, fixes = f"Against no change, these prices lower {amounts}.", list[QuickFix]()
    at = floor_position(draft)
    floor = next((limit for limit in result.problem.limits if limit.setting == at), None)
    if at is not None and floor is not None and (floor.minimum or 0) > floor.before:
        today = formatted(Figure(floor.before, "rate"))
        text += f" The floor lies above today's retention of {today}, which takes price cuts."
        place = SETTINGS.limits[at]
        fixes.append(("Keep today's retention", {place.basis: "shift", place.min: 0.0}))
    else:
        text += " Check the objective, the limits and the caps."
        if fallen[0][0] is PROFIT and result.problem.scenario.objective.kind == "volume":
            fixes.append(("Aim for profit", {SETTINGS.objective.kind: "profit"}))
    yield Issue(text, str(SETTINGS.limits), tuple(fixes))


def _sample(result: Result) -> Iterator[Issue]:
    if text := sample_sentence(result.problem):
        advice = "Type or paste your own, or estimate it from past offers."
        yield Issue(f"{text} {advice}", str(SETTINGS.renewal))


def _claims_models(result: Result, draft: Draft) -> Iterator[Issue]:
    for name, at, _ in estimating_scenarios(result.problem.scenario):
        model = result.problem.claims_models[name]
        path = _CLAIMS if at is None else SETTINGS.covers[at].estimate
        whose = f"Cover '{name}': " if name else ""
        if not model.terms:
            text = f"{whose}{verdict_of(model)[0]} Choose some for the claims model."
            yield Issue(text, str(path))
        for column, year, warning in empty_years(model):
            is_fixed = value_at(draft, path.sha256) or value_at(draft, path.only[column])
            only = (value_at(draft, path.only) or {}) | {column: {NOT: year}}
            fix: QuickFix = f"Leave out {year}", {path.only: only}
            yield Issue(whose + warning, str(path), () if is_fixed else (fix,))


def _fixes_by_warning(result: Result) -> dict[str, list[QuickFix]]:
    problem, fixes = result.problem, dict[str, list[QuickFix]]()
    if result.fit is not None and (estimate := problem.scenario.renewal.estimate) is not None:
        fixes |= fit_fixes(result.fit, estimate.factors)
    for finding in curve_findings(problem, result.fit):
        fixes[finding.warning] = [(finding.fix_label, finding.edits)] if finding.edits else []
    for warning in (text for text in result.warnings if LOOKS_ACTUAL in text):
        covers = problem.scenario.covers
        at = next(
            (i for i, c in enumerate(covers) if warning.startswith(f"Cover '{c.name}'")), None
        )
        if at is None:
            edits = use_of_model(first_model(problem.table, problem.scenario.portfolio.cost))
        else:
            model = {"amount": covers[at].cost, "shrink": True}
            edits = {SETTINGS.covers[at].cost: None, SETTINGS.covers[at].estimate: model}
        fixes[warning] = [("Estimate the cost from it", edits)]
    tariff = SETTINGS.tariff
    for warning in result.tariff.warnings if result.tariff else ():
        assert result.tariff is not None
        if named(tariff.beyond_caps) in warning and (fix := capping_fix(result.tariff)):
            fixes[warning] = [fix]
        elif named(tariff.max_move) in warning:
            label = f"Move none by more than {percent(LARGE_MOVE)}"
            fixes[warning] = [(label, {tariff.max_move: LARGE_MOVE})]
    return fixes


def _while_held(issues: list[Issue], result: Result, draft: Draft, plan: HeldPlan) -> list[Issue]:
    release = released(draft, plan)

    def workable(fix: QuickFix) -> QuickFix:
        label, edits = fix
        if all(path.key[0] in _VALUING or path.key[2:3] in _COVER_COSTS for path in edits):
            return fix
        return f"{label}, and optimise again", release | edits

    issues = [replace(issue, fixes=tuple(map(workable, issue.fixes))) for issue in issues]
    if missed := missed_sentence(result):
        text = f"The plan is held and amended. {missed} It can still be exported."
        fixes = ((OPTIMISE_THE_REST, release),)
        issues.insert(0, Issue(text, str(SETTINGS.limits), fixes, moves_base=True))
    return issues


def result_issues(result: Result, draft: Draft) -> list[Issue]:
    """The gravest first. `draft` is the one that was solved."""
    issues = []
    if not result.solved:
        relaxed = tuple(conflict_fixes(result, draft, result.attainable))
        issues.append(Issue(verdict(result), str(SETTINGS.limits), relaxed, blocks=True))
    issues += [*_loss(result, draft), *_sample(result), *_claims_models(result, draft)]
    issues += [Issue(text, str(SETTINGS.changes)) for text in exception_sentences(result)]
    fixes = _fixes_by_warning(result)
    listed = {issue.text for issue in issues}
    for warning in (warning for warning in result.warnings if warning not in listed):
        section = warning.section if isinstance(warning, SectionWarning) else SETTINGS.portfolio
        issues.append(Issue(warning, str(section), tuple(fixes.get(warning, ()))))
    if result.amended is not None:
        return _while_held(issues, result, draft, result.amended.plan)
    return issues
