"""Finds years of the experience whose claims seem to be missing."""

import re
from typing import NamedTuple

from renewdesk.model.costs.claims_model import ClaimsModel


class EmptyYear(NamedTuple):
    column: str
    year: int
    warning: str


def empty_years(model: ClaimsModel) -> list[EmptyYear]:
    """Years with exposure but no claims at all, as when a file also has the year to be priced."""
    return [
        EmptyYear(
            group.column,
            int(group.level),
            f"The rows with {group.column} {group.level} have {group.exposure:,.0f} policy years "
            "but no claims. If their claims are not known yet, the model understates the cost: "
            "leave them out under 'Fit only'.",
        )
        for group in model.by_column
        if re.fullmatch(r"(19|20)\d\d", group.level)
        and not group.actual
        and group.expected > group.margin
    ]
