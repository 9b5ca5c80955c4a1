"""Books large enough for Newton's method, warm starts, first answers and the map of two limits."""

import numpy as np
import pytest

import renewdesk
from renewdesk.api.run.running import rerun, run
from renewdesk.files.frames import table_from_frame
from renewdesk.model.progress import silent
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.solver.core.program import build_program
from renewdesk.solver.shadow_prices.newton import solve_by_newton
from renewdesk.solver.shadow_prices.warm_start import WarmStart
from tests.solver.books import FLOOR, book, relaxed_optimum, renews, scenario, solve, stepped_menu
from tests.solving import problem_of

FRAME = book(3_000)
RISES = {"measure": "share_above", "threshold": 0.05, "max": 0.25}
REGIONS = FLOOR | {"each": "region", "min": 0.845}


@pytest.mark.validates(
    "The optimum under several limits", "SciPy's `linprog` on the linear relaxation", "1e-5"
)
def test_newton_alone_reaches_the_optimum_of_the_linear_program():
    menu = stepped_menu(FRAME)
    stays, rises = renews(FRAME, menu), menu / FRAME.premium.to_numpy() - 1 > 0.05 + 1e-12
    inside = [(FRAME.region == name).to_numpy() for name in FRAME.region.unique()]
    best = relaxed_optimum(menu * stays, [0.25 - rises, *(m * (stays - 0.845) for m in inside)])
    program = build_program(problem_of(FRAME, scenario(RISES, REGIONS)))
    found = solve_by_newton(program, None, WarmStart(), silent)
    assert best * (1 - 1e-5) <= found.premium @ renews(FRAME, found.premium) <= best
    assert best * (1 - 1e-12) <= found.bound <= best * (1 + 1e-5)


def test_first_answers_meet_the_limits_and_state_a_true_gap():
    warm, draft = WarmStart(), scenario(FLOOR, RISES)
    result = run(table_from_frame(FRAME), parse_scenario(draft), warm=warm)
    for floor in (0.861, 0.862, 0.88, 0.85):
        limits = FLOOR | {"min": floor}, RISES
        result = rerun(result, parse_scenario(scenario(*limits)), warm=warm)
        premium, finished = result.new_premium, solve(FRAME, *limits).summary()
        assert not result.solution.finished
        assert renews(FRAME, premium).mean() >= floor
        assert np.mean(premium / FRAME.premium - 1 > 0.05 + 1e-12) <= 0.25
        assert result.bound >= finished["objective"]
        assert result.summary()["gap"] <= 1e-4


def test_each_cell_of_a_map_is_what_solving_it_gives():
    cells = renewdesk.frontier(FRAME, scenario(FLOOR, RISES), points=4, against=2)
    assert (cells["limit"].nunique(), cells["against"].nunique()) == (4, 4)
    assert (FLOOR["min"], RISES["max"]) in set(zip(cells["limit"], cells["against"], strict=True))
    grid = cells.pivot_table("objective", "limit", "against").to_numpy()
    assert not (np.diff(grid, axis=0) > 0).any()
    assert not (np.diff(grid, axis=1) < 0).any()
    for cell in cells[::3].itertuples():
        direct = solve(FRAME, FLOOR | {"min": cell.limit}, RISES | {"max": cell.against})
        assert cell.retention >= cell.limit
        assert cell.gap <= 3e-4
        assert cell.objective <= direct.bound
        assert cell.objective * (1 + cell.gap + 1e-12) >= direct.summary()["objective"]


def test_a_map_leaves_out_what_cannot_be_met():
    dearer = {"measure": "average_change", "min": 0}
    cells = renewdesk.frontier(FRAME, scenario(FLOOR, dearer), points=4, against=2)
    found = set(zip(cells["limit"], cells["against"], strict=True))
    assert len(found) < cells["limit"].nunique() * cells["against"].nunique()
    for floor in cells["limit"].unique():
        for least in cells["against"].unique():
            if (floor, least) not in found:
                limits = FLOOR | {"min": floor}, dearer | {"min": least}
                assert solve(FRAME, *limits).status == "infeasible"


@pytest.mark.parametrize(("limits", "against"), [(1, 2), (2, 1), (2, 3), (2, 1.5)])
def test_a_map_takes_two_different_limits(limits, against):
    with pytest.raises(renewdesk.InputError, match=r"two limits|no limit"):
        renewdesk.frontier(book(20), scenario(*(FLOOR, RISES)[:limits]), against=against)
