"""Reconcile: the rating engine's premiums against the approved ones, and why they differ."""

from typing import Any, NamedTuple

from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.reconciling.reconciliation import (
    Reconciliation,
    cause_sentences,
    differences_exhibit,
    reconciliation_verdict,
)
from renewdesk.api.year.following import guess_ids
from renewdesk.api.year.reconciling import guess_engine_premium, reconcile
from renewdesk.model.errors import InputError
from renewdesk.model.progress import Progress
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import first_few, shortened
from renewdesk.ui.pages.step import Context
from renewdesk.ui.pages.unready import why_unready
from renewdesk.ui.project.extracts import EngineOutput
from renewdesk.ui.steps.monitor.introduction import introduction
from renewdesk.ui.steps.monitor.subjects import SubjectPicker, best_subject, subjects_of
from renewdesk.ui.steps.monitor.view import MonitorView
from renewdesk.ui.widgets.basics import Combo, Label, button, holder, note, row, stack
from renewdesk.ui.widgets.tables import CellTable

_MAX_LISTED, _MAX_WARNINGS = 5_000, 4
_INTRODUCTION = (
    "Check what IT has built",
    "Before the letters go out, compare the rating engine's premiums with the approved ones. Where "
    "they differ, RenewDesk names the likely cause: a coefficient, a band edge, a cap or the "
    "rounding.",
    "On Report, write the hand-off to IT.",
    "Ask IT for a file with each policy's id and the engine's premium.",
    "Load it here, and pass any causes on to IT.",
)


class _Answer(NamedTuple):
    subject: str
    ids: str
    premium: str
    found: tuple[Reconciliation, Exhibit] | InputError


class ReconcileView(MonitorView):
    def __init__(self, context: Context) -> None:
        super().__init__(context.store)
        self.subject = SubjectPicker("reconcile with", self.redraw)
        self.ids, self.premium = Combo("engine ids", 12), Combo("engine premium", 14)
        for combo, name in ((self.ids, "Column of ids"), (self.premium, "The engine's premium")):
            combo.setAccessibleName(name)
            combo.activated.connect(lambda _: self._set_columns())
        self.roles = holder(row("Ids", self.ids, "Premium", self.premium, self.subject.widget))
        self.introduction = introduction(*_INTRODUCTION)
        self.verdict, self.causes = note(role="strong"), note(role="")
        self.verdict.setObjectName("reconciliation")
        self.causes.setObjectName("causes")
        self.warnings, self.heading = note(role="warning"), Label(role="heading")
        self.table = CellTable("differences")
        self.shown = holder(stack(self.heading, (self.table, 1)))
        load = button(
            "Load the engine's premiums…",
            lambda: context.choose_table(self._take, "engine"),
            "main",
            "load engine",
        )
        self.lay_out(
            stack(
                self.introduction,
                row(load, self.roles, None),
                *(self.verdict, self.causes, self.warnings, (self.shown, 100), None),
            )
        )

    def _take(self, table: Table, _source: dict[str, Any]) -> None:
        self.store.monitor.engine, self.subject.chosen = EngineOutput(table), ""
        self.redraw()

    def _set_columns(self) -> None:
        if (engine := self.store.monitor.engine) is not None:
            engine.ids, engine.premium = str(self.ids.chosen), str(self.premium.chosen)
            self.redraw()

    def draw_without_result(self) -> None:
        engine, subjects = self.store.monitor.engine, subjects_of(self.store, together=False)
        self.introduction.setVisible(engine is None)
        self.roles.setVisible(engine is not None and bool(subjects))
        for widget in (self.verdict, self.causes, self.warnings, self.shown):
            widget.hide()
        if not subjects:
            reason = why_unready(self.store)
            self.verdict.show_text(f"⚠ There are no prices to check yet. {reason}", "warning")
        if engine is None or not subjects:
            return
        self.verdict.show_text("Comparing the premiums…", "")
        table, ids, premium, chosen = engine.table, engine.ids, engine.premium, self.subject.chosen

        def work(progress: Progress) -> _Answer:
            key = ids or guess_ids(next(iter(subjects.values()))[0], table)
            label = best_subject(subjects, chosen, table, key)
            (priced,) = subjects[label]
            column = premium or guess_engine_premium(priced, table)
            try:
                found = reconcile(priced, table, column, key, progress)
            except InputError as error:
                return _Answer(label, key, column, error)
            return _Answer(label, key, column, (found, differences_exhibit(found, _MAX_LISTED)))

        def done(answer: _Answer) -> None:
            self.subject.show(subjects, answer.subject)
            for combo, name in ((self.ids, answer.ids), (self.premium, answer.premium)):
                combo.offer([(own, own) for own in table.names], name)
            self._show(shortened(table.file_name, 60), answer.found)

        self.compute(work, done)

    def _show(self, name: str, answer: tuple[Reconciliation, Exhibit] | InputError) -> None:
        if isinstance(answer, InputError):
            self.verdict.show_text(first_few([f"⚠ {f}" for f in answer.faults], 5, "\n"), "bad")
            return
        found, exhibit = answer
        mark, role = ("⚠", "strong") if found.differing else ("✓", "good")
        self.verdict.show_text(f"{mark} {name}: {reconciliation_verdict(found)}", role)
        self.causes.show_text("\n".join(f"•  {text}" for text in cause_sentences(found)))
        self.warnings.show_text(first_few([f"⚠ {w}" for w in found.warnings], _MAX_WARNINGS, "\n"))
        self.heading.setText(exhibit.title)
        self.shown.setVisible(bool(found.differing))
        self.table.show_exhibit(exhibit)
