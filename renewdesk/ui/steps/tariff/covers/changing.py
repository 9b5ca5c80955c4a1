"""Changes the covers as one step to undo, once the user agrees to whatever that loses."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from renewdesk.api.editing.covers.setting_up import Change
from renewdesk.scenario.drafts import Draft, edited
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.project.amending import release
from renewdesk.ui.project.result_store import ResultStore

_RELEASED = "The held plan is optimised again, with its amendments typed in."
_PARTLY = "The held plan is optimised again. Its amendments are typed in, except any named above."


def change_covers(
    parent: QWidget, store: ResultStore, changed: Callable[[Draft], Change], action: str
) -> bool:
    """False if the user declines."""
    document = store.document
    if edited(document.draft, changed(document.draft).edits) == document.draft:
        return True
    released = release(store)  # A held plan has its coefficients by cover.
    change = changed(edited(document.draft, released))
    ending = _PARTLY if change.losses else _RELEASED
    losses = [*change.losses, *([ending] if released else [])]
    if losses and not dialogs.decide(parent, "\n".join([*losses, "\nUndo takes it back."]), action):
        return False
    each = {scenario.key: change.columns for scenario in document.project.scenarios}
    # A later edit of a whole section must follow any edit within it.
    own = {path: value for path, value in released.items() if path not in change.edits}
    each[document.project.current] = own | change.columns | change.edits
    document.edit_each(each, "change of the covers")
    return True
