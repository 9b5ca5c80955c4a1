"""The menus. Each entry names a command, so that they can be built before the commands load."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu

from renewdesk.ui.desktop.preferences import Preferences
from renewdesk.ui.shell.frame import Frame
from renewdesk.ui.widgets.basics import literal

_RULE = ("", "", "")
_MENUS = {
    "&File": [
        ("&Open…", "open", "Ctrl+O"),
        ("Open &recent", "recent", ""),
        ("Open the e&xample", "example", ""),
        ("Re&load portfolio…", "reload", ""),
        ("Appl&y to another extract…", "apply", ""),
        _RULE,
        ("&Save project", "save", "Ctrl+S"),
        ("Save project &as…", "save as", "Ctrl+Shift+S"),
        _RULE,
        ("&Export to Excel…", "export", "Ctrl+E"),
        ("Export a &PDF…", "export pdf", "Ctrl+P"),
        ("&Hand over to IT…", "hand over", ""),
        _RULE,
        ("&Quit", "quit", "Ctrl+Q"),
    ],
    "&Edit": [("&Undo", "undo", "Ctrl+Z"), ("&Redo", "redo", "Ctrl+Y")],
    "&Plan": [
        ("&Solve", "solve", "F5"),
        ("S&top", "cancel", "Shift+F5"),
        ("Solve as I &edit", "live", ""),
        _RULE,
        ("&Add a what-if", "duplicate", "Ctrl+D"),
        ("&Rename…", "rename", ""),
        ("De&lete", "delete", ""),
        _RULE,
        ("&Import a scenario file…", "import scenario", ""),
        ("E&xport as a scenario file…", "export scenario", ""),
    ],
    "&View": [
        ("&Next step", "next step", "Ctrl+PgDown"),
        ("&Previous step", "previous step", "Ctrl+PgUp"),
        ("&Issues", "issues", "Ctrl+I"),
        _RULE,
        ("Colours as the &system's", "theme system", ""),
        ("&Light", "theme light", ""),
        ("&Dark", "theme dark", ""),
    ],
    "&Help": [("&Manual", "manual", "F1"), ("&About", "about", "")],
}
_ALWAYS = ("open", "example", "quit", "cancel", "manual", "about", "theme")


class Menus:
    def __init__(
        self, window: Frame, command: Callable[[str], None], open_file: Callable[[Path], None]
    ) -> None:
        self._open_file = open_file
        self.actions: dict[str, QAction] = {}
        themes, chosen = QActionGroup(window), f"theme {Preferences().get('theme', 'system')}"
        direct = {"quit": window.close, "cancel": window.runner.cancel}
        for title, entries in _MENUS.items():
            menu = window.menuBar().addMenu(title)
            for text, name, shortcut in entries:
                if not text:
                    menu.addSeparator()
                elif name == "recent":
                    recent = menu.addMenu(text)
                    recent.aboutToShow.connect(partial(self._list_recent, recent))
                else:
                    action = self.actions[name] = menu.addAction(text)
                    action.setShortcut(shortcut)
                    run = direct.get(name, partial(command, name))
                    action.triggered.connect(lambda _=False, chosen=run: chosen())
                    if name.startswith("theme"):
                        themes.addAction(action).setCheckable(True)
                        action.setChecked(name == chosen)
        self.actions["live"].setCheckable(True)
        self.actions["live"].setChecked(Preferences().get("live", "yes") == "yes")
        self.enable(with_project=False)

    def enable(self, with_project: bool) -> None:
        for name, action in self.actions.items():
            action.setEnabled(with_project or name.startswith(_ALWAYS))

    def _list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in Preferences().recent():
            menu.addAction(literal(str(path))).triggered.connect(
                lambda _=False, recent=path: self._open_file(recent)
            )
        if menu.isEmpty():
            menu.addAction("(none)").setEnabled(False)
