"""Makes a table's columns from the rows that are policies, and says what was assumed in each."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from renewdesk.files.reading.cells.codes import look_alike_codes
from renewdesk.files.reading.cells.columns import file_decimal, make_column
from renewdesk.files.reading.cells.formulas import checked_zeros
from renewdesk.files.reading.cells.grid import Cells, letter
from renewdesk.files.reading.cells.roles import names_an_id, premium_rank
from renewdesk.files.reading.cells.row_notes import counted
from renewdesk.files.reading.layout.extent import Layout
from renewdesk.files.reading.layout.group_labels import heads_groups, label_rows
from renewdesk.model.arrays import Ints
from renewdesk.model.errors import suggest
from renewdesk.model.tables.table import Column, find_name
from renewdesk.model.wording import shortened
from renewdesk.scenario.drafts import QuickFix
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.sections.reading import ColumnOptions, ReadOptions


class TableRows(NamedTuple):
    """Rows of the grid."""

    kept: Ints
    every: Ints  # Also the totals and the policies left out, which may hold a label.
    totals: Ints


class ColumnMaker:
    """`id`, `key` and `premium` are positions among the layout's columns."""

    def __init__(
        self,
        layout: Layout,
        options: ReadOptions,
        rows: Ints,
        premium: str | None,
        id_column: str | None,
    ) -> None:
        self.layout, self.grid, self.options = layout, layout.grid, options
        self.names = layout.names
        self.notes: list[str] = []
        self.cells = [self.grid.columns[at] for at in layout.columns]
        self.id = None if id_column is None else find_name(id_column, self.names)
        self.key = self.id
        if self.key is None:
            self.key = next((at for at, name in enumerate(self.names) if names_an_id(name)), None)
        self.premium = None if premium is None else find_name(premium, self.names)
        if self.premium is None and any(ranks := [premium_rank(name) for name in self.names]):
            self.premium = ranks.index(max(ranks))
        self.chosen = self._column_options()
        body = (cells.take(rows) for cells in self.cells)
        self.hint = file_decimal(zip(self.names, body, strict=True), self.grid.delimiter)

    def _column_options(self) -> list[ColumnOptions]:
        chosen = [ColumnOptions(decimal=self.options.decimal)] * len(self.names)
        for name, column_options in self.options.columns.items():
            at = find_name(name, self.names)
            if at is None:
                fix = suggest(name, self.names)
                message = f"[portfolio.read] refers to '{name}', which is not a column."
                self.notes.append(f"{message} {fix}")
            else:
                decimal = column_options.decimal or chosen[at].decimal
                chosen[at] = column_options.model_copy(update={"decimal": decimal})
        return chosen

    def plain(self, at: int, cells: Cells) -> tuple[Column, list[str]]:
        roles = at == self.id, at == self.premium
        return make_column(self.names[at], cells, self.chosen[at], self.hint, *roles)

    def finished(
        self, at: int, rows: TableRows, tidy: bool
    ) -> tuple[Column, list[str], list[QuickFix]]:
        """The column, its notes and its quick fixes. Without `tidy`, no plausibility checks run."""
        name, offers = self.names[at], []
        cells, notes = self._unmerged(at)
        if name in self.layout.name_notes:
            notes.insert(0, self.layout.name_notes[name])
        taken, check_labels = rows.kept, tidy and at not in (self.premium, self.key)
        leads = at < (len(self.names) / 2 if self.premium is None else self.premium)
        outer = next((c for c in self.cells[:at] if not c.filled[rows.kept].all()), None)
        if self.chosen[at].fill_down:
            taken = label_rows(cells, rows.every, rows.totals)[taken]
            if count := int((taken != rows.kept).sum()):
                notes.append(
                    f"In column '{name}', labels were filled down into {counted(count, 'cell')}."
                )
        elif check_labels and heads_groups(name, cells, rows.every, rows.totals, leads, outer):
            notes.append(
                f"Column '{name}' seems to have each label only on the first row of its group, so "
                "the other rows lack it. Fill the labels down "
                "(`fill_down` in [portfolio.read.columns], or the import preview)."
            )
            setting = SETTINGS.portfolio.read.columns[name].fill_down
            offers.append((f"Fill the labels of {shortened(name, 24)} down", {setting: True}))
        cells = cells.take(taken)
        if tidy:
            cells = checked_zeros(name, cells, notes)
        column, assumed = self.plain(at, cells)
        column = replace(column, letter=letter(self.grid.left + self.layout.columns[at]))
        notes += [*assumed, *_column_notes(column, rows.kept + self.grid.top + 1)]
        if check_labels:
            offers += look_alike_codes(column, cells, self.chosen[at], notes)
        return column, notes, offers

    def _unmerged(self, at: int) -> tuple[Cells, list[str]]:
        """A text that is merged over several rows belongs to each. An amount does not."""
        cells, grid = self.cells[at], self.grid
        spans = [
            slice(area.top - grid.top, area.bottom - grid.top)
            for area in grid.merged
            if area.left == grid.left + self.layout.columns[at]
            and self.layout.header.stop <= area.top - grid.top < grid.height
            and area.bottom > area.top + 1
            and not cells.numeric[area.top - grid.top]
        ]
        if not spans:
            return cells, []
        codes = cells.codes.copy()
        for span in spans:
            codes[span] = np.where(cells.filled[span], codes[span], codes[span.start])
        note = f"In column '{self.names[at]}', a merged cell's text counts for each of its rows."
        return replace(cells, codes=codes), [note]


def _column_notes(column: Column, rows: Ints) -> list[str]:
    notes = []
    if column.faults:
        at, first = next(iter(column.faults.items()))
        notes.append(
            f"Column '{column.name}' has {counted(len(column.faults), 'cell')} without a value, "
            f"the first being {column.letter}{rows[at]}: {first}."
        )
    if column.kind != "date" and 0 < len(column.labels) <= 2_000 and column.levels.note:
        notes.append(column.levels.note)
    return notes
