"""Simulated annealing of rounded coefficients on a quadratic model, in many chains at once."""

from dataclasses import dataclass

import numpy as np

from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.tariff.structure.jacobian import Tick

_CHAINS = 128  # Wide enough that NumPy's arithmetic, not its calls, takes the time.
_CELLS = 12_000  # Chains times constraints and coefficients: fewer chains where there are many.
_COOLING = 300.0  # First temperature over last: from accepting most moves to hardly any worse one.


@dataclass(frozen=True, eq=False)
class QuadraticModel:
    """For a step s: maximise gradient·s − ½ sᵀ·curvature·s subject to slack + rows·s ≥ 0."""

    values: Floats
    in_logs: Mask  # Those whose position is their logarithm.
    low: Floats
    high: Floats
    per: Floats  # Values are multiples of 1 / per; 0 for Base where it is not rounded.
    gradient: Floats
    curvature: Floats
    rows: Floats
    slack: Floats
    penalty: Floats  # Per unit of each row's violation.
    has_base: bool  # Base is at index 0. It offsets the other moves, to keep the overall level.
    share: Floats  # Of the policies that each coefficient applies to.

    def move(self, old: Floats, new: Floats, places: Ints) -> Floats:
        """The step in the position between two values of these coefficients."""
        logs = self.in_logs[places]
        ratio = np.divide(new, old, out=np.ones_like(new), where=logs)
        return np.where(logs, np.log(ratio), new - old)

    def merit(self, gain: Floats, slack: Floats) -> Floats:
        return np.asarray(gain + np.minimum(slack, 0) @ self.penalty)


class _Chains:
    def __init__(self, model: QuadraticModel, random: np.random.Generator) -> None:
        self.model, self.random = model, random
        count = int(np.clip(_CELLS // (len(model.slack) + len(model.values) / 4), 8, _CHAINS))
        self.values = np.tile(model.values, (count, 1))
        self.gradient, self.slack = (
            np.tile(model.gradient, (count, 1)),
            np.tile(model.slack, (count, 1)),
        )
        self.gain = np.zeros(count)
        self.merit = model.merit(self.gain, self.slack)
        self.columns, self.every = np.ascontiguousarray(model.rows.T), np.arange(count)[:, None]
        self.stepped = np.arange(int(model.has_base), len(model.values))
        values = model.values[self.stepped]
        self.units = model.move(values, values + 1 / model.per[self.stepped], self.stepped)

    def typical_loss(self) -> float:
        """The mean loss from moving one coefficient by one rounding unit."""
        second_derivative = np.abs(np.diag(self.model.curvature)[self.stepped]) * self.units**2 / 2
        return max(float(np.mean(second_derivative)), 1e-300)

    def _proposal(self) -> tuple[Ints, Floats, Floats]:
        """For each chain: two coefficients and Base, their new values, and their moves."""
        model, count = self.model, len(self.gain)
        draws = self.random.random((count, 6))
        places = np.zeros((count, 3), dtype=np.intp)
        places[:, :2] = self.stepped[(draws[:, :2] * len(self.stepped)).astype(np.intp)]
        signs = np.sign(draws[:, 2:4] - 0.5)
        # Half of the moves are single, and a tenth only shift Base.
        signs[:, 1] *= (draws[:, 4] < 0.5) & (places[:, 0] != places[:, 1])
        signs[:, 0] *= (draws[:, 4] < 0.9) | (not model.has_base)
        old = self.values[self.every, places]
        new, per = old.copy(), model.per[places[:, :2]]
        new[:, :2] = (np.rint(old[:, :2] * per) + signs) / per
        np.clip(new, model.low[places], model.high[places], out=new)
        move = model.move(old, new, places)
        if model.has_base:
            level = np.einsum("ij,ij->i", move[:, :2], model.share[places[:, :2]])
            jitter = (2 * draws[:, 5] - 1) ** 3 * 0.2 * float(self.units.mean())
            base = old[:, 2] * np.exp(jitter - level * (np.abs(draws[:, 2] - 0.5) < 0.25))
            if model.per[0]:  # Rounded at random, so that a coarse Base moves at times too.
                base = np.floor(base * model.per[0] + self.random.random(count)) / model.per[0]
            new[:, 2] = np.clip(base, model.low[0], model.high[0])
            move[:, 2] = np.log(new[:, 2] / old[:, 2])
        return places, new, move

    def step(self, temperature: Floats) -> None:
        model, (places, new, move) = self.model, self._proposal()
        second_derivative = model.curvature[places[:, :, None], places[:, None, :]]
        slope = (
            self.gradient[self.every, places] - np.einsum("ijk,ik->ij", second_derivative, move) / 2
        )
        gain = self.gain + np.einsum("ij,ij->i", slope, move)
        slack = self.slack + np.matmul(move[:, None, :], self.columns[places])[:, 0]
        merit = model.merit(gain, slack)
        taken = np.flatnonzero(
            merit - self.merit > -temperature * self.random.exponential(size=len(gain))
        )
        places, move = places[taken], move[taken]
        # In reverse, so that a null second move does not undo the first.
        for slot in (2, 1, 0) if model.has_base else (1, 0):
            self.values[taken, places[:, slot]] = new[taken, slot]
        self.gradient[taken] -= np.matmul(move[:, None, :], model.curvature[places])[:, 0]
        self.gain[taken], self.slack[taken], self.merit[taken] = (
            gain[taken],
            slack[taken],
            merit[taken],
        )


def anneal(model: QuadraticModel, steps: int, heat: float, seed: int, tick: Tick) -> list[Floats]:
    """The chains' final states, best first.

    The starting temperatures are about `heat` times a typical move's loss.
    """
    chains = _Chains(model, np.random.default_rng(seed))
    start = heat * chains.typical_loss() * np.geomspace(0.3, 30, len(chains.gain))
    for step in range(steps):
        tick()
        chains.step(start / _COOLING ** (step / steps))
    return list(chains.values[np.argsort(-chains.merit, kind="stable")])
