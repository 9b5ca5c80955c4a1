"""Totals over the rows that share a key and lie within bounds, for many queries at once.

Rows are sorted by key and by the first bounded column, so that a query is a run of rows. The run
is split into blocks of 1, 2, 4, ... rows, as in a segment tree. For a further bounded column, the
blocks become the keys of another search, as in a range tree. With d such columns, the work grows
as n logᵈ n. No total is a difference of two others, so none loses precision.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from renewdesk.formulas.columns.joins.keys import Keys
from renewdesk.model.arrays import Floats, Ints, Rows
from renewdesk.model.errors import Fault, InputError

# Rows sorted and searched for one function: enough for two bounded columns of the largest table.
MAX_WORK = 200_000_000
_OVERHEAD = 5_000  # What one search costs, however small, in the same unit.


class Bounds(NamedTuple):
    """A query takes the rows with low <= rank < high; or, if `outside`, all the others."""

    ranks: Ints
    low: Ints
    high: Ints
    limit: int  # No rank reaches it, and no bound exceeds it.
    outside: bool = False

    def of(self, rows: Rows, queries: Rows) -> "Bounds":
        return self._replace(ranks=self.ranks[rows], low=self.low[queries], high=self.high[queries])


class Total(NamedTuple):
    """A number for each row, and how to combine them."""

    rule: np.ufunc
    neutral: float
    numbers: Floats


class Found(NamedTuple):
    totals: list[Floats]  # For each query.
    uses: Ints  # For each row, the number of queries that take it.


def _blocks(start: Ints, stop: Ints) -> Iterator[tuple[int, Ints, Ints]]:
    """Splits runs. Yields a level, some runs, and for each a block of 2^level rows within it."""
    runs, level = np.flatnonzero(start < stop), 0
    start, stop = start[runs], stop[runs]
    while runs.size:
        left, right = start & 1 == 1, stop & 1 == 1
        yield level, np.append(runs[left], runs[right]), np.append(start[left], stop[right] - 1)
        start, stop, level = (start + 1) >> 1, stop >> 1, level + 1
        rest = start < stop
        runs, start, stop = runs[rest], start[rest], stop[rest]


def _places(ordered: Ints, wanted: Ints) -> Ints:
    order, places = np.argsort(wanted), np.empty(len(wanted), dtype=np.intp)
    places[order] = np.searchsorted(ordered, wanted[order])  # In order, it stays in the cache.
    return places


class Search:
    def __init__(self, tick: Callable[[], None]) -> None:
        self.tick, self.work = tick, 0

    def run(self, keys: Keys, bounds: Sequence[Bounds], totals: Sequence[Total]) -> Found:
        """`keys.own` are the queries' keys, and `keys.other` the rows'."""
        self._spend(len(keys.own) + len(keys.other))
        if not bounds:
            by_key = [np.full(keys.limit, total.neutral) for total in totals]
            for total, result in zip(totals, by_key, strict=True):
                total.rule.at(result, keys.other, total.numbers)
            uses = np.bincount(keys.own, minlength=keys.limit)[keys.other]
            return Found([result[keys.own] for result in by_key], uses)
        first, width = bounds[0], bounds[0].limit + 1
        places = keys.other.astype(np.int64) * width + first.ranks
        order, base = np.argsort(places), keys.own.astype(np.int64) * width
        places = places[order]
        start, stop = _places(places, base + first.low), _places(places, base + first.high)
        runs = [(start, np.maximum(start, stop))]
        if first.outside:
            runs = [(_places(places, base), start), (stop, _places(places, base + first.limit))]
        ordered = [total._replace(numbers=total.numbers[order]) for total in totals]
        found = Found(
            [np.full(len(keys.own), total.neutral) for total in totals],
            np.zeros(len(order), dtype=np.intp),
        )
        for run in runs:
            if bounds[1:]:
                self._search_blocks(run, order, bounds[1:], ordered, found)
            else:
                self._total_blocks(run, order, ordered, found)
        return found

    def _spend(self, work: int) -> None:
        self.tick()
        self.work += work + _OVERHEAD
        if self.work > MAX_WORK:
            message = "The criteria compare too many columns, row by row, for tables of this size."
            fix = "Add a criterion that must be equal, such as the policy's id, or compare fewer."
            raise InputError(Fault(message, fix))

    def _total_blocks(
        self, run: tuple[Ints, Ints], order: Ints, totals: Sequence[Total], found: Found
    ) -> None:
        starts, stops = (np.bincount(ends, minlength=len(order) + 1) for ends in run)
        found.uses[order] += np.cumsum(starts - stops)[:-1]
        levels = [total.numbers for total in totals]
        for _, queries, blocks in _blocks(*run):
            for at, (total, level) in enumerate(zip(totals, levels, strict=True)):
                total.rule.at(found.totals[at], queries, level[blocks])
                levels[at] = total.rule(level[:-1:2], level[1::2])

    def _search_blocks(
        self,
        run: tuple[Ints, Ints],
        order: Ints,
        bounds: Sequence[Bounds],
        totals: Sequence[Total],
        found: Found,
    ) -> None:
        for level, queries, blocks in _blocks(*run):
            if not queries.size:
                continue
            is_asked = np.zeros((len(order) >> level) + 1, dtype=bool)
            is_asked[blocks] = True
            rows = np.flatnonzero(is_asked[np.arange(len(order)) >> level])
            inner = self.run(
                Keys(blocks, rows >> level, len(is_asked)),
                [each.of(order[rows], queries) for each in bounds],
                [total._replace(numbers=total.numbers[rows]) for total in totals],
            )
            found.uses[order[rows]] += inner.uses
            for total, result, part in zip(totals, found.totals, inner.totals, strict=True):
                total.rule.at(result, queries, part)
