"""Shows a file's import preview in place of the page on show, until it is accepted or cancelled."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from renewdesk.api.projects.importing import Preview, Purpose
from renewdesk.files.projects.project import Project
from renewdesk.files.reading import Source, open_source
from renewdesk.model.tables.table import Table
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.importing.preview import ImportPreview
from renewdesk.ui.importing.questions import (
    PortfolioQuestions,
    PriceQuestions,
    Questions,
    TableQuestions,
)
from renewdesk.ui.project.import_review import Against, NewTable
from renewdesk.ui.shell.frame import Frame


def _questions(purpose: Purpose, settings: Mapping[str, Any], against: Against) -> Questions:
    if isinstance(against, Project):
        return PriceQuestions(against)
    if isinstance(against, NewTable) or purpose in ("table again", "table review", "newer table"):
        return TableQuestions(against if isinstance(against, NewTable) else None)
    if purpose in ("offers", "outcomes", "engine"):
        return Questions()
    return PortfolioQuestions(against is None and "premium" not in settings, against)


class Importer:
    def __init__(self, frame: Frame) -> None:
        self._frame, self._runner = frame, frame.runner
        self.preview: ImportPreview | None = None

    def review(
        self,
        file: Path | Source,
        settings: Mapping[str, Any],
        accept: Callable[[Preview], None],
        purpose: Purpose,
        against: Against = None,
    ) -> None:
        def accepted(preview: Preview) -> None:
            self.close()
            accept(preview)

        def opened(source: Source) -> None:
            self.close()
            sheets = [sheet.name for sheet in source.sheets]
            given = {k: v for k, v in settings.items() if k != "sheet" or v in sheets}
            questions = _questions(purpose, given, against)
            self.preview = ImportPreview(
                self._runner, source, given, purpose, questions, accepted, self.close
            )
            self._frame.show_page(self.preview)

        if isinstance(file, Source):
            opened(file)
        else:
            self._runner.submit(Job("import", partial(open_source, file), opened, label="Reading"))

    def choose_history(
        self, take: Callable[[Table, dict[str, Any]], None], purpose: Purpose = "offers"
    ) -> None:
        titles = {"outcomes": "Open the outcomes", "engine": "Open the engine's premiums"}
        title = titles.get(purpose, "Open past offers")
        path = dialogs.open_path(self._frame, title, dialogs.TABLES)

        def accept(preview: Preview) -> None:
            take(preview.reading.table, {"history": str(path), **preview.settings})

        if path is not None:
            self.review(path, {}, accept, purpose)

    def close(self) -> None:
        if self.preview is not None:
            self._runner.drop("import")
            self._frame.drop_page(self.preview)
            self.preview = None
            self._frame.pages.setCurrentIndex(self._frame.pages.count() - 1)
