"""The Data step's inputs, views and state."""

from renewdesk.analysis.exhibits.exhibit import Figure
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.pages.step import Step
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.data.formulas import FormulasView
from renewdesk.ui.steps.data.inputs import DataPanel
from renewdesk.ui.steps.data.rows import RowsView


def _state(store: ResultStore) -> str:
    """The rows priced, as far as the last result knows them."""
    result = store.result
    count = len(store.document.project.table if result is None else result.problem.table)
    return "1 row" if count == 1 else f"{shown(Figure(count, 'count'))} rows"


DATA = Step(
    "Data",
    "check the data",
    _state,
    {"Rows": RowsView, "Formulas": FormulasView},
    DataPanel,
    is_done=lambda store: store.result is not None,
)
