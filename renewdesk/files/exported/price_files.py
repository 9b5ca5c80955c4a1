"""A proposal's file of prices, as the workbook's record keeps it."""

import numpy as np

from renewdesk.files.exported.record import PriceFile
from renewdesk.model.packing import packed, unpacked
from renewdesk.model.tables.table import Column, Table


def recorded_prices(file: Table, price_column: str) -> PriceFile:
    prices = file.column(price_column)
    ids = next((column for column in file.columns if column is not prices), None)
    return PriceFile(
        file_name=file.file_name,
        sha256=file.sha256,
        sheet=file.sheet,
        notes=list(file.notes),
        rows=packed(file.rows.astype(float)),
        price_column=prices.name,
        prices=packed(prices.numbers),
        id_column=None if ids is None else ids.name,
        ids=[] if ids is None else ids.texts(),
    )


def restored_prices(stored: PriceFile) -> Table:
    rows, prices = (unpacked(text) for text in (stored.rows, stored.prices))
    columns = [Column(stored.price_column, prices)]
    if stored.id_column is not None:
        blank, codes = np.full(len(rows), np.nan), np.arange(len(rows))
        columns.insert(0, Column(stored.id_column, blank, codes, tuple(stored.ids), "text"))
    return Table(
        tuple(columns),
        rows.astype(np.intp),
        stored.file_name,
        stored.sha256,
        stored.sheet,
        tuple(stored.notes),
    )
