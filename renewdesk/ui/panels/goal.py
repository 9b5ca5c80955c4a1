"""The Goal panel: the objective, the method, and the random test group."""

from typing import Any

from renewdesk.analysis.comparison import METHODS
from renewdesk.api.drafts import STARTING_POINTS, Key, starting_point
from renewdesk.ui.panels.panel import Panel
from renewdesk.ui.result_store import ResultStore
from renewdesk.ui.widgets.basics import Combo
from renewdesk.ui.widgets.fields import ChoiceField, ListField, SwitchField, TypedField

_KINDS = [
    ("Highest expected volume", "volume"),
    ("Highest premium difference", "difference"),
    ("Highest expected profit", "profit"),
    ("Highest retention", "retention"),
    ("Lowest variance of volume", "variance"),
    ("Allocate a loading", "loading"),
]
_MEANINGS = {
    "volume": "The new premium of those expected to renew.",
    "difference": "The new premium less the old, from those expected to renew.",
    "profit": "Premium less commission and cost, from those expected to renew.",
    "retention": "Keeps the most policies. Give it a volume target under Limits.",
    "variance": "The steadiest volume. Give it a volume target under Limits.",
    "loading": "Raises an amount above cost while keeping the most policies.",
}
_METHOD_NOTES = {
    "auto": "Suits every problem, and proves how close to the best it came.",
    "qp": "For the polynomial model with b = 0.",
    "slsqp": "For smooth curves and up to 1,000 rows.",
    "discrete": "A relaxation, then branch and bound on the undecided policies.",
    "simulation": "The best of many random draws. Expect it to fall short of the optimum.",
}
_MONEY = ("volume", "difference", "profit")


class GoalPanel(Panel):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self._add_objective()
        self._add_method()
        document, form = self.document, self.form

        def testing() -> bool:
            return document.get("test_group") is not None

        form.heading("Learn for next year")
        fresh = {"share": 0.05, "seed": 1}
        form.add(
            "", SwitchField(document, ("test_group",), "Set aside a random test group", fresh.copy)
        )
        form.explain(
            "It gets random changes within the caps, so that next year's curves rest on a fair "
            "experiment. The Stress tab shows what it costs and what it should teach."
        )
        form.add(
            "Share of rows", TypedField(document, ("test_group", "share"), "percent"), when=testing
        )
        form.add(
            "Seed", TypedField(document, ("test_group", "seed"), "whole", hint="1"), when=testing
        )

    def _kind(self) -> str:
        return str(self.document.get("objective", "kind") or "volume")

    def _add_objective(self) -> None:
        document, form = self.document, self.form
        tasks = Combo("starting point")
        tasks.offer([("(choose a task)", None), *((name, name) for name in STARTING_POINTS)])

        def start_from() -> None:
            if (name := tasks.chosen) is not None:
                tasks.setCurrentIndex(0)
                document.edit(starting_point(str(name), document.draft), "starting point")

        def with_kind(kind: str) -> dict[Key, Any]:
            kept = ("risk_aversion", "future_value") if kind in _MONEY else ()
            extras = {
                key: value
                for key, value in (document.get("objective") or {}).items()
                if key in kept
            }
            return {("objective",): {"kind": kind, **extras}}

        def money() -> bool:
            return self._kind() in _MONEY

        tasks.activated.connect(lambda _: start_from())
        form.heading("Objective")
        form.add(
            "Start from",
            tasks,
            hint="The paper's tasks. Each replaces the objective and the limits.",
        )
        form.add(
            "Aim for",
            ChoiceField(document, ("objective", "kind"), _KINDS, default="volume", edits=with_kind),
        )
        for kind, meaning in _MEANINGS.items():
            form.explain(meaning, when=lambda shown_for=kind: self._kind() == shown_for)  # type: ignore[misc]
        amount = TypedField(document, ("objective", "amount"))
        form.add(
            "Amount to raise", amount, hint="X in the paper", when=lambda: self._kind() == "loading"
        )
        future = TypedField(document, ("objective", "future_value"), hint="none", columns=True)
        form.add(
            "Future value", future, hint="Added to the worth of each renewed policy.", when=money
        )
        risk = TypedField(document, ("objective", "risk_aversion"), hint="none; try 0.0001")
        form.add("Risk aversion", risk, hint="This times the variance is taken off.", when=money)

    def _add_method(self) -> None:
        document, form = self.document, self.form

        def method() -> str:
            return str(document.get("solver", "method") or "auto")

        def drawing() -> bool:
            return method() == "simulation"

        def weighted() -> bool:
            return isinstance(document.get("solver", "prior"), list)

        def priors() -> list[tuple[str, object]]:
            weights = document.get("solver", "prior") if weighted() else [1.0]
            fixed = [("All changes alike", "uniform"), ("As in the optimum", "optimum")]
            return [*fixed, ("My own weights", weights)]

        form.heading("Method")
        methods = [(name, key) for key, name in METHODS.items()]
        form.add("Solve with", ChoiceField(document, ("solver", "method"), methods, default="auto"))
        for key, words in _METHOD_NOTES.items():
            form.explain(words, when=lambda shown_for=key: method() == shown_for)  # type: ignore[misc]
        form.add(
            "Draws", TypedField(document, ("solver", "draws"), "whole", hint="1000"), when=drawing
        )
        form.add("Seed", TypedField(document, ("solver", "seed"), "whole", hint="1"), when=drawing)
        prior = ChoiceField(document, ("solver", "prior"), priors, default="uniform")
        form.add("Draw from", prior, when=drawing)
        weights = ListField(document, ("solver", "prior"))
        weights.widget.setObjectName("prior weights")
        hint = "One weight for each allowed change, lowest first: 1; 2; 4"
        form.add("Weights", weights, hint=hint, when=lambda: drawing() and weighted())
