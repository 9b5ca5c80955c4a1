"""The closed forms look at a few premiums only, and must never miss the best."""

import numpy as np
import pytest

from renewdesk.model.progress import silent
from renewdesk.solver.program import build_program
from renewdesk.solver.response import respond
from tests.solver.books import FLOOR, FREE, LINEAR, LOGISTIC, STEPS, book, scenario
from tests.solving import problem_of

RULES = [
    STEPS,
    FREE | {"round_to": 1},
    FREE | {"step": 0.001, "round_to": 20},
    FREE | {"amount_step": 1, "round_to": 50},
]
LIMITS = [
    [FLOOR],
    [FLOOR, {"measure": "volume", "max": 1, "where": {"region": "east"}}],
    [FLOOR, {"measure": "average_change", "max": 0}, {"measure": "loss_ratio", "min": 0.7}],
]


@pytest.mark.parametrize("curve", [LOGISTIC, LINEAR, LINEAR | {"a": 0}, LINEAR | {"a": 0.2}])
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
