"""The fields for a list of factors, in which a number with many values is banded."""

from typing import Any, Protocol

from renewdesk.api.editing.factors import banded_factors, factor_choices, with_edges, with_factors
from renewdesk.model.wording import shortened
from renewdesk.scenario.drafts import Draft
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.ui.forms.fields import ListField, TicksField
from renewdesk.ui.forms.form import Form, Rebuilt, When
from renewdesk.ui.forms.where_menu import TableEditor
from renewdesk.ui.project.chosen_cover import ChosenCover


class FactorEditor(TableEditor, Protocol):
    @property
    def draft(self) -> Draft: ...


class _FactorsField(TicksField):
    editor: FactorEditor

    def __init__(self, editor: FactorEditor, path: SettingPath, rows: int) -> None:
        def choices() -> list[str]:
            whole = editor.document.draft if isinstance(editor, ChosenCover) else None
            return factor_choices(editor.table, editor.draft, path, whole)

        super().__init__(editor, path, choices, rows)

    def store(self, value: Any) -> None:
        self.apply(with_factors(self.editor.table, self.editor.draft, value, self.path))


class _EdgesField(ListField):
    editor: FactorEditor

    def __init__(self, editor: FactorEditor, factors: SettingPath, factor: str, unset: str) -> None:
        self._factors, self._factor = factors, factor
        super().__init__(editor, SETTINGS.bands[factor].edges, unset=unset)
        self.present(f"edges of {factor}", f"Edges of {factor}", _explanation(unset))

    def store(self, value: Any) -> None:
        table, draft = self.editor.table, self.editor.draft
        self.apply(with_edges(table, draft, self._factor, value or [], self._factors))


def _explanation(unbanded: str) -> str:
    return f"Each edge starts a band. With none, {unbanded}."


def add_factors(
    form: Form,
    editor: FactorEditor,
    path: SettingPath,
    unbanded: str,
    rows: int,
    when: When = lambda: True,
) -> None:
    """`unbanded` says what becomes of a number without edges."""

    def banded() -> list[str]:
        return banded_factors(editor.table, editor.draft, path)

    def add_edges(edges: Form) -> None:
        for factor in banded():
            edges.add(_EdgesField(editor, path, factor, unbanded), label=shortened(factor, 18))
        edges.explain(_explanation(unbanded))

    form.add(_FactorsField(editor, path, rows), when=when)
    form.add(Rebuilt(editor, banded, add_edges), when=lambda: when() and banded())
