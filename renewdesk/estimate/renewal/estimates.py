"""A fit's coefficients and standard errors, in the units of the original columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from renewdesk.estimate.glm.design import Regressor
from renewdesk.estimate.glm.newton import MaximumLikelihood
from renewdesk.estimate.glm.weighted import deviation, quantiles
from renewdesk.estimate.history.offers import SECTION, Offers
from renewdesk.estimate.renewal import guards
from renewdesk.estimate.renewal.controls import Controls
from renewdesk.estimate.renewal.result import Effect, Market, Slope
from renewdesk.estimate.renewal.uncertainty import packed_root
from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.errors import setting_error

_TAIL = 0.005  # Trimmed from each end of the range of changes, to ignore outliers.


def no_variation(segment: str | None) -> Exception:
    return setting_error(
        f"{SECTION}.{'offered_premium' if segment is None else 'slope_by'}",
        f"The history has no price variation{guards.whose(segment)} beyond what the controls "
        "explain, so no slope can be estimated.",
        "Check the two premium columns, use fewer controls or segments, or run a price test.",
    )


@dataclass(frozen=True, eq=False)
class Estimates:
    terms: list[Regressor]
    used: Mask
    coefficients: Floats
    covariance: Floats

    @classmethod
    def of(cls, terms: list[Regressor], used: Mask, maximum: MaximumLikelihood) -> "Estimates":
        covariance = np.zeros((len(terms), len(terms)))
        covariance[np.ix_(used, used)] = np.linalg.inv(maximum.information)
        return cls(terms, used, maximum.coefficients, covariance)

    def _combined(self, weights: Floats) -> tuple[float, float]:
        variance = max(float(weights @ self.covariance @ weights), 0.0)
        return float(weights @ self.coefficients), variance**0.5

    def mix(self, shares: Floats | Ints) -> Floats:
        """The contrast vector for a weighted mean of the slopes, which come last."""
        weights = np.zeros(len(self.terms))
        weights[-len(shares) :] = shares / shares.sum() / self.terms[-1].scale
        return weights

    def _intercept_weights(self) -> Floats:
        return np.array([1.0, *(-term.centre / term.scale for term in self.terms[1:])])

    def _weights(self, at: int | None) -> Floats:
        """The contrast vector for one coefficient; zero for None."""
        weights = np.zeros(len(self.terms))
        if at is not None:
            weights[at] = 1 / self.terms[at].scale
        return weights

    def _places(self, *kinds: str) -> list[int]:
        return [at for at, term in enumerate(self.terms) if term.kind in kinds]

    def intercept(self) -> tuple[float, float]:
        return self._combined(self._intercept_weights())

    def market(self, ratio: float) -> Market:
        (at,) = self._places("market")
        value, error = self._combined(self._weights(at))
        return Market(column=self.terms[at].factor, value=value, se=error, ratio=ratio)

    def covariance_root(self, controls: Controls) -> str:
        places = {
            (self.terms[at].factor, self.terms[at].level): at
            for at in self._places("number", "level")
        }
        order = [places.get((effect.factor, effect.level)) for effect in self.effects(controls)]
        order += [*self._places("slope"), *self._places("market")]
        weights = np.array([self._intercept_weights(), *map(self._weights, order)])
        eigenvalues, eigenvectors = np.linalg.eigh(self.covariance)
        return packed_root(weights @ (eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))))

    def slope(self, segment: str | None, weights: Floats, change: Floats, counts: Floats) -> Slope:
        value, error = self._combined(weights)
        low, high = quantiles(change, counts, [_TAIL, 1 - _TAIL]).tolist()
        return Slope(
            segment=segment,
            value=value,
            se=error,
            offers=max(round(counts.sum()), 1),
            lowest_change=low,
            highest_change=high,
        )

    def slopes(self, controls: Controls, offers: Offers) -> tuple[Slope, ...]:
        slopes = []
        for code, at in enumerate(self._places("slope")):
            level, rows = self.terms[at].level, controls.segment == code
            changes = offers.change[rows]
            if changes.std() < 1e-9:
                raise no_variation(level)
            slopes.append(self.slope(level, self._weights(at), changes, offers.counts[rows]))
        return tuple(slopes)

    def slope_warnings(
        self, slopes: Sequence[Slope], controls: Controls, offers: Offers, left: Floats
    ) -> Iterator[str]:
        """Warnings on each slope. `left` is each column's residual sum of squares on the others."""
        for code, (slope, at) in enumerate(zip(slopes, self._places("slope"), strict=True)):
            rows = controls.segment == code
            changes, counts = offers.change[rows], offers.counts[rows]
            unexplained = self.terms[at].scale * float(np.sqrt(left[at] / counts.sum()))
            yield from guards.slope_warnings(slope, deviation(changes, counts), unexplained)

    def effects(self, controls: Controls) -> tuple[Effect, ...]:
        errors = np.sqrt(np.maximum(np.diag(self.covariance), 0))
        effects = [
            Effect(factor=name, level=level, value=0.0, se=None)
            for name, level in controls.references.items()
        ]
        effects += [
            Effect(
                factor=term.factor,
                level=term.level,
                value=self.coefficients[at] / term.scale,
                se=errors[at] / term.scale if self.used[at] else None,
            )
            for at, term in enumerate(self.terms)
            if term.kind in ("number", "level")
        ]
        return tuple(sorted(effects, key=lambda effect: effect.factor.casefold()))
