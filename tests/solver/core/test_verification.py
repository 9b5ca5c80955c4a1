"""A fault in a search must never pass for a result."""

from dataclasses import replace

import numpy as np
import pytest

from renewdesk.solver import auto, solve
from renewdesk.solver.core.verification import verify
from renewdesk.solver.paper import slsqp
from tests.solver.books import FLOOR, FREE, book, scenario
from tests.solving import problem_of, solution_of


def lowered(monkeypatch, module, name, share):
    search = getattr(module, name)

    def faulty(*arguments):
        found = search(*arguments)
        return replace(found, bound=found.gain * (1 - share))

    monkeypatch.setattr(module, name, faulty)


@pytest.mark.parametrize(
    ("module", "name", "limits"),
    [
        (auto, "solve_one_limit", [FLOOR]),
        (auto, "solve_by_newton", [FLOOR, FLOOR | {"weighted": True}]),
        (solve, "optimise", [FLOOR]),
    ],
)
def test_a_bound_below_the_premiums_found_is_an_error(monkeypatch, module, name, limits):
    lowered(monkeypatch, module, name, 1e-7)
    with pytest.raises(RuntimeError, match="refuted"):
        solution_of(book(200), scenario(*limits))


def test_a_bound_may_be_short_by_a_rounding_error(monkeypatch):
    lowered(monkeypatch, auto, "solve_one_limit", 1e-14)
    assert solution_of(book(200), scenario(FLOOR)).status == "optimal"


@pytest.mark.parametrize("factor", [0.8999, 1.2001])
def test_one_premium_beyond_its_caps_is_never_solved(monkeypatch, factor):
    frame = book(50)
    premium = frame.premium.to_numpy() * np.where(np.arange(50) == 7, factor, 1.0)
    assert not verify(problem_of(frame, scenario()), premium).met
    monkeypatch.setattr(solve, "solve_discrete", lambda *_: premium)
    assert solution_of(frame, scenario(), "discrete").status == "unsolved"


@pytest.mark.parametrize("size", [5, 250])
@pytest.mark.parametrize("limits", [[], [FLOOR | {"min": 0.5}]])
def test_slsqp_with_every_change_fixed(size, limits):
    frame = book(size)
    found = solution_of(frame, scenario(*limits, changes={"min": 0, "max": 0}), "slsqp")
    assert found.prices.premium.tolist() == frame.premium.tolist()


def test_slsqp_at_its_time_limit_keeps_its_last_iterate(monkeypatch):
    def never_catching(_objective, x, callback, **_):  # As SciPy 1.16.0.
        callback(x)

    monkeypatch.setattr(slsqp, "_SECONDS", -1)
    monkeypatch.setattr(slsqp, "minimize", never_catching)
    frame = book(20)
    found = solution_of(frame, scenario(changes=FREE), "slsqp")
    assert (found.status, found.prices.premium.tolist()) == ("feasible", frame.premium.tolist())
