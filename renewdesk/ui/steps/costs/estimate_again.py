"""Estimates a kept claims model again, and shows old and new before anything changes."""

from contextlib import suppress
from functools import partial

from PySide6.QtWidgets import QWidget

from renewdesk.analysis.costs.model_wording import models_compared
from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.api.run.indication import costing_of_cover
from renewdesk.model.costs.projection import Costs
from renewdesk.model.errors import InputError, without_keys
from renewdesk.model.progress import Progress
from renewdesk.scenario.drafts import Edits, edited
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.project.chosen_cover import ChosenCover
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.exhibit_dialog import ExhibitDialog

_RELEASE: Edits = {SETTINGS.cost.estimate.sha256: None}
_STAYS = "The claims model in use stays as it is unless you take the new one."


def _cautions(old: Costs | None, new: Costs) -> list[str]:
    if old is None or old.model is None or new.model is None or new.model.rows >= old.model.rows:
        return []
    return [
        f"The model in use rests on {old.model.rows:,} rows, and only {new.model.rows:,} are here. "
        "A workbook or an extract holds only the rows to price. To fit on the whole experience, "
        "first reload it on Data."
    ]


def estimate_again(parent: QWidget, store: ResultStore) -> None:
    document, cache, project = store.document, store.cache, store.document.project
    draft, last = document.draft, store.result
    cover = ChosenCover.of(document)
    name, release = cover.name, cover.in_document(_RELEASE)
    use = partial(document.edit, release, "new estimate")

    def work(progress: Progress) -> tuple[list[Exhibit], list[str]]:
        old = last.problem.costs if last else None
        with suppress(InputError):  # The kept model may not suit these policies.
            old = cache.costs(project, draft, progress).costs
        new = cache.costs(project, edited(draft, release), progress)
        if name is not None:
            old, new = old and old.covers.get(name), costing_of_cover(new, name) or new
        warnings = [*_cautions(old, new.costs), *new.warnings]
        return models_compared(old, new.costs), warnings

    def done(answer: tuple[list[Exhibit], list[str]]) -> None:
        ExhibitDialog(parent, "Estimate again", _STAYS, *answer, ("Take the new model", use)).open()

    def failed(error: InputError) -> None:
        question = (
            "No claims model can be estimated from these data with the present settings. Cancel "
            f"keeps the model in use.\n\n{without_keys(str(error.faults[0]))}"
        )
        if dialogs.decide(parent, question, "Give it up, and correct the settings"):
            use()

    store.runner.submit(Job("project model again", work, done, failed, "Estimating"))
