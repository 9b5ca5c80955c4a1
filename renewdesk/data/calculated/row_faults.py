"""Describes the rows in which a formula fails, as one fault."""

from collections import Counter

from renewdesk.data.recipe import Place, references
from renewdesk.formulas.parser import Name
from renewdesk.model.errors import Fault
from renewdesk.model.tables.table import PORTFOLIO, Column, Table
from renewdesk.model.wording import first_few, shortened

_SHOWN = 3  # Rows, and cells of each.
_CAUSES = {
    "#DIV/0!": ("a division by zero", "Test the divisor with IF"),
    "#VALUE!": ("a value of the wrong type", "Correct the cells"),
    "#N/A": ("no match", "Add the missing keys or cases"),
    "#NUM!": ("a number or a date out of range", "Correct the cells"),
}
_OTHER = ("an error in a cell that it uses", "Correct the cells")


def row_fault(table: Table, place: Place, formula: str) -> Fault | None:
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
    return Fault(message, fix, setting=place.setting)


def _example(table: Table, at: int, inputs: list[Column]) -> str:
    texts = ((each.name, shortened(each.text(at), 30)) for each in inputs)
    cells = [f"{name} is " + (f"'{text}'" if text else "blank") for name, text in texts]
    sheet, row = table.locate(at)
    place = f"row {row}" if sheet == table.place else f"row {row} of sheet '{sheet}'"
    return f"{place} ({first_few(cells, _SHOWN, ', ')})" if cells else place
