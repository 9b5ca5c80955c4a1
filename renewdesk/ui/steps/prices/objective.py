"""The objective, and the settings of it and of the method that few need."""

from renewdesk.api.editing.edits import STARTING_POINTS, starting_point
from renewdesk.scenario.drafts import Edits
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.forms.fields import ChoiceField, ListField, declared_choices
from renewdesk.ui.forms.form import Form
from renewdesk.ui.project.document import Document
from renewdesk.ui.widgets.basics import Combo

_OBJECTIVE, _SOLVER = SETTINGS.objective, SETTINGS.solver
_MONEY = ("volume", "difference", "profit")
_OF_MONEY = ("risk_aversion", "future_value")  # Keys that only those objectives take.


def _kind(document: Document) -> str:
    return str(document.get(_OBJECTIVE.kind) or _OBJECTIVE.kind.default)


def add_objective(form: Form, document: Document) -> None:
    def with_kind(kind: str) -> Edits:
        old = document.get(_OBJECTIVE) or {}
        kept = {key: old[key] for key in _OF_MONEY if key in old and kind in _MONEY}
        return {_OBJECTIVE: {"kind": kind, **kept}}

    form.add(ChoiceField(document, _OBJECTIVE.kind, edits=with_kind))
    form.explain_choice(_OBJECTIVE.kind)
    form.add(_OBJECTIVE.amount, when=lambda: _kind(document) == "loading")


def uses_advanced(document: Document) -> bool:
    given = (document.get(_OBJECTIVE[key]) for key in _OF_MONEY)
    return any(given) or document.get(_SOLVER.method) not in (None, _SOLVER.method.default)


def add_advanced(form: Form, document: Document) -> None:
    tasks = Combo("starting point")
    tasks.offer([("(choose a task)", None), *((name, name) for name in STARTING_POINTS)])

    def start_from() -> None:
        if (name := tasks.chosen) is not None:
            tasks.setCurrentIndex(0)
            document.edit(starting_point(str(name), document.draft), "starting point")

    tasks.activated.connect(lambda _: start_from())
    tasks.setAccessibleName("Start from")
    tasks.setToolTip("The paper's tasks. Each replaces the objective and the limits.")
    for key in _OF_MONEY:
        form.add(_OBJECTIVE[key], when=lambda: _kind(document) in _MONEY)
    form.add(tasks, label="Start from")
    _add_method(form, document)


def _add_method(form: Form, document: Document) -> None:
    def drawing() -> bool:
        return bool(document.get(_SOLVER.method) == "simulation")

    def weighted() -> bool:
        return isinstance(document.get(_SOLVER.prior), list)

    def priors() -> list[tuple[str, object]]:
        weights = document.get(_SOLVER.prior) if weighted() else [1.0]
        return [*declared_choices(_SOLVER.prior), ("My own weights", weights)]

    form.add(_SOLVER.method)
    form.explain_choice(_SOLVER.method)
    form.add(_SOLVER.draws, when=drawing)
    form.add(_SOLVER.seed, when=drawing)
    form.add(ChoiceField(document, _SOLVER.prior, priors), when=drawing)
    weights = ListField(document, _SOLVER.prior, unset="1; 2; 4")
    weights.present("prior weights", "Weights", weights.hint)
    form.add(weights, when=lambda: drawing() and weighted())
