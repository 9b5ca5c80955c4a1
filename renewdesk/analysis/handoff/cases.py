"""Chooses a few test cases that cover every level, both sides of each edge, and each cap."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from renewdesk.analysis.handoff.inputs import RuleInputs
from renewdesk.analysis.handoff.parts import RatedPart, unaged_premium
from renewdesk.analysis.handoff.rating import Rating, rating_on
from renewdesk.analysis.handoff.variants import Variant, edge_sides, variants_of, varied_table
from renewdesk.data.filters import matching
from renewdesk.data.prepare import with_absent_levels
from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.errors import InputError
from renewdesk.model.precision import HALF_A_CENT, are_equal
from renewdesk.model.progress import Progress
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.spellings import level_lookup
from renewdesk.model.tables.table import Table, number_text
from renewdesk.scenario.covers import qualified
from renewdesk.tariff.structure.jacobian import Block

_CANDIDATES = 12  # Real policies considered for each thing to test.


class _Aspect(NamedTuple):
    """Things to test, of which a policy has at most one."""

    labels: list[str]
    codes: Ints  # Each policy's, or −1.
    needs_tariff: bool  # A capped premium would hide a mistake in it.


@dataclass(frozen=True, eq=False)
class Cases:
    table: Table
    rows: Ints  # The policy that each is, or is made from.
    made_up: Mask
    premium: Floats
    uncapped: Floats
    covers: list[Floats]  # Each cover's part of the premium.
    purposes: list[str]
    untested: list[str]


def _coded(size: int, masks: dict[str, Mask], needs_tariff: bool) -> _Aspect:
    codes = np.full(size, -1)
    for at, mask in enumerate(masks.values()):
        codes[mask] = at
    return _Aspect(list(masks), codes, needs_tariff)


def _level_codes(block: Block, levels: list[str]) -> Ints:
    """Each buyer's place among these levels, or −1."""
    find = level_lookup({level: at + 1 for at, level in enumerate(levels)})
    return np.array([(find(level or "") or 0) - 1 for level in block.levels])[block.codes]


def _part_aspects(rated: RatedPart) -> Iterator[_Aspect]:
    cover = rated.part.cover
    if cover is not None:
        cases = {f"With {cover}": rated.bought, f"Without {cover}": ~rated.bought}
        yield _coded(rated.size, {label: rows for label, rows in cases.items() if rows.any()}, True)
    for at, block in enumerate(rated.form.blocks):
        if block.codes is not None:
            name, levels = qualified(cover, block.name), rated.levels_of(block)
            now = _level_codes(block, levels)
            yield _Aspect(
                [f"{name}: {level}" for level in levels], rated.codes_among_all(now), True
            )
            if rated.ages(block):
                then = _level_codes(rated.earlier[0].blocks[at], levels)
                codes = rated.codes_among_all(np.where(then == now, -1, then))
                yield _Aspect([f"{name}: previously {level}" for level in levels], codes, True)
    for name, previous in rated.previous.items():
        table = rated.part.table
        present, earlier = (t.column(name).numbers for t in (table, rated.earlier_table))
        blank = table.column(previous.column).levels
        cases = {f"{previous.column} is blank": blank.codes == blank.find(BLANK)}
        if not any(name in block.columns for block in rated.form.blocks):  # A formula's number.
            cases[f"{name} has changed"] = np.abs(present - earlier) > 0
        seen = {
            qualified(cover, k): rated.among_all(1.0 * v) > 0 for k, v in cases.items() if v.any()
        }
        yield _coded(rated.size, seen, True)


def _tariff_aspects(inputs: RuleInputs, rating: Rating) -> Iterator[_Aspect]:
    table, size = rating.table, len(rating.table)
    yield _Aspect(["The tariff, without capping"], np.zeros(size, dtype=np.intp), True)
    for rated in rating.parts:
        yield from _part_aspects(rated)
    for name, band in inputs.bands.items():
        users = [p.bought for p in rating.parts if any(name in b.columns for b in p.form.blocks)]
        matters = np.any(users, axis=0) if users else True
        whole = inputs.priced.problem.table
        numbers, known, masks = table.column(band.column).numbers, whole.column(band.column), {}
        for below, edge in edge_sides(whole, band):
            if inputs.is_tied_to_formulas(band.column):  # Real policies must do: the nearest ones.
                below = float(np.max(known.numbers, where=known.numbers < edge, initial=-np.inf))
                above = float(np.min(known.numbers, where=known.numbers >= edge, initial=np.inf))
            else:
                above = edge
            text = number_text(float(edge))
            masks[f"{known.name} just under {text}"] = are_equal(numbers, below) & matters
            masks[f"{known.name} from {text}"] = are_equal(numbers, above) & matters
        for side in (0, 1):  # One value can be above one edge and just under the next.
            yield _coded(size, dict(list(masks.items())[side::2]), True)


def _capping_aspects(rating: Rating, listed: Mask) -> Iterator[_Aspect]:
    capping, size = rating.capping, len(rating.table)
    free = np.isnan(rating.fixed) & ~listed
    segments = [(segment, capping.segment == at) for at, segment in enumerate(capping.segments)]
    for key, term in capping.terms.items():
        binding = capping.binding(rating.uncapped, key) & free
        if term.kind != "end" or binding.any():
            masks = {
                term.label + segment.suffix: binding & members
                for segment, members in segments
                if any(own.key == key for own in segment.terms)
            }
            yield _coded(size, masks, False)
    seen = {f"Conflict{s.suffix}": capping.conflict & free & members for s, members in segments}
    seen |= {"Fixed premium": ~np.isnan(rating.fixed) & ~listed, "Listed premium": listed}
    yield _coded(size, {label: rows for label, rows in seen.items() if rows.any()}, False)


def _aspects(inputs: RuleInputs, rating: Rating, listed: Mask) -> list[_Aspect]:
    return [*_tariff_aspects(inputs, rating), *_capping_aspects(rating, listed)]


def _is_plain(rating: Rating, listed: Mask) -> Mask:
    """Whether the premium shows the tariff: it is not capped, fixed or listed."""
    held = rating.capping.held(rating.uncapped)
    return np.asarray((held == rating.uncapped) & np.isnan(rating.fixed) & ~listed)


def _candidates(aspects: list[_Aspect], plain: Mask) -> Ints:
    """For each thing to test, a few policies that have it, plain ones first."""
    shuffled = np.random.default_rng(0).permutation(len(plain))
    order, found = shuffled[np.argsort(~plain[shuffled], kind="stable")], []
    for aspect in aspects:
        rows = order[aspect.codes[order] >= 0]
        rows = rows[np.argsort(aspect.codes[rows], kind="stable")]
        codes = aspect.codes[rows]
        found.append(rows[np.arange(len(rows)) - np.searchsorted(codes, codes) < _CANDIDATES])
    return np.unique(np.concatenate(found))


def _cover(
    aspects: list[_Aspect], usable: Mask, plain: Mask, made_up: Mask, progress: Progress
) -> tuple[dict[int, list[str]], list[str]]:
    """A greedy set cover: the rows with what each was chosen for, and what no row tests."""
    # The last entry is for the code −1.
    wanted = [np.append(np.ones(len(aspect.labels), dtype=bool), False) for aspect in aspects]
    chosen: dict[int, list[str]] = {}
    for shows_tariff in (plain, usable):
        codes = [
            np.where(usable & (shows_tariff | (not aspect.needs_tariff)), aspect.codes, -1)
            for aspect in aspects
        ]
        while True:
            progress(0.0, "")
            gain = np.sum([still[own] for still, own in zip(wanted, codes, strict=True)], axis=0)
            if not gain.any():
                break
            row = int(np.argmax(2 * gain - made_up))
            for aspect, still, own in zip(aspects, wanted, codes, strict=True):
                if still[own[row]]:
                    still[own[row]] = False
                    chosen.setdefault(row, []).append(aspect.labels[own[row]])
    pairs = zip(aspects, wanted, strict=True)
    return chosen, [a.labels[at] for a, still in pairs for at in np.flatnonzero(still).tolist()]


def _pool(inputs: RuleInputs, variants: list[Variant]) -> tuple[Rating, Mask]:
    """The variants' rating, and which of them the decision would price."""
    priced, scenario = inputs.priced, inputs.priced.problem.scenario
    rating = rating_on(priced, varied_table(priced.problem.table, scenario.bands, variants))
    capping = rating.capping
    valid = (rating.premium > 0) & (capping.start > 0) & ~capping.conflict
    valid &= capping.start >= capping.bounds.get("table_start", 0.0)
    valid &= capping.start <= capping.bounds.get("table_end", np.inf)
    valid &= sum(rating.covers) <= unaged_premium(scenario, rating.table) + HALF_A_CENT
    if only := scenario.portfolio.only:
        valid &= matching(with_absent_levels(rating.table, scenario), only, "", [])
    return rating, valid


def choose_cases(inputs: RuleInputs, whole: Rating, listed: Mask, progress: Progress) -> Cases:
    plain = _is_plain(whole, listed)
    variants = [
        Variant(row, {}) for row in _candidates(_aspects(inputs, whole, listed), plain).tolist()
    ]
    rating, valid = _pool(inputs, variants)
    bases = np.flatnonzero(plain) if plain.any() else np.arange(len(plain))
    with suppress(InputError):  # A made-up cell may not suit another use of its column.
        more = [*variants, *variants_of(inputs, whole, bases)]
        (rating, valid), variants = _pool(inputs, more), more
    rows = np.array([variant.row for variant in variants])
    made_up = np.array([bool(variant.cells) for variant in variants])
    listed = listed[rows] & ~made_up
    aspects = _aspects(inputs, rating, listed)
    chosen, untested = _cover(
        aspects, valid | ~made_up, _is_plain(rating, listed), made_up, progress
    )
    kept = np.array(sorted(chosen))
    premium = np.where(made_up, rating.premium, inputs.priced.prices.premium[rows])
    return Cases(
        rating.table.take(kept),
        rows[kept],
        made_up[kept],
        premium[kept],
        rating.uncapped[kept],
        [own[kept] for own in rating.by_cover(premium)],
        ["; ".join(chosen[at]) for at in kept.tolist()],
        list(dict.fromkeys(untested)),
    )
