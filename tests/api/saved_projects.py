"""A small project with one scenario of each kind that a project file must hold."""

from pathlib import Path

import numpy as np

from renewdesk.api.projects.storing import save_project
from renewdesk.api.run.run_cache import RunCache
from renewdesk.files.frames import table_from_frame
from renewdesk.files.projects.project import NamedScenario, Project
from renewdesk.files.scenario_file import read_draft
from renewdesk.model.progress import silent
from tests.solver.books import FLOOR, book, renews, scenario

FIXTURES = Path(__file__).parents[1] / "fixtures"
OFFERS = {"renewed": "stayed", "old_premium": "premium", "offered_premium": "offered"}


def portfolio():
    frame, random = book(150).round(4), np.random.default_rng(1)
    frame["policy"] = [f"P{at:03}" for at in range(len(frame))]
    frame["n"] = random.integers(1, 4, len(frame))
    frame["indexed"] = (frame.premium * 1.02).round(2)
    frame["offered"] = (frame.premium * random.uniform(0.8, 1.5, len(frame))).round(2)
    return frame.assign(stayed=1 * (random.random(len(frame)) < renews(frame, frame.offered)))


def save_example(path):
    """Gives the project and its results."""
    drafts = {
        "Plain": scenario(FLOOR),
        "Every key": read_draft(FIXTURES / "format-1.toml"),
        "Estimated": scenario(renewal={"model": "logistic", "estimate": OFFERS}),
        "Loading": scenario(objective={"kind": "loading", "amount": 30_000}),
        "Impossible": scenario(FLOOR | {"min": 0.99}),
        "Unfinished": scenario({"measure": "retention", "min": "ninety"}),
    }
    named = tuple(NamedScenario(key, *pair) for key, pair in enumerate(drafts.items()))
    project = Project(table_from_frame(portfolio()), "motor.xlsx", named, 1)
    results = {
        scenario.key: RunCache().solve(project, scenario.draft, silent) for scenario in named[:-1]
    }
    save_project(path, project, RunCache(), results)
    return project, results
