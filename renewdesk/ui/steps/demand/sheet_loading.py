"""Lets the user pick a file and a sheet, and hands over its cells."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from renewdesk.files.reading import Grid, Source, open_source, read_grid
from renewdesk.model.errors import Fault, InputError
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.project.result_store import ResultStore

_MAX_CELLS = 200_000


def load_sheet(parent: QWidget, store: ResultStore, take: Callable[[Grid], None]) -> None:
    """`take` may raise an InputError, which is shown like any other from the file."""
    path, runner = dialogs.open_path(parent, "Load from a sheet", dialogs.TABLES), store.runner

    def loaded(grid: Grid) -> None:
        try:
            if grid.height * grid.width > _MAX_CELLS:
                raise InputError(
                    Fault("The sheet is too large for this.", "Choose another.", grid.place)
                )
            take(grid)
        except InputError as error:
            runner.rejected.emit(error)

    def opened(source: Source) -> None:
        names = [sheet.name for sheet in source.sheets]
        name = (
            names[0]
            if len(names) == 1
            else dialogs.choose(parent, "Load from a sheet", "Sheet", names)
        )
        if name is not None:
            runner.submit(
                Job(
                    "project sheet",
                    lambda progress: read_grid(source, name or None, progress),
                    loaded,
                    label="Reading",
                )
            )

    if path is not None:
        runner.submit(
            Job(
                "project sheet",
                lambda progress: open_source(path, progress),
                opened,
                label="Reading",
            )
        )
