"""The Prices step's inputs, views and state."""

from renewdesk.analysis.results.headline import STATUS_LABELS
from renewdesk.ui.pages.step import Step
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.prices.inputs import PricesPanel
from renewdesk.ui.steps.prices.policies import PoliciesView
from renewdesk.ui.steps.prices.summary import SummaryView
from renewdesk.ui.steps.prices.who_pays.view import WhoPaysView


def _state(store: ResultStore) -> str:
    if store.result is None or not store.is_current:
        return "Solving…" if store.solving else "Not solved"
    return STATUS_LABELS[store.result.status]


PRICES = Step(
    "Prices",
    "set the prices",
    _state,
    {
        "Summary": SummaryView,
        "Who pays": WhoPaysView,
        "Policies": lambda context: PoliciesView(context.store),
    },
    PricesPanel,
    is_done=lambda store: store.exportable is not None,
)
