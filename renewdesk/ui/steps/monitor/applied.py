"""Prices another extract by the plan on show, and shows the outcome or why there is none."""

from renewdesk.analysis.handoff.rule import NO_RULES
from renewdesk.analysis.monitoring.applied import (
    Applied,
    applied_text,
    figures_beside,
    limits_beside,
    mix_beside,
)
from renewdesk.analysis.results.disclosure import exception_sentences, sample_sentence
from renewdesk.files.projects.monitoring import Extract
from renewdesk.model.wording import first_few, shortened
from renewdesk.ui.pages.step import Context
from renewdesk.ui.pages.unready import why_unready
from renewdesk.ui.project.extracts import RejectedExtract
from renewdesk.ui.steps.monitor.introduction import introduction
from renewdesk.ui.steps.monitor.newer_tables import NewerTables
from renewdesk.ui.steps.monitor.view import MonitorView
from renewdesk.ui.widgets.basics import Combo, Label, button, holder, note, row, stack
from renewdesk.ui.widgets.faults import FaultTable, copy_faults
from renewdesk.ui.widgets.tables import CellTable

_MAX_WARNINGS = 4
_INTRODUCTION = (
    "Price each month's renewals",
    "An approved plan prices another extract with the same curves, caps and trade-offs. Nothing "
    "is optimised again, so a policy's premium does not depend on the others in the file.",
    "Open the approved workbook or project, and show the plan that was approved.",
    "Choose the extract. Columns and levels under other names are matched as it is read.",
    "Check its mix and its limits against the approved portfolio, and export its premiums. The "
    "extract is saved with the project, for the back-test.",
)


class AppliedView(MonitorView):
    def __init__(self, context: Context) -> None:
        super().__init__(context.store)
        self._shown: Extract | RejectedExtract | None = None
        commands, self.extracts = context.commands, Combo("extracts", 16)
        self.extracts.activated.connect(lambda _: self._choose_extract())
        self.choose = button("Apply to an extract…", commands["apply"], "main", "apply")
        self.export = button("Export to Excel…", commands["export extract"], name="export applied")
        self.actions_on_extract = holder(
            row(
                self.export,
                button("Hand-off to IT…", commands["hand over extract"], name="hand over extract"),
                button("Remove", self._remove, name="remove extract"),
            )
        )
        self.copy = button("Copy the list", self._copy, name="copy rejection")
        self.plan, self.introduction = note(), introduction(*_INTRODUCTION)
        self.newer_tables = NewerTables(context)
        self.outcome, self.detail = note(role="strong"), note()
        self.outcome.setObjectName("applied outcome")
        self.warnings, self.faults = note(role="warning"), FaultTable("rejection")
        self.figures = CellTable("Compared with the approved portfolio", 8)
        self.limits, self.mix = CellTable("Limits"), CellTable("Mix of policies")
        self._limits = holder(stack(Label("Limits", "heading"), self.limits))
        self._mix = holder(stack(Label("Mix of policies", "heading"), self.mix))
        left = stack(
            Label(self.figures.objectName(), "heading"), self.figures, (self._limits, 100), None
        )
        self.tables = holder(row((left, 1), (self._mix, 1)))
        self.lay_out(
            stack(
                self.introduction,
                self.newer_tables,
                row(self.choose, (self.plan, 1), self.copy, self.extracts, self.actions_on_extract),
                *(self.outcome, self.detail, self.warnings),
                *((self.tables, 100), (self.faults, 100), None),
            )
        )
        self.store.state_changed.connect(self.redraw)
        self.store.document.changed.connect(self.redraw)

    def draw_without_result(self) -> None:
        extract = self.store.monitor.rejected or self.store.shown_extract
        reason, names = why_unready(self.store), self.store.document.project.monitoring.extracts
        shown = extract.name if isinstance(extract, Extract) else None
        self.extracts.offer([(own.name, own.name) for own in names], shown)
        if shown is None:
            self.extracts.setCurrentIndex(-1)
        self.extracts.setVisible(bool(names))
        name = shortened(self.store.document.project.scenario.name, 60)
        self.choose.setEnabled(not reason)
        self.plan.show_text(
            f"⚠ The plan '{name}' cannot be applied yet. {reason}"
            if reason
            else f"The next extract will be priced by the plan '{name}'.",
            "warning" if reason else "faint",
        )
        self.newer_tables.refresh()
        self.introduction.setVisible(extract is None)
        self.actions_on_extract.setVisible(isinstance(extract, Extract))
        for widget in (self.export, self.tables):
            widget.setVisible(isinstance(extract, Extract) and extract.applied.has_rules)
        for part in (self.copy, self.faults):
            part.setVisible(isinstance(extract, RejectedExtract))
        if extract is self._shown:
            return
        self._shown = extract
        if isinstance(extract, Extract):
            self._show_priced(extract.name, extract.applied)
        elif extract is None:
            for label in (self.outcome, self.detail, self.warnings):
                label.show_text("")
        else:
            self.outcome.show_text(f"⚠ {extract.text}", "bad")
            self.detail.show_text(extract.faults[0].fix, "")
            self.warnings.show_text("")
            self.faults.show_faults(extract.faults, shared_fix_shown=True)

    def _show_priced(self, name: str, applied: Applied) -> None:
        self.outcome.show_text(f"{shortened(name, 80)}: {applied_text(applied)}", "strong")
        if not applied.has_rules:
            self.detail.show_text(f"{NO_RULES} It can be reconciled and back-tested.", "faint")
            self.warnings.show_text("")
            return
        result, limits, mix = applied.result, limits_beside(applied), mix_beside(applied)
        self.detail.show_text("Later changes to that plan are not in these premiums.", "faint")
        warnings = sample_sentence(result.problem), *exception_sentences(result), *result.warnings
        lines = [f"⚠ {text}" for text in warnings if text]
        self.warnings.show_text(first_few(lines, _MAX_WARNINGS, "\n"))
        self.figures.show_exhibit(figures_beside(applied))
        self.limits.show_exhibit(limits.by_priority())
        self.mix.show_exhibit(mix.by_priority())
        self._limits.setHidden(not limits.rows)
        self._mix.setHidden(not mix.rows)

    def _choose_extract(self) -> None:
        self.store.monitor.shown, self.store.monitor.rejected = str(self.extracts.chosen), None
        self.redraw()

    def _remove(self) -> None:
        if isinstance(self._shown, Extract):
            document = self.store.document
            kept = document.project.monitoring.without(self._shown)
            document.edit_monitoring(kept, "removal of an extract")

    def _copy(self) -> None:
        if isinstance(self._shown, RejectedExtract):
            copy_faults(self._shown.faults)
