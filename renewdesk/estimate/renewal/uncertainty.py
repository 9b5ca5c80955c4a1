"""The standard error of a figure, from the uncertainty in the curves' coefficients."""

import binascii
from dataclasses import dataclass

import numpy as np

from renewdesk.estimate.renewal.fitted_curves import market_ratio
from renewdesk.estimate.renewal.result import RenewalFit
from renewdesk.model.arrays import Floats, Ints, Mask, Rows
from renewdesk.model.packing import packed, unpacked
from renewdesk.model.tables.spellings import level_lookup
from renewdesk.model.tables.table import Table
from renewdesk.problem.problem import Problem


def packed_root(covariance_factor: Floats) -> str:
    """From any F with FFᵀ the covariance: a triangle, in single precision to keep files small."""
    size = len(covariance_factor)
    padded = np.vstack([covariance_factor.T, np.zeros((size, size))])
    root = np.asarray(np.linalg.qr(padded, mode="r"))
    return packed(root[np.triu_indices(size)], "<f4")


def _root(fit: RenewalFit) -> Floats | None:
    size = 1 + len(fit.effects) + len(fit.slopes) + (0 if fit.market is None else 1)
    root = np.zeros((size, size))
    try:
        root[np.triu_indices(size)] = unpacked(fit.covariance_root, "<f4")
    except (ValueError, binascii.Error):
        return None
    return root if np.isfinite(root).all() else None


def _places(table: Table, name: str, places: dict[str, int]) -> Ints:
    levels, place = table.levels(name), level_lookup(places)
    return np.array([place(label) or 0 for label in levels.labels])[levels.codes]


@dataclass(frozen=True, eq=False)
class FitError:
    """The delta method on a portfolio: each policy's log-odds are linear in the coefficients."""

    root: Floats
    numbers: list[tuple[int, Floats]]  # A coefficient's index, and each policy's value.
    levels: list[Ints]  # For each categorical control, the index of each policy's coefficient.
    slope: Ints
    ratio: Floats | None  # The current premium over the market price.
    fitted: tuple[Mask, Mask]  # The policies whose base, and whose slope, come from the fit.
    sensitivity: float  # What the fitted slopes are multiplied by.

    @classmethod
    def of(cls, fit: RenewalFit | None, problem: Problem) -> "FitError | None":
        """None without a fit, or if the fit has no covariance."""
        if fit is None or (root := _root(fit)) is None:
            return None
        table, numbers, categories = problem.table, [], dict[str, dict[str, int]]()
        linear = fit.linear_factors
        for at, effect in enumerate(fit.effects, 1):
            if effect.factor in linear:
                values = table.column(effect.factor).numbers
                term = np.nan_to_num(values) if effect.level is None else np.isnan(values) * 1.0
                numbers.append((at, term))
            elif effect.level is not None:
                categories.setdefault(effect.factor, {})[effect.level] = at
        first = 1 + len(fit.effects)
        slope = np.full(len(table), first)
        if fit.slope_by is not None:
            places = {s.segment or "": at for at, s in enumerate(fit.slopes, first)}
            slope = _places(table, fit.slope_by, places)
        fitted = np.zeros(len(table), dtype=bool), np.zeros(len(table), dtype=bool)
        for use in problem.curves:
            for mask, key in zip(fitted, ("base", "slope"), strict=True):
                mask[slice(None) if use.rows is None else use.rows] = key in use.estimated
        levels = [_places(table, name, places) for name, places in categories.items()]
        ratio, factor = (
            market_ratio(fit, table, problem.scenario),
            problem.scenario.renewal.sensitivity,
        )
        return cls(root, numbers, levels, slope, ratio, fitted, 1.0 if factor is None else factor)

    def gradient(self, effect: Floats, change: Floats, rows: Rows) -> Floats:
        """The gradient of a figure whose derivative in each policy's log-odds is `effect`."""
        size = len(self.root)
        by_base, by_slope = effect * self.fitted[0][rows], effect * change * self.fitted[1][rows]
        by_slope = by_slope * self.sensitivity
        gradient = np.bincount(self.slope[rows], by_slope, size).astype(np.float64)
        gradient[0] = by_base.sum()
        for places in self.levels:
            gradient += np.bincount(places[rows], by_base, size)
        for at, values in self.numbers:
            gradient[at] = by_base @ values[rows]
        if self.ratio is not None:
            gradient[-1] = by_base @ (self.ratio[rows] - 1) + by_slope @ self.ratio[rows]
        return gradient

    def variance(self, gradient: Floats) -> float:
        return float(np.sum((self.root @ gradient) ** 2))
