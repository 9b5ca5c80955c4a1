"""A view of the fitted tariff, which says what to do while there is none."""

from renewdesk.analysis.results.result import Result
from renewdesk.api.editing.edits import has_tariff
from renewdesk.model.pricing.solution import Prices
from renewdesk.tariff.results.result import TariffResult
from renewdesk.ui.pages.view import View

NO_TARIFF = (
    "An insurer deploys coefficients, not a list of premiums.\n\nTick the rating factors at the "
    "left, or load today's tariff. RenewDesk then finds new coefficients, prices every policy with "
    "them, and exports those premiums."
)


class TariffView(View):
    def draw_tariff(self, result: Result, tariff: TariffResult) -> None:
        raise NotImplementedError

    def draw_without_tariff(self) -> None:
        described = has_tariff(self.store.document.draft)
        self.explain_absence("There are no new coefficients yet." if described else NO_TARIFF)

    def draw_without_result(self) -> None:
        self.draw_without_tariff()

    def draw_without_prices(self, result: Result) -> None:
        if result.tariff is None:
            self.draw_without_tariff()
        else:
            self.draw_tariff(result, result.tariff)

    def draw(self, result: Result, prices: Prices) -> None:
        self.draw_without_prices(result)
