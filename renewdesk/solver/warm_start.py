"""What one solve leaves for the next, of a program that differs only in its bounds."""

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.model.progress import Progress
from renewdesk.solver.program import Program
from renewdesk.solver.sample import Sample

_RECURRING = 0.7  # The share of the sample's last error that is expected again on a like move.


class WarmStart:
    """Given any other program, it starts afresh."""

    def __init__(self) -> None:
        self._program: Program | None = None
        self._sample: Sample | None = None
        self._shadow_prices: Floats | None = None
        self._foretold: tuple[Floats, Floats] | None = None  # From where, and to where.
        self._error: tuple[Floats, Floats] | None = None  # A foretold move, and how far off it was.

    def sample_for(self, program: Program) -> Sample:
        known = self._program
        if known is None or known.allowed is not program.allowed or known.sides != program.sides:
            self._sample = self._shadow_prices = self._error = None
        elif known.ratios != program.ratios:
            self._sample = self._error = None
        self._program, self._sample = program, self._sample or Sample(program)
        return self._sample

    def guess(self, progress: Progress) -> Floats | None:
        """The shadow prices; None if the sample cannot meet the conditions."""
        assert self._program is not None
        assert self._sample is not None
        start, self._foretold = self._shadow_prices, None
        guess = self._sample.foretell(self._program.needed, start, progress)
        if guess is None or start is None:
            return guess
        self._foretold = start, guess
        if self._error is None:
            return guess
        move, error = self._error
        along = move * self._sample.sizes**2
        likeness = float((guess - start) @ along) / max(float(move @ along), 1e-200)
        corrected = guess + _RECURRING * min(max(likeness, -1.0), 1.0) * error
        return np.asarray(np.maximum(corrected, 0) * (guess > 0))

    def learn(self, shadow_prices: Floats | None) -> None:
        """None if they were not found."""
        self._shadow_prices, self._error = shadow_prices, None
        if shadow_prices is not None and self._foretold is not None:
            start, foretold = self._foretold
            self._error = foretold - start, shadow_prices - foretold
