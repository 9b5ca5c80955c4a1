"""The closed forms look at a few premiums only, and must never miss the best."""

import numpy as np
import pytest

from renewdesk.model.progress import silent
from renewdesk.solver.core.program import build_program
from renewdesk.solver.subproblem.best_response import respond
from tests.reference import TABLE
from tests.solver.books import FLOOR, FREE, LINEAR, LOGISTIC, STEPS, book, scenario
from tests.solving import problem_of

EAST = {"region": "east"}
BENT = LINEAR | {"b": -0.8, "a_down": -0.1, "b_down": 0.3}
CURVES = [LOGISTIC, LINEAR, LINEAR | {"a": 0}, LINEAR | {"a": 0.2}, BENT, TABLE]
RULES = [
    STEPS,
    FREE | {"round_to": 1},
    FREE | {"step": 0.001, "round_to": 20},
    FREE | {"amount_step": 1, "round_to": 50},
]
LIMITS = [
    [FLOOR],
    [FLOOR, {"measure": "volume", "max": 1, "where": EAST}],
    [FLOOR, {"measure": "average_change", "max": 0}, {"measure": "loss_ratio", "min": 0.7}],
    [FLOOR, {"measure": "variance", "max": 1}, {"measure": "variance", "min": 1, "where": EAST}],
    [FLOOR | {"stress": 1.5}, {"measure": "share_above", "threshold": 0.05, "max": 0.3}],
]


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("changes", RULES)
def test_no_allowed_premium_beats_the_shortlist(curve, changes):
    random = np.random.default_rng(0)
    for limits in LIMITS:
        draft = scenario(*limits, renewal=curve, changes=changes)
        program = build_program(problem_of(book(200), draft))
        gains, *shares = program.values(program.allowed.menu(1_000))
        swings = program.slack([np.ptp(share, axis=0) for share in shares]) + program.needed
        for _ in range(6):
            prices = random.exponential(np.ptp(gains, axis=0).sum() / (swings + 1e-3))
            weights, found = program.weights(prices), respond(program, prices, silent)
            best = gains + sum(w * share for w, share in zip(weights, shares, strict=True))
            ours = found.gains + sum(
                w * share for w, share in zip(weights, found.shares, strict=True)
            )
            assert ours == pytest.approx(best.max(axis=0), rel=1e-11, abs=found.search_error + 1e-9)


@pytest.mark.parametrize("tiny", [1e-320, 1e-305, 1e-300])
@pytest.mark.parametrize(("on_retention", "end"), [(0, 0.9), (1e20, 1.2)])
def test_a_vanishing_price_of_volume_overflows_nowhere(tiny, on_retention, end):
    frame, limits = (
        book(50),
        [{"measure": "retention", "max": 0.9}, {"measure": "volume", "min": 1}],
    )
    draft = scenario(*limits, changes=FREE | {"round_to": 0}, objective={"kind": "retention"})
    found = respond(build_program(problem_of(frame, draft)), np.array([on_retention, tiny]), silent)
    assert found.premium == pytest.approx(end * frame.premium)
