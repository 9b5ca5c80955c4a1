"""Every premium of short menus, with its renewal probabilities computed only once.

They depend on neither the objective nor the limits, so they serve every solve of the same
portfolio.
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from renewdesk.model.arrays import Floats, Ints, Rows
from renewdesk.model.pricing.allowed_premiums import AllowedPremiums
from renewdesk.model.pricing.portfolio import Offer, Portfolio
from renewdesk.model.pricing.terms import Term, score
from renewdesk.model.progress import Progress
from renewdesk.solver.core.program import Program
from renewdesk.solver.subproblem.best_response import CELLS, COMPLETE_MENU

_MAX_KEPT = 6_000_000  # Premiums. Each takes 16 bytes, and 8 more for each stress.


@dataclass(frozen=True, eq=False)
class Menu:
    """Premiums for some policies, one column per policy."""

    rows: Rows
    offer: Offer
    repeats: Ints  # The cells that hold a premium listed before.

    @classmethod
    def of(cls, rows: Rows, portfolio: Portfolio, premiums: Floats) -> "Menu":
        """Repeats are found where the premiums rise, but for the last row."""
        repeated = np.zeros(premiums.shape, dtype=bool)
        np.equal(premiums[1:], premiums[:-1], out=repeated[1:])
        repeated[-1] = (premiums[:-1] == premiums[-1]).any(axis=0)
        return cls(rows, Offer(portfolio, premiums), np.flatnonzero(repeated))

    def scores(self, terms: list[Term]) -> Floats:
        scores = score([term.take(self.rows) for term in terms], self.offer)
        self.offer.forget_changes()
        scores.put(self.repeats, -np.inf)
        return scores


_kept: WeakKeyDictionary[AllowedPremiums, tuple[Portfolio, list[Menu]]] = WeakKeyDictionary()


def complete_menus(program: Program, progress: Progress) -> list[Menu] | None:
    """None if there are too many premiums to keep. Only the last portfolio's are kept."""
    allowed = program.allowed
    if allowed.max_choices > COMPLETE_MENU or len(program) * allowed.max_choices > _MAX_KEPT:
        return None
    portfolio, menus = _kept.get(allowed, (None, []))
    if portfolio is not program.portfolio:
        _kept.clear()
        menus = []
        for rows, block in program.blocks(CELLS // int(allowed.max_choices)):
            progress(0.0, "")
            menus.append(Menu.of(rows, block.portfolio, block.allowed.menu(COMPLETE_MENU)))
        _kept[allowed] = program.portfolio, menus
    return menus
