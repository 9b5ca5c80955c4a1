"""Excel's serial numbers for dates. Day 1 is 1 January 1900, and 1900 has a 29 February."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.tables.dates import moments

END = 2_958_466  # The day after 31 December 9999.
FIRST = -693_594  # 1 January of the year 1, which exports use for "unknown".
_EPOCH = 25_569  # 1 January 1970, from which NumPy counts.
_LEAP_DAY = 60  # The day that never was.


def _serials(days: Floats) -> Floats:
    serials = days + _EPOCH
    return serials - (serials < _LEAP_DAY + 1)


def month_start(months: Ints) -> Floats:
    """The first day of each month, given as 12 × year + month − 1."""
    days = (months - 12 * 1970).astype("datetime64[M]").astype("datetime64[D]")
    return _serials(days.astype(np.float64))


def month_and_day(serials: Ints) -> tuple[Ints, Ints]:
    """The month, as 12 × year + month − 1, and the day of the month."""
    if serials.size and (span := int(np.ptp(serials)) + 1) < serials.size // 2:
        first = serials.min()  # A calendar is shorter than the column.
        months, days = month_and_day(np.arange(first, first + span))
        return months[serials - first], days[serials - first]
    real = np.maximum(serials, 1) + (serials < _LEAP_DAY) - _EPOCH
    months = real.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) + 12 * 1970
    return months, serials - month_start(months).astype(np.int64) + 1


def read_dates(texts: Sequence[str]) -> Floats:
    """NaN for a text that is not a date. Raises `AmbiguousDates`."""
    epoch = datetime(1970, 1, 1)
    seconds = [(at - epoch).total_seconds() if at else np.nan for at in moments(texts)]
    return _serials(np.array(seconds, dtype=np.float64) / 86_400)


def read_iso_dates(texts: Sequence[str]) -> Floats:
    """As `read_dates`, and quicker where each is blank or has the form 2027-01-31."""
    if set(map(len, texts)) <= {0, 10} and "".join(texts)[4::10].strip("-") == "":
        try:
            days = np.array(texts, dtype="datetime64[D]")
        except ValueError:
            return read_dates(texts)
        return np.where(np.isnat(days), np.nan, _serials(days.astype(np.float64)))
    return read_dates(texts)


def iso_texts(serials: Floats) -> list[str]:
    seconds = np.rint((serials + (serials < _LEAP_DAY) - _EPOCH) * 86_400).astype("datetime64[s]")
    texts = np.datetime_as_string(seconds).tolist()
    return [text.removesuffix("T00:00:00").replace("T", " ") for text in texts]
