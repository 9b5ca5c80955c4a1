"""The columns that make up the premium: ticked, named, and grouped into covers."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from renewdesk.analysis.exhibits.exhibit import Figure
from renewdesk.api.editing.cover_list import columns_of, covers_of
from renewdesk.api.editing.covers.finding import CoverColumns, cover_columns
from renewdesk.api.editing.covers.setting_up import with_covers
from renewdesk.model.errors import InputError
from renewdesk.model.tables.table import find_name
from renewdesk.model.wording import first_few
from renewdesk.scenario.covers import MARK
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.forms.grid import GridField
from renewdesk.ui.forms.grid_columns import GridColumn, Rows
from renewdesk.ui.project.chosen_cover import ChosenCover
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.tariff.covers.changing import change_covers
from renewdesk.ui.widgets.basics import Combo, button, named, note, row, stack
from renewdesk.ui.widgets.faults import in_words

_JOB, _ACCEPT = "project cover columns", "Use these covers"
_USE, _COLUMN, _SHARE, _NAME = range(4)
_COLUMNS = (
    GridColumn("Use", tick=True),
    GridColumn("Column", "text", fixed=True),
    GridColumn("Of the premium", "percent", fixed=True, style="rate"),
    GridColumn("Cover", "text"),
)
_HINT = "Type over Cover to rename it. Columns with the same name are summed as one cover."
_NONE_FOUND = "No columns were found that sum to the premium. Add each cover's column below."
_ROUNDING = 5e-5  # Of a share, as it is shown.


def _rate(share: float) -> str:
    return shown(Figure(share, "rate"))


class CoversDialog(QDialog):
    def __init__(self, parent: QWidget, store: ResultStore) -> None:
        super().__init__(parent.window())
        self.setWindowTitle("Covers")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._store, self._document = store, store.document
        self._rows: Rows = []
        self._shares: dict[str, float] = {}
        self._found = note("Looking for the columns that sum to the premium…", "strong")
        self._total = named(note("…", ""), "covers total")
        self._grid = GridField(
            self._document,
            SETTINGS.covers,
            _COLUMNS,
            lambda: self._rows,
            self._show,
            grows=False,
            max_rows=None,
        )
        self._grid.widget.setToolTip("")
        self._grid.view.narrow(_USE, letters=6)
        self._other = named(Combo(characters=22), "other column", "Add a column")
        self._other.activated.connect(lambda _: self._add())
        self._group = button("Group the selected…", self._group_selected, name="group covers")
        self._accept = button(_ACCEPT, self._use, "main", "accept covers")
        cancel = button("Cancel", self.reject, name="close dialog")
        for press in (self._group, self._accept, cancel):
            press.setAutoDefault(False)
        layout = stack(
            self._found,
            note(_HINT),
            (self._grid.widget, 1),
            row(self._group, self._other, None),
            self._total,
            row(None, self._accept, cancel),
        )
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        self.resize(self.fontMetrics().horizontalAdvance("0") * 90, 520)
        self._grid.view.selectionModel().selectionChanged.connect(self._offer_grouping)
        self.finished.connect(lambda _: store.runner.drop(_JOB))
        self._show([])
        table, draft = self._document.project.table, self._document.draft
        store.runner.submit(
            Job(_JOB, lambda _: cover_columns(table, draft), self._take, self._fail)
        )

    def _fail(self, error: InputError) -> None:
        self._found.show_text(f"⚠ {in_words(error.faults[0])}", "bad")

    def _take(self, found: CoverColumns) -> None:
        draft, self._shares = self._document.draft, found.shares
        covers = covers_of(draft)
        used = [
            (column, cover.get("name")) for cover in covers for column in columns_of(draft, cover)
        ]
        rest = [name for name in found.offered if name not in dict(used)]
        listed = [*((True, *pair) for pair in used), *((not covers, name, name) for name in rest)]
        share = _rate(sum(found.shares[name] for name in found.offered))
        text = f"{len(found.offered)} columns sum to {share} of the premium."
        self._found.show_text(text if found.offered else "" if covers else _NONE_FOUND)
        self._show(
            [[on, column, self._shares.get(column, ""), name] for on, column, name in listed]
        )

    def _groups(self) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for cells in (cells for cells in self._rows if cells[_USE]):
            name, names = str(cells[_NAME]).strip(), list(groups)
            at = find_name(name, names)
            groups.setdefault(name if at is None else names[at], []).append(cells[_COLUMN])
        return groups

    def _show(self, rows: Rows) -> None:
        self._rows = [
            [*cells[:_NAME], str(cells[_NAME]).strip() or cells[_COLUMN]] for cells in rows
        ]
        self._grid.refresh()
        listed, groups = [cells[_COLUMN] for cells in rows], self._groups()
        others = ((name, name) for name in self._shares if name not in listed)
        self._other.offer([("Add another column", None), *others])
        share = sum(self._shares.get(name, 0) for columns in groups.values() for name in columns)
        text, problem = f"{first_few(list(groups), 4, ', ')}: {_rate(share)} of the premium.", ""
        if share > 1 + _ROUNDING:
            problem = "Untick a column that is counted twice, or is no premium."
        elif any(MARK.strip() in name for name in groups):
            problem = f"A name cannot have '{MARK.strip()}' in it."
        elif share < 1 - _ROUNDING:
            text += " The rest stays as it is."
        text = f"⚠ {text} {problem}" if problem else text
        self._total.show_text(text if groups else "", "bad" if problem else "")
        self._accept.setEnabled(bool(groups) and not problem)
        self._offer_grouping()

    def _selected(self) -> list[int]:
        return sorted({index.row() for index in self._grid.view.selectedIndexes()})

    def _offer_grouping(self) -> None:
        self._group.setEnabled(len(self._selected()) > 1)

    def _add(self) -> None:
        if isinstance(name := self._other.chosen, str):
            self._show([*self._rows, [True, name, self._shares[name], name]])

    def _group_selected(self) -> None:
        chosen, rows = self._selected(), [list(cells) for cells in self._rows]
        if name := dialogs.ask_name(self, "Name the cover", rows[chosen[0]][_NAME]):
            for at in chosen:
                rows[at][_USE], rows[at][_NAME] = True, name
            self._show(rows)

    def _use(self) -> None:
        document, groups = self._document, self._groups()
        is_first = not covers_of(document.draft)
        changed = partial(with_covers, table=document.table, groups=groups, shares=self._shares)
        if change_covers(self, self._store, changed, _ACCEPT):
            if is_first:  # Its factors come next.
                largest = max(groups, key=lambda name: sum(self._shares[c] for c in groups[name]))
                ChosenCover.of(document).choose(largest)
            self.accept()
