"""Adding, editing and removing calculated columns, from anywhere on the Data step."""

from functools import partial

from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from renewdesk.api.editing.calculated_columns import Formula, is_chosen, removal, users_of
from renewdesk.api.editing.interview import Recipe
from renewdesk.api.editing.recipe_questions import RECIPES
from renewdesk.model.tables.table import PORTFOLIO
from renewdesk.model.wording import first_few
from renewdesk.scenario.drafts import edited
from renewdesk.ui.columns.dialog import ColumnDialog
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.pages.step import Context, reveal
from renewdesk.ui.steps.data.rows import RowsView
from renewdesk.ui.widgets.basics import named

OWN_FORMULA = "Your own formula"


def _show(context: Context, formula: Formula) -> None:
    reveal(context.go("Data", ""), str(formula.path))


def add_column(parent: QWidget, context: Context, recipe: Recipe | None) -> None:
    """A typed formula starts in the table on show. Recipes are mostly for the portfolio."""
    view = context.go("Data", "")
    home = view.table_name if isinstance(view, RowsView) and recipe is None else PORTFOLIO
    ColumnDialog(parent, context.store, home, partial(_show, context), recipe).open()


def add_column_button(context: Context) -> QPushButton:
    press = named(QPushButton("Add a column"), "add column", "Add a column")
    menu = QMenu(press)
    for recipe in (*RECIPES, None):
        if recipe is None:
            menu.addSeparator()
        action = menu.addAction(f"{recipe.title if recipe else OWN_FORMULA}…")
        action.triggered.connect(lambda _=False, chosen=recipe: add_column(press, context, chosen))
    press.setMenu(menu)
    return press


def edit_column(parent: QWidget, context: Context, formula: Formula) -> None:
    if context.tables.refuses(formula.table, formula.name):
        return
    ColumnDialog(parent, context.store, formula.table, partial(_show, context), old=formula).open()


def remove_column(parent: QWidget, context: Context, formula: Formula) -> None:
    if context.tables.refuses(formula.table, formula.name):
        return
    document = context.store.document
    rest = edited(document.draft, removal(document.draft, formula))
    users = [f"'{name}'" for name in users_of(rest, formula.table, formula.name)]
    users += [
        f"the plan '{plan.name}'"
        for plan in document.project.scenarios
        if is_chosen(plan.draft, formula.table, formula.name)
    ]
    question = f"The column '{formula.name}' is used by {first_few(users, 5, ', ')}."
    if not users or dialogs.decide(parent, question, "Remove it anyway"):
        document.edit_data(lambda draft: removal(draft, formula), "removal of a column")
