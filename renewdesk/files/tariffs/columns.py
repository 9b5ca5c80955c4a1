"""Chooses the column that holds today's values, and asks the user if that is ambiguous."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from renewdesk.files.reading.cells.grid import letter
from renewdesk.files.reading.cells.numbers import parse_numbers
from renewdesk.files.tariffs.labels import amount_key
from renewdesk.files.tariffs.sheet import Findings, Sheet, quoted
from renewdesk.model.arrays import Floats
from renewdesk.model.errors import Fault
from renewdesk.model.tables.spellings import fold
from renewdesk.model.tables.table import find_name

SETTING = "tariff.column"
LARGE = 5.0  # No table of relativities has a median this high; counts and amounts do.
_TODAY = re.compile(
    r"\b(current|today|old|present|existing|in force|aktuell\w*|alt|bisher\w*"
    r"|actuel(le)?|ancien|attuale)\b"
)
_PROPOSED = re.compile(r"\b(new|proposed|indicated|selected|revised|neu\w?|nouveau|nuovo)\b")
_MULTIPLIER = re.compile(
    r"(relativit|multipli|moltiplic|\bfa[ck]t(or|eur)|\bfattore)\w*|\bexp ?\(.*"
)
_COEFFICIENT = re.compile(r"(coef|koeff|\bparamet)\w*|\b(value|wert|valeur|valore)\b")
_LOGARITHM = re.compile(r"\b(log\w*|ln|beta|β|estimate|sch[aä]tz\w*|linear\w*)\b")
_STATISTIC = re.compile(
    r"error|fehler|erreur|errore|\bstd\b|\bs\.?e\b|\b[ptz][ .-]?(value|wert|valeur)"
    r"|^[ptz]$|pr\(|\bchi|lower|upper|\bci\b|exposure|exposition|weight|gewicht|poids|policies"
    r"|\bcount\b|anzahl|loss ratio|^move$|^locked$|^typed$"
)
_SAME = 6e-3  # Relative: a relativity shown with two decimals still matches its coefficient's EXP.


def _words(header: str) -> str:
    return fold(header).replace("_", " ")


def heads_numbers(header: str) -> bool:
    """Whether a header is one that tariff sheets put above numbers."""
    kinds = (_MULTIPLIER, _COEFFICIENT, _LOGARITHM, _STATISTIC)
    word = _words(header)
    return any(k.search(word) for k in kinds) or any(k.fullmatch(word) for k in (_TODAY, _PROPOSED))


def heads_multipliers(header: str) -> bool:
    return _MULTIPLIER.search(_words(header)) is not None


def is_proposed(heading: str) -> bool:
    return _PROPOSED.search(_words(heading)) is not None


def is_own_header(header: str) -> bool:
    """Whether it is a header of the template or the exported sheet, which hold multipliers."""
    return fold(header) in ("current", "new")


def _is_logarithm_of(logs: Floats, values: Floats) -> bool:
    both = np.isfinite(logs) & np.isfinite(values)
    with np.errstate(over="ignore"):
        return bool(both.any() and np.allclose(np.exp(logs[both]), values[both], _SAME, _SAME))


def look_like_logarithms(header: str, values: Floats) -> bool:
    word = _words(header)
    if re.search(r"\bexp\b", word):
        return False
    # Multipliers gather around 1, and their logarithms around 0.
    near_zero = values.min() <= 0 or np.median(values) < 0.5
    return bool(_LOGARITHM.search(word) or (_COEFFICIENT.search(word) and near_zero))


def _lie_around_one(values: Floats) -> bool:
    return bool(values.size and values.min() <= 1 <= values.max() and np.median(values) < LARGE)


def _numbers(sheet: Sheet, column: int, rows: Sequence[int]) -> Floats:
    stored = np.array([sheet.stored_number(row, column) for row in rows], dtype=float)
    typed = parse_numbers(sheet.text(row, column) for row in rows).values
    return np.where(np.isfinite(stored), stored, typed)


def _headers(sheet: Sheet, top: int, columns: Sequence[int]) -> dict[str, int]:
    """Repeated headers are told apart by the row above, or else by their letters."""
    own = [sheet.text(top, at) for at in columns]
    stacked = [f"{sheet.text(top - 1, at)} {sheet.text(top, at)}".strip() for at in columns]
    lettered = [f"{sheet.text(top, at)} ({letter(sheet.grid.left + at)})".strip() for at in columns]
    names = next(names for names in (own, stacked, lettered) if len(set(names)) == len(columns))
    return dict(zip(names, columns, strict=True))


class ColumnChooser:
    def __init__(self, wanted: str | None, for_formula: bool) -> None:
        """With `for_formula`, values may have any size, so size is not used as evidence."""
        self.wanted, self.for_formula = wanted, for_formula
        self.seen: list[str] = []

    def is_wanted(self, header: str) -> bool:
        return self.wanted is not None and find_name(self.wanted, [header]) is not None

    def choose(
        self, sheet: Sheet, top: int, columns: Sequence[int], rows: Sequence[int], found: Findings
    ) -> tuple[int, str] | None:
        """The column to read and its header, in row `top`; None after adding a fault to `found`."""
        headers = _headers(sheet, top, columns)
        self.seen += headers
        if (header := next(filter(self.is_wanted, headers), None)) is not None:
            return headers[header], header
        numbers = {header: _numbers(sheet, at, rows) for header, at in headers.items()}
        possible = [h for h in headers if not _STATISTIC.search(_words(h))] or list(headers)
        logs = {
            a: b
            for a in possible
            for b in possible
            if a != b and not self.for_formula and _is_logarithm_of(numbers[a], numbers[b])
        }
        possible = [header for header in possible if header not in logs]
        likely = self._likely(possible, numbers)
        if len(likely) > 1:
            message = f"The columns {quoted(likely, ' and ')} could each hold today's tariff."
            fix = "Say which to read (tariff.column in a scenario file)."
            row, cell = sheet.grid.top + top + 1, sheet.grid.address(top, headers[likely[0]])
            found.faults.append(Fault(message, fix, sheet.grid.place, row, "", cell, "", SETTING))
            found.columns += likely
            return None
        (header,) = likely
        found.notes += [
            f"The tariff is read from '{header}'; '{a}' holds its logarithms."
            for a, b in logs.items()
            if b == header
        ]
        found.notes += self._notes(header, [other for other in possible if other != header])
        return headers[header], header

    def _likely(self, headers: list[str], numbers: Mapping[str, Floats]) -> list[str]:
        known = {header: numbers[header][np.isfinite(numbers[header])] for header in headers}
        # Counts are recognised by their size only beside a column that clearly holds relativities.
        has_relativities = not self.for_formula and any(
            heads_multipliers(header) or _lie_around_one(values) for header, values in known.items()
        )

        def is_count(header: str) -> bool:
            may_be_tariff = "%" in header or amount_key(header) or not known[header].size
            return (
                has_relativities and not may_be_tariff and bool(np.median(known[header]) >= LARGE)
            )

        def counts_rows(header: str) -> bool:
            return len(numbers[header]) > 3 and bool((np.diff(numbers[header]) == 1).all())

        def is_plain(header: str) -> bool:
            return any(kind.fullmatch(_words(header)) for kind in (_MULTIPLIER, _COEFFICIENT))

        for test in (
            lambda header: _TODAY.fullmatch(_words(header)),
            lambda header: not counts_rows(header),
            lambda header: not is_proposed(header),
            lambda header: not is_count(header),
            lambda header: _TODAY.search(_words(header)),
        ):
            headers = list(filter(test, headers)) or headers
        plain = list(filter(is_plain, headers))
        # "Factor" beside "Factor 2025" may be the old one or the new one.
        return plain if len(plain) == sum(map(heads_numbers, headers)) == 1 else headers

    def _notes(self, header: str, others: list[str]) -> list[str]:
        if self.wanted is not None:
            return [f"Where a table has no column '{self.wanted}', it is read from '{header}'."]
        if is_proposed(header):
            return [f"The column '{header}' is read as today's tariff, though it seems proposed."]
        if others and not is_own_header(header):
            return [
                f"Today's tariff is read from '{header}', not from {quoted(others, ' or ')} "
                "(tariff.column in a scenario file)."
            ]
        return []
