"""Functions of dates. Their arguments hold only numbers, dates and errors."""

from collections.abc import Callable

import numpy as np

from renewdesk.formulas.columns.cells.serials import END, month_and_day, month_start
from renewdesk.formulas.columns.cells.values import DATE, NUM, Values, chosen, numeric, of_kind
from renewdesk.formulas.columns.functions.arithmetic import floor, truncated
from renewdesk.model.arrays import Floats, Ints, Mask

_FAR = 1e8  # Days or months: beyond any date, and well within the integers.


def _integers(numbers: Floats) -> Ints:
    return np.clip(numbers, -_FAR, _FAR).astype(np.int64)


def _days(date: Values) -> Ints:
    return np.clip(floor(date.numbers), 0, END).astype(np.int64)


def _is_no_date(numbers: Floats) -> Mask:
    return (numbers < 0) | (numbers >= END)


def _dated(serials: Floats) -> Values:
    return numeric(serials, DATE).failing(_is_no_date(serials), NUM)


def _date(year: Values, month: Values, day: Values) -> Values:
    years = _integers(truncated(year.numbers))
    months = 12 * np.where(years < 1900, years + 1900, years) + _integers(floor(month.numbers)) - 1
    result = _dated(month_start(months) + floor(day.numbers) - 1)
    return result.failing((years < 0) | (years > 9999), NUM)


def _part(pick: Callable[[Ints, Ints], Ints]) -> Callable[[Values], Values]:
    def part(date: Values) -> Values:
        return numeric(pick(*month_and_day(_days(date)))).failing(_is_no_date(date.numbers), NUM)

    return part


def _months_later(date: Values, count: Values) -> Values:
    months, days = month_and_day(_days(date))
    months = months + _integers(truncated(count.numbers))
    serials = np.minimum(month_start(months) + days, month_start(months + 1)) - 1
    return _dated(serials).failing(_is_no_date(date.numbers), NUM)


def date_difference(start: Values, end: Values, unit: Values) -> Values:
    """DATEDIF. The unit is text."""
    first, last = _days(start), _days(end)
    (month, day), (last_month, last_day) = month_and_day(first), month_and_day(last)
    short = last_day < day
    months = last_month - month - short
    rules: dict[str, Callable[[], Floats | Ints]] = {
        "y": lambda: months // 12,
        "m": lambda: months,
        "d": lambda: last - first,
        "ym": lambda: months % 12,
        "md": lambda: last - (month_start(last_month - short) + day - 1),
        "yd": lambda: last - (month_start(month + months // 12 * 12) + day - 1),
    }
    result = of_kind(NUM)
    for name, rule in rules.items():
        if (asked := (unit.labels.lowered == name)[unit.codes]).any():
            result = chosen(asked, numeric(rule()), result)
    invalid = (first > last) | _is_no_date(start.numbers) | _is_no_date(end.numbers)
    return result.failing(invalid, NUM).after(start, end, unit)


DATES: dict[str, Callable[..., Values]] = {
    "DATE": _date,
    "YEAR": _part(lambda months, _days: months // 12),
    "MONTH": _part(lambda months, _days: months % 12 + 1),
    "DAY": _part(lambda _months, days: days),
    "EDATE": _months_later,
}
