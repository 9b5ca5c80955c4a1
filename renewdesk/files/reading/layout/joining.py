"""Joins the chosen sheets to a table, and offers those that seem to continue it."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

from renewdesk.files.reading.cells.grid import Grid, SheetInfo
from renewdesk.files.reading.cells.row_notes import counted
from renewdesk.files.reading.formats.printouts import without_decorations
from renewdesk.files.reading.formats.source import Source
from renewdesk.files.reading.layout.continuation import (
    headed_part,
    headless_part,
    is_continuation,
    renamed_part,
    repeats_ids,
)
from renewdesk.files.reading.layout.extent import Layout, find_layout
from renewdesk.files.reading.layout.second_headers import in_first_order
from renewdesk.files.reading.layout.stacking import Part, differences, stacked
from renewdesk.model.errors import InputError, setting_error, suggest
from renewdesk.model.progress import Progress
from renewdesk.model.tables.table import find_name
from renewdesk.model.wording import first_few, shortened
from renewdesk.scenario.drafts import QuickFix
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.sections.reading import ReadOptions

_JOIN = SETTINGS.portfolio.read.join_sheets
_MAX_UNRELATED = 3  # Sheets in a row, after which no more are loaded to be compared.
Headed = tuple[Part, Sequence[str]]  # With the names in its own header, if it has one.


class FurtherSheets:
    def __init__(
        self,
        source: Source,
        layout: Layout,
        options: ReadOptions,
        needed: Collection[str],
        progress: Progress,
    ) -> None:
        self._source, self._layout, self._options = source, layout, options
        self._needed, self._progress = needed, progress
        self._others = [info for info in source.sheets if info.name != layout.grid.sheet]

    def _sheet(self, info: SheetInfo) -> tuple[Grid, Layout]:
        grid = without_decorations(self._source.grid(info, self._options, self._progress))
        return grid, find_layout(grid, info.tables, ReadOptions(), self._needed)

    def _part(self, grid: Grid, other: Layout, chosen: bool) -> Headed | None:
        if chosen and other.has_rows:
            other = in_first_order(other, self._needed)[0]
        if part := headed_part(
            self._layout, other, self._needed, 0.0 if chosen and self._needed else 0.75
        ):
            return part, other.names
        part = headless_part(self._layout, grid, 0.0 if chosen else 0.6)
        return None if part is None else (part, ())

    def joined(self, notes: list[str]) -> Layout:
        parts, names = [], [info.name for info in self._others]
        places = {name: find_name(name, names) for name in self._options.join_sheets}
        notes += [
            f"There is no other sheet '{name}' to join. {suggest(name, names)}".strip()
            for name, at in places.items()
            if at is None
        ]
        for at in dict.fromkeys(at for at in places.values() if at is not None):
            if (part := self._part(*self._sheet(self._others[at]), chosen=True)) is None:
                first = self._layout.grid.sheet
                message = f"Sheet '{names[at]}' does not have the columns of '{first}'."
                raise setting_error(str(_JOIN), message, "Give it that header, or do not join it.")
            parts.append(part)
        if not parts:
            return self._layout
        # A second header's order must end with its own sheet.
        return _joined_layout(in_first_order(self._layout, self._needed)[0], parts)

    def offers(self, id_column: str | None, notes: list[str], named: bool) -> list[QuickFix]:
        """Offers to join similar sheets. `named`: a note already lists those with this header."""
        layout, chosen = self._layout, self._options.join_sheets
        if self._options.range or self._options.table or not layout.has_rows:
            return []
        after = [info.name for info in self._source.sheets].index(layout.grid.sheet)
        found, sure, unrelated = [], [], 0
        for info in self._others[after:]:
            if not info.visible or find_name(info.name, chosen) is not None:
                continue
            headed = renamed = None
            with suppress(InputError):
                grid, other = self._sheet(info)
                headed = self._part(grid, other, chosen=False)
                renamed = None if headed else renamed_part(layout, other)
            if renamed and not repeats_ids(layout, renamed, id_column):
                notes.append(
                    f"Sheet '{info.name}' seems to hold more rows of this table under other column "
                    "names, and was not read. To join it, give it the same header."
                )
            if headed is None or repeats_ids(layout, headed[0], id_column):
                if (unrelated := unrelated + 1) == _MAX_UNRELATED:
                    break
                continue
            (part, header), unrelated = headed, 0
            found.append(info.name)
            if not header or (not named and is_continuation(layout, part)):
                sure.append(part)
        if sure:
            sheets = first_few([f"'{part.grid.sheet}'" for part in sure], 5, ", ")
            rows = sum(int((part.grid.counts[part.start :] > 0).sum()) for part in sure)
            notes.append(
                f"The table seems to continue on {sheets}, with {counted(rows, 'row')} not read. "
                "Join the sheets (`join_sheets` in [portfolio.read], or the import preview)."
            )
        found = [part.grid.sheet for part in sure] or found
        label = f"Join {first_few([repr(shortened(name, 24)) for name in found], 2, ', ')}"
        return [(f"{label} to this sheet", {_JOIN: [*chosen, *found]})] if found else []


def _joined_layout(layout: Layout, parts: Sequence[Headed]) -> Layout:
    whole = stacked(layout, layout.grid.height, [part for part, _ in parts])
    notes = []
    for (part, names), stretch in zip(parts, whole.stretches[-len(parts) :], strict=True):
        first, last = stretch.first_row, stretch.first_row + part.stop - part.start - 1
        lacking = [name for name, at in zip(layout.names, part.columns, strict=True) if at is None]
        extra = [name for name in names if find_name(name, layout.names) is None]
        notes.append(
            f"Joined sheet '{part.grid.sheet}': its rows {first - stretch.shift} to "
            f"{last - stretch.shift} count as rows {first} to {last}.{differences(lacking, extra)}"
        )
    stated = [grid.stated_rows for grid in (layout.grid, *(part.grid for part, _ in parts))]
    count = None if None in stated else sum(filter(None, stated))
    grid = replace(whole.grid, stated_rows=count)
    return replace(whole, grid=grid, notes=(*layout.notes, *notes))
