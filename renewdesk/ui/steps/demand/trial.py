"""An estimate being tried. Until it is used for pricing, its settings stay out of the scenario."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from renewdesk.api.editing.calculated_columns import data_settings
from renewdesk.api.editing.edits import use_of_estimate
from renewdesk.api.inputs.past_offers import past_offers
from renewdesk.api.projects.approved_curves import estimate_from, remember_history
from renewdesk.api.run.run_cache import RunCache
from renewdesk.estimate.history.offers import offer_outcomes
from renewdesk.estimate.history.outcomes import OutcomeValue
from renewdesk.estimate.renewal.result import RenewalFit
from renewdesk.files.projects.project import Project
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.progress import Progress
from renewdesk.model.tables.table import Table, find_entry
from renewdesk.scenario.drafts import Draft, Edits, edited, value_at
from renewdesk.scenario.parsing import partial_scenario
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.scenario.samples import SAMPLES
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.project.result_store import ResultStore

# The separate history if any, the outcome values to review, and the fit or why there is none.
_Answer = tuple[Table | None, list[OutcomeValue], RenewalFit | InputError]
_SECTION, _JOB = SETTINGS.renewal.estimate, "project estimate"
_BRIEF = 240  # Characters: four lines under a field.


def _estimated(cache: RunCache, project: Project, draft: Draft, progress: Progress) -> _Answer:
    """The outcome's values come even without a fit, since mapping them may be the fix."""
    premiums = _SECTION.old_premium, _SECTION.offered_premium
    unchosen = {key: "" for key in premiums if value_at(draft, key) is None}
    scenario = partial_scenario(edited(draft, unchosen), SETTINGS.renewal)
    history, values = None, list[OutcomeValue]()
    try:
        history = cache.history(project, scenario, progress)
        with suppress(InputError):  # The fit reports it.
            offers = past_offers(project.table, scenario, history)
            history = None if history is None else offers
            assert scenario.renewal.estimate is not None
            values = offer_outcomes(offers, scenario.renewal.estimate).to_review
        fit = cache.fit(project, partial_scenario(draft, SETTINGS.renewal), progress)
    except InputError as error:
        return history, values, error
    assert fit is not None
    return history, values, fit


def _brief(fault: Fault) -> Fault:
    if len(fault.message) + len(fault.fix) <= _BRIEF:
        return fault
    return replace(fault, message=fault.message.partition(". ")[0].rstrip(".") + ".", fix="")


class Trial(QObject):
    """The editor behind the estimate's fields, with the fit that they give."""

    changed = Signal()

    def __init__(self, store: ResultStore, parent: QObject) -> None:
        super().__init__(parent)
        self._store, self._document = store, store.document
        self._pending: dict[str, Any] | None = None
        self._is_guessed = True  # Until the user chooses, new columns may serve better.
        self._history: Table | None = None
        self._asked: object = None
        self.fit: RenewalFit | None = None
        self.faults: tuple[Fault, ...] = ()  # For the fields, which have room for a line or two.
        self.reasons: tuple[Fault, ...] = ()  # The same in full.
        self.values: list[OutcomeValue] = []  # Of the outcome column, where they need meanings.
        self.offers_unavailable = False  # The curves came with a workbook.

    @property
    def in_use(self) -> bool:
        return self._document.get(_SECTION) is not None

    @property
    def is_fitting(self) -> bool:
        return self._store.runner.has(_JOB)

    @property
    def is_separate(self) -> bool:
        return bool(self.get(_SECTION.history) or self.get(_SECTION.sheet))

    @property
    def table(self) -> Table:
        """The past offers."""
        portfolio = self._document.table
        if self.is_separate and self._history is not None:
            return self._history
        further = find_entry(self.get(_SECTION.table) or "", portfolio.related)
        return portfolio if further is None else further

    @property
    def draft(self) -> Draft:
        estimate = self._document.get(_SECTION) or self._pending
        return {**self._document.draft, "renewal": {"estimate": estimate}}

    def get(self, path: SettingPath) -> Any:
        return value_at(self.draft, path)

    def edit(self, changes: Edits, text: str = "edit") -> None:
        if self.in_use:
            self._document.edit(changes, text)
            return
        self._is_guessed = False
        self._pending = value_at(edited(self.draft, changes), _SECTION)
        self.follow()

    def column_names(self, numeric: bool = False) -> list[str]:
        if self.table is self._document.table:
            return self._document.column_names(numeric)
        names = [c.name for c in self.table.columns if c.kind == "number" or not numeric]
        return names if numeric else [*names, *(self._document.get(SETTINGS.bands) or {})]

    def take_offers(self, table: Table, source: dict[str, Any]) -> None:
        """For curves not yet in use. `source` locates the offers; empty for the portfolio."""
        remember_history(self._store.cache, table, source)
        self._history = table if "history" in source else None
        self.edit({_SECTION: estimate_from(self.draft, table, source)})

    def use(self) -> None:
        edits = use_of_estimate(self._document.draft, self._pending)
        self._document.edit(edits, "use of the estimate")

    def stop_using(self) -> None:
        """One typed curve, with the fit's overall rate and slope, takes the estimate's place."""
        fit, typed = self.fit, dict(SAMPLES["logistic"])
        if fit is not None:
            typed["base"] = round(fit.renewal_rate, 3)
            typed["slope"] = typed["slope"] if fit.wrong_sign else round(fit.slope.value, 2)
        self._pending, self._is_guessed = self._document.get(_SECTION), False
        edits: Edits = {_SECTION: None, SETTINGS.renewal.market_move: None}
        edits |= {SETTINGS.renewal[key]: value for key, value in typed.items()}
        self._document.edit(edits, "end of the estimate")

    def follow(self) -> None:
        """Fits again if the settings or the table have changed. It starts on the portfolio."""
        document = self._document
        if self.get(_SECTION) is None or (self._is_guessed and not self.in_use):
            self._pending = estimate_from(document.draft, document.table, {})
        draft = self.draft
        count = self.get(SETTINGS.portfolio.count)
        inputs: tuple[object, ...] = (
            document.project.table,
            self.get(_SECTION),
            draft.get("bands"),
            count,
        )
        inputs += (data_settings(draft),)
        if inputs != self._asked:
            self._asked = inputs
            work = partial(_estimated, self._store.cache, document.project, draft)
            job = Job(_JOB, work, self._take, self._reject, "Estimating", self._stopped)
            self._store.runner.submit(job)
        self.changed.emit()

    def _stopped(self) -> None:
        fault = Fault("The estimate was stopped.", "Change a choice to start again.")
        self._reject(InputError(fault))

    def _reject(self, error: InputError) -> None:
        self.fit, self.reasons, self.offers_unavailable = None, error.faults, False
        self.faults = tuple(map(_brief, error.faults))
        self.changed.emit()

    def _take(self, answer: _Answer) -> None:
        history, self.values, fit = answer
        if isinstance(fit, InputError):
            self._history = history or self._history
            self._reject(fit)
            return
        self._history, self.fit, self.faults, self.reasons = history, fit, (), ()
        self.offers_unavailable = self.is_separate and history is None
        self.changed.emit()
