"""The approved tariff of each cover, or of the whole premium, and the ageing that it gives."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from renewdesk.analysis.monitoring.priced import Coefficients, Priced
from renewdesk.data.bands import band_column
from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.table import Column, Table, find_entry, find_name
from renewdesk.scenario.covers import tariffs_of
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.portfolio import Band
from renewdesk.scenario.sections.tariff import CROSS
from renewdesk.tariff.approved_tariff import frozen_form, of_cover
from renewdesk.tariff.structure.forms import TariffForm
from renewdesk.tariff.structure.jacobian import Block
from renewdesk.tariff.structure.parts import Part, buyers, problem_parts


class Previous(NamedTuple):
    """Where a factor's previous level is found."""

    column: str
    band: Band | None  # If the column has numbers, which are cut at this band's edges.
    blank_stays: bool  # Whether a blank means the present level. Otherwise it is a level itself.

    def levels(self, now: Column, table: Table) -> Column:
        then = table.column(self.column)
        if self.band is not None:
            then = band_column(now.name, then.numbers, self.band.edges)
        old, new = then.levels, now.levels
        if not self.blank_stays or (code := old.find(BLANK)) is None:
            return replace(then, name=now.name)
        blank = old.codes == code
        codes = np.where(blank, new.codes + len(old.labels), old.codes)
        numbers = np.where(blank, now.numbers, then.numbers)
        return Column(now.name, numbers, codes, (*old.labels, *new.labels), then.kind)


@dataclass(frozen=True, eq=False)
class RatedPart:
    """Its arrays are of its buyers, unless they say otherwise."""

    part: Part  # Its `start` is the premium before ageing.
    size: int  # Of all policies.
    coefficients: Coefficients  # Under their own names.
    previous: Mapping[str, Previous]  # By the column of the present level.
    form: TariffForm
    current: Floats
    new: Floats

    def ages(self, block: Block) -> bool:
        """A table of ones has no steps, and need not list the previous levels."""
        if self.previous.keys().isdisjoint(block.columns):
            return False
        name = self.factor_name(block)
        return any(factor == name and today != 1 for factor, _, today, _ in self.coefficients)

    @cached_property
    def earlier_table(self) -> Table:
        """The buyers at their previous levels."""
        table = self.part.table
        columns = (
            self.previous[c.name].levels(c, table) if c.name in self.previous else c
            for c in table.columns
        )
        return replace(table, columns=tuple(columns))

    @cached_property
    def earlier(self) -> tuple[TariffForm, Floats]:
        """The form at the previous levels, and today's coefficients for it."""
        form, values, _ = frozen_form(self.earlier_table, self.part.settings, self.coefficients)
        values = values.copy()
        for block in form.blocks:
            if any(name in self.previous for name in block.columns) and not self.ages(block):
                values[block.span] = 1.0
        return form, values

    @cached_property
    def today(self) -> Floats:
        return self.form.tariff(self.current)

    @cached_property
    def ageing(self) -> Floats:
        if not self.previous:
            return np.ones(len(self.part.start))
        form, values = self.earlier
        with np.errstate(all="ignore"):
            return self.today / form.tariff(values)

    @cached_property
    def start(self) -> Floats:
        return self.part.start * self.ageing

    @cached_property
    def deviation(self) -> Floats:
        """What the new tariff is multiplied by."""
        with np.errstate(all="ignore"):
            return self.start / self.today if self.part.settings.keep_deviation else self.start**0

    @cached_property
    def uncapped(self) -> Floats:
        return self.deviation * self.form.tariff(self.new)

    @cached_property
    def bought(self) -> Mask:
        """Of all policies."""
        return self.among_all(1.0) > 0

    def among_all(self, values: Floats | float, elsewhere: float = 0.0) -> Floats:
        return self.part.scattered(values, self.size, elsewhere)

    def codes_among_all(self, codes: Ints) -> Ints:
        """−1 without the cover."""
        return self.among_all(1.0 * codes, -1).astype(np.intp)

    def factor_name(self, block: Block) -> str:
        """As the coefficients spell it. An extract's header may differ in case."""
        factors = list(dict.fromkeys(factor for factor, *_ in self.coefficients))
        return factors[find_name(block.name, factors) or 0]

    def levels_of(self, block: Block) -> list[str]:
        """Every level with a coefficient, whether or not these policies have it."""
        name = self.factor_name(block)
        return [level for factor, level, *_ in self.coefficients if factor == name and level]

    def without_ageing(self, only: str | None = None) -> "RatedPart":
        """`only` is the one column whose ageing is left out."""
        return replace(
            self, previous={k: v for k, v in self.previous.items() if only and k != only}
        )

    def without_deviation(self) -> "RatedPart":
        settings = self.part.settings.model_copy(update={"keep_deviation": False})
        return replace(self, part=replace(self.part, settings=settings))


def level_parts(block: Block, level: str) -> list[str]:
    """One for each of the block's columns."""
    return level.split(CROSS, len(block.columns) - 1)


def _previous_columns(part: Part, scenario: Scenario) -> Iterator[tuple[str, Previous]]:
    for factor, name in part.settings.previous.items():
        now, then = part.table.column(factor), part.table.column(name)
        band = find_entry(now.name, scenario.bands) if then.kind == "number" else None
        yield now.name, Previous(then.name, band, now.levels.find(BLANK) is None)


def unaged_premium(scenario: Scenario, table: Table) -> Floats:
    roles = scenario.portfolio
    return table.column(roles.starting_premium or roles.premium).numbers


def unaged_covers(scenario: Scenario, table: Table) -> list[Floats]:
    """Each cover's starting premium before ageing; 0 where it is not bought."""
    scale = unaged_premium(scenario, table) / table.column(scenario.portfolio.premium).numbers
    return [np.nan_to_num(table.column(own.premium).numbers) * scale for own in scenario.covers]


def rated_parts_on(priced: Priced, table: Table) -> list[RatedPart]:
    """For a prepared table. A cover that none of the priced policies has is left out."""
    scenario, found = priced.scenario, []
    known = {part.position: part for part in problem_parts(priced.problem)}
    covers = unaged_covers(scenario, table)
    for at, settings in tariffs_of(scenario):
        start = unaged_premium(scenario, table) if at is None else covers[at]
        if at not in known or not (start > 0).any():
            continue
        rows, own = (None, table) if at is None else buyers(table, settings, start)
        part = Part(
            known[at].cover, at, rows, own, settings, start if rows is None else start[rows]
        )
        coefficients = of_cover(priced.coefficients, part.cover)
        previous = dict(_previous_columns(known[at], scenario))
        frozen = frozen_form(own, settings, coefficients)
        found.append(RatedPart(part, len(table), coefficients, previous, *frozen))
    return found
