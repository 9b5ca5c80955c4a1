"""What both views are: they follow the costs, whether or not the plan can be solved."""

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QShowEvent

from renewdesk.analysis.results.result import Result
from renewdesk.api.editing.calculated_columns import data_settings
from renewdesk.api.editing.edits import has_ageing, has_cost
from renewdesk.api.run.costing import Costing
from renewdesk.api.run.indication import costing_of_cover
from renewdesk.model.errors import InputError
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.model.wording import first_few
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.pages.step import Context
from renewdesk.ui.pages.view import View
from renewdesk.ui.project.chosen_cover import ChosenCover
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.faults import in_words

_JOB = "project costs"
_MAX_FAULTS = 3
_STOPPED = "The estimate was stopped. Change a setting, or press Solve, to start it again."


class _LiveCosts(QObject):
    """The costs of the plan on show. A new result does not restart their calculation."""

    changed = Signal()

    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self._store = store
        self._asked: object = None
        self._stopped_at: list[Result | None] = []  # The result on show at a cancel.
        self.costing: Costing | None = None  # The last, which may be out of date.
        self.absence = ""  # Why there is none.

    @property
    def is_current(self) -> bool:
        return self.costing is not None and self._inputs() == self._asked and not self.is_busy

    @property
    def is_busy(self) -> bool:
        return self._store.runner.has(_JOB)

    def _inputs(self) -> object:
        document = self._store.document
        sections = [*map(document.get, (SETTINGS.portfolio, SETTINGS.bands, SETTINGS.cost))]
        sections.append(document.get(SETTINGS.covers))
        if has_ageing(document.draft):  # The tariff then sets the starting premiums.
            sections.append(document.get(SETTINGS.tariff))
        return document.project.table, data_settings(document.draft), *sections

    def follow(self) -> None:
        store, inputs = self._store, self._inputs()
        solved_since = self._stopped_at and self._stopped_at[0] is not store.result
        if inputs == self._asked and not solved_since:
            return
        project, cache, draft = store.document.project, store.cache, store.document.draft
        self._asked, self._stopped_at, self.absence = inputs, [], ""
        if not has_cost(draft):
            store.runner.drop(_JOB)
            self.costing = None
            return

        def work(progress: Progress) -> Costing:
            costing = cache.costs(project, draft, progress)
            for costs in (costing.costs, *costing.costs.covers.values()):
                _ = costs.indication  # Cached here, to spare the window's thread.
            return costing

        label = "Projecting the costs"
        store.runner.submit(Job(_JOB, work, self._take, self._reject, label, self._stop))

    def _take(self, costing: Costing | None, absence: str = "") -> None:
        self.costing, self.absence = costing, absence
        self.changed.emit()

    def _reject(self, error: InputError) -> None:
        self._take(None, first_few([f"✕ {in_words(f)}" for f in error.faults], _MAX_FAULTS, "\n\n"))

    def _stop(self) -> None:
        self._stopped_at = [self._store.result]
        self._take(None, _STOPPED)


class CostView(View):
    def __init__(self, context: Context) -> None:
        super().__init__(store := context.store)
        self.context = context
        self.live = store.findChild(_LiveCosts) or _LiveCosts(store)
        self.cover = ChosenCover.of(store.document)
        for signal in (self.live.changed, store.document.changed, self.cover.chosen):
            signal.connect(self.redraw)

    @property
    def costing(self) -> Costing | None:
        """Of the chosen cover."""
        return self.live.costing and costing_of_cover(self.live.costing, self.cover.name)

    def lack(self) -> str:
        """What the plan needs before this view applies; empty if nothing."""
        raise NotImplementedError

    def draw_costs(self, costing: Costing) -> None:
        raise NotImplementedError

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not event.spontaneous():
            self.live.follow()

    def draw_without_result(self) -> None:
        live = self.live
        live.follow()
        costing = self.costing
        waiting = "Working it out…" if costing is None else ""
        self.explain_absence(absence := self.lack() or live.absence or waiting)
        if not absence and costing is not None:
            self.draw_costs(costing)

    def draw_without_prices(self, result: Result) -> None:
        self.draw_without_result()

    def draw(self, result: Result, prices: Prices) -> None:
        self.draw_without_result()
