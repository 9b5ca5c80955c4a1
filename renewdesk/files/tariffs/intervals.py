"""Bands as rate manuals write them: <21, 21-25, 65+, or in From and To columns."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from renewdesk.files.reading.cells.numbers import readings
from renewdesk.model.tables.spellings import fold

FROM = re.compile(r"\b(from|min(imum)?|von|ab|de|da)\b")
TO = re.compile(r"\b(to|max(imum)?|bis|à)\b")
_NUMBER = re.compile(r"((?:(?<![^\s(\[,<>=])(?<!\d )-)?\d+(?:[.,'’]\d+| \d{3}\b)*)(k\b)?")
_UNITS = re.compile(r"\b(years?|yrs?|jahren?|ans|anni|km|kw|hp|ps|cc|eur|chf|usd|gbp)\b|[€$£\s]")
# Each form has # for its numbers and no spaces. Brackets say which ends belong to the band.
_FORMS = {
    r"#": "[]",
    r"(from|von|de|da)?#(-|to|bis|à|a|\.\.)#|\[#[,;]#\]": "[]",
    r"(from|von)?#(-<|to<|tounder|bisunter)#|\[#[,;]#[)\[]": "[)",
    r"(>|over|über)#(-|to|upto|bis)#|[(\]]#[,;]#\]": "(]",
    r"(<|under|below|lessthan|unter|bisunter|moinsde|menodi)#": "-)",
    r"(<=|≤|upto|to|bis|biszu|jusqu'à|finoa)#|#(and|or)(under|below|less|younger|fewer)": "-]",
    r"(>|over|above|morethan|über|plusde|oltre)#": "(-",
    r"(>=|≥|from|ab)#|#(\+|plus|(and|or|und|et|e)(over|above|more|older|up|älter|mehr|plus))": "[-",
}


class Interval(NamedTuple):
    low: float
    high: float
    includes_low: bool
    includes_high: bool


def _number(text: str) -> float:
    """In a label, 10,000 and 10.000 are both ten thousand, but 0.125 is a fraction."""
    return max(readings(text), key=abs, default=math.nan)


def interval(label: str) -> Interval | None:
    text = re.sub("[\u2010-\u2015\u2212]", "-", fold(label[:80]))
    if text[:1] in ("(", "[", "]") and text.count(",") == 1:
        text = text.replace(",", ";")
    numbers = [_number(digits) * (1000 if k else 1) for digits, k in _NUMBER.findall(text)]
    shape = _UNITS.sub("", _NUMBER.sub("#", text))
    ends = next((ends for form, ends in _FORMS.items() if re.fullmatch(form, shape)), None)
    if ends is None or not numbers or any(map(math.isnan, numbers)):
        return None
    low = -math.inf if ends[0] == "-" else numbers[0]
    high = math.inf if ends[1] == "-" else numbers[-1]
    return Interval(low, high, ends[0] == "[", ends[1] == "]") if low <= high else None


def intervals(labels: Iterable[str]) -> dict[str, Interval]:
    """The labels that are numbers or bands, lowest first."""
    found = {label: band for label in labels if (band := interval(label)) is not None}
    return dict(sorted(found.items(), key=lambda item: item[1][:2]))


def edge_between(below: Interval, above: Interval, unit: float) -> float | None:
    """The first number of the upper band; None if the two overlap or leave a gap.

    `unit` is the step of the banded numbers. A bound that both bands claim goes to the upper.
    """
    gap = above.low - below.high
    if gap == 0 and (below.includes_high or above.includes_low):
        return above.low if above.includes_low else round(above.low + unit, 9)
    if 0 < gap <= 1 and below.includes_high and above.includes_low:
        return above.low
    return None


def edges(bands: Iterable[Interval], unit: float = 1.0) -> list[float | None]:
    return [edge_between(below, above, unit) for below, above in pairwise(bands)]


def joined(low: str, high: str) -> str:
    """One label from a From and a To cell."""
    if not low or not high:
        return f"up to {high}" if high else f"{low}+" if interval(f"{low}+") else low
    return f"{low} to {high}" if any(map(str.isdigit, high)) else f"{low}+"


def are_bounds(lows: Sequence[str], highs: Sequence[str]) -> bool:
    """Whether two columns are From and To: each row starts where the one before it ended."""
    bands = [interval(joined(low, high)) for low, high in zip(lows, highs, strict=True)]
    known = [band for band in bands if band is not None]
    gaps = {round(above.low - below.high, 9) for below, above in pairwise(known)}
    ranges = any(band.low < band.high < math.inf for band in known)
    return len(known) == len(bands) > 1 and ranges and len(gaps) == 1 and gaps <= {0, 0.01, 0.1, 1}
