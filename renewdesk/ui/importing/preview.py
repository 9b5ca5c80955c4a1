"""The import preview: what was found in a file, with an override for each finding."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from renewdesk.analysis.impact.listing import as_read
from renewdesk.api.projects.importing import Match, Preview, preview_table, quick_fixes_for
from renewdesk.api.projects.matching import Expected
from renewdesk.files.reading import Source
from renewdesk.model.errors import Fault, InputError, without_keys
from renewdesk.model.wording import first_few
from renewdesk.scenario.drafts import Edits, QuickFix, edited, value_at
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.ui.desktop.jobs import Job, Runner
from renewdesk.ui.forms.fields import ChoiceField, TicksField
from renewdesk.ui.forms.form import Form, Rebuilt
from renewdesk.ui.forms.roles import add_roles
from renewdesk.ui.importing.matches import add_matches
from renewdesk.ui.widgets.basics import (
    Combo,
    Label,
    button,
    holder,
    literal,
    note,
    row,
    shrinkable,
    stack,
)
from renewdesk.ui.widgets.faults import FaultTable, copy_faults
from renewdesk.ui.widgets.tables import CellTable

_READ, _COLUMNS = SETTINGS.portfolio.read, SETTINGS.portfolio.columns
_DELIMITERS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar"}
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


class ImportPreview(QWidget):
    """It edits a `[portfolio]` section of its own, and hands it over with the table."""

    def __init__(
        self,
        runner: Runner,
        source: Source,
        settings: Mapping[str, Any],
        accept: Callable[[Preview], None],
        cancel: Callable[[], None],
        expected: Expected | None = None,
        with_roles: bool = True,
    ) -> None:
        super().__init__()
        self.runner, self.source, self.with_roles = runner, source, with_roles
        self.draft: dict[str, Any] = {"portfolio": dict(settings)}
        self.faults: tuple[Fault, ...] = ()
        self._listed: tuple[Fault, ...] = ()
        self.preview: Preview | None = None
        self._guess = with_roles and "premium" not in settings
        self._expected = expected
        self._match: Match = "columns"
        self.form, self.found = Form(self), note("Reading…")
        self.column = Combo("override column")
        self.column.activated.connect(lambda _: self.form.refresh())
        self.cells, self.problems = CellTable("preview"), FaultTable("import problems", max_rows=5)
        self.cells.clicked.connect(lambda index: self._choose_column(index.column()))
        self.notes, self.first = note(role="warning"), note(role="bad")
        self.notes.setObjectName("import notes")
        message = "Use this portfolio" if with_roles else "Use these offers"
        self.accept = button(
            message, lambda: accept(self.preview) if self.preview else None, "main", "accept import"
        )
        self.copy = button("Copy the problems", lambda: copy_faults(self._listed))
        self._quick_fixes: list[QuickFix] = []
        self.fixes = [
            button("", partial(self._fix, at), name=f"import fix {at}") for at in range(_MAX_FIXES)
        ]
        self._show_fixes([])
        self._add_fields()
        side = QScrollArea(widgetResizable=True)
        side.setAccessibleName("How the file is read")
        side.setFrameShape(QFrame.Shape.NoFrame)
        side.setWidget(holder(stack(self.form, None), margin=4))
        side.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 52)
        fixes = row(*self.fixes[:2], None), row(*self.fixes[2:], None)
        right = stack(
            self.found,
            (self.cells, 1),
            self.notes,
            self.first,
            *fixes,
            self.problems,
        )
        buttons = row(None, self.copy, button("Cancel", cancel, name="cancel import"), self.accept)
        title = shrinkable(Label(f"Check how {source.name} is read", "figure"))
        layout = stack(title, (row(side, (right, 1)), 1), buttons)
        layout.setContentsMargins(12, 8, 12, 8)
        self.setLayout(layout)
        self._read()

    def get(self, path: SettingPath) -> Any:
        return value_at(self.draft, path)

    def edit(self, changes: Edits, text: str = "edit") -> None:
        self.draft = edited(self.draft, changes)
        reshaped = any(path in _RESHAPING for path in changes)
        self._guess |= self.with_roles and reshaped
        self._match = "columns" if reshaped else "levels" if _COLUMNS in changes else self._match
        self._read()

    def _show_fixes(self, quick_fixes: list[QuickFix]) -> None:
        self._quick_fixes = quick_fixes
        for at, fix in enumerate(self.fixes):
            fix.setHidden(at >= len(quick_fixes))
            fix.setText(literal(quick_fixes[at][0]) if at < len(quick_fixes) else "")

    def _fix(self, at: int) -> None:
        self.edit(self._quick_fixes[at][1])

    def column_names(self, numeric: bool = False) -> list[str]:
        columns = self.preview.table.columns if self.preview else ()
        return [column.name for column in columns if column.kind == "number" or not numeric]

    def _add_fields(self) -> None:
        form, source = self.form, self.source
        form.add(
            Rebuilt(self, self._to_match, self._add_matches), when=lambda: any(self._to_match())
        )
        if self.with_roles:
            form.heading("Column roles")
            add_roles(form)
        form.heading("Where the table is")

        def with_sheet(sheet: str) -> Edits:
            return {SETTINGS.portfolio.sheet: sheet, _READ: None}

        def tables() -> list[tuple[str, object]]:
            chosen = self.get(SETTINGS.portfolio.sheet)
            names = [
                table.name
                for sheet in source.sheets
                if sheet.name == chosen
                for table in sheet.tables
            ]
            return [("Automatic", None), *((name, name) for name in names)]

        sheets = [
            (sheet.name + ("" if sheet.visible else " (hidden)"), sheet.name)
            for sheet in source.sheets
        ]
        if not source.is_text:
            form.add(ChoiceField(self, SETTINGS.portfolio.sheet, sheets, edits=with_sheet))
            form.add(ChoiceField(self, _READ.table, tables), when=lambda: tables()[1:])
            form.add(
                TicksField(self, _READ.join_sheets, self._other_sheets, rows=3),
                when=lambda: source.sheets[1:] or self.get(_READ.join_sheets),
            )
        form.add(_READ.header_row, "rows", _READ.header_rows)
        form.add(_READ.range)
        if source.is_text:
            encodings = [
                (name, name) for name in ("utf-8", "utf-16", "windows-1252", "windows-1250")
            ]
            form.add(ChoiceField(self, _READ.encoding, [("Automatic", None), *encodings]))
            delimiters = [(name, mark) for mark, name in _DELIMITERS.items()]
            form.add(ChoiceField(self, _READ.delimiter, [("Automatic", None), *delimiters]))
            form.add(_READ.quotes)
        form.add(_READ.skip_hidden)
        form.add(_READ.keep_totals)
        if self.with_roles:
            form.add(_READ.leave_out_bad_premiums)
        form.heading("How cells are read")
        form.add(_READ.decimal)
        self.column.setAccessibleName(_READ.columns.declared.label)
        form.add(self.column, label=_READ.columns.declared.label)
        form.add(Rebuilt(self, lambda: self.column.chosen, self._add_overrides))

    def _other_sheets(self) -> list[str]:
        chosen = self.get(SETTINGS.portfolio.sheet)
        return [sheet.name for sheet in self.source.sheets if sheet.name != chosen]

    def _to_match(self) -> tuple[object, ...]:
        return (self.preview.unmatched, self.preview.new_levels) if self.preview else ()

    def _add_matches(self, form: Form) -> None:
        if self.preview is not None:
            add_matches(form, self.preview)

    def _add_overrides(self, form: Form) -> None:
        if self.column.chosen is not None:
            column = _READ.columns[str(self.column.chosen)]
            form.add(column.type, column.decimal)
            for option in (column.multiply_by, column.unknown, column.fill_down):
                form.add(option)

    def _choose_column(self, at: int) -> None:
        self.column.setCurrentIndex(at)
        self.form.refresh()

    def _read(self) -> None:
        source, settings, guess = self.source, self.draft["portfolio"], self._guess
        self.accept.setEnabled(False)
        self.form.refresh()
        job = Job(
            "import",
            partial(
                preview_table, source, settings, guess, expected=self._expected, match=self._match
            ),
            self._show,
            self._reject,
            "Reading",
        )
        job.stopped = lambda: self._reject(
            InputError(Fault("Reading was stopped.", "Change a choice to read again."))
        )
        self.runner.submit(job)

    def _show(self, preview: Preview) -> None:
        self.preview, self._guess, self.draft = preview, False, {"portfolio": preview.settings}
        reading, table, self._match = preview.reading, preview.reading.table, None
        parts = [f"Sheet {reading.sheet}" if reading.sheet else "", f"cells {reading.range}"]
        parts += [f"header in row {reading.header_row}" if reading.header_rows else "no header"]
        parts += [reading.encoding, _DELIMITERS.get(reading.delimiter, reading.delimiter).lower()]
        parts += [
            f"{len(table):,} rows",
            f"{len(table.left_out):,} left out" if table.left_out else "",
        ]
        self.found.show_text("  ·  ".join(filter(None, parts)))
        headers = [
            f"{' '.join(column.name.split())}\n{preview.kinds[at]}"
            for at, column in enumerate(table.columns)
        ]
        listed = [as_read(column) for column in table.columns]
        self.cells.fill(headers, len(table), lambda at, column: listed[column].cell(at))
        self.column.offer([(name, name) for name in table.names], self.column.chosen)
        warnings = [f"⚠ {without_keys(warning)}" for warning in preview.warnings]
        self.notes.show_text(first_few(warnings, 8, "\n"))
        self._show_fixes(preview.quick_fixes)
        self._list(preview.faults, preview.elsewhere)
        self.accept.setEnabled(
            not preview.faults and (not self.with_roles or "premium" in preview.settings)
        )
        self.accept.setFocus()

    def _reject(self, error: InputError) -> None:
        self.found.show_text("The table could not be read like this.")
        self.cells.fill((), 0, lambda *_: None)
        self.notes.show_text("")
        self._show_fixes(quick_fixes_for(error))
        self._list(error.faults, ())

    def _list(self, faults: tuple[Fault, ...], elsewhere: tuple[Fault, ...]) -> None:
        self.faults, self._listed = faults, (*faults, *elsewhere)
        harmless = "The problems below matter only if you use their columns." if elsewhere else ""
        self.first.show_text(
            f"⚠ {without_keys(str(faults[0]))}" if faults else harmless,
            "bad" if faults else "faint",
        )
        self.problems.show_faults(self._listed)
        for widget in (self.problems, self.copy):
            widget.setHidden(not elsewhere and len(faults) < 2)
        self.form.refresh()
