"""Turns a pandas DataFrame into a table."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from renewdesk.model.table import Column, Table


def table_from_frame(frame: pd.DataFrame, wanted: Collection[str] | None = None) -> Table:
    columns = []
    for name, series in frame.items():
        if pd.api.types.is_numeric_dtype(series) and not pd.api.types.is_bool_dtype(series):
            columns.append(Column(str(name), series.to_numpy(dtype=float, na_value=np.nan)))
        else:
            codes, labels = pd.factorize(series.astype(object).fillna("").astype(str))
            numbers = np.full(len(series), np.nan)
            columns.append(Column(str(name), numbers, codes, tuple(labels), "text"))
    return Table(tuple(columns), np.arange(1, len(frame) + 1))
