"""What the import preview asks about a file's columns, which depends on what the file is for."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from PySide6.QtWidgets import QCheckBox, QLineEdit

from renewdesk.api.editing.calculated_columns import suggested_table_name, table_name_problem
from renewdesk.api.projects.importing import Match, Preview, preview_table
from renewdesk.api.projects.matching import Expected
from renewdesk.api.projects.price_importing import PricePreview, preview_prices
from renewdesk.files.projects.project import Project
from renewdesk.files.reading import Source
from renewdesk.model.progress import Progress
from renewdesk.scenario.drafts import Draft, Edits, value_at
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.forms.fields import ChoiceField, DerivedChoice
from renewdesk.ui.forms.form import Form, Rebuilt
from renewdesk.ui.forms.roles import MAIN_ROLES, add_further_roles, role_marks
from renewdesk.ui.importing.matches import add_matches
from renewdesk.ui.project.import_review import NewTable
from renewdesk.ui.widgets.basics import named, note

Reader: TypeAlias = Callable[[Progress], Preview]
_ROLES, _PROPOSAL = SETTINGS.portfolio, SETTINGS.proposals[0]
_LATER = "The premium has to be calculated from other columns"
_HOW_LATER = "On the Data step, press 'Add a column', and then choose it as the premium."


class Questions:
    """None, for a table whose columns are chosen afterwards."""

    has_premiums = False
    calculated: tuple[str, ...] = ()  # Columns that the file will get from formulas.
    answered: Callable[[], None]  # The preview sets it, to hear of answers outside its draft.

    def add_fields(self, form: Form) -> None:
        form.explain("Check that the rows and columns look right. You say which is what next.")

    def note_edit(self, changes: Edits, reshaped: bool) -> None:
        """`reshaped` says that the table may now have other columns."""

    def reader(self, source: Source, draft: Draft) -> Reader:
        return partial(preview_table, source, draft["portfolio"], False)

    def take(self, preview: Preview) -> Draft:
        """The draft that a reading leaves, with whatever it guessed."""
        return {"portfolio": preview.settings}

    def marks(self, draft: Draft) -> list[tuple[str, object]]:
        """The columns to show first, each under its role's label."""
        return []

    def are_answered(self, draft: Draft) -> bool:
        return True


class TableQuestions(Questions):
    """A further table's name, if it is new."""

    def __init__(self, new: NewTable | None) -> None:
        self._new = new

    def add_fields(self, form: Form) -> None:
        form.explain("Check that the rows and columns look right.")
        if self._new is not None:
            self._name, self._advice = named(QLineEdit(), "table name", "Name"), note("…")
            self._name.textChanged.connect(self._rename)
            form.add(self._name, label="Name")
            form.add(self._advice)

    def _rename(self, text: str) -> None:
        assert self._new is not None
        self._new.name = name = text.strip()
        problem = table_name_problem(name, self._new.taken)
        advice = f"⚠ {problem}" if problem else f"Formulas name its columns as {name}[Column]."
        self._advice.show_text(advice, "bad" if problem else "faint")
        self.answered()

    def take(self, preview: Preview) -> Draft:
        if (new := self._new) is not None and not self._name.isModified():
            self._name.setText(suggested_table_name(preview.table, new.portfolio, new.taken))
        return super().take(preview)

    def are_answered(self, draft: Draft) -> bool:
        return self._new is None or not table_name_problem(self._new.name, self._new.taken)


class PortfolioQuestions(Questions):
    """The premium, the id and the cost; and for a later extract, its other names."""

    has_premiums = True

    def __init__(self, guess: bool, expected: Expected | None) -> None:
        self._guess, self._expected = guess, expected
        self._match: Match = "columns"
        self._preview: Preview | None = None
        self.calculated = tuple(expected.recipe.get("calculated", ())) if expected else ()
        self._later = False  # The premium is still to be calculated.

    def add_fields(self, form: Form) -> None:
        matches = Rebuilt(form.editor, self._to_match, self._add_matches)
        form.add(matches, when=lambda: any(self._to_match()))
        form.heading("Which column is what")
        form.add(_ROLES.premium)
        if self._expected is None:
            later = named(QCheckBox(_LATER), "premium later", _LATER)
            later.clicked.connect(lambda on: self._put_off(form, on))
            form.add(later, when=lambda: self._later or self._lacks_premium(form))
            form.explain(_HOW_LATER, when=lambda: self._later)
        for role in MAIN_ROLES[1:]:
            form.add(role)
        if self._expected is None:  # A project's costs may come from its covers, or a model.
            form.explain(
                "Profit needs a cost. The Costs step can also estimate one from the claims.",
                when=lambda: self._preview and not form.editor.get(_ROLES.cost),
            )
        add_further_roles(form)

    def _lacks_premium(self, form: Form) -> bool:
        return any(fault.setting == str(_ROLES.premium) for fault in form.editor.faults[:1])

    def _put_off(self, form: Form, later: bool) -> None:
        self._later, self._guess = later, not later
        form.editor.edit({_ROLES.premium: None})

    def _to_match(self) -> tuple[object, ...]:
        return (self._preview.unmatched, self._preview.new_levels) if self._preview else ()

    def _add_matches(self, form: Form) -> None:
        if self._preview is not None:
            add_matches(form, self._preview)

    def note_edit(self, changes: Edits, reshaped: bool) -> None:
        self._guess |= reshaped
        if reshaped or _ROLES.columns in changes:
            self._match = "columns" if reshaped else "levels"

    def reader(self, source: Source, draft: Draft) -> Reader:
        read = partial(preview_table, source, draft["portfolio"], self._guess)
        return partial(read, expected=self._expected, match=self._match)

    def take(self, preview: Preview) -> Draft:
        self._preview, self._guess, self._match = preview, False, None
        return super().take(preview)

    def marks(self, draft: Draft) -> list[tuple[str, object]]:
        return role_marks(draft)

    def are_answered(self, draft: Draft) -> bool:
        return self._later or value_at(draft, _ROLES.premium) is not None


class PriceQuestions(Questions):
    """The ids, and the new premiums or changes."""

    def __init__(self, project: Project) -> None:
        self._project, self._guess, self._kind = project, True, "premium"
        self._matched = note(role="")
        self._matched.setObjectName("prices matched")

    def add_fields(self, form: Form) -> None:
        editor, has_ids = form.editor, value_at(self._project.scenario.draft, _ROLES.id)

        def with_kind(kind: str) -> Edits:
            old, self._kind = _PROPOSAL[self._kind], kind
            return {old: None, _PROPOSAL[kind]: editor.get(old)}

        def columns() -> list[tuple[str, object]]:
            return [(name, name) for name in editor.column_names()]

        form.heading("Which column is what")
        kinds = [("New premiums", "premium"), ("Changes", "change")]
        form.add(
            DerivedChoice(
                editor, _PROPOSAL, "kind", "Given as", kinds, lambda: self._kind, with_kind
            )
        )
        for kind in ("premium", "change"):
            field = ChoiceField(editor, _PROPOSAL[kind], columns)
            form.add(field, when=partial(self._is, kind))
        in_order = [] if has_ids else [("(none: the rows are in order)", None)]
        form.add(ChoiceField(editor, _PROPOSAL.id, lambda: [*in_order, *columns()]))
        form.add(self._matched, when=self._matched.text)
        form.explain("A policy that the file gives no price has no change.")

    def _is(self, kind: str) -> bool:
        return self._kind == kind

    def note_edit(self, changes: Edits, reshaped: bool) -> None:
        self._guess |= reshaped
        self._matched.setText("")

    def reader(self, source: Source, draft: Draft) -> Reader:
        return partial(preview_prices, source, draft, self._guess, self._project)

    def take(self, preview: Preview) -> Draft:
        assert isinstance(preview, PricePreview)
        roles, self._guess = dict(preview.roles), False
        self._kind = next((key for key in ("premium", "change") if key in roles), self._kind)
        self._matched.setText(preview.matched)
        return {**super().take(preview), "proposals": [roles]}

    def marks(self, draft: Draft) -> list[tuple[str, object]]:
        paths = {"Prices": _PROPOSAL[self._kind], "Id": _PROPOSAL.id}
        return [(label, value_at(draft, path)) for label, path in paths.items()]
