"""A value for every row. As in Excel, each cell has a type of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from renewdesk.formulas.columns.cells.labels import Labels
from renewdesk.model.arrays import Floats, Ints, Mask

_Array = TypeVar("_Array", bound=NDArray[Any])

# Each kind of cell is one bit, so that a set of kinds is a mask.
NUMBER, DATE, LOGICAL, BLANK, TEXT = 1, 2, 4, 8, 16
# A file's text that also reads as a number (007) or as a date (31.01.2027). It serves as either.
CODE, WRITTEN_DATE = 32, 64
DIV0, VALUE, NA, NUM, REF, NAME = (128 << at for at in range(6))
ERROR_TEXTS = {
    DIV0: "#DIV/0!",
    VALUE: "#VALUE!",
    NA: "#N/A",
    NUM: "#NUM!",
    REF: "#REF!",
    NAME: "#NAME?",
}
ERROR = sum(ERROR_TEXTS)
DATED = DATE | WRITTEN_DATE
NUMERIC = NUMBER | CODE | DATED
WRITTEN = TEXT | CODE | WRITTEN_DATE


def kinds_of(kind: int) -> Ints:
    return np.array([kind], dtype=np.uint16)


def either(test: Mask, kind: int | Ints, otherwise: int | Ints) -> Ints:
    """As `np.where`, for kinds."""
    first, second = (kinds_of(k) if isinstance(k, int) else k for k in (kind, otherwise))
    if not test.any():
        return second
    return first if test.all() else np.where(test, first, second)


def gathered(array: _Array, rows: Ints) -> _Array:
    return array if len(array) == 1 else array[rows]  # type: ignore[return-value]


@dataclass(frozen=True, eq=False)
class Values:
    """Each array has an element for every row, or a single one for all of them."""

    kinds: Ints
    # Always finite. 1 or 0 for a logical value, and 0 for a blank.
    numbers: Floats = field(default_factory=lambda: np.zeros(1))
    codes: Ints = field(default_factory=lambda: np.zeros(1, dtype=np.intp))  # Of `WRITTEN` cells.
    labels: Labels = field(default_factory=lambda: Labels(("",)))
    doubt: str = ""  # Why its text cannot be read as numbers or dates.

    @cached_property
    def present(self) -> int:
        return int(np.bitwise_or.reduce(self.kinds))

    def has(self, kinds: int) -> bool:
        return bool(self.present & kinds)

    def only(self, kinds: int) -> bool:
        return not self.present & ~kinds

    def are(self, kinds: int) -> Mask:
        if not self.has(kinds) or self.only(kinds):
            return np.array([self.has(kinds)])
        return np.asarray(self.kinds & kinds != 0)

    def take(self, rows: Ints) -> "Values":
        kinds, codes = gathered(self.kinds, rows), gathered(self.codes, rows)
        return replace(self, kinds=kinds, numbers=gathered(self.numbers, rows), codes=codes)

    def failing(self, where: Mask, error: int | Ints) -> "Values":
        return replace(self, kinds=either(where, error, self.kinds)) if where.any() else self

    def after(self, *arguments: "Values") -> "Values":
        """With the first error of these arguments, in each row that has one."""
        result = self
        for argument in reversed(arguments):
            result = result.failing(argument.are(ERROR), argument.kinds)
        return result


def of_kind(kind: int) -> Values:
    return Values(kinds_of(kind))


def numeric(numbers: Floats | Ints, kinds: int | Ints = NUMBER) -> Values:
    """#NUM! where a number is not finite."""
    kinds = kinds_of(kinds) if isinstance(kinds, int) else kinds
    floats, finite = np.asarray(numbers, dtype=np.float64), np.isfinite(numbers)
    if finite.all():
        return Values(kinds, floats)
    return Values(either(finite, kinds, NUM), np.where(finite, floats, 0.0))


def logical(holds: Mask) -> Values:
    return Values(kinds_of(LOGICAL), holds.astype(np.float64))


def textual(codes: Ints, texts: Sequence[str]) -> Values:
    return Values(kinds_of(TEXT), codes=codes, labels=Labels(texts))


def chosen(test: Mask, first: Values, second: Values) -> Values:
    """`first` where the test holds, and `second` elsewhere."""
    if test.all() or not test.any():
        return first if test.all() else second
    same = len(first.kinds) == len(second.kinds) == 1 and first.present == second.present
    kinds = first.kinds if same else np.where(test, first.kinds, second.kinds)
    numbers = first.numbers
    if (first.present | second.present) & (NUMERIC | LOGICAL):
        numbers = np.where(test, first.numbers, second.numbers)
    codes, labels = first.codes, first.labels
    if not first.has(WRITTEN):
        codes, labels = second.codes, second.labels
    elif second.has(WRITTEN) and second.labels is labels:
        codes = np.where(test, codes, second.codes)
    elif second.has(WRITTEN):
        codes = np.where(test, codes, second.codes + len(labels))
        labels = Labels((*labels.texts, *second.labels.texts))
    return Values(kinds, numbers, codes, labels, first.doubt or second.doubt)
