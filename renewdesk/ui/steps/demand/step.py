"""The Demand step's views and state. Each view has inputs of its own."""

from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.pages.step import Step
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.demand.curves_view import CurvesView
from renewdesk.ui.steps.demand.estimate_view import EstimateView


def _is_sample(store: ResultStore) -> bool:
    return store.result is not None and store.result.problem.has_sample_curve


def _state(store: ResultStore) -> str:
    if _is_sample(store):
        return "Sample curve"
    return "Your curves" if store.document.get(SETTINGS.renewal.estimate) is None else "Estimated"


DEMAND = Step(
    "Demand",
    "describe your demand",
    _state,
    {"Curves": CurvesView, "Estimate": EstimateView},
    is_done=lambda store: store.result is not None and not _is_sample(store),
)
