"""The preview of a tariff sheet, in which the user selects cells and says what they hold."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import cast

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QGridLayout, QPushButton, QWidget

from renewdesk.analysis.exhibits.exhibit import Alert, Cell
from renewdesk.api.inputs.tariff_sheets import Corrections, SheetTariff
from renewdesk.files.tariffs.labels import AMOUNT_LABELS
from renewdesk.files.tariffs.reading import TariffReading
from renewdesk.files.tariffs.sheet import Part
from renewdesk.model.wording import first_few
from renewdesk.scenario.sections.tariff import CROSS, MEANINGS, Meaning, TariffCells
from renewdesk.ui.desktop.jobs import Job, Runner
from renewdesk.ui.desktop.numbers import entered
from renewdesk.ui.steps.tariff.sheet_view import SheetView
from renewdesk.ui.widgets.basics import Combo, Label, button, note, row, stack
from renewdesk.ui.widgets.tables import CellTable

_ROLES = {"levels": "Levels", "across": "Levels across", "values": "Values"}
_HEADERS = ("Factor", "Level", "Cell", "In the sheet", "Read as")
_HOW = (
    "Choose a factor. Select its levels in the sheet, without the header, and press Levels; then "
    "do the same for its values. For From and To columns, select both as the levels."
)
_MAX_MESSAGES = 3
_SHARE_OF_WINDOW = 0.85


class TariffPreview(QDialog):
    def __init__(
        self,
        parent: QWidget,
        runner: Runner,
        tariff: SheetTariff,
        corrections: Corrections,
        accepted: Callable[[TariffReading, Corrections], None],
    ) -> None:
        super().__init__(parent.window())
        self.setWindowTitle("Today's tariff")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._runner, self._tariff, self._accepted = runner, tariff, accepted
        self._corrections, self._reading, self._parts = corrections, TariffReading(), list[Part]()
        self._ranges: dict[str, str] = {}  # Of the chosen factor, perhaps not yet all.
        self._job: Job | None = None

        self.view, self.lines = (
            SheetView("tariff sheet", tariff.sheets[0]),
            CellTable("tariff read"),
        )
        self.lines.setAccessibleName("What will be read")
        self.lines.clicked.connect(lambda index: self._go_to(index.row()))
        self.lines.row_opened.connect(self._go_to)
        self.sheet, self.factor = Combo("tariff sheet name", 16), Combo("cells factor", 14)
        self.second, self.meaning = Combo("cells second factor", 14), Combo("cells meaning", 26)
        self.sheet.activated.connect(lambda _: self._change_sheet())
        self.factor.activated.connect(lambda _: self._change_factor())
        self.second.activated.connect(lambda _: self._change_factor())
        self.meaning.activated.connect(lambda _: self._set_meaning())
        self.pickers = {
            role: button(label, partial(self._pick, role), name=f"pick {role}")
            for role, label in _ROLES.items()
        }
        self.picked = {role: Label(role="faint") for role in _ROLES}
        self.leave = button("Leave out", self._leave_out, name="leave out cells")
        self.use = button("Use this tariff", self._use, "main", "accept tariff")
        self.errors, self.notes_label = note(role="bad"), note(role="warning")
        self.errors.setObjectName("tariff trouble")
        self.notes_label.setObjectName("tariff remarks")
        self._offer_choices()
        self._lay_out()
        self.resize(parent.window().size() * _SHARE_OF_WINDOW)
        self._change_factor()
        self._read()

    def _offer_choices(self) -> None:
        tariff = self._tariff
        self.sheet.offer([(sheet.grid.sheet, sheet) for sheet in tariff.sheets])
        used = [name for names in tariff.factors.used for name in names]
        found = [name for part in tariff.found.parts for name in part.names]
        factors = list(dict.fromkeys([*used, *tariff.factors.levels]))
        every = dict.fromkeys([*used, *found, *factors, *AMOUNT_LABELS.values()])
        self.factor.offer([(name, name) for name in every])
        seconds = dict.fromkeys([*factors, *(n for p in tariff.found.parts for n in p.names[1:])])
        self.second.offer([("No second factor", None), *((name, name) for name in seconds)])
        self.meaning.offer([("Automatic", None), *((c.label, key) for key, c in MEANINGS.items())])
        accessible_names = ("Sheet", "Factor", "Second factor", "What the values are")
        for combo, name in zip(
            (self.sheet, self.factor, self.second, self.meaning), accessible_names, strict=True
        ):
            combo.setAccessibleName(name)

    def _lay_out(self) -> None:
        form = QGridLayout()
        form.addWidget(Label("Factor"), 0, 0)
        form.addLayout(row((self.factor, 1), "by", (self.second, 1)), 0, 1)
        for at, role in enumerate(_ROLES, 1):
            form.addWidget(self.pickers[role], at, 0)
            form.addWidget(self.picked[role], at, 1)
        form.addWidget(Label("The values are"), len(_ROLES) + 1, 0)
        form.addLayout(row((self.meaning, 1), self.leave), len(_ROLES) + 1, 1)
        form.setColumnStretch(1, 1)
        name = self.view.sheet.grid.file_name or "The pasted cells"
        left = stack(row(Label(name, "heading"), None, self.sheet), (self.view, 1))
        self.sheet.setHidden(len(self._tariff.sheets) == 1)
        right = stack(note(_HOW), form, Label("What will be read", "heading"), (self.lines, 1))
        cancel = button("Cancel", self.reject, name="cancel tariff")
        layout = stack(
            (row((left, 1), (right, 1)), 1),
            self.errors,
            self.notes_label,
            row(None, cancel, self.use),
        )
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        for each in self.findChildren(QPushButton):
            each.setAutoDefault(False)  # Enter in a table must not press a button.

    @property
    def _name(self) -> str:
        first, second = str(self.factor.chosen), self.second.chosen
        return first if second is None or not self._is_table else f"{first}{CROSS}{second}"

    @property
    def _is_table(self) -> bool:
        name = str(self.factor.chosen)
        singles = [part.name for part in self._tariff.found.parts if not part.is_table]
        return name not in (*singles, *AMOUNT_LABELS.values())

    @property
    def _needed(self) -> list[str]:
        return ["levels", "values"] if self._is_table else ["values"]

    def _change_sheet(self) -> None:
        self.view.show_sheet(self._tariff.sheets[self.sheet.currentIndex()])
        self._ranges = {}
        self._show_choice()

    def _change_factor(self) -> None:
        cells = self._corrections.cells.get(self._name)
        here = cells is not None and (cells.sheet or "") == self.view.sheet.grid.sheet
        given = cells.model_dump() if cells is not None and here else {}
        self._ranges = {role: given[role] for role in _ROLES if given.get(role)}
        self._show_choice()

    def _go_to(self, line: int) -> None:
        part = next(part for part in self._parts if part.name == self._reading.lines[line].factor)
        self.sheet.setCurrentIndex(list(self._tariff.sheets).index(part.sheet))
        self.view.show_sheet(part.sheet)
        self.view.select_area(part.area)
        self.factor.setCurrentIndex(self.factor.findText(part.names[0]))
        self.second.setCurrentIndex(self.second.findText(part.names[1]) if part.names[1:] else 0)
        self._change_factor()

    def _show_choice(self) -> None:
        name, is_table = self._name, self._is_table
        part = next((part for part in self._parts if part.name == name), None)
        shown = {"levels": is_table, "across": CROSS in name, "values": True}
        for role, label in self.picked.items():
            unset = "Select the cells, then press the button"
            if part is not None and not self._ranges:
                unset = f"Detected: {part.area}" if role == "values" else "Detected"
            label.setText(self._ranges.get(role, unset))
            label.setVisible(shown[role])
            self.pickers[role].setVisible(shown[role])
        meaning = self._corrections.meanings.get(name) or self._reading.meanings.get(name)
        self.meaning.setCurrentIndex(0 if meaning is None else 1 + list(MEANINGS).index(meaning))
        self.meaning.setEnabled(is_table)
        self.second.setEnabled(is_table)
        self.leave.setEnabled(part is not None or name in self._corrections.cells)

    def _pick(self, role: str) -> None:
        if (area := self.view.selected_area()) is None:
            self.errors.show_text("⚠ Select cells in the sheet first.")
            return
        self._ranges[role] = str(area)
        self._show_choice()
        if all(needed in self._ranges for needed in self._needed):
            sheet = self.view.sheet.grid.sheet or None
            cells = TariffCells(factor=self._name, sheet=sheet, **self._ranges)
            self._correct(
                replace(self._corrections, cells={**self._corrections.cells, self._name: cells})
            )

    def _set_meaning(self) -> None:
        meanings = {n: m for n, m in self._corrections.meanings.items() if n != self._name}
        if self.meaning.chosen is not None:
            meanings[self._name] = cast(Meaning, self.meaning.chosen)
        self._correct(replace(self._corrections, meanings=meanings))

    def _leave_out(self) -> None:
        before, name, self._ranges = self._corrections, self._name, {}
        cells = {other: given for other, given in before.cells.items() if other != name}
        self._correct(replace(before, cells=cells, left_out=before.left_out | {name}))

    def _correct(self, corrections: Corrections) -> None:
        self._corrections = corrections
        self._read()

    def _read(self) -> None:
        tariff, corrections = self._tariff, self._corrections
        self.use.setEnabled(False)
        self._job = Job("project tariff preview", lambda _: tariff.read(corrections), self._show)
        self._runner.submit(self._job)

    def _show(self, answer: tuple[list[Part], TariffReading]) -> None:
        first = not self._parts and self._corrections == Corrections()
        self._parts, self._reading = answer
        lines, faults = self._reading.lines, self._reading.faults

        def cell(at: int, column: int) -> Cell:
            line = lines[at]
            if column < len(_HEADERS) - 1:
                return (line.factor, line.level, line.cell, line.text)[column]
            if line.value is None:
                return Alert("?") if faults else ""
            return entered(line.value, "number")

        self.lines.fill(_HEADERS, len(lines), cell)
        self.errors.show_text(first_few([f"⚠ {fault}" for fault in faults], _MAX_MESSAGES, "\n"))
        self.notes_label.show_text(
            first_few(list(dict.fromkeys(self._reading.notes)), _MAX_MESSAGES, "\n")
        )
        self.use.setEnabled(bool(lines) and not faults)
        unread = next((at for at, line in enumerate(lines) if line.value is None), None)
        if first and faults and unread is not None:
            self._go_to(unread)
        self._show_choice()

    def _use(self) -> None:
        self._accepted(self._reading, self._corrections)
        self.accept()

    def done(self, result: int) -> None:
        if self._job is not None:
            self._job.dropped = True  # Its answer would reach a deleted dialog.
        super().done(result)
