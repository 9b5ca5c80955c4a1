"""Numbers as the user's locale writes them, and as the user types them."""

from typing import Any, Literal, TypeAlias

from PySide6.QtCore import QLocale

from renewdesk.analysis.exhibits.exhibit import Cell, Figure, formatted
from renewdesk.files.reading.cells.numbers import parse_typed
from renewdesk.model.errors import InputError

# A probability is a percentage that may also be typed as a fraction.
Entry: TypeAlias = Literal["number", "whole", "percent", "probability", "text"]


def localised(text: str) -> str:
    """A number written with a point and commas, in the locale's own marks."""
    locale = QLocale()
    return text.translate({ord("."): locale.decimalPoint(), ord(","): locale.groupSeparator()})


def shown(cell: Cell) -> str:
    """A cell as text, with the locale's decimal and group separators."""
    return localised(formatted(cell)) if isinstance(cell, Figure) else cell or ""


def compact(value: float) -> str:
    """A large amount in few characters: 119.2 m."""
    for size, suffix in ((1e12, "\xa0tn"), (1e9, "\xa0bn"), (1e6, "\xa0m")):
        if abs(value) >= size:
            return localised(f"{value / size:,.{3 if abs(value) < 10 * size else 2}f}") + suffix
    return shown(Figure(value, "money"))


def entered(value: Any, entry: Entry) -> str:
    """A setting's value as the text of a field."""
    if value is None or isinstance(value, str | bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if isinstance(value, int) and entry == "whole":
        return str(value)
    if entry in ("percent", "probability"):
        return localised(f"{100 * value:.12g}") + "%"
    digits = f"{value:.12g}"
    return localised(f"{value:.12f}".rstrip("0") if "e-" in digits else digits)


def typed(text: str, entry: Entry) -> float | int | str | None:
    """A field's text as a setting. A non-number stays text, for validation to report."""
    text = text.strip()
    if not text or entry == "text":
        return text or None
    if entry == "whole" and text.isascii() and text.isdecimal():
        return int(text[:30])
    try:
        value = parse_typed(text, QLocale().decimalPoint())
    except InputError:
        return text
    if "%" not in text and (entry == "percent" or (entry == "probability" and value > 1)):
        value = float(f"{value / 100:.15g}")
    return int(value) if entry == "whole" and value.is_integer() else value
