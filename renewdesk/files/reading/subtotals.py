"""Finds subtotals by their sums alone, whatever they are called.

One row that equals the sum of those before it may be chance. Rows that are alike in some way, and
that cut the whole table into groups of which each is the sum, are not.
"""

from bisect import bisect_left, insort
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from renewdesk.files.reading.grid import Cells
from renewdesk.model.arrays import Floats, Ints, Mask

_GIVE_UP = 500  # Rows tried since the last sum of several.
_GROUPED = 0.8  # The share of the policies that must belong to a group.


class Subtotals(NamedTuple):
    rows: set[int]
    stale: set[int]  # Like them, but not the sum of their group.


def find_subtotals(
    columns: Sequence[Cells], words: Sequence[int], amounts: Floats, has_id: Callable[[int], bool]
) -> Subtotals:
    """`words` are the positions of the columns of text. Totals may follow or head their groups."""
    values, places = np.clip(np.nan_to_num(amounts), -1e100, 1e100), np.arange(len(amounts))
    found = Subtotals(set(), set())
    for order in (slice(None), slice(None, None, -1)):
        walk = _Walk(values[order], places[order], has_id)
        if walk.several.sum() < 2:
            continue
        for alike, have_gaps in _alike(columns, words, walk.sums[order], walk.several[order]):
            rows = np.flatnonzero(alike[order])
            totals, evidence = walk.totals(rows)
            if evidence >= (2 if have_gaps else 3) and len(totals) > len(found.rows):
                others = {row for row in places[order][rows].tolist() if not has_id(row)} - totals
                few = have_gaps and 2 * len(others) <= len(totals)
                found = Subtotals(totals, others if few else set())
    return found


def _alike(
    columns: Sequence[Cells], words: Sequence[int], sums: Mask, several: Mask
) -> Iterator[tuple[Mask, bool]]:
    """Sets of rows that could be the subtotals, and whether it is their gaps that tell them."""
    gapped = [cells.filled for cells in columns if not cells.filled.all()]
    if gapped:
        pattern = np.zeros(len(sums), dtype=np.uint64)
        for filled in gapped:
            pattern = pattern * np.uint64(3) + filled
        patterns, uses = np.unique(pattern[several], return_counts=True)
        for at in np.argsort(-uses)[:3].tolist():
            same = pattern == patterns[at]
            if uses[at] >= 2 and 2 * (same & sums).sum() >= same.sum() and not same.all():
                yield same, True
    for at in words:
        codes = columns[at].codes
        in_policies = np.bincount(codes[~sums], minlength=codes.max() + 1)
        # The last of the rows that say "Total" may be a grand total.
        own = sums & (in_policies <= (np.bincount(codes) > 2))[codes] & columns[at].filled
        if (own & several).sum() >= 2:
            yield own, False


class _Walk:
    """Goes down the amounts. `places` are their rows in the table."""

    def __init__(self, values: Floats, places: Ints, has_id: Callable[[int], bool]) -> None:
        self._values, self._places, self._has_id = values, places, has_id
        self._running = np.concatenate([[0], np.cumsum(values)])
        self._counts = np.concatenate([[0], np.cumsum(values != 0)])
        # A total may be rounded to a whole unit, and each amount to a cent.
        whole = (values % 1 == 0) & (np.abs(values) > 100)
        self._slack = np.where(whole, 0.5, 0.005) + 1e-11 * np.abs(self._running).max()
        starts, sought = np.sort(self._running), self._running[:-1] - values
        slack = self._slack + 0.005 * np.sqrt(np.abs(values) / (np.abs(values).mean() or 1) * 4)
        nearest = starts.take(np.searchsorted(starts, sought - slack), mode="clip")
        self.sums: Mask = (np.abs(nearest - sought) <= slack) & (values != 0)
        self.several: Mask = self.sums & (values != np.roll(values, 1))

    def totals(self, rows: Ints) -> tuple[set[int], int]:
        """The totals among and directly after these rows, and how hard that is to put to chance."""
        values, running = self._values, self._running
        # Where a group may start: the sum of the policies before it, and their number.
        starts = sorted([(0.0, 0), (float(values[0]), 1)])
        totals: set[int] = set()
        dropped, tried, groups, evidence, reached = 0.0, 0, 0, 0, 0
        for first in rows.tolist():
            row = first
            while row < len(values) and row not in totals and tried < _GIVE_UP:
                tried += 1
                here = float(running[row]) - dropped, int(self._counts[row]) - len(totals)
                size = self._group_size(row, here, starts)
                if not size or (row > first and size == 1) or self._has_id(int(self._places[row])):
                    if row == first and groups:  # A stale total still ends its group.
                        insort(starts, (here[0] + float(values[row]), here[1] + 1))
                    break
                if size > 1 and here[1] > reached:
                    tried, groups, evidence = 0, groups + 1, evidence + size - 1
                totals.add(row)
                dropped, reached, row = dropped + float(values[row]), here[1], row + 1
                insort(starts, here)
            if tried >= _GIVE_UP:
                break
        if groups < 2 or reached < _GROUPED * (self._counts[-1] - len(totals) - 1):
            return set(), 0
        if abs(running[-1] - dropped - 2 * values[0]) <= self._slack[0] + 0.005 * reached**0.5:
            totals.add(0)  # A grand total at the other end.
        return set(self._places[sorted(totals)].tolist()), evidence

    def _group_size(
        self, row: int, here: tuple[float, int], starts: list[tuple[float, int]]
    ) -> int:
        sought = here[0] - self._values[row]
        at = bisect_left(starts, (sought, 0))
        for before, count in starts[max(at - 1, 0) : at + 1] if self._values[row] else ():
            size = here[1] - count
            if size > 0 and abs(before - sought) <= self._slack[row] + 0.005 * size**0.5:
                return size
        return 0
