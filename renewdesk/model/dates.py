"""Dates as cells and scenarios write them."""

import re
from collections.abc import Sequence
from datetime import datetime

_TIME = r"(?:[ T](\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/](\d\d?)[-/](\d\d?){_TIME}")
_YEAR_LAST = re.compile(rf"(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{{4}}){_TIME}")


class AmbiguousDates(ValueError):
    """Nothing says whether the day or the month comes first. The argument is an example."""


def _moment(*parts: str | None) -> datetime | None:
    try:
        return datetime(*(int(part or 0) for part in parts))  # type: ignore[arg-type]
    except ValueError:
        return None


def iso_moment(text: str) -> datetime | None:
    """Such as 2027-01-31 or 2027-01-31 14:00."""
    found = _YEAR_FIRST.fullmatch(text.strip())
    return _moment(*found.groups()) if found else None


def moments(texts: Sequence[str]) -> list[datetime | None]:
    """One column's dates. With points the day comes first; otherwise the dates must show which."""
    parsed = [_YEAR_LAST.fullmatch(text.strip()) for text in texts]
    open_cases = [found for found in parsed if found and found[2] != "."]
    day_first, month_first = (any(int(found[at]) > 12 for found in open_cases) for at in (1, 3))
    unclear = [found[0] for found in open_cases if int(found[1]) != int(found[3])]
    if unclear and day_first == month_first:
        raise AmbiguousDates(unclear[0])

    def read(found: re.Match[str]) -> datetime | None:
        first, mark, second, year, *time = found.groups()
        day, month = (second, first) if month_first and mark != "." else (first, second)
        return _moment(year, month, day, *time)

    pairs = zip(texts, parsed, strict=True)
    return [read(found) if found else iso_moment(text) for text, found in pairs]
