"""What a search hands back, before verification."""

from dataclasses import dataclass

from renewdesk.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Outcome:
    shadow_prices: Floats  # One a constraint. When impossible, those that prove it.
    bound: float  # Minus infinity proves that the constraints cannot be met.
    premium: Floats | None = None  # None unless the constraints are met.
    gain: float = -float("inf")
    ties_broken: bool = False  # By a second objective, where a limit caps the first.

    @property
    def impossible(self) -> bool:
        return self.bound == -float("inf")

    @property
    def shortfall(self) -> float:
        """At most this much of the objective is left unclaimed."""
        return self.bound - self.gain
