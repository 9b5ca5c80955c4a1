"""Works the real window with clicks and keys. Only the system's own dialogs are stood in for."""

from pathlib import Path

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QComboBox,
    QLabel,
    QListWidget,
    QMenu,
    QPushButton,
    QScrollArea,
    QTableView,
    QWidget,
)

from renewdesk.ui.charts.base import BaseChartView
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.forms.form import Fold
from renewdesk.ui.self_test import Driver

LEFT, PLAIN, CONTROL = (
    Qt.MouseButton.LeftButton,
    Qt.KeyboardModifier.NoModifier,
    Qt.KeyboardModifier.ControlModifier,
)


class User(Driver):
    def __init__(self, window, monkeypatch):
        super().__init__(window)
        self.answers, self.questions = [], []
        # A busy machine must not pause live solving in the middle of a test.
        monkeypatch.setattr("renewdesk.ui.project.result_store._QUICK_SECONDS", float("inf"))
        for name in ("open_path", "save_path", "folder_path", "decide", "choose", "ask_name"):
            monkeypatch.setattr(dialogs, name, self._answer)

    def _answer(self, _parent, question, *_):
        self.questions.append(question)
        assert self.answers, f"unexpected dialog: {question}"
        return self.answers.pop(0)

    @property
    def store(self):
        return self.window.commands.files.open.store

    @property
    def draft(self):
        return self.store.document.draft

    @property
    def summary(self):
        assert self.store.is_current, self.store.document.faults
        return self.store.result.summary()

    def widget(self, name, kind=QWidget):
        self._unfold_to(name, kind)
        found = self.find(kind, name)
        for area in self.window.findChildren(QScrollArea):
            if area.isAncestorOf(found):
                area.ensureWidgetVisible(found)
        return found

    def _unfold_to(self, name, kind):
        """Opens the fold that hides a field, as a user who is looking for it would."""
        for hidden in [] if self.shows(name) else self.window.findChildren(kind, name):
            for fold in self.window.findChildren(Fold):
                toggle = fold.toggle
                if fold.isAncestorOf(hidden) and toggle.isVisible() and not toggle.isChecked():
                    QTest.mouseClick(toggle, LEFT)
                    self.wait_until_idle()

    def click(self, name):
        self._unfold_to(name, QPushButton)
        super().click(name)

    def shows(self, name):
        return any(widget.isVisible() for widget in self.window.findChildren(QWidget, name))

    def text(self, name):
        return self.find(QLabel, name).text()

    def words(self):
        """Every label on show."""
        return "\n".join(
            label.text() for label in self.window.findChildren(QLabel) if label.isVisible()
        )

    def open(self, path, accept=True):
        self.answers.insert(0, Path(path))
        self.keys("Ctrl+O")
        if accept:
            self.click("accept import")

    def keys(self, sequence):
        self.window.activateWindow()
        QTest.qWaitForWindowActive(self.window)
        QApplication.processEvents()  # After a pop-up, the focus returns by an event.
        QTest.keySequence(QApplication.focusWidget() or self.window, sequence)
        self.wait_until_idle()

    def menu(self, name, *answers):
        self.answers += answers
        action = self.window.menus.actions[name]
        assert action.isEnabled()
        action.trigger()
        self.wait_until_idle()

    def type(self, name, text, wait=True):
        field = self.widget(name)
        field.setFocus()
        QTest.keyClick(field, Qt.Key.Key_A, CONTROL)
        QTest.keyClick(field, Qt.Key.Key_Delete)
        QTest.keyClicks(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return)
        if wait:
            self.wait_until_idle()

    def choose(self, name, label):
        combo = self.widget(name, QComboBox)
        at = combo.findText(label, Qt.MatchFlag.MatchStartsWith)
        assert at >= 0, [combo.itemText(index) for index in range(combo.count())]
        combo.showPopup()
        combo.view().setCurrentIndex(combo.model().index(at, 0))
        QTest.keyClick(combo.view(), Qt.Key.Key_Return)
        self.wait_until_idle()

    def tick(self, name, *items):
        if not items:
            box = self.widget(name, QCheckBox)
            QTest.mouseClick(box, LEFT, pos=QPoint(8, box.height() // 2))
        for text in items:
            ticks = self.widget(name, QListWidget)
            ticks.setCurrentItem(ticks.findItems(text, Qt.MatchFlag.MatchExactly)[0])
            QTest.keyClick(ticks, Qt.Key.Key_Space)
        self.wait_until_idle()

    def unfold(self, name):
        if not self.widget(name, QPushButton).isChecked():
            self.click(name)

    def add_table(self, path, name=""):
        self.answers.append(Path(path))
        self.click("add table")
        if name:
            self.type("table name", name)
        self.click("accept import")

    def add_column(self, recipe, name="", **choices):
        """By the dialog of this title. `choices` are by the labels of its lists."""
        self.pick("add column", recipe)
        for label, choice in choices.items():
            self.choose(label, choice)
        if name:
            self.type("column name", name)  # Enter accepts the dialog.
        else:
            self.click("accept column")

    def pick(self, name, *path):
        """Follows a button's menu."""
        menu = self.widget(name, QPushButton).menu()
        for text in path:
            menu.aboutToShow.emit()
            action = next(entry for entry in menu.actions() if entry.text().startswith(text))
            # In older PySide, `action.menu()` would tie the submenu's life to the action's wrapper.
            menu = next(
                (sub for sub in menu.findChildren(QMenu) if sub.menuAction() is action), None
            )
        action.trigger()
        self.wait_until_idle()

    def cell(self, name, row, column, double=False):
        view = self.widget(name, QTableView)
        index = view.model().index(row, column)
        view.scrollTo(index)
        QTest.mouseClick(view.viewport(), LEFT, pos=view.visualRect(index).center())
        if double:
            QTest.mouseDClick(view.viewport(), LEFT, pos=view.visualRect(index).center())
        self.wait_until_idle()
        return view

    def type_cell(self, name, row, column, text):
        view = self.cell(name, row, column)
        QTest.keyClick(view, text[0])
        editor = view.focusWidget()
        QTest.keyClicks(editor, text[1:])
        if editor.completer():
            editor.completer().popup().hide()
        QTest.keyClick(editor, Qt.Key.Key_Return)
        self.wait_until_idle()
        return view

    def paste(self, name, row, column, text):
        QApplication.clipboard().setText(text)
        QTest.keyClick(self.cell(name, row, column), Qt.Key.Key_V, CONTROL)
        self.wait_until_idle()

    def rows(self, name):
        model = self.find(QTableView, name).model()
        return [
            [(model.index(row, at).data() or "").strip() for at in range(model.columnCount())]
            for row in range(min(model.rowCount(), 60))
        ]

    def point(self, name, x, y):
        """A plot's canvas, and the pixel of these values."""
        chart = self.widget(name, BaseChartView)
        return chart.canvas.viewport(), chart.pixel_of(x, y)

    def click_plot(self, name, x, y):
        canvas, at = self.point(name, x, y)
        QTest.mouseClick(canvas, LEFT, pos=at)
        self.wait_until_idle()

    def duplicate(self, name=""):
        self.click("duplicate")
        if name:
            self.menu("rename", name)

    def switch(self, name):
        self.page("plans", name)

    def open_issues(self):
        if not self.shows("issues drawer"):
            self.click("issues")

    def issues(self):
        """The text of every issue. The drawer is left as it was."""
        was_open = self.shows("issues drawer")
        self.open_issues()
        texts = [label.text() for label in self.window.findChildren(QLabel, "issue")]
        if not was_open:
            self.click("close issues")
        return "\n".join(texts)

    def fixes(self):
        """The fixes on show, by label."""
        found = self.window.findChildren(QPushButton, "fix")
        return {press.text(): press for press in found if press.isVisible()}

    def fix(self, label):
        """Presses a fix that is on show, or else one in the drawer."""
        opens = not any(text.startswith(label) for text in self.fixes())
        if opens:
            self.open_issues()
        press = next(press for text, press in self.fixes().items() if text.startswith(label))
        assert press.isEnabled()
        QTest.mouseClick(press, LEFT)
        self.wait_until_idle()
        if opens and self.shows("issues drawer"):
            self.click("close issues")

    def export(self, path, button="export"):
        if button == "export pdf" and not self.shows(button):
            self.menu(button, path)
            return path
        self.answers.append(path)
        self.click(button)
        return path
