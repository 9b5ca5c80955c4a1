"""Solves both fits' convex quadratic subproblem by a primal-dual interior-point method."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from renewdesk.model.arrays import Floats, Ints
from renewdesk.tariff.numerics.constraint_rows import Rows
from renewdesk.tariff.structure.forms import TariffForm
from renewdesk.tariff.structure.jacobian import Tick
from renewdesk.tariff.structure.rules import SMALLEST_MULTIPLIER, Rules

_MAX_ITERATIONS = 50  # An interior-point method needs 10 to 30, whatever the size.


@dataclass(frozen=True, eq=False)
class Constraints:
    """step[above] − step[below] ≥ least, in the free coefficients. Index `size` means 0."""

    size: int
    above: Ints
    below: Ints
    least: Floats

    @classmethod
    def around(cls, form: TariffForm, rules: Rules, values: Floats) -> "Constraints":
        free = np.flatnonzero(rules.free)
        size, place = len(free), np.cumsum(rules.free) - 1
        position = form.position(values)
        down, up = (form.position(side)[free] - position[free] for side in (rules.low, rules.high))
        indices, none = np.arange(size), np.full(size, size)
        above, below = [indices, none], [none, indices]
        least: list[Floats] = [down, -up]
        for chain in rules.chains:
            moving = chain[rules.free[chain]]
            above.append(place[moving[1:]])
            below.append(place[moving[:-1]])
            least.append(-np.diff(position[moving]))
        # A multiplier's floor of nearly 0 is never reached, and would only cost work.
        floors = np.concatenate(least)
        kept = np.isfinite(floors)
        kept[:size] &= rules.low[free] != SMALLEST_MULTIPLIER
        return cls(size, np.concatenate(above)[kept], np.concatenate(below)[kept], floors[kept])


class ElasticConstraints(NamedTuple):
    """rows·step ≥ least, where each unit of violation costs `penalty`."""

    rows: Rows
    least: Floats
    penalty: Floats | float


def solve_qp_step(
    curvature: Floats,
    gradient: Floats,
    constraints: Constraints,
    tick: Tick,
    elastic: ElasticConstraints | None = None,
    tolerance: float = 1e-13,
) -> tuple[Floats, Floats]:
    """Minimises ½ sᵀ·curvature·s + gradient·s; returns s and the elastic rows' multipliers.

    Raises LinAlgError unless the curvature is positive definite.
    """
    if elastic is None:
        elastic = ElasticConstraints(Rows.of(np.zeros((0, constraints.size))), np.zeros(0), 1.0)
    step = -cho_solve(cho_factor(curvature, check_finite=False), gradient, check_finite=False)
    path = _CentralPath(curvature, gradient, constraints, elastic)
    if np.all(path.rows_times(step) >= path.least):
        return step, np.zeros(len(elastic.least))
    for _ in range(_MAX_ITERATIONS):
        tick()
        try:
            if path.advance() < tolerance:
                break
        except LinAlgError:
            break  # So close to the solution that rounding error dominates.
    return path.step, path.dual[len(constraints.least) : len(path.least)]


class _CentralPath:
    """Mehrotra's predictor-corrector. Each row has a slack; an elastic one, a violation too."""

    def __init__(
        self,
        curvature: Floats,
        gradient: Floats,
        constraints: Constraints,
        elastic: ElasticConstraints,
    ) -> None:
        self.curvature, self.gradient, self.constraints, self.elastic = (
            curvature,
            gradient,
            constraints,
            elastic,
        )
        self.least = np.concatenate([constraints.least, elastic.least])
        self.step = np.zeros(constraints.size)
        # Each row starts at the distance over which the curvature matters to it.
        radius = np.append(1 / np.sqrt(np.diag(curvature)), 0.0)
        initial_mu = max(float(np.mean((gradient * radius[:-1]) ** 2)), 1e-10)
        row_radius = np.maximum(radius[constraints.above], radius[constraints.below])
        length = np.append(row_radius, elastic.rows.lengths(radius[:-1])) * np.sqrt(initial_mu)
        slack = np.maximum(np.abs(self.least), length) + 1e-12
        dual = initial_mu / slack
        self.soft = slice(len(constraints.least), len(self.least))
        dual[self.soft] = np.minimum(dual[self.soft], elastic.penalty / 2)
        violation_dual = elastic.penalty - dual[self.soft]
        self.primal, self.dual = (
            np.append(slack, initial_mu / violation_dual),
            np.append(dual, violation_dual),
        )
        self.residual_share = 1.0  # The fraction of the initial residuals that remains.

    def rows_times(self, step: Floats) -> Floats:
        padded = np.append(step, 0.0)
        return np.append(
            padded[self.constraints.above] - padded[self.constraints.below],
            self.elastic.rows.times(step),
        )

    def _times_rows(self, dual: Floats) -> Floats:
        constraints, hard = self.constraints, dual[: self.soft.start]
        size = constraints.size + 1
        total = np.bincount(constraints.above, hard, size) - np.bincount(
            constraints.below, hard, size
        )
        return np.asarray(total[:-1] + self.elastic.rows.weighted_sum(dual[self.soft]))

    def _normal_matrix(self, weight: Floats) -> Floats:
        constraints, rows, hard = self.constraints, self.elastic.rows, weight[: self.soft.start]
        matrix = rows.gram(weight[self.soft])
        matrix += self.curvature
        size = constraints.size + 1
        diagonal = np.bincount(constraints.above, hard, size) + np.bincount(
            constraints.below, hard, size
        )
        matrix[np.diag_indices(constraints.size)] += diagonal[:-1]
        link = np.maximum(constraints.above, constraints.below) < constraints.size
        np.subtract.at(matrix, (constraints.above[link], constraints.below[link]), hard[link])
        np.subtract.at(matrix, (constraints.below[link], constraints.above[link]), hard[link])
        return np.asarray(matrix)

    def advance(self) -> float:
        """Takes one step, and returns the larger of the duality gap and the scaled residual."""
        primal, dual, soft, count = self.primal, self.dual, self.soft, len(self.least)
        ratio = primal / dual
        inverse_weight = ratio[:count].copy()
        inverse_weight[soft] += ratio[count:]
        matrix = self._normal_matrix(1 / inverse_weight).T
        factor = cho_factor(matrix, lower=True, overwrite_a=True, check_finite=False)
        dual_residual = self._times_rows(dual[:count]) - self.curvature @ self.step - self.gradient
        primal_residual = self.least + primal[:count] - self.rows_times(self.step)
        primal_residual[soft] -= primal[count:]

        def direction(complementarity: Floats) -> tuple[Floats, Floats, Floats, float]:
            shift = complementarity / dual - primal
            need = primal_residual + shift[:count]
            need[soft] -= shift[count:]
            step = cho_solve(
                factor, dual_residual + self._times_rows(need / inverse_weight), check_finite=False
            )
            shadow_prices = (need - self.rows_times(step)) / inverse_weight
            duals = np.append(shadow_prices, -shadow_prices[soft])
            primals = shift - ratio * duals
            largest_decrease = max(float(np.max(-primals / primal)), float(np.max(-duals / dual)))
            return step, primals, duals, 1 / max(largest_decrease / 0.995, 1.0)

        gap = float(primal @ dual)
        _, primals, duals, length = direction(np.zeros_like(primal))
        predicted = float((primal + length * primals) @ (dual + length * duals))
        centre = min(predicted / gap, 1.0) ** 3 * gap / len(primal)
        step, primals, duals, length = direction(centre - length * primals * duals)
        self.step = self.step + length * step
        self.primal, self.dual = primal + length * primals, dual + length * duals
        self.residual_share *= 1 - length
        return max(float(self.primal @ self.dual), self.residual_share * 1e-4)
