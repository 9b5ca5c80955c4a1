"""Steps of the rule that the engine leaves out or does otherwise: caps, rounding, and the like."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from renewdesk.analysis.handoff.bounds import Term
from renewdesk.analysis.handoff.notation import exact_text
from renewdesk.analysis.handoff.parts import RatedPart
from renewdesk.analysis.handoff.rating import Rating, rating_on
from renewdesk.analysis.reconciling.engine import (
    HALF_A_CENT,
    Engine,
    Evidence,
    Hypothesis,
    of_cover,
)
from renewdesk.model.arrays import Floats, Mask, PerPolicy
from renewdesk.model.pricing.allowed_premiums import Rounding
from renewdesk.model.wording import percent
from renewdesk.scenario.covers import qualified

CAP, ROUNDING = "Cap", "Rounding"
_UPPER, _LOWER, _BOTH = "Every upper bound", "Every lower bound", "Every bound"
_NO_CAPPING = "Capping seems to be missing: the engine ignores {}."
_CENTS = (10_000, 5_000, 1_000, 500, 100, 50, 25, 20, 10, 5, 1)  # Units, coarsest first.


def _with_bound(engine: Engine, term: Term, rows: Mask | bool, bound: PerPolicy) -> Engine:
    bounds = dict(engine.capping.bounds)
    bounds[term.key] = np.where(rows, bound, bounds[term.key])
    return replace(engine, capping=replace(engine.capping, bounds=bounds))


def _without(engine: Engine, terms: list[Term], rows: Mask | bool = True) -> Engine:
    for term in terms:
        engine = _with_bound(engine, term, rows, -np.inf if term.lower else np.inf)
    return engine


def _other_cap(evidence: Evidence, term: Term, rows: Mask, name: str) -> Iterator[Hypothesis]:
    """The cap on the relative change is there, at another value."""
    engine, start = evidence.engine, evidence.engine.capping.start
    change = (evidence.theirs / start - 1)[rows & evidence.unexplained]
    if term.key in ("min", "max") and change.size:
        cap = round(float(change.min() if term.lower else change.max()), 3)
        text = f"The engine seems to have another cap: {name} is {percent(cap, signed=True)}."
        mistaken = _with_bound(engine, term, rows, start * (1 + cap))
        yield Hypothesis("cap", CAP, name, text, mistaken, 2)


def _uncapped(evidence: Evidence) -> Iterator[Hypothesis]:
    """The tariff's own amount comes through, however it is rounded, and even in a conflict."""
    engine, theirs = evidence.engine, evidence.theirs
    amount, held = engine.uncapped, engine.capping.held(engine.uncapped)
    near = np.abs(theirs - amount) <= np.maximum(engine.capping.rounding.size, 0.01)
    for label, rows in ((_UPPER, amount > held), (_LOWER, amount < held), (_BOTH, amount != held)):
        mistaken = engine.pinned(rows & np.isnan(engine.fixed), np.where(near, theirs, amount))
        yield Hypothesis("cap", CAP, label, _NO_CAPPING.format(label.lower()), mistaken)


def wrong_caps(evidence: Evidence) -> Iterator[Hypothesis]:
    engine, capping = evidence.engine, evidence.engine.capping
    terms = list(capping.terms.values())
    groups = [(term.label, [term]) for term in terms]
    groups += [
        (_UPPER, [term for term in terms if not term.lower]),
        (_LOWER, [term for term in terms if term.lower]),
        (_BOTH, terms),
    ]
    places: list[tuple[str, Mask]] = [("", np.ones(len(engine.fixed), dtype=bool))]
    if len(capping.segments) > 1:
        counts = np.bincount(capping.segment[evidence.unexplained])
        worst = (at for at in np.argsort(-counts)[:3].tolist() if counts[at])
        places += [(capping.segments[at].suffix, capping.segment == at) for at in worst]
    for (suffix, rows), (label, dropped) in product(places, groups if terms else ()):
        text = f"A cap seems to be missing: the engine does not apply {(label.lower() + suffix)!r}."
        if len(dropped) > 1:
            text = _NO_CAPPING.format(label.lower() + suffix)
        yield Hypothesis("cap", CAP, label + suffix, text, _without(engine, dropped, rows))
    for (suffix, rows), term in product(places, terms):
        yield from _other_cap(evidence, term, rows, term.label + suffix)
    yield from _uncapped(evidence) if terms else ()


def _likely_units(evidence: Evidence) -> list[int]:
    """In cents: the coarsest that most of the differing premiums are multiples of, and the next."""
    cents = evidence.theirs[evidence.unexplained] * 100
    fits = (n for n in _CENTS if np.mean(np.abs(cents - np.round(cents / n) * n) < 1e-4) >= 0.5)
    return list(fits)[:3]


def other_roundings(evidence: Evidence) -> Iterator[Hypothesis]:
    engine = evidence.engine
    free, held = np.isnan(engine.fixed), engine.capping.held(engine.uncapped)
    amount = np.where(free, held, engine.fixed)

    def hypothesis(how: str, remark: str, premium: Floats, unit: float) -> Hypothesis:
        slack = max(unit, float(np.max(engine.capping.rounding.size)), engine.tolerance)
        rounded = replace(engine.pinned(evidence.matches(premium), premium), tolerance=slack)
        text = f"The engine seems to use another rounding: {how}{remark}."
        return Hypothesis("rounding", ROUNDING, how.capitalize(), text, rounded, 2, premium)

    own = engine.capping.rounding
    halves = evidence.unexplained & (np.abs(held - own.down(held) - own.size / 2) < 1e-7)
    if engine.rating is not None:
        text = "The engine seems to use another rounding: some exact halves go down, and not up."
        down = engine.pinned(halves & free, own.down(held))
        yield Hypothesis("rounding", ROUNDING, "Halves down", text, down)

    def nearest(unit: Rounding, amount: Floats) -> Floats:
        """An exact half may go either way."""
        down = unit.down(amount)
        is_half = np.abs(amount - down - unit.size / 2) < 1e-7
        return np.where(is_half & evidence.matches(down), down, unit.nearest(amount))

    modes: dict[str, Callable[[Rounding, Floats], Floats]] = {
        "to the nearest": nearest,
        "down to a multiple of": Rounding.down,
        "up to a multiple of": Rounding.up,
    }
    for cents, (mode, rounded) in product(_likely_units(evidence), modes.items()):
        unit, how = Rounding(float(cents), 100.0), f"{mode} {exact_text(cents / 100)}"
        if engine.rating is not None:
            low, high = replace(engine.capping, rounding=unit).rounded_bounds
            inside = np.where(low > high, engine.premium, np.clip(rounded(unit, held), low, high))
            stays = ~free | (np.abs(held - engine.capping.start) < 1e-9)
            yield hypothesis(how, "", np.where(stays, engine.premium, inside), cents / 100)
            remark = ", even where that passes a cap"
            yield hypothesis(how, remark, np.where(free, rounded(unit, held), amount), cents / 100)
            yield hypothesis(how, remark, rounded(unit, amount), cents / 100)
        remark = ", applied to the final premium"
        yield hypothesis(how, remark, rounded(unit, engine.premium), cents / 100)
    yield hypothesis("none at all", "", amount, 0.0)


def skipped_steps(evidence: Evidence) -> Iterator[Hypothesis]:
    engine = evidence.engine
    if (rating := engine.rating) is None:
        return
    own = ~np.isnan(rating.fixed) | evidence.priced.problem.set_aside
    text = "The engine seems to ignore the fixed and listed premiums, and to use the tariff."
    unfixed = replace(engine, fixed=np.where(own, np.nan, engine.fixed))
    yield Hypothesis("fixed", "Fixed premiums", None, text, unfixed)
    keeping = [own for own in rating.parts if own.part.settings.keep_deviation]
    text = "The engine seems to drop each policy's deviation{}, and to charge the new tariff."
    for cover, other in _without_step(evidence, keeping, RatedPart.without_deviation):
        mistaken = replace(engine.with_rating(other), capping=engine.capping)
        name = qualified(cover, "Deviation")
        yield Hypothesis("deviation", name, None, text.format(of_cover(cover)), mistaken)


def forgotten_ageing(evidence: Evidence) -> Iterator[Hypothesis]:
    """Altogether, or for one factor."""
    engine = evidence.engine
    parts = [own for own in (engine.rating.parts if engine.rating else ()) if own.previous]
    columns = list(dict.fromkeys(name for own in parts for name in own.previous))
    for column in [None, *(columns if columns[1:] else ())] if parts else ():
        aged = [own for own in parts if column is None or column in own.previous]
        without = partial(RatedPart.without_ageing, only=column)
        for cover, other in _without_step(evidence, aged, without):
            what = f"{f'the ageing of {column}' if column else 'ageing'}{of_cover(cover)}"
            text = f"The engine seems to leave out {what}: the step from the previous levels."
            for capping in (other.capping, engine.capping):
                mistaken = replace(engine.with_rating(other), capping=capping)
                yield Hypothesis("ageing", qualified(cover, "Ageing"), column, text, mistaken)


def _without_step(
    evidence: Evidence, parts: list[RatedPart], without: Callable[[RatedPart], RatedPart]
) -> Iterator[tuple[str | None, Rating]]:
    """Ratings that lack a step of these parts: in all of them, then in each cover alone."""
    rating, covers = evidence.engine.rating, [own.part.cover for own in parts]
    assert rating is not None

    def alter(only: str | None, rated: RatedPart) -> RatedPart:
        rated = rating.altered(rated)
        return without(rated) if only in (None, rated.part.cover) else rated

    for cover in [None, *covers] if covers[1:] else covers:
        yield cover, rating_on(evidence.priced, rating.table, partial(alter, cover))


def old_covers(evidence: Evidence) -> Iterator[Hypothesis]:
    engine = evidence.engine
    if (rating := engine.rating) is None or len(rating.parts) < 2:
        return
    for own, span in zip(rating.parts, rating.spans, strict=True):
        values, cover = engine.values.copy(), own.part.cover
        values[span] = own.current
        text = f"The engine seems to use today's tariff for the whole cover {cover}."
        name = qualified(cover, "Old tariff")
        yield Hypothesis("old_premium", name, None, text, replace(engine, values=values), 2)
        # The other covers may be at their approved premiums, which capping has already changed.
        final = engine.covers[own.part.position or 0].final
        kept = engine.plus(own.among_all(own.start) - final, True)
        yield Hypothesis("old_premium", name, None, text, kept, 2)


def added_amounts(evidence: Evidence) -> Iterator[Hypothesis]:
    engine = evidence.engine
    amount = round(float(np.median((evidence.theirs - engine.premium)[evidence.unexplained])), 2)
    verb = "add {} to" if amount > 0 else "take {} off"
    text = f"The engine seems to {verb.format(f'{abs(amount):,.2f}')} every premium, as for a fee."
    yield Hypothesis(
        "amount", "Fixed amount", None, text, replace(engine, fixed=engine.premium + amount), 2
    )


def old_premiums(evidence: Evidence) -> Iterator[Hypothesis]:
    portfolio = evidence.priced.problem.portfolio
    for name, old in (("current", portfolio.current), ("starting", portfolio.start)):
        rows = evidence.unexplained & (np.abs(evidence.theirs - old) <= HALF_A_CENT)
        text = f"The engine gives the old premium: the {name} one, with no change applied."
        # A few premiums may land on the old ones by chance, as under a coarser rounding.
        fewest = (int(evidence.unexplained.sum()) + 4) // 5
        yield Hypothesis(
            "old_premium", "Old premium", None, text, evidence.engine.pinned(rows, old), fewest
        )
