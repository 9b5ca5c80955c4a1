"""The view as a whole: a choice of what to show, and the page that shows it."""

from PySide6.QtWidgets import QStackedWidget, QWidget

from renewdesk.api.editing.cover_list import cover_names
from renewdesk.ui.pages.step import Context
from renewdesk.ui.steps.prices.who_pays.conduct import DriversPage, NewBusinessPage, TenurePage
from renewdesk.ui.steps.prices.who_pays.covers import CoversPage
from renewdesk.ui.steps.prices.who_pays.increases import IncreasesPage
from renewdesk.ui.steps.prices.who_pays.one_column import OneColumnPage
from renewdesk.ui.steps.prices.who_pays.page import Page
from renewdesk.ui.steps.prices.who_pays.sizes import SizesPage
from renewdesk.ui.steps.prices.who_pays.two_columns import TwoColumnsPage
from renewdesk.ui.widgets.basics import Combo, holder, named, row, shrinkable, stack

_BY_COVER = "By cover"
_PAGES: dict[str, type[Page]] = {
    _BY_COVER: CoversPage,
    "By one column": OneColumnPage,
    "By two columns": TwoColumnsPage,
    "By size of change": SizesPage,
    "Above an increase": IncreasesPage,
    "Conduct: tenure": TenurePage,
    "Conduct: new business": NewBusinessPage,
    "What drives prices": DriversPage,
}


class WhoPaysView(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._built = context, list[str]()
        self.what = named(Combo(characters=17), "who pays", "Show")
        self.what.activated.connect(lambda _: self._open())
        self._choices, self._pages = QStackedWidget(), QStackedWidget()
        top = row("Show", self.what, (shrinkable(self._choices), 1))
        top.setContentsMargins(10, 8, 10, 0)
        top.setSpacing(6)
        layout = stack(top, (self._pages, 1))
        layout.setSpacing(0)
        self.setLayout(layout)
        self._offer()
        self._open()
        context.store.document.changed.connect(self._follow)

    def _offer(self) -> None:
        has_covers = len(cover_names(self._context.store.document.draft)) > 1
        titles = (title for title in _PAGES if has_covers or title != _BY_COVER)
        self.what.offer([(title, title) for title in titles], self.what.chosen)

    def _follow(self) -> None:
        chosen = self.what.chosen
        self._offer()
        if self.what.chosen != chosen:
            self._open()

    def _open(self) -> None:
        """Each page is built when it is first chosen."""
        title = str(self.what.chosen)
        if title not in self._built:
            self._built.append(title)
            page = _PAGES[title](self._context)
            page.setAccessibleName(title)
            # Names of columns may be long, so their lists take the spare width.
            choices = ((c, 100 if c in page.columns else 0) for c in page.choices)
            self._choices.addWidget(holder(row(*choices, None)))
            self._pages.addWidget(page)
        for pages in (self._choices, self._pages):
            pages.setCurrentIndex(self._built.index(title))
