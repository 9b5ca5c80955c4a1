"""What every section of a scenario has in common."""

from typing import Annotated, TypeAlias

from pydantic import BaseModel, ConfigDict, Field, PlainValidator

LARGEST = 1e15


class Settings(BaseModel):
    """Frozen, strict about types, and closed to unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


def _number_or_column(value: object) -> float | str:
    if isinstance(value, str) and value.strip():
        return value
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= LARGEST:
        return float(value)
    raise ValueError("Give a number or the name of a column.")


Number: TypeAlias = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
NumberOrColumn: TypeAlias = Annotated[float | str, PlainValidator(_number_or_column)]
