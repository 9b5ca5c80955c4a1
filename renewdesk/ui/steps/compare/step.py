"""The Compare step's views and state."""

from renewdesk.api.editing.shared_proposals import shared_proposals
from renewdesk.ui.pages.step import Step
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.compare.methods import MethodsView
from renewdesk.ui.steps.compare.plans import PlansView
from renewdesk.ui.steps.compare.why import WhyView


def _state(store: ResultStore) -> str:
    project = store.document.project
    count = len(project.scenarios) + len(shared_proposals(project))
    return "1 plan" if count == 1 else f"{count} plans"


COMPARE = Step(
    "Compare",
    "compare plans",
    _state,
    {
        "Plans": PlansView,
        "Why": lambda context: WhyView(context.store),
        "Methods": lambda context: MethodsView(context.store),
    },
)
