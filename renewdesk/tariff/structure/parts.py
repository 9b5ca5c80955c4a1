"""The parts of the premium that have a tariff: each such cover, or else the whole premium."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from renewdesk.model.arrays import Floats, Ints, PerPolicy, Rows, pick
from renewdesk.model.errors import InputError
from renewdesk.model.pricing.covers import Cover
from renewdesk.model.tables.table import Table
from renewdesk.problem.build_covers import Ageing
from renewdesk.problem.problem import Problem
from renewdesk.scenario.covers import tariffs_of
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.tariff import TariffSettings
from renewdesk.tariff.structure.build_form import tariff_columns


@dataclass(frozen=True, eq=False)
class Part:
    """A plain tariff on the policies that have it."""

    cover: str | None
    position: int | None  # Among the scenario's covers.
    rows: Ints | None  # None for all.
    table: Table  # Those rows.
    settings: TariffSettings
    start: Floats  # Their starting premiums for this part.

    @property
    def among(self) -> Rows:
        return slice(None) if self.rows is None else self.rows

    def own(self, values: PerPolicy) -> PerPolicy:
        return pick(values, self.among)

    def scattered(self, values: PerPolicy, size: int, elsewhere: float = 0.0) -> Floats:
        """Its policies' values among all `size` policies."""
        every = np.full(size, elsewhere, dtype=float)
        every[self.among] = values
        return every

    def about(self, notes: Sequence[str]) -> list[str]:
        start = "" if self.cover is None else f"Cover '{self.cover}': "
        return [start + note for note in notes if note]


def buyers(table: Table, settings: TariffSettings, premium: Floats) -> tuple[Ints | None, Table]:
    """The rows with a premium, and a table of them with the tariff's columns."""
    if (bought := premium > 0).all():
        return None, table
    rows = np.flatnonzero(bought)
    try:
        names = [*tariff_columns(settings, table.names), *settings.previous.values()]
        columns = tuple(dict.fromkeys(map(table.column, names)))
    except InputError:  # Building the form reports it, and suggests among all columns.
        columns = table.columns
    return rows, replace(table, columns=columns, joins=()).take(rows)


def rated_parts(
    table: Table,
    scenario: Scenario,
    start: Floats,
    covers: Sequence[Cover],
    ageing: Ageing | None = None,
) -> list[Part]:
    """Without a cover that none of these policies has."""
    parts = []
    for at, settings in tariffs_of(scenario):
        if ageing is not None and at in ageing.inferred:
            settings = settings.model_copy(update=ageing.inferred[at])
        if at is None:
            parts.append(Part(None, None, None, table, settings, start))
        elif (cover := covers[at]).bought.any():
            rows, own = buyers(table, settings, cover.current)
            starting = cover.start if rows is None else cover.start[rows]
            parts.append(Part(cover.name, at, rows, own, settings, starting))
    return parts


def problem_parts(problem: Problem) -> list[Part]:
    start = problem.portfolio.start
    return rated_parts(problem.table, problem.scenario, start, problem.covers, problem.ageing)
