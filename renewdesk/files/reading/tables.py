"""Turns the cells under a header into a table, and accounts for every row that is not in it."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from renewdesk.files.reading.cells.grid import Cells, Grid
from renewdesk.files.reading.cells.row_notes import counted, quoted
from renewdesk.files.reading.layout.extent import Layout, find_layout
from renewdesk.files.reading.layout.ragged import check_fields
from renewdesk.files.reading.layout.second_headers import in_first_order, reject_other_header
from renewdesk.files.reading.table_columns import ColumnMaker, TableRows
from renewdesk.files.reading.totals.total_rows import Body
from renewdesk.model.arrays import Ints, Mask
from renewdesk.model.capacity import MAX_ROWS
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.id_notes import id_notes
from renewdesk.model.progress import Progress, silent
from renewdesk.model.tables.table import LeftOut, Table, find_name
from renewdesk.model.wording import rows_text
from renewdesk.scenario.drafts import QuickFix
from renewdesk.scenario.sections.reading import ReadOptions

NO_OPTIONS = ReadOptions()
_KEEP_TOTALS = "(`keep_totals` in [portfolio.read], or the import preview)"


@dataclass(frozen=True)
class Reading:
    """A table, and where and how it was found."""

    table: Table
    sheet: str  # Empty for a text file.
    header_row: int  # The first, as Excel counts.
    header_rows: int
    range: str  # With the header: "A5:F15".
    excel_table: str = ""
    encoding: str = ""
    delimiter: str = ""
    hidden_rows: int = 0
    offers: tuple[QuickFix, ...] = ()  # Fixes for what the notes warn of, as edits of [portfolio].


def grid_table(grid: Grid, options: ReadOptions = NO_OPTIONS, headers: bool = True) -> Table:
    """Reads a grid. Without headers, all filled rows are kept, under "Column A" and so on."""
    if not headers:
        options = options.model_copy(update={"header_rows": 0})
    layout = find_layout(grid, (), options, ())
    return read_layout(layout, options, tidy=headers).table


def read_layout(
    layout: Layout,
    options: ReadOptions,
    wanted: Collection[str] = (),
    premium: str | None = None,
    id_column: str | None = None,
    progress: Progress = silent,
    tidy: bool = True,
) -> Reading:
    grid, header = layout.grid, layout.header
    if not layout.has_rows:
        message = "There are no rows under the header." if layout.columns else "There are no cells."
        raise InputError(Fault(message, "Choose the sheet and range of the table.", grid.place))
    further_headers: list[int] = []
    if tidy:
        needed = [*wanted, *filter(None, (premium, id_column))]
        layout, further_headers = in_first_order(layout, needed)
    reader = _Reader(layout, options, premium, id_column)
    progress(0.1, "Looking for totals and notes")
    if tidy:
        reader.drop_notes_below()
    bottom = int(reader.rows[-1]) + 1
    reader.note_blank_rows()
    if tidy:
        reader.drop_repeated_headers(further_headers)
        progress(0.2, "Looking for totals and notes")
        reader.drop_totals()
    if grid.usual_fields and options.range is None:
        reader.notes += check_fields(grid, header, further_headers, reader.rows)
    reader.check_stated_count()
    hidden = reader.note_hidden()
    if premium is not None and options.leave_out_bad_premiums:
        reader.drop_bad_premiums()
    first = grid.address(header.start, layout.columns[0])
    last = grid.address(bottom - 1, layout.columns[-1])
    return Reading(
        reader.table(wanted, tidy, progress),
        grid.sheet,
        grid.top + header.start + 1,
        header.stop - header.start,
        f"{first}:{last}",
        layout.excel_table.name if layout.excel_table else "",
        grid.encoding,
        grid.delimiter,
        hidden,
        tuple(reader.offers),
    )


class _Reader:
    """Narrows `rows`, the grid's rows that are policies, step by step."""

    def __init__(
        self, layout: Layout, options: ReadOptions, premium: str | None, id_column: str | None
    ) -> None:
        self.layout, self.grid, self.options = layout, layout.grid, options
        self.names, start = layout.names, layout.header.stop
        self.left_out: list[LeftOut] = []
        self.offers: list[QuickFix] = []
        self.cells = [self.grid.columns[at] for at in layout.columns]
        filled = np.any([cells.filled[start:] for cells in self.cells], axis=0)
        self.rows: Ints = np.flatnonzero(filled) + start
        self.with_totals: Ints = self.rows
        self.totals: Ints = self.rows[:0]
        self.maker = ColumnMaker(layout, options, self.rows, premium, id_column)
        self.key, self.premium = self.maker.key, self.maker.premium
        self.notes = [*self.grid.notes, *layout.notes, *self.maker.notes]

    def _body(self) -> list[Cells]:
        return [cells.take(self.rows) for cells in self.cells]

    def _numbered(self, rows: Ints) -> Ints:
        return rows + self.grid.top + 1

    def _texts(self, row: int) -> tuple[str, ...]:
        return tuple(cells.text(row) for cells in self.cells)

    def _leave_out(self, which: Mask | Ints, reason: str) -> str:
        rows = self.rows[which]
        self.left_out += [
            LeftOut(self.grid.top + row + 1, reason, self._texts(row)) for row in rows.tolist()
        ]
        self.rows = np.delete(self.rows, which)
        return rows_text(self._numbered(rows))

    def drop_notes_below(self) -> None:
        gaps = np.diff(self.rows, prepend=self.rows[0]) > 1
        start = Body(self._body(), self.key, self.premium).notes_start(gaps)
        if start < len(self.rows):
            rows = rows_text(self._numbered(self.rows[start:]))
            first = quoted(self._texts(int(self.rows[start])))
            self.notes.append(f"Skipped as notes below the table: {rows} ({first}).")
            if self.premium is not None:  # An amount that is not priced must be accounted for.
                amounts = np.flatnonzero(self.cells[self.premium].numeric[self.rows[start:]])
                self._leave_out(start + amounts, "A note below the table")
            self.rows = self.rows[:start]

    def note_blank_rows(self) -> None:
        blank = np.ones(int(self.rows[-1]), dtype=bool)
        blank[: self.layout.header.stop] = blank[self.rows[:-1]] = False
        blank &= ~np.isin(np.arange(len(blank)) + self.grid.top, list(self.grid.ruled))
        if blank.any():
            self.notes.append(
                f"Skipped as blank: {rows_text(self._numbered(np.flatnonzero(blank)))}."
            )

    def drop_repeated_headers(self, further: list[int]) -> None:
        """Also drops a printout's page titles, and the notes at the end of a joined sheet."""
        repeats = np.isin(self.rows, further)
        for row in range(self.layout.header.start, self.layout.header.stop):
            same = np.full(len(self.rows), any(cells.codes[row] for cells in self.cells))
            for cells in self.cells:
                same &= cells.codes[self.rows] == cells.codes[row]
                same &= np.nan_to_num(cells.numbers[self.rows]) == np.nan_to_num(cells.numbers[row])
            repeats |= same
        headers = self.rows[repeats]
        if headers.size:
            rows = self._leave_out(repeats, "Repeats the header")
            self.notes.append(f"Left out as a repeat of the header: {rows}.")
        joins = [stretch.first_row - 1 - self.grid.top for stretch in self.layout.stretches]
        ends = np.searchsorted(self.rows, [*headers, *joins]).tolist()
        if (
            ends
            and self.rows.size
            and (titles := Body(self._body(), self.key, self.premium).page_titles(ends))
        ):
            first = quoted(self._texts(int(self.rows[titles[0]])))
            rows = self._leave_out(np.array(titles), "Text between two parts of the table")
            self.notes.append(f"Left out as text between two parts of the table: {rows} ({first}).")

    def _hidden(self) -> Mask:
        return np.isin(self.rows + self.grid.top, np.fromiter(self.grid.hidden, dtype=np.int64))

    def drop_totals(self) -> None:
        if not self.rows.size:
            return
        body, self.with_totals = self._body(), self.rows
        summed = [at for at, cells in enumerate(body) if cells.mostly_numeric and at != self.key]
        amounts = [
            self.maker.plain(at, body[at])[0].numbers
            for at in (summed[:10] if self.premium is None else [self.premium])
        ]
        totals, doubtful = Body(body, self.key, self.premium).totals(amounts, self._hidden())
        if (table := self.layout.excel_table) and table.totals_rows:
            marked = self.rows + self.grid.top >= table.area.bottom - table.totals_rows
            totals = sorted({*totals, *np.flatnonzero(marked).tolist()})
        kept = sorted({*doubtful, *totals} if self.options.keep_totals else {*doubtful} - {*totals})
        if kept:
            rows = rows_text(self._numbered(self.rows[kept]))
            self.notes.append(f"Kept as a policy, though it looks like a total: {rows}.")
        if totals and not self.options.keep_totals:
            first = quoted(self._texts(int(self.rows[totals[0]])))
            self.totals = self.rows[totals]
            rows = self._leave_out(np.array(totals), "Totals row")
            self.notes.append(
                f"Left out as a total: {rows} ({first}). If it is a policy, keep it {_KEEP_TOTALS}."
            )

    def check_stated_count(self) -> None:
        stated, found = self.grid.stated_rows, len(self.rows)
        if stated is not None and stated not in (found, found + len(self.totals)):
            self.notes.append(
                f"The file says that it has {counted(stated, 'row')}, but {found:,} were found. "
                "Check that the export is complete."
            )

    def note_hidden(self) -> int:
        hidden = self._hidden()
        count = int(hidden.sum())
        if count and self.options.skip_hidden:
            rows = self._leave_out(hidden, "Hidden or filtered out")
            self.notes.append(f"Left out {counted(count, 'hidden or filtered row')}: {rows}.")
        elif count:
            self.notes.append(
                f"Included {counted(count, 'hidden or filtered row')}: "
                f"{rows_text(self._numbered(self.rows[hidden]))}. You can leave such rows out "
                "(`skip_hidden` in [portfolio.read], or the import preview)."
            )
        return count

    def drop_bad_premiums(self) -> None:
        if self.premium is None:
            return
        column, _ = self.maker.plain(self.premium, self.cells[self.premium].take(self.rows))
        bad = ~(column.numbers > 0)
        if bad.any() and not column.doubt:
            reject_other_header(self.grid, self._body(), self.rows, bad)
            rows = self._leave_out(bad, "The premium is not a positive number")
            self.notes.append(
                f"Left out for a blank, zero, negative or unreadable premium: {rows}."
            )

    def table(self, wanted: Collection[str], tidy: bool, progress: Progress) -> Table:
        if not 0 < len(self.rows) <= MAX_ROWS:
            many = f"There are more than {MAX_ROWS:,} rows, the most that RenewDesk reads."
            message = many if self.rows.size else "No rows are left."
            fix = "Split the portfolio." if self.rows.size else " ".join(self.notes)
            raise InputError(Fault(message, fix, self.grid.place))
        used = {find_name(name, self.names) for name in wanted} or set(range(len(self.names)))
        columns, rows = [], self._numbered(self.rows)
        for at in range(len(self.names)):
            progress(0.3 + 0.7 * at / len(self.names), "Checking the columns")
            column, notes, offers = self.maker.finished(
                at, TableRows(self.rows, self.with_totals, self.totals), tidy
            )
            columns.append(column)
            if at in used:
                self.notes += notes
                self.offers += offers
            if at == self.maker.id:
                self.notes += id_notes(column, rows)
        return Table(
            tuple(columns),
            rows,
            self.grid.file_name,
            sheet=self.grid.sheet,
            notes=tuple(self.notes),
            left_out=tuple(sorted(self.left_out, key=lambda left_out: left_out.row)),
            stretches=self.layout.stretches,
        )
