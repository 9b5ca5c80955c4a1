"""One value as differently typed cells show it: 1 and 1.0, TRUE and WAHR, 50% and 0.5."""

import re

_SAME = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # Full-width letters and signs.
_SAME_OR_NONE = _SAME | dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_TRUTH = dict.fromkeys(("wahr", "vrai", "vero", "waar", "verdadero", "verdadeiro"), "true")
_TRUTH |= dict.fromkeys(("falsch", "faux", "falso", "onwaar"), "false")
_NUMBER = re.compile(r"'?(-?[0-9]{1,15})(?:[.,]([0-9]{1,2}|0{4,}))?( ?%)?")
DECIMAL_CODE = re.compile(r"\s*[0-9]+[.,][1-9]0\s*")  # As a number, 1.10 would become 1.1.
_DOTTED_DATE = re.compile(r"([0-9]{1,2})\.([0-9]{1,2})\.([0-9]{4})")


def usual_spelling(folded: str) -> str:
    """Codes keep their zeros: 01 is not 1, and 1.10 is not 1.1."""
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
