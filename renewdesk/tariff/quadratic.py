"""The step that both fits take: a convex quadratic programme, by an interior-point method."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from renewdesk.model.arrays import Floats, Ints
from renewdesk.tariff.forms import Form
from renewdesk.tariff.jacobian import Tick
from renewdesk.tariff.rules import SMALLEST_MULTIPLIER, Rules

_MOST_ITERATIONS = 50


@dataclass(frozen=True, eq=False)
class Room:
    """step[above] − step[below] ≥ least, among the free coefficients. Place `size` holds 0."""

    size: int
    above: Ints
    below: Ints
    least: Floats

    @classmethod
    def around(cls, form: Form, rules: Rules, values: Floats) -> "Room":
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


class Wishes(NamedTuple):
    """rows·step ≥ least, where each unit of shortfall costs `penalty`."""

    rows: Floats
    least: Floats
    penalty: float


def best_step(
    curvature: Floats,
    gradient: Floats,
    room: Room,
    tick: Tick,
    wishes: Wishes | None = None,
    tolerance: float = 1e-13,
) -> tuple[Floats, Floats]:
    """Minimises ½ sᵀ·curvature·s + gradient·s. Gives the step and each wish's price.

    Raises LinAlgError unless the curvature is positive definite.
    """
    if wishes is None:
        wishes = Wishes(np.zeros((0, room.size)), np.zeros(0), 1.0)
    step = -cho_solve(cho_factor(curvature, check_finite=False), gradient, check_finite=False)
    path = _Path(curvature, gradient, room, wishes)
    if np.all(path.rows_times(step) >= path.least):
        return step, np.zeros(len(wishes.least))
    for _ in range(_MOST_ITERATIONS):
        tick()
        try:
            if path.advance() < tolerance:
                break
        except LinAlgError:
            break  # So close to the solution that rounding has the last word.
    return path.step, path.dual[len(room.least) : len(path.least)]


class _Path:
    """Mehrotra's predictor and corrector. Each row has a slack, and each wish a shortfall too."""

    def __init__(self, curvature: Floats, gradient: Floats, room: Room, wishes: Wishes) -> None:
        self.curvature, self.gradient, self.room, self.wishes = curvature, gradient, room, wishes
        self.least = np.concatenate([room.least, wishes.least])
        self.step = np.zeros(room.size)
        # Each row starts at the distance over which the curvature matters to it.
        reach = np.append(1 / np.sqrt(np.diag(curvature)), 0.0)
        energy = max(float(np.mean((gradient * reach[:-1]) ** 2)), 1e-10)
        row_reach = np.maximum(reach[room.above], reach[room.below])
        length = np.append(row_reach, np.linalg.norm(wishes.rows * reach[:-1], axis=1)) * np.sqrt(
            energy
        )
        slack = np.maximum(np.abs(self.least), length) + 1e-12
        dual = energy / slack
        self.soft = slice(len(room.least), len(self.least))
        dual[self.soft] = np.minimum(dual[self.soft], wishes.penalty / 2)
        spare = wishes.penalty - dual[self.soft]
        self.primal, self.dual = np.append(slack, energy / spare), np.append(dual, spare)
        self.unmet = 1.0  # The share of the first residuals that is left.

    def rows_times(self, step: Floats) -> Floats:
        padded = np.append(step, 0.0)
        return np.append(padded[self.room.above] - padded[self.room.below], self.wishes.rows @ step)

    def _times_rows(self, dual: Floats) -> Floats:
        room, hard = self.room, dual[: self.soft.start]
        size = room.size + 1
        total = np.bincount(room.above, hard, size) - np.bincount(room.below, hard, size)
        return np.asarray(total[:-1] + dual[self.soft] @ self.wishes.rows)

    def _normal_matrix(self, weight: Floats) -> Floats:
        room, rows, hard = self.room, self.wishes.rows, weight[: self.soft.start]
        matrix = (rows.T * weight[self.soft]) @ rows
        matrix += self.curvature
        size = room.size + 1
        diagonal = np.bincount(room.above, hard, size) + np.bincount(room.below, hard, size)
        matrix[np.diag_indices(room.size)] += diagonal[:-1]
        link = np.maximum(room.above, room.below) < room.size
        np.subtract.at(matrix, (room.above[link], room.below[link]), hard[link])
        np.subtract.at(matrix, (room.below[link], room.above[link]), hard[link])
        return np.asarray(matrix)

    def advance(self) -> float:
        """Takes one step, and says how far the solution still is."""
        primal, dual, soft, count = self.primal, self.dual, self.soft, len(self.least)
        ratio = primal / dual
        give = ratio[:count].copy()
        give[soft] += ratio[count:]
        matrix = self._normal_matrix(1 / give).T
        factor = cho_factor(matrix, lower=True, overwrite_a=True, check_finite=False)
        pull = self._times_rows(dual[:count]) - self.curvature @ self.step - self.gradient
        short = self.least + primal[:count] - self.rows_times(self.step)
        short[soft] -= primal[count:]

        def direction(aim: Floats) -> tuple[Floats, Floats, Floats, float]:
            shift = aim / dual - primal
            need = short + shift[:count]
            need[soft] -= shift[count:]
            step = cho_solve(factor, pull + self._times_rows(need / give), check_finite=False)
            shadow_prices = (need - self.rows_times(step)) / give
            duals = np.append(shadow_prices, -shadow_prices[soft])
            primals = shift - ratio * duals
            fall = max(float(np.max(-primals / primal)), float(np.max(-duals / dual)))
            return step, primals, duals, 1 / max(fall / 0.995, 1.0)

        gap = float(primal @ dual)
        _, primals, duals, length = direction(np.zeros_like(primal))
        hoped = float((primal + length * primals) @ (dual + length * duals))
        centre = min(hoped / gap, 1.0) ** 3 * gap / len(primal)
        step, primals, duals, length = direction(centre - length * primals * duals)
        self.step = self.step + length * step
        self.primal, self.dual = primal + length * primals, dual + length * duals
        self.unmet *= 1 - length
        return max(float(self.primal @ self.dual), self.unmet * 1e-4)
