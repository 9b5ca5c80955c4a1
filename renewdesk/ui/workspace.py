"""Inputs on the left and results on the right, to change one and watch the other."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QSplitter, QTabWidget, QWidget

from renewdesk.model.arrays import Mask
from renewdesk.ui.desk import Desk
from renewdesk.ui.panels.estimate import HistoryChooser
from renewdesk.ui.panels.goal import GoalPanel
from renewdesk.ui.panels.limits import LimitsPanel
from renewdesk.ui.panels.portfolio import PortfolioPanel
from renewdesk.ui.panels.renewal import RenewalPanel
from renewdesk.ui.panels.tariff import TariffPanel
from renewdesk.ui.views.compare import CompareView
from renewdesk.ui.views.frontier import FrontierView
from renewdesk.ui.views.headline import Headline
from renewdesk.ui.views.overview import Overview
from renewdesk.ui.views.policies import PoliciesView
from renewdesk.ui.views.problems import Problems
from renewdesk.ui.views.segments import DislocationView, SegmentsView
from renewdesk.ui.views.stress import StressView
from renewdesk.ui.views.tariff import TariffView
from renewdesk.ui.widgets.basics import Combo, button, holder, row, stack


class LazyTabs(QTabWidget):
    """Builds each page when it is first shown, so that opening a portfolio does not stall."""

    def __init__(self, name: str, makers: Mapping[str, Callable[[], QWidget]]) -> None:
        super().__init__()
        self.setObjectName(name)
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
            self._frames[title].addWidget(self._pages[title])
        self.setCurrentIndex(at)
        return self._pages[title]


class Workspace(QWidget):
    def __init__(
        self,
        desk: Desk,
        commands: Mapping[str, Callable[[], object]],
        choose_history: HistoryChooser,
    ) -> None:
        super().__init__()
        self.desk = desk
        # A click on a tab or a label then leaves the field, which takes in what was typed.
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.inputs = LazyTabs(
            "inputs",
            {
                "Portfolio": lambda: PortfolioPanel(desk, commands["review import"]),
                "Renewal": lambda: RenewalPanel(desk, choose_history),
                "Goal": lambda: GoalPanel(desk),
                "Limits": lambda: LimitsPanel(desk),
                "Tariff": lambda: TariffPanel(desk),
            },
        )
        self.results = LazyTabs(
            "results",
            {
                "Overview": lambda: Overview(desk, self._show_policies),
                "Frontier": lambda: FrontierView(desk),
                "Segments": lambda: SegmentsView(desk, self._show_policies),
                "Dislocation": lambda: DislocationView(desk, self._show_policies),
                "Policies": lambda: PoliciesView(desk),
                "Tariff": lambda: TariffView(desk),
                "Stress": lambda: StressView(desk),
                "Compare": lambda: CompareView(desk),
            },
        )
        self.scenarios, self.live = Combo("scenario", 22), QCheckBox("Solve as I edit")
        self.live.setObjectName("live")
        self.live.setChecked(desk.live)
        self.live.clicked.connect(desk.set_live)
        self.scenarios.activated.connect(
            lambda at: desk.document.switch_to(desk.document.project.scenarios[at].key)
        )
        self.exports = [
            button("Export to Excel…", commands["export"], name="export"),
            button("PDF…", commands["export pdf"], name="export pdf"),
        ]
        top = row(
            "Scenario",
            self.scenarios,
            button("Duplicate", commands["duplicate"], name="duplicate"),
            None,
            self.live,
            button("Solve", commands["solve"], "main", "solve"),
            *self.exports,
        )
        problems = Problems(desk, self._show_panel, commands["review import"])
        splitter = QSplitter(Qt.Orientation.Horizontal)
        splitter.setChildrenCollapsible(False)
        splitter.setHandleWidth(8)
        splitter.addWidget(self.inputs)
        splitter.addWidget(holder(stack(Headline(desk), problems, (self.results, 1))))
        width = self.fontMetrics().horizontalAdvance("0") * 56
        self.inputs.setMinimumWidth(width * 9 // 10)
        splitter.setStretchFactor(0, 1)
        splitter.setStretchFactor(1, 2)
        splitter.setSizes([width, width * 2])
        layout = stack(top, (splitter, 1))
        layout.setContentsMargins(8, 6, 8, 0)
        self.setLayout(layout)
        desk.state_changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        desk, project = self.desk, self.desk.document.project
        self.scenarios.offer(
            [(scenario.name, scenario.key) for scenario in project.scenarios], project.current
        )
        self.live.setText(
            "Solve as I edit" + ("" if desk.quick or not desk.live else " (paused: too slow)")
        )
        for export in self.exports:
            export.setEnabled(desk.exportable is not None)

    def _show_panel(self, title: str) -> None:
        self.inputs.open(title)

    def _show_policies(self, name: str, subset: Mask) -> None:
        view = self.results.open("Policies")
        assert isinstance(view, PoliciesView)
        view.narrow(name, subset)
