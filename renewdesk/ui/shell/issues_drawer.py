"""What is wrong with the inputs, and every warning, above the results."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from renewdesk.api.editing.edits import capping_fix
from renewdesk.api.run.curve_checks import curve_findings
from renewdesk.model.errors import asks_for_review, without_keys
from renewdesk.problem.build_allowed import CONFLICT_SETTING
from renewdesk.scenario.drafts import QuickFix
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop.numbers import localised
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import (
    Label,
    button,
    holder,
    literal,
    named,
    note,
    row,
    rows_for,
    stack,
)
from renewdesk.ui.widgets.faults import FaultTable, copy_faults, panel_of


class Problems(QWidget):
    def __init__(
        self,
        store: ResultStore,
        show_panel: Callable[[str], None],
        review_import: Callable[[], object],
    ) -> None:
        super().__init__()
        self.store = store
        self.table, self.first = FaultTable("faults", max_rows=4), note(role="bad")
        self.first.setObjectName("first fault")
        self.count = Label(role="faint")
        self.table.row_opened.connect(lambda at: show_panel(panel_of(store.document.faults[at])))
        self.go = button(
            "Go there", lambda: show_panel(panel_of(store.document.faults[0])), name="go to fault"
        )
        self.conflict = holder(
            row(
                button("Let the caps win", lambda: self._let_win("caps_win"), name="caps win"),
                button(
                    "Let the floor or ceiling win",
                    lambda: self._let_win("bounds_win"),
                    name="bounds win",
                ),
            )
        )
        self.review = button("Review the import…", review_import)
        self.copy = button("Copy the list", lambda: copy_faults(store.document.faults))
        actions = row(self.conflict, self.review, self.go, self.copy, self.count, None)
        self.faults = holder(stack(self.first, self.table, actions), margin=8, role="card")
        self.warnings = QPlainTextEdit(readOnly=True)
        named(self.warnings, "warnings")
        self.fixes = {
            name: button("", partial(self._fix, name), name=name) for name in self._quick_fixes()
        }
        self.reread = button("Review the import…", review_import, name="fix import")
        fixes = stack(*self.fixes.values(), self.reread)
        self.setLayout(stack(self.faults, row((self.warnings, 1), fixes)))
        store.document.faults_changed.connect(self._show)
        store.result_changed.connect(self._show)
        self._show()

    def _let_win(self, winner: str) -> None:
        self.store.document.edit({SETTINGS.changes.on_conflict: winner}, "choice of which wins")
        self.store.solve()

    def _quick_fixes(self) -> dict[str, QuickFix | None]:
        """By the name of its button: the fix for a warning, if there is one."""
        result = self.store.result
        found = (
            []
            if result is None
            else [f for f in curve_findings(result.problem, result.fit) if f.fix_label]
        )
        by_setting = {next(iter(f.edits)): (f.fix_label, f.edits) for f in reversed(found)}
        return {
            "fix capping": capping_fix(result.tariff) if result and result.tariff else None,
            "add control": by_setting.get(SETTINGS.renewal.estimate.factors),
            "use counts": by_setting.get(SETTINGS.renewal.estimate.count),
            "leave out lapsed": by_setting.get(SETTINGS.portfolio.only),
        }

    def _fix(self, name: str) -> None:
        if (fix := self._quick_fixes()[name]) is not None and self.store.is_current:
            self.store.document.edit(fix[1], "fix for a warning")
        self.store.solve()

    def _fit_warnings(self) -> None:
        """As tall as the wrapped text, up to a few lines; beyond that it scrolls."""
        metrics, wrapped = self.warnings.fontMetrics(), Qt.TextFlag.TextWordWrap
        beside = [
            b.sizeHint().width() + 8
            for b in (*self.fixes.values(), self.reread)
            if not b.isHidden()
        ]
        room = self.width() - 18 - max(beside, default=0)
        height = metrics.boundingRect(
            0, 0, max(room, 200), 0, wrapped, self.warnings.toPlainText()[:3000]
        ).height()
        lines = min(round(height / metrics.lineSpacing()), rows_for(self, 4))
        self.warnings.setFixedHeight(max(lines, 1) * metrics.lineSpacing() + 14)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_warnings()

    def _show(self) -> None:
        faults, result = self.store.document.faults, self.store.result
        warnings = result.warnings if result is not None and not faults else ()
        for name, fix in self._quick_fixes().items():
            self.fixes[name].setHidden(fix is None or not warnings)
            self.fixes[name].setText(
                literal(localised(fix[0]) if name == "fix capping" else fix[0]) if fix else ""
            )
        self.reread.setHidden(not any(map(asks_for_review, warnings)))
        self.faults.setHidden(not faults)
        self.warnings.setHidden(not warnings)
        self.setHidden(not faults and not warnings)
        if (
            text := "\n".join(f"⚠ {without_keys(warning)}" for warning in warnings)
        ) != self.warnings.toPlainText():
            self.warnings.setPlainText(text)
        self._fit_warnings()
        if not faults:
            return
        first = faults[0]
        self.first.show_text(
            str(first) if first.sheet or first.row else f"{first.message} {first.fix}"
        )
        self.table.show_faults(faults, shared_fix_shown=True)
        for widget in (self.table, self.copy, self.count):
            widget.setHidden(len(faults) == 1)
        self.count.setText(f"{len(faults):,} problems")
        self.conflict.setHidden(first.setting != CONFLICT_SETTING)
        self.review.setHidden(not first.column)
        self.go.setHidden(not panel_of(first))
        self.go.setText(f"Go to {panel_of(first)}")
