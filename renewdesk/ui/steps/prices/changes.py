"""The caps, steps and rounding of each policy's change, for the portfolio or one segment."""

from collections.abc import Callable

from renewdesk.scenario.drafts import Edits
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.scenario.sections.changes import STEP_KEYS
from renewdesk.ui.forms.fields import AS_FOR_OTHERS, DerivedChoice
from renewdesk.ui.forms.form import Form, Rebuilt
from renewdesk.ui.forms.where import SegmentPicker, WhereField
from renewdesk.ui.project.document import Document

_FIRST_STEPS = {"step": 0.01, "amount_step": 10.0, "values": [0.0, 0.05]}


def add_changes(form: Form, document: Document, picked: Callable[[], None]) -> None:
    picker = SegmentPicker(document, SETTINGS.changes, picked)
    form.heading("Each policy's change")
    form.add(picker)
    form.add(
        Rebuilt(document, lambda: picker.section, lambda rule: _add_rule(rule, document, picker))
    )


def _steps_field(document: Document, rule: SettingPath) -> DerivedChoice:
    """Which of the three ways to step is in use, if any."""

    def ways() -> list[tuple[str, object]]:
        table = document.get(SETTINGS.renewal.model) == "table"
        unset = "Those in the renewal table" if table else "Any"
        return [
            (unset if rule == SETTINGS.changes else AS_FOR_OTHERS, None),
            ("Steps in percent", "step"),
            ("Steps in money", "amount_step"),
            ("A list of changes", "values"),
        ]

    def in_use() -> str | None:
        return next((key for key in STEP_KEYS if document.get(rule[key]) is not None), None)

    def with_steps(chosen: str | None) -> Edits:
        return {rule[key]: first if key == chosen else None for key, first in _FIRST_STEPS.items()}

    return DerivedChoice(document, rule, "steps", "Changes allowed", ways, in_use, with_steps)


def _add_rule(form: Form, document: Document, picker: SegmentPicker) -> None:
    rule, segment = picker.section, picker.position is not None
    steps = _steps_field(document, rule)

    def may_conflict() -> bool:
        bounds = (rule.floor, rule.ceiling, SETTINGS.changes.floor, SETTINGS.changes.ceiling)
        loading = document.get(SETTINGS.objective.kind) == "loading"
        return loading or any(document.get(bound) is not None for bound in bounds)

    if segment:
        form.add(WhereField(document, rule.where))
    form.add(rule.min, "to", rule.max, label="In percent")
    form.add(steps)
    form.add(rule.step, when=lambda: steps.value == "step")
    form.add(rule.amount_step, when=lambda: steps.value == "amount_step")
    form.add(rule.values, when=lambda: steps.value == "values")
    rare = rule.min_amount, rule.max_amount, rule.floor, rule.ceiling, rule.round_to
    more = form.fold(
        "Caps in money, and rounding",
        "more caps",
        lambda: any(document.get(path) is not None for path in rare),
    )
    more.add(rule.min_amount, "to", rule.max_amount, label="In money")
    more.add(rule.floor, "to", rule.ceiling, label="New premium")
    more.add(rule.on_conflict, when=may_conflict)
    more.add(rule.round_to)
    if segment:
        more.add(rule.fixed)
        form.add(picker.buttons())
