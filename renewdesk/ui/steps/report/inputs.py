"""The Pack panel: the committee pack's texts, and the columns of its conduct page."""

from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.forms.fields import ChoiceField
from renewdesk.ui.pages.panel import Panel
from renewdesk.ui.project.result_store import ResultStore

_FRONTIER: list[tuple[str, object]] = [
    ("If I have looked at it", None),
    ("Always", True),
    ("Never", False),
]


class PackPanel(Panel):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        form, report, conduct = self.form, SETTINGS.report, SETTINGS.conduct
        form.heading("The committee pack")
        form.explain(report.declared.help)
        for text in (report.title, report.purpose, report.prepared_by, report.currency):
            form.add(text)
        form.add(report.curve_source)
        form.add(ChoiceField(self.document, report.frontier, _FRONTIER))
        form.heading(conduct.declared.label)
        form.explain(conduct.declared.help)
        form.add(conduct.tenure)
        form.add(conduct.new_business)
