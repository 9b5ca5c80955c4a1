"""Maximum likelihood for the logistic model, by Newton's method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve
from scipy.special import expit

from renewdesk.estimate.glm.design import Chunk
from renewdesk.model.arrays import Floats, Mask

_MAX_STEPS = 30  # Newton's method needs under 10 unless the data are separated.
_ALIASED = 1e-9  # The share of a column that earlier ones must leave unexplained.


@dataclass(frozen=True, eq=False)
class MaximumLikelihood:
    coefficients: Floats
    odds: Floats  # Each offer's fitted log-odds.
    log_likelihood: float
    information: Floats  # Among the used columns.
    moving: Mask  # The coefficients that had not converged.


@dataclass(frozen=True, eq=False)
class Likelihood:
    chunks: Sequence[Chunk]
    renewed: Floats
    counts: Floats  # The number of offers in each row.
    tick: Callable[[], None]

    def odds(self, coefficients: Floats) -> Floats:
        self.tick()
        return np.concatenate([chunk.times(coefficients) for chunk in self.chunks])

    def gram(self, weights: Floats) -> Floats:
        total = np.zeros(())
        for chunk in self.chunks:
            self.tick()
            total = total + chunk.crossed(weights[chunk.rows], chunk)
        return total

    def _value(self, odds: Floats, included: Floats) -> float:
        losses = np.maximum(odds, 0) - self.renewed * odds + np.log1p(np.exp(-np.abs(odds)))
        return -float(np.sum(included * losses))

    def maximise(
        self,
        start: Floats,
        used: Mask,
        prior_precision: Floats,
        held_out: Floats | float = 0.0,
        tolerance: float = 1e-8,
    ) -> MaximumLikelihood:
        """Newton's method with step halving, on the `used` columns.

        `prior_precision` is that of a normal prior at 0. `held_out` counts each row's offers to
        omit.
        """
        included = self.counts - held_out
        coefficients, odds = start, self.odds(start)
        value, moving = self._value(odds, included), used
        for _ in range(_MAX_STEPS):
            fitted = expit(odds)
            information = self.gram(included * fitted * (1 - fitted)) + np.diag(prior_precision)
            information = information[np.ix_(used, used)]
            residual = included * (self.renewed - fitted)
            score = sum(chunk.totals(residual[chunk.rows]) for chunk in self.chunks)
            step = np.zeros_like(start)
            try:
                step[used] = cho_solve(
                    cho_factor(information), (score - prior_precision * coefficients)[used]
                )
            except LinAlgError:
                break
            size = np.abs(step) / np.maximum(np.abs(coefficients), 1)
            if size.max() < tolerance:
                return MaximumLikelihood(
                    coefficients, odds, value, information, np.zeros_like(used)
                )
            moving = np.abs(step) >= 1e-3 * np.abs(step).max()
            before = value - prior_precision @ coefficients**2 / 2
            for length in 0.5 ** np.arange(30):
                tried = coefficients + length * step
                odds = self.odds(tried)
                value = self._value(odds, included)
                if value - prior_precision @ tried**2 / 2 >= before - 1e-12 * abs(before):
                    break
            coefficients = tried
        return MaximumLikelihood(coefficients, odds, value, information, moving)


def independent(gram: Floats) -> Mask:
    """The columns that are linearly independent of those before them."""
    size = np.sqrt(np.maximum(np.diag(gram), 1e-300))
    scaled = gram / np.outer(size, size)
    factor, kept = np.zeros_like(gram), np.zeros(len(gram), dtype=bool)
    for at in range(len(gram)):
        rest = scaled[at:, at] - factor[at:, :at] @ factor[at, :at]
        if rest[0] > _ALIASED:
            kept[at], factor[at:, at] = True, rest / np.sqrt(rest[0])
    return kept
