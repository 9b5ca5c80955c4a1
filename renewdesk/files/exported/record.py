"""The workbook's hidden sheets: the record of the export, and the decision for pricing extracts."""

import base64
import binascii
import json
import zlib
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, Field, ValidationError, model_validator

from renewdesk.analysis.monitoring.approval import Approval
from renewdesk.files.exported.tables import KeptTable
from renewdesk.model.arrays import Floats
from renewdesk.model.costs.claims_model import ModelRecords
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.packing import unpacked
from renewdesk.model.tables.spellings import fold
from renewdesk.model.tables.table import Column

SHEET, DECISION_SHEET, FORMAT_VERSION = "Record", "Decision", 5
PRECEDENTS_SINCE = 3
HEADING = "RenewDesk reads this sheet when it opens the workbook. Leave it as it is."
INPUT_ROW = "Input row"  # Identifies policies whose ids are not unique.
_Stored = TypeVar("_Stored", bound=BaseModel)
_CELL = 30_000  # Characters; a cell holds 32,767.
_MAX_BYTES = 400_000_000
# Its multiples are evenly spread modulo 1, so no two rows get the same weight.
_GOLDEN = 0.6180339887498949


class InputColumn(BaseModel):
    header: str  # On the Policies sheet.
    name: str
    checksum: float
    spellings_apart: bool = True  # Before format 2, "1" and "1.0" were two levels.
    dashes_apart: bool = False
    formula: str = ""  # A calculated column opens with its exported values.


class PriceFile(BaseModel):
    """The ids and prices of a proposal that came from another file."""

    file_name: str
    sha256: str
    sheet: str
    notes: list[str] = Field(fail_fast=True)
    rows: str  # Packed by `packed`, like `prices`.
    price_column: str
    prices: str
    id_column: str | None
    ids: list[str] = Field(fail_fast=True)

    @model_validator(mode="after")
    def _one_price_a_row(self) -> "PriceFile":
        size, other = (len(base64.b64decode(text)) for text in (self.rows, self.prices))
        if size != other or size % 8 or (self.id_column is not None and size != 8 * len(self.ids)):
            raise ValueError("The ids and the prices do not pair up.")
        return self


class Record(BaseModel):
    format: int = FORMAT_VERSION
    name: str  # The scenario's.
    key: str  # The header of the column that identifies the policies.
    keys: list[str] = Field(fail_fast=True)
    premium: str  # Packed by `packed`.
    inputs: list[InputColumn] = Field(fail_fast=True)
    ours: list[str] = Field(fail_fast=True)  # The headers of the columns that RenewDesk added.
    coefficients: list[tuple[str, str | None, float, float]] = Field(fail_fast=True)
    fit: dict[str, Any] | None
    notes: list[str] = Field(fail_fast=True)
    price_files: dict[int, PriceFile] = {}  # By the proposal's position.
    claims_models: ModelRecords = {}
    held: dict[str, Any] | None = None  # An amended plan's prices before its amendments.

    @property
    def premiums(self) -> Floats:
        return unpacked(self.premium)

    @model_validator(mode="after")
    def _one_premium_a_key(self) -> "Record":
        if not len(self.premiums) == len(set(self.keys)) == len(self.keys):
            raise ValueError("The ids and the premiums do not pair up.")
        return self


class DecisionRecord(BaseModel):
    """Stored apart from `Record`, so that applying a decision need not read every policy."""

    format: int = FORMAT_VERSION
    name: str
    fit: dict[str, Any] | None
    approval: Approval
    tables: dict[str, KeptTable] = {}  # The further tables that its prices need.
    claims_models: ModelRecords = {}


def checksum(column: Column) -> float:
    """A weighted sum of the cells. A hash would change, as spreadsheets save only 15 digits."""
    values = np.arcsinh(np.nan_to_num(column.numbers, posinf=0, neginf=0))
    if column.codes is not None:
        texts = (fold(label).encode("utf-8", "replace") for label in column.labels)
        codes = np.array([zlib.crc32(text) / 2**32 for text in texts])
        values = np.where(np.isnan(column.numbers), codes[column.codes], values)
    return float(np.sum(values * (1 + np.arange(len(values)) * _GOLDEN % 1)))


def is_unchanged(column: Column, recorded: float) -> bool:
    return abs(checksum(column) - recorded) <= 1e-13 * (len(column.numbers) + abs(recorded))


def record_cells(record: BaseModel) -> list[str]:
    """The record, compressed and split into the cells that go under `HEADING`."""
    data = zlib.compress(json.dumps(record.model_dump()).encode(), 1)
    text = base64.b64encode(data).decode("ascii")
    # The letter keeps a piece from ever looking like a number or a formula.
    return [f"R{text[at : at + _CELL]}" for at in range(0, len(text), _CELL)]


def parse_record(kind: type[_Stored], cells: Sequence[str], sheet: str, file_name: str) -> _Stored:
    try:
        data = base64.b64decode("".join(cell[1:] for cell in cells), validate=True)
        raw = json.loads(zlib.decompressobj().decompress(data, _MAX_BYTES))
        version = raw.get("format") if isinstance(raw, dict) else None
        if not isinstance(version, int) or version <= FORMAT_VERSION:
            return kind.model_validate(raw)
    except (binascii.Error, zlib.error, ValidationError, ValueError, RecursionError):
        fix = "Delete that hidden sheet, or open the workbook as it was exported."
        raise InputError(Fault("The record of the export is damaged.", fix, sheet)) from None
    message = f"'{file_name}' was exported by a newer RenewDesk."
    raise InputError(Fault(message, "Open it with that version or a later one."))
