"""A draft's covers, and the columns that make up each one's premium."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from renewdesk.formulas.parser import Name, column_reference, parse_calculated, walk
from renewdesk.model.errors import InputError
from renewdesk.scenario.drafts import Draft, value_at
from renewdesk.scenario.paths import SETTINGS


def covers_of(draft: Draft) -> list[dict[str, Any]]:
    """Those in use: a tariff that is switched off takes its covers with it."""
    is_off = value_at(draft, SETTINGS.tariff.enabled) is False
    return [] if is_off else list(value_at(draft, SETTINGS.covers) or [])


def cover_names(draft: Draft) -> list[str]:
    return [str(cover.get("name", "")) for cover in covers_of(draft)]


def sum_formula(columns: Sequence[str]) -> str:
    return " + ".join(f"IF(ISBLANK({own}), 0, {own})" for own in map(column_reference, columns))


def columns_of(draft: Draft, cover: dict[str, Any]) -> list[str]:
    """The columns that it groups, or else its own."""
    premium = str(cover.get("premium", ""))
    formula = str(value_at(draft, SETTINGS.calculated[premium]) or "0")
    with suppress(InputError):
        names = (node.text for node in walk(parse_calculated(formula)) if isinstance(node, Name))
        if sum_formula(columns := list(dict.fromkeys(names))) == formula:
            return columns
    return [premium]
