"""What each value of an outcome column means: a renewal, a lapse, or an offer still open."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from renewdesk.model.arrays import Ints, Mask
from renewdesk.model.errors import InputError
from renewdesk.model.tables.spellings import fold
from renewdesk.model.tables.table import Table
from renewdesk.scenario.sections.renewal import Meaning

MAX_VALUES = 60  # A column with more distinct values cannot be an outcome column.
_YES = {"1", "yes", "y", "true", "t", "ja", "j", "wahr", "oui", "vrai", "si", "sì", "sí", "vero"}
_NO = {"0", "no", "n", "false", "f", "nein", "falsch", "non", "faux", "nee", "falso"}
# Only words that cannot mean anything else. "Cancelled" may be mid-term, so the user decides.
_PLAIN: dict[str, Meaning] = {"renewed": "renewed", "lapsed": "lapsed", "not renewed": "lapsed"}


class OutcomeValue(NamedTuple):
    label: str
    rows: int
    meaning: Meaning | None  # None until the user assigns one.


class Outcomes(NamedTuple):
    table: Table
    column: str
    codes: Ints  # Each row's index in `values`.
    values: list[OutcomeValue]

    def rows_meaning(self, meaning: Meaning | None) -> Mask:
        return np.array([value.meaning == meaning for value in self.values], dtype=bool)[self.codes]

    @property
    def to_review(self) -> list[OutcomeValue]:
        """The values for the user to check. A column of just yes and no needs no review."""
        present = [value for value in self.values if value.rows]
        plain = all(fold(value.label) in _YES | _NO for value in present)
        if plain and {value.meaning for value in present} == {"renewed", "lapsed"}:
            return []
        return present if len(present) <= MAX_VALUES else []

    def require_meanings(self, how: Callable[[str], str], setting: str = "") -> None:
        """Rejects each unknown value once, at its first row. `how` says how to map it."""
        faults, many = [], sum(value.rows > 0 for value in self.values) > MAX_VALUES
        unknown = np.flatnonzero(self.rows_meaning(None))
        firsts = np.unique(self.codes[unknown], return_index=True)[1]
        for row in np.sort(unknown[firsts])[: 1 if many else None].tolist():
            value = self.values[self.codes[row]]
            count = f" ({value.rows:,} rows)" if value.rows > 1 else ""
            fix = f"Say whether it means renewed, lapsed or open ({how(value.label)})."
            if many:
                fix = f"The column has over {MAX_VALUES} different values. Choose another."
            message = f"{{value}} is not an outcome{count}."
            faults.append(self.table.fault(row, self.column, message, fix, setting))
        if faults:
            raise InputError(faults)


def read_outcomes(
    table: Table, name: str, yes_is_lapse: bool, given: Mapping[str, Meaning], setting: str = ""
) -> Outcomes:
    """The `given` meanings take precedence over those of yes and no."""
    levels, column = table.levels(name, setting), table.column(name)
    mapped = {levels.key(label): meaning for label, meaning in given.items()}
    numbers = np.full(len(levels.labels), np.nan)
    numbers[levels.codes] = column.numbers

    def meaning_of(label: str, number: float) -> Meaning | None:
        if (meaning := mapped.get(levels.key(label))) is not None:
            return meaning
        if number == 1 or fold(label) in _YES:
            return "lapsed" if yes_is_lapse else "renewed"
        if number == 0 or fold(label) in _NO:
            return "renewed" if yes_is_lapse else "lapsed"
        return _PLAIN.get(fold(label))

    counts = np.bincount(levels.codes, minlength=len(levels.labels)).tolist()
    values = [
        OutcomeValue(label, count, meaning_of(label, number))
        for label, count, number in zip(levels.labels, counts, numbers.tolist(), strict=True)
    ]
    return Outcomes(table, column.name, levels.codes, values)
