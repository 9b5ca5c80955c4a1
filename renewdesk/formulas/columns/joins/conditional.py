"""SUMIFS, COUNTIFS, AVERAGEIFS, MINIFS and MAXIFS."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from renewdesk.formulas.columns.cells.coercion import check_readable
from renewdesk.formulas.columns.cells.scope import BLANK_AS_ZERO, ERROR_SKIPPED, TEXT_SKIPPED
from renewdesk.formulas.columns.cells.values import (
    BLANK,
    DATE,
    DATED,
    DIV0,
    ERROR,
    LOGICAL,
    NUMBER,
    NUMERIC,
    TEXT,
    Values,
    numeric,
)
from renewdesk.formulas.columns.joins.accounts import Join, account, with_totals
from renewdesk.formulas.columns.joins.criteria import Criterion, alike_rows, conditions, meeting
from renewdesk.formulas.columns.joins.keys import Keys, together
from renewdesk.formulas.columns.joins.range_search import Found, Search, Total
from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.tables.join_account import JoinAccount

MAX_VARIANTS = 100  # Combinations of signs, where criteria take theirs from a column.
_RULES: dict[str, tuple[np.ufunc, float]] = {
    "SUMIFS": (np.add, 0.0),
    "AVERAGEIFS": (np.add, 0.0),
    "MINIFS": (np.minimum, np.inf),
    "MAXIFS": (np.maximum, -np.inf),
}


def _totals(join: Join, cells: Values | None) -> dict[str, Total]:
    def total(rule: np.ufunc, neutral: float, numbers: Floats) -> Total:
        return Total(rule, neutral, np.broadcast_to(numbers, join.other.size))

    totals = {"rows": total(np.add, 0.0, np.ones(1))}
    if cells is not None:
        check_readable(cells)
        rule, neutral = _RULES[join.function]
        totals["value"] = total(rule, neutral, np.where(cells.are(NUMERIC), cells.numbers, neutral))
        if not cells.only(NUMERIC):
            totals["numbers"] = total(np.add, 0.0, cells.are(NUMERIC).astype(float))
        if cells.has(ERROR):
            totals["error"] = total(np.maximum, 0.0, (cells.kinds & ERROR).astype(float))
    return totals


def _where(mask: Mask) -> Ints | slice:
    return slice(None) if mask.all() else np.flatnonzero(mask)


def _search(
    join: Join,
    criteria: Sequence[Criterion],
    eligible: Mask,
    totals: Sequence[Total],
    search: Search,
) -> tuple[Found, Keys | None, bool]:
    """Also returns the keys that must be equal, if any, and whether there are bounds too."""
    size, others = join.sizes
    found = Found([np.full(size, t.neutral) for t in totals], np.zeros(others, dtype=np.intp))
    active, equal, by_range = join.own.full(join.own.active), None, False
    for count, rows in enumerate(alike_rows(criteria, np.arange(size))):
        if count == MAX_VARIANTS:
            message = f"The criteria have more than {MAX_VARIANTS} combinations of signs."
            raise InputError(
                Fault(message, 'Write the signs in the formula, as in ">=" & [Start].')
            )
        asked = conditions(criteria, rows, join.sizes)
        keys = together(asked.keys, (len(rows), others))
        if asked.keys and len(rows) == size:
            equal = keys
        by_range |= bool(asked.bounds)
        own: Ints | slice = slice(None) if len(rows) == size else rows
        queries, offered = _where(asked.asking & active[own]), _where(asked.offered & eligible)
        part = search.run(
            Keys(keys.own[queries], keys.other[offered], keys.limit),
            [each.of(offered, queries) for each in asked.bounds],
            [total._replace(numbers=total.numbers[offered]) for total in totals],
        )
        found.uses[offered] += part.uses
        for result, numbers in zip(found.totals, part.totals, strict=True):
            result[own if isinstance(queries, slice) else rows[queries]] = numbers
    return found, equal, by_range


def _result(function: str, cells: Values | None, found: dict[str, Floats]) -> Values:
    if cells is None:
        return numeric(found["rows"])
    count, value = found.get("numbers", found["rows"]), found["value"]
    kind = DATE if cells.has(DATED) and not cells.has(NUMBER) and function != "SUMIFS" else NUMBER
    if function == "AVERAGEIFS":
        result = numeric(value / np.maximum(count, 1), kind).failing(count == 0, DIV0)
    else:
        result = numeric(value if function == "SUMIFS" else np.where(count > 0, value, 0.0), kind)
    if "error" in found:
        return result.failing(found["error"] > 0, found["error"].astype(np.uint16))
    return result


def conditional_total(
    join: Join,
    cells: Values | None,
    name: str,
    criteria: Sequence[Criterion],
    tick: Callable[[], None],
) -> tuple[Values, JoinAccount]:
    """`cells` are those to total, called `name`; COUNTIFS has none."""
    varying = [each for each in criteria if not each.is_fixed]
    eligible = meeting([each for each in criteria if each.is_fixed], join.other.size)
    totals = _totals(join, cells)
    found, keys, by_range = _search(join, varying, eligible, list(totals.values()), Search(tick))
    by_name, used = dict(zip(totals, found.totals, strict=True)), found.uses > 0
    has_match = by_name["rows"] > 0
    for each in criteria:
        join.other.note(ERROR_SKIPPED, each.column.are(ERROR))
    if cells is not None:
        join.other.note(TEXT_SKIPPED, cells.are(TEXT | LOGICAL) & used)
        if join.function == "SUMIFS":
            join.other.note(BLANK_AS_ZERO, cells.are(BLANK) & used)
        elif join.function != "AVERAGEIFS" and cells.has(BLANK) and not cells.has(DATED):
            join.own.note(BLANK_AS_ZERO, has_match & (by_name["numbers"] == 0))
    counted = account(join, keys, has_match, eligible, used)
    if join.function in ("SUMIFS", "COUNTIFS"):
        amounts = None if cells is None else (name, totals["value"].numbers)
        counted = with_totals(join, counted, eligible, found.uses, amounts, by_range)
    if not varying:  # One figure for the whole table, so nothing is lost or doubled.
        counted = replace(counted, repeated_amount=None, warnings=())
    result = _result(join.function, cells, by_name)
    return result.after(*(each.operand for each in criteria)), counted
