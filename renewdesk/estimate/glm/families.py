"""The distributions of a response, each with its link: what Newton's method needs of a row."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import expit, xlogy

from renewdesk.model.arrays import Floats

_LARGEST_LOG = 200.0  # A trial step may go far, and must not overflow.


class Family(Protocol):
    def loss(self, response: Floats, predictor: Floats) -> Floats:
        """Minus the log-likelihood, up to a term that is free of the predictor."""

    def derivatives(self, response: Floats, predictor: Floats) -> tuple[Floats, Floats]:
        """Minus the loss's first derivative in the predictor, and its second derivative."""


class Logit:
    def loss(self, response: Floats, predictor: Floats) -> Floats:
        softplus = np.log1p(np.exp(-np.abs(predictor)))
        return np.asarray(np.maximum(predictor, 0) - response * predictor + softplus)

    def derivatives(self, response: Floats, predictor: Floats) -> tuple[Floats, Floats]:
        fitted = expit(predictor)
        return response - fitted, fitted * (1 - fitted)


@dataclass(frozen=True)
class Tweedie:
    """A log link, and a variance of the mean to this power: 1 is Poisson, and 2 is gamma."""

    power: float

    def _powers(self, predictor: Floats) -> tuple[Floats, Floats]:
        """The mean to the powers 1 − p and 2 − p."""
        held = np.clip(predictor, -_LARGEST_LOG, _LARGEST_LOG)
        mean = np.exp(held)
        lower = mean ** (1 - self.power) if self.power != 1.5 else 1 / np.sqrt(mean)
        mean *= lower
        return lower, mean

    def loss(self, response: Floats, predictor: Floats) -> Floats:
        lower, upper = self._powers(predictor)
        if self.power == 1:
            return upper - response * predictor
        if self.power == 2:
            return response * lower + predictor
        return upper / (2 - self.power) + response * lower / (self.power - 1)

    def derivatives(self, response: Floats, predictor: Floats) -> tuple[Floats, Floats]:
        lower, upper = self._powers(predictor)
        lower *= response
        return lower - upper, (self.power - 1) * lower + (2 - self.power) * upper

    def expected_curvature(self, predictor: Floats) -> Floats:
        return self._powers(predictor)[1]

    def pearson(self, response: Floats, predictor: Floats) -> Floats:
        """Each row's squared residual over its variance function."""
        lower, upper = self._powers(predictor)
        return np.asarray((response * lower - upper) ** 2 / upper)

    def deviance(self, response: Floats, predictor: Floats) -> Floats:
        if self.power == 1:
            least = response - xlogy(response, response)
        elif self.power == 2:
            least = 1 + np.log(response)
        else:
            least = response ** (2 - self.power) / ((2 - self.power) * (self.power - 1))
        return np.asarray(2 * (self.loss(response, predictor) - least))
