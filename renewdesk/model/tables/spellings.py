"""Normalises names and levels for comparison: Broker and BROKER, 1 and 1.0, TRUE and WAHR."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import TypeVar

from renewdesk.model.tables.level_order import BLANK

_Value = TypeVar("_Value")
_DASHES = re.compile("[\u2010-\u2015\u2212]")
# A space counts only between digits, and a dash anywhere but between two words.
_GAPS = re.compile(r"(?<=[^\W\d]{2}) ?- ?(?=[^\W\d]{2})|(?<!\d) | (?!\d)")
_SAME = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # Full-width letters and signs.
_SAME_OR_NONE = _SAME | dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_TRUTH = dict.fromkeys(("wahr", "vrai", "vero", "waar", "verdadero", "verdadeiro"), "true")
_TRUTH |= dict.fromkeys(("falsch", "faux", "falso", "onwaar"), "false")
_NUMBER = re.compile(r"'?(-?[0-9]{1,15})(?:[.,]([0-9]{1,2}|0{4,}))?( ?%)?")
DECIMAL_CODE = re.compile(r"\s*[0-9]+[.,][1-9][0-9]?0\s*")  # As a number, 1.10 would become 1.1.
_DOTTED_DATE = re.compile(r"([0-9]{1,2})\.([0-9]{1,2})\.([0-9]{4})")


def usual_spelling(folded: str) -> str:
    """A folded value's canonical spelling. Codes keep zeros: 01 is not 1, nor 1.10 1.1."""
    text = folded if folded.isascii() else folded.translate(_SAME_OR_NONE)
    if text.isalnum():
        return _TRUTH.get(text, text)
    if number := _NUMBER.fullmatch(text):
        whole, part, percent = number.groups()
        plain = f"{whole}.{part}" if part and int(part) else whole
        return f"{float(plain) / 100:.12g}" if percent else plain
    if date := _DOTTED_DATE.fullmatch(text):
        return f"{date[3]}-{date[2]:0>2}-{date[1]:0>2}"
    return text[:-1] if text.endswith(".") and text[-3:-1].isalpha() else text


def fold(text: str) -> str:
    """The form in which names are compared: case-folded, with whitespace collapsed."""
    return " ".join(unicodedata.normalize("NFC", text).split()).casefold()


def exact_fold(text: str) -> str:
    """As `fold`, but an empty level becomes `BLANK`."""
    return fold(text) or BLANK


def spelling_fold(text: str) -> str:
    """As `fold`, ignoring dashes and spaces: "25–34" is "25 - 34", but "A-" is not "A"."""
    return _without_gaps(fold(text))


def level_fold(text: str) -> str:
    """As `spelling_fold`, also ignoring how the value was typed: "1.0" is "1"."""
    return _without_gaps(usual_spelling(fold(text)))


def _without_gaps(folded: str) -> str:
    return folded if folded.isalnum() else _GAPS.sub("", _DASHES.sub("-", folded)) or BLANK


def twin_spellings(labels: Iterable[str]) -> tuple[str, str] | None:
    """The first two labels that only `level_fold` makes the same."""
    return _twins(labels, level_fold, spelling_fold)


def twin_dashes(labels: Iterable[str]) -> tuple[str, str] | None:
    """The first two labels that differ only in their dashes and spaces."""
    return _twins(labels, spelling_fold, exact_fold)


def _twins(
    labels: Iterable[str], loose: Callable[[str], str], strict: Callable[[str], str]
) -> tuple[str, str] | None:
    seen: dict[str, str] = {}
    for label in labels:
        first = seen.setdefault(loose(label), label)
        if first != label and strict(first) != strict(label):
            return first, label
    return None


def level_lookup(values: Mapping[str, _Value]) -> Callable[[str], _Value | None]:
    """A function that looks up a level's value, trying ever looser matches of its spelling."""
    tables = [
        (key, {_crossed(key, level): value for level, value in values.items()})
        for key in (exact_fold, spelling_fold, level_fold)
    ]

    def find(level: str) -> _Value | None:
        for key, known in tables:
            if (spelt := _crossed(key, level)) in known:
                return known[spelt]
        return None

    return find


def exact_key(level: str) -> str:
    """As `exact_fold`, ignoring spaces around an interaction's ×."""
    return _crossed(exact_fold, level)


def level_key(level: str) -> str:
    """As `spelling_fold`, ignoring spaces around an interaction's ×."""
    return _crossed(spelling_fold, level)


def key_among(labels: Collection[str]) -> Callable[[str], str]:
    """`level_key`, or `exact_key` if `level_key` would merge two of these labels."""
    return level_key if len(set(map(level_key, labels))) == len(labels) else exact_key


def _crossed(key: Callable[[str], str], level: str) -> str:
    return "×".join(map(key, level.split("×")))


def respelling(given: str, level: str, column: str) -> str:
    """The note for a level that matched only with different dashes or spaces; else empty."""
    if (usual_spelling(fold(given)) or BLANK) == usual_spelling(fold(level)):
        return ""
    return f"In column '{column}', levels were matched whatever their dashes and spaces."


_MARKER = re.compile(
    r"[\W_]*|[(\[<]?(?:null|nil|none|nan|nat|n[./]? ?[acdv]\.?|k\.? ?a\.?|n\.? ?b\.?|n\.?v\.?t\.?"
    r"|\\n|\.[a-z_]|xx+|tbd|tbc|blank|empty|missing|unk|unknown|undefined"
    r"|not (?:known|available|applicable|given|stated)|no data|leer|unbekannt|(?:keine|ohne) angabe"
    r"|fehlt|vide|inconnue?|manquant|non (?:renseigné|disponible|disponibile|noto)|vuoto|mancante"
    r"|sconosciut[oa]|desconocid[oa]|sin datos|desconhecid[oa]|onbekend|leeg|okänd|ukendt|ukjent"
    r"|tuntematon|brak(?: danych)?|neznám[ýoé]|ismeretlen)[)\]>]?"
)


def is_unknown(text: str) -> bool:
    """Whether the text is blank, or says NULL, n/a, k.A., ? or the like."""
    return len(text) <= 100 and _MARKER.fullmatch(text.strip().casefold()) is not None
