"""Carries the subsample and shadow prices over to a program that differs only in its bounds."""

from renewdesk.model.arrays import Floats
from renewdesk.model.progress import Progress
from renewdesk.solver.core.program import Program
from renewdesk.solver.shadow_prices.subsample import Sample

# The share of the subsample's last error that is expected again on a similar move.
_RECURRING = 0.7
_LARGER = 3  # A sample so many times the usual size pays when it serves many solves.


class WarmStart:
    """State shared by successive solves. It resets itself when given an unrelated program."""

    def __init__(self, many: bool = False) -> None:
        self._times_larger = _LARGER if many else 1
        self._program: Program | None = None
        self._sample: Sample | None = None
        self._shadow_prices: Floats | None = None
        # Of the right-hand sides, from the last program to this one.
        self._move: Floats | None = None
        self._error: tuple[Floats, Floats] | None = None  # An earlier move, and the sums' error.

    def sample_for(self, program: Program) -> Sample:
        known = self._program
        if known is None or known.allowed is not program.allowed or known.sides != program.sides:
            self._sample = self._shadow_prices = None
        elif known.ratios != program.ratios:
            self._sample = None
        if known is None or self._sample is None:
            self._sample, self._move, self._error = Sample(program, self._times_larger), None, None
        else:
            self._move = (program.needed - known.needed) / self._sample.ranges
        self._program = program
        return self._sample

    def guess(self, budget: float, progress: Progress) -> Floats | None:
        """The shadow prices; None if the sample cannot meet the constraints.

        It gives up about `budget` of the objective for margins.
        """
        assert self._program is not None
        assert self._sample is not None
        sample, needed, start = self._sample, self._program.needed, self._shadow_prices
        if start is None or self._move is None:
            return sample.estimate_shadow_prices(needed, start, progress)
        aim = needed + sample.margins(start, budget)
        if self._error is not None:
            move, error = self._error
            likeness = float(self._move @ move) / max(float(move @ move), 1e-200)
            aim -= _RECURRING * min(max(likeness, -1.0), 1.0) * error
        guess = sample.estimate_shadow_prices(aim, start, progress)
        return sample.estimate_shadow_prices(needed, start, progress) if guess is None else guess

    def learn(self, shadow_prices: Floats | None, error: Floats | None = None) -> None:
        """Records a solve's shadow prices (None if it failed), and the subsample's error."""
        self._shadow_prices, self._error = shadow_prices, None
        if shadow_prices is not None and error is not None and self._move is not None:
            self._error = self._move, error
