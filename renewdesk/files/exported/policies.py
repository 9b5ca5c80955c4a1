"""Reads the Policies sheet back as a portfolio, matching rows by id to the exported order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, takewhile

import numpy as np

from renewdesk.analysis.pack.run_record import SETTINGS_SHEET
from renewdesk.files.exported.record import InputColumn, Record, is_unchanged
from renewdesk.files.exported.sheets import POLICIES, fact, has_sheet, lines_of, rows_left_out
from renewdesk.files.legacy.levels import with_levels_as_first_read
from renewdesk.files.legacy.policies_sheet import errors_as_levels, input_columns
from renewdesk.files.reading import ColumnOptions, ReadOptions, Source, read_grid
from renewdesk.files.reading.layout.extent import find_layout
from renewdesk.files.reading.tables import read_layout
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.id_notes import REPEATED
from renewdesk.model.progress import Progress, stage
from renewdesk.model.tables.joining import joined
from renewdesk.model.tables.table import MAX_FAULTS, Column, Table, find_name
from renewdesk.model.wording import first_few, rows_text
from renewdesk.scenario.schema import Scenario

POLICY, CURRENT, CHANGE, NEW = "Policy", "Current premium", "Change", "New premium"
EDITED_COLUMNS = "These columns were edited since the export, and are used as edited"
_RESTORE = "Put the row back, or open the workbook as it was exported."


@dataclass(frozen=True, eq=False)
class ExportedPolicies:
    sheet: Table  # Every column of the sheet, in the exported order of the rows.
    portfolio: Table
    added: tuple[Column, ...]  # Columns that were not exported.
    notes: tuple[str, ...]
    altered: bool  # Whether cells of the portfolio differ from those exported.


def _read_sheet(source: Source, name: str, progress: Progress) -> Table:
    """Reads every filled row; the ids decide later which are policies."""
    grid = read_grid(source, name, stage(progress, 0.0, 0.8))
    layout = find_layout(grid, (), ReadOptions(header_rows=1), (POLICY, NEW))
    # Numbers were exported as numbers, so digits in a cell of text are a code such as "1.10".
    codes = {
        header: ColumnOptions(type="text")
        for header, at in zip(layout.names, layout.columns, strict=True)
        if (cells := grid.columns[at]).lexicon.numeric[cells.codes[layout.header.stop :]].any()
    }
    options = ReadOptions(columns=codes)
    return read_layout(layout, options, progress=stage(progress, 0.8, 1.0), tidy=False).table


def read_policy_sheets(source: Source, progress: Progress) -> Table:
    further = takewhile(lambda name: has_sheet(source, name), (f"{POLICIES} {n}" for n in count(2)))
    return joined([_read_sheet(source, name, progress) for name in (POLICIES, *further)])


def _keys(sheet: Table, header: str) -> list[str]:
    return [text.strip() for text in sheet.column(header).texts()]


def _repeats(sheet: Table, header: str, keys: Sequence[str]) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for at, key in enumerate(keys):
        if key and first.setdefault(key, at) != at:
            message = f"Policy {{value}} is also in row {sheet.rows[first[key]]}."
            yield sheet.fault(at, header, message, "Delete one of the two rows.")


def _matched(sheet: Table, record: Record, notes: list[str]) -> Table:
    keys, exported = _keys(sheet, record.key), set(record.keys)
    places = {key: at for at, key in enumerate(keys)}
    known = [key if key in exported else "" for key in keys]
    faults = list(_repeats(sheet, record.key, known))
    faults += [
        Fault(f"The row of policy '{key}' is missing.", _RESTORE, POLICIES, value=key)
        for key in record.keys
        if key not in places
    ]
    unmatched = [at for at, key in enumerate(known) if not key]
    if faults:
        message, fix = "Policy {value} was not exported.", "Give the row its id again."
        faults += [sheet.fault(at, record.key, message, fix) for at in unmatched if keys[at]]
        raise InputError(faults[:MAX_FAULTS])
    if unmatched:
        ids = first_few([f"'{keys[at]}'" for at in unmatched if keys[at]], 5, ", ")
        rows = rows_text(sheet.rows[unmatched]) + (f" ({ids})" if ids else "")
        notes.append(f"Not priced, as no such policy was exported: {rows} of sheet '{POLICIES}'.")
    return sheet.take(np.array([places[key] for key in record.keys]))


def _counted(sheet: Table, source: Source, by_row: bool, notes: list[str]) -> Table:
    """Checks a sheet that has no record against the exported row count and warnings."""
    keys, priced = _keys(sheet, POLICY), fact(source, "Reconciliation", "Rows priced")
    warned = any(REPEATED in line[0] for line in lines_of(source, SETTINGS_SHEET))
    if not warned and (faults := list(_repeats(sheet, POLICY, keys))):
        raise InputError(faults[:MAX_FAULTS])
    blank = [at for at, key in enumerate(keys) if not key]
    if blank and str(len(sheet) - len(blank)) == priced:
        notes.append(
            f"Not priced, as the id is missing: {rows_text(sheet.rows[blank])} of '{POLICIES}'."
        )
        sheet = sheet.take(np.delete(np.arange(len(sheet)), blank))
    if priced not in ("", str(len(sheet))):
        message = f"The sheet has {len(sheet):,} rows, but {priced} were exported."
        raise InputError(Fault(message, "Open the workbook as it was exported.", POLICIES))
    return sheet.take(np.argsort(sheet.numbers(POLICY))) if by_row else sheet


def _edit_notes(changed: Sequence[str], deleted: Sequence[str], calculated: bool) -> list[str]:
    notes = []
    if changed:
        notes.append(f"{EDITED_COLUMNS}: {first_few(changed, 8, ', ')}.")
    if changed and calculated:
        notes.append("Calculated columns keep the sheet's values, and do not follow such edits.")
    if deleted:
        notes.append(f"These columns were deleted since the export: {first_few(deleted, 8, ', ')}.")
    return notes


def read_policies(
    source: Source,
    scenario: Scenario,
    record: Record | None,
    used: Sequence[str],
    progress: Progress,
) -> ExportedPolicies:
    """The exported portfolio. `used` names the columns that the scenario uses."""
    sheet = read_policy_sheets(source, progress)
    notes, by_row = list[str](), scenario.portfolio.id is None
    for header in (POLICY, NEW):
        sheet.column(header)
    sheet = _matched(sheet, record, notes) if record else _counted(sheet, source, by_row, notes)
    if record is None:
        pairs = input_columns(sheet, scenario).items()
        inputs = [InputColumn(header=header, name=name, checksum=0.0) for header, name in pairs]
    else:
        inputs = record.inputs
    columns, changed, deleted = [], [], []
    for given in inputs:
        if (column := sheet.find(given.header)) is None:
            deleted.append(f"'{given.header}'")
            continue
        unchanged = record is None or is_unchanged(column, given.checksum)
        if column.faults and (record is None or record.format == 1):
            as_levels = errors_as_levels(column)
            if record is None or is_unchanged(as_levels, given.checksum):
                unchanged = True
                if find_name(given.name, used) is not None:
                    first, column = next(iter(column.faults.values())), as_levels
                    notes.append(
                        f"In column '{given.name}', '{first}' is an error value. It counts as a "
                        "level, as it did in the export."
                    )
        if not unchanged:
            changed.append(f"'{given.header}'")
        column = replace(column, name=given.name, letter="" if by_row else column.letter)
        apart = given.model_dump(include={"spellings_apart", "dashes_apart", "formula"})
        columns.append(replace(column, **apart))
    notes += _edit_notes(changed, deleted, any(given.formula for given in inputs))
    exported = [*(given.header for given in inputs), *(record.ours if record else sheet.names)]
    added = tuple(column for column in sheet.columns if find_name(column.name, exported) is None)
    taken = [*(column.name for column in columns), *scenario.bands, *scenario.calculated]
    portfolio = Table(
        (*columns, *(column for column in added if find_name(column.name, taken) is None)),
        sheet.numbers(POLICY).astype(np.intp) if by_row else sheet.rows,
        source.name,
        source.sha256,
        POLICIES,
        tuple(record.notes if record else ()),
        tuple(rows_left_out(source)),
    )
    if record is None:
        portfolio = with_levels_as_first_read(portfolio)
    return ExportedPolicies(sheet, portfolio, added, tuple(notes), bool(changed))
