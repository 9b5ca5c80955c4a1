"""Each cover's change, loss ratio and profit."""

from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.ui.pages.by_cover import ByCover
from renewdesk.ui.pages.step import Context
from renewdesk.ui.steps.prices.who_pays.page import Page
from renewdesk.ui.widgets.basics import stack


class CoversPage(Page):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._by_cover = ByCover(self)
        self.lay_out(stack(self._by_cover))

    def draw(self, result: Result, prices: Prices) -> None:
        self._by_cover.draw(result, prices)
        if len(result.problem.covers) < 2:
            self.explain_absence("There is no result for these covers yet.")
