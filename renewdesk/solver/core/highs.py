"""Multiple-choice linear and integer programs, solved by HiGHS.

Each variable is an alternative that belongs to an owner (a policy or a bundle), and at most one
alternative of each owner is taken.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.progress import Progress, silent

# The search is limited by a node count, so that results are reproducible; the time limit is a last
# resort. Small portfolios get enough nodes to prove optimality, large ones only enough to improve
# on the rounding.
_NODES, _FEW_NODES, _SECONDS = 2_500, 30, 15.0
_MAX_ENUMERATED = 2_000_000  # Numbers held when every combination is tried: 16 MB.
_SIZE = 1e3  # Rows are scaled to this size, well above HiGHS's absolute tolerances.


@dataclass(frozen=True, eq=False)
class Choice:
    """Maximise gains·x subject to slack + effects·x ≥ 0. All are differences from a base."""

    owner: Ints
    gains: Floats
    effects: sparse.csr_array  # One row per constraint, one column per alternative.

    def scaled(self) -> tuple[float, Floats, sparse.csr_array]:
        """The objective's scale, the constraints' scales, and all rows as `rows·x ≤ ...`."""
        objective_scale = _SIZE / max(float(np.abs(self.gains).max(initial=0)), 1e-200)
        effects, largest = self.effects, self.largest_effects()
        scales = _SIZE / np.where(largest > 0, largest, np.inf)
        counts = np.unique(self.owner, return_counts=True)[1]
        values = effects.data * -np.repeat(scales, np.diff(effects.indptr))
        rows = sparse.csr_array(
            (
                np.append(values, np.ones(len(self.owner))),
                np.append(effects.indices, np.argsort(self.owner, kind="stable")),
                np.append(effects.indptr, effects.indptr[-1] + np.cumsum(counts)),
            ),
            shape=(len(scales) + len(counts), len(self.owner)),
        )
        return objective_scale if objective_scale < 1e200 else 1.0, scales, rows

    def largest_effects(self) -> Floats:
        counts = np.diff(self.effects.indptr)
        largest = np.zeros(len(counts))
        np.maximum.at(largest, np.repeat(np.arange(len(counts)), counts), np.abs(self.effects.data))
        return largest


def _right_side(slack: Floats, scales: Floats, rows: sparse.csr_array) -> Floats:
    # A constraint that no alternative affects is satisfied or violated whatever is chosen.
    limits = np.where(scales > 0, slack * scales, np.where(slack < 0, -1.0, 0.0))
    return np.concatenate([np.clip(limits, -1e15, 1e15), np.ones(rows.shape[0] - len(slack))])


def _minimise(
    costs: Floats,
    rows: sparse.csr_array,
    limits: Floats,
    options: Mapping[str, float | int | str],
    integer: bool = False,
    progress: Progress = silent,
) -> highspy.Highs:
    """Over x ≥ 0 with rows·x ≤ limits. Whatever `progress` raises ends the search."""
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in {"output_flag": False, "presolve": "off", **options}.items():
        highs.setOptionValue(option, value)
    highs.passModel(
        len(costs),
        len(limits),
        rows.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        np.asarray(costs, dtype=np.float64),
        np.zeros(len(costs)),
        np.full(len(costs), 1.0 if integer else np.inf),
        np.full(len(limits), -np.inf),
        np.asarray(limits, dtype=np.float64),
        rows.indptr.astype(np.int32),
        rows.indices.astype(np.int32),
        rows.data,
        np.full(len(costs), integer, dtype=np.int32),
    )
    raised: list[BaseException] = []

    def check_cancelled(event: highspy.HighsCallbackEvent) -> None:
        try:
            progress(0.0, "")
        except BaseException as error:  # It must not pass through HiGHS's own frames.
            raised.append(error)
            event.interrupt()

    if integer:
        highs.cbMipInterrupt.subscribe(check_cancelled)
    # On Windows, HiGHS's worker threads crash or hang when the thread that started them ends, so it
    # runs without any. It rejects that option only if the calling application has already started
    # workers in this thread.
    for threads in (1, 0):
        highs.setOptionValue("threads", threads)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kNotset:
            if threads == 1:  # Otherwise the caller's own models would be limited to one thread.
                highspy.Highs.resetGlobalScheduler(True)
            break
    if raised:
        raise raised[0]
    return highs


def _solved(highs: highspy.Highs) -> bool:
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


def relax(choice: Choice, slack: Floats) -> Floats | None:
    """Solves the LP relaxation; None if it is infeasible."""
    objective_scale, scales, rows = choice.scaled()
    highs = _minimise(-objective_scale * choice.gains, rows, _right_side(slack, scales, rows), {})
    return np.array(highs.getSolution().col_value) if _solved(highs) else None


def relax_with_duals(
    choice: Choice, slack: Floats, lowest: Floats, highest: Floats, sizes: Floats
) -> tuple[Floats, Floats] | None:
    """Solves the LP relaxation with its duals restricted to [lowest, highest].

    Returns the primal and dual solutions. The constraints are elastic: a violation costs `highest`
    per unit and a surplus earns `lowest`. `sizes` scale the constraints that no alternative
    affects.
    """
    objective_scale, scales, rows = choice.scaled()
    scales = np.where(scales > 0, scales, _SIZE / sizes)
    identity = sparse.eye_array(rows.shape[0], len(slack), format="csr")
    costs = np.concatenate([-choice.gains, highest / scales, -lowest / scales])
    objective_scale = min(objective_scale, 1e9 / max(float(np.abs(costs).max()), 1e-200))
    elastic = sparse.hstack([rows, -identity, identity], format="csr")
    highs = _minimise(objective_scale * costs, elastic, _right_side(slack, scales, rows), {})
    if not _solved(highs):
        return None
    found = highs.getSolution()
    shadow_prices = -np.array(found.row_dual[: len(slack)]) * scales / objective_scale
    return np.array(found.col_value[: len(choice.gains)]), np.clip(shadow_prices, lowest, highest)


def branch(
    choice: Choice, slack: Floats, objective_tolerance: float, thorough: bool, progress: Progress
) -> tuple[Floats | None, float]:
    """The best integer solution found, and an upper bound on the gain: −∞ if infeasible."""
    counts = np.unique(choice.owner, return_counts=True)[1]
    if np.log(counts + 1).sum() + np.log(len(slack) + 1) <= np.log(_MAX_ENUMERATED):
        return _enumerate(choice, slack)
    objective_scale, scales, rows = choice.scaled()
    options: dict[str, float | int | str] = {
        "time_limit": _SECONDS,
        "mip_max_nodes": _NODES if thorough else _FEW_NODES,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": min(objective_tolerance * objective_scale, _SIZE),
    }
    limits = _right_side(slack, scales, rows)
    highs = _minimise(-objective_scale * choice.gains, rows, limits, options, True, progress)
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None, -np.inf
    found, lowest = highs.getSolution(), highs.getInfo().mip_dual_bound
    if not found.value_valid:
        return None, np.inf
    return np.rint(found.col_value), (1e-6 - lowest) / objective_scale if np.isfinite(
        lowest
    ) else np.inf


def _enumerate(choice: Choice, slack: Floats) -> tuple[Floats | None, float]:
    """Complete enumeration: for few combinations it is quicker than HiGHS, and exact."""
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
