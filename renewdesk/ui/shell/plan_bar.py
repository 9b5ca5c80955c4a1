"""The project's plans as tabs, with the buttons that add one."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QPushButton, QTabBar, QWidget

from renewdesk.model.wording import shortened
from renewdesk.ui.pages.step import Context
from renewdesk.ui.steps.compare.add_plan import add_plan_menu
from renewdesk.ui.widgets.basics import button, literal, named, row, tip

_MAX_LETTERS = 24  # Of a name on a tab.


class PlanBar(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._document, commands = context.store.document, context.commands
        self._names: list[str] = []
        self.tabs = named(QTabBar(), "plans")
        self.tabs.setDrawBase(False)
        self.tabs.setExpanding(False)
        self.tabs.currentChanged.connect(self._switch)
        self.tabs.tabBarDoubleClicked.connect(lambda _: commands["rename"]())
        self.tabs.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        for text, name in (("Rename this plan…", "rename"), ("Delete this plan", "delete")):
            action = QAction(text, self.tabs)
            action.triggered.connect(lambda _=False, command=commands[name]: command())
            self.tabs.addAction(action)
        copy = button("+ What-if", commands["duplicate"], name="duplicate")
        copy.setToolTip("Adds a copy of this plan, for you to change.")
        add = named(QPushButton("Add a plan"), "add plan", "Add a plan")
        add.setMenu(add_plan_menu(add, context))
        self.setLayout(row(self.tabs, copy, add, None))
        self._document.changed.connect(self._follow)
        self._follow()

    def _switch(self, at: int) -> None:
        self._document.switch_to(self._document.project.scenarios[at].key)

    def _follow(self) -> None:
        project, tabs = self._document.project, self.tabs
        names = [scenario.name for scenario in project.scenarios]
        tabs.blockSignals(True)
        if names != self._names:
            self._names = names
            while tabs.count():
                tabs.removeTab(0)
            for name in names:
                at = tabs.addTab(literal(shortened(name, _MAX_LETTERS)))
                tabs.setTabToolTip(at, tip(f"{name}\nDouble-click to rename it."))
        tabs.setCurrentIndex(names.index(project.scenario.name))
        tabs.blockSignals(False)
