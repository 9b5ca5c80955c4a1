"""What panels and views share: the document, the worker, and the results of each scenario."""

import time
from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from renewdesk.analysis.results.result import Result
from renewdesk.api.run.frontiers import TracedFrontiers, TracedMap
from renewdesk.api.run.holding import held_plan
from renewdesk.api.run.run_cache import RunCache, Solved
from renewdesk.files.projects.monitoring import Extract
from renewdesk.files.projects.project import NamedScenario
from renewdesk.model.errors import InputError
from renewdesk.model.pricing.held_plan import HeldPlan
from renewdesk.model.progress import Progress
from renewdesk.model.tables.table import Table
from renewdesk.scenario.drafts import Draft, Edits
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.solver.frontiers.one_limit import Frontier
from renewdesk.solver.frontiers.two_limits import FrontierMap
from renewdesk.ui.desktop.jobs import Job, Runner
from renewdesk.ui.project.document import Document
from renewdesk.ui.project.extracts import MonitorState

_QUICK_SECONDS = 2.0
_QUICK_ROWS = 300_000
_GRACE_MS = 100
_SLOW_TO_HASH = 100_000  # Rows.


def _for_showing(solved: Solved) -> Solved:
    """Computes the result's cached properties in the worker, to spare the UI thread."""
    _ = solved.result.rule_checks, solved.result.ranges
    return solved


def _hashed(result: Result) -> tuple[Result, HeldPlan]:
    plan = held_plan(result)
    _ = plan.sha256
    return result, plan


class ResultStore(QObject):
    result_changed = Signal()  # Another result is to be shown.
    state_changed = Signal()  # It may have become current or stale.
    status_message = Signal(str)  # A line for the status bar.

    def __init__(
        self, document: Document, runner: Runner, cache: RunCache, results: Mapping[int, Solved]
    ) -> None:
        super().__init__(document)
        self.document, self.runner, self.cache = document, runner, cache
        self.results = dict(results)
        self.traced: TracedFrontiers | None = None  # The last that the user looked at.
        self.mapped: TracedMap | None = None  # Likewise.
        self.monitor = MonitorState()
        self.newer_tables: dict[str, Table] = {}  # For pricing extracts, in place of the project's.
        self._first: dict[int, Solved] = {}  # On show until it is finished, and never stored.
        self._unamended: dict[int, Solved] = {}  # Undoing a hold brings back these very prices.
        self._plan: tuple[Result, HeldPlan] | None = None
        self.beyond_base: Result | None = None  # A held result whose limits no Base meets.
        self.live = True
        self.quick = len(document.project.table) <= _QUICK_ROWS
        self._shown = self.result
        # A solve that ends sooner than this shows no flicker of "out of date" on its way.
        self._grace = QTimer(self, singleShot=True, interval=_GRACE_MS)
        self._grace.timeout.connect(self._announce)
        document.changed.connect(self.review)
        self.result_changed.connect(self._hash_ahead)
        self._hash_ahead()

    @property
    def result(self) -> Result | None:
        """The last result of the scenario on show, which may be stale."""
        return None if (solved := self._solved) is None else solved.result

    @property
    def solved_draft(self) -> Draft:
        """The draft that `result` belongs to."""
        return self.document.draft if (solved := self._solved) is None else solved.draft

    @property
    def _solved(self) -> Solved | None:
        key = self.document.project.current
        solved = self._first.get(key) or self.results.get(key)
        return solved if solved and solved.table is self.document.project.table else None

    @property
    def is_current(self) -> bool:
        return self.is_finished or self._current_first is not None

    @property
    def is_finished(self) -> bool:
        return self._current(self.document.project.scenario) is not None

    @property
    def _current_first(self) -> Solved | None:
        project = self.document.project
        first = self._first.get(project.current)
        return first if first and first.matches(project.table, project.scenario.draft) else None

    @property
    def exportable(self) -> Result | None:
        result = self._current(self.document.project.scenario)
        return result if result is not None and result.solved else None

    @property
    def shown_extract(self) -> Extract | None:
        return self.document.project.monitoring.named_or_last(self.monitor.shown)

    @property
    def solving(self) -> bool:
        return self.runner.has("solve")

    def _current(self, scenario: NamedScenario) -> Result | None:
        solved = self.results.get(scenario.key)
        fresh = solved is not None and solved.matches(self.document.project.table, scenario.draft)
        return solved.result if solved and fresh else None

    def current_results(self) -> dict[str, Result]:
        """By name, the scenarios whose results match their settings."""
        pairs = (
            (scenario.name, self._current(scenario)) for scenario in self.document.project.scenarios
        )
        return {name: result for name, result in pairs if result is not None}

    def frontiers_for_the_pack(self, result: Result) -> Sequence[Frontier] | None:
        """Those already traced; None if the pack is to trace its own."""
        if self.traced is not None and self.traced.is_valid_for(self.document.table, result):
            return self.traced.frontiers
        return None if result.problem.scenario.report.frontier else ()

    def map_for_the_pack(self, result: Result) -> FrontierMap | None:
        mapped = self.mapped
        return mapped.found if mapped and mapped.is_valid_for(self.document.table, result) else None

    def plan_on_show(self) -> HeldPlan:
        result = self.result
        assert result is not None
        return self._plan[1] if self._plan and self._plan[0] is result else held_plan(result)

    def _hash_ahead(self) -> None:
        """In the worker, so that the first amendment of a large plan need not wait for it."""
        result, self._plan = self.result, None
        if result is not None and result.solved and len(result.problem.table) > _SLOW_TO_HASH:
            done = partial(setattr, self, "_plan")
            self.runner.submit(Job("project plan", lambda _: _hashed(result), done))

    def edit_and_solve(self, edits: Edits, text: str) -> None:
        """For an edit whose point is its result, even while solving as one edits is paused."""
        self.document.edit(edits, text)
        if not self.solving and not self.is_finished:
            self.solve()

    def set_live(self, live: bool) -> None:
        self.live = live
        self.review()

    def review(self) -> None:
        """After an edit: forget what was being solved, check the settings, perhaps solve again."""
        self.runner.drop("solve")
        document = self.document
        matching = (
            solved
            for solved in (*self.results.values(), *self._unamended.values())
            if solved.matches(document.project.table, document.draft)
        )
        if not self.is_finished and (same := next(matching, None)) is not None:
            self.results[document.project.current] = same
        if self.is_finished:
            self._first.pop(document.project.current, None)
        try:
            parse_scenario(document.draft)
        except InputError as error:
            document.set_faults(error.faults)
        else:
            document.set_faults(())
            # Nothing is optimised for a held plan.
            quick = self.quick or self.cache.held_plan(document.draft) is not None
            if self.live and quick and not self.is_finished:
                self.solve()
        if not self.solving or self.result is not self._shown:
            self._announce()

    def solve(self) -> None:
        project, cache = self.document.project, self.cache
        started, earlier = time.monotonic(), self.result

        def work(progress: Progress) -> tuple[Solved, float]:
            begun = time.monotonic()
            solved = cache.solve(project, project.scenario.draft, progress, earlier, first=True)
            return _for_showing(solved), time.monotonic() - begun

        def done(answer: tuple[Solved, float]) -> None:
            solved, seconds = answer
            # A tariff's fit is pre-empted by the next edit, and its editor is no use without it.
            seconds = solved.result.solution.seconds if solved.result.tariff else seconds
            if solved.result.amended is None:  # Else it says nothing of how long optimising takes.
                self.quick = seconds < _QUICK_SECONDS
            self.document.set_faults(())
            self._take(project.current, solved)

        def failed(error: InputError) -> None:
            self.document.set_faults(error.faults)
            self._announce()

        def stopped() -> None:
            self.quick = self.quick and time.monotonic() - started < _QUICK_SECONDS
            self._announce()

        self.runner.submit(Job("solve", work, done, failed, "Solving", stopped))
        if not self._grace.isActive():
            self._grace.start()

    def _take(self, key: int, solved: Solved) -> None:
        """Shows a result. If it is only a first answer, finishes it in the background."""
        if solved.result.amended is None:
            self._unamended.pop(key, None)
        elif (last := self.results.get(key)) is not None and last.result.amended is None:
            self._unamended[key] = last
        if solved.is_finished:
            self.results[key] = solved
            self._first.pop(key, None)
        else:
            self._first = {key: solved}

            def work(progress: Progress) -> Solved:
                return _for_showing(solved.finished(progress))

            done = partial(self._take, key)
            self.runner.submit(Job("solve", work, done, None, "Closing the gap", self._announce))
        self._announce()

    def solve_others(self) -> None:
        """Brings every scenario's result up to date."""
        project, cache = self.document.project, self.cache
        for scenario in (
            candidate
            for candidate in project.scenarios
            if self._current(candidate) is None
            and not (candidate.key == project.current and self.solving)
        ):

            def work(progress: Progress, named: NamedScenario = scenario) -> Solved:
                return cache.solve(project, named.draft, progress)

            def done(solved: Solved, named: NamedScenario = scenario) -> None:
                if named in self.document.project.scenarios:
                    self.results[named.key] = solved
                    self._first.pop(named.key, None)
                    self._announce(always=True)

            def failed(error: InputError, named: NamedScenario = scenario) -> None:
                self.status_message.emit(f"'{named.name}' cannot be solved. {error.faults[0]}")

            label = f"Solving {scenario.name}"
            self.runner.submit(Job(f"solve {scenario.key}", work, done, failed, label))

    def close(self) -> None:
        self._grace.stop()
        self.blockSignals(True)

    def _announce(self, always: bool = False) -> None:
        self._grace.stop()
        if always or self.result is not self._shown:
            self._shown = self.result
            self.result_changed.emit()
        self.state_changed.emit()
