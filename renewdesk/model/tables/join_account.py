"""What a lookup or a conditional total matched, and what it left on either side."""

from dataclasses import dataclass, replace

from renewdesk.model.arrays import Ints, Mask

LEAVES_OUT = "leaves out"  # In the warning that rows of the other table match none.


@dataclass(frozen=True, eq=False)
class JoinAccount:
    """The figures are for whole tables, whichever rows are priced."""

    table: str  # The table that has the formula.
    column: str  # The calculated column.
    function: str
    other: str  # The table that it reads.
    rows: int  # Those that use the join: not those for which an IF takes another branch.
    unmatched: int
    repeated_keys: int  # Keys that several of those rows have.
    other_rows: int  # Those that meet the criteria that are the same for every row.
    other_unmatched: int
    other_repeated_keys: int
    amount_name: str = ""  # What a SUMIFS adds up. Other joins have no amounts.
    amount: float | None = None
    unmatched_amount: float | None = None
    repeated_amount: float | None = None  # What is counted again, after the first time.
    warnings: tuple[str, ...] = ()
    # One for each row of the `Table` that holds the account; None if another table has the formula.
    is_unmatched: Mask | None = None

    def take(self, rows: Ints) -> "JoinAccount":
        if self.is_unmatched is None:
            return self
        return replace(self, is_unmatched=self.is_unmatched[rows])
