"""The workbook's hidden Record sheet: what was exported, to tell later what was edited."""

import base64
import binascii
import json
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from renewdesk.analysis.approval import Approval
from renewdesk.model.arrays import Floats
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.table import Column, fold

SHEET, FORMAT_VERSION = "Record", 1
HEADING = "RenewDesk reads this sheet when it opens the workbook. Leave it as it is."
INPUT_ROW = "Input row"  # Tells policies apart where their ids do not.
_CELL = 30_000  # Characters; a cell holds 32,767.
_MOST_BYTES = 400_000_000
_GOLDEN = 0.6180339887498949  # Its multiples spread evenly, so that no two rows weigh the same.


class InputColumn(BaseModel):
    header: str  # On the Policies sheet.
    name: str
    checksum: float


class Record(BaseModel):
    format: int = FORMAT_VERSION
    name: str  # The scenario's.
    key: str  # The header of the column that tells the policies apart.
    keys: list[str] = Field(fail_fast=True)
    premium: str  # Packed by `packed`.
    inputs: list[InputColumn] = Field(fail_fast=True)
    ours: list[str] = Field(fail_fast=True)  # The other headers.
    coefficients: list[tuple[str, str | None, float, float]] = Field(fail_fast=True)
    fit: dict[str, Any] | None
    notes: list[str] = Field(fail_fast=True)
    approval: Approval | None = None

    @property
    def premiums(self) -> Floats:
        return np.frombuffer(base64.b64decode(self.premium), "<f8")


def packed(values: Floats) -> str:
    return base64.b64encode(values.astype("<f8").tobytes()).decode("ascii")


def checksum(column: Column) -> float:
    """A weighted sum, because spreadsheets save numbers with 15 digits, which a hash would mind."""
    values = np.arcsinh(np.nan_to_num(column.numbers, posinf=0, neginf=0))
    if column.codes is not None:
        texts = (fold(label).encode("utf-8", "replace") for label in column.labels)
        codes = np.array([zlib.crc32(text) / 2**32 for text in texts])
        values = np.where(np.isnan(column.numbers), codes[column.codes], values)
    return float(np.sum(values * (1 + np.arange(len(values)) * _GOLDEN % 1)))


def is_unchanged(column: Column, recorded: float) -> bool:
    return abs(checksum(column) - recorded) <= 1e-13 * (len(column.numbers) + abs(recorded))


def record_cells(record: Record) -> list[str]:
    text = base64.b64encode(zlib.compress(json.dumps(record.model_dump()).encode(), 1)).decode(
        "ascii"
    )
    # The letter keeps a piece from ever looking like a number or a formula.
    return [HEADING, *(f"R{text[at : at + _CELL]}" for at in range(0, len(text), _CELL))]


def parse_record(cells: Sequence[str], file_name: str) -> Record:
    try:
        data = base64.b64decode("".join(cell[1:] for cell in cells[1:]), validate=True)
        unpacker = zlib.decompressobj()
        raw = json.loads(unpacker.decompress(data, _MOST_BYTES))
        if (
            isinstance(raw, dict)
            and isinstance(version := raw.get("format"), int)
            and version > FORMAT_VERSION
        ):
            message = f"'{file_name}' was exported by a newer RenewDesk."
            raise InputError(Fault(message, "Open it with that version or a later one."))
        record = Record.model_validate(raw)
        if len(record.premiums) == len(set(record.keys)) == len(record.keys):
            return record
    except InputError:
        raise
    except (binascii.Error, zlib.error, ValidationError, ValueError, RecursionError):
        pass
    mend = "Delete that hidden sheet, or open the workbook as it was exported."
    raise InputError(Fault("The record of the export is damaged.", mend, SHEET))
