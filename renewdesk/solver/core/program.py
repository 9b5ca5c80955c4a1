"""The separable program: maximise a sum over policies, subject to lower bounds on other sums."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from renewdesk.model.arrays import Floats, Ints, PerPolicy, Rows, pick
from renewdesk.model.pricing.allowed_premiums import AllowedPremiums
from renewdesk.model.pricing.covers import Cover
from renewdesk.model.pricing.measures import VOLUME
from renewdesk.model.pricing.objective_and_limits import Limit, Objective
from renewdesk.model.pricing.portfolio import Offer, Portfolio
from renewdesk.model.pricing.terms import Term, merged
from renewdesk.problem.problem import Problem

# The solver uses a quarter of the feasibility tolerance; the rest allows for summation order.
_SOLVER_SHARE = 0.25
_SUM_ERROR = 1e-11  # Relative: the rounding error of a sum over two million policies, with room.
GOOD_GAP = 3e-6  # A third of the gap that counts as optimal, so that verification agrees.
# Up to this size an exact optimum is affordable, and one policy's step shows in the gap.
SMALL_PORTFOLIO = 60


@dataclass(frozen=True, eq=False)
class ConstraintFamily:
    """Constraints of one kind on disjoint sets of policies, evaluated in one pass."""

    term: Term
    constraint: Ints | int  # Each policy's constraint; one past the last where it has none.

    def take(self, rows: Rows) -> "ConstraintFamily":
        constraint = self.constraint if isinstance(self.constraint, int) else self.constraint[rows]
        return ConstraintFamily(self.term.take(rows), constraint)


class ByShare(NamedTuple):
    """How a sum over a cover's premiums depends on that cover's share, which a tariff moves."""

    slot: int  # 0 for the objective, and from 1 for the families.
    cover: Cover  # With the share at which the slot's own term holds.
    term: Term  # Per unit of share.


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise the sum of `objective`, with each constraint's sum at least its `needed`."""

    portfolio: Portfolio
    allowed: AllowedPremiums
    objective: Term
    families: tuple[ConstraintFamily, ...]
    needed: Floats  # Each constraint's right-hand side.
    tolerance: Floats  # By how much a sum may fall short and still count as met.
    sides: tuple[tuple[int, float], ...]  # The limit behind each constraint, and 1 or −1.
    ratios: tuple[float, ...]  # The bounds of ratio limits, which appear inside their terms.
    scale: float  # The objective's natural size.
    least_scale: float  # The smallest denominator of a relative gap.
    whole: int  # The number of policies in the full program, which `take` preserves.
    by_share: tuple[ByShare, ...] = ()

    def __len__(self) -> int:
        return len(self.portfolio)

    def take(self, rows: Rows) -> "Program":
        return Program(
            self.portfolio.take(rows),
            self.allowed.take(rows),
            self.objective.take(rows),
            tuple(family.take(rows) for family in self.families),
            self.needed,
            self.tolerance,
            self.sides,
            self.ratios,
            self.scale,
            self.least_scale,
            self.whole,
        )

    def blocks(self, size: int) -> list[tuple[slice, "Program"]]:
        """Splits the policies into consecutive blocks of at most this size."""
        if len(self) <= size:
            return [(slice(None), self)]
        if size not in self._blocks:
            runs = [slice(start, start + size) for start in range(0, len(self), size)]
            self._blocks[size] = [(run, self.take(run)) for run in runs]
        return self._blocks[size]

    @cached_property
    def _blocks(self) -> dict[int, list[tuple[slice, "Program"]]]:
        return {}

    @property
    def sources(self) -> tuple[int, ...]:
        """The index of the limit behind each constraint."""
        return tuple(limit for limit, _ in self.sides)

    def size(self, objective: float) -> float:
        """The denominator of the relative gap."""
        return max(abs(objective), self.least_scale)

    def gap_tolerance(self, objective: float) -> float:
        """The absolute gap at which a search may stop."""
        if len(self) <= SMALL_PORTFOLIO:
            return 1000 * self.objective_tolerance
        return GOOD_GAP * self.size(objective)

    @property
    def objective_tolerance(self) -> float:
        """The absolute tolerance on the objective: a smaller gain is not worth searching for."""
        return self.scale * (1e-12 if self.whole <= SMALL_PORTFOLIO else 1e-8)

    @property
    def precision(self) -> float:
        """`objective_tolerance` per policy."""
        return self.objective_tolerance / self.whole

    def without_objective(self) -> "Program":
        return replace(self, objective=Term(), by_share=tuple(b for b in self.by_share if b.slot))

    def with_floor(self, objective: float) -> "Program":
        """With one more constraint: the objective is at least this."""
        count = len(self.needed)
        families = [
            family
            if isinstance(family.constraint, int)
            else replace(family, constraint=family.constraint + (family.constraint == count))
            for family in self.families
        ]
        return replace(
            self,
            families=(*families, ConstraintFamily(self.objective, count)),
            needed=np.append(self.needed, objective),
            tolerance=np.append(self.tolerance, 1e-13 * self.scale),
            sides=(*self.sides, (-1, 1.0)),
        )

    def weights(self, shadow_prices: Floats) -> list[PerPolicy]:
        """Each family's shadow price for each policy."""
        padded = np.append(shadow_prices, 0.0)
        return [padded[family.constraint] for family in self.families]

    def lagrangian(self, shadow_prices: Floats) -> list[Term]:
        """The Lagrangian's terms at these shadow prices. Each policy maximises its own."""
        pairs = zip(self.families, self.weights(shadow_prices), strict=True)
        weighted = [family.term.times(weight) for family, weight in pairs if np.any(weight)]
        return merged([self.objective, *weighted])

    def values(self, premium: Floats, shares: Floats | None = None) -> list[Floats]:
        """Each policy's objective, then its contribution to each constraint family."""
        offer = Offer(self.portfolio, premium)
        values = [self.objective.value(offer), *(f.term.value(offer) for f in self.families)]
        return self.at_shares(values, offer, shares)

    def at_shares(self, values: list[Floats], offer: Offer, shares: Floats | None) -> list[Floats]:
        """Corrects each slot's values for the covers' shares."""
        if shares is None:
            return values
        for slot, cover, term in self.by_share:
            values[slot] = values[slot] + (shares[cover.position] - cover.share) * term.value(offer)
        return values

    def slack(self, shares: Sequence[Floats]) -> Floats:
        """Each constraint's sum minus its right-hand side, given each family's contributions."""
        return self.sums(shares) - self.needed

    def sums(self, shares: Sequence[Floats]) -> Floats:
        sums = np.zeros_like(self.needed)
        for family_shares, members in zip(shares, self.members, strict=True):
            for constraint, rows in members:
                sums[constraint] += family_shares[rows].sum()
        return sums

    @cached_property
    def members(self) -> list[list[tuple[int, Rows]]]:
        """For each family, its constraints and their policies."""
        found: list[list[tuple[int, Rows]]] = []
        for family in self.families:
            if isinstance(family.constraint, int):
                found.append([(family.constraint, slice(None))])
                continue
            order = np.argsort(family.constraint, kind="stable")
            ends = np.cumsum(np.bincount(family.constraint, minlength=len(self.needed) + 1))
            groups = np.split(order, ends[:-1])[:-1]
            found.append([(at, rows) for at, rows in enumerate(groups) if rows.size])
        return found

    def meets(self, slack: Floats) -> bool:
        return bool(np.all(slack >= -self.tolerance))

    def bound(self, gain: float, slack: Floats, shadow_prices: Floats) -> float:
        """The Lagrangian upper bound on the objective of any feasible premiums (weak duality).

        `gain` and `slack` must be the totals when every policy maximises its Lagrangian.
        """
        return gain + float(shadow_prices @ (slack + self.tolerance / _SOLVER_SHARE))

    def checked_bound(self, bound: float, gain: float) -> float:
        """The bound, checked against the objective value `gain` of feasible premiums.

        The two are summed in different orders, so the bound may be lower by a rounding error. Any
        more would mean that the bound is invalid.
        """
        if bound < gain - _SUM_ERROR * max(self.scale, abs(gain)):
            raise RuntimeError(f"The bound {bound!r} is refuted by premiums that reach {gain!r}.")
        return max(bound, gain)


def objective_term(objective: Objective, portfolio: Portfolio) -> Term:
    term = objective.measure.term(portfolio, 0.0)
    if objective.measure.average:
        term = term.times(1 / portfolio.total(1.0))
    if objective.with_future_value:
        term = term.plus(Term(renewal=portfolio.future_value))
    if objective.risk_aversion:
        term = term.plus(Term(variance=-objective.risk_aversion))
    return term.times(objective.sign * portfolio.count)


def limit_term(limit: Limit, portfolio: Portfolio, ratio: PerPolicy) -> Term:
    """A limit's sum, before any division. A ratio N/D is compared with r through N − r·D."""
    term = _own_term(limit, portfolio, ratio)
    return term if limit.cover is None else limit.cover.in_total(term)


def by_share(
    slot: int, limit: Limit, portfolio: Portfolio, ratio: PerPolicy, factor: PerPolicy
) -> tuple[ByShare, ...]:
    """For a slot that holds the limit's sum times `factor`; empty unless a tariff moves a cover."""
    if limit.cover is None or not limit.cover.is_rated:
        return ()
    term = limit.cover.per_share(_own_term(limit, portfolio, ratio)).times(factor)
    return (ByShare(slot, limit.cover, term),)


def _own_term(limit: Limit, portfolio: Portfolio, ratio: PerPolicy) -> Term:
    """In the premium that the limit is on: the total, or a cover's."""
    portfolio = portfolio if limit.cover is None else limit.cover.portfolio(portfolio)
    term = limit.measure.term(portfolio, limit.threshold)
    if limit.measure.per is not None:
        term = term.plus(limit.measure.per.term(portfolio, 0.0).times(-ratio))
    return term.times(portfolio.count * limit.measure.weight(portfolio, limit.weighted)).under(
        limit.stress
    )


def divisor(limit: Limit, portfolio: Portfolio, premium: Floats) -> float:
    """What a limit's sum is divided by to give its measure."""
    if limit.measure.per is not None:
        return replace(limit, measure=limit.measure.per).value(Offer(portfolio, premium))
    if not limit.measure.average:
        return 1.0
    portfolio = portfolio if limit.cover is None else limit.cover.portfolio(portfolio)
    rows = slice(None) if limit.rows is None else limit.rows
    weight = pick(portfolio.count, rows) * pick(
        limit.measure.weight(portfolio, limit.weighted), rows
    )
    if isinstance(weight, np.ndarray):
        return float(weight.sum())
    return weight * (len(portfolio) if limit.rows is None else len(limit.rows))


def build_program(problem: Problem, for_tariff: bool = False) -> Program:
    """Limits on covers bind only a tariff. Without them, individual premiums still bound it."""
    portfolio = problem.portfolio
    sides = [
        (index, limit, sign, bound)
        for index, limit in enumerate(problem.limits)
        if for_tariff or limit.cover is None
        for sign, bound in limit.sides
    ]
    needed, tolerance = np.zeros(len(sides)), np.zeros(len(sides))
    family_slots: list[tuple[Limit, float, Ints | int]] = []
    for at, (_, limit, sign, bound) in enumerate(sides):
        size = divisor(limit, portfolio, portfolio.start)
        needed[at] = 0.0 if limit.measure.per else sign * bound * size
        tolerance[at] = _SOLVER_SHARE * limit.tolerance(bound) * size
        if limit.measure.needs_threshold and np.all(np.floor(portfolio.count) == portfolio.count):
            # The count of policies is an integer, so rounding up tightens the bound.
            needed[at] = np.ceil(needed[at] - tolerance[at] / _SOLVER_SHARE)
        _add_to_family(family_slots, limit, sign, at, len(sides), len(portfolio))
    ratios = np.array([*(bound for *_, bound in sides), 0.0])
    families, shared = [], list[ByShare]()
    for limit, sign, constraint in family_slots:
        ratio = ratios[constraint] if limit.measure.per else 0.0
        families.append(
            ConstraintFamily(limit_term(limit, portfolio, ratio).times(sign), constraint)
        )
        shared += by_share(len(families), limit, portfolio, ratio, sign)
    objective = objective_term(problem.objective, portfolio)
    before = portfolio.unchanged()
    least = 0.01 * VOLUME.value(before) if problem.objective.unit == "money" else 0.0
    scale = max(float(np.abs(objective.value(before).sum())), least) or 1.0
    origins = tuple((index, sign) for index, _, sign, _ in sides)
    in_terms = tuple(bound for _, limit, _, bound in sides if limit.measure.per)
    constraints = tuple(families), needed, tolerance, origins, in_terms
    return Program(
        portfolio,
        problem.allowed,
        objective,
        *constraints,
        scale,
        least,
        len(portfolio),
        tuple(shared),
    )


def _add_to_family(
    family_slots: list[tuple[Limit, float, Ints | int]],
    limit: Limit,
    sign: float,
    constraint: int,
    none: int,
    size: int,
) -> None:
    """Adds a constraint to the first family of its kind that does not yet cover its policies."""

    def kind(subject: Limit) -> tuple[object, ...]:
        return subject.measure, subject.weighted, subject.threshold, subject.stress, subject.cover

    if limit.rows is None:
        family_slots.append((limit, sign, constraint))
        return
    for other, other_sign, taken in family_slots:
        alike = kind(other) == kind(limit) and other_sign == sign
        if alike and not isinstance(taken, int) and np.all(taken[limit.rows] == none):
            taken[limit.rows] = constraint
            return
    fresh = np.full(size, none, dtype=np.int16)
    fresh[limit.rows] = constraint
    family_slots.append((limit, sign, fresh))
