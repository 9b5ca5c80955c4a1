"""Describes the rows in which a formula fails, as one fault."""

from collections import Counter
from collections.abc import Mapping

from renewdesk.data.recipe import Place, references
from renewdesk.formulas.parser import Name, Range
from renewdesk.model.errors import Fault
from renewdesk.model.tables.table import PORTFOLIO, Column, Table, find_name
from renewdesk.model.wording import first_few, rows_text, shortened

_SHOWN = 3  # Rows, and cells of each.
_CAUSES = {
    "#DIV/0!": ("a division by zero", "Test the divisor with IF"),
    "#VALUE!": ("a value of the wrong type", "Correct the cells"),
    "#N/A": ("no match", "Add the missing keys or cases"),
    "#NUM!": ("a number or a date out of range", "Correct the cells"),
}
_OTHER = ("an error in a cell that it uses", "Correct the cells")


def _error_cells(formula: str, error: str, related: Mapping[str, Table]) -> str:
    """Where a further table that the formula reads has this error in its own file."""
    for node in references(formula):
        if isinstance(node, Range) and (at := find_name(node.table, related)) is not None:
            name, table = list(related.items())[at]
            column = table.find(node.column)
            if column is None or column.formula:
                continue
            if cells := sorted(row for row, text in column.faults.items() if text == error):
                rows = rows_text(table.rows[cells])
                return f"Column '{column.name}' of '{name}' holds {error} in {rows}."
    return ""


def row_fault(
    table: Table, place: Place, formula: str, related: Mapping[str, Table]
) -> Fault | None:
    """None if it fails only where a calculated column that it uses does, which has the fault."""
    column = table.find(place.name)
    if column is None or not column.faults or column.formula != formula:
        return None
    named = (table.find(node.text) for node in references(formula) if isinstance(node, Name))
    inputs = [each for each in dict.fromkeys(named) if each is not None]
    rows = sorted(set(column.faults).difference(*(each.faults for each in inputs if each.formula)))
    if not rows:
        return None
    errors = [error for error, _ in Counter(map(column.faults.__getitem__, rows)).most_common()]
    causes = " or ".join(f"{_CAUSES.get(error, _OTHER)[0]} ({error})" for error in errors)
    examples = "; ".join(_example(table, at, inputs) for at in rows[:_SHOWN])
    more = f"; and {len(rows) - _SHOWN:,} more" if rows[_SHOWN:] else ""
    where = "" if place.table == PORTFOLIO else f" of '{place.table}'"
    message = (
        f"The formula for '{place.name}' fails in {len(rows):,} of {len(table):,} rows{where}, "
        f"with {causes}: {examples}{more}."
    )
    fix = f"{_CAUSES.get(errors[0], _OTHER)[1]}, or give such rows a value with IFERROR."
    if source := _error_cells(formula, errors[0], related):
        message, fix = f"{message} {source}", "Correct that table's file, and reload it."
    return Fault(message, fix, setting=place.setting)


def _example(table: Table, at: int, inputs: list[Column]) -> str:
    texts = ((each.name, shortened(each.text(at), 30)) for each in inputs)
    cells = [f"{name} is " + (f"'{text}'" if text else "blank") for name, text in texts]
    sheet, row = table.locate(at)
    place = f"row {row}" if sheet == table.place else f"row {row} of sheet '{sheet}'"
    return f"{place} ({first_few(cells, _SHOWN, ', ')})" if cells else place
