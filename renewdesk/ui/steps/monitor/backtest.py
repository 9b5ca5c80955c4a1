"""Back-test: who really renewed, against what the result on show expected."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.monitoring.backtest import Backtest
from renewdesk.analysis.monitoring.backtest_pack import (
    backtest_chart,
    backtest_exhibits,
    backtest_findings,
)
from renewdesk.analysis.results.result import Result
from renewdesk.api.run.exporting import export_as_history, export_backtest
from renewdesk.api.year.backtesting import backtest_prices, id_name, values_to_review
from renewdesk.api.year.recipes import calculable
from renewdesk.estimate.history.outcomes import OutcomeValue
from renewdesk.files.reading import guess_roles
from renewdesk.model.errors import InputError
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.model.tables.table import Table
from renewdesk.scenario.sections.renewal import Meaning
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.forms.outcome_meanings import OutcomeMeanings
from renewdesk.ui.pages.estimate_again import estimate_again
from renewdesk.ui.pages.unready import why_unready
from renewdesk.ui.pages.view import View
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.monitor.introduction import introduction
from renewdesk.ui.widgets.basics import Combo, button, holder, note, row, stack
from renewdesk.ui.widgets.tables import CellTable

_Found = tuple[Backtest, list[str], list[Exhibit]] | InputError
_INTRODUCTION = (
    "Check the plan against what happened",
    "Once the renewals are in, a back-test compares them with what was expected, by size of change "
    "and by segment, and says how sensitive to price the customers really were.",
    "Open the approved workbook or project, and show the plan that was approved.",
    "Load a file with each policy's id and whether it renewed.",
    "Export the back-test, or estimate next year's curves from it.",
)
_CAUTION = (
    "These premiums were chosen, not drawn at random. Control for whatever chose them; only a test "
    "group estimates the slope without bias."
)


def _calculated_outcome(priced: Table, names: list[str]) -> dict[str, str]:
    guessed = guess_roles(replace(priced, columns=tuple(filter(None, map(priced.find, names)))))
    return {role: name for role, name in guessed.items() if role in ("renewed", "lapsed")}


class BacktestView(View):
    def __init__(
        self,
        store: ResultStore,
        choose_file: Callable[[Callable[[Table, dict[str, Any]], None]], None],
    ) -> None:
        super().__init__(store)
        self.backtest: Backtest | None = None
        self._exhibits: list[Exhibit] = []
        self.ids, self.column = Combo("outcome ids", 10), Combo("outcome column", 10)
        self.meaning, self.by = Combo("outcome meaning", 8), Combo("backtest by", 20)
        for combo, name in (
            (self.ids, "Column of ids"),
            (self.column, "Outcome"),
            (self.meaning, "What yes means"),
        ):
            combo.setAccessibleName(name)
            combo.activated.connect(lambda _: self.redraw())
        self.by.setAccessibleName("Breakdown")
        self.by.activated.connect(lambda _: self._show_breakdown())
        self.findings, self.warnings = note(role=""), note(role="warning")
        self.findings.setObjectName("backtest findings")
        self.chart = ChartView("backtest plot", height=130)
        self.table = CellTable("backtest", 5)
        self.introduction = introduction(*_INTRODUCTION)
        self.roles = holder(row("Ids", self.ids, "Outcome", self.column, "yes =", self.meaning))
        self.meanings = OutcomeMeanings(self._set_meaning, across=3)
        export = button(
            "Export the back-test…", partial(self._export, False), name="export backtest"
        )
        learn = button(
            "Use as next year's history…", partial(self._export, True), name="use as history"
        )
        self.shown = holder(
            stack(row("Show", self.by, None, export, learn), (self.chart, 1), self.table)
        )
        load = button("Load outcomes…", lambda: choose_file(self._take), "main", "load outcomes")
        self.lay_out(
            stack(
                self.introduction,
                row(load, self.roles, None),
                self.meanings,
                self.findings,
                self.warnings,
                (self.shown, 100),
                None,
            )
        )
        self._offer_columns()

    def _take(self, outcomes: Table, source: dict[str, Any]) -> None:
        self.store.outcomes = outcomes, Path(source["history"])
        self.store.outcome_meanings = {}
        self._offer_columns()
        self.redraw()
        self.store.state_changed.emit()

    def _offer_columns(self) -> None:
        if self.store.outcomes is None:
            return
        outcomes, result = self.store.outcomes[0], self.store.result
        guessed, usual, made = guess_roles(outcomes), None, list[str]()
        if result is not None:
            problem = result.problem
            made = calculable(problem.scenario, outcomes)
            if not guessed.keys() & {"renewed", "lapsed"}:
                guessed |= _calculated_outcome(problem.table, made)
            if problem.scenario.portfolio.id is not None:
                usual = outcomes.find(name := id_name(problem, outcomes))
                guessed |= {"id": name} if name in made else {}
        names = [(name, name) for name in (*outcomes.names, *made)]
        meaning = "lapsed" if "lapsed" in guessed and "renewed" not in guessed else "renewed"
        self.ids.offer([*names], usual.name if usual else guessed.get("id"))
        self.column.offer([*names], guessed.get(meaning, outcomes.names[-1]))
        self.meaning.offer([("renewed", "renewed"), ("lapsed", "lapsed")], meaning)

    def _set_meaning(self, label: str, meaning: Meaning) -> None:
        self.store.outcome_meanings.setdefault(str(self.column.chosen), {})[label] = meaning
        self.redraw()

    def _clear(self, text: str, role: str) -> None:
        self.backtest, loaded = None, self.store.outcomes is not None
        self.introduction.setHidden(loaded)
        self.roles.setVisible(loaded)
        self.meanings.setVisible(loaded and not self.meanings.isHidden())
        self.shown.hide()
        self.warnings.show_text("")
        self.findings.show_text(text, role)

    def draw_without_result(self) -> None:
        self._clear(f"⚠ There are no prices to check yet. {why_unready(self.store)}", "warning")

    def draw_without_prices(self, result: Result) -> None:
        self.draw_without_result()

    def draw(self, result: Result, prices: Prices) -> None:
        outcomes = self.store.outcomes
        self._clear("" if outcomes is None else "Matching the outcomes…", "")
        if outcomes is None:
            return
        roles = str(self.column.chosen), self.meaning.chosen == "lapsed", str(self.ids.chosen)
        problem, meanings = result.problem, dict(self.store.outcome_meanings.get(roles[0], {}))

        def work(_: Progress) -> tuple[list[OutcomeValue], _Found]:
            values: list[OutcomeValue] = []
            try:
                values = values_to_review(problem, outcomes[0], *roles, meanings)
                backtest = backtest_prices(problem, prices, outcomes[0], *roles, meanings=meanings)
            except InputError as error:
                return values, error
            return values, (backtest, backtest_findings(backtest), backtest_exhibits(backtest))

        self.compute(work, self._show)

    def _show(self, found: tuple[list[OutcomeValue], _Found]) -> None:
        values, answer = found
        self.meanings.show_values(values)
        self.meanings.setHidden(not values)
        if isinstance(answer, InputError):
            self.findings.show_text("\n".join(f"⚠ {fault}" for fault in answer.faults[:5]), "bad")
            return
        self.backtest, findings, self._exhibits = answer
        self.findings.show_text(" ".join(findings))
        self.warnings.show_text("\n".join(f"⚠ {text}" for text in self.backtest.warnings[:4]))
        self.by.offer([(e.title, at) for at, e in enumerate(self._exhibits)], self.by.chosen)
        self.shown.show()
        self._show_breakdown()

    def _show_breakdown(self) -> None:
        exhibit = self._exhibits[self.by.currentIndex()]
        self.table.show_exhibit(exhibit)
        self.chart.show_chart(backtest_chart(exhibit))

    def _export(self, as_history: bool) -> None:
        backtest, outcomes = self.backtest, self.store.outcomes
        if backtest is None or outcomes is None:
            return
        path = dialogs.save_path(self, "Save the back-test", f"{outcomes[1].stem} - back-test.xlsx")
        if path is None:
            return
        inputs = outcomes[1], *self.store.document.inputs

        def done(history: tuple[Table, dict[str, Any]] | None) -> None:
            self.store.status_message.emit(f"Saved {path}")
            if history is not None:
                estimate_again(self.window(), self.store, *history, _CAUTION)

        work = partial(export_as_history if as_history else export_backtest, path, backtest, inputs)
        stopped = partial(self.store.status_message.emit, f"Stopped writing {path.name}")
        self.store.runner.submit(
            Job(f"write back-test {path}", work, done, None, f"Writing {path.name}", stopped)
        )
