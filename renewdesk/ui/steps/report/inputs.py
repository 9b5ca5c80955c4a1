"""The committee pack's texts, and every export."""

from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.forms.fields import ChoiceField, TypedField
from renewdesk.ui.pages.panel import Panel
from renewdesk.ui.pages.step import Context
from renewdesk.ui.pages.unready import why_unready
from renewdesk.ui.steps.report.paragraph_field import ParagraphField
from renewdesk.ui.widgets.basics import button, note

_FRONTIER: list[tuple[str, object]] = [
    ("If I have looked at it", None),
    ("Always", True),
    ("Never", False),
]
# Each button's name, command, text, and what its file is for.
_EXPORTS = (
    ("export workbook", "export", "Excel workbook…", "Every new premium, and the whole pack."),
    ("export pdf", "export pdf", "PDF…", "The pages of the preview."),
    ("hand over", "hand over", "Hand-off to IT…", "Premiums, tariff, rule and test cases."),
    ("export scenario", "export scenario", "Scenario file…", "The settings, for batch runs."),
)


class ReportPanel(Panel):
    def __init__(self, context: Context) -> None:
        super().__init__(context.store)
        form, report = self.form, SETTINGS.report
        form.heading("The committee pack")
        form.add(report.title)
        form.add(ParagraphField(self.document, report.purpose))
        form.add(report.prepared_by)
        form.add(report.currency)
        form.add(TypedField(self.document, report.effective, unset="such as 2027-04-01"))
        form.add(ParagraphField(self.document, report.curve_source))
        form.add(ChoiceField(self.document, report.frontier, _FRONTIER))
        form.heading("Export")
        self._buttons = [
            button(text, context.commands[command], "main" if command == "export" else "", name)
            for name, command, text, _ in _EXPORTS
        ]
        width = max(press.sizeHint().width() for press in self._buttons) + 32
        for press, (*_, purpose) in zip(self._buttons, _EXPORTS, strict=True):
            press.setFixedWidth(width)
            press.setAccessibleName(f"Export: {press.text()}")
            form.add(press, note(purpose))
        self._reason = note(role="warning")
        self._reason.setObjectName("export reason")
        form.add(self._reason, when=lambda: self.store.exportable is None)
        self.store.state_changed.connect(self._follow)

    def refresh(self) -> None:
        super().refresh()
        reason = why_unready(self.store)
        self._reason.setText(f"⚠ No prices can be exported yet. {reason}" if reason else "")
        for press in self._buttons:
            press.setEnabled(not reason or press.objectName() == "export scenario")
