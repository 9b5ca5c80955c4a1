"""Names the causes of the differences, by pricing again with each mistake that an engine may make.

The mistake that reproduces most of the engine's premiums to the cent is named first. It then stays
in the model, and the search goes on among the differences that are left.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.analysis.reconciling.covers import cover_amounts, missing_covers
from renewdesk.analysis.reconciling.edges import misplaced_edges
from renewdesk.analysis.reconciling.engine import (
    HALF_A_CENT,
    Evidence,
    Hypothesis,
    Kind,
    faultless_engine,
)
from renewdesk.analysis.reconciling.levels import (
    cover_multipliers,
    extra_multipliers,
    wrong_coefficients,
)
from renewdesk.analysis.reconciling.rules import (
    added_amounts,
    forgotten_ageing,
    old_covers,
    old_premiums,
    other_roundings,
    skipped_steps,
    wrong_caps,
)
from renewdesk.model.arrays import Floats, Mask
from renewdesk.model.progress import Progress
from renewdesk.scenario.covers import unqualified

_MAX_CAUSES = 8
_MOST_SPOILT = 0.1  # For each premium explained. A real mistake spoils no premium that agrees.
_LEAST_SHARE = 0.02  # Of the differences left. Among random ones, a fitted number explains fewer.


@dataclass(frozen=True, eq=False)
class Cause:
    kind: Kind
    factor: str
    level: str | None
    rows: Mask  # The differing premiums that it explains.
    ratio: float  # The engine's premium over ours.
    text: str
    cover: str | None


def _hypotheses(evidence: Evidence) -> Iterator[Hypothesis]:
    """Of two that explain equally much, the earlier is the simpler."""
    portfolio, known = evidence.priced.problem.portfolio, ~np.isnan(evidence.theirs)
    all_old = any(
        evidence.matches(old)[known].all() for old in (portfolio.current, portfolio.start)
    )
    yield from old_premiums(evidence) if all_old else ()
    for family in (
        skipped_steps,
        forgotten_ageing,
        wrong_caps,
        wrong_coefficients,
        old_covers,
        missing_covers,
        other_roundings,
        extra_multipliers,
        misplaced_edges,
        added_amounts,
        cover_amounts,
        cover_multipliers,
        old_premiums,
    ):
        yield from family(evidence)


def _score(evidence: Evidence, hypothesis: Hypothesis) -> float:
    """The premiums that it explains, less those that it spoils; 0 if it is not credible."""
    gains = evidence.gains(premium := hypothesis.predicted)
    explained = int(np.count_nonzero(gains > 0))
    missed = int(np.count_nonzero(evidence.moves(premium) & ~evidence.matches(premium)))
    needed = max(hypothesis.fewest, missed, _LEAST_SHARE * int(evidence.unexplained.sum()))
    spoilt = int(np.count_nonzero(gains < 0))
    return explained - spoilt if explained >= max(needed, spoilt / _MOST_SPOILT) else 0.0


def _ratio(evidence: Evidence, hypothesis: Hypothesis, rows: Mask) -> float:
    """Where possible among premiums that no cap holds, since a cap hides part of an error."""
    free = rows.copy()
    for engine in (evidence.engine, hypothesis.engine):
        free &= engine.capping.held(engine.uncapped) == engine.uncapped
    ratios = evidence.theirs / evidence.priced.prices.premium
    return float(np.median(ratios[free if free.any() else rows]))


def likely_causes(priced: Priced, theirs: Floats, progress: Progress) -> list[Cause]:
    """`theirs` has the engine's premium for each policy, or NaN."""
    unexplained = np.abs(theirs - priced.prices.premium) > HALF_A_CENT
    if not unexplained.any():
        return []
    engine, causes = faultless_engine(priced), list[Cause]()
    while unexplained.any() and len(causes) < _MAX_CAUSES:
        evidence, best, top = Evidence(priced, theirs, engine, unexplained), None, 0.0
        for hypothesis in _hypotheses(evidence):
            progress(len(causes) / _MAX_CAUSES, "")
            if (score := _score(evidence, hypothesis)) > top:
                best, top = hypothesis, score
            if top == np.count_nonzero(unexplained):
                break
        if best is None:
            break
        rows = evidence.gains(best.predicted) > 0
        if best.kind in ("coefficient", "multiplier"):
            # A fitted value is not exact, so a few of its premiums round the other way.
            unit = np.maximum(engine.capping.rounding.size, 0.01) + HALF_A_CENT
            near = np.abs(best.predicted - theirs) <= unit
            rows |= unexplained & evidence.moves(best.predicted) & near
        ratio = _ratio(evidence, best, rows)
        cover, factor = unqualified(best.factor, bool(priced.scenario.covers))
        causes.append(Cause(best.kind, factor, best.level, rows, ratio, best.text, cover))
        engine, unexplained = (
            best.engine.pinned(rows & ~evidence.matches(best.predicted), theirs),
            unexplained & ~rows,
        )
    return causes
