"""Takes the cells that were edited in an exported workbook into its scenario."""

from collections.abc import Sequence
from dataclasses import replace

from renewdesk.api.editing.amendments import of_coefficient, released, with_amendments
from renewdesk.api.editing.own_prices import with_overrides
from renewdesk.api.editing.tariff_editing import Entry, tariff_section, with_typed
from renewdesk.api.projects.reopening import Reopened, solve_as_exported
from renewdesk.api.run.holding import held_plan
from renewdesk.files.exported.edits import (
    TARIFF,
    Edit,
)
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.pricing.held_plan import HeldPlan
from renewdesk.model.progress import Progress, silent
from renewdesk.scenario.drafts import Draft, Edits, edited, value_at
from renewdesk.scenario.paths import SETTINGS


def draft_edits_from(draft: Draft, edits: Sequence[Edit], file_name: str) -> Edits:
    """Each edited premium as an override, and each edited coefficient as a typed value."""
    usable, reason = [edit for edit in edits if edit.fault is None], f"Edited in {file_name}"
    premiums = [
        {"policy": edit.name, "premium": edit.now, "reason": edit.reason or reason}
        for edit in usable
        if edit.sheet != TARIFF
    ]
    changes = with_overrides(draft, premiums) if premiums else {}
    for edit in (edit for edit in usable if edit.sheet == TARIFF):
        entry, section = Entry(edit.name, edit.level, None, 0), tariff_section(draft, edit.cover)
        changes |= with_typed(edited(draft, changes), entry, edit.now, section)
    return changes


def exported_plan(reopened: Reopened, progress: Progress = silent) -> HeldPlan:
    """The workbook's own prices, even where a new solve would give others."""
    if (held := reopened.cache.held_plan(reopened.project.scenario.draft)) is not None:
        return held
    result = solve_as_exported(reopened, progress).result
    problem, plan = result.problem, held_plan(result)
    if len(problem.portfolio) != len(reopened.premium):
        message = "Some rows were edited so that the plan no longer covers them."
        raise InputError(Fault(message, "Put those cells back, or optimise again.", "Policies"))
    plan = replace(
        plan,
        coefficients=reopened.recorded
        or tuple(
            (factor, level, current, reopened.coefficients.get((factor, level), new))
            for factor, level, current, new in plan.coefficients
        ),
    )
    if problem.delivers_tariff:
        return replace(plan, by_tariff=reopened.premium)
    return replace(plan, individual=reopened.premium)


def with_edits_taken(
    draft: Draft, reopened: Reopened, file_name: str, hold: bool, progress: Progress = silent
) -> Draft:
    """With `hold` the edits amend the exported plan. Without it, the rest is optimised again."""
    cache, own = reopened.cache, reopened.project.scenario.draft
    if not hold:
        if value_at(draft, SETTINGS.hold) is not None:
            draft = edited(draft, released(draft, cache.held_plan(own)))
        return edited(draft, draft_edits_from(draft, reopened.edits, file_name))
    given = [
        (
            of_coefficient(edit.name, edit.level, edit.now, edit.cover)
            if edit.sheet == TARIFF
            else {"policy": edit.name, "premium": edit.now}
        )
        | {"reason": edit.reason or f"Edited in {file_name}"}
        for edit in reopened.edits
        if edit.fault is None
    ]
    plan = cache.hold(exported_plan(reopened, progress))
    draft = edited(draft, with_amendments(draft, given, plan))
    return edited(draft, {SETTINGS.hold.sha256: plan.sha256})
