"""The Tariff step's inputs, views and state."""

from renewdesk.api.editing.edits import delivers_tariff, has_tariff
from renewdesk.ui.pages.step import Step
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.tariff.capping import CappingView
from renewdesk.ui.steps.tariff.coefficients import CoefficientsView
from renewdesk.ui.steps.tariff.inputs import TariffPanel
from renewdesk.ui.steps.tariff.suggestions import SuggestionsView


def _state(store: ResultStore) -> str:
    draft = store.document.draft
    if not has_tariff(draft):
        return "Optional"
    return "Delivered" if delivers_tariff(draft) else "Not delivered"


def _is_done(store: ResultStore) -> bool:
    return store.exportable is not None and store.exportable.delivers_tariff


TARIFF = Step(
    "Tariff",
    "fit a tariff",
    _state,
    {
        "Coefficients": lambda context: CoefficientsView(context.store),
        "Capping and limits": lambda context: CappingView(context.store),
        "Suggestions": SuggestionsView,
    },
    TariffPanel,
    _is_done,
)
