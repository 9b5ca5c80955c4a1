"""What guards against wrong curves: limits that hold under stress, and a random test group."""

from functools import partial

from renewdesk.analysis.sensitivity.random_test_group import group_findings
from renewdesk.model.wording import shortened
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.forms.fields import SwitchField, field_for
from renewdesk.ui.forms.form import Form, Rebuilt
from renewdesk.ui.pages.panel import Panel
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import note

_GROUP = SETTINGS.test_group
_FRESH_GROUP = {"share": 0.05, "seed": 1}
_STRESS = (
    "At 1.5, a limit must also hold if customers react 50% more strongly to a change in price "
    "than the curves say."
)


class OutlookPanel(Panel):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        document, form = self.document, self.form
        form.heading("Hold the limits under stress")
        form.add(Rebuilt(document, self._limit_names, self._add_limits))
        form.heading("Learn for next year")
        form.add(SwitchField(document, _GROUP, "Set aside a random test group", _FRESH_GROUP.copy))
        form.explain(_GROUP.declared.help)
        form.add(_GROUP.share, when=self._is_testing)
        form.add(_GROUP.seed, when=self._is_testing)
        self.findings = note(role="")
        self.findings.setObjectName("test group findings")
        form.add(self.findings, when=self._is_testing)
        store.state_changed.connect(self._follow)

    def _is_testing(self) -> bool:
        return self.document.get(_GROUP) is not None

    def _limit_names(self) -> list[str]:
        measures, names = SETTINGS.limits.entry.measure.declared.choices, []
        for limit in self.document.get(SETTINGS.limits) or []:
            measure = measures.get(limit.get("measure"))
            scope = [f"each {limit['each']}"] if limit.get("each") else []
            scope += [f"by {column}" for column in limit.get("where") or ()]
            usual = ", ".join([measure.label if measure else "Limit", *scope])
            names.append(shortened(str(limit.get("name") or usual), 60))
        return names

    def _add_limits(self, form: Form) -> None:
        names = self._limit_names()
        form.explain(_STRESS if names else "This plan has no limits. Add one on the Prices step.")
        for at, name in enumerate(names):
            field = field_for(self.document, SETTINGS.limits[at].stress)
            field.widget.setAccessibleName(f"{name}: {field.label.lower()}")
            form.add(note(name, "strong"))
            form.add(field, "times the sensitivity")

    def refresh(self) -> None:
        super().refresh()
        result = self.store.exportable
        if result is None or result.prices is None:
            self._asked.pop("test group", None)
            self.store.runner.drop("project test group")
            self.findings.setText("Its cost and its precision are shown once the plan is solved.")
        elif self._is_testing():
            work = partial(group_findings, result, result.prices)
            self.compute("test group", result, work, self._show, lambda e: self._show([str(e)]))

    def _show(self, findings: list[str]) -> None:
        self.findings.setText(" ".join(findings) or "It has no policies. Raise its share.")
