"""Parses dates in cells and scenarios."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime, timedelta

_TIME = (
    r"(?:(?:,? |[T:])(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?"
    r"(?: ?([AaPp])[Mm])?(?:Z| UTC| ?[-+]\d\d(?::?\d\d)?)?)?"
)
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/.](\d\d?)[-/.](\d\d?){_TIME}")
_YEAR_LAST = re.compile(rf"(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{{4}}){_TIME}")
_WEEKDAY, _DAY = r"(?:[a-z-]+\.?,? )??", r"(?P<day>\d\d?)(?:st|nd|rd|th|er|o)?"
_MONTH, _YEAR = r"(?P<month>[a-z]{3,10})", r"(?P<year>\d{4}|\d\d)"
_GAP = r"(?: de |[-./, ]*)"
_NAMED = [
    re.compile(rf"{_WEEKDAY}{first}{_GAP}{second}{gap}{_YEAR}{_TIME}")
    for first, second, gap in ((_DAY, _MONTH, _GAP), (_MONTH, _DAY, "[-./, ]+"))
]
# In English, German, French, Italian, Spanish, Portuguese, Dutch and Swedish, without accents.
_MONTHS = (
    "january januar janner janvier gennaio enero janeiro januari",
    "february februar fevrier febbraio febrero fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril aprile abril",
    "may mai maggio mayo maio mei maj",
    "june juni juin giugno junio junho",
    "july juli juillet luglio julio julho",
    "august aout agosto augustus augusti",
    "september septembre settembre septiembre setembro",
    "october oktober octobre ottobre octubre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre dicembre diciembre dezembro",
)
_SERIAL_ZERO = datetime(1899, 12, 30)
_SERIALS = (3_654, 73_051)  # 1910 to 2099.


class AmbiguousDates(ValueError):
    """It is unclear whether the day or the month comes first. The argument is an example."""


def _datetime(*parts: str | int | None) -> datetime | None:
    """From year, month, day, hour, minute, second, and the a or p of a 12-hour clock."""
    *digits, half = parts
    year, month, day, hour, minute, second = (int(part or 0) for part in digits)
    if half:
        hour = hour % 12 + (12 if half in ("p", "P") else 0)
    try:
        return datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None


def parse_iso_date(text: str) -> datetime | None:
    """Parses 2027-01-31 or 2027-01-31 14:00. Any time zone is ignored."""
    found = _YEAR_FIRST.fullmatch(text.strip())
    return _datetime(*found.groups()) if found else None


def _named_date(text: str) -> re.Match[str] | None:
    plain = unicodedata.normalize("NFKD", text[:80]).encode("ascii", "ignore").decode()
    plain = " ".join(plain.lower().split())
    return _NAMED[0].fullmatch(plain) or _NAMED[1].fullmatch(plain)


def _month_name_datetime(text: str) -> datetime | None:
    """Such as 31 Jan 2027, January 31, 2027, 31. März 2027 or 31JAN27."""
    if (found := _named_date(text)) is None:
        return None
    months = [at for at, names in enumerate(_MONTHS, 1) if f" {found['month']}" in f" {names}"]
    year = int(found["year"])
    if len(found["year"]) == 2:
        year += 2000 if year < 50 else 1900
    return (
        _datetime(year, months[0], found["day"], *found.groups()[3:]) if len(months) == 1 else None
    )


def lacks_century(text: str) -> bool:
    return (found := _named_date(text)) is not None and len(found["year"]) == 2


def date_from_number(number: float) -> datetime | None:
    """Parses an Excel serial date, or a number such as 20270131."""
    if _SERIALS[0] <= number < _SERIALS[1]:
        return _SERIAL_ZERO + timedelta(seconds=round(number * 86_400))
    if 1900_00_00 < number < 2100_00_00 and number % 1 == 0:
        digits = str(int(number))
        return _datetime(digits[:4], digits[4:6], digits[6:], 0, 0, 0, None)
    return None


def moments(texts: Sequence[str]) -> list[datetime | None]:
    """Parses one column's dates.

    With points as separators the day comes first. Otherwise the order is inferred from the values,
    or `AmbiguousDates` is raised.
    """
    parsed = [_YEAR_LAST.fullmatch(text.strip()) for text in texts]
    undotted = [found for found in parsed if found and found[2] != "."]
    day_first, month_first = (any(int(found[at]) > 12 for found in undotted) for at in (1, 3))
    unclear = [found[0] for found in undotted if int(found[1]) != int(found[3])]
    if unclear and day_first == month_first:
        raise AmbiguousDates(unclear[0])

    def read(found: re.Match[str]) -> datetime | None:
        first, mark, second, year, *time = found.groups()
        day, month = (second, first) if month_first and mark != "." else (first, second)
        return _datetime(year, month, day, *time)

    pairs = zip(texts, parsed, strict=True)
    return [
        read(found) if found else parse_iso_date(text) or _month_name_datetime(text)
        for text, found in pairs
    ]
