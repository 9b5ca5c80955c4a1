"""Finds subtotals by their sums alone, whatever their labels.

One row may equal the sum of those before it by chance, especially among round premiums. So rows
count only if they share some feature, and are unlikely all to be sums by chance.
"""

from bisect import bisect_left, insort
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from renewdesk.files.reading.cells.grid import Cells
from renewdesk.model.arrays import Floats, Ints, Mask

_GIVE_UP = 500  # Rows tried since the last sum of several rows, before the search stops.
_MAX_OF_ALL = 0.8  # The share of the rows that a finding must account for.
_FEW_ROWS = 2_000  # In a longer table the sums alone are conclusive, and ids are not used.
# Significance levels: for rows distinguished by their blank cells, and for any others.
_UNLIKELY, _VERY_UNLIKELY = 1e-2, 1e-4
_SAME_PREMIUM = 0.2  # The chance that a policy pays what the one before it does.


class Subtotals(NamedTuple):
    rows: set[int]
    possible: set[int]  # Similar rows that are not their group's sum, or sums that may be chance.


def find_subtotals(
    columns: Sequence[Cells],
    words: Sequence[int],
    amounts: Floats,
    has_id: Callable[[int], bool],
    numbered: bool,
) -> Subtotals:
    """Totals may follow or head their groups.

    `words` are the positions of the columns of text. `numbered`: policies have ids of some shape.
    """
    values, places = np.clip(np.nan_to_num(amounts), -1e15, 1e15), np.arange(len(amounts))
    found = [Subtotals(set(), set())]
    for order in (slice(None), slice(None, None, -1)):
        running = _RunningSums(values[order], places[order], has_id)
        sums, several = running.sums[order], running.several[order]
        if several.any():
            found += [running.among_gapped(rows[order]) for rows in _gapped(columns, sums, several)]
            labelled = (_labelled(columns[at], sums) for at in words)
            found += [running.among(rows[order]) for rows in labelled if (rows & several).any()]
            if numbered and len(sums) <= _FEW_ROWS:
                odd = np.array([not has_id(row) for row in range(len(sums))])
                if odd.any() and odd.mean() < 0.7:
                    found.append(running.among_gapped(odd[order]))
    return max(found, key=lambda subtotals: (len(subtotals.rows), len(subtotals.possible)))


def _gapped(columns: Sequence[Cells], sums: Mask, several: Mask) -> Iterator[Mask]:
    """Sets of rows that leave the same cells blank, and of which many are sums."""
    pattern = np.zeros(len(sums), dtype=np.uint64)
    for cells in columns:
        if not cells.filled.all():
            pattern = pattern * np.uint64(3) + cells.filled
    patterns, uses = np.unique(pattern[several], return_counts=True)
    for at in np.argsort(-uses)[:3].tolist():
        same = pattern == patterns[at]
        if 3 * (same & sums).sum() >= same.sum() and same.mean() < 0.7:
            yield same


def _labelled(cells: Cells, sums: Mask) -> Mask:
    """The sums whose text no other row has, except perhaps a grand total."""
    uses = np.bincount(cells.codes)
    others = np.bincount(cells.codes[~sums], minlength=len(uses))
    return np.asarray(sums & (others <= (uses > 2))[cells.codes] & cells.filled)


class _RunningSums:
    """Running sums of the amounts, for finding totals. `places` are their rows in the table."""

    def __init__(self, values: Floats, places: Ints, has_id: Callable[[int], bool]) -> None:
        self._values, self._places, self._has_id = values, places, has_id
        self._running = np.concatenate([[0], np.cumsum(values)])
        self._counts = np.concatenate([[0], np.cumsum(values != 0)])
        typical = float(np.median(np.abs(values[values != 0]))) if values.any() else 1.0
        # A total may be rounded to a whole unit, and each amount to a cent.
        whole = (values % 1 == 0) & (np.abs(values) > 100)
        self._slack = np.where(whole, 0.5, 0.005) + 1e-13 * np.abs(self._running).max()
        starts, sought = np.sort(self._running), self._running[:-1] - values
        slack = self._slack + 0.01 * np.sqrt(np.abs(values) / typical)
        nearest = starts.take(np.searchsorted(starts, sought - slack), mode="clip")
        self.sums: Mask = (np.abs(nearest - sought) <= slack) & (values != 0)
        self.several: Mask = self.sums & (values != np.roll(values, 1))
        # The probability that a row is a sum by chance: higher for rounder amounts.
        step = _roundness(values)
        self._chance = np.minimum(np.maximum(2 * slack, step) / typical, 1)

    def among(self, alike: Mask) -> Subtotals:
        sizes = self._sizes(np.flatnonzero(alike))
        several = [row for row, size in sizes.items() if size > 1]
        # These rows were picked for being sums, so each had a few tries.
        chance = np.prod(np.minimum(3 * self._chance[several], 1))
        rows = self._in_table(list(sizes))
        if len(several) > 1 and chance < _VERY_UNLIKELY:
            return Subtotals(rows, set())
        return Subtotals(
            set(), rows if len(sizes) > 1 and several and chance < _UNLIKELY else set()
        )

    def among_gapped(self, alike: Mask) -> Subtotals:
        rows = np.flatnonzero(alike)
        sizes = self._sizes(rows)
        if not sizes and self.sums[rows].mean() >= _MAX_OF_ALL:
            # Not every policy need be in a group, if the sums are very unlikely by chance.
            several = rows[self.several[rows]]
            if len(several) > 1 and np.prod(self._chance[several]) < _VERY_UNLIKELY:
                sums = rows[self.sums[rows]].tolist()
                sizes = {row: 2 for row in sums if not self._has_id(int(self._places[row]))}
        if len(sizes) < 2:
            return Subtotals(set(), set())
        others = [row for row in rows.tolist() if row not in sizes]
        if 2 * len(others) > len(sizes):
            return self.among(alike)
        chances = [
            self._chance[row] if size > 1 else max(self._chance[row], _SAME_PREMIUM)
            for row, size in sizes.items()
        ]
        if np.prod(chances) >= (_VERY_UNLIKELY if others else _UNLIKELY):
            return Subtotals(set(), set())
        stale = {row for row in self._in_table(others) if not self._has_id(row)}
        return Subtotals(self._in_table(list(sizes)), stale)

    def _in_table(self, rows: list[int]) -> set[int]:
        return set(self._places[rows].tolist())

    def _sizes(self, rows: Ints) -> dict[int, int]:
        """The totals among and directly after these rows, each with the size of its group.

        There are none unless their groups hold most of the table.
        """
        values, running = self._values, self._running
        # Where a group may start: the sum of the policies before it, and their number.
        starts = sorted([(0.0, 0), (float(values[0]), 1)])
        sizes: dict[int, int] = {}
        dropped, tried, reached = 0.0, 0, 1
        for first in rows.tolist():
            row = first
            while row < len(values) and row not in sizes and tried < _GIVE_UP:
                tried += 1
                here = float(running[row]) - dropped, int(self._counts[row]) - len(sizes)
                size = self._group_size(row, here, starts)
                # A total over earlier groups comes directly after the last of them.
                nested = bool(sizes) and here[1] - size < reached
                previous = sizes.get(row - 1, size)
                wider = size > max(previous if row - 2 in sizes else previous - 1, 1)
                fits = wider and row - 1 in sizes if nested else size > 0
                if not fits or self._has_id(int(self._places[row])):
                    if row == first and sizes:  # A stale total still ends its group.
                        insort(starts, (here[0] + float(values[row]), here[1] + 1))
                    break
                sizes[row] = size
                if size > 1:
                    tried = 0
                dropped, reached, row = dropped + float(values[row]), here[1], row + 1
                insort(starts, here)
            if tried >= _GIVE_UP:
                break
        if not sizes or reached < _MAX_OF_ALL * (self._counts[-1] - len(sizes) - 1):
            return {}
        grand = abs(running[-1] - dropped - 2 * values[0]) <= self._slack[0] + 0.005 * reached**0.5
        if grand and not self._has_id(int(self._places[0])):
            sizes[0] = reached  # At the other end of the table.
        return sizes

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


def _roundness(values: Floats) -> float:
    """The largest unit of which most of the amounts are multiples."""
    cents = np.rint(100 * np.abs(values[values != 0][:2_000])).astype(np.int64)
    if not cents.size:
        return 0.0
    return float(np.median(np.gcd(np.gcd(cents, np.roll(cents, 2)), np.roll(cents, 5)))) / 100
