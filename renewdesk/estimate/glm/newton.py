"""Maximum likelihood for a generalised linear model, by Newton's method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from renewdesk.estimate.glm.chunk import Chunk
from renewdesk.estimate.glm.families import Family
from renewdesk.model.arrays import Floats, Mask

_MAX_STEPS = 30  # Newton's method needs under 10 unless the data are separated.
_ALIASED = 1e-9  # The share of a column that earlier ones must leave unexplained.


@dataclass(frozen=True, eq=False)
class MaximumLikelihood:
    coefficients: Floats
    predictor: Floats  # Each row's fitted log-odds, or log of the mean.
    log_likelihood: float
    information: Floats  # Among the used columns.
    moving: Mask  # The coefficients that had not converged.


@dataclass(frozen=True, eq=False)
class Likelihood:
    chunks: Sequence[Chunk]
    family: Family
    response: Floats
    counts: Floats  # Each row's weight: its offers, its exposure or its claims.
    tick: Callable[[], None]

    def predictor(self, coefficients: Floats) -> Floats:
        self.tick()
        return np.concatenate([chunk.times(coefficients) for chunk in self.chunks])

    def gram(self, weights: Floats) -> Floats:
        total = np.zeros(())
        for chunk in self.chunks:
            self.tick()
            total = total + chunk.crossed(weights[chunk.rows], chunk)
        return total

    def totals(self, weights: Floats) -> Floats:
        return np.asarray(sum(chunk.totals(weights[chunk.rows]) for chunk in self.chunks))

    def _value(self, predictor: Floats, included: Floats) -> float:
        return -float(np.sum(included * self.family.loss(self.response, predictor)))

    def maximise(
        self,
        start: Floats,
        used: Mask,
        prior_precision: Floats,
        held_out: Floats | float = 0.0,
        tolerance: float = 1e-8,
    ) -> MaximumLikelihood:
        """Newton's method with step halving, on the `used` columns.

        `prior_precision` is that of a normal prior at 0. `held_out` is the part of each row's
        weight to omit.
        """
        included = self.counts - held_out
        coefficients, predictor = start, self.predictor(start)
        value, moving = self._value(predictor, included), used
        for _ in range(_MAX_STEPS):
            residual, curvature = self.family.derivatives(self.response, predictor)
            information = self.gram(included * curvature) + np.diag(prior_precision)
            information = information[np.ix_(used, used)]
            score = self.totals(included * residual)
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
                    coefficients, predictor, value, information, np.zeros_like(used)
                )
            moving = np.abs(step) >= 1e-3 * np.abs(step).max()
            before = value - prior_precision @ coefficients**2 / 2
            for length in 0.5 ** np.arange(30):
                tried = coefficients + length * step
                predictor = self.predictor(tried)
                value = self._value(predictor, included)
                if value - prior_precision @ tried**2 / 2 >= before - 1e-12 * abs(before):
                    break
            coefficients = tried
        return MaximumLikelihood(coefficients, predictor, value, information, moving)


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
