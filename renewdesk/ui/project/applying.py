"""Prices another extract by the plan on show, and adds it to the project."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from PySide6.QtWidgets import QWidget

from renewdesk.api.inputs.further_tables import with_related
from renewdesk.api.projects.applied_workbooks import open_applied
from renewdesk.api.projects.approved_curves import with_histories_named
from renewdesk.api.projects.importing import Preview
from renewdesk.api.projects.matching import Expected
from renewdesk.api.year.applying import apply_to_preview
from renewdesk.api.year.decisions import decision_of
from renewdesk.api.year.following import new_extract
from renewdesk.api.year.recipes import tables_for_pricing
from renewdesk.files.projects.monitoring import Extract
from renewdesk.files.reading import Source, open_source
from renewdesk.model.errors import InputError
from renewdesk.model.progress import Progress
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.project.extracts import RejectedExtract
from renewdesk.ui.project.import_review import ImportReview
from renewdesk.ui.project.result_store import ResultStore

_AS_IT_STANDS = "'{}' was priced already, so it joins the project with the premiums that it has."


class _Read(NamedTuple):
    """The chosen file is one or the other."""

    priced: tuple[Extract, list[str]] | None = None
    raw: tuple[Source, dict[str, Any], Expected] | None = None


def apply_to_extract(
    parent: QWidget,
    store: ResultStore,
    review: ImportReview,
    warn: Callable[[str], None],
    then: Callable[[], None],
) -> None:
    """`then` runs once the extract is priced or rejected."""
    document, approved, result = store.document, store.document.project, store.exportable
    if result is None:
        return
    if (path := dialogs.open_path(parent, "Apply to another extract", dialogs.TABLES)) is None:
        return
    needed = tables_for_pricing(result.problem.scenario)
    tables = {name: new for name, new in store.newer_tables.items() if name in needed}

    def done(answer: tuple[Extract, list[str]]) -> None:
        extract, notes = answer
        store.monitor.shown, store.monitor.rejected = extract.name, None
        document.edit_monitoring(
            document.project.monitoring.with_extract(extract), "pricing of an extract"
        )
        warn("\n".join(f"⚠ {note}" for note in notes))
        then()

    def failed(error: InputError) -> None:
        text = f"'{path.name}' cannot be priced by this decision."
        store.monitor.rejected = RejectedExtract(text, error.faults)
        store.state_changed.emit()
        then()

    def accept(preview: Preview) -> None:
        monitoring = document.project.monitoring

        def work(progress: Progress) -> tuple[Extract, list[str]]:
            decision = decision_of(approved.scenario.name, result, progress)
            applied = apply_to_preview(preview, decision, progress, tables=tables)
            return new_extract(monitoring, applied, path)

        store.runner.submit(Job("project apply", work, done, failed, "Applying the decision"))

    def read(progress: Progress) -> _Read:
        source = open_source(path, progress)
        if (opened := open_applied(source, progress)) is not None:
            extract, notes = new_extract(approved.monitoring, opened[0], path)
            return _Read(priced=(extract, [_AS_IT_STANDS.format(path.name), *opened[1], *notes]))
        kept = with_histories_named(approved, store.cache)
        expected = Expected.of(replace(kept, table=with_related(kept.table, tables)))
        return _Read(raw=(source, kept.scenario.draft["portfolio"], expected))

    def take(found: _Read) -> None:
        if found.priced is not None:
            done(found.priced)
        elif found.raw is not None:
            source, roles, expected = found.raw
            review(source, roles, accept, "extract", expected)

    store.runner.submit(Job("import", read, take, label="Reading"))
