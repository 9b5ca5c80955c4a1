"""Numbers as they are written in messages and names."""

import math
from collections.abc import Sequence

import numpy as np

from renewdesk.model.arrays import Ints
from renewdesk.model.pricing.measures import Unit

_RUNS = 10  # Runs of row numbers listed in a message before "and ... more".


def percent(rate: float, signed: bool = False) -> str:
    digits = f"{100 * rate:{'+' if signed and rate else ''}.4f}".rstrip("0").rstrip(".")
    return f"{digits}%"


def amount(value: float, unit: Unit = "money") -> str:
    if unit == "rate":
        return percent(value)
    return f"{value:,.2f}" if abs(value) < 1e5 else f"{value:,.0f}"


def policies(count: int) -> str:
    return "1 policy" if count == 1 else f"{count:,} policies"


def rows_text(rows: Sequence[int] | Ints) -> str:
    """Such as "row 4" or "rows 4 to 9, 12"."""
    numbers = np.asarray(rows)
    starts = np.flatnonzero(np.diff(numbers, prepend=-5) != 1)
    stops = np.append(starts[1:], len(numbers))
    runs = [
        f"{numbers[start]} to {numbers[stop - 1]}"
        if stop - start > 2
        else ", ".join(map(str, numbers[start:stop]))
        for start, stop in zip(starts[:_RUNS], stops, strict=False)
    ]
    more = f" and {len(numbers) - starts[_RUNS]:,} more" if len(starts) > _RUNS else ""
    noun = "rows" if len(numbers) > 1 else "row"
    return f"{noun} {', '.join(runs)}{more}"


def first_few(names: Sequence[str], most: int, separator: str = "; ") -> str:
    """At most this many names, and a count of the rest."""
    before = "\n… " if separator == "\n" else " "
    more = f"{before}and {len(names) - most:,} more" if names[most:] else ""
    return separator.join(names[:most]) + more


def shortened(text: str, most: int) -> str:
    """On one line, and of at most this length."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text[: 2 * most]).split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def is_mistyped_number(text: str) -> bool:
    """Whether it starts like a number and is mostly digits, as "9o" and "1..5" are."""
    digits, letters = (sum(map(test, text)) for test in (str.isdigit, str.isalpha))
    return text.lstrip("+-−–(., ")[:1].isdigit() and letters <= digits


def fine_amount(value: float, unit: str) -> str:
    """A small positive difference to three significant digits; in percentage points for a rate."""
    size = 100 * value if unit == "rate" else value
    text = f"{size:,.{max(0, 2 - math.floor(math.log10(size)))}f}"
    text = text.rstrip("0").rstrip(".") if "." in text else text
    return f"{text} points" if unit == "rate" else text


def rows_of(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"
