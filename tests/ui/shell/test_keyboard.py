"""Every control has a name for a screen reader, and Tab reaches it."""

from importlib import import_module

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QDialog,
    QGraphicsView,
    QLineEdit,
    QPlainTextEdit,
    QScrollBar,
    QTabBar,
    QTextEdit,
    QWidget,
)

from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.api.editing.recipe_questions import RECIPES
from renewdesk.api.inputs.tariff_sheets import Corrections, SheetTariff
from renewdesk.bundled import bundled
from renewdesk.files.exported.edits import Edit
from renewdesk.files.reading import pasted_grid
from renewdesk.files.tariffs.factors import Factors
from renewdesk.files.tariffs.search import search
from renewdesk.files.tariffs.sheet import Sheet
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.forms.form import Fold
from renewdesk.ui.forms.range_dialog import RangeDialog
from renewdesk.ui.shell.manual import Manual
from renewdesk.ui.steps.catalogue import STEPS
from renewdesk.ui.steps.compare.edits_dialog import EditsDialog
from renewdesk.ui.steps.prices.inputs import PricesPanel
from renewdesk.ui.steps.tariff.sheet_preview import TariffPreview
from renewdesk.ui.widgets.exhibit_dialog import ExhibitDialog

WHOLE = (QAbstractItemView, QAbstractSpinBox, QComboBox, QLineEdit, QTabBar)  # With their parts.
CONTROLS = (*WHOLE, QAbstractButton, QAbstractSlider, QGraphicsView, QPlainTextEdit, QTextEdit)


def is_part(widget):
    parent = widget.parentWidget()
    return parent is not None and (isinstance(parent, WHOLE) or is_part(parent))


def controls(window):
    return [
        widget
        for widget in window.findChildren(QWidget)
        if widget.isVisible()
        and widget.window() is window
        and not isinstance(widget, QScrollBar)
        and widget.focusProxy() is None
        and (isinstance(widget, CONTROLS) or widget.focusPolicy() & Qt.FocusPolicy.TabFocus)
        and not is_part(widget)
    ]


def spoken(widget):
    name = widget.accessibleName() or (widget.text() if isinstance(widget, QAbstractButton) else "")
    return name if any(map(str.isalpha, name)) else ""


def tab_round(window, key=Qt.Key.Key_Tab):
    """The controls that Tab stops at, until it comes round. A grid keeps it for a row's cells."""
    window.activateWindow()
    QApplication.processEvents()
    assert QApplication.activeWindow() is window
    stops = []
    for _ in range(600):
        QTest.keyClick(QApplication.focusWidget() or window, key)
        stop = QApplication.focusWidget()
        if stop in stops[:-1]:
            break
        stops += [stop] * (stop not in stops)
    return stops


def faults_of(window, place):
    def described(widget):
        return f"{place}: {type(widget).__name__} '{widget.objectName() or spoken(widget)}'"

    found, reached = controls(window), tab_round(window)
    assert found
    return [f"{described(widget)} has no name" for widget in found if not spoken(widget)] + [
        f"{described(widget)} is out of Tab's reach"
        for widget in found
        if widget.isEnabled() and widget not in reached
    ]


def faults_of_view(user, place):
    """With every fold open, and with each choice of its "Show" list."""
    while folds := [
        f
        for f in user.window.findChildren(Fold)
        if f.toggle.isVisible() and not f.toggle.isChecked()
    ]:
        QTest.mouseClick(folds[0].toggle, Qt.MouseButton.LeftButton)
    faults = faults_of(user.window, place)
    for combo in user.window.findChildren(QComboBox):
        if combo.isVisible() and combo.accessibleName() == "Show":
            for label in [combo.itemText(at) for at in range(1, combo.count())]:
                user.choose(combo.objectName(), label)
                faults += faults_of(user.window, f"{place}, {label}")
    return faults


def with_every_section(user):
    user.store.document.edit(
        {
            SETTINGS.calculated: {"Peers": "COUNTIFS(portfolio[Age], [Age])"},
            SETTINGS.bands: {"Age band": {"column": "Age", "edges": [30, 60]}},
            SETTINGS.portfolio.only: {"Age": {"min": 19}},
            SETTINGS.renewal.segments: [{"where": {"Channel": "Broker"}}],
            SETTINGS.changes.segments: [{"where": {"Channel": "Agent"}, "max": 0.05}],
            SETTINGS.limits: [
                {"measure": "retention", "min": 0.9},
                {"measure": "share_above", "threshold": 0.08, "max": 0.99, "each": "Channel"},
            ],
            SETTINGS.tariff: {"factors": ["Channel"]},
            SETTINGS.proposals: [{"name": "Flat", "change": 0.02}],
            SETTINGS.conduct: {"tenure": "Age", "new_business": "Lowest"},
        }
    )
    user.wait_until_idle()
    assert user.summary["status"] == "optimal"


@pytest.mark.slow
def test_every_step_and_view(user, workbook):
    faults = faults_of(user.window, "Start")
    user.open(workbook, accept=False)
    faults += faults_of(user.window, "Import")
    user.click("accept import")
    with_every_section(user)
    for step in STEPS:
        for view in step.views:
            user.go(step.title, view)
            faults += faults_of_view(user, f"{step.title}, {view}")

    user.go("Tariff", "Coefficients")
    user.store.document.edit(
        {
            SETTINGS.tariff: {"formula": "a + b * Age", "coefficients": {"a": 500, "b": 2}},
            SETTINGS.limits[0].min: 0.9999,
        }
    )
    user.wait_until_idle()
    user.open_issues()
    faults += faults_of(user.window, "A formula, and limits in conflict, with the drawer open")
    assert not faults, "\n".join(faults)


EDIT = Edit("Policies", "D2", "P1", None, 100.0, 110.0)
TABLE = Exhibit("Figures", ("Figure", "Value"), (("Volume", "1"),))


def open_tariff_preview(window):
    sheets = [Sheet(pasted_grid("Region\tFactor\nNorth\t1.1"))] * 2
    tariff = SheetTariff(sheets, Factors(), search(sheets[:1], Factors()), None)
    TariffPreview(window, window.runner, tariff, Corrections(), print).open()


DIALOGS = {
    "Manual": lambda window: Manual(window).show(),
    "EditsDialog": lambda window: EditsDialog(window, "a.xlsx", [EDIT], print).open(),
    "ExhibitDialog": lambda window: ExhibitDialog(
        window, "", "", [TABLE], [], ("Go", print)
    ).open(),
    "RangeDialog": lambda window: RangeDialog(window, "Age", "number", "", {}, print).open(),
    "TariffPreview": open_tariff_preview,
}


@pytest.mark.parametrize("name", DIALOGS)
def test_every_dialog(user, name):
    DIALOGS[name](user.window)
    dialog = user.window.findChild(QDialog)
    faults = faults_of(dialog, name)
    dialog.close()
    assert not faults, "\n".join(faults)


def test_no_dialog_is_left_out():
    import_module("renewdesk.ui.shell.commands")
    ours = (kind for kind in QDialog.__subclasses__() if kind.__module__.startswith("renewdesk"))
    tested_apart = {"ColumnDialog", "AmendmentsDialog", "CoversDialog"}
    assert {kind.__name__ for kind in ours} <= {*DIALOGS, *tested_apart}


@pytest.mark.slow
def test_covers_and_their_dialog(user):
    user.open(bundled("examples", "motor-covers.csv"))
    user.go("Tariff")
    user.click("set up covers")
    faults = faults_of(user.window.findChild(QDialog), "CoversDialog")
    user.click("accept covers")
    faults += faults_of(user.window, "One cover")
    user.choose("cover", "All covers")
    faults += faults_of(user.window, "All covers")
    assert not faults, "\n".join(faults)


@pytest.mark.slow
def test_a_held_plan_and_its_dialog(loaded):
    loaded.go("Prices", "Policies")
    loaded.type_cell("policies", 2, 3, "900")
    faults = faults_of(loaded.window, "A held plan")
    loaded.click("amendments")
    faults += faults_of(loaded.window.findChild(QDialog), "Amendments")
    loaded.click("close dialog")
    assert not faults, "\n".join(faults)


@pytest.mark.slow
def test_the_dialog_of_every_recipe(raw):
    raw.answers.append(bundled("examples", "motor-claims.csv"))
    raw.click("add table")
    faults = faults_of(raw.window, "A further table")
    raw.click("accept import")
    for title in (*(recipe.title for recipe in RECIPES), "Your own formula"):
        raw.pick("add column", title)
        dialog = raw.window.findChild(QDialog)
        faults += faults_of(dialog, title)
        raw.click("cancel column")
    assert not faults, "\n".join(faults)


@pytest.mark.slow
def test_tab_follows_the_layout_whenever_a_field_was_made(loaded):
    loaded.go("Prices")
    loaded.pick("add limit", "Loss")
    panel, first = loaded.window.findChild(PricesPanel), loaded.widget("plans")
    first.setFocus()
    stops = tab_round(loaded.window)
    fields = [at for at, stop in enumerate(stops) if stop is panel or panel.isAncestorOf(stop)]
    assert fields == list(range(stops.index(loaded.widget("steps")) + 1, fields[-1] + 1))
    assert fields[-1] < stops.index(loaded.widget("views"))
    assert stops.index(loaded.widget("changes.min")) < stops.index(loaded.widget("changes.max"))
    first.setFocus()
    assert tab_round(loaded.window, Qt.Key.Key_Backtab) == [*stops[-2::-1], stops[-1]]


def test_keys_move_between_the_steps_and_open_the_drawer(loaded):
    rail = loaded.widget("steps")
    loaded.keys("Ctrl+PgDown")
    assert rail.currentItem().text() == "Costs"
    rail.setFocus()
    QTest.keyClick(rail, Qt.Key.Key_Up)
    assert loaded.shows("renewal.model")
    spoken_state = rail.currentItem().data(Qt.ItemDataRole.AccessibleTextRole)
    assert spoken_state == "Demand, Sample curve, has a warning"
    loaded.keys("Ctrl+I")
    assert loaded.shows("issues drawer")
    loaded.keys("Escape")
    assert not loaded.shows("issues drawer")
