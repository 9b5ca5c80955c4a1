"""The fields that say which column is what."""

from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.forms.form import Form


def add_roles(form: Form) -> None:
    """The columns' roles, as the import preview and this panel both offer them."""
    roles = SETTINGS.portfolio
    for role in (
        roles.premium,
        roles.id,
        roles.cost,
        roles.commission,
        roles.starting_premium,
        roles.count,
    ):
        form.add(role)
