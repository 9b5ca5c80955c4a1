"""Estimating logistic curves from past offers: the choices, the fit, and one click to use it."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from renewdesk.analysis.results.fit_exhibits import slopes_exhibit
from renewdesk.api.editing.edits import use_of_estimate
from renewdesk.api.projects.approved_curves import ROLES, estimate_from, remember_history
from renewdesk.api.run.run_cache import RunCache
from renewdesk.data.prepare import named_table
from renewdesk.estimate.history.offers import offer_outcomes
from renewdesk.estimate.history.outcomes import OutcomeValue
from renewdesk.estimate.renewal.result import RenewalFit
from renewdesk.files.projects.project import Project
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.progress import Progress
from renewdesk.model.tables.spellings import level_fold
from renewdesk.model.tables.table import Table
from renewdesk.scenario.drafts import Draft, Edits, edited, value_at
from renewdesk.scenario.parsing import partial_scenario
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.scenario.sections.renewal import Meaning
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.forms.fields import DerivedChoice, TicksField
from renewdesk.ui.forms.form import Form, Rebuilt
from renewdesk.ui.forms.outcome_meanings import OutcomeMeanings
from renewdesk.ui.pages.estimate_again import estimate_again
from renewdesk.ui.pages.panel import Panel
from renewdesk.ui.steps.demand.fit_diagnostics import add_diagnostics
from renewdesk.ui.widgets.basics import button, holder, note, row
from renewdesk.ui.widgets.tables import CellTable

# Lets the user pick a file and a sheet; answers with the table and the keys that read it.
HistoryChooser = Callable[[Callable[[Table, dict[str, Any]], None]], None]
# The separate history if any, the outcome values to review, and the fit or why there is none.
_Answer = tuple[Table | None, list[OutcomeValue], RenewalFit | InputError]
_SECTION = SETTINGS.renewal.estimate
_KEPT = "These curves came with the workbook. To estimate again, choose the past offers."


def _estimated(cache: RunCache, project: Project, draft: Draft, progress: Progress) -> _Answer:
    """The outcome's values come even without a fit, since mapping them may be the fix."""
    premiums = _SECTION.old_premium, _SECTION.offered_premium
    unchosen = {key: "" for key in premiums if value_at(draft, key) is None}
    scenario = partial_scenario(edited(draft, unchosen), SETTINGS.renewal)
    history, values = None, list[OutcomeValue]()
    try:
        history = cache.history(project, scenario, progress)
        with suppress(InputError):  # The fit reports it.
            offers = history or named_table(project.table, scenario)
            assert scenario.renewal.estimate is not None
            values = offer_outcomes(offers, scenario.renewal.estimate).to_review
        fit = cache.fit(project, partial_scenario(draft, SETTINGS.renewal), progress)
    except InputError as error:
        return history, values, error
    assert fit is not None
    return history, values, fit


class _Trial:
    """The estimate's settings. Until it is used for pricing they stay out of the scenario."""

    def __init__(self, panel: Panel, changed: Callable[[], None]) -> None:
        self.panel, self.document, self._changed = panel, panel.document, changed
        self.pending: dict[str, Any] | None = None
        self.history: Table | None = None
        self.faults: tuple[Fault, ...] = ()
        self.offers_unavailable = False

    @property
    def in_use(self) -> bool:
        return self.document.get(_SECTION) is not None

    @property
    def draft(self) -> Draft:
        estimate = self.document.get(_SECTION) or self.pending
        return {**self.document.draft, "renewal": {"estimate": estimate}}

    def get(self, path: SettingPath) -> Any:
        return value_at(self.draft, path)

    def edit(self, changes: Edits, text: str = "edit") -> None:
        if self.in_use:
            self.document.edit(changes, text)
            return
        self.pending = value_at(edited(self.draft, changes), _SECTION)
        self._changed()

    def column_names(self, numeric: bool = False) -> list[str]:
        if self.history is None or not (self.get(_SECTION.history) or self.get(_SECTION.sheet)):
            return self.document.column_names(numeric)
        names = [
            column.name for column in self.history.columns if column.kind == "number" or not numeric
        ]
        return names if numeric else [*names, *(self.document.get(SETTINGS.bands) or {})]


class EstimateForm(Form):
    def __init__(self, panel: Panel, choose_history: HistoryChooser) -> None:
        self.trial = trial = _Trial(panel, self.refresh)
        super().__init__(trial)
        self.panel, self._asked, self._scroll_into_view = panel, None, False
        panel.verticalScrollBar().rangeChanged.connect(self._scroll)
        self.fit: RenewalFit | None = None
        self.source, self.findings = note("…", role=""), note(role="warning")
        self.slopes = CellTable("slopes", max_rows=8)
        self.slopes.rigid, self.slopes_note = True, note("…")
        self.values: list[OutcomeValue] = []
        self.meanings = OutcomeMeanings(self._set_meaning)
        self.use = button("Use these curves", self._use, "main", "use estimate")

        def on() -> bool:
            return trial.get(_SECTION) is not None

        def fitted() -> bool:
            return on() and self.fit is not None

        def with_offers() -> bool:
            return on() and not trial.offers_unavailable

        def recorded_as() -> str:
            return "lapsed" if trial.get(_SECTION.lapsed) else "renewed"

        def outcome_column() -> Any:
            return trial.get(_SECTION[recorded_as()])

        meaning = DerivedChoice(
            trial,
            _SECTION,
            "meaning",
            "What yes means",
            [("renewed", "renewed"), ("lapsed", "lapsed")],
            recorded_as,
            lambda chosen: self._outcome(chosen, outcome_column()),
        )
        outcome = DerivedChoice(
            trial,
            _SECTION,
            "outcome",
            "Outcome",
            lambda: [(name, name) for name in trial.column_names()],
            outcome_column,
            lambda name: self._outcome(recorded_as(), name) | {_SECTION.outcomes: None},
            "0/1, yes/no, TRUE/FALSE, or any words, whose meanings you then choose",
        )
        outcome.paths = _SECTION.lapsed, _SECTION.renewed
        self.heading("Estimate from past offers")
        self.add(
            holder(row(button("Set up an estimate", self._start, name="start estimate"), None)),
            when=lambda: not on(),
        )
        self.add(self.source, when=on)
        other = button(
            "Another file or sheet…",
            lambda: choose_history(self._guess),
            name="choose history",
        )
        self.add(
            holder(
                row(other, button("The portfolio", self._own_history, name="own history"), None)
            ),
            when=on,
        )
        self.explain(_KEPT, when=lambda: on() and trial.offers_unavailable)
        self.add(outcome, "yes =", meaning, when=with_offers)
        self.add(self.meanings, label="Meanings", when=lambda: with_offers() and self.values)
        self.add(_SECTION.old_premium, when=with_offers)
        self.add(_SECTION.offered_premium, when=with_offers)
        self.add(_SECTION.count, when=with_offers)
        self.add(TicksField(trial, _SECTION.factors, self._controls, rows=6), when=with_offers)
        self.add(_SECTION.slope_by, when=with_offers)
        self.add(_SECTION.shrink, when=lambda: with_offers() and trial.get(_SECTION.slope_by))
        self.add(_SECTION.market, when=with_offers)
        self.add(_SECTION.seed, when=with_offers)
        self.add(self.slopes, when=fitted)
        self.add(self.slopes_note, when=fitted)
        self.add(self.findings, when=lambda: on() and self.findings.text())
        self.add(
            holder(
                row(self.use, button("Stop estimating", self._stop, name="stop estimate"), None)
            ),
            when=on,
        )
        self.add(Rebuilt(trial, lambda: self.fit, self._add_diagnostics), when=fitted)

    def _controls(self) -> list[str]:
        taken = {self.trial.get(_SECTION[role]) for role in (*ROLES, "count")}
        taken.add(self.trial.get(SETTINGS.portfolio.id))
        return [name for name in self.trial.column_names() if name not in taken]

    @staticmethod
    def _outcome(meaning: str, name: str | None) -> Edits:
        return {_SECTION[role]: name if role == meaning else None for role in ("lapsed", "renewed")}

    def _set_meaning(self, label: str, meaning: Meaning) -> None:
        given = self.trial.get(_SECTION.outcomes) or {}
        others = {key: old for key, old in given.items() if level_fold(key) != level_fold(label)}
        self.trial.edit({_SECTION.outcomes: others | {label: meaning}}, "meaning of an outcome")

    def _guess(self, table: Table, source: dict[str, Any]) -> None:
        if self.trial.in_use:
            estimate_again(self, self.panel.store, table, source)
            return
        remember_history(self.panel.store.cache, table, source)
        self.trial.history = table if source else None
        self.trial.edit({_SECTION: estimate_from(self.trial.draft, table, source)})

    def _start(self) -> None:
        self._guess(self.trial.document.table, {})
        self._scroll_into_view = True

    def _scroll(self) -> None:
        """The choices and the first fit would otherwise open below the edge of a small screen."""
        if self._scroll_into_view:
            self.panel.verticalScrollBar().setValue(self.y())
            self._scroll_into_view = self.fit is None and not self.trial.faults

    def _own_history(self) -> None:
        if self.trial.get(_SECTION.history) or self.trial.get(_SECTION.sheet):
            self._start()

    def _use(self) -> None:
        document = self.trial.document
        document.edit(use_of_estimate(document.draft, self.trial.pending), "use of the estimate")

    def _stop(self) -> None:
        self.trial.pending = None
        if self.trial.in_use:
            rate = round(self.fit.renewal_rate, 3) if self.fit else 0.9
            slope = round(self.fit.slope.value, 2) if self.fit and not self.fit.wrong_sign else -4.0
            edits: Edits = {
                _SECTION: None,
                SETTINGS.renewal.market_move: None,
                SETTINGS.renewal.base: rate,
                SETTINGS.renewal.slope: slope,
            }
            self.trial.document.edit(edits, "end of the estimate")
        self.refresh()

    def refresh(self) -> None:
        trial, store = self.trial, self.panel.store
        project, draft, estimate = trial.document.project, trial.draft, trial.get(_SECTION)
        count = trial.get(SETTINGS.portfolio.count)
        inputs: Any = trial.document.table, estimate, draft.get("bands"), count
        if estimate is not None and inputs != self._asked:
            self._asked = inputs

            def work(progress: Progress) -> _Answer:
                return _estimated(store.cache, project, draft, progress)

            job = Job(
                "project estimate", work, self._show, self._reject, "Estimating", self._forget
            )
            store.runner.submit(job)
        if estimate is not None:
            place = filter(None, (Path(estimate.get("history", "")).name, estimate.get("sheet")))
            self.source.show_text(
                f"Past offers: {', sheet '.join(place) or 'the portfolio itself'}"
            )
        ready = (
            self.fit is not None
            and not self.fit.wrong_sign
            and not store.runner.has("project estimate")
        )
        self.use.setEnabled(ready and not trial.in_use)
        self.use.setText("In use" if trial.in_use else "Use these curves")
        super().refresh()

    def _forget(self) -> None:
        self._reject(
            InputError(Fault("The estimate was stopped.", "Change a choice to start again."))
        )

    def _reject(self, error: InputError) -> None:
        self.fit, self.trial.faults, self.trial.offers_unavailable = None, error.faults, False
        loose = [fault for fault in error.faults if not self.shows(fault)]
        self.findings.show_text("\n".join(f"⚠ {fault}" for fault in loose[:5]), "bad")
        self.refresh()

    def _show(self, answer: _Answer) -> None:
        history, self.values, fit = answer
        self.meanings.show_values(self.values)
        if isinstance(fit, InputError):
            self.trial.history = history or self.trial.history
            self._reject(fit)
            return
        self.trial.history = history
        self.fit, self.trial.faults = fit, ()
        separate = self.trial.get(_SECTION.history) or self.trial.get(_SECTION.sheet)
        self.trial.offers_unavailable = bool(separate) and self.trial.history is None
        slopes, shrunk = slopes_exhibit(fit).without("Offers"), fit.slopes[0].raw is not None
        for header in ("95% from", "95% to") if shrunk else ("Standard error",):
            slopes = slopes.without(header)
        self.slopes.show_exhibit(slopes)
        self.slopes_note.show_text(slopes.note)
        self.findings.show_text(
            "\n".join(f"⚠ {warning}" for warning in fit.warnings),
            "bad" if fit.wrong_sign else "warning",
        )
        self.refresh()

    def _add_diagnostics(self, form: Form) -> None:
        assert self.fit is not None
        add_diagnostics(form, self.fit)
