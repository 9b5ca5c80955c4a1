"""Chooses the sheet to read."""

from collections.abc import Collection
from dataclasses import replace

from renewdesk.files.reading.cells.grid import Grid, SheetInfo
from renewdesk.files.reading.cells.roles import premium_rank
from renewdesk.files.reading.formats.printouts import without_decorations
from renewdesk.files.reading.formats.source import Source
from renewdesk.files.reading.layout.extent import Layout, find_layout
from renewdesk.files.reading.layout.headers import missing
from renewdesk.files.reading.layout.joining import FurtherSheets
from renewdesk.files.reading.tables import NO_OPTIONS, Reading, read_layout
from renewdesk.model.errors import Fault, InputError, setting_error, suggest
from renewdesk.model.progress import Progress, silent, stage
from renewdesk.model.tables.spellings import fold
from renewdesk.model.tables.table import find_name
from renewdesk.scenario.sections.reading import ReadOptions


def read_grid(source: Source, sheet: str | None = None, progress: Progress = silent) -> Grid:
    """A sheet's raw cells: by default those of the first visible sheet that has any."""
    for info in _candidates(source, sheet, NO_OPTIONS):
        grid = source.grid(info, NO_OPTIONS, progress)
        if grid.counts.any():
            break
    return grid


def read_table(
    source: Source,
    *,
    sheet: str | None = None,
    options: ReadOptions = NO_OPTIONS,
    wanted: Collection[str] = (),
    premium: str | None = None,
    id_column: str | None = None,
    progress: Progress = silent,
) -> Reading:
    sought = list(dict.fromkeys([*wanted, *filter(None, (premium, id_column))]))
    sheets = _candidates(source, sheet, options)
    layouts: list[Layout] = []
    failures: list[InputError] = []
    unsaved = (
        f"'{source.name}' seems to be open in Excel. Changes not yet saved there are not read."
    )
    notes = [unsaved] if source.open_elsewhere else []
    for at, info in enumerate(sheets):
        part = stage(progress, 0.9 - 0.9 / 4**at, 0.9 - 0.9 / 4 ** (at + 1))
        try:
            grid = without_decorations(source.grid(info, options, part))
            layout = find_layout(grid, info.tables, options, sought)
        except InputError as error:
            failures.append(error)
            notes.append(f"Sheet '{info.name}' was skipped. {error.faults[0].message}")
            continue
        layouts.append(layout)
        if not sought and _portfolio_score(layout)[0]:
            break
    fitting = [layout for layout in layouts if layout.columns and not missing(layout.names, sought)]
    if failures and not any(
        candidate.has_rows and (sought or _portfolio_score(candidate)[0]) for candidate in fitting
    ):
        raise failures[0]
    if sought and not fitting:
        raise _not_found(source, layouts, sought, len(sheets))
    layout = max(
        fitting or layouts,
        key=lambda candidate: (
            _match_score(candidate, premium) if sought else _portfolio_score(candidate)
        ),
    )
    others = [
        f"'{candidate.grid.sheet}'"
        for candidate in fitting
        if candidate is not layout
        and candidate.has_rows
        and find_name(candidate.grid.sheet, options.join_sheets) is None
    ]
    if sought and others:
        notes.append(
            f"Sheet '{layout.grid.sheet}' was read, but the same columns are also on "
            f"{', '.join(others)}. Choose the sheet, or join them, in the import preview "
            "(`sheet` in [portfolio], or `join_sheets` in [portfolio.read])."
        )
    elif layout.grid.sheet != sheets[0].name:
        notes.append(f"The table was found on sheet '{layout.grid.sheet}'.")
    further = FurtherSheets(source, layout, options, sought, stage(progress, 0.9, 0.9))
    offers = further.offers(id_column, notes, named=bool(sought and others))
    reading = read_layout(
        further.joined(notes),
        options,
        sought if wanted else (),
        premium,
        id_column,
        stage(progress, 0.9, 1),
    )
    table = replace(reading.table, sha256=source.sha256, notes=(*notes, *reading.table.notes))
    return replace(reading, table=table, offers=(*offers, *reading.offers))


def _candidates(source: Source, sheet: str | None, options: ReadOptions) -> list[SheetInfo]:
    if source.is_text:
        return list(source.sheets)
    if sheet:
        names = [info.name for info in source.sheets]
        at = find_name(sheet, names)
        if at is None:
            message = f"'{source.name}' has no sheet '{sheet}'."
            raise setting_error("portfolio.sheet", message, suggest(sheet, names))
        return [source.sheets[at]]
    if options.table is not None:
        sheet_of_table = {table.name: info for info in source.sheets for table in info.tables}
        for name, info in sheet_of_table.items():
            if fold(name) == fold(options.table):
                return [info]
        message = f"'{source.name}' has no table '{options.table}'."
        raise setting_error("portfolio.read.table", message, suggest(options.table, sheet_of_table))
    return [info for info in source.sheets if info.visible] or list(source.sheets)


def _match_score(layout: Layout, premium: str | None) -> tuple[bool, ...]:
    """Ranks a sheet that has the wanted names. A glossary has them too, but no amounts."""
    at = find_name(premium, layout.names) if premium else None
    priced = (
        at is not None
        and layout.grid.columns[layout.columns[at]].numeric[layout.header.stop :].any()
    )
    return layout.has_rows, bool(priced)


def _portfolio_score(layout: Layout) -> tuple[bool, ...]:
    """How much a sheet looks like a portfolio. Ties go to the first sheet."""
    start = layout.header.stop
    body = [layout.grid.columns[at].take(slice(start, start + 200)) for at in layout.columns]
    numbers = [name for name, cells in zip(layout.names, body, strict=True) if cells.mostly_numeric]
    pivot = any(
        fold(name).startswith(("row labels", "sum of ", "summe von ")) for name in layout.names
    )
    several = layout.grid.height - start > 1
    priced = any(map(premium_rank, numbers)) and not pivot
    return priced and several, priced, bool(numbers) and not pivot, layout.has_rows


def _not_found(source: Source, layouts: list[Layout], sought: list[str], tried: int) -> InputError:
    nearest = min(
        layouts,
        key=lambda candidate: (
            len(missing(candidate.names, sought)),
            not _portfolio_score(candidate)[0],
            not candidate.has_rows,
        ),
    )
    where = (
        " on any visible sheet that has the others" if len(sought) > 1 else " on any visible sheet"
    )
    return InputError(
        Fault(
            f"There is no column '{name}'{where if tried > 1 else ''}.",
            suggest(name, nearest.names) or f"'{source.name}' has no table there.",
            sheet=nearest.grid.place,
            value=name,
        )
        for name in missing(nearest.names, sought)
    )
