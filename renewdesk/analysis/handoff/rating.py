"""The rule that is handed over, as arithmetic: what an engine that follows it would charge.

Any approved premium that it does not give is listed, so the hand-off is always complete.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce

import numpy as np

from renewdesk.analysis.handoff.bounds import (
    Segment,
    Term,
    bound_premiums,
    rounding_for,
    segment_codes,
    segments_of,
    steps_for,
)
from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.data.prepare import with_absent_levels
from renewdesk.model.arrays import Floats, Ints, Mask, spread
from renewdesk.model.pricing.allowed_premiums import NOISE, AllowedPremiums, Rounding
from renewdesk.model.tables.table import Table
from renewdesk.problem.build_allowed import Steps, enumerate_premiums
from renewdesk.tariff.approved_tariff import frozen_form
from renewdesk.tariff.structure.forms import TariffForm

NOT_FROM_TARIFF = "Not from the tariff"
_FAR = 1e3  # Times the starting premium: a finite stand-in for a bound that is absent.
_SAME = 1e-10  # Relative. A workbook that was saved again has 15 digits of each input.


@dataclass(frozen=True, eq=False)
class Capping:
    """The bounds and the rounding that turn uncapped premiums into final ones."""

    start: Floats
    segments: list[Segment]
    segment: Ints  # Each policy's.
    bounds: Mapping[str, Floats]
    rounding: Rounding
    steps: Steps = field(default_factory=lambda: Steps(0.0, []))  # They matter only in a conflict.

    @cached_property
    def terms(self) -> dict[str, Term]:
        return {term.key: term for segment in self.segments for term in segment.terms}

    def _tightest(self, lower: bool, *kinds: str) -> Floats:
        terms = (term for term in self.terms.values() if term.lower == lower and term.kind in kinds)
        given = [self.bounds[term.key] for term in terms if term.key in self.bounds]
        none = spread(0.0 if lower else np.inf, len(self.start))
        return np.asarray(reduce(np.maximum if lower else np.minimum, given, none))

    def _range(self, *kinds: str) -> tuple[Floats, Floats]:
        return self._tightest(True, *kinds), self._tightest(False, *kinds)

    def _allowed(self, *kinds: str) -> tuple[AllowedPremiums, Mask]:
        """The steps within these bounds, and the policies that have none."""
        lower, upper = (np.nan_to_num(end, posinf=np.inf) for end in self._range(*kinds))
        upper = np.minimum(upper, np.maximum(self.start, lower) * _FAR)
        return enumerate_premiums(self.start, lower, upper, self.rounding, self.steps)

    @cached_property
    def conflict(self) -> Mask:
        return self._allowed("cap", "floor", "end")[1]

    @cached_property
    def _settled(self) -> tuple[Floats, Floats, Floats]:
        """The bounds that hold, and the amount to hold within them where there was a conflict."""
        lower, upper = self._range("cap", "floor", "end")
        amount = np.full(len(self.start), np.nan)
        winners = np.array([segment.rule.on_conflict for segment in self.segments])[self.segment]
        for winner, kind in (("caps_win", "cap"), ("bounds_win", "floor")):
            if (rows := np.flatnonzero(self.conflict & (winners == winner))).size:
                wanted = np.nan_to_num(np.clip(self.start, *self._range("floor")))[rows]
                amount[rows] = self._allowed("cap", "end")[0].take(rows).nearest(wanted)
                lower, upper = lower.copy(), upper.copy()
                lower[rows], upper[rows] = (end[rows] for end in self._range(kind, "end"))
        return lower, upper, amount

    @cached_property
    def rounded_bounds(self) -> tuple[Floats, Floats]:
        return self.rounding.up(self._settled[0]), self.rounding.down(self._settled[1])

    def held(self, uncapped: Floats) -> Floats:
        """Before rounding. NaN for a conflict that nothing settles."""
        lower, upper, amount = self._settled
        return np.asarray(np.clip(np.where(self.conflict, amount, uncapped), lower, upper))

    def premium(self, uncapped: Floats) -> Floats:
        held, (low, high) = self.held(uncapped), self.rounded_bounds
        stays = (np.abs(held - self.start) <= self.start * NOISE) | ((low > high) & ~np.isnan(held))
        return np.where(stays, self.start, np.clip(self.rounding.nearest(held), low, high))

    def binding(self, uncapped: Floats, key: str) -> Mask:
        """The policies whose premium this bound holds back."""
        side, bound = self._settled[0 if self.terms[key].lower else 1], self.bounds[key]
        beyond = uncapped < bound if self.terms[key].lower else uncapped > bound
        return np.asarray(beyond & (side == bound) & ~self.conflict)


@dataclass(frozen=True, eq=False)
class Rating:
    """An approved tariff on some policies. A premium is NaN where the rule gives none."""

    table: Table
    form: TariffForm
    current: Floats  # The coefficients.
    new: Floats
    keeps_deviation: bool
    capping: Capping
    fixed: Floats = field(repr=False)  # NaN for the policies that the tariff prices.

    @cached_property
    def deviation(self) -> Floats:
        """What the new tariff is multiplied by."""
        start = self.capping.start
        with np.errstate(all="ignore"):
            return start / self.form.tariff(self.current) if self.keeps_deviation else start**0

    @cached_property
    def uncapped(self) -> Floats:
        return self.deviation * self.form.tariff(self.new)

    def final(self, uncapped: Floats) -> Floats:
        return np.where(np.isnan(self.fixed), self.capping.premium(uncapped), self.fixed)

    @cached_property
    def premium(self) -> Floats:
        return self.final(self.uncapped)

    def with_fixed(self, rows: Mask, premium: Floats) -> "Rating":
        return replace(self, fixed=np.where(rows, premium, self.fixed))


def rating_on(priced: Priced, table: Table) -> Rating:
    """For a prepared table. Of the fixed premiums it has only those that a column gives."""
    scenario = priced.scenario
    roles, tariff = scenario.portfolio, scenario.tariff
    assert tariff is not None
    form, current, new = frozen_form(table, tariff, priced.coefficients)
    start = table.column(roles.starting_premium or roles.premium).numbers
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
    )
    return Rating(table, form, current, new, tariff.keep_deviation, capping, fixed)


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
