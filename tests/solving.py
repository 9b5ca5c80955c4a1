"""Short ways into the numerical layers."""

from renewdesk.files.frames import table_from_frame
from renewdesk.problem.build import build_problem
from renewdesk.scenario.schema import Scenario
from renewdesk.solver.solve import solve_problem


def problem_of(frame, scenario):
    scenario = {"portfolio": {"premium": "premium"}} | scenario
    return build_problem(table_from_frame(frame), Scenario.model_validate(scenario))


def solution_of(frame, scenario, method=None):
    return solve_problem(problem_of(frame, scenario), method=method)
