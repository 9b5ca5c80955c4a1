"""Base, the fee, the minimum and the maximum premium, and a formula, beside their labels."""

from renewdesk.files.reading.cells.numbers import readings
from renewdesk.files.tariffs.columns import LARGE
from renewdesk.files.tariffs.labels import is_currency
from renewdesk.files.tariffs.scan import Scan
from renewdesk.files.tariffs.sheet import Entry


def read_amount(scan: Scan, row: int, column: int) -> bool:
    """Reads the value of the label in this cell. False if the label only heads something else."""
    label, at = scan.text(row, column), column + 1
    # A unit or a merged cell may lie between the label and its number.
    if (not scan.text(row, at) or is_currency(scan.text(row, at))) and scan.is_value(row, at + 1):
        at += 1
    if scan.is_value(row, at):
        columns = [at]
        while scan.is_value(row, columns[-1] + 1):
            columns.append(columns[-1] + 1)
        top = next((r for r in range(row - 1, -1, -1) if not scan.sheet.is_value(r, at)), -1)
        chosen = scan.choose(top, columns, [row]) if columns[1:] else (at, "")
        scan.take([row], [column, *columns])
        if chosen is not None:
            scan.add([label], [Entry((), row, chosen[0])])
    elif scan.is_value(row + 1, column) and not _heads_table(scan, row, column):
        scan.take([row, row + 1], [column])
        scan.add([label], [Entry((), row + 1, column)])
    elif _heads_table(scan, row, column) or _is_table_header(scan, row, column):
        return False
    else:
        scan.take([row], [column, at])
        scan.add([label], [Entry((), row, at)])
    return True


def _heads_table(scan: Scan, row: int, column: int) -> bool:
    """Whether this is the title of a table of base premiums, or a factor that is called Base."""
    below, beside = scan.text(row + 1, column), scan.text(row, column + 1)
    if scan.is_amount(beside) or scan.is_amount(below):
        return False
    if scan.factors.named(scan.text(row, column)) is not None:
        return True
    if not below or beside:
        return False
    values = (scan.sheet.text(at, column + 1) for at in (row + 1, row + 2))
    return any(scan.is_amount(text) or _is_large(text) for text in values) and not scan.is_value(
        row + 1, column + 1
    )


def _is_large(text: str) -> bool:
    return min(readings(text), default=0.0) >= LARGE


def _is_table_header(scan: Scan, row: int, column: int) -> bool:
    """Whether a table's levels are left of this column, so that the label heads its values."""
    return bool(scan.sheet.text(row, column - 1)) and scan.sheet.is_value(row + 1, column)
