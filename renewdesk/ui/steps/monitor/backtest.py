"""Back-test: who really renewed, against what the plan or its extracts expected."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.monitoring.backtest import Backtest
from renewdesk.analysis.monitoring.backtest_pack import (
    backtest_chart,
    backtest_exhibits,
    backtest_findings,
)
from renewdesk.analysis.monitoring.outcome_roles import OutcomeRoles
from renewdesk.api.run.exporting import export_as_history, export_backtest
from renewdesk.api.year.backtesting import backtest_prices, values_to_review
from renewdesk.api.year.following import guess_outcome_roles, rescaled_draft, with_earlier_outcomes
from renewdesk.api.year.recipes import calculable
from renewdesk.estimate.history.outcomes import OutcomeValue
from renewdesk.files.projects.monitoring import OutcomeFile
from renewdesk.files.projects.project_file import MAX_SCENARIOS
from renewdesk.model.errors import InputError
from renewdesk.model.progress import Progress
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import first_few
from renewdesk.scenario.drafts import value_at
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.sections.renewal import Meaning
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.forms.outcome_meanings import OutcomeMeanings
from renewdesk.ui.pages.estimate_again import estimate_again
from renewdesk.ui.pages.step import Context
from renewdesk.ui.pages.unready import why_unready
from renewdesk.ui.steps.monitor.introduction import introduction
from renewdesk.ui.steps.monitor.outcome_columns import OutcomeColumns
from renewdesk.ui.steps.monitor.subjects import SubjectPicker, best_subject, subjects_of
from renewdesk.ui.steps.monitor.view import MonitorView
from renewdesk.ui.widgets.basics import Combo, button, holder, note, row, stack
from renewdesk.ui.widgets.tables import CellTable

_MAX_WARNINGS = 4
_INTRODUCTION = (
    "Check the plan against what happened",
    "Once the renewals are in, a back-test compares them with what was expected, month by month "
    "and by segment, and says how sensitive to price the customers really were.",
    "Open the approved workbook, or the project in which the extracts were priced.",
    "Load a file with each policy's id and whether it renewed. Add to it each month.",
    "Export the back-test, or estimate next year's curves from it.",
)
_CAUTION = (
    "These premiums were chosen, not drawn at random. Control for whatever chose them; only a test "
    "group estimates the slope without bias."
)
_ADD, _REPLACE = "Add to them", "Replace them"


class _Answer(NamedTuple):
    subject: str
    values: list[OutcomeValue]
    found: tuple[Backtest, list[str], list[Exhibit]] | InputError


class BacktestView(MonitorView):
    def __init__(self, context: Context) -> None:
        super().__init__(context.store)
        self._go, self._exhibits = context.go, list[Exhibit]()
        self.backtest: Backtest | None = None
        self.roles = OutcomeColumns(self._set_roles)
        self.subject = SubjectPicker("backtest against", self.redraw)
        self.by, self._by_chosen = Combo("backtest by", 18), ""
        self.by.setAccessibleName("Breakdown")
        self.by.activated.connect(lambda _: self._choose_breakdown())
        self.findings, self.warnings = note(role=""), note(role="warning")
        self.findings.setObjectName("backtest findings")
        self.chart = ChartView("backtest plot", height=130)
        self.table = CellTable("backtest", 6)
        self.introduction = introduction(*_INTRODUCTION)
        self.meanings = OutcomeMeanings(self._set_meaning, across=3)
        self.rescale = button("Add a plan with this sensitivity", self._add_plan, name="rescale")
        export = button("Export…", partial(self._export, False), name="export backtest")
        export.setAccessibleName("Export the back-test")
        learn = button(
            "Use as next year's history…", partial(self._export, True), name="use as history"
        )
        actions = row("Show", self.by, None, self.rescale, learn, export)
        self.shown = holder(stack(actions, (self.chart, 1), self.table))
        choose = partial(context.choose_table, self._take, "outcomes")
        load = button("Load outcomes…", choose, "main", "load outcomes")
        self.lay_out(
            stack(
                self.introduction,
                row(load, self.roles, self.subject.widget, None),
                *(self.meanings, self.findings, self.warnings, (self.shown, 100), None),
            )
        )

    @property
    def _outcomes(self) -> OutcomeFile | None:
        return self.store.document.project.monitoring.outcomes

    def _keep(self, outcomes: OutcomeFile, text: str) -> None:
        document = self.store.document
        document.edit_monitoring(replace(document.project.monitoring, outcomes=outcomes), text)

    def _take(self, table: Table, keys: dict[str, Any]) -> None:
        earlier, source = self._outcomes, str(Path(keys["history"]).absolute())
        subjects = [*subjects_of(self.store, together=False).values()]

        def work(_: Progress) -> tuple[OutcomeFile, OutcomeFile | None]:
            roles = guess_outcome_roles(subjects[-1][0] if subjects else None, table)
            if earlier is None:
                return OutcomeFile(table, (source,), roles), None
            names = [earlier.roles.column, earlier.roles.ids, earlier.roles.charged]
            roles = earlier.roles if all(table.find(n) for n in names if n) else roles
            return OutcomeFile(table, (source,), roles), with_earlier_outcomes(
                earlier, table, source
            )

        def done(answer: tuple[OutcomeFile, OutcomeFile | None]) -> None:
            alone, together = answer
            question = "The outcomes already loaded have policies that this file lacks."
            choice = dialogs.decide(self, question, _ADD, _REPLACE) if together else _REPLACE
            if choice is not None:
                self.subject.chosen = ""
                self._keep(
                    together if together and choice == _ADD else alone, "loading of outcomes"
                )

        self.store.runner.submit(Job("project outcomes", work, done, label="Reading the outcomes"))

    def _set_roles(self, roles: OutcomeRoles) -> None:
        if self._outcomes is not None:
            self._keep(replace(self._outcomes, roles=roles), "edit of the outcomes")

    def _set_meaning(self, label: str, meaning: Meaning) -> None:
        if (outcomes := self._outcomes) is not None:
            meanings = {**outcomes.roles.meanings, label: meaning}
            self._set_roles(replace(outcomes.roles, meanings=meanings))

    def draw_without_result(self) -> None:
        outcomes, subjects = self._outcomes, subjects_of(self.store, together=True)
        self.backtest, is_ready = None, outcomes is not None and bool(subjects)
        self.introduction.setVisible(outcomes is None)
        self.roles.setVisible(is_ready)
        for widget in (self.meanings, self.subject.widget) if not is_ready else ():
            widget.hide()
        for part in (self.shown, self.warnings, self.findings):
            part.hide()
        if not subjects:
            reason = why_unready(self.store)
            self.findings.show_text(f"⚠ There are no prices to check yet. {reason}", "warning")
        if outcomes is None or not subjects:
            return
        table, roles, chosen = outcomes.table, outcomes.roles, self.subject.chosen
        self.roles.show_roles(roles, table, calculable([*subjects.values()][-1][0].scenario, table))
        self.findings.show_text("Matching the outcomes…", "")

        def work(_progress: Progress) -> _Answer:
            label, values = best_subject(subjects, chosen, table, roles.ids), list[OutcomeValue]()
            try:
                values = values_to_review(subjects[label], table, roles)
                found = backtest_prices(subjects[label], table, roles)
            except InputError as error:
                return _Answer(label, values, error)
            _ = found.measured_sensitivity  # Cached here, to spare the window.
            return _Answer(
                label, values, (found, backtest_findings(found), backtest_exhibits(found))
            )

        def done(answer: _Answer) -> None:
            self.subject.show(subjects, answer.subject)
            self._show(answer)

        self.compute(work, done)

    def _show(self, answer: _Answer) -> None:
        self.meanings.show_values(answer.values)
        self.meanings.setHidden(not answer.values)
        if isinstance(answer.found, InputError):
            faults = answer.found.faults[:5]
            self.findings.show_text("\n".join(f"⚠ {fault}" for fault in faults), "bad")
            return
        self.backtest, findings, self._exhibits = answer.found
        self.findings.show_text(" ".join(findings))
        warnings = [f"⚠ {text}" for text in self.backtest.warnings]
        self.warnings.show_text(first_few(warnings, _MAX_WARNINGS, "\n"))
        self.by.offer([(e.title, e.title) for e in self._exhibits], self._by_chosen)
        draft = self.store.document.draft
        self.rescale.setVisible(rescaled_draft(draft, self.backtest) not in (None, draft))
        self.shown.show()
        self._show_breakdown()

    def _choose_breakdown(self) -> None:
        self._by_chosen = str(self.by.chosen)
        self._show_breakdown()

    def _show_breakdown(self) -> None:
        exhibit = self._exhibits[self.by.currentIndex()]
        self.table.show_exhibit(exhibit)
        self.chart.show_chart(backtest_chart(exhibit))

    def _add_plan(self) -> None:
        document = self.store.document
        draft = self.backtest and rescaled_draft(document.draft, self.backtest)
        if len(document.project.scenarios) >= MAX_SCENARIOS:
            self.warnings.show_text(f"⚠ A project holds at most {MAX_SCENARIOS} plans. Delete one.")
        elif draft:
            factor = value_at(draft, SETTINGS.renewal.sensitivity)
            document.add_scenario(f"Sensitivity × {factor:g}", draft)
            self._go("Prices", "")

    def _export(self, as_history: bool) -> None:
        backtest, outcomes = self.backtest, self._outcomes
        if backtest is None or outcomes is None:
            return
        name = f"{Path(outcomes.sources[-1]).stem} - back-test.xlsx"
        if (path := dialogs.save_path(self, "Save the back-test", name)) is None:
            return

        def done(history: tuple[Table, dict[str, Any]] | None) -> None:
            self.store.status_message.emit(f"Saved {path}")
            if history is not None:
                estimate_again(self.window(), self.store, *history, _CAUTION)

        write = export_as_history if as_history else export_backtest
        work = partial(write, path, backtest, self.store.document.inputs)
        stopped = partial(self.store.status_message.emit, f"Stopped writing {path.name}")
        self.store.runner.submit(
            Job(f"write back-test {path}", work, done, None, f"Writing {path.name}", stopped)
        )
