"""The rows that part of a formula is calculated for, and what was assumed in them."""

from dataclasses import dataclass, field, replace

import numpy as np

from renewdesk.model.arrays import Ints, Mask

# Each completes "The formula for 'X' ...", and is followed by the rows.
BLANK_AS_ZERO = "counts a blank as zero"
BLANK_AS_FALSE = "counts a blank as FALSE"
TEXT_SKIPPED = "skips text or a logical value where it needs a number, as Excel does,"
UNLIKE_TYPES = "compares values of different types, such as text and a number,"
ERROR_SKIPPED = "cannot match a key that is an error"


@dataclass(frozen=True, eq=False)
class Scope:
    table: str
    rows: Ints  # Each row's number in its sheet.
    # False where an IF takes another branch, so that what is assumed there does not matter.
    active: Mask = field(default_factory=lambda: np.ones(1, dtype=bool))
    assumed: dict[str, Mask] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return len(self.rows)

    def within(self, rows: Mask) -> "Scope":
        return replace(self, active=self.active & rows)

    def note(self, what: str, rows: Mask) -> None:
        if rows.any() and (rows := rows & self.active).any():
            self.assumed[what] = self.full(rows | self.assumed.get(what, False))

    def full(self, mask: Mask) -> Mask:
        return np.broadcast_to(mask, self.size)
