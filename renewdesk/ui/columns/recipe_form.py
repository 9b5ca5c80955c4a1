"""A recipe's questions as fields. Each keeps its widget while the questions around it change."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QSizePolicy, QWidget

from renewdesk.api.editing.interview import Question
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.forms.fields import DraftEditor
from renewdesk.ui.forms.grid import GridField
from renewdesk.ui.forms.grid_columns import GridColumn, Rows
from renewdesk.ui.widgets.basics import Combo, Label, literal, named

_GROUPS = GridColumn("Level", "text", fixed=True), GridColumn("Group", "text")


class RecipeForm(QWidget):
    def __init__(self, editor: DraftEditor, answered: Callable[[], None]) -> None:
        super().__init__()
        self.answers: dict[str, Any] = {}
        self._editor, self._answered = editor, answered
        self._asked: dict[str, Question] = {}
        self._rows: dict[str, tuple[QWidget, ...]] = {}  # Any label, and the field.
        self._grids: dict[str, GridField] = {}
        self._layout = QFormLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)

    def _answer(self, label: str, answer: object) -> None:
        self.answers[label] = answer
        self._answered()

    def _row(self, question: Question) -> tuple[QWidget, ...]:
        label, answer = question.label, partial(self._answer, question.label)
        if question.levels:
            return (self._grid(label),)
        if isinstance(question.answer, bool):
            box = named(QCheckBox(literal(label)), label)
            box.clicked.connect(lambda on: answer(on))
            return (box,)
        if question.choices:
            combo = Combo(label)
            combo.activated.connect(lambda _: answer(combo.chosen))
            return Label(label), combo
        line = named(QLineEdit(question.answer), label)
        line.setPlaceholderText(question.hint)
        line.textEdited.connect(answer)
        return Label(label), line

    def _grid(self, label: str) -> QWidget:
        def read() -> Rows:
            question = self._asked[label]
            return [[level, question.answer.get(level, "")] for level in question.levels]

        def write(rows: Rows) -> None:
            self._answer(label, {level: str(group) for level, group in rows})

        grid = self._grids[label] = GridField(
            self._editor, SETTINGS.calculated, _GROUPS, read, write, grows=False, max_rows=None
        )
        grid.widget.setToolTip("")
        grid.widget.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        named(grid.view, "groups", label)
        return grid.widget

    def show_questions(self, questions: Sequence[Question]) -> None:
        before, self._asked = list(self._asked), {q.label: q for q in questions}
        for at, label in reversed(list(enumerate(before))):
            if label not in self._asked:
                self._layout.takeRow(at)
                self._grids.pop(label, None)
                for widget in self._rows.pop(label):
                    widget.hide()
                    widget.deleteLater()
        for at, question in enumerate(questions):
            if question.label not in self._rows:
                self._rows[question.label] = widgets = self._row(question)
                self._layout.insertRow(at, *widgets)
            field = self._rows[question.label][-1]
            if isinstance(field, Combo):
                field.offer([(name, name) for name in question.choices], question.answer)
            elif isinstance(field, QCheckBox):
                field.setChecked(question.answer)
        for grid in self._grids.values():
            grid.refresh()
