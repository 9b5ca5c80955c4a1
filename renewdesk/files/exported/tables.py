"""A further table as the workbook's decision keeps it: only the columns that prices need."""

from collections.abc import Collection
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field, model_validator

from renewdesk.model.packing import packed, unpacked
from renewdesk.model.tables.table import Column, Table

_FLOAT, _INTEGER = "<f8", "<i4"


class _KeptColumn(BaseModel):
    name: str
    kind: Literal["number", "text", "date"]
    letter: str
    doubt: str
    numbers: str
    codes: str | None
    labels: list[str] = Field(fail_fast=True)
    faults: dict[int, str]

    def restored(self) -> Column:
        codes = None if self.codes is None else unpacked(self.codes, _INTEGER)
        numbers, labels = unpacked(self.numbers, _FLOAT), tuple(self.labels)
        return Column(
            self.name, numbers, codes, labels, self.kind, self.letter, self.faults, self.doubt
        )


class KeptTable(BaseModel):
    file_name: str
    sha256: str
    sheet: str
    rows: str
    columns: list[_KeptColumn] = Field(fail_fast=True)

    @classmethod
    def of(cls, table: Table, names: Collection[str]) -> "KeptTable":
        wanted = [table.find(name) for name in names]
        columns = [
            _KeptColumn(
                name=column.name,
                kind=column.kind,
                letter=column.letter,
                doubt=column.doubt,
                numbers=packed(column.numbers, _FLOAT),
                codes=None if column.codes is None else packed(column.codes, _INTEGER),
                labels=list(column.labels),
                faults=dict(column.faults),
            )
            for column in table.columns
            if column in wanted
        ]
        rows = packed(table.rows, _INTEGER)
        return cls(
            file_name=table.file_name,
            sha256=table.sha256,
            sheet=table.sheet,
            rows=rows,
            columns=columns,
        )

    def restored(self) -> Table:
        columns = tuple(column.restored() for column in self.columns)
        return Table(
            columns, unpacked(self.rows, _INTEGER), self.file_name, self.sha256, self.sheet
        )

    @model_validator(mode="after")
    def _is_whole(self) -> "KeptTable":
        table = self.restored()
        for column in table.columns:
            codes = column.codes
            fits = len(column.numbers) == len(table) and all(
                0 <= at < len(table) for at in column.faults
            )
            if codes is None:
                fits = fits and column.kind == "number"
            else:
                fits = (
                    fits
                    and len(codes) == len(table)
                    and bool(np.all((codes >= 0) & (codes < len(column.labels))))
                )
            if not fits:
                raise ValueError("A column does not fit its table.")
        return self
