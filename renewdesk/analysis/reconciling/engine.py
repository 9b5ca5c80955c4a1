"""A model of the rating engine: the rule, with the mistakes that have been found so far."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from renewdesk.analysis.handoff.bounds import Segment
from renewdesk.analysis.handoff.capping import Capping
from renewdesk.analysis.handoff.rating import Rating, listed_policies, rating_on
from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.model.arrays import Floats, Mask, spread
from renewdesk.model.pricing.allowed_premiums import Rounding
from renewdesk.model.pricing.covers import shares_of
from renewdesk.scenario.sections.changes import ChangeRule

HALF_A_CENT = 0.005 + 1e-9  # Premiums no further apart are the same to the cent.
Kind: TypeAlias = Literal[
    "coefficient",
    "multiplier",
    "band_edge",
    "cap",
    "rounding",
    "deviation",
    "ageing",
    "fixed",
    "amount",
    "old_premium",
    "missing_cover",
]


class Portion(NamedTuple):
    """A part of each premium, such as a cover's: 0 for the policies that have none."""

    uncapped: Floats
    final: Floats


@dataclass(frozen=True, eq=False)
class Engine:
    rating: Rating | None  # The approved tariff; None where the premiums are a list.
    values: Floats  # Its coefficients.
    scale: Floats  # What multiplies the tariff before capping. For a list, the premiums.
    capping: Capping
    fixed: Floats  # NaN where the premium follows from the above.
    tolerance: float = HALF_A_CENT  # Wider once the engine is known to round otherwise.

    @cached_property
    def uncapped(self) -> Floats:
        if self.rating is None:
            return self.scale
        return self.scale * self.rating.form.tariff(self.values)

    @cached_property
    def premium(self) -> Floats:
        return np.where(np.isnan(self.fixed), self.capping.premium(self.uncapped), self.fixed)

    @cached_property
    def covers(self) -> list[Portion]:
        """In the scenario's order; empty without covers."""
        if (rating := self.rating) is None or not rating.covers:
            return []
        found = [Portion(self.scale * start, start) for start in rating.covers]
        amounts = [
            own.among_all(own.deviation * own.form.tariff(self.values[span]))
            for own, span in zip(rating.parts, rating.spans, strict=True)
        ]
        shares = shares_of(np.reshape(amounts, (len(amounts), len(self.fixed))))
        for own, amount, share in zip(rating.parts, amounts, shares, strict=True):
            final = share * np.maximum(self.premium - rating.rest, 0)
            found[own.part.position or 0] = Portion(self.scale * amount, final)
        return found

    def plus(self, amount: Floats, after_capping: bool) -> "Engine":
        if after_capping:
            return self.pinned(amount != 0, self.premium + amount)
        with np.errstate(all="ignore"):
            return replace(self, scale=self.scale * (1 + amount / self.uncapped))

    def with_rating(self, other: Rating) -> "Engine":
        """With the same mistakes in its coefficients and multipliers, but `other`'s caps."""
        assert self.rating is not None
        scale = self.scale * (other.deviation / self.rating.deviation)
        return replace(self, rating=other, scale=scale, capping=other.capping)

    def pinned(self, rows: Mask, premium: Floats) -> "Engine":
        return replace(self, fixed=np.where(rows, premium, self.fixed))


class Hypothesis(NamedTuple):
    kind: Kind
    factor: str  # After any cover's name, as a coefficient's is.
    level: str | None
    text: str
    engine: Engine
    fewest: int = 1  # The premiums it must explain. A fitted number always explains one.
    premium: Floats | None = None  # What it predicts, where that is more than its engine holds.

    @property
    def predicted(self) -> Floats:
        return self.engine.premium if self.premium is None else self.premium


@dataclass(frozen=True, eq=False)
class Evidence:
    """The engine's premiums against a model of it. Policies that it did not price are NaN."""

    priced: Priced
    theirs: Floats
    engine: Engine
    unexplained: Mask

    @property
    def covers(self) -> dict[str, Portion]:
        names = (cover.name for cover in self.priced.scenario.covers)
        return dict(zip(names, self.engine.covers, strict=False))

    def matches(self, premium: Floats) -> Mask:
        return np.asarray(np.abs(premium - self.theirs) <= self.engine.tolerance)

    def moves(self, premium: Floats) -> Mask:
        changed = ~(np.abs(premium - self.engine.premium) <= HALF_A_CENT)
        return np.asarray(changed & ~np.isnan(self.theirs))

    def gains(self, premium: Floats) -> Floats:
        """For each policy: 1 if these premiums explain it, and −1 if they spoil a match."""
        matches, moves = self.matches(premium), self.moves(premium)
        return 1.0 * (moves & self.unexplained & matches) - (moves & ~self.unexplained & ~matches)


def of_cover(cover: str | None) -> str:
    return "" if cover is None else f" in the cover {cover}"


def timing(after_capping: bool) -> str:
    return ", after capping" if after_capping else ", before capping"


def faultless_engine(priced: Priced) -> Engine:
    problem, approved = priced.problem, priced.prices.premium
    size = len(approved)
    if not priced.delivers_tariff:
        segments = [Segment(None, ChangeRule(), (), "")]
        codes, unrounded = np.zeros(size, dtype=np.intp), Rounding(0.0, 1.0)
        capping = Capping(problem.portfolio.start, segments, codes, {}, unrounded)
        return Engine(None, np.zeros(0), approved, capping, spread(np.nan, size))
    rating = rating_on(priced, problem.table)
    engine = Engine(rating, rating.new, rating.deviation, rating.capping, rating.fixed)
    for rows in listed_policies(priced, rating).values():
        engine = engine.pinned(rows, approved)
    return engine
