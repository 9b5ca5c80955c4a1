"""The result of a search, before verification."""

from dataclasses import dataclass

from renewdesk.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Outcome:
    shadow_prices: Floats  # One per constraint. If infeasible, the certificate of infeasibility.
    bound: float  # The upper bound on the objective; −∞ if proved infeasible.
    premium: Floats | None = None  # None unless the constraints are met.
    gain: float = -float("inf")  # The objective's value at `premium`.
    ties_broken: bool = False  # By a second objective, where a limit caps the first.

    @property
    def impossible(self) -> bool:
        return self.bound == -float("inf")

    @property
    def shortfall(self) -> float:
        """The upper bound minus the objective's value."""
        return self.bound - self.gain
