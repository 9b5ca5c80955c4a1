"""Plans: every scenario, proposal and reference side by side."""

from collections.abc import Hashable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QPushButton

from renewdesk.analysis.alternatives.comparison import SettingsInWords, settings_in_words
from renewdesk.analysis.alternatives.plan_table import (
    changes_chart,
    further_rows,
    headline_rows,
    positions_chart,
    settings_rows,
)
from renewdesk.analysis.alternatives.plans import (
    Plan,
    Tally,
    proposal_plan,
    reference_plans,
    scenario_plan,
    tally,
)
from renewdesk.analysis.alternatives.proposals import proposal_sentence
from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Alert
from renewdesk.analysis.results.result import Result
from renewdesk.api.editing.shared_proposals import shared_proposals
from renewdesk.files.projects.project import NamedScenario
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.pages.step import Context
from renewdesk.ui.pages.view import View
from renewdesk.ui.steps.compare.add_plan import add_plan_menu
from renewdesk.ui.steps.compare.plan_grid import PlanGrid
from renewdesk.ui.steps.compare.proposal_card import ProposalCard
from renewdesk.ui.widgets.basics import Combo, button, named, row, stack, tip

_SOLVING, _NOT_SOLVED = "Solving…", Alert("Not solved")
_NO_PRICES = "No plan has prices yet."
_CHART_HEIGHT = 140
_REFERENCES = "No change, one change for all, and the other ways to price the current plan."
_Details = tuple[dict[Prices, Tally], dict[Result, SettingsInWords], Chart]


class PlansView(View):
    def __init__(self, context: Context) -> None:
        super().__init__(store := context.store)
        self._plans: dict[Hashable, Plan] = {}  # By what they are, which survives a renaming.
        self._drawn: object = None
        # Worked out in the worker, and kept while their plans are on show.
        self._tallies: dict[Prices, Tally] = {}
        self._words: dict[Result, SettingsInWords] = {}
        self._references: tuple[Result, list[Plan]] | None = None
        self.grid, self.card = PlanGrid("plan table"), ProposalCard(store.document)
        self.positions = ChartView("plan positions", _CHART_HEIGHT)
        self.changes = ChartView("plan changes", _CHART_HEIGHT)
        adder = named(QPushButton("Add a plan"), "add plan to compare", "Add a plan")
        adder.setMenu(add_plan_menu(adder, context))
        self.base = named(Combo(characters=18), "differences from")
        self.references = named(QCheckBox("References"), "references")
        self.references.setToolTip(tip(_REFERENCES))
        self.more = named(QCheckBox("More figures"), "more figures")
        self.solve = button("Solve the rest", self._solve, name="solve others")
        self._is_chosen = False  # Whether the user has set `references`.
        top = row(
            adder, self.solve, None, self.references, self.more, "Differences from", self.base
        )
        top.setSpacing(12)
        below = row(self.card, (self.positions, 1), (self.changes, 1))
        self.lay_out(stack(top, self.grid, (below, 1)), margin=8)
        self.base.activated.connect(lambda _: self._show_table())
        self.more.clicked.connect(self._show_table)
        self.references.clicked.connect(self._choose_references)
        self.card.picker.activated.connect(self._pick)
        self.grid.selectionModel().currentColumnChanged.connect(lambda at: self._point(at.column()))
        self.grid.activated.connect(lambda index: self._open(index.column()))
        store.document.changed.connect(self._follow_edit)
        store.state_changed.connect(self._follow)
        store.document.faults_changed.connect(self._follow)
        # Queued, since redrawing changes the runner's jobs in turn.
        store.runner.changed.connect(self._follow, Qt.ConnectionType.QueuedConnection)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not event.spontaneous():
            self._solve()

    def _solve(self) -> None:
        store = self.store
        if not (store.is_finished or store.solving or store.document.faults):
            store.solve()
        store.solve_others()
        self._follow()

    def _follow_edit(self) -> None:
        if self.isVisible():
            (self._solve if self.store.live else self._follow)()

    def _follow(self) -> None:
        if self.isVisible() and self._state() != self._drawn:
            self.redraw()

    def _outcomes(self) -> dict[int, Result | str]:
        """By key, each scenario's result if it is up to date, or else why there is none."""
        store, project = self.store, self.store.document.project
        results = store.current_results()
        if store.is_current and store.result is not None:
            results[project.scenario.name] = store.result

        def outcome(scenario: NamedScenario) -> Result | str:
            solving = store.runner.has(f"solve {scenario.key}")
            solving |= scenario.key == project.current and store.solving
            return results.get(scenario.name) or (_SOLVING if solving else _NOT_SOLVED)

        return {scenario.key: outcome(scenario) for scenario in project.scenarios}

    def _state(self) -> object:
        return self.store.document.project, self._outcomes(), self.store.document.faults

    def draw(self, result: Result, prices: Prices) -> None:
        self._draw()

    def draw_without_prices(self, result: Result) -> None:
        self._draw()

    def draw_without_result(self) -> None:
        self.explain_absence("")
        self._draw()

    def _own_plans(self, outcomes: Mapping[int, Result | str]) -> dict[Hashable, Plan]:
        project, plans = self.store.document.project, dict[Hashable, Plan]()
        for scenario in project.scenarios:
            found = outcomes[scenario.key]
            plans["scenario", scenario.key] = (
                Plan(scenario.name, "", found)
                if isinstance(found, str)
                else scenario_plan(scenario.name, found)
            )
        for at, proposal in enumerate(shared_proposals(project)):
            found = outcomes[proposal.judge.key]
            kind = f"proposal in {proposal.judge.name}" if project.scenarios[1:] else "proposal"
            plans["proposal", at] = (
                Plan(proposal.name, kind, found)
                if isinstance(found, str)
                else proposal_plan(found, found.proposals[proposal.position], kind)
            )
        return plans

    def _draw(self) -> None:
        self._drawn, outcomes = self._state(), self._outcomes()
        self._plans = self._own_plans(outcomes)
        if not self._is_chosen:  # A lone plan has nothing else to stand beside.
            self.references.setChecked(len(self._plans) == 1)
        result = outcomes[self.store.document.project.current]
        if self.references.isChecked() and isinstance(result, Result):
            if self._references is not None and self._references[0] is result:
                self._plans |= {("reference", p.name): p for p in self._references[1]}
            else:
                self.compute(
                    lambda progress: (result, reference_plans(result, progress)),
                    self._take_references,
                    part="references",
                )
        self.solve.setHidden(_NOT_SOLVED not in outcomes.values())
        self.card.refresh()
        self._show_table()
        self._show_verdict()
        plans, current = list(self._plans.values()), self.store.document.project.scenario.name
        self.positions.show_chart(positions_chart(plans, current), _NO_PRICES)
        self.changes.show_message("…")
        tallies, words = self._tallies, self._words

        def work(progress: Progress) -> _Details:
            found: _Details = {}, {}, changes_chart(plans, current)
            for plan in plans:
                progress(0.0, "")
                if (judge := plan.result) is not None and (prices := plan.prices) is not None:
                    found[0][prices] = tallies.get(prices) or tally(judge.problem, prices)
                if judge is not None and plan.is_scenario:
                    found[1][judge] = words.get(judge) or settings_in_words(judge.problem.scenario)
            return found

        self.compute(work, self._take_details)

    def _take_references(self, found: tuple[Result, list[Plan]]) -> None:
        self._references = found
        self.redraw()

    def _take_details(self, details: _Details) -> None:
        self._tallies, self._words, chart = details
        self.changes.show_chart(chart, _NO_PRICES)
        self._show_table()

    def _show_table(self) -> None:
        keys, plans = list(self._plans), list(self._plans.values())
        self.base.offer([(plan.name, key) for key, plan in self._plans.items()], self.base.chosen)
        base = self.base.currentIndex()
        headlines = headline_rows(plans, self._tallies, base)
        rows = [*headlines, *settings_rows(plans, self._words)]
        rows += further_rows(plans, base) if self.more.isChecked() else []
        current = keys.index(("scenario", self.store.document.project.current))
        self.grid.show_plans(plans, rows, current, len(headlines))

    def _show_verdict(self) -> None:
        plan, text = self._plans.get(("proposal", self.card.position)), ""
        if plan is not None and plan.result is not None and plan.proposal is not None:
            judge = shared_proposals(self.store.document.project)[self.card.position].judge
            text = proposal_sentence(plan.result, plan.proposal, f"'{judge.name}'")
        self.card.verdict.show_text(text)

    def _choose_references(self) -> None:
        self._is_chosen = True
        self.redraw()

    def _pick(self, position: int) -> None:
        self.card.position = position
        self.card.refresh()
        self._show_verdict()

    def _key_at(self, column: int) -> object:
        return list(self._plans)[column] if 0 <= column < len(self._plans) else None

    def _point(self, column: int) -> None:
        match self._key_at(column):
            case "proposal", int(position):
                self._pick(position)

    def _open(self, column: int) -> None:
        match self._key_at(column):
            case "scenario", int(key):
                self.store.document.switch_to(key)
