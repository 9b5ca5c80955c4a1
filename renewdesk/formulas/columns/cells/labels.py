"""A column's distinct texts. Work on text is done once for each, and not for each row."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from renewdesk.formulas.columns.cells.serials import read_dates
from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.tables.dates import AmbiguousDates

Strings: TypeAlias = NDArray[Any]

_NUMBER = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*+|\.[0-9]+)(?:[eE][-+]?[0-9]+)?) ?(%?)")
_FIXED_WIDTH = 20  # Excel writes a longer number with an exponent.


class Labels:
    """Texts, of which some may repeat or be unused."""

    def __init__(self, texts: Sequence[str]) -> None:
        self.texts = texts or ("",)

    def __len__(self) -> int:
        return len(self.texts)

    @cached_property
    def joined(self) -> str:
        """One line for each, to search them all at once."""
        return "\n".join(self.texts)

    @cached_property
    def lengths(self) -> Ints:
        return np.fromiter(map(len, self.texts), np.intp, len(self))

    @cached_property
    def lowered(self) -> Strings:
        return np.array(list(map(str.lower, self.texts)), dtype=object)

    @cached_property
    def sort_keys(self) -> Strings:
        """Without case. An accent only breaks ties."""
        if self.joined.isascii():
            return self.lowered
        return np.array(list(map(_sort_key, self.lowered)), dtype=object)

    @cached_property
    def dates(self) -> Floats:
        """NaN for a text that is not a date, or whose day and month could be swapped."""
        try:
            return read_dates(self.texts)
        except AmbiguousDates:
            return np.array([_date(text) for text in self.texts])

    @cached_property
    def numbers(self) -> Floats:
        """What arithmetic makes of each: a number, a date's serial number, or NaN."""
        numbers = np.array([read_number(text) for text in self.texts])
        return (
            np.where(np.isnan(numbers), self.dates, numbers) if np.isnan(numbers).any() else numbers
        )


def _sort_key(text: str) -> str:
    letters = unicodedata.normalize("NFD", text)
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return text if plain == text else f"{plain}\0{text}"


def _date(text: str) -> float:
    try:
        return float(read_dates([text])[0])
    except AmbiguousDates:
        return np.nan


def read_number(text: str) -> float:
    """Such as -1.5, 2e3 or 15%; else NaN. A comma could mean two things, so it is not read."""
    found = _NUMBER.fullmatch(text.strip()) if len(text) < 400 else None
    number = float(found[1]) / (100 if found[2] else 1) if found else np.nan
    return number if abs(number) < np.inf else np.nan


def general_text(number: float) -> str:
    """A number as Excel's & writes it, to 15 significant digits."""
    text = f"{number + 0.0:.15G}"
    if "E" not in text:
        return text
    fixed = np.format_float_positional(float(text), trim="-")
    return fixed if len(fixed.lstrip("-")) <= _FIXED_WIDTH else text
