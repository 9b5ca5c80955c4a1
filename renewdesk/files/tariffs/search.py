"""Finds the parts of a tariff on one sheet or on several, and accounts for every other number."""

from collections.abc import Sequence

from renewdesk.files.tariffs.amounts import read_amount
from renewdesk.files.tariffs.blocks import read_block
from renewdesk.files.tariffs.columns import SETTING, ColumnChooser
from renewdesk.files.tariffs.factors import Factors
from renewdesk.files.tariffs.lists import read_lists
from renewdesk.files.tariffs.scan import Scan
from renewdesk.files.tariffs.sheet import POINT_AT_CELLS, Entry, Findings, Part, Sheet, quoted
from renewdesk.model.errors import Fault, suggest
from renewdesk.model.progress import Progress, silent, stage
from renewdesk.model.tables.spellings import fold
from renewdesk.model.wording import first_few
from renewdesk.scenario.sections.tariff import FORMULA_LABEL

_MAX_LISTED = 5


def formula_on(sheets: Sequence[Sheet]) -> str | None:
    rows = (row for sheet in sheets for row in sheet.cells if FORMULA_LABEL in row)
    return next((" ".join(row[row.index(FORMULA_LABEL) + 1 :]) for row in rows), None)


def unread_notes(unread: Sequence[Fault]) -> list[str]:
    if not unread:
        return []
    listed = first_few([fault.message for fault in unread], _MAX_LISTED)
    return [
        f"These numbers are not read: {listed}. If one is Base or a fee, label it so, or select "
        "its cell (tariff.cells in a scenario file)."
    ]


def search(
    sheets: Sequence[Sheet],
    factors: Factors,
    column: str | None = None,
    for_formula: bool = False,
    progress: Progress = silent,
) -> Findings:
    """Finds the tariff's parts.

    `column` is the header of the values to read, such as "New" to adopt an exported tariff.
    """
    chooser, found = ColumnChooser(column, for_formula), Findings()
    sheet_of_part: dict[str, Sheet] = {}
    for at, sheet in enumerate(sheets):
        own = _search_sheet(
            Scan(sheet, factors, chooser), stage(progress, at / len(sheets), (at + 1) / len(sheets))
        )
        if len(sheets) > 1 and not (own.columns or _is_tariff(own.parts, factors)):
            if sheet.grid.counts.any():
                found.notes.append(f"No part of the tariff was found on '{sheet.grid.sheet}'.")
            continue
        for part in own.parts:
            if (first_sheet := sheet_of_part.setdefault(fold(part.name), sheet)) is sheet:
                found.parts.append(part)
            else:
                both = quoted((first_sheet.grid.sheet, sheet.grid.sheet), " and ")
                fix = "Name the one with today's tariff (tariff.sheet in a scenario file)."
                found.faults.append(part.fault(f"'{part.name}' is on several sheets: {both}.", fix))
        found.notes += own.notes
        found.faults += own.faults
        found.unread += own.unread
        found.columns += own.columns
    place = sheets[0].grid.place if len(sheets) == 1 else ""
    if column is not None and chooser.seen and not any(map(chooser.is_wanted, chooser.seen)):
        message = f"The tariff has no column '{column}'."
        found.faults = [Fault(message, suggest(column, chooser.seen), place, setting=SETTING)]
    elif not found.parts and not found.faults:
        found.faults.append(Fault("No tariff was found.", POINT_AT_CELLS, place))
    return found


def _is_tariff(parts: list[Part], factors: Factors) -> bool:
    """Whether a sheet's parts are of this portfolio's tariff. A list of policies repeats levels."""
    tables = [part for part in parts if part.is_table]
    if any(2 * len({entry.levels for entry in t.entries}) < len(t.entries) for t in tables):
        return False
    singles = (part for part in parts if not part.is_table)
    return any(part.sheet.is_value(*part.entries[0][1:]) for part in singles) or any(
        not factors.names or all(map(factors.named, table.names)) for table in tables
    )


def _search_sheet(scan: Scan, progress: Progress) -> Findings:
    sheet, has_list = scan.sheet, read_lists(scan)
    unread_cells = []
    for row in range(sheet.height):
        progress(row / sheet.height, "Reading the tariff")
        for column in range(sheet.width):
            if not _read_from(scan, row, column, has_list) and scan.is_value(row, column):
                unread_cells.append((row, column))
    unread_cells = [cell for cell in unread_cells if scan.is_value(*cell)]
    if len(unread_cells) == 1 and not scan.found.parts and scan.is_amount(sheet.grid.sheet):
        scan.add([sheet.grid.sheet], [Entry((), *unread_cells.pop())])
    _report(scan, unread_cells, has_list)
    return scan.found


def _read_from(scan: Scan, row: int, column: int, has_list: bool) -> bool:
    text, beside = scan.text(row, column), scan.text(row, column + 1)
    if scan.is_value(row, column):
        return False
    if text == FORMULA_LABEL and beside:
        scan.take([row], [column, column + 1])
        scan.add([text], [Entry((), row, column + 1)])
        return True
    if text and scan.is_amount(text) and read_amount(scan, row, column):
        return True
    if has_list and scan.factors.mentioned(text) is None:
        return False  # Beside a list, only a block that names a factor is part of the tariff.
    if text and scan.is_value(row, column + 1) and _starts_levels(scan, row, column):
        return read_block(scan, row - 1, column)
    is_blank_corner = bool(beside) and not scan.sheet.text(row, column) and bool(scan.factors.names)
    return (bool(text) or is_blank_corner) and read_block(scan, row, column)


def _starts_levels(scan: Scan, row: int, column: int) -> bool:
    """Whether this is the first level of a block without a header."""
    labels: list[str] = []
    while label := scan.text(row + len(labels), column):
        labels.append(label)
    if scan.text(row - 1, column) or scan.factors.mentioned(labels[0]):
        return False
    name = scan.factors.owner(labels, scan.sheet.grid.sheet, unnamed=True)
    return name is not None and scan.factors.accepts(name, labels[0])


def _report(scan: Scan, unread_cells: list[tuple[int, int]], has_list: bool) -> None:
    """Reports unread numbers: as faults among blocks, where they may be lost levels; else notes."""
    sheet, found = scan.sheet, scan.found
    first = min((part.entries[0].row for part in found.parts if part.is_table), default=0)
    for row, column in unread_cells:
        text, label = sheet.text(row, column), sheet.text(row, column - 1)
        if has_list or (row < first - 1 and len(unread_cells) <= _MAX_LISTED):
            named = f" beside '{label}'" if label and not sheet.is_value(row, column - 1) else ""
            where = f" on '{sheet.grid.sheet}'" if sheet.grid.sheet else ""
            message = f"{text} in {sheet.grid.address(row, column)}{named}{where}"
            found.unread.append(sheet.fault(row, column, message, ""))
        elif len(found.faults) < _MAX_LISTED:
            message = f"'{text}' belongs to no factor and level."
            found.faults.append(sheet.fault(row, column, message, POINT_AT_CELLS))
