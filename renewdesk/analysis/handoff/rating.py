"""The rule that is handed over, as arithmetic: what an engine that follows it would charge.

Any approved premium that it does not give is listed, so the hand-off is always complete.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from renewdesk.analysis.handoff.bounds import (
    bound_premiums,
    rounding_for,
    segment_codes,
    segments_of,
    steps_for,
)
from renewdesk.analysis.handoff.capping import Capping
from renewdesk.analysis.handoff.parts import (
    RatedPart,
    rated_parts_on,
    unaged_covers,
    unaged_premium,
)
from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.data.prepare import with_absent_levels
from renewdesk.model.arrays import Floats, Mask
from renewdesk.model.pricing.allowed_premiums import is_aged
from renewdesk.model.pricing.covers import shares_of
from renewdesk.model.tables.table import Table
from renewdesk.tariff.structure.cover_form import CoverPart, Covers
from renewdesk.tariff.structure.forms import TariffForm

NOT_FROM_TARIFF = "Not from the tariff"
_SAME = 1e-10  # Relative. A workbook that was saved again has 15 digits of each input.


@dataclass(frozen=True, eq=False)
class Rating:
    """An approved tariff on some policies. A premium is NaN where the rule gives none."""

    table: Table
    parts: Sequence[RatedPart]
    rest: Floats  # The part of each premium that no tariff moves.
    covers: Sequence[Floats]  # Each cover's starting premium before ageing; empty without covers.
    capping: Capping
    fixed: Floats = field(repr=False)  # NaN for the policies that the tariff prices.
    altered: Callable[[RatedPart], RatedPart]  # What was done to each part.

    @cached_property
    def spans(self) -> list[slice]:
        """Each part's, among all coefficients."""
        return [slice(*ends) for ends in pairwise([0, *accumulate(len(p.new) for p in self.parts)])]

    @cached_property
    def form(self) -> TariffForm:
        """With covers, it includes the deviations and the rest."""
        if not self.covers:
            return self.parts[0].form
        parts = list(map(_on_all_policies, self.parts, self.spans))
        return Covers.of(parts, self.rest, len(self.covers))

    @cached_property
    def current(self) -> Floats:
        return np.concatenate([np.zeros(0), *(own.current for own in self.parts)])

    @cached_property
    def new(self) -> Floats:
        return np.concatenate([np.zeros(0), *(own.new for own in self.parts)])

    @property
    def deviation(self) -> Floats:
        """What the form's tariff is multiplied by."""
        return np.ones(len(self.table)) if self.covers else self.parts[0].deviation

    @cached_property
    def uncapped(self) -> Floats:
        return sum((own.among_all(own.uncapped) for own in self.parts), self.rest)

    def by_cover(self, premium: Floats) -> list[Floats]:
        """These premiums, divided among the covers."""
        covers = list(self.covers)
        if covers and self.parts:
            shares = shares_of(np.array([own.among_all(own.uncapped) for own in self.parts]))
            for own, share in zip(self.parts, shares, strict=True):
                covers[own.part.position or 0] = share * np.maximum(premium - self.rest, 0)
        return covers

    def final(self, uncapped: Floats) -> Floats:
        return np.where(np.isnan(self.fixed), self.capping.premium(uncapped), self.fixed)

    @cached_property
    def premium(self) -> Floats:
        return self.final(self.uncapped)


def _on_all_policies(rated: RatedPart, span: slice) -> CoverPart:
    """The others borrow a buyer's levels, with a weight of 0."""
    cover, position, form = rated.part.cover, rated.part.position, rated.form
    assert cover is not None
    assert position is not None
    if rated.part.rows is not None:
        rows = np.arange(len(rated.part.rows), dtype=float)
        form = form.take(rated.among_all(rows).astype(np.intp))
    return CoverPart(cover, position, form, span, rated.among_all(rated.deviation))


def rating_on(
    priced: Priced, table: Table, altered: Callable[[RatedPart], RatedPart] = lambda part: part
) -> Rating:
    """For a prepared table. Of the fixed premiums it has only those that a column gives."""
    scenario, parts = priced.scenario, [*map(altered, rated_parts_on(priced, table))]
    unaged = unaged_premium(scenario, table)
    rest = unaged - sum(own.among_all(own.part.start) for own in parts)
    start = sum((own.among_all(own.start - own.part.start) for own in parts), unaged)
    segments, filtered = segments_of(scenario), with_absent_levels(table, scenario)
    codes = segment_codes(filtered, [segment.where for segment in segments])
    rounding, fixed = rounding_for(segments, codes), np.full(len(table), np.nan)
    for at, segment in enumerate(segments):
        if segment.rule.fixed is not None:
            fixed[codes == at] = table.column(segment.rule.fixed).numbers[codes == at]
    bounds = bound_premiums(filtered, scenario, segments, codes, start, rounding)
    capping = Capping(
        start,
        segments,
        codes,
        bounds,
        rounding,
        steps_for(filtered, scenario, segments, codes, start),
        is_aged(start, unaged),
    )
    return Rating(table, parts, rest, unaged_covers(scenario, table), capping, fixed, altered)


def listed_policies(priced: Priced, rating: Rating) -> dict[str, Mask]:
    """By reason, the policies whose approved premium does not come from the rule."""
    problem, size = priced.problem, len(priced.problem.portfolio)
    typed = np.zeros(size, dtype=bool)
    if (overrides := problem.overrides) is not None:
        typed[overrides.rows[overrides.entry >= 0]] = True
    drawn = np.zeros(size, dtype=bool) if problem.test_group is None else problem.test_group
    other = ~np.isclose(rating.premium, priced.prices.premium, _SAME, 0) & ~typed & ~drawn
    conflict = rating.capping.conflict
    reasons = {
        "Override": typed,
        "Test group": drawn,
        "Conflict between bounds": other & conflict,
        NOT_FROM_TARIFF: other & ~conflict,
    }
    return {reason: rows for reason, rows in reasons.items() if rows.any()}
