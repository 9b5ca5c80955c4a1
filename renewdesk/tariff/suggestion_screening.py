"""Ranks the tables that could be added to a tariff by how much of its residual each explains.

The residual is that of the plain regression on the individual premiums. The ranking is only a
screen, not an estimate of the gain.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import combinations

import numpy as np

from renewdesk.data.band_edges import has_many_values, quantile_edges, round_edges
from renewdesk.model.arrays import Floats, Ints, sum_by
from renewdesk.model.precision import band_codes
from renewdesk.model.tables.table import Column, Table, find_entry
from renewdesk.scenario.covers import qualified, tariffs_of
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.tariff import MAX_COEFFICIENTS, TariffSettings
from renewdesk.tariff.fit.fitting import TariffFit
from renewdesk.tariff.numerics.premium_bounds import log_premium

_MAX_LEVELS = 60  # Of a new factor.
_MAX_CELLS = 200  # Of an interaction.


class Kind(Enum):
    FACTOR = auto()
    BANDS = auto()
    FINER = auto()
    INTERACTION = auto()


@dataclass(frozen=True, eq=False)
class Candidate:
    kind: Kind
    names: tuple[str, ...]  # The column or band; two for an interaction.
    codes: Ints
    edges: tuple[float, ...] = ()
    cover: int | None = None  # The position of the cover that gains the table.


def _unused(column: Column) -> Candidate | None:
    if column.faults or column.doubt or column.kind == "date":
        return None
    numbers = column.numbers
    if column.kind == "number" and has_many_values(numbers):
        if not np.isfinite(numbers).all():
            return None
        edges = quantile_edges(numbers)
        return Candidate(Kind.BANDS, (column.name,), band_codes(edges, numbers), edges)
    if len(column.labels) > 20 * _MAX_LEVELS:
        return None
    levels = column.levels
    few = len(levels.labels) <= min(_MAX_LEVELS, len(numbers) // 2)
    return Candidate(Kind.FACTOR, (column.name,), levels.codes) if few else None


def _finer(name: str, numbers: Floats, edges: list[float]) -> Candidate | None:
    known = numbers[np.isfinite(numbers)]
    band = band_codes(edges, known)
    middles = np.array([np.median(known[band == at]) for at in np.unique(band)])
    finer = round_edges(known, middles, edges)
    codes = band_codes(finer, numbers) + np.isnan(numbers)
    return (
        Candidate(Kind.FINER, (name,), codes, finer)
        if len(edges) < len(finer) <= _MAX_LEVELS
        else None
    )


def source_column(scenario: Scenario, table: Table, name: str) -> str:
    """The portfolio's own column behind a column or a band."""
    band = find_entry(name, scenario.bands)
    return table.column(name if band is None else band.column).name


def _candidates(
    fit: TariffFit, barred: Collection[str], cover: str | None, settings: TariffSettings
) -> Iterator[Candidate | None]:
    table, scenario, start = fit.problem.table, fit.problem.scenario, qualified(cover, "")
    blocks = [
        replace(block, name=block.name.removeprefix(start))
        for block in fit.tariff.form.blocks
        if block.name.startswith(start)
    ]

    def allowed(name: str) -> bool:
        return name not in barred and source_column(scenario, table, name) not in barred

    single = [block for block in blocks if len(block.columns) == 1]
    rated = {source_column(scenario, table, block.name) for block in single}
    for column in table.columns:
        fit.heartbeat.tick()
        if allowed(column.name) and source_column(scenario, table, column.name) not in rated:
            yield _unused(column)
    single = [block for block in single if allowed(block.name)]
    for name, band in scenario.bands.items():
        if any(block.name == name for block in single) and settings.formula is None:
            yield _finer(name, table.column(band.column).numbers, band.edges)
    crossed = [set(block.columns) for block in blocks]
    for first, second in combinations(single, 2):
        if (
            first.codes is not None
            and second.codes is not None
            and {first.name, second.name} not in crossed
        ):
            yield Candidate(
                Kind.INTERACTION,
                (first.name, second.name),
                first.codes * second.size + second.codes,
            )


def ranked_candidates(fit: TariffFit, barred: Collection[str]) -> list[Candidate]:
    """The candidates, best first. Columns named in `barred` are not used."""
    tariff, weight = fit.tariff, fit.weight * fit.tariff.start
    residual = log_premium(fit.target) - log_premium(tariff.premium(fit.regression.fit()[0]))
    residual -= np.average(residual, weights=weight)
    room, explained = min(_MAX_CELLS, MAX_COEFFICIENTS - len(tariff.current)), {}
    for at, settings in tariffs_of(fit.problem.scenario):
        cover = None if at is None else fit.problem.covers[at]
        # A cover's multiplier moves the total by that cover's share of it.
        name = None if cover is None else cover.name
        share = 1.0 if cover is None else cover.start / tariff.start
        for candidate in filter(None, _candidates(fit, barred, name, settings)):
            fit.heartbeat.tick()
            totals = sum_by(candidate.codes, weight * share**2)
            if 1 < np.count_nonzero(totals) <= room:
                squares = sum_by(candidate.codes, weight * share * residual)[totals > 0] ** 2
                explained[replace(candidate, cover=at)] = float(
                    np.sum(squares / totals[totals > 0])
                )
    return sorted(explained, key=lambda candidate: -explained[candidate])
