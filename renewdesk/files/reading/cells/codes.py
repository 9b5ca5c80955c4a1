"""Texts that look like numbers but are not: months such as 03.2026, and codes such as 1.10."""

import re
from collections.abc import Sequence

import numpy as np

from renewdesk.files.reading.cells.grid import Cells
from renewdesk.files.reading.cells.roles import header_words, names_money
from renewdesk.model.tables.spellings import DECIMAL_CODE, usual_spelling
from renewdesk.model.tables.table import Column, number_text
from renewdesk.scenario.drafts import QuickFix
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.sections.reading import ColumnOptions

_FEW, _FEW_LEVELS = 500, 100
_MONTH_FIRST = re.compile(r"\s*(?:0?[1-9]|1[0-2])[.,](?:19|20)[0-9]{2}\s*")
_YEAR_FIRST = re.compile(r"\s*(?:19|20)[0-9]{2}\.(?:0[1-9]|1[0-2])\s*")
_DOTTED = re.compile(r"\s*0?[1-9][0-9]{0,3}(?:[.,][1-9][0-9]{0,2})?\s*")
_CODE_NAME = re.compile(
    r"(?:code|class|classe|klasse|schluessel|key|nace|noga|sic|version|group|gruppe|category"
    r"|kategorie|zone|section|clause|ziffer|tarif+|nr|no)\b"
)
_TIME_NAME = re.compile(
    r"(?:date|datum|data|fecha|month|monat|mois|mese|mes|maand|periode?|week|woche|kw|quarter"
    r"|quartal|time|zeit|heure|ablauf|beginn|faelligkeit|expiry|echeance|scadenza)\b"
)


def _spellings(cells: Cells) -> list[tuple[str, float]]:
    """The distinct cells that are or could be numbers, with their values; none if they are many."""
    lexicon = cells.lexicon
    used = np.flatnonzero(np.bincount(cells.codes, minlength=len(lexicon.texts)) * lexicon.numeric)
    if not 0 < len(used) <= _FEW:
        return []
    stored = np.unique(cells.numbers[(cells.codes == 0) & ~np.isnan(cells.numbers)])
    values = np.fmin(lexicon.point, lexicon.comma)
    found = [(lexicon.texts[code].strip(), float(values[code])) for code in used.tolist()]
    return found + [(number_text(value), value) for value in stored[:_FEW].tolist()]


def _are_months(texts: Sequence[str]) -> bool:
    return all(map(_MONTH_FIRST.fullmatch, texts)) or (
        len(texts) > 1 and all(map(_YEAR_FIRST.fullmatch, texts))
    )


def alike_codes(cells: Cells) -> list[str]:
    """The first two texts that are one number but not one level: 1.1 and 1.10, or 7 and 007."""
    seen: dict[float, str] = {}
    for text, value in _spellings(cells):
        if DECIMAL_CODE.fullmatch(text) or _DOTTED.fullmatch(text) or text.isdigit():
            other = seen.setdefault(value, text)
            if abs(value) < 1e15 and usual_spelling(other) != usual_spelling(text):
                return sorted((other, text), key=len)
    return []


def are_codes(name: str, cells: Cells) -> bool:
    texts = [text for text, _ in _spellings(cells)]
    if not texts or names_money(name):
        return False
    if _are_months(texts):
        return True
    if not (all(map(_DOTTED.fullmatch, texts)) and any(map(DECIMAL_CODE.fullmatch, texts))):
        return False
    # Whatever writes 1.10 for a number would write 1.20, and not 1.2.
    uneven = any(re.search(r"[.,][0-9]$", text) for text in texts)
    return bool(alike_codes(cells)) or (
        uneven and bool(_CODE_NAME.search(header_words(name[:200])))
    )


def shows_decimal_mark(name: str, cells: Cells) -> bool:
    """Whether the column holds quantities, so that its decimal mark is evidence for the file."""
    words = header_words(name[:200])
    if names_money(name):
        return True
    return not (_CODE_NAME.search(words) or _TIME_NAME.search(words) or are_codes(name, cells))


def look_alike_codes(
    column: Column, cells: Cells, options: ColumnOptions, notes: list[str]
) -> list[QuickFix]:
    """Notes how two spellings of one number were read, and offers the other reading."""
    if options.type is not None or names_money(column.name) or not (pair := alike_codes(cells)):
        return []
    apart = column.codes is not None
    if not apart and len(column.levels.labels) > _FEW_LEVELS:
        return []
    both, other = f"'{pair[0]}' and '{pair[1]}'", "number" if apart else "text"
    notes.append(
        f"In column '{column.name}', {both} count as {'two levels' if apart else 'one number'}. "
        f"If they are {'the same' if apart else 'two codes'}, have the column read as {other} "
        "(`type` in [portfolio.read.columns], or the import preview)."
    )
    label = f"Count {both} as one" if apart else f"Keep {both} apart"
    return [(label, {SETTINGS.portfolio.read.columns[column.name].type: other})]
