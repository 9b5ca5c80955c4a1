"""`[portfolio.read]`: overrides of the automatically detected layout and formats."""

import re
from typing import Annotated, Literal, TypeAlias

from pydantic import Field, field_validator

from renewdesk.scenario.declaration import (
    MAX_VALUES,
    NUMBER,
    WHOLE,
    Choice,
    Number,
    Positive,
    Section,
    Setting,
)

DecimalMark: TypeAlias = Literal[".", ","]

RANGE = re.compile(r"\$?([A-Za-z]{1,3})\$?([1-9][0-9]{0,6}):\$?([A-Za-z]{1,3})\$?([1-9][0-9]{0,6})")
_AUTOMATIC = "automatic"
_MARKS = {".": Choice("Point: 1,204.50"), ",": Choice("Comma: 1.204,50")}
_QUOTES = {
    "within_line": Choice("Ends with its line"),
    "across_lines": Choice("May span lines"),
}
_TYPES = {
    "number": Choice("Number"),
    "text": Choice("Text"),
    "percent": Choice("Percent: 95 means 95%"),
}


class ColumnOptions(Section):
    type: Annotated[
        Literal["number", "text", "percent"] | None,
        Setting("Read as", "What this column's cells hold.", unset=_AUTOMATIC, choices=_TYPES),
    ] = None
    decimal: Annotated[
        DecimalMark | None,
        Setting("Decimal mark", "For this column alone.", unset="point or comma", choices=_MARKS),
    ] = None
    multiply_by: Annotated[
        Positive | None,
        Setting("Multiply by", "1000 for thousands, 0.01 for cents.", NUMBER, unset="1"),
    ] = None
    unknown: Annotated[
        list[Number],
        Field(max_length=MAX_VALUES),
        Setting("Read as blank", "Placeholders for an unknown value, such as 999.", NUMBER),
    ] = []
    fill_down: Annotated[
        bool,
        Setting("Fill labels down", "A blank cell takes the label above it, as in a pivot table."),
    ] = False


class ReadOptions(Section):
    header_row: Annotated[
        Annotated[int, Field(ge=1)] | None,
        Setting(
            "Header in row", "The header's first row, as Excel counts.", WHOLE, unset=_AUTOMATIC
        ),
    ] = None
    header_rows: Annotated[
        Annotated[int, Field(ge=0, le=5)] | None,
        Setting(
            "Header rows", "How many rows it has; 0 if there is none.", WHOLE, unset=_AUTOMATIC
        ),
    ] = None
    range: Annotated[
        str | None, Setting("Range", "The cells, with their header: A5:F15.", unset=_AUTOMATIC)
    ] = None
    table: Annotated[
        str | None,
        Setting("Excel table", "The table's name. A range takes precedence.", unset=_AUTOMATIC),
    ] = None
    join_sheets: Annotated[
        list[str],
        Field(max_length=MAX_VALUES),
        Setting("Continued on", "Further sheets whose rows are added to the table."),
    ] = []
    encoding: Annotated[
        str | None,
        Setting("Encoding", "Of a text file, such as utf-8 or windows-1252.", unset=_AUTOMATIC),
    ] = None
    delimiter: Annotated[
        str | None,
        Setting("Separator", "The character between a text file's cells.", unset=_AUTOMATIC),
    ] = None
    quotes: Annotated[
        Literal["within_line", "across_lines"] | None,
        Setting(
            "Quoted text",
            "Whether a text in quotation marks may span several lines of a text file.",
            unset=_AUTOMATIC,
            choices=_QUOTES,
        ),
    ] = None
    decimal: Annotated[
        DecimalMark | None,
        Setting("Decimal mark", "Of numbers stored as text.", unset=_AUTOMATIC, choices=_MARKS),
    ] = None
    columns: Annotated[
        dict[str, ColumnOptions], Setting("Column", "How single columns are read, by their names.")
    ] = {}
    skip_hidden: Annotated[
        bool, Setting("Leave out hidden and filtered rows", "Otherwise they are read, with a note.")
    ] = False
    keep_totals: Annotated[
        bool, Setting("Keep rows that look like totals", "Otherwise they are left out, and listed.")
    ] = False
    leave_out_bad_premiums: Annotated[
        bool,
        Setting("Leave out rows without a valid premium", "Otherwise each of them is an error."),
    ] = False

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
