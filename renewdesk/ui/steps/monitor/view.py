"""What the views of Monitor share."""

from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.ui.pages.view import View
from renewdesk.ui.project.result_store import ResultStore


class MonitorView(View):
    """Extracts keep their premiums, so it has something to show even without a result."""

    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self._monitoring = store.document.project.monitoring
        store.document.changed.connect(self._follow)

    def _follow(self) -> None:
        if (monitoring := self.store.document.project.monitoring) is not self._monitoring:
            self._monitoring = monitoring
            self.redraw()

    def draw(self, result: Result, prices: Prices) -> None:
        self.draw_without_result()

    def draw_without_prices(self, result: Result) -> None:
        self.draw_without_result()
