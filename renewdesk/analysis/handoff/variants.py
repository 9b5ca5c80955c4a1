"""Made-up policies, for the levels, edges and caps that no real policy tests."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from renewdesk.analysis.handoff.bounds import segments_of
from renewdesk.analysis.handoff.inputs import RuleInputs
from renewdesk.analysis.handoff.parts import RatedPart, level_parts
from renewdesk.analysis.handoff.rating import Rating
from renewdesk.data.bands import band_column, band_labels, source_column
from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.spellings import level_lookup
from renewdesk.model.tables.table import Column, Table, find_name, number_text
from renewdesk.problem.change_rules import BOUNDS
from renewdesk.scenario.sections.portfolio import Band
from renewdesk.tariff.structure.jacobian import Block

_TRIED = 8  # Policies that each variant is made from, in the hope that one stays uncapped.
_SCALES = (0.1, 0.5, 0.9, 1.1, 2.0, 10.0)  # Of the premium, to reach a bound in money.
_MAX_DECIMALS = 6


class Variant(NamedTuple):
    row: int  # The policy that it is made from.
    cells: Mapping[str, str]  # By column, what differs.


def smallest_step(numbers: Floats, edges: list[float]) -> float:
    """One in the last decimal place that the column or the edges use."""
    known = np.append(numbers[np.isfinite(numbers)], edges)
    exact = (n for n in range(_MAX_DECIMALS) if np.allclose(known.round(n), known, 1e-14, 0))
    return 10.0 ** -next(exact, _MAX_DECIMALS)


def edge_sides(table: Table, band: Band) -> list[tuple[float, float]]:
    """For each edge, the last value below it, and the edge itself."""
    step = smallest_step(table.column(band.column).numbers, band.edges)
    return [(round(edge - step, _MAX_DECIMALS), edge) for edge in band.edges]


def _some(rows: Ints) -> list[int]:
    return [int(row) for row in rows[:: max(len(rows) // _TRIED, 1)][:_TRIED]]


def _cells_of(
    inputs: RuleInputs, rated: RatedPart, block: Block, level: str, earlier: bool = False
) -> dict[str, str]:
    """What puts a policy in this level: now, or at its last renewal."""
    table, cells = inputs.priced.problem.table, {}
    for name, part in zip(block.columns, level_parts(block, level), strict=False):
        band, text = inputs.bands.get(name), "" if part == BLANK else part
        column = name if band is None else band.column
        if earlier and (previous := rated.previous.get(name)) is not None:
            column, band = previous.column, previous.band
        if band is not None and part in (labels := band_labels(band.edges)):
            text = number_text(
                float([edge_sides(table, band)[0][0], *band.edges][labels.index(part)])
            )
        cells[table.column(column).name] = text
    return cells


def _among_buyers(rated: RatedPart, plain: Ints) -> Ints:
    """The plain policies that have this cover, or else all that have it."""
    own = plain[rated.bought[plain]]
    return own if own.size else np.flatnonzero(rated.bought)


def _for_levels(inputs: RuleInputs, rated: RatedPart, plain: Ints) -> Iterator[Variant]:
    for block in rated.form.blocks:
        if block.codes is None:
            continue
        codes, levels = rated.codes_among_all(block.codes)[plain], rated.levels_of(block)
        find = level_lookup({block.levels[code] or "": code for code in np.unique(codes).tolist()})
        for level in levels:
            if (code := find(level)) is None:
                cells = _cells_of(inputs, rated, block, level)
                yield from (Variant(row, cells) for row in _some(plain))
            if rated.ages(block):
                cells = _cells_of(inputs, rated, block, level, earlier=True)
                yield from (Variant(row, cells) for row in _some(plain[codes != code]))


def _for_edges(inputs: RuleInputs, rating: Rating, every: Ints) -> Iterator[Variant]:
    for name, band in inputs.bands.items():
        users = (p for p in rating.parts if any(name in b.columns for b in p.form.blocks))
        plain = next((_among_buyers(rated, every) for rated in users), every)
        column = rating.table.column(band.column)
        for below, edge in edge_sides(rating.table, band):
            nearest = plain[np.argsort(np.abs(column.numbers[plain] - edge))[:_TRIED]].tolist()
            for row in (*nearest, *_some(plain)):
                yield from (
                    Variant(row, {column.name: number_text(float(v))}) for v in (below, edge)
                )


def _extremes(inputs: RuleInputs, rating: Rating, lower: bool) -> dict[str, str]:
    """The cells of a policy whose every table moves furthest."""
    cells: dict[str, str] = {}
    for rated in reversed(rating.parts):
        with np.errstate(all="ignore"):
            moves = rated.new / rated.current if rated.part.settings.keep_deviation else rated.new
        for block in reversed(rated.form.blocks):
            own = np.nan_to_num(moves[block.span], nan=np.inf if lower else -np.inf)
            if level := block.levels[int(np.argmin(own) if lower else np.argmax(own))]:
                cells = _cells_of(inputs, rated, block, level) | cells
    return cells


def _for_bounds(inputs: RuleInputs, rating: Rating) -> Iterator[Variant]:
    table, capping, roles = rating.table, rating.capping, inputs.priced.scenario.portfolio
    premiums = [table.column(name) for name in (roles.premium, roles.starting_premium) if name]
    extremes = [_extremes(inputs, rating, lower) for lower in (True, False)]
    for at, segment in enumerate(capping.segments):
        members = np.flatnonzero((capping.segment == at) & np.isnan(rating.fixed))
        members = members[np.argsort(rating.uncapped[members] / capping.start[members])]
        # The columns that select the segment stay, so that the variant stays in it.
        bands = inputs.priced.scenario.bands
        kept = [bands[name].column if name in bands else name for name in segment.where or ()]
        for row in dict.fromkeys([*members[:2].tolist(), *members[-2:].tolist()]):
            for cells in ({}, *extremes):
                cells = {k: v for k, v in cells.items() if find_name(k, kept) is None}
                yield Variant(row, cells)
                for scale in _SCALES:
                    scaled = {c.name: f"{c.numbers[row] * scale:.2f}" for c in premiums}
                    yield Variant(row, cells | scaled)
            for key in BOUNDS:
                if isinstance(name := getattr(segment.rule, key), str):
                    yield Variant(row, {table.column(name).name: _halfway(rating, row, key)})


def _halfway(rating: Rating, row: int, key: str) -> str:
    """The value of a bound that lets half of the policy's change through."""
    start = float(rating.capping.start[row])
    premium = (start + float(rating.premium[row])) / 2
    if BOUNDS[key].rules:
        return f"{premium / start - 1:.3f}"
    return f"{premium - start if BOUNDS[key].is_cap else premium:.2f}"


def _money_columns(inputs: RuleInputs) -> list[Column]:
    scenario = inputs.priced.scenario
    names = [scenario.portfolio.premium, scenario.portfolio.starting_premium]
    names += [getattr(s.rule, key) for s in segments_of(scenario) for key in ("floor", "ceiling")]
    table = inputs.priced.problem.table
    return [table.column(name) for name in dict.fromkeys(names) if isinstance(name, str)]


def _in_proportion(variant: Variant, money: list[Column]) -> Variant:
    """Another premium takes its floor, its ceiling and its starting premium along."""
    if not (money and variant.cells.get(money[0].name)):
        return variant
    scale = float(variant.cells[money[0].name]) / money[0].numbers[variant.row]
    amounts = ((column.name, column.numbers[variant.row] * scale) for column in money)
    cells = {name: f"{amount:.2f}" for name, amount in amounts if np.isfinite(amount)}
    return Variant(variant.row, {**cells, **variant.cells})


def _with_its_covers(variant: Variant, premium: Column, covers: list[Column]) -> Variant:
    """Another premium takes its covers along, rounded down so that they stay within it."""
    if not variant.cells.get(premium.name):
        return variant
    scale = float(variant.cells[premium.name]) / premium.numbers[variant.row]
    cents = ((column.name, column.numbers[variant.row] * scale * 100) for column in covers)
    cells = {name: f"{np.floor(amount) / 100:.2f}" for name, amount in cents if amount > 0}
    return Variant(variant.row, {**cells, **variant.cells})


def _makes_a_blank(inputs: RuleInputs, variant: Variant) -> bool:
    """In an aged column that has none, a blank would change what a blank previous level means."""
    names = (
        source_column(n, inputs.bands) for n, previous in inputs.previous if previous.blank_stays
    )
    return any(variant.cells.get(name) == "" for name in names)


def variants_of(inputs: RuleInputs, rating: Rating, plain: Ints) -> list[Variant]:
    """`plain` are the policies that the tariff prices without capping, or else all of them."""
    table, scenario = rating.table, inputs.priced.scenario
    premium = table.column(scenario.portfolio.premium)
    covers = [table.column(cover.premium) for cover in scenario.covers]
    every = (
        *(v for own in rating.parts for v in _for_levels(inputs, own, _among_buyers(own, plain))),
        *_for_edges(inputs, rating, plain),
        *_for_bounds(inputs, rating),
    )
    whole = (_with_its_covers(v, premium, covers) for v in every if not _makes_a_blank(inputs, v))
    free = {name for name in rating.table.names if not inputs.is_tied_to_formulas(name)}
    money = [column for column in _money_columns(inputs) if column.name in free]
    kept = (variant for variant in whole if variant.cells and set(variant.cells) <= free)
    return [_in_proportion(variant, money) for variant in kept]


def _with_texts(column: Column, texts: Mapping[int, str]) -> Column:
    numbers = column.numbers.copy()
    for at, text in texts.items():
        numbers[at] = np.nan
        with suppress(ValueError):
            numbers[at] = float(text)
    cells = [texts.get(at, text) for at, text in enumerate(column.texts())]
    labels = {text: at for at, text in enumerate(dict.fromkeys(cells))}
    codes = np.array([labels[text] for text in cells], dtype=np.int32)
    return replace(column, numbers=numbers, codes=codes, labels=tuple(labels))


def varied_table(table: Table, bands: Mapping[str, Band], variants: list[Variant]) -> Table:
    """One row for each, with the bands cut again."""
    table = table.take(np.array([variant.row for variant in variants], dtype=np.intp))
    changed: dict[str, dict[int, str]] = {}
    for at, variant in enumerate(variants):
        for name, text in variant.cells.items():
            changed.setdefault(name, {})[at] = text
    columns = [_with_texts(c, changed[c.name]) if c.name in changed else c for c in table.columns]
    table = replace(table, columns=tuple(columns))
    for at, column in enumerate(columns):
        if (band := bands.get(column.name)) is not None:
            columns[at] = band_column(column.name, table.column(band.column).numbers, band.edges)
    return replace(table, columns=tuple(columns))
