"""A misplaced band edge: the policies next to it are priced as in the band beyond it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from renewdesk.analysis.handoff.rating import Rating, rating_on
from renewdesk.analysis.reconciling.engine import Engine, Evidence, Hypothesis, of_cover
from renewdesk.analysis.reconciling.levels import multiplied
from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.tables.table import Column, number_text
from renewdesk.scenario.covers import qualified
from renewdesk.scenario.sections.portfolio import Band

_JUST = 1e-6  # Relative. Below an edge by more than a rounding error.


class _Strip(NamedTuple):
    """The policies of one band, up to some distance from an edge."""

    gain: float
    rows: Mask
    code: int
    edge: float


@dataclass(frozen=True, eq=False)
class _Slip:
    """Into the next band up or down, in one cover or everywhere."""

    evidence: Evidence
    column: Column
    band: Band
    step: int
    cover: str | None = None

    @property
    def numbers(self) -> Floats:
        return self.evidence.priced.problem.table.column(self.band.column).numbers

    def moved(self, rows: Mask | bool = True) -> Column:
        codes, last = self.column.levels.codes, len(self.band.edges)
        beyond = np.clip(codes + self.step, 0, last)
        return replace(self.column, codes=np.where(rows & (codes <= last), beyond, codes))

    def rated(self, rating: Rating, *changed: Column) -> Rating:
        priced, by_name = self.evidence.priced, {column.name: column for column in changed}
        table = priced.problem.table
        table = replace(table, columns=tuple(by_name.get(c.name, c) for c in table.columns))
        shifted = rating_on(priced, table, rating.altered)
        if self.cover is None:
            return shifted
        own = {rated.part.cover: rated for rated in rating.parts}
        own |= {new.part.cover: new for new in shifted.parts if new.part.cover == self.cover}
        return rating_on(priced, rating.table, lambda rated: own[rated.part.cover])

    def premiums(self, *changed: Column) -> Iterator[Floats]:
        """With these columns in both tariffs, then in the new one only."""
        engine = self.evidence.engine
        if (rating := engine.rating) is None:
            return
        shifted = self.rated(rating, *changed)
        capping = shifted.capping if engine.capping is rating.capping else engine.capping
        for source in (shifted, rating):
            pairs = zip(source.parts, shifted.parts, strict=True)
            with np.errstate(all="ignore"):
                amounts = (own.among_all(own.deviation * b.form.tariff(b.new)) for own, b in pairs)
                ratio = sum(amounts, rating.rest) / rating.uncapped
            yield replace(engine, scale=engine.scale * ratio, capping=capping).premium

    def best_strip(self, premium: Floats) -> _Strip | None:
        codes, edges = self.column.levels.codes, self.band.edges
        gains, found = self.evidence.gains(premium), []
        for code in np.unique(codes[gains > 0]).tolist():
            if code <= len(edges) and 0 <= code + self.step <= len(edges):
                edge, rows = edges[min(code, code + self.step)], np.flatnonzero(codes == code)
                gain, near = _nearest(gains[rows], np.abs(self.numbers[rows] - edge), rows)
                found.append(_Strip(gain, np.isin(np.arange(len(codes)), near), code, edge))
        return max(found, key=lambda strip: strip.gain, default=None)

    def hypothesis(self, strip: _Strip, engine: Engine, fewest: int) -> Hypothesis:
        values, labels = self.numbers[strip.rows], self.column.labels
        low, high, place = (number_text(float(v)) for v in (values.min(), values.max(), strip.edge))
        span = f"of exactly {low}" if low == high else f"from {low} to {high}"
        text = (
            f"The band edge at {place} seems misplaced{of_cover(self.cover)}: the policies with "
            f"{self.band.column} {span} are priced as if in '{labels[strip.code + self.step]}'. "
            "An edge belongs to the band that starts at it."
        )
        name = qualified(self.cover, self.column.name)
        return Hypothesis("band_edge", name, labels[strip.code], text, engine, fewest)


def _nearest(gains: Floats, distance: Floats, rows: Ints) -> tuple[float, Ints]:
    """The policies up to the distance from the edge that gains most, and that gain."""
    values, which = np.unique(distance, return_inverse=True)
    totals = np.cumsum(np.bincount(which, gains, len(values)))
    best = int(np.argmax(totals))
    return float(totals[best]), rows[which <= best]


def _in_ageing_too(slip: _Slip, strip: _Strip) -> Iterator[Hypothesis]:
    """Last year's numbers are cut at the same wrong edge."""
    engine, table = slip.evidence.engine, slip.evidence.priced.problem.table
    parts = engine.rating.parts if engine.rating else ()
    sources = (own.previous.get(slip.column.name) for own in parts)
    values, rows, changed = slip.numbers[strip.rows], strip.rows.copy(), []
    low, high = min(values.min(), strip.edge), max(values.max(), strip.edge)
    beyond = strip.edge if slip.step > 0 else strip.edge - _JUST * max(abs(strip.edge), 1)
    for then in map(table.column, {own.column for own in sources if own and own.band}):
        inside = (then.numbers >= low) & (then.numbers <= high)
        changed.append(replace(then, numbers=np.where(inside, beyond, then.numbers)))
        rows |= inside
    for premium in slip.premiums(slip.moved(strip.rows), *changed) if changed else ():
        yield slip.hypothesis(strip, engine.pinned(rows, premium), 1)


def _places(slip: _Slip) -> list[str | None]:
    """The covers that the band moves, and None for all together. The simplest comes first."""
    if (rating := slip.evidence.engine.rating) is None or not rating.covers:
        return [None]
    covers = [
        own.part.cover
        for own, other in zip(rating.parts, slip.rated(rating, slip.moved()).parts, strict=True)
        if not np.array_equal(own.form.tariff(own.new), other.form.tariff(other.new))
    ]
    return [None, *covers] if covers[1:] else [*covers, None]


def misplaced_edges(evidence: Evidence) -> Iterator[Hypothesis]:
    priced, engine = evidence.priced, evidence.engine
    for name, band in priced.scenario.bands.items():
        column = priced.problem.table.column(name)
        either_way = (_Slip(evidence, column, band, step) for step in (-1, 1))
        slips = [replace(slip, cover=cover) for slip in either_way for cover in _places(slip)]
        for slip in slips:
            for premium in slip.premiums(slip.moved()):
                if strip := slip.best_strip(premium):
                    yield slip.hypothesis(strip, engine.pinned(strip.rows, premium), 1)
                    yield from _in_ageing_too(slip, strip)
        # Without the engine's own arithmetic, a strip still shows as one ratio beside an edge.
        for slip in slips:
            portion = None if slip.cover is None else evidence.covers[slip.cover]
            for found in multiplied(evidence, column.levels, portion):
                if strip := slip.best_strip(found.premium):
                    yield slip.hypothesis(strip, engine.pinned(strip.rows, found.premium), 2)
