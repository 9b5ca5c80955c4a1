"""The caps, steps and rounding of each policy's change, for the book or one segment."""

from collections.abc import Callable
from typing import Any

from renewdesk.api.drafts import Key
from renewdesk.problem.change_rules import STEP_KEYS
from renewdesk.ui.document import Document
from renewdesk.ui.numbers import Entry
from renewdesk.ui.widgets.fields import ChoiceField, ListField, TypedField
from renewdesk.ui.widgets.form import Form, Rebuilt
from renewdesk.ui.widgets.where import SegmentPicker, WhereField

_FIRST_STEPS = {"step": 0.01, "amount_step": 10.0, "values": [0.0, 0.05]}
_CONFLICTS = [
    ("Stop and list the policies", "error"),
    ("The caps win", "caps_win"),
    ("The floor or ceiling wins", "bounds_win"),
]


class _StepsField(ChoiceField):
    """Which of the three ways to step is in use, if any."""

    @property
    def value(self) -> Any:
        prefix = self.key[:-1]
        return next(
            (name for name in STEP_KEYS if self.settings.get(*prefix, name) is not None), None
        )


def add_changes(form: Form, document: Document, picked: Callable[[], None]) -> None:
    picker = SegmentPicker(document, "changes", picked)
    form.heading("Each policy's change")
    form.add("Segment", picker, hint="A segment overrides whatever is filled in for it.")
    form.add(
        "",
        Rebuilt(document, lambda: picker.prefix, lambda inner: _add_rule(inner, document, picker)),
    )


def _add_rule(form: Form, document: Document, picker: SegmentPicker) -> None:
    prefix, segment = picker.prefix, picker.position is not None

    def field(name: str, entry: Entry, hint: str, columns: bool = True) -> TypedField:
        inherits = ("changes", name) if segment else None
        return TypedField(
            document, (*prefix, name), entry, hint=hint, columns=columns, inherits=inherits
        )

    def with_steps(chosen: str | None) -> dict[Key, Any]:
        return {
            (*prefix, name): first if name == chosen else None
            for name, first in _FIRST_STEPS.items()
        }

    def ways() -> list[tuple[str, object]]:
        table = document.get("renewal", "model") == "table"
        unset = (
            "As for all other policies"
            if segment
            else "Those in the renewal table"
            if table
            else "Any"
        )
        return [
            (unset, None),
            ("Steps in percent", "step"),
            ("Steps in money", "amount_step"),
            ("A list of changes", "values"),
        ]

    def has(*names: str) -> Callable[[], bool]:
        return lambda: any(
            document.get(*at, name) is not None for name in names for at in (prefix, ("changes",))
        )

    if segment:
        form.add("Covers", WhereField(document, (*prefix, "where"), required=True))
    hint = "A number or a column. Decreases are negative. δ in the paper."
    form.add(
        "In percent",
        field("min", "percent", "from"),
        "to",
        field("max", "percent", "up to"),
        hint=hint,
    )
    form.add(
        "In money",
        field("min_amount", "number", "from"),
        "to",
        field("max_amount", "number", "up to"),
        hint=hint,
    )
    hint = "The lowest and highest new premium, such as the cost and the new-business price."
    form.add(
        "New premium",
        field("floor", "number", "floor"),
        "to",
        field("ceiling", "number", "ceiling"),
        hint=hint,
    )
    conflicts = [("As for all other policies", None), *_CONFLICTS] if segment else _CONFLICTS
    conflict = ChoiceField(
        document, (*prefix, "on_conflict"), conflicts, default=None if segment else "error"
    )
    hint = "What happens when a floor or ceiling lies outside a policy's caps."

    def bounded() -> bool:
        return has("floor", "ceiling")() or document.get("objective", "kind") == "loading"

    form.add("On conflict", conflict, hint=hint, when=bounded)
    steps = _StepsField(document, (*prefix, "steps"), ways, edits=with_steps)
    form.add("Changes allowed", steps)
    form.add("Step", field("step", "percent", "", False), when=lambda: steps.value == "step")
    form.add(
        "Step", field("amount_step", "number", "", False), when=lambda: steps.value == "amount_step"
    )
    values = ListField(document, (*prefix, "values"), "percent")
    form.add("List", values, hint="For example: -5%; 0%; 5%", when=lambda: steps.value == "values")
    rounding = field("round_to", "number", "0.01", False)
    form.add("Round to", rounding, hint="New premiums are multiples of this. 0 turns rounding off.")
    if segment:
        form.add("", picker.buttons())
