"""The fields that say which column is what, as the import preview and the Data step offer them."""

from renewdesk.scenario.drafts import Draft, value_at
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.forms.form import Form

_ROLES = SETTINGS.portfolio
MAIN_ROLES = (_ROLES.premium, _ROLES.id, _ROLES.cost)
FURTHER_ROLES = (_ROLES.commission, _ROLES.starting_premium, _ROLES.count)
_MARKS = ("Premium", "Id", "Cost", "Commission", "Starting premium", "Count")


def role_marks(draft: Draft) -> list[tuple[str, object]]:
    """Each role's column, under a word for a table's header."""
    roles = zip(_MARKS, (*MAIN_ROLES, *FURTHER_ROLES), strict=True)
    return [(mark, value_at(draft, role)) for mark, role in roles]


def add_further_roles(form: Form, commission: bool = True) -> None:
    """Folded away until one is given, so that a guess is never out of sight."""
    roles = FURTHER_ROLES if commission else FURTHER_ROLES[1:]
    title = f"{'Commission, starting' if commission else 'Starting'} premium, grouped rows"

    def in_use() -> bool:
        return any(form.editor.get(role) is not None for role in roles)

    fold = form.fold(title, "further roles", in_use)
    for role in roles:
        fold.add(role)
