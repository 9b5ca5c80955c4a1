"""Parses numbers written as text, in Swiss, German, French and English formats."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from renewdesk.model.errors import Fault, InputError

_LONGEST = 64
# These also start ids and codes, so they count only beside an amount with cents.
_RARER = "R[sp]?[.]?|RM|TL|S/|BAM|BDT|COP|DOP|DZD|GEL|GHS|KZT|LKR|MAD|MKD|PEN|PKR|QAR|UYU"
_CURRENCY = (
    r"(?i:CHF|EUR|USD|GBP|SEK|NOK|DKK|PLN|CZK|HUF|RON|CAD|AUD|NZD|JPY|CNY|INR|ZAR|BRL|SGD|HKD"
    r"|AED|ARS|BGN|CLP|DEM|EGP|HRK|IDR|ILS|ISK|KES|KRW|MXN|MYR|NGN|PHP|RMB|RSD|RUB|SAR|THB|TRY|TWD"
    r"|UAH|VND|S?Frs?\.?|Euros?|[DNS]?kr\.?|z[łl]|K[čc]|Ft\.?|lei|лв\.?|руб\.?|грн\.?"
    rf"|(?:{_RARER})(?= ?[0-9][0-9 ']*[.,][0-9]{{2}})|(?<= )TL"
    rf"|(?<=[.,][0-9]{{2}} )(?:{_RARER}|kn|din\.?)"
    r"|(?:US|AU?|CA?|NZ|HK|NT|MX|[RS])\$|\$ ?(?:US|CA)|[$¢£¥฿₠-₿￡￥円元원])"
)
# Matches at the start of any text that could be a number, so that most ids skip `spell`.
NUMBER_START = re.compile(rf"(?![A-Za-z])|{_CURRENCY}")
NUMBER_HEAD = re.compile(rf"{NUMBER_START.pattern}|{_RARER}")  # The same, by four characters.
_PLAIN = re.compile(r"-?[0-9]+(?:([.,])([0-9]+))?")
_FORMATTED = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{_CURRENCY})? ?(?P<inner>[-+(]?) ?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?(?:[.,:]-{1,2}|\.)?)"
    r"(?:[eE](?P<power>[-+]?[0-9]{1,3}))?"
    rf"(?P<trailing>[-)]?) ?(?:(?P<percent>%)|(?P<after>{_CURRENCY}))?"
)
_SAME = str.maketrans(
    "’‘ʼ´`−–—‑０１２３４５６７８９．，", "'''''----0123456789.,", "\u200b\u200e\ufeff"
)
_SYMBOLS = {"€": "EUR", "EURO": "EUR", "EUROS": "EUR", "£": "GBP", "$": "USD", "US$": "USD"}
_SYMBOLS |= {"ZŁ": "PLN", "ZL": "PLN", "KČ": "CZK", "KC": "CZK", "FT": "HUF", "₹": "INR"}
_SYMBOLS |= dict.fromkeys(("FR", "FRS", "SFR", "SFRS"), "CHF")


def _digits(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<group>[{group}' ])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if group == "," else ""  # India's 12,34,567.
    whole = rf"(?P<whole>[0-9]*|{grouped}{lakhs})"
    return re.compile(rf"{whole}(?:[{decimal}](?:(?P<part>[0-9]*)|-+)|:-+)?")


_WITH_POINT, _WITH_COMMA = _digits(".", ","), _digits(",", ".")


class Spelling(NamedTuple):
    """A text's value under each decimal mark; NaN where it is not a number."""

    point: float
    comma: float
    percent: bool = False
    currency: str = ""


_NO_NUMBER = Spelling(math.nan, math.nan)


@dataclass(frozen=True)
class ParsedNumbers:
    values: list[float]  # NaN where the text is blank or not a number. "95%" is 0.95.
    percent: list[bool]  # Which texts had a percent sign.
    decimal: str | None  # The mark used; None if the texts do not show one.
    ambiguity: str = ""  # Why the user must choose the mark. Values that depend on it are NaN.


def spell(text: str) -> Spelling:
    """Parses one text as a number, once with a decimal point and once with a decimal comma."""
    if len(text) <= _LONGEST and (plain := _PLAIN.fullmatch(text)):
        mark, part = plain.groups()
        if mark is None:
            return Spelling(float(text), float(text))
        if len(part) != 3:
            value = float(text.replace(",", "."))
            return Spelling(value, math.nan) if mark == "." else Spelling(math.nan, value)
    text = " ".join((text if text.isascii() else text.translate(_SAME)).split())
    return _parse_formatted(text) if len(text) <= _LONGEST else _NO_NUMBER


def _parse_formatted(text: str) -> Spelling:
    if text[:1] == "(" and text[-1:] == ")":
        text = f"-{text[1:-1].strip()}"
    found = _FORMATTED.fullmatch(text)
    if found is None:
        return _NO_NUMBER
    signs = found["sign"] + found["inner"] + found["trailing"]
    percent, currency = bool(found["percent"]), found["before"] or found["after"] or ""
    if signs not in ("", "+", "-", "()") or (found["before"] and (found["after"] or percent)):
        return _NO_NUMBER
    sign = "" if signs in ("", "+") else "-"
    power = int(found["power"] or 0)
    if percent:
        power -= 2  # Shifted as text, so that 95% is exactly 0.95.
    point, comma = (
        _value(mark, found["digits"], sign, power) for mark in (_WITH_POINT, _WITH_COMMA)
    )
    currency = currency.upper().rstrip(".")
    return Spelling(point, comma, percent, _SYMBOLS.get(currency, currency))


def _value(convention: re.Pattern[str], digits: str, sign: str, power: int) -> float:
    found = convention.fullmatch(digits)
    if found is None:
        return math.nan
    whole = found["whole"].replace(found["group"] or ",", "")
    value = float(f"{sign}0{whole}.{found['part'] or 0}e{power}")
    return value if math.isfinite(value) else math.nan


def parse_numbers(texts: Iterable[str], decimal: str | None = None) -> ParsedNumbers:
    """A column of typed or pasted cells, all read with one decimal mark."""
    cells = list(texts)
    spellings = [spell(text) for text in cells]
    points = sum(
        math.isnan(spelling.comma) and not math.isnan(spelling.point) for spelling in spellings
    )
    commas = sum(
        math.isnan(spelling.point) and not math.isnan(spelling.comma) for spelling in spellings
    )
    unclear = [
        at for at, spelling in enumerate(spellings) if abs(spelling.point - spelling.comma) > 0
    ]
    decimal = decimal or decide_decimal(points, commas, len(unclear))
    ambiguity = ""
    if decimal is None and points:
        ambiguity = MIXED_MARKS
    elif decimal is None and unclear:
        ambiguity = either_way(cells[unclear[0]])
    percent = [spelling.percent for spelling in spellings]
    return ParsedNumbers(_values(spellings, decimal), percent, decimal, ambiguity)


MIXED_MARKS = "Some numbers have a decimal point and others a decimal comma."


def decide_decimal(points: int, commas: int, unclear: int) -> str | None:
    """A column's decimal mark, from how many cells need a point, need a comma, or take either."""
    if points == commas or (points and commas and unclear):
        return None
    return "." if points > commas else ","


def either_way(text: str) -> str:
    """A sentence giving both readings of an ambiguous number."""
    small, large = sorted(spell(text)[:2], key=abs)
    return f"'{text.strip()}' can mean {small:.15g} or {large:.15g}."


def _values(spellings: Sequence[Spelling], decimal: str | None) -> list[float]:
    if decimal is None:
        return [
            spelling.point if spelling.point == spelling.comma else math.nan
            for spelling in spellings
        ]
    return [spelling.point if decimal == "." else spelling.comma for spelling in spellings]


def parse_typed(text: str, locale_decimal: str) -> float:
    """Parses a typed number with a point or a comma. The locale resolves one such as 1,000."""
    spelling = spell(text.strip().removesuffix(","))
    for value in (
        (spelling.comma, spelling.point)
        if locale_decimal == ","
        else (spelling.point, spelling.comma)
    ):
        if not math.isnan(value):
            return value
    raise InputError(Fault(f"'{text}' is not a number.", "Enter a number.", value=text))


def readings(text: str) -> list[float]:
    """The numbers that a text can be, with a decimal point and with a decimal comma."""
    return [value for value in spell(text)[:2] if not math.isnan(value)]
