"""The Costs step's inputs, views and state."""

from renewdesk.api.editing.costs import is_kept
from renewdesk.api.editing.edits import has_cost
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.pages.step import Step
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.costs.indication_view import IndicationView
from renewdesk.ui.steps.costs.inputs import CostsPanel
from renewdesk.ui.steps.costs.model_view import ModelView


def _state(store: ResultStore) -> str:
    document = store.document
    if document.get(SETTINGS.cost.estimate) is not None:
        return "Kept model" if is_kept(document.draft) else "Estimated"
    if document.get(SETTINGS.portfolio.cost) is None and has_cost(document.draft):
        return "By cover"
    return "Your column" if has_cost(document.draft) else "No cost"


COSTS = Step(
    "Costs",
    "project the costs",
    _state,
    {"Indication": IndicationView, "Claims model": ModelView},
    CostsPanel,
    is_done=lambda store: store.result is not None and store.result.problem.costs is not None,
)
