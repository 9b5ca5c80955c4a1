"""What the declaration of a setting holds, and the types that several sections share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache
from typing import Annotated, TypeAlias

from pydantic import BaseModel, ConfigDict, Field, PlainValidator

LARGEST = 1e15  # Excel keeps 15 digits.
MAX_VALUES = 1000  # In a list. Far more than anyone types, and it bounds the work on bad input.


class SettingUnit(Enum):
    """How a value is typed and written."""

    CHANGE = auto()  # A percentage with its sign.
    RATE = auto()
    PROBABILITY = auto()  # A percentage that may also be typed as a fraction.
    MONEY = auto()
    NUMBER = auto()
    WHOLE = auto()
    TEXT = auto()
    COLUMN = auto()  # The name of a column or a band.
    NUMBER_COLUMN = auto()
    SEGMENT = auto()


CHANGE, RATE, PROBABILITY, MONEY, NUMBER, WHOLE, TEXT, COLUMN, NUMBER_COLUMN, SEGMENT = SettingUnit


@dataclass(frozen=True)
class Choice:
    label: str
    help: str = ""
    reads: str = ""  # Its wording in a summary sentence. If empty, it is omitted there.


@dataclass(frozen=True, eq=False)
class Setting:
    """Annotates a field, whose type and default complete the declaration.

    A column's name may be given wherever the type is `NumberOrColumn`.
    """

    label: str
    help: str
    unit: SettingUnit = TEXT
    reads: str = ""  # Its wording in a summary sentence, with {} for the value. If empty, omitted.
    off: str = ""  # Its wording there when the value is 0 or false, if that is worth stating.
    unset: str = ""  # Describes what applies when it is not given, if the default does not.
    choices: Mapping[str, Choice] = field(default_factory=dict)


class Section(BaseModel):
    """Frozen, strict about types, and closed to unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


@cache
def declared_in(section: type[Section]) -> dict[str, Setting]:
    """A section's declarations by key. A field without one is an error."""
    found = {}
    for key, info in section.model_fields.items():
        (found[key],) = (item for item in info.metadata if isinstance(item, Setting))
    return found


def _number_or_column(value: object) -> float | str:
    if isinstance(value, str) and value.strip():
        return value
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= LARGEST:
        return float(value)
    raise ValueError("Give a number or the name of a column.")


Number: TypeAlias = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
NumberOrColumn: TypeAlias = Annotated[float | str, PlainValidator(_number_or_column)]
Positive: TypeAlias = Annotated[float, Field(ge=1e-9, le=LARGEST)]
Seed: TypeAlias = Annotated[int, Field(ge=0, lt=2**63)]
