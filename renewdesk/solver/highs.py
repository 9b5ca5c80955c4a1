"""Chooses among alternatives with HiGHS. At most one alternative of each owner is taken."""

from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.progress import Progress

# The search is limited by a count, so that results repeat; the clock is only a last resort.
# Small books get enough nodes for a proof, large ones only enough to improve on the rounding.
_NODES, _FEW_NODES, _SECONDS = 2_500, 30, 15
_MOST_TRIED = 2_000_000  # Numbers held when every combination is tried: 16 MB.
_SIZE = 1e3  # Rows are scaled to this size, well above HiGHS's absolute tolerances.


@dataclass(frozen=True, eq=False)
class Choice:
    """Maximise gains·x subject to slack + effects·x ≥ 0. All are differences from a base."""

    owner: Ints
    gains: Floats
    effects: sparse.csr_array  # One row a condition, one column an alternative.

    def scaled(self) -> tuple[float, Floats, sparse.csr_array]:
        """The objective's scale, the conditions' scales, and all rows as `rows·x ≤ ...`."""
        money = _SIZE / max(float(np.abs(self.gains).max(initial=0)), 1e-200)
        largest = abs(self.effects).max(axis=1).toarray()
        scales = _SIZE / np.where(largest > 0, largest, np.inf)
        owners = np.unique(self.owner, return_inverse=True)[1]
        once = sparse.csr_array((np.ones(len(owners)), (owners, np.arange(len(owners)))))
        rows = sparse.vstack([self.effects * -scales[:, None], once], format="csr")
        return money if money < 1e200 else 1.0, scales, rows


def _right_side(slack: Floats, scales: Floats, rows: sparse.csr_array) -> Floats:
    # A condition that no alternative touches is met or not as it stands.
    limits = np.where(scales > 0, slack * scales, np.where(slack < 0, -1.0, 0.0))
    return np.concatenate([np.clip(limits, -1e15, 1e15), np.ones(rows.shape[0] - len(slack))])


def relax(choice: Choice, slack: Floats) -> Floats | None:
    """The best fractional choice, or None if there is none."""
    money, scales, rows = choice.scaled()
    limits = _right_side(slack, scales, rows)
    found = linprog(-money * choice.gains, rows, limits, bounds=(0, 1), method="highs-ds")
    return np.asarray(found.x) if found.status == 0 else None


def relax_with_duals(
    choice: Choice, slack: Floats, lowest: Floats, highest: Floats, sizes: Floats
) -> tuple[Floats, Floats] | None:
    """The best fractional choice and its shadow prices, when a condition can be bought at
    `highest` and sold at `lowest`. `sizes` scale the conditions that no alternative touches."""
    money, scales, rows = choice.scaled()
    scales = np.where(scales > 0, scales, _SIZE / sizes)
    buy = sparse.eye_array(rows.shape[0], len(slack), format="csr")
    costs = np.concatenate([-choice.gains, highest / scales, -lowest / scales])
    money = min(money, 1e9 / max(float(np.abs(costs).max()), 1e-200))
    found = linprog(
        money * costs,
        sparse.hstack([rows, -buy, buy], format="csc"),
        _right_side(slack, scales, rows),
        method="highs-ds",
        options={"presolve": False},
    )
    if found.status != 0:
        return None
    shadow_prices = -found.ineqlin.marginals[: len(slack)] * scales / money
    return found.x[: len(choice.gains)], np.clip(shadow_prices, lowest, highest)


def branch(
    choice: Choice, slack: Floats, close_enough: float, thorough: bool, progress: Progress
) -> tuple[Floats | None, float]:
    """The best whole choice found, and a bound on the gain: minus infinity if there is none."""
    counts = np.unique(choice.owner, return_counts=True)[1]
    if np.log(counts + 1).sum() + np.log(len(slack) + 1) <= np.log(_MOST_TRIED):
        return _try_all(choice, slack)
    money, scales, rows = choice.scaled()
    # HiGHS stops on a gap relative to its objective, so a constant turns that into money.
    offset = 1e6
    # HiGHS cannot be interrupted: it gets a thread of its own, which Cancel simply leaves to end.
    pool = ThreadPoolExecutor(1)
    search = pool.submit(
        milp,
        np.append(-money * choice.gains, -offset),
        integrality=1,
        bounds=Bounds(np.append(np.zeros(len(choice.gains)), 1), 1),
        constraints=LinearConstraint(
            sparse.hstack([rows, sparse.csr_array((rows.shape[0], 1))], format="csc"),
            ub=_right_side(slack, scales, rows),
        ),
        options={
            "time_limit": _SECONDS,
            "node_limit": _NODES if thorough else _FEW_NODES,
            "mip_rel_gap": min(close_enough * money / offset, 1e-3),
            "presolve": False,
        },
    )
    pool.shutdown(wait=False)
    while not wait([search], timeout=0.05).done:
        progress(0.0, "")
    found = search.result()
    if found.status == 2:
        return None, -np.inf
    if found.x is None:
        return None, np.inf
    proved = found.mip_dual_bound is not None and np.isfinite(found.mip_dual_bound)
    bound = (-found.mip_dual_bound - offset + 1e-6) / money if proved else np.inf
    return np.rint(found.x[:-1]), float(bound)


def _try_all(choice: Choice, slack: Floats) -> tuple[Floats | None, float]:
    """With few combinations, trying each is quicker than HiGHS and has no tolerances."""
    columns = np.vstack([choice.gains, choice.effects.toarray()])
    options = [np.flatnonzero(choice.owner == owner) for owner in np.unique(choice.owner)]
    totals = np.append(0.0, slack)[:, None]
    for owned in options:
        moves = np.hstack([np.zeros((len(columns), 1)), columns[:, owned]])
        totals = (totals[:, :, None] + moves[:, None, :]).reshape(len(columns), -1)
    gains = np.where(np.all(totals[1:] >= 0, axis=0), totals[0], -np.inf)
    best = int(gains.argmax())
    if gains[best] == -np.inf:
        return None, -np.inf
    taken = np.zeros(len(choice.gains))
    picks = np.unravel_index(best, [len(owned) + 1 for owned in options])
    taken[[owned[pick - 1] for owned, pick in zip(options, picks, strict=True) if pick]] = 1
    return taken, float(gains[best])
