"""Tries a formula before it is taken: its values beside those that it uses, and what goes wrong."""

from dataclasses import dataclass, replace

from renewdesk.analysis.results.column_profile import column_in_words
from renewdesk.api.editing.calculated_columns import Formula, has_exported_values, table_of
from renewdesk.data.prepare import calculation_faults, named_for_draft
from renewdesk.data.recipe import references
from renewdesk.formulas.parser import Name, Range
from renewdesk.model.errors import Fault
from renewdesk.model.progress import Progress
from renewdesk.model.tables.table import PORTFOLIO, Table, find_name
from renewdesk.scenario.drafts import Draft, edited, value_at
from renewdesk.scenario.paths import SETTINGS

_ONLY_PRICED = (
    "This workbook holds only the rows priced, so the formula sees no others. "
    "For all rows, reload the raw portfolio on Data."
)


@dataclass(frozen=True)
class Tried:
    values: Table | None  # The result, then its sources. None if it cannot be calculated at all.
    faults: tuple[Fault, ...]
    summary: str = ""
    notes: tuple[str, ...] = ()  # What its joins lose, and which blanks count as zero.


def join_notes(table: Table) -> list[str]:
    """What the joins lose or count twice."""
    return list(dict.fromkeys(text for join in table.joins for text in join.warnings))


def try_formula(read: Table, draft: Draft, formula: Formula, progress: Progress) -> Tried:
    """The draft already holds the formula."""
    whole, faults = named_for_draft(read, draft, progress=progress), calculation_faults(read, draft)
    own = tuple(fault for fault in faults if fault.setting == str(formula.path))
    table = table_of(whole, formula.table)
    result = table.find(formula.name) if table else None
    if table is None or result is None or not result.formula:
        unknown = Fault("It rests on a column that cannot be calculated.", "Correct that first.")
        return Tried(None, own or (unknown,))
    names = (node.text for node in references(formula.text) if isinstance(node, Name))
    sources = filter(None, map(table.find, names))
    values = replace(table, columns=tuple(dict.fromkeys((result, *sources))))
    others = named_for_draft(read, edited(draft, {formula.path: None}), progress=progress).notes
    notes = [note for note in whole.notes if note not in others]
    ranges = [node.table for node in references(formula.text) if isinstance(node, Range)]
    is_part = has_exported_values(read) and value_at(draft, SETTINGS.portfolio.only)
    if is_part and find_name(PORTFOLIO, ranges) is not None:
        notes.insert(0, _ONLY_PRICED)
    return Tried(values, own, column_in_words(result), tuple(notes))
