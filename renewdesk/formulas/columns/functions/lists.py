"""SUM, MIN, MAX, AND and OR. They skip some of a column's cells, but convert other arguments."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from renewdesk.formulas.columns.cells.coercion import as_logical, as_numbers, check_readable
from renewdesk.formulas.columns.cells.scope import BLANK_AS_ZERO, TEXT_SKIPPED, Scope
from renewdesk.formulas.columns.cells.values import (
    BLANK,
    DATE,
    DATED,
    ERROR,
    LOGICAL,
    NUMBER,
    NUMERIC,
    TEXT,
    VALUE,
    Values,
    chosen,
    either,
    logical,
    numeric,
    of_kind,
)
from renewdesk.formulas.columns.functions.arithmetic import added

_EXTREMES = {"MIN": (np.minimum, np.inf), "MAX": (np.maximum, -np.inf)}


def cell_numbers(scope: Scope, cells: Values) -> Values:
    """A column's cells, with a blank for each that a total skips."""
    check_readable(cells)
    skipped = cells.are(TEXT | LOGICAL)
    scope.note(TEXT_SKIPPED, skipped)
    return chosen(skipped, of_kind(BLANK), cells)


def whole_column(scope: Scope, function: str, cells: Values) -> Values:
    """SUM, MIN or MAX over all rows; a blank if there is no number."""
    cells = cell_numbers(scope, cells)
    if (failed := np.flatnonzero(cells.are(ERROR))).size:
        return Values(cells.kinds[failed[:1]])
    numbers = np.broadcast_to(cells.numbers, scope.size)[scope.full(cells.are(NUMERIC))]
    if function == "SUM":
        scope.note(BLANK_AS_ZERO, cells.are(BLANK) & ~scope.assumed.get(TEXT_SKIPPED, np.False_))
        return numeric(numbers.sum(keepdims=True))
    if not numbers.size:
        return of_kind(BLANK)
    extreme = _EXTREMES[function][0].reduce(numbers, keepdims=True)
    return numeric(extreme, DATE if cells.has(DATED) else NUMBER)


def summary(scope: Scope, function: str, arguments: Sequence[tuple[Values, bool]]) -> Values:
    """SUM, MIN or MAX. Each argument comes with whether it refers to cells."""
    parts = []
    for values, is_cells in arguments:
        blank = values.are(BLANK)
        if function == "SUM":
            scope.note(BLANK_AS_ZERO, blank)
        if is_cells:
            parts.append(cell_numbers(scope, values))
        else:
            parts.append(chosen(blank, values, as_numbers(scope.within(~blank), values)))
    if function == "SUM":
        return numeric(reduce(added, (part.numbers for part in parts))).after(*parts)
    pick, neutral = _EXTREMES[function]
    best = reduce(pick, (np.where(part.are(BLANK), neutral, part.numbers) for part in parts))
    scope.note(BLANK_AS_ZERO, none := np.isinf(best))
    dated = reduce(np.logical_or, (part.are(DATED) for part in parts))
    return numeric(np.where(none, 0.0, best), either(dated, DATE, NUMBER)).after(*parts)


def connective(scope: Scope, function: str, arguments: Sequence[tuple[Values, bool]]) -> Values:
    """AND or OR."""
    neutral, parts, none = np.array([function == "AND"]), [], np.ones(1, dtype=bool)
    for values, is_cells in arguments:
        skipped = values.are(BLANK | TEXT if is_cells else BLANK)
        parts.append(chosen(skipped, logical(neutral), as_logical(scope.within(~skipped), values)))
        none = none & skipped
    rule = np.logical_and if function == "AND" else np.logical_or
    holds = reduce(rule, (part.numbers != 0 for part in parts))
    return logical(holds).failing(none, VALUE).after(*parts)
