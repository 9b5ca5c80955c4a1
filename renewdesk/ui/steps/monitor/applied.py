"""Prices another extract by the plan on show, and shows the outcome or why there is none."""

from renewdesk.analysis.monitoring.applied import (
    Applied,
    applied_text,
    figures_beside,
    limits_beside,
    mix_beside,
)
from renewdesk.analysis.results.disclosure import exception_sentences, sample_sentence
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.wording import first_few, shortened
from renewdesk.ui.pages.step import Context
from renewdesk.ui.pages.unready import why_unready
from renewdesk.ui.pages.view import View
from renewdesk.ui.project.extracts import PricedExtract, RejectedExtract
from renewdesk.ui.steps.monitor.introduction import introduction
from renewdesk.ui.steps.monitor.newer_tables import NewerTables
from renewdesk.ui.widgets.basics import Label, button, holder, note, row, stack
from renewdesk.ui.widgets.faults import FaultTable, copy_faults
from renewdesk.ui.widgets.tables import CellTable

_MAX_WARNINGS = 4
_INTRODUCTION = (
    "Price each month's renewals",
    "An approved plan prices another extract with the same curves, caps and trade-offs. Nothing "
    "is optimised again, so a policy's premium does not depend on the others in the file.",
    "Open the approved workbook or project, and show the plan that was approved.",
    "Choose the extract. Columns and levels under other names are matched as it is read.",
    "Check its mix and its limits against the approved portfolio, and export its premiums.",
)


class AppliedView(View):
    def __init__(self, context: Context) -> None:
        super().__init__(context.store)
        self._shown: PricedExtract | RejectedExtract | None = None
        self.choose = button("Apply to an extract…", context.commands["apply"], "main", "apply")
        self.export = button("Export to Excel…", self._export, name="export applied")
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
                row(self.choose, self.export, self.copy, (self.plan, 1)),
                *(self.outcome, self.detail, self.warnings),
                *((self.tables, 100), (self.faults, 100), None),
            )
        )
        self.store.state_changed.connect(self.redraw)
        self.store.document.changed.connect(self.redraw)

    def draw(self, result: Result, prices: Prices) -> None:
        self.draw_without_result()

    def draw_without_prices(self, result: Result) -> None:
        self.draw_without_result()

    def draw_without_result(self) -> None:
        """The outcome does not depend on the result now on show."""
        extract, reason = self.store.extract, why_unready(self.store)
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
        for widget in (self.export, self.tables):
            widget.setVisible(isinstance(extract, PricedExtract))
        for widget in (self.copy, self.faults):
            widget.setVisible(isinstance(extract, RejectedExtract))
        if extract is self._shown:
            return
        self._shown = extract
        if isinstance(extract, PricedExtract):
            self._show_priced(extract.applied)
        elif extract is not None:
            self.outcome.show_text(f"⚠ {extract.text}", "bad")
            self.detail.show_text(extract.faults[0].fix, "")
            self.warnings.show_text("")
            self.faults.show_faults(extract.faults, shared_fix_shown=True)

    def _show_priced(self, applied: Applied) -> None:
        result, limits, mix = applied.result, limits_beside(applied), mix_beside(applied)
        file_name = shortened(result.problem.table.file_name, 80)
        self.outcome.show_text(f"{file_name}: {applied_text(applied)}", "strong")
        self.detail.show_text("Later changes to that plan are not in these premiums.", "faint")
        warnings = sample_sentence(result.problem), *exception_sentences(result), *result.warnings
        lines = [f"⚠ {text}" for text in warnings if text]
        self.warnings.show_text(first_few(lines, _MAX_WARNINGS, "\n"))
        self.figures.show_exhibit(figures_beside(applied))
        self.limits.show_exhibit(limits.by_priority())
        self.mix.show_exhibit(mix.by_priority())
        self._limits.setHidden(not limits.rows)
        self._mix.setHidden(not mix.rows)

    def _export(self) -> None:
        if isinstance(self._shown, PricedExtract):
            self._shown.export()

    def _copy(self) -> None:
        if isinstance(self._shown, RejectedExtract):
            copy_faults(self._shown.faults)
