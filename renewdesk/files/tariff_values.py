"""Which of a tariff sheet's columns holds the multipliers. Where that is not clear, it asks."""

import re
from collections.abc import Mapping

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.model.errors import Fault, InputError, suggest
from renewdesk.model.spellings import fold
from renewdesk.model.table import find_name

SETTING = "tariff.column"
_TODAY = re.compile(r"current|today|aktuell|actuel(le)?|attuale")
_NEW = re.compile(r"new|neu|nouveau|nuovo")
_MULTIPLIER = re.compile(
    r".*(relativit|multipli|moltiplic|\bexp ?\(|\bfa[ck]t(or|eur)|\bfattore).*"
)
_COEFFICIENT = re.compile(r".*(coef|koeff|\bvalue\b|\bwert\b|\bvaleur\b|\bvalore\b|\bparamet).*")
_LOGARITHM = re.compile(r".*\b(log\w*|ln|beta|β|estimate|sch[aä]tz\w*|linear\w*)\b.*")
_OTHER = re.compile(
    r".*(error|fehler|erreur|errore|\bstd\b|\bs\.?e\b|\b[ptz][ _.-]?(value|wert|valeur)"
    r"|^[ptz]$|pr\(|\bchi|lower|upper|\bci\b|exposure|exposition|weight|gewicht|poids|policies"
    r"|\bcount\b|anzahl|^move$|^locked$|^typed$).*"
)
_SAME = 6e-3  # Relative: a relativity shown with two decimals still is its coefficient's EXP.


class WhichColumn(InputError):
    """Several columns could hold the values. `choices` are their headers."""

    def __init__(self, place: str, choices: list[str], message: str) -> None:
        mend = "Say which to read (tariff.column in a scenario file)."
        super().__init__(Fault(message, mend, place, setting=SETTING))
        self.choices = choices


def heads_numbers(header: str) -> bool:
    """Whether a header is one that tariff sheets put above numbers."""
    kinds = (_TODAY, _NEW, _MULTIPLIER, _COEFFICIENT, _LOGARITHM, _OTHER)
    return any(kind.fullmatch(fold(header)) for kind in kinds)


def _is_logarithm_of(logs: Floats, values: Floats) -> bool:
    both = np.isfinite(logs) & np.isfinite(values)
    with np.errstate(over="ignore"):
        return bool(both.any() and np.allclose(np.exp(logs[both]), values[both], _SAME, _SAME))


def _look_like_logarithms(header: str, values: Floats) -> bool:
    known, word = values[np.isfinite(values)], fold(header)
    if not known.size or any(kind.fullmatch(word) for kind in (_TODAY, _NEW)):
        return False
    if _LOGARITHM.fullmatch(word) and not re.search(r"\bexp\b", word):
        return True
    # Multipliers gather around 1, and their logarithms around 0.
    return bool(_COEFFICIENT.fullmatch(word) and (known.min() <= 0 or np.median(known) < 0.5))


def value_column(
    columns: Mapping[str, Floats],
    wanted: str | None,
    multipliers: bool,
    place: str,
    notes: list[str],
) -> str:
    """The header to read. `multipliers` is false for a formula, whose values may be anything."""
    if wanted is not None:
        if (at := find_name(wanted, columns)) is None:
            message = f"The tariff has no column '{wanted}'."
            raise InputError(Fault(message, suggest(wanted, columns), place, setting=SETTING))
        return list(columns)[at]
    headers = [header for header in columns if not _OTHER.fullmatch(fold(header))] or list(columns)
    logs = {
        a: b
        for a in headers
        for b in headers
        if a != b and _is_logarithm_of(columns[a], columns[b])
    }
    if multipliers:
        headers = [header for header in headers if header not in logs]
    today = [header for header in headers if _TODAY.fullmatch(fold(header))]
    headers = today or [header for header in headers if heads_numbers(header)] or headers
    if len(headers) > 1:
        listed = " and ".join(f"'{header}'" for header in headers)
        raise WhichColumn(place, headers, f"The columns {listed} could each hold today's tariff.")
    (header,) = headers
    if (
        multipliers
        and header not in logs.values()
        and _look_like_logarithms(header, columns[header])
    ):
        message = f"Column '{header}' seems to hold logarithms, but a tariff needs multipliers."
        mend = (
            "Add a column 'Relativity' with their EXP; if they are multipliers, head them so "
            "(or set tariff.column in a scenario file)."
        )
        raise InputError(Fault(message, mend, place, column=header, setting=SETTING))
    notes += [
        f"The tariff is read from '{header}'; '{a}' holds its logarithms."
        for a, b in logs.items()
        if b == header
    ]
    return header
