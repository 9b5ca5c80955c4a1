"""The differences between a rating engine's premiums and the approved ones, in words and tables."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, Row, amount_text, formatted
from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.analysis.monitoring.unmatched import Unmatched
from renewdesk.analysis.reconciling.causes import Cause
from renewdesk.analysis.reconciling.engine import HALF_A_CENT
from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.wording import policies
from renewdesk.scenario.covers import qualified

_NO_CAUSE = (
    "No cause that RenewDesk looks for explains {}: not a level's coefficient, a band edge, a cap, "
    "the rounding or old premiums. Compare the engine's inputs for the largest differences."
)


@dataclass(frozen=True, eq=False)
class Reconciliation:
    priced: Priced
    theirs: Floats  # For each policy the engine's premium, or NaN.
    causes: list[Cause]
    unmatched: Unmatched
    warnings: tuple[str, ...]

    @cached_property
    def matched(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.theirs)))

    @cached_property
    def difference(self) -> Floats:
        """0 where the two agree to the cent, or the engine has no premium."""
        apart = self.theirs - self.priced.prices.premium
        return np.where(np.abs(apart) > HALF_A_CENT, apart.round(9), 0.0)

    @cached_property
    def differing(self) -> int:
        return int(np.count_nonzero(self.difference))

    @cached_property
    def unexplained(self) -> Mask:
        explained = np.any([cause.rows for cause in self.causes], axis=0)
        return np.asarray((self.difference != 0) & ~explained)

    def largest(self, most: int) -> Ints:
        """Those without a cause first, since they are what is left to look into."""
        rows = np.flatnonzero(self.difference)
        return rows[np.lexsort((-np.abs(self.difference[rows]), ~self.unexplained[rows]))][:most]

    def summary(self) -> dict[str, Any]:
        """The object that `renewdesk reconcile --json` prints."""
        worst = int(np.argmax(np.abs(self.difference)))
        return {
            "matched": self.matched,
            "differing": self.differing,
            "largest": float(abs(self.difference[worst])),
            "largest_policy": self.priced.ids.text(worst) if self.differing else None,
            "total_difference": float(self.difference.sum()),
            "causes": [
                {key: getattr(cause, key) for key in ("kind", "factor", "level", "ratio", "text")}
                | {"policies": int(cause.rows.sum()), "cover": cause.cover}
                for cause in self.causes
            ],
            "unexplained": int(self.unexplained.sum()),
            **self.unmatched.summary(),
            "warnings": list(self.warnings),
        }


def reconciliation_verdict(found: Reconciliation) -> str:
    if not found.differing:
        return f"The engine agrees to the cent on all the policies matched ({found.matched:,})."
    total, currency = float(found.difference.sum()), found.priced.scenario.report.currency
    largest = formatted(Figure(float(np.abs(found.difference).max()), "premium"))
    return (
        f"The engine differs on {found.differing:,} of {policies(found.matched)}, by up to "
        f"{largest}. In total it charges {amount_text(total, 'money', currency)} "
        f"{'less' if total < 0 else 'more'}."
    )


def cause_sentences(found: Reconciliation) -> list[str]:
    texts = [
        f"{cause.text} That explains {int(cause.rows.sum()):,} of the differences."
        for cause in found.causes
    ]
    if left := int(found.unexplained.sum()):
        texts.append(_NO_CAUSE.format(f"the other {left:,}" if texts else "the differences"))
    return texts


def differences_exhibit(found: Reconciliation, most: int) -> Exhibit:
    ids, ours = found.priced.ids, found.priced.prices.premium

    def cause_of(row: int) -> str:
        names = ((qualified(c.cover, c.factor), c.level) for c in found.causes if c.rows[row])
        own = (": ".join(filter(None, name)) for name in names)
        return next(own, "Not found")

    rows: tuple[Row, ...] = tuple(
        (
            ids.text(row),
            Figure(float(ours[row]), "premium"),
            Figure(float(found.theirs[row]), "premium"),
            Figure(float(found.difference[row]), "gain"),
            Figure(float(found.theirs[row] / ours[row]), "number"),
            cause_of(row),
        )
        for row in found.largest(most).tolist()
    )
    headers = ("Policy", "Approved", "Engine", "Difference", "Ratio", "Likely cause")
    title = "Differences" if len(rows) == found.differing else f"The {most:,} largest differences"
    return Exhibit(title, headers, rows, "Any without a cause come first.")
