"""Counts what a join matched, and says when that needs the user's attention."""

from dataclasses import dataclass, replace

import numpy as np

from renewdesk.formulas.columns.cells.scope import Scope
from renewdesk.formulas.columns.joins.keys import Keys
from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.tables.join_account import LEAVES_OUT, JoinAccount
from renewdesk.model.wording import amount, rows_text

# With this many rows to a key on average, as for regions, they are meant to share its total.
_SHARED = 5


@dataclass(frozen=True, eq=False)
class Join:
    column: str
    function: str
    own: Scope
    other: Scope

    @property
    def sizes(self) -> tuple[int, int]:
        return self.own.size, self.other.size

    @property
    def subject(self) -> str:
        return f"{self.function} for '{self.column}'"


def _rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"


def _repeats(codes: Ints, rows: Mask, limit: int) -> int:
    return int(
        np.count_nonzero(np.bincount(codes if rows.all() else codes[rows], minlength=limit) > 1)
    )


def account(join: Join, keys: Keys | None, found: Mask, eligible: Mask, used: Mask) -> JoinAccount:
    """`found` is for the formula's own rows. `eligible` and `used` are for the other table's."""
    active = join.own.full(join.own.active)
    unmatched = active & ~found
    rows, missed = int(np.count_nonzero(active)), int(np.count_nonzero(unmatched))
    warning = (
        f"{join.subject} matches no row of '{join.other.table}' at all. "
        "Check that the keys are of the same kind on both sides."
    )
    suspect = keys is not None and join.own.table != join.other.table and eligible.any()
    return JoinAccount(
        join.own.table,
        join.column,
        join.function,
        join.other.table,
        rows,
        missed,
        _repeats(keys.own, active, keys.limit) if keys else 0,
        int(np.count_nonzero(eligible)),
        int(np.count_nonzero(eligible & ~used)),
        _repeats(keys.other, eligible, keys.limit) if keys else 0,
        warnings=(warning,) if suspect and missed == rows > 0 else (),
        is_unmatched=unmatched,
    )


def with_conflicts(join: Join, counted: JoinAccount, conflicts: Mask, last: bool) -> JoinAccount:
    """`conflicts` are the rows whose result differs from the one that is taken for their key."""
    if not conflicts.any():
        return counted
    warning = (
        f"{join.subject} finds keys that repeat in '{join.other.table}' with different values, and "
        f"takes the {'last' if last else 'first'} of each. It ignores "
        f"{rows_text(join.other.rows[conflicts])} there."
    )
    return replace(counted, warnings=(*counted.warnings, warning))


def with_totals(
    join: Join,
    counted: JoinAccount,
    eligible: Mask,
    uses: Ints,
    amounts: tuple[str, Floats] | None,
    by_range: bool,
) -> JoinAccount:
    """For SUMIFS and COUNTIFS. `uses` says how many rows count each row of the other table."""
    lost, again = eligible & (uses == 0), uses > 1
    held = doubled = ""
    if amounts is not None:
        name, numbers = amounts
        total, missing = float(numbers[eligible].sum()), float(numbers[lost].sum())
        extra = float((numbers[again] * (uses[again] - 1)).sum())
        counted = replace(
            counted, amount_name=name, amount=total, unmatched_amount=missing, repeated_amount=extra
        )
        share = f" ({missing / total:.1%})" if 0 < missing <= total else ""
        held = f", with {amount(missing)} of the {amount(total)} in {name}{share}"
        doubled = f", which adds {amount(extra)} to the total of {name}"
        lost, again = lost if numbers[lost].any() else lost[:0], again & (numbers != 0)
    if join.own.table == join.other.table:
        return counted
    warnings, other = list(counted.warnings), join.other
    if lost.any():
        warnings.append(
            f"{join.subject} {LEAVES_OUT} {counted.other_unmatched:,} of the "
            f"{_rows(counted.other_rows)} of '{other.table}'{held}, because no row of "
            f"'{join.own.table}' matches. See {rows_text(other.rows[lost])} of '{other.table}'."
        )
    # Periods that mostly overlap, such as the last three years, are meant to.
    repeats, used = int(np.count_nonzero(again)), int(np.count_nonzero(uses))
    if repeats and (2 * repeats <= used if by_range else uses.sum() < _SHARED * used):
        warnings.append(
            f"{join.subject} counts {_rows(repeats)} of '{other.table}' more than once{doubled}. "
            f"Several rows of '{join.own.table}' match {rows_text(other.rows[again])} of "
            f"'{other.table}'."
        )
    return replace(counted, warnings=tuple(warnings))
