"""Any column as a short list of groups."""

import math

import numpy as np

from renewdesk.data.bands import band_labels
from renewdesk.model.arrays import Floats
from renewdesk.model.precision import band_codes
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.table import Column, Levels

MAX_LEVELS = 60  # More groups cannot be read in a table or a chart.


def banded(numbers: Floats, edges: list[float]) -> Levels:
    codes = np.where(np.isfinite(numbers), band_codes(edges, numbers), len(edges) + 1)
    return Levels(codes, (*band_labels(edges), "(no number)"))


def is_cut(column: Column) -> bool:
    """Whether `grouping` cuts it into bands."""
    return column.kind == "number" and not column.doubt and len(np.unique(column.numbers)) > 24


def grouping(column: Column, most: int = MAX_LEVELS) -> Levels:
    """A column's levels; a number with many values is cut into about ten round bands."""
    numbers = column.numbers
    if is_cut(column):
        cuts = np.quantile(numbers[np.isfinite(numbers)], np.arange(1, 10) / 10)
        digits = 1 - math.floor(math.log10(float(np.ptp(cuts)) / 2 or 1))
        return banded(numbers, sorted({round(float(cut), digits) for cut in cuts}))
    levels = column.levels
    if column.faults:
        codes = levels.codes.copy()
        codes[list(column.faults)] = len(levels.labels)
        levels = Levels(codes, (*levels.labels, "(error)"))
    if len(levels.labels) <= most:
        return levels
    kept = np.sort(np.argsort(-np.bincount(levels.codes), kind="stable")[: most - 1])
    recode = np.full(len(levels.labels), len(kept))
    recode[kept] = np.arange(len(kept))
    others = f"({len(levels.labels) - len(kept):,} others)"
    return Levels(recode[levels.codes], (*(levels.labels[at] for at in kept), others))


def present_levels(column: Column, most: int = MAX_LEVELS) -> Levels:
    """The groups of `grouping` that have policies, with a name for the blank one."""
    levels = grouping(column, most)
    present, codes = np.unique(levels.codes, return_inverse=True)
    return Levels(codes, tuple(levels.labels[at] or BLANK for at in present))
