"""Inputs on the left and results on the right, to change one and watch the other."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QSplitter, QTabWidget, QWidget

from renewdesk.model.arrays import Mask
from renewdesk.ui.panels.estimate import HistoryChooser
from renewdesk.ui.panels.goal import GoalPanel
from renewdesk.ui.panels.limits import LimitsPanel
from renewdesk.ui.panels.own_prices import OwnPricesPanel, proposal_button
from renewdesk.ui.panels.pack import PackPanel
from renewdesk.ui.panels.portfolio import PortfolioPanel
from renewdesk.ui.panels.renewal import RenewalPanel
from renewdesk.ui.panels.tariff import TariffPanel
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.views.backtest import BacktestView
from renewdesk.ui.views.compare import CompareView
from renewdesk.ui.views.conduct import ConductView
from renewdesk.ui.views.frontier import FrontierView
from renewdesk.ui.views.headline import Headline
from renewdesk.ui.views.overview import Overview
from renewdesk.ui.views.policies import PoliciesView
from renewdesk.ui.views.problems import Problems
from renewdesk.ui.views.segments import DislocationView, SegmentsView
from renewdesk.ui.views.stress import StressView
from renewdesk.ui.views.tariff.view import TariffView
from renewdesk.ui.views.why import WhyView
from renewdesk.ui.widgets.basics import Combo, button, holder, row, stack


class LazyTabs(QTabWidget):
    """Builds each page when it is first shown, so that opening a portfolio does not stall."""

    def __init__(self, name: str, makers: Mapping[str, Callable[[], QWidget]]) -> None:
        super().__init__()
        self.setObjectName(name)
        self.tabBar().setAccessibleName(name.capitalize())
        self._makers = dict(makers)
        self._pages: dict[str, QWidget] = {}
        self._frames = {title: stack() for title in makers}
        for title, frame in self._frames.items():
            self.addTab(holder(frame), title)
        self.currentChanged.connect(lambda at: self.open(self.tabText(at)))

    @property
    def title(self) -> str:
        return self.tabText(self.currentIndex())

    def open(self, title: str) -> QWidget | None:
        if title not in self._makers:
            return None
        at = list(self._makers).index(title)
        if title not in self._pages:
            self._pages[title] = self._makers[title]()
            self._pages[title].setAccessibleName(title)
            self._frames[title].addWidget(self._pages[title])
        self.setCurrentIndex(at)
        return self._pages[title]


class Workspace(QWidget):
    def __init__(
        self,
        store: ResultStore,
        commands: Mapping[str, Callable[[], object]],
        choose_history: HistoryChooser,
    ) -> None:
        super().__init__()
        self.store = store
        # A click on a tab or a label then leaves the field, which commits what was typed.
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.inputs = LazyTabs(
            "inputs",
            {
                "Portfolio": lambda: PortfolioPanel(store, commands["review import"]),
                "Renewal": lambda: RenewalPanel(store, choose_history),
                "Goal": lambda: GoalPanel(store),
                "Limits": lambda: LimitsPanel(store),
                "Tariff": lambda: TariffPanel(
                    store, commands["tariff template"], self._show_tariff
                ),
                "Own prices": lambda: OwnPricesPanel(store),
                "Pack": lambda: PackPanel(store),
            },
        )
        self.results = LazyTabs(
            "results",
            {
                "Overview": lambda: Overview(store, self._show_policies),
                "Why": lambda: WhyView(store),
                "Frontier": lambda: FrontierView(store),
                "Segments": lambda: SegmentsView(store, self._show_policies),
                "Dislocation": lambda: DislocationView(store, self._show_policies),
                "Conduct": lambda: ConductView(store, lambda: self._show_panel("Pack")),
                "Policies": lambda: PoliciesView(store),
                "Tariff": lambda: TariffView(store),
                "Stress": lambda: StressView(store),
                "Compare": lambda: CompareView(store),
                "Back-test": lambda: BacktestView(store, choose_history),
            },
        )
        self.scenarios, self.live = Combo("scenario", 22), QCheckBox("Solve as I edit")
        self.live.setObjectName("live")
        self.live.setChecked(store.live)
        self.live.clicked.connect(store.set_live)
        self.scenarios.activated.connect(
            lambda at: store.document.switch_to(store.document.project.scenarios[at].key)
        )
        self.exports = [
            button("Export to Excel…", commands["export"], name="export"),
            button("PDF…", commands["export pdf"], name="export pdf"),
        ]
        top = row(
            "Scenario",
            self.scenarios,
            button("Duplicate…", commands["duplicate"], name="duplicate"),
            proposer := proposal_button(store.document, "add proposal"),
            None,
            self.live,
            button("Solve", commands["solve"], "main", "solve"),
            *self.exports,
        )
        proposer.menu().triggered.connect(lambda _: self.inputs.open("Own prices"))
        problems = Problems(store, self._show_panel, commands["review import"])
        splitter = QSplitter(Qt.Orientation.Horizontal)
        splitter.setChildrenCollapsible(False)
        splitter.setHandleWidth(8)
        splitter.addWidget(self.inputs)
        splitter.addWidget(holder(stack(Headline(store), problems, (self.results, 1))))
        width = self.fontMetrics().horizontalAdvance("0") * 56
        self.inputs.setMinimumWidth(width * 9 // 10)
        splitter.setStretchFactor(0, 1)
        splitter.setStretchFactor(1, 2)
        splitter.setSizes([width, width * 2])
        layout = stack(top, (splitter, 1))
        layout.setContentsMargins(8, 6, 8, 0)
        self.setLayout(layout)
        store.state_changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        store, project = self.store, self.store.document.project
        self.scenarios.offer(
            [(scenario.name, scenario.key) for scenario in project.scenarios], project.current
        )
        self.live.setText(
            "Solve as I edit" + ("" if store.quick or not store.live else " (paused: too slow)")
        )
        for export in self.exports:
            export.setEnabled(store.exportable is not None)

    def _show_panel(self, title: str) -> None:
        self.inputs.open(title)

    def _show_tariff(self) -> None:
        self.results.open("Tariff")

    def _show_policies(self, name: str, subset: Mask) -> None:
        view = self.results.open("Policies")
        assert isinstance(view, PoliciesView)
        view.narrow(name, subset)
