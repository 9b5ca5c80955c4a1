"""In the import preview: which of a new extract's columns and levels are the scenario's."""

from renewdesk.api.projects.importing import Preview
from renewdesk.api.projects.matching import NewLevel
from renewdesk.model.tables.table import find_name
from renewdesk.model.wording import shortened
from renewdesk.scenario.drafts import Edits
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.forms.fields import DerivedChoice, DraftEditor
from renewdesk.ui.forms.form import Form

_COLUMNS, _LEVELS = SETTINGS.portfolio.columns, SETTINGS.portfolio.levels
_LABEL = 22  # Characters.


def add_matches(form: Form, preview: Preview) -> None:
    if preview.unmatched:
        form.heading("Columns under other names")
        form.explain("The scenarios use these. Check each likely match; the project keeps them.")
    for name in preview.unmatched:
        form.add(_column_choice(form.editor, name, preview.reading.table.names))
    for at, new in enumerate(preview.new_levels):
        if not at or new.column != preview.new_levels[at - 1].column:
            form.heading(f"New levels of {shortened(new.column, _LABEL)}")
        form.add(_level_choice(form.editor, new))


def _column_choice(editor: DraftEditor, name: str, in_file: tuple[str, ...]) -> DerivedChoice:
    def source() -> str | None:
        given = (editor.get(_COLUMNS) or {}).items()
        found = (find_name(old, in_file) for old, new in given if find_name(name, [new]) == 0)
        return next((in_file[at] for at in found if at is not None), None)

    def with_source(chosen: str | None) -> Edits:
        replaced = [column for column in (source(), chosen) if column]
        given = (editor.get(_COLUMNS) or {}).items()
        kept = {old: new for old, new in given if find_name(old, replaced) is None}
        return {_COLUMNS: kept | ({chosen: name} if chosen else {}) or None}

    choices = [("(not in this file)", None), *((column, column) for column in in_file)]
    label, hint = shortened(name, _LABEL), f"The file's column for '{name}'."
    return DerivedChoice(editor, _COLUMNS, name, label, choices, source, with_source, hint)


def _level_choice(editor: DraftEditor, new: NewLevel) -> DerivedChoice:
    path = _LEVELS[new.column][new.level]
    choices = [("(a new level)", None), *((level, level) for level in new.known)]
    return DerivedChoice(
        editor,
        _LEVELS,
        f"{new.column}.{new.level}",
        shortened(new.level, _LABEL),
        choices,
        lambda: editor.get(path),
        lambda chosen: {path: chosen},
        f"What the scenarios call '{new.level}'.",
    )
