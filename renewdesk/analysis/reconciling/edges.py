"""A misplaced band edge: the policies next to it are priced as in the band beyond it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from renewdesk.analysis.handoff.rating import rating_on
from renewdesk.analysis.reconciling.engine import Evidence, Hypothesis
from renewdesk.analysis.reconciling.levels import multiplied
from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.tables.table import Column, number_text
from renewdesk.scenario.sections.portfolio import Band


def _one_band_on(evidence: Evidence, column: Column, band: Band, step: int) -> Iterator[Floats]:
    """Premiums with every policy one band up or down: in both tariffs, then in the new one only."""
    engine, table, codes = evidence.engine, evidence.priced.problem.table, column.levels.codes
    if (rating := engine.rating) is None:
        return
    last = len(band.edges)
    moved = replace(column, codes=np.where(codes > last, codes, np.clip(codes + step, 0, last)))
    columns = tuple(moved if other is column else other for other in table.columns)
    shifted = rating_on(evidence.priced, replace(table, columns=columns), rating.altered)
    capping = shifted.capping if engine.capping is rating.capping else engine.capping
    for source in (shifted, rating):
        pairs = zip(source.parts, shifted.parts, strict=True)
        with np.errstate(all="ignore"):
            amounts = (own.among_all(own.deviation * b.form.tariff(b.new)) for own, b in pairs)
            ratio = sum(amounts, rating.rest) / rating.uncapped
        yield replace(engine, scale=engine.scale * ratio, capping=capping).premium


def _strip(gains: Floats, distance: Floats, rows: Ints) -> tuple[float, Ints]:
    """The policies up to the distance from the edge that gains most, and that gain."""
    values, which = np.unique(distance, return_inverse=True)
    totals = np.cumsum(np.bincount(which, gains, len(values)))
    best = int(np.argmax(totals))
    return float(totals[best]), rows[which <= best]


def _text(band: Band, values: Floats, edge: float, other: str) -> str:
    low, high, place = (number_text(float(v)) for v in (values.min(), values.max(), edge))
    span = f"of exactly {low}" if low == high else f"from {low} to {high}"
    return (
        f"The band edge at {place} seems misplaced: the policies with {band.column} {span} are "
        f"priced as if in '{other}'. An edge belongs to the band that starts at it."
    )


def _best_edge(
    evidence: Evidence, column: Column, band: Band, step: int, premium: Floats, fewest: int
) -> Iterator[Hypothesis]:
    numbers, codes = evidence.priced.problem.table.column(band.column).numbers, column.levels.codes
    gains, found = evidence.gains(premium), []
    for code in np.unique(codes[gains > 0]).tolist():
        if code <= len(band.edges) and 0 <= code + step <= len(band.edges):
            edge, rows = band.edges[min(code, code + step)], np.flatnonzero(codes == code)
            found.append((*_strip(gains[rows], np.abs(numbers[rows] - edge), rows), code, edge))
    if found:
        _, strip, code, edge = max(found, key=lambda strip: strip[0])
        text = _text(band, numbers[strip], edge, column.labels[code + step])
        engine = evidence.engine.pinned(np.isin(np.arange(len(codes)), strip), premium)
        yield Hypothesis("band_edge", column.name, column.labels[code], text, engine, fewest)


def misplaced_edges(evidence: Evidence) -> Iterator[Hypothesis]:
    priced = evidence.priced
    for name, band in priced.scenario.bands.items():
        column = priced.problem.table.column(name)
        for step in (-1, 1):
            for premium in _one_band_on(evidence, column, band, step):
                yield from _best_edge(evidence, column, band, step, premium, 1)
        # Without the engine's own arithmetic, a strip still shows as one ratio beside an edge.
        for found in multiplied(evidence, column.levels):
            for step in (-1, 1):
                yield from _best_edge(evidence, column, band, step, found.premium, 2)
