"""In the import preview: the overrides of where the table is, and of how its cells are read."""

from collections.abc import Sequence

from renewdesk.files.reading import Source
from renewdesk.model.errors import Fault
from renewdesk.scenario.drafts import Edits
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.forms.fields import ChoiceField, TicksField
from renewdesk.ui.forms.form import Form, Rebuilt
from renewdesk.ui.widgets.basics import Combo

_SHEET, _READ = SETTINGS.portfolio.sheet, SETTINGS.portfolio.read
DELIMITERS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar"}
_ENCODINGS = ("utf-8", "utf-16", "windows-1252", "windows-1250")
_OF_CELLS = {"decimal", "columns", "leave_out_bad_premiums"}


class ReadingOptions:
    """Two folds. Each opens when it holds a choice, or when a problem may need one."""

    def __init__(self, form: Form, source: Source, has_premiums: bool) -> None:
        self._form, self._editor, self._source = form, form.editor, source
        self._layout_in_doubt = self._cells_in_doubt = False
        self.column = Combo("override column")
        self.column.setAccessibleName(_READ.columns.declared.label)
        self.column.activated.connect(lambda _: form.refresh())
        title = "Header, range and separators" if source.is_text else "Sheet, header and range"
        self._add_layout(form.fold(title, "layout options", self._needs_layout))
        cells = form.fold("Decimal marks, types and units", "cell options", self._needs_cells)
        if has_premiums:
            cells.add(_READ.leave_out_bad_premiums)
        cells.add(_READ.decimal)
        cells.add(self.column, label=_READ.columns.declared.label)
        cells.add(Rebuilt(form.editor, lambda: self.column.chosen, self._add_overrides))

    def _given(self) -> set[str]:
        return {key for key, value in (self._editor.get(_READ) or {}).items() if value != {}}

    def _needs_layout(self) -> bool:
        return self._layout_in_doubt or bool(self._given() - _OF_CELLS)

    def _needs_cells(self) -> bool:
        return self._cells_in_doubt or bool(self._given() & _OF_CELLS)

    def follow(self, names: Sequence[str], faults: Sequence[Fault], doubts: bool) -> None:
        """After each reading. `doubts` says that a note asks about the table's place."""
        at_fault = [fault.column for fault in faults if fault.column in names]
        newly = at_fault and not self._cells_in_doubt
        self.column.offer([(n, n) for n in names], at_fault[0] if newly else self.column.chosen)
        # They stay open: a fold that closed as its fix took hold would hide the fix.
        self._cells_in_doubt |= bool(at_fault)
        self._layout_in_doubt |= doubts or len(at_fault) < len(faults)

    def show_layout(self) -> None:
        self._layout_in_doubt = True

    def choose_column(self, name: str) -> None:
        self.column.setCurrentIndex(max(self.column.findText(name), 0))
        self._cells_in_doubt = True
        self._form.refresh()

    def _add_layout(self, form: Form) -> None:
        editor, source = self._editor, self._source
        if not source.is_text:
            sheets = [(s.name + ("" if s.visible else " (hidden)"), s.name) for s in source.sheets]
            form.add(ChoiceField(editor, _SHEET, sheets, edits=_with_sheet))
            form.add(
                ChoiceField(editor, _READ.table, self._tables), when=lambda: self._tables()[1:]
            )
            form.add(
                TicksField(editor, _READ.join_sheets, self._other_sheets, rows=3),
                when=lambda: source.sheets[1:] or editor.get(_READ.join_sheets),
            )
        form.add(_READ.header_row, "rows", _READ.header_rows)
        form.add(_READ.range)
        if source.is_text:
            encodings = [(name, name) for name in _ENCODINGS]
            form.add(ChoiceField(editor, _READ.encoding, [("Automatic", None), *encodings]))
            delimiters = [(name, mark) for mark, name in DELIMITERS.items()]
            form.add(ChoiceField(editor, _READ.delimiter, [("Automatic", None), *delimiters]))
            form.add(_READ.quotes)
        form.add(_READ.skip_hidden)
        form.add(_READ.keep_totals)

    def _tables(self) -> list[tuple[str, object]]:
        sheets = (sheet for sheet in self._source.sheets if sheet.name == self._editor.get(_SHEET))
        names = [table.name for sheet in sheets for table in sheet.tables]
        return [("Automatic", None), *((name, name) for name in names)]

    def _other_sheets(self) -> list[str]:
        chosen = self._editor.get(_SHEET)
        return [sheet.name for sheet in self._source.sheets if sheet.name != chosen]

    def _add_overrides(self, form: Form) -> None:
        if self.column.chosen is not None:
            column = _READ.columns[str(self.column.chosen)]
            form.add(column.type, column.decimal)
            for option in (column.multiply_by, column.unknown, column.fill_down):
                form.add(option)


def _with_sheet(sheet: str) -> Edits:
    return {_SHEET: sheet, _READ: None}
