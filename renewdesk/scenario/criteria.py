"""Filters (`where`, `only`): for each column a value, a list, or a table of bounds and `not`."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeAlias

from pydantic import PlainSerializer, PlainValidator

from renewdesk.model.errors import suggest
from renewdesk.model.tables.dates import parse_iso_date
from renewdesk.model.tables.table import value_label
from renewdesk.scenario.declaration import SEGMENT, Setting

Level: TypeAlias = str | float | bool
AS_GIVEN = PlainSerializer(lambda value: value)  # Keeps an int from becoming a float.
NOT = "not"
LOWER, UPPER = ("min", "above"), ("max", "below")  # The first of each is inclusive.
NUMBER_WORDS = {"min": "at least", "above": "over", "max": "at most", "below": "under"}
DATE_WORDS = {"min": "from", "above": "after", "max": "up to", "below": "before"}


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e300


def as_list(values: Any) -> list[Any]:
    return values if isinstance(values, list) else [values]


def level(value: object) -> Any:
    """Validates a level, which must be a text or a number."""
    if not (isinstance(value, str) or _is_number(value)):
        raise ValueError("Give a text or a number.")
    return value


def _criterion(value: object) -> Any:
    if not isinstance(value, dict):
        if not as_list(value) or not all(
            isinstance(item, str) or _is_number(item) for item in as_list(value)
        ):
            raise ValueError("Give a value, a list of values, or a range such as { min = 65 }.")
        return value
    keys = (*LOWER, *UPPER, NOT)
    for key in value:
        if key not in keys:
            raise ValueError(f"A filter has no '{key}'. {suggest(key, keys)}")
    if not value or isinstance(value.get(NOT), dict):
        raise ValueError("Give min, max, above or below, or 'not' with a value or a list.")
    if NOT in value:
        _criterion(value[NOT])
    bounds = bounds_of(value).values()
    numbers = all(_is_number(bound) and not isinstance(bound, bool) for bound in bounds)
    if not numbers and not all(
        isinstance(bound, str) and parse_iso_date(bound) for bound in bounds
    ):
        raise ValueError("Give the bounds as numbers, or as dates such as 2027-01-31.")
    return value


Criterion: TypeAlias = Annotated[
    Level | list[Level] | dict[str, Any], PlainValidator(_criterion), AS_GIVEN
]
Where: TypeAlias = dict[str, Criterion]
COVERS = Setting("Covers", "The filter that selects this segment's policies.", SEGMENT)


def bounds_of(criterion: object) -> dict[str, Any]:
    """A criterion's bounds, lower ones first. A date is given as ISO text."""
    given = criterion if isinstance(criterion, dict) else {}
    return {key: given[key] for key in (*LOWER, *UPPER) if key in given}


def values_of(criterion: object) -> list[Any]:
    """The values that a criterion selects, or with `not` excludes."""
    return as_list(criterion.get(NOT, []) if isinstance(criterion, dict) else criterion)


def _criterion_text(criterion: object) -> str:
    values = [value_label(value) for value in values_of(criterion)]
    if not isinstance(criterion, dict):
        return " or ".join(values)
    parts = [
        f"{(DATE_WORDS if isinstance(bound, str) else NUMBER_WORDS)[key]} {value_label(bound)}"
        for key, bound in bounds_of(criterion).items()
    ]
    return " and ".join([*parts, *([f"not {' or '.join(values)}"] if values else [])])


def describe(where: Mapping[str, object]) -> str:
    """A filter as text, such as "Age: at least 65, Channel: Agent or Broker"."""
    return ", ".join(f"{name}: {_criterion_text(given)}" for name, given in where.items()) or "all"
