"""The order of a factor's levels: bands such as "<25", "25-34" and "(35,50]" by their numbers."""

import re
from collections.abc import Sequence

BLANK = "(blank)"
_BELOW = (
    r"<=?|≤|=<|(?:under|below|less than|up to|until|to"
    r"|unter|bis(?: zu)?|moins de|jusqu'[aà]|fino a|sotto|meno di|max\.?)(?![a-z])"
)
_ABOVE = (
    r">=?|≥|=>|(?:over|above|more than|from"
    r"|über|ueber|ab|mehr als|plus de|[aà] partir de|oltre|sopra|pi[uù] di|da|min\.?)(?![a-z])"
)
_OPEN_BELOW = (
    r"(?:and|or|und|oder|et|ou|e|o) "
    r"(?:under|below|less|younger|fewer|jünger|weniger|moins|meno)|-$"
)
_OPEN_ABOVE = (
    r"\+|plus|(?:and|or|und|oder|et|ou|e|o) "
    r"(?:over|above|more|older|up|älter|mehr|oltre|più)"
)
_CURRENCY = r"(?:[€$£]|chf|eur|usd|gbp)? ?"
_START = re.compile(
    rf"(?P<word>{_BELOW}|{_ABOVE}|(?:von|de)\b)? ?{_CURRENCY}"
    r"(?P<number>-?\d+(?:[.,'’ ]\d+)*) ?(?P<size>(?:k|m|mio)(?![a-z]))?(?P<rest>.*)"
)
_RANGE = re.compile(r"[^\d]{0,12}?(?:-|\.\.|<|\b(?:to|bis|à|a)\b)[^\d]{0,8}\d")
_INTERVAL = re.compile(r"[(\[\]] ?([^;]+?)(?:;|,(?![^;]*;)) ?.+[)\]\[].{0,12}")
_SIZES = {None: 1.0, "k": 1e3, "m": 1e6, "mio": 1e6}
_DASHES = str.maketrans("−–—‐", "----")


def _natural(label: str) -> list[tuple[str, int]]:
    parts = re.findall(r"([^0-9]*)([0-9]{0,18})", label.casefold())
    return [(text, int(digits or -1)) for text, digits in parts]


def _number(text: str, decimals: str) -> float:
    """`decimals` are the marks that these labels use for decimals."""
    digits = re.sub(
        r"[.,]", lambda mark: "." if mark[0] in decimals else "", re.sub("['’ ]", "", text)
    )
    whole, *fractions = digits.split(".")
    return float(f"{whole}.{fractions[0] if fractions else 0}")


def _band(label: str, decimals: str) -> tuple[float, int, bool] | None:
    """Where a label starts, on which side of that number it lies, and whether it is a range."""
    text = label.casefold().translate(_DASHES).strip()
    if interval := _INTERVAL.fullmatch(text):
        if re.fullmatch(r"-(?:inf\w*|∞)", interval[1]):
            return -float("inf"), 0, True
        try:
            return float(interval[1].replace(",", ".")), 1, True
        except ValueError:
            return None
    if (start := _START.fullmatch(text)) is None:
        return None
    word, rest = start["word"] or "", start["rest"]
    value = _number(start["number"], decimals) * _SIZES[start["size"]]
    if _RANGE.match(rest):
        return value, 1, True
    if re.fullmatch(_BELOW, word) or re.search(_OPEN_BELOW, rest):
        return value, -1, True
    above = bool(word or re.search(_OPEN_ABOVE, rest))
    return value, 2 if above else 0, above


def _starts(labels: Sequence[str]) -> dict[str, tuple[float, int]]:
    """The labels that are bands or numbers, with their keys; empty unless most of them are."""
    if len(labels) > 5_000:  # Ids, not levels.
        return {}
    plain = " ".join(label for label in labels if label[:1] not in "([]")
    decimals = "".join(
        mark
        for mark in ".,"
        if re.search(rf"\d[{mark}](?!\d{{3}}(?!\d))\d|(?<![\d.,])0[{mark}]\d", plain)
    )
    bands = {label: band for label in labels if (band := _band(label[:80], decimals)) is not None}
    numbers = [band[0] for label, band in bands.items() if re.fullmatch(r"[-−]?[\d.,]+", label)]
    # Codes such as 1.1 and 1.10 are not numbers.
    all_numbers = len(set(numbers)) == len(bands)
    if 2 * len(bands) <= len(set(labels) - {BLANK}) or not (
        all_numbers or any(band[2] for band in bands.values())
    ):
        return {}
    return {label: band[:2] for label, band in bands.items()}


def are_bands(labels: Sequence[str]) -> bool:
    return bool(_starts(labels))


def sorted_levels(labels: Sequence[str]) -> list[str]:
    """Bands by their numbers; other text alphabetically, with "R2" before "R10"; blanks last."""
    starts = _starts(labels)
    return sorted(
        labels,
        key=lambda label: (
            label == BLANK,
            label not in starts,
            starts.get(label, ()),
            _natural(label),
        ),
    )


def in_order(labels: Sequence[str]) -> list[bool]:
    """Whether each level is ordinal. A blank is not, nor is "unknown" among bands."""
    starts = _starts(labels)
    return [label in starts if starts else label != BLANK for label in labels]
