"""Bands: categorical columns derived from numeric ones."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.model.precision import band_codes
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.table import Column, find_entry, number_text
from renewdesk.scenario.sections.portfolio import Band


def band_labels(edges: Sequence[float]) -> tuple[str, ...]:
    texts = [number_text(float(edge)) for edge in edges]
    inner = (f"{low} to under {high}" for low, high in pairwise(texts))
    return (f"under {texts[0]}", *inner, f"{texts[-1]} and over")


def band_column(name: str, numbers: Floats, edges: Sequence[float]) -> Column:
    codes = band_codes(edges, numbers)
    labels = band_labels(edges)
    if (unknown := np.isnan(numbers)).any():
        codes[unknown], labels = len(labels), (*labels, BLANK)
    return Column(name, np.broadcast_to(np.nan, len(codes)), codes, labels, "text", ordered=True)


def source_column(name: str, bands: Mapping[str, Band]) -> str:
    """The column to correct in the file: for a band, the one that it is cut from."""
    band = find_entry(name, bands)
    return name if band is None else band.column
