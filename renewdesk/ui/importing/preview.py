"""The import preview: a file's cells as they are read, its problems, and the way to accept it."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from renewdesk.api.projects.importing import Preview, Purpose, quick_fixes_for
from renewdesk.files.reading import Source
from renewdesk.model.errors import Fault, InputError, asks_for_review, without_keys
from renewdesk.model.wording import first_few
from renewdesk.scenario.drafts import Edits, QuickFix, edited, value_at
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.ui.desktop.jobs import Job, Runner
from renewdesk.ui.forms.form import Form
from renewdesk.ui.importing.questions import Questions
from renewdesk.ui.importing.reading_options import DELIMITERS, ReadingOptions
from renewdesk.ui.widgets.basics import Label, button, holder, literal, note, row, shrinkable, stack
from renewdesk.ui.widgets.faults import FaultTable, copy_faults, in_words
from renewdesk.ui.widgets.role_table import RoleTable

_READ = SETTINGS.portfolio.read
_MAX_FIXES = 4  # In two rows.
# Another sheet or header has other columns.
_RESHAPING = (
    SETTINGS.portfolio.sheet,
    _READ.table,
    _READ.range,
    _READ.header_row,
    _READ.header_rows,
    _READ.delimiter,
)


class _Words(NamedTuple):
    title: str
    button: str


_WORDS: dict[Purpose, _Words] = {
    "portfolio": _Words("Open {} as a portfolio", "Use this portfolio"),
    "reload": _Words("Reload the portfolio from {}", "Reload the portfolio"),
    "review": _Words("How {} is read", "Read it this way"),
    "extract": _Words("Price {} by this plan", "Price this extract"),
    "offers": _Words("Past offers from {}", "Use these past offers"),
    "outcomes": _Words("Outcomes from {}", "Use these outcomes"),
    "engine": _Words("The engine's premiums from {}", "Compare these premiums"),
    "prices": _Words("A plan's prices from {}", "Add these prices as a plan"),
    "table": _Words("A further table from {}", "Add this table"),
    "table again": _Words("Reload a further table from {}", "Reload the table"),
    "table review": _Words("How {} is read", "Read it this way"),
    "newer table": _Words("A newer table from {}", "Use it for the next extracts"),
}


def _where_found(preview: Preview) -> str:
    reading, table = preview.reading, preview.reading.table
    parts = [f"{len(table):,} rows", f"{len(table.left_out):,} left out" if table.left_out else ""]
    parts += [f"sheet {reading.sheet}" if reading.sheet else "", f"cells {reading.range}"]
    parts += [f"header in row {reading.header_row}" if reading.header_rows else "no header"]
    parts += [reading.encoding, DELIMITERS.get(reading.delimiter, reading.delimiter).lower()]
    return "  ·  ".join(filter(None, parts))


class ImportPreview(QWidget):
    """It edits a draft of its own, whose `[portfolio]` section says how the file is read."""

    def __init__(
        self,
        runner: Runner,
        source: Source,
        settings: Mapping[str, Any],
        purpose: Purpose,
        questions: Questions,
        accept: Callable[[Preview], None],
        cancel: Callable[[], None],
    ) -> None:
        super().__init__()
        self.runner, self.source, self._questions = runner, source, questions
        self.draft: dict[str, Any] = {"portfolio": dict(settings)}
        self.faults: tuple[Fault, ...] = ()
        self._listed: tuple[Fault, ...] = ()
        self.preview: Preview | None = None
        self.form, self.found = Form(self), note("Reading…")
        self.cells, self.problems = RoleTable("preview"), FaultTable("import problems", max_rows=5)
        self.notes, self.first = note(role="warning"), note(role="bad")
        self.notes.setObjectName("import notes")
        words = _WORDS[purpose]
        self.accept = button(
            words.button,
            lambda: accept(self.preview) if self.preview else None,
            "main",
            "accept import",
        )
        self.copy = button("Copy the problems", lambda: copy_faults(self._listed))
        self._quick_fixes: list[QuickFix] = []
        self.fixes = [
            button("", partial(self._fix, at), name=f"import fix {at}") for at in range(_MAX_FIXES)
        ]
        self._show_fixes([])
        questions.answered = self._enable
        questions.add_fields(self.form)
        self._options = ReadingOptions(self.form, source, questions.has_premiums)
        if purpose == "table" and source.sheets[1:]:
            self._options.show_layout()
        self.cells.clicked.connect(
            lambda index: self._options.choose_column(self.cells.names[index.column()])
        )
        side = QScrollArea(widgetResizable=True)
        side.setAccessibleName("How the file is read")
        side.setFrameShape(QFrame.Shape.NoFrame)
        side.setWidget(holder(stack(self.form, None), margin=4))
        side.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 52)
        fixes = row(*self.fixes[:2], None), row(*self.fixes[2:], None)
        right = stack(self.found, (self.cells, 1), self.notes, self.first, *fixes, self.problems)
        buttons = row(None, self.copy, button("Cancel", cancel, name="cancel import"), self.accept)
        title = shrinkable(Label(words.title.format(source.name), "figure"))
        layout = stack(title, (row(side, (right, 1)), 1), buttons)
        layout.setContentsMargins(12, 8, 12, 8)
        self.setLayout(layout)
        self.problems.hide()
        self.copy.hide()
        self._read()

    def get(self, path: SettingPath) -> Any:
        return value_at(self.draft, path)

    def edit(self, changes: Edits, text: str = "edit") -> None:
        self.draft = edited(self.draft, changes)
        self._questions.note_edit(changes, reshaped=any(path in _RESHAPING for path in changes))
        self._read()

    def column_names(self, numeric: bool = False) -> list[str]:
        columns = self.preview.table.columns if self.preview else ()
        names = (column.name for column in columns if column.kind == "number" or not numeric)
        return [*dict.fromkeys([*names, *self._questions.calculated])]

    def _show_fixes(self, quick_fixes: list[QuickFix]) -> None:
        self._quick_fixes = quick_fixes
        for at, fix in enumerate(self.fixes):
            fix.setHidden(at >= len(quick_fixes))
            fix.setText(literal(quick_fixes[at][0]) if at < len(quick_fixes) else "")

    def _fix(self, at: int) -> None:
        self.edit(self._quick_fixes[at][1])

    def _read(self) -> None:
        self._is_read = False
        self._enable()
        self.form.refresh()
        work = self._questions.reader(self.source, self.draft)
        job = Job("import", work, self._show, self._reject, "Reading")
        job.stopped = lambda: self._reject(
            InputError(Fault("Reading was stopped.", "Change a choice to read again."))
        )
        self.runner.submit(job)

    def _show(self, preview: Preview) -> None:
        self.preview, self.draft = preview, self._questions.take(preview)
        self.found.show_text(_where_found(preview))
        self.cells.show_table(preview.table, self._questions.marks(self.draft), preview.kinds)
        warnings = [f"⚠ {without_keys(warning)}" for warning in preview.warnings]
        self.notes.show_text(first_few(warnings, 8, "\n"))
        self._show_fixes(preview.quick_fixes)
        # A note with a button of its own needs no field.
        doubts = not preview.quick_fixes and any(map(asks_for_review, preview.table.notes))
        self._options.follow(preview.table.names, preview.faults, doubts)
        self._list(preview.faults, preview.elsewhere)
        self._is_read = not preview.faults
        self._enable()
        self.accept.setFocus()

    def _enable(self) -> None:
        self.accept.setEnabled(self._is_read and self._questions.are_answered(self.draft))

    def _reject(self, error: InputError) -> None:
        self.found.show_text("The table could not be read like this.")
        self.cells.show_nothing()
        self.notes.show_text("")
        self._show_fixes(quick_fixes_for(error))
        self._options.follow(self.column_names(), error.faults, doubts=True)
        self._list(error.faults, ())

    def _list(self, faults: tuple[Fault, ...], elsewhere: tuple[Fault, ...]) -> None:
        self.faults, self._listed = faults, (*faults, *elsewhere)
        harmless = "The problems below matter only if you use their columns." if elsewhere else ""
        self.first.show_text(
            f"⚠ {in_words(faults[0])}" if faults else harmless, "bad" if faults else "faint"
        )
        self.problems.show_faults(self._listed)
        for widget in (self.problems, self.copy):
            widget.setHidden(not elsewhere and len(faults) < 2)
        self.form.refresh()
