import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from renewdesk.model.progress import silent
from renewdesk.solver.core.program import build_program
from renewdesk.solver.subproblem.best_response import respond
from tests import reference
from tests.sampling import examples
from tests.solver.random_problems import COARSE, FINE, LIMITS, random_problem
from tests.solving import problem_of, solution_of

seeds = st.integers(0, 10**9)


def check(frame, scenario, best, exact=True):
    """The solution is real, as good as `best`, and its bound is not beaten."""
    solution, rows = solution_of(frame, scenario), frame.to_dict("records")
    if best is None:
        assert solution.status == "infeasible"
        return
    assert solution.prices is not None
    premiums = solution.prices.premium.tolist()
    for row, premium in zip(rows, premiums, strict=True):
        assert min(abs(premium - option) for option in reference.allowed(scenario, row)) < 1e-9
    for limit in reference.plain_limits(scenario, rows):
        value = reference.value(scenario, rows, premiums, limit)
        slack = 1e-12 * max(abs(value), 1)
        assert limit.get("min", -np.inf) - slack <= value <= limit.get("max", np.inf) + slack
    sign = -1 if scenario["objective"].get("kind") == "variance" else 1
    gain = sum(reference.gain(scenario, rows, *pair) for pair in zip(rows, premiums, strict=True))
    assert sign * solution.prices.objective == pytest.approx(gain, rel=1e-11, abs=1e-9)
    assert sign * solution.bound >= best - 1e-10 * max(abs(best), 1)
    if exact:
        assert solution.status == "optimal"
        assert gain == pytest.approx(best, rel=1e-8, abs=1e-7)
    elif solution.status == "optimal":
        assert gain >= best - 1e-5 * max(abs(best), 0.01 * frame["premium"].sum())


@pytest.mark.validates(
    "The optimum and its bound, on random problems of up to 5 policies",
    "Brute force",
    "Objective 1e-8; the bound is never beaten by more than 1e-10",
)
@examples(250)
@given(seeds, st.integers(1, 5))
def test_small_problems_agree_with_brute_force(seed, size):
    frame, scenario = random_problem(seed, size)
    check(frame, scenario, reference.brute_force(scenario, frame.to_dict("records")))


@pytest.mark.validates(
    "The same with hundreds of premiums for each policy", "Brute force", "Objective 1e-8"
)
@examples(60)
@given(seeds, st.integers(1, 2))
def test_fine_premiums_agree_with_brute_force(seed, size):
    frame, scenario = random_problem(seed, size, FINE)
    check(frame, scenario, reference.brute_force(scenario, frame.to_dict("records")))


@pytest.mark.validates("The same with a target", "Brute force", "Objective 1e-8")
@examples(60)
@given(seeds, st.integers(1, 5), st.sampled_from([1e-6, 1e-4, 3e-3]), st.booleans())
def test_targets_agree_with_brute_force(seed, size, share, reachable):
    frame, scenario = random_problem(seed, size, most_limits=1)
    rows, random = frame.to_dict("records"), np.random.default_rng(seed + 1)
    some = [random.choice(reference.allowed(scenario, row)) for row in rows]
    limit = LIMITS[random.integers(len(LIMITS))][0]
    value = reference.value(scenario, rows, some, limit) * (1 if reachable else 0.995)
    target = {"min": value, "max": value, "tolerance": share * max(abs(value), 0.1)}
    scenario["limits"].append(limit | target)
    check(frame, scenario, reference.brute_force(scenario, rows))


@pytest.mark.validates(
    "The optimum and its bound, on larger random problems",
    "SciPy's `milp`",
    "Objective 1e-5 where called optimal; bound 1e-10",
)
@examples(30)
@given(seeds, st.integers(8, 14))
def test_larger_problems_agree_with_milp(seed, size):
    frame, scenario = random_problem(seed, size)
    check(frame, scenario, reference.by_milp(scenario, frame.to_dict("records")), exact=False)


@examples(80)
@given(seeds)
def test_each_policy_finds_its_global_best_at_any_prices(seed):
    frame, scenario = random_problem(seed, 6, FINE + COARSE)
    program = build_program(problem_of(frame, scenario))
    everything = program.allowed.menu(10_000)
    gains, *shares = program.values(everything)
    swings = program.slack([np.ptp(share, axis=0) for share in shares]) + program.needed
    prices = np.random.default_rng(seed).exponential(np.ptp(gains, axis=0).sum() / (swings + 1e-3))
    weights = program.weights(prices)
    response = respond(program, prices, silent)
    best = (gains + sum(w * share for w, share in zip(weights, shares, strict=True))).max(axis=0)
    found = response.gains + sum(
        w * share for w, share in zip(weights, response.shares, strict=True)
    )
    assert found.sum() + response.search_error >= best.sum() - 1e-13 * np.abs(best).sum()
    assert response.search_error <= 1e-9 * program.scale
