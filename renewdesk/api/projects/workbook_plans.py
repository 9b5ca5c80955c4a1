"""An exported workbook, with its edits, as a further plan of the project that it came from."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from renewdesk.api.projects.reopening import Reopened, reopen
from renewdesk.api.projects.workbook_edits import with_edits_taken
from renewdesk.api.run.run_cache import RunCache, fit_key, history_key
from renewdesk.data.prepare import priced_rows
from renewdesk.files.exported.edits import Edit
from renewdesk.files.exported.policies import EDITED_COLUMNS
from renewdesk.files.exported.record import checksum, is_unchanged
from renewdesk.files.exported.sheets import exported_draft, read_record
from renewdesk.files.projects.project import NamedScenario, Project
from renewdesk.files.reading import Source
from renewdesk.model.errors import InputError
from renewdesk.model.progress import Progress
from renewdesk.model.tables.table import Table
from renewdesk.report.workbook.scenario_text import scenario_lines
from renewdesk.scenario.drafts import Draft, edited, value_at
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS

_EXPERIENCE = SETTINGS.cost.estimate.sha256
_NOT_TAKEN = "These columns were edited too. A plan keeps the project's own, so that is not used"


@dataclass(frozen=True, eq=False)
class WorkbookPlan:
    name: str  # Of the plan that was exported.
    exported: Draft
    is_in_project: bool  # Whether the project still has that plan as it was exported.
    edits: tuple[Edit, ...]
    edited: Draft  # With the edits that can be used.
    notes: tuple[str, ...]
    cache: RunCache  # The curves, files of prices and held plan that the workbook has.


def _priced(project: Project, draft: Draft, checksums: dict[str, float]) -> Table | None:
    """The rows that the draft prices in this project, if they have the exported cells."""
    with suppress(InputError):
        table = priced_rows(project.table, parse_scenario(draft))
        if all(is_unchanged(table.column(name), total) for name, total in checksums.items()):
            return table
    return None


def _as_read_here(draft: Draft, project: Project) -> Draft:
    keys = SETTINGS.portfolio.sheet, SETTINGS.portfolio.read
    return edited(draft, {key: value_at(project.scenario.draft, key) for key in keys})


def _pricing(draft: Draft) -> list[str] | None:
    """Equal for two drafts that give the same prices."""
    ignored = SETTINGS.report, SETTINGS.proposals, SETTINGS.conduct, SETTINGS.format
    draft = edited(draft, {_EXPERIENCE: None})
    with suppress(InputError):
        return scenario_lines(parse_scenario(edited(draft, dict.fromkeys(ignored))))
    return None


def _original(project: Project, name: str, drafts: list[Draft]) -> NamedScenario | None:
    wanted = list(filter(None, map(_pricing, drafts)))
    by_name = sorted(project.scenarios, key=lambda scenario: scenario.name != name)
    return next((scenario for scenario in by_name if _pricing(scenario.draft) in wanted), None)


def _has_its_rows(table: Table, reopened: Reopened, draft: Draft) -> bool:
    """Without ids, an edit names its policy by the row's number."""
    rows, by_row = reopened.project.table.rows, value_at(draft, SETTINGS.portfolio.id) is None
    return np.array_equal(table.rows, rows) if by_row else len(table) == len(rows)


def with_edits_amending(
    draft: Draft, reopened: Reopened, file_name: str, progress: Progress
) -> tuple[Draft, list[str]]:
    """Amends the exported plan. If that cannot be held, optimises around the edits and says so."""
    if all(edit.fault is not None for edit in reopened.edits):
        return draft, []
    try:
        return with_edits_taken(draft, reopened, file_name, True, progress), []
    except InputError as error:
        note = "The exported prices cannot be held, so the rest is optimised around the edits."
        taken = with_edits_taken(draft, reopened, file_name, False, progress)
        return taken, [f"{note} {error.faults[0].message}"]


def plan_from_workbook(source: Source, project: Project, progress: Progress) -> WorkbookPlan | None:
    """None if the workbook was exported from another portfolio."""
    record, written = read_record(source), _as_read_here(exported_draft(source), project)
    # A project that was itself opened from a workbook already has the scenario's names.
    renamed = edited(written, {SETTINGS.portfolio.columns: None, SETTINGS.portfolio.levels: None})
    checksums = {} if record is None else {given.name: given.checksum for given in record.inputs}
    if not any(_priced(project, draft, checksums) for draft in (written, renamed)):
        return None
    reopened = reopen(source, progress)
    if record is None:
        checksums = {column.name: checksum(column) for column in reopened.project.table.columns}
    name = reopened.project.scenario.name
    drafts = [
        draft
        for draft in (written, _as_read_here(reopened.project.scenario.draft, project))
        if (table := _priced(project, draft, checksums)) and _has_its_rows(table, reopened, draft)
    ]
    if not drafts:
        return None
    original = _original(project, name, drafts)
    name, draft = (original.name, original.draft) if original else (name, drafts[0])
    if original is None:  # It keeps the exported claims model.
        draft = edited(draft, {_EXPERIENCE: value_at(reopened.project.scenario.draft, _EXPERIENCE)})
    taken, notes = with_edits_amending(draft, reopened, source.name, progress)
    return WorkbookPlan(
        name,
        draft,
        original is not None,
        reopened.edits,
        taken,
        tuple(note.replace(EDITED_COLUMNS, _NOT_TAKEN) for note in (*reopened.notes, *notes)),
        reopened.cache,
    )


def adopt_inputs(plan: WorkbookPlan, project: Project, cache: RunCache) -> None:
    """Lets the project solve the plan without the files that it names."""
    for held in plan.cache.held.values():
        cache.hold(held)
    if plan.is_in_project:
        return
    cache.kept_models |= plan.cache.kept_models
    cache.tables |= {key: t for key, t in plan.cache.tables.items() if key not in cache.tables}
    scenario = parse_scenario(plan.exported)
    if (offers := history_key(scenario)) is not None and offers not in cache.histories:
        for fit in plan.cache.kept_fits.values():
            cache.kept_fits.setdefault(fit_key(project.table, scenario), fit)
