"""`[portfolio.read]`: the user's overrides of what the reader finds by itself."""

import re
from typing import Literal, TypeAlias

from pydantic import Field, field_validator

from renewdesk.model.settings import Settings

DecimalMark: TypeAlias = Literal[".", ","]

RANGE = re.compile(r"\$?([A-Za-z]{1,3})\$?([1-9][0-9]{0,6}):\$?([A-Za-z]{1,3})\$?([1-9][0-9]{0,6})")


class ColumnOptions(Settings):
    # "percent" reads a bare 95 as 95%.
    type: Literal["number", "text", "percent"] | None = None
    decimal: DecimalMark | None = None


class ReadOptions(Settings):
    header_row: int | None = Field(default=None, ge=1)  # The first header row, as Excel counts.
    header_rows: int | None = Field(default=None, ge=0, le=5)
    range: str | None = None  # With its header: "A5:F15".
    table: str | None = None  # The name of an Excel table.
    encoding: str | None = None
    delimiter: str | None = None
    decimal: DecimalMark | None = None
    columns: dict[str, ColumnOptions] = Field(default_factory=dict)
    skip_hidden: bool = False
    keep_totals: bool = False
    leave_out_bad_premiums: bool = False

    @field_validator("range")
    @classmethod
    def _a_range(cls, text: str | None) -> str | None:
        if text is not None and not RANGE.fullmatch(text.strip()):
            raise ValueError("Give a range of cells with its header, such as A5:F15.")
        return text

    @field_validator("encoding")
    @classmethod
    def _an_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None and "a,b".encode(name).decode(name, "replace") != "a,b":
                raise LookupError(name)
        except (LookupError, ValueError):
            raise ValueError("Give an encoding such as utf-8, utf-16 or windows-1252.") from None
        return name

    @field_validator("delimiter")
    @classmethod
    def _a_delimiter(cls, mark: str | None) -> str | None:
        if mark is not None and (len(mark) != 1 or mark in '"\r\n\0'):
            raise ValueError('Give one character, such as "," or ";", or "\\t" for a tab.')
        return mark
