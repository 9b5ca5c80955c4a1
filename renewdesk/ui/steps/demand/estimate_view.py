"""Estimating curves from past offers: the choices beside the fit, and what to do about it."""

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from renewdesk.analysis.exhibits.exhibit import Figure
from renewdesk.api.editing.edit_wording import changed_settings
from renewdesk.api.editing.edits import caps_sentence
from renewdesk.api.projects.approved_curves import ROLES
from renewdesk.api.run.curve_checks import fit_fixes
from renewdesk.estimate.renewal.result import RenewalFit
from renewdesk.model.wording import first_few
from renewdesk.scenario.drafts import QuickFix
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop.numbers import localised, shown
from renewdesk.ui.pages.panel import scrolling
from renewdesk.ui.pages.step import Context, lay_out_beside
from renewdesk.ui.pages.view import Scroller
from renewdesk.ui.steps.demand.estimate_inputs import EstimateForm
from renewdesk.ui.steps.demand.estimate_results import FitResults
from renewdesk.ui.steps.demand.trial import Trial
from renewdesk.ui.widgets.basics import Label, button, empty, holder, note, row, stack
from renewdesk.ui.widgets.faults import in_words

_SECTION = SETTINGS.renewal.estimate
_MAX_FIXES, _MAX_WARNINGS = 3, 4
_WRONG_SIGN = (
    "It says that a higher premium keeps more customers. Usually the increases went to customers "
    "who would have stayed anyway, so control for what drove them"
)
_NO_OFFERS = (
    "Each past offer needs the premium before it, the premium offered, and whether the customer "
    "renewed. Choose those columns at the left, or another file that has them."
)


class EstimateView(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._document, self._trial = context.store.document, Trial(context.store, self)
        self._form, self._results = EstimateForm(self._trial, context), FitResults()
        self._title, self._advice = Label(role="strong", wrap=True), note(role="")
        self._title.setObjectName("estimate verdict")
        self._warnings, self._fixes = note(role="warning"), stack()
        self._offered: list[QuickFix] = []
        self._use = button("Use these curves", self._trial.use, "main", "use estimate")
        self._stop = button("Stop using them", self._trial.stop_using, name="stop estimate")
        self._stop.setToolTip("One logistic curve, with their overall slope, takes their place.")
        words = stack(self._title, self._advice)
        verdict = stack(row((words, 1), self._use, self._stop), self._warnings, self._fixes)
        results, inputs = Scroller(), scrolling(self._form)
        inputs.setAccessibleName("Inputs of the estimate")
        results.setWidget(holder(stack(holder(verdict, 8, "card"), (self._results, 100), None), 10))
        lay_out_beside(self, inputs, results)
        for widget in (self._results, self._use, self._stop):
            widget.hide()
        self._trial.changed.connect(self._show)
        self._document.changed.connect(self._follow)
        self._document.columns_changed.connect(self._follow)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        QTimer.singleShot(2, self, self._follow)  # Building the view took a turn of its own.

    def _follow(self) -> None:
        if self.isVisible():
            self._trial.follow()

    def _show(self) -> None:
        trial, fit = self._trial, self._trial.fit
        self._form.refresh()
        usable = fit is not None and not fit.wrong_sign
        self._use.setVisible(not trial.in_use)
        self._use.setEnabled(usable and not trial.is_fitting)
        self._stop.setVisible(trial.in_use)
        self._results.setVisible(fit is not None)
        if fit is None:
            self._explain_absence()
            return
        self._results.show_fit(fit)
        fixes = fit_fixes(fit, trial.get(_SECTION.factors) or [])
        self._offer([fix for text in fit.warnings for fix in fixes.get(text, ())][:_MAX_FIXES], fit)
        # With the wrong sign, the first warning is the advice, and the others would bury it.
        others = () if fit.wrong_sign else fit.warnings
        self._warnings.show_text(first_few([f"⚠ {text}" for text in others], _MAX_WARNINGS, "\n"))
        if fit.wrong_sign:
            self._title.show_text("✕ The slope has the wrong sign, so it cannot set prices", "bad")
            ending = ":" if fit.suggestions else ", or run a price test."
            self._advice.show_text(_WRONG_SIGN + ending)
            return
        offers = shown(Figure(fit.observations, "count"))
        slope = localised(f"{fit.slope.value:.2f}").replace("-", "−")
        self._title.show_text(f"✓ The slope is {slope}, from {offers} past offers", "good")
        replaces = f"They replace the curves in use. {caps_sentence(self._document.draft)}"
        self._advice.show_text("These curves set the prices." if trial.in_use else replaces)

    def _explain_absence(self) -> None:
        trial = self._trial
        self._offer([], None)
        self._warnings.show_text("")
        if not trial.faults:
            self._title.show_text("Estimating…", "strong")
            self._advice.show_text("")
        elif sum(bool(trial.get(_SECTION[role])) for role in ROLES) < len(ROLES) - 1:
            self._title.show_text("Which columns hold the past offers?", "strong")
            self._advice.show_text(_NO_OFFERS)
        else:
            self._title.show_text("✕ No curves can be estimated yet", "bad")
            self._advice.show_text(first_few([*map(in_words, trial.reasons)], _MAX_WARNINGS, "\n"))

    def _offer(self, fixes: list[QuickFix], fit: RenewalFit | None) -> None:
        if self._trial.is_fitting:  # The fit on show is not that of the settings.
            fixes = []
        if fixes == self._offered:
            return
        self._offered = fixes
        empty(self._fixes)
        slopes = {s.column: s.slope for s in fit.suggestions} if fit else {}
        for label, edits in fixes:
            words = "; ".join(changed_settings(self._trial.draft, edits))
            if (slope := slopes.get(edits.get(_SECTION.factors, [""])[-1])) is not None:
                about = localised(f"{slope:+.2f}").replace("-", "−")
                words = f"Adds it to the controls, and takes the slope to about {about}."
            press = button(label, partial(self._trial.edit, edits, "fix"), name="fix")
            press.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 32)
            self._fixes.addWidget(holder(row(press, (note(words), 1))))
