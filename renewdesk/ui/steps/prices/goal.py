"""The Goal panel: the objective, the method, and the random test group."""

from renewdesk.api.editing.edits import STARTING_POINTS, starting_point
from renewdesk.scenario.drafts import Edits
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.forms.fields import ChoiceField, ListField, SwitchField, declared_choices
from renewdesk.ui.pages.panel import Panel
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import Combo

_MONEY = ("volume", "difference", "profit")


class GoalPanel(Panel):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self._add_objective()
        self._add_method()
        document, form = self.document, self.form

        group = SETTINGS.test_group

        def testing() -> bool:
            return document.get(group) is not None

        form.heading("Learn for next year")
        fresh = {"share": 0.05, "seed": 1}
        form.add(SwitchField(document, group, "Set aside a random test group", fresh.copy))
        form.explain(
            f"{group.declared.help} The Stress tab shows what it costs and how precise it is."
        )
        form.add(group.share, when=testing)
        form.add(group.seed, when=testing)

    def _kind(self) -> str:
        return str(self.document.get(SETTINGS.objective.kind) or "volume")

    def _add_objective(self) -> None:
        document, form = self.document, self.form
        tasks = Combo("starting point")
        tasks.offer([("(choose a task)", None), *((name, name) for name in STARTING_POINTS)])

        def start_from() -> None:
            if (name := tasks.chosen) is not None:
                tasks.setCurrentIndex(0)
                document.edit(starting_point(str(name), document.draft), "starting point")

        def with_kind(kind: str) -> Edits:
            kept = ("risk_aversion", "future_value") if kind in _MONEY else ()
            extras = {
                key: value
                for key, value in (document.get(SETTINGS.objective) or {}).items()
                if key in kept
            }
            return {SETTINGS.objective: {"kind": kind, **extras}}

        def money() -> bool:
            return self._kind() in _MONEY

        tasks.activated.connect(lambda _: start_from())
        tasks.setAccessibleName("Start from")
        tasks.setToolTip("The paper's tasks. Each replaces the objective and the limits.")
        objective = SETTINGS.objective
        form.heading(objective.declared.label)
        form.add(tasks, label="Start from")
        form.add(ChoiceField(document, objective.kind, edits=with_kind))
        form.explain_choice(objective.kind)
        form.add(objective.amount, when=lambda: self._kind() == "loading")
        form.add(objective.future_value, when=money)
        form.add(objective.risk_aversion, when=money)

    def _add_method(self) -> None:
        document, form, solver = self.document, self.form, SETTINGS.solver

        def drawing() -> bool:
            return bool(document.get(solver.method) == "simulation")

        def weighted() -> bool:
            return isinstance(document.get(solver.prior), list)

        def priors() -> list[tuple[str, object]]:
            weights = document.get(solver.prior) if weighted() else [1.0]
            return [*declared_choices(solver.prior), ("My own weights", weights)]

        form.heading(solver.declared.label)
        form.add(solver.method)
        form.explain_choice(solver.method)
        form.add(solver.draws, when=drawing)
        form.add(solver.seed, when=drawing)
        form.add(ChoiceField(document, solver.prior, priors), when=drawing)
        weights = ListField(document, solver.prior, unset="1; 2; 4")
        weights.present("prior weights", "Weights", weights.hint)
        form.add(weights, when=lambda: drawing() and weighted())
