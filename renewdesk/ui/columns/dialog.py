"""Adds or edits a calculated column, by a recipe or as a formula, with its values in view."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from renewdesk.api.editing.adopting import free_name
from renewdesk.api.editing.calculated_columns import (
    Formula,
    column_name_problem,
    formulas,
    renaming,
    table_of,
)
from renewdesk.api.editing.formula_trial import Tried, try_formula
from renewdesk.api.editing.interview import Interview, Recipe, Unanswerable, Written
from renewdesk.model.tables.table import PORTFOLIO
from renewdesk.scenario.drafts import Draft, Edits, edited
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.columns.completion import CompletingBox, function_help
from renewdesk.ui.columns.recipe_form import RecipeForm
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import Combo, button, holder, named, note, row, stack
from renewdesk.ui.widgets.role_table import RoleTable

_JOB = "project formula"
_HOW = "Write it as in Excel. Type [ for a column, or a few letters for a function or a table."
_WIDTH, _QUESTIONS_WIDTH, _HEIGHT = 84, 46, 30  # In digits, and in lines.


class ColumnDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        store: ResultStore,
        home: str,
        then: Callable[[Formula], object],
        recipe: Recipe | None = None,
        old: Formula | None = None,
    ) -> None:
        """The column is of the table `home`, unless the user chooses another."""
        super().__init__(parent.window())
        self.setWindowTitle(recipe.title if recipe else "Edit the column" if old else "New column")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._document, self._runner, self._then = store.document, store.runner, then
        self._recipe, self._old = recipe, old
        self._written = Written("", "")
        self._accept_when_tried = False
        self.table = named(Combo(characters=12), "column table", "Table")
        names = [PORTFOLIO, *self._document.project.table.related]
        self.table.offer([(name, name) for name in names], home)
        self.name = named(QLineEdit(old.name if old else ""), "column name", "Name of the column")
        self.box = named(CompletingBox(), "column formula", "Formula")
        self.box.setPlainText(old.text if old else "")
        self.box.moveCursor(QTextCursor.MoveOperation.End)
        self._questions = RecipeForm(self._document, self._write)
        self._note, self._help = note(), note(_HOW)
        self._status, self._joins = note(), note(role="warning")
        self._status.setObjectName("formula status")
        self._values = RoleTable("first values")
        self._accept = button(
            "Save" if old else "Add the column", self._enter, "main", "accept column"
        )
        self._lay_out(choose_table=old is None and len(names) > 1)
        self.table.activated.connect(lambda _: self._write())
        self.name.textEdited.connect(lambda _: self._try())
        self.box.textChanged.connect(self._try)
        self.box.cursorPositionChanged.connect(self._explain)
        self.box.entered.connect(self._enter)
        self._document.columns_changed.connect(self._follow_columns)
        self._write()
        (self.box if old else self.name).setFocus()

    def _lay_out(self, choose_table: bool) -> None:
        metrics, recipe = self.fontMetrics(), self._recipe
        digit, width = metrics.horizontalAdvance("0"), _WIDTH
        place = holder(row("in the table", self.table))
        if not choose_table:
            place.hide()
        self._help.setMinimumHeight(2 * metrics.lineSpacing())
        self._help.setAlignment(Qt.AlignmentFlag.AlignTop)
        right = stack(
            *(row("Name", (self.name, 1), place), self.box, self._help),
            *(self._status, self._joins, (self._values, 1)),
        )
        purpose = note(recipe.purpose if recipe else "", "strong")
        self._left = stack(purpose, self._questions, self._note, None)
        left = holder(self._left)
        left.setFixedWidth(digit * _QUESTIONS_WIDTH)
        if recipe is None:
            left.hide()
        else:
            width += _QUESTIONS_WIDTH
            self._help.hide()
            self.box.setPlaceholderText("")
        body = row(left, (right, 1))
        body.setSpacing(16)
        right.setSpacing(6)
        self._accept.setDefault(True)
        cancel = button("Cancel", self.reject, name="cancel column")
        self.setLayout(layout := stack((body, 1), row(None, self._accept, cancel)))
        layout.setContentsMargins(12, 12, 12, 12)
        self.resize(digit * width, metrics.lineSpacing() * _HEIGHT)

    @property
    def _home(self) -> str:
        return self._old.table if self._old else str(self.table.chosen)

    def _columns(self, home: str) -> list[str]:
        """With those whose formulas fail, and without the one being edited."""
        table, old = table_of(self._document.table, home), self._old
        calculated = [f.name for f in formulas(self._document.draft) if f.table == home]
        names = dict.fromkeys([*(table.names if table else ()), *calculated])
        if old is not None and old.table == home and not self._clashes(old):
            names.pop(old.name, None)
        return list(names)

    def _clashes(self, old: Formula) -> bool:
        table = table_of(self._document.table, old.table)
        column = table.find(old.name) if table else None
        return column is not None and not column.formula

    @property
    def _taken(self) -> list[str]:
        bands = self._document.get(SETTINGS.bands) if self._home == PORTFOLIO else None
        return [*self._columns(self._home), *(bands or {})]

    def _follow_columns(self) -> None:
        """Columns that were still being calculated can now be chosen."""
        if self.box.toPlainText() == self._written.formula:
            self._write()

    def _write(self) -> None:
        document, problem = self._document, ""
        names = PORTFOLIO, *document.project.table.related
        self.box.home, self.box.columns = self._home, {name: self._columns(name) for name in names}
        if self._recipe is not None:
            roles = document.get(SETTINGS.portfolio.id), document.get(SETTINGS.portfolio.premium)
            interview = Interview(document.table, self._home, *roles, self._questions.answers)
            try:
                self._written = self._recipe.run(interview, self._taken)
            except Unanswerable as error:
                self._written, problem = Written("", ""), str(error)
            self._questions.show_questions(interview.asked)
            # A grid of levels takes the spare height.
            self._left.setStretch(1, 100 if any(q.levels for q in interview.asked) else 0)
            self._note.show_text(problem or self._written.note, "bad" if problem else "")
            if not self.name.isModified():
                self.name.setText(self._written.name)
            self.box.setPlainText(self._written.formula)
        self._try()

    def _explain(self) -> None:
        if self.box.hasFocus():
            self._help.show_text(function_help(self.box.before_cursor) or _HOW)

    @property
    def _formula(self) -> Formula:
        return Formula(self._home, " ".join(self.name.text().split()), self.box.toPlainText())

    def _edits(self, formula: Formula, draft: Draft) -> Edits:
        old, written = self._old, self._written
        # A column of the file that has the old name keeps the settings and formulas that name it.
        if old is not None and self._clashes(old):
            edits: Edits = {old.path: None}
        else:
            edits = renaming(draft, old.table, old.name, formula.name) if old else {}
        edits |= {helper.path: helper.text for helper in written.helpers}
        edits[formula.path] = formula.text
        return edits | ({SETTINGS.portfolio.only[formula.name]: True} if written.filters else {})

    def _try(self) -> None:
        formula, document = self._formula, self._document
        self._accept_when_tried = False
        self.box.mark(())
        if not formula.text.strip():
            self._runner.drop(_JOB)
            self._accept.setEnabled(False)
            for label in (self._status, self._joins):
                label.show_text("")
            self._show_own_columns()
            return
        if problem := column_name_problem(formula.name, self._taken):
            formula = formula._replace(name=free_name("New column", self._taken))
        draft = edited(document.draft, self._edits(formula, document.draft))
        work = partial(try_formula, document.project.table, draft, formula)
        self._accept.setEnabled(not problem)
        self._runner.submit(Job(_JOB, work, partial(self._show, problem), label="Calculating"))

    def _show_own_columns(self) -> None:
        if (table := table_of(self._document.table, self._home)) is not None:
            self._values.show_table(table, [])

    def _show(self, name_problem: str, tried: Tried) -> None:
        self.box.mark(tried.faults if tried.values is None else ())
        if tried.values is None:
            self._show_own_columns()
        else:
            self._values.show_table(tried.values, [("Result", tried.values.names[0])])
        wrong = [f"{fault.message} {fault.fix}".strip() for fault in tried.faults[:1]]
        if tried.values is None or name_problem:
            text = wrong[0] if tried.values is None else name_problem
            self._status.show_text(f"✕ {text}", "bad")
        else:
            fails = bool(tried.values.columns[0].faults)
            said = f"{'⚠' if fails else '✓'} {wrong[0] if wrong else tried.summary}"
            self._status.show_text(said, "warning" if fails else "good")
        self._joins.show_text("\n".join(f"⚠ {text}" for text in tried.notes))
        self._accept.setEnabled(tried.values is not None and not name_problem)
        if self._accept_when_tried and self._accept.isEnabled():
            self.accept()

    def _enter(self) -> None:
        """A formula is not taken before it has been tried."""
        self._accept_when_tried = self._runner.has(_JOB)
        if self._accept.isEnabled() and not self._accept_when_tried:
            self.accept()

    def done(self, result: int) -> None:
        self._runner.drop(_JOB)
        formula = self._formula
        super().done(result)
        if result == QDialog.DialogCode.Accepted:
            text = "edit of a column" if self._old else "adding of a column"
            self._document.edit_data(partial(self._edits, formula), text)
            self._then(formula)
