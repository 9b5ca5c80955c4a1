"""Finds where a table lies in a sheet: its rectangle, its header and its columns."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from renewdesk.files.reading.cells.grid import Area, ExcelTable, Grid, letter
from renewdesk.files.reading.cells.roles import premium_rank
from renewdesk.files.reading.cells.row_notes import quoted
from renewdesk.files.reading.layout.headers import Header, find_header, missing, unique_names
from renewdesk.model.errors import setting_error, suggest
from renewdesk.model.tables.spellings import fold
from renewdesk.model.tables.table import Stretch
from renewdesk.model.wording import rows_text
from renewdesk.scenario.sections.reading import ReadOptions


@dataclass(frozen=True)
class Layout:
    grid: Grid  # Cut to the range or Excel table, if there is one.
    header: Header
    columns: tuple[int, ...]  # Of the grid.
    names: tuple[str, ...]
    name_notes: dict[str, str]
    notes: tuple[str, ...]
    excel_table: ExcelTable | None = None
    stretches: tuple[Stretch, ...] = ()

    @property
    def has_rows(self) -> bool:
        return any(self.grid.columns[at].filled[self.header.stop :].any() for at in self.columns)


def find_layout(
    grid: Grid, tables: Sequence[ExcelTable], options: ReadOptions, wanted: Collection[str]
) -> Layout:
    if options.range is not None and (area := Area.parse(options.range)):
        part = grid.within(area)
        found = _layout(part, options, wanted, start=0, whole=True)
        return replace(found, notes=(*found.notes, *_outside(grid, part, f"the range {area}")))
    if options.table is not None:
        for table in tables:
            if fold(table.name) == fold(options.table):
                return _table_layout(grid, table, table.area, options, wanted)
        fix = suggest(options.table, [table.name for table in tables])
        raise setting_error("portfolio.read.table", f"There is no table '{options.table}'.", fix)
    if options.header_row is None and options.header_rows is None:
        layouts = [_table_layout(grid, t, _grown(grid, t, tables), options, wanted) for t in tables]
        fitting = [
            layout for layout in layouts if layout.has_rows and not missing(layout.names, wanted)
        ]
        priced = [layout for layout in fitting if wanted or any(map(premium_rank, layout.names))]
        if priced:
            return priced[0]
        plain = _layout(grid, options, wanted)
        return fitting[0] if fitting and not any(map(premium_rank, plain.names)) else plain
    return _layout(grid, options, wanted)


def _grown(grid: Grid, table: ExcelTable, tables: Sequence[ExcelTable]) -> Area:
    """The table's area, extended by adjoining rows and columns that were typed outside it."""
    area, others = table.area, [other.area for other in tables if other is not table]
    if not table.totals_rows:
        below = [
            o.top
            for o in others
            if o.top >= area.bottom and o.left < area.right and o.right > area.left
        ]
        counts = grid.within(
            area._replace(top=area.bottom, bottom=min(below, default=1 << 30))
        ).counts
        area = area._replace(bottom=area.bottom + int(np.argmin(np.append(counts, 0) > 0)))
    while all(other.left != area.right for other in others):
        if not grid.within(Area(area.top, area.right, area.top + 1, area.right + 1)).counts.any():
            break
        area = area._replace(right=area.right + 1)
    return area


def _table_layout(
    grid: Grid, table: ExcelTable, area: Area, options: ReadOptions, wanted: Collection[str]
) -> Layout:
    part = grid.within(area)
    fixed = options.model_copy(update={"header_row": None, "header_rows": table.header_rows})
    found = _layout(part, fixed, wanted, start=0, whole=True)
    grown = ", and the cells that adjoin it" if area != table.area else ""
    note = f"Read the Excel table '{table.name}' ({table.area}){grown}."
    return replace(found, notes=(note, *_outside(grid, part, "the table")), excel_table=table)


def _outside(grid: Grid, part: Grid, what: str) -> list[str]:
    counts = grid.counts.copy()
    counts[part.top - grid.top : part.top - grid.top + part.height] -= part.counts
    rows = np.flatnonzero(counts) + grid.top + 1
    return [f"Cells outside {what} were not read, in {rows_text(rows)}."] if rows.size else []


def _layout(
    grid: Grid,
    options: ReadOptions,
    wanted: Collection[str],
    start: int | None = None,
    whole: bool = False,
) -> Layout:
    if options.header_row is not None:
        start = options.header_row - 1 - grid.top
        if not 0 <= start < grid.height or not (grid.counts[start] or options.header_rows == 0):
            message = f"Row {options.header_row} of '{grid.place}' is empty or outside the range."
            raise setting_error("portfolio.read.header_row", message, "Give the header's row.")
    if not grid.counts.any():
        return Layout(grid, Header(0, 0, ()), (), (), {}, ())
    header = find_header(grid, wanted, start, options.header_rows)
    notes = []
    if (above := np.flatnonzero(grid.counts[: header.start])).size:
        rows, first = rows_text(above + grid.top + 1), quoted(grid.row(int(above[0])))
        notes.append(f"Skipped above the header: {rows} ({first}).")
    if header.stop - header.start > 1:
        rows = rows_text(range(grid.top + header.start + 1, grid.top + header.stop + 1))
        notes.append(f"The header was combined from {rows}.")
    elif header.stop > header.start and any(cells.numeric[header.start] for cells in grid.columns):
        notes.append(
            f"Row {grid.top + header.start + 1} was taken as the header, though it holds numbers. "
            "If there is no header, say so (`header_rows = 0` in [portfolio.read], or the preview)."
        )
    used = [at for at, cells in enumerate(grid.columns) if cells.filled[header.start :].any()]
    columns = used if whole or not used or grid.usual_fields else _main(grid, header, used, wanted)
    if beside := [letter(grid.left + at) for at in used if at not in columns]:
        noun = "columns" if len(beside) > 1 else "column"
        notes.append(f"Skipped beside the table: {noun} {', '.join(beside)}.")
    names, name_notes = unique_names(
        [header.names[at] for at in columns], [grid.left + at for at in columns]
    )
    if header.start == header.stop:
        name_notes = {}
    return Layout(grid, header, tuple(columns), tuple(names), name_notes, tuple(notes))


def _main(grid: Grid, header: Header, used: list[int], wanted: Collection[str]) -> list[int]:
    """The table's columns, without unrelated blocks beyond an empty column."""
    blocks = [run.tolist() for run in np.split(used, np.flatnonzero(np.diff(used) > 1) + 1)]

    def hits(block: list[int]) -> int:
        return len(wanted) - len(missing([header.names[at] for at in block], wanted))

    def rows(block: list[int]) -> set[int]:
        filled = np.any([grid.columns[at].filled[header.stop :] for at in block], axis=0)
        return set(np.flatnonzero(filled).tolist())

    if len(blocks) == 1 or header.start == header.stop:
        return used
    main = max(
        blocks,
        key=lambda block: (hits(block), sum(grid.columns[at].filled.sum() for at in block)),
    )
    main_rows = rows(main)
    return [
        at
        for block in blocks
        if block is main
        or hits(main + block) > hits(main)
        or (any(header.names[at] for at in block) and rows(block) <= main_rows)
        for at in block
    ]
