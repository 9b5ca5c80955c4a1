"""A `where`: for each column a value, a list of values, or a table of bounds and `not`."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeAlias

from pydantic import PlainSerializer, PlainValidator

from renewdesk.model.errors import suggest
from renewdesk.model.tables.dates import iso_moment
from renewdesk.model.tables.table import value_label
from renewdesk.scenario.declaration import SEGMENT, Setting

Level: TypeAlias = str | float | bool
AS_GIVEN = PlainSerializer(lambda value: value)  # A whole number stays one.
NOT = "not"
LOWER, UPPER = ("min", "above"), ("max", "below")  # The first of each is inclusive.
NUMBER_WORDS = {"min": "at least", "above": "over", "max": "at most", "below": "under"}
DATE_WORDS = {"min": "from", "above": "after", "max": "up to", "below": "before"}


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e300


def as_list(values: Any) -> list[Any]:
    return values if isinstance(values, list) else [values]


def level(value: object) -> Any:
    if not (isinstance(value, str) or _is_number(value)):
        raise ValueError("Give a text or a number.")
    return value


def _condition(value: object) -> Any:
    if not isinstance(value, dict):
        if not as_list(value) or not all(
            isinstance(item, str) or _is_number(item) for item in as_list(value)
        ):
            raise ValueError("Give a value, a list of values, or a range such as { min = 65 }.")
        return value
    keys = (*LOWER, *UPPER, NOT)
    for key in value:
        if key not in keys:
            raise ValueError(f"A condition has no '{key}'. {suggest(key, keys)}")
    if not value or isinstance(value.get(NOT), dict):
        raise ValueError("Give min, max, above or below, or 'not' with a value or a list.")
    if NOT in value:
        _condition(value[NOT])
    bounds = bounds_of(value).values()
    numbers = all(_is_number(bound) and not isinstance(bound, bool) for bound in bounds)
    if not numbers and not all(isinstance(bound, str) and iso_moment(bound) for bound in bounds):
        raise ValueError("Bound it by numbers, or by dates such as 2027-01-31.")
    return value


Condition: TypeAlias = Annotated[
    Level | list[Level] | dict[str, Any], PlainValidator(_condition), AS_GIVEN
]
Where: TypeAlias = dict[str, Condition]
COVERS = Setting("Covers", "What a policy must have to be in this segment.", SEGMENT)


def bounds_of(condition: object) -> dict[str, Any]:
    """Lower bounds first. A date is its ISO text."""
    given = condition if isinstance(condition, dict) else {}
    return {key: given[key] for key in (*LOWER, *UPPER) if key in given}


def values_of(condition: object) -> list[Any]:
    """The values that it asks for, or with `not` rules out."""
    return as_list(condition.get(NOT, []) if isinstance(condition, dict) else condition)


def _condition_text(condition: object) -> str:
    values = [value_label(value) for value in values_of(condition)]
    if not isinstance(condition, dict):
        return " or ".join(values)
    parts = [
        f"{(DATE_WORDS if isinstance(bound, str) else NUMBER_WORDS)[key]} {value_label(bound)}"
        for key, bound in bounds_of(condition).items()
    ]
    return " and ".join([*parts, *([f"not {' or '.join(values)}"] if values else [])])


def describe(where: Mapping[str, object]) -> str:
    return ", ".join(f"{name}: {_condition_text(given)}" for name, given in where.items()) or "all"
