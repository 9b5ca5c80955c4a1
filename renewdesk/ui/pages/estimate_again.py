"""Estimates the curves from other past offers, and shows old and new before anything changes."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from renewdesk.analysis.results.fit_exhibits import fits_compared
from renewdesk.api.editing.edits import caps_sentence, use_of_estimate
from renewdesk.api.projects.approved_curves import estimate_from, remember_history
from renewdesk.estimate.renewal.result import RenewalFit
from renewdesk.model.errors import InputError, without_keys
from renewdesk.model.progress import Progress
from renewdesk.model.tables.table import Table
from renewdesk.scenario.drafts import edited
from renewdesk.scenario.parsing import partial_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.exhibit_dialog import ExhibitDialog

_SWITCH = "Switch to them, and correct the settings"


def estimate_again(
    parent: QWidget, store: ResultStore, offers: Table, source: dict[str, Any], caution: str = ""
) -> None:
    """`source` has the keys that say where the offers are; none for the portfolio itself."""
    document, cache, project = store.document, store.cache, store.document.project
    draft, old = document.draft, store.result.fit if store.result else None
    remember_history(cache, offers, source)
    edits = use_of_estimate(draft, estimate_from(draft, offers, source))
    use = partial(document.edit, edits, "new estimate")

    def work(progress: Progress) -> RenewalFit | None:
        return cache.fit(
            project, partial_scenario(edited(draft, edits), SETTINGS.renewal), progress
        )

    def done(fit: RenewalFit) -> None:
        text = "The curves in use stay as they are unless you take the new ones."
        action = "Take the new curves", use
        if fit.wrong_sign:
            text = "No prices can be set on these curves. Cancel keeps those in use."
            action = _SWITCH, use
        ExhibitDialog(
            parent,
            "Estimate again",
            f"{text} {caps_sentence(draft)}".strip(),
            [fits_compared(old, fit)],
            [*filter(None, [caution]), *fit.warnings],
            action,
        ).open()

    def failed(error: InputError) -> None:
        question = (
            "No curves can be estimated from these offers with the present settings. Cancel keeps "
            f"the curves in use.\n\n{without_keys(str(error.faults[0]))}"
        )
        if dialogs.decide(parent, question, _SWITCH):
            use()

    store.runner.submit(Job("project estimate again", work, done, failed, "Estimating"))
