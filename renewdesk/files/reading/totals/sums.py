"""Checks whether a row is the sum of others."""

import numpy as np

from renewdesk.model.arrays import Floats, Mask


class Sums:
    """Running sums of one column, without the rows already known to be totals."""

    def __init__(self, values: Floats, hidden: Mask) -> None:
        self._values = np.clip(np.nan_to_num(values), -1e100, 1e100)
        self._running = [
            np.concatenate([[0], np.cumsum(values)])
            for values in (self._values, self._values * ~hidden)
        ]
        self._dropped = 0.0
        self._all = self._values.sum()

    def drop(self, row: int) -> None:
        self._dropped += self._values[row]

    def could_be_total(self, row: int) -> bool:
        """Whether the value could be a stale or uncalculated total."""
        return bool(self._values[row] > 0.4 * (self._all - self._dropped) or not self._values[row])

    def covered(self, row: int, since: int) -> int:
        """How many rows this one is the sum of: its group, all above, or all below the first."""
        value = self._values[row]
        for running in self._running if value else ():
            choices = [
                (running[row] - self._dropped, row),
                (running[row] - running[since], row - since),
                (running[-1] - running[1], len(self._values) - 1 if row == 0 else 0),
            ]
            for total, count in choices:
                # Each amount may have been rounded to a cent, and the total to a whole unit.
                slack = 0.005 * count**0.5 + (0.5 if value % 1 == 0 and value > 100 else 0.005)
                if count and abs(total - value) <= slack + 1e-12 * abs(value):
                    return count
        return 0
