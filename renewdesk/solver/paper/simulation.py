"""The paper's section 5.4: draw every policy's change at random, and keep the best draw."""

import numpy as np
from scipy.optimize import minimize

from renewdesk.model.arrays import Floats
from renewdesk.model.errors import setting_error
from renewdesk.model.pricing.allowed_premiums import AllowedPremiums
from renewdesk.model.progress import Progress
from renewdesk.scenario.sections.objective import SolverSettings
from renewdesk.solver.core.program import Program
from renewdesk.solver.paper.continuous import unsuited
from renewdesk.solver.subproblem.best_response import COMPLETE_MENU

_FREE_POINTS = 21  # Where prices are free: twentieths of each policy's range.
_MAX_CELLS = 20_000_000  # 160 MB for each array of every policy's premiums.
_TRIES_PER_DRAW = 20  # Tilted draws usually meet the limits; this ends a run in which they do not.


def _menu(allowed: AllowedPremiums, prior: str | list[float]) -> tuple[Floats, Floats]:
    """One row per change, and 1 where a policy may take that row."""
    first, last = float(allowed.first.min()), float(allowed.last.max())
    if allowed.listed is not None and allowed.ladder is not None and allowed.listed.all():
        first, last = 0.0, len(allowed.ladder) - 1.0
    aligned = not allowed.free.any() and last - first < max(COMPLETE_MENU, allowed.longest_list)
    rows = last - first + 1 if aligned else len(prior) if isinstance(prior, list) else _FREE_POINTS
    if rows * len(allowed.start) > _MAX_CELLS:
        raise unsuited("The portfolio is too large for the method 'simulation'.")
    if aligned:
        numbers = np.arange(first, last + 1)[:, None] + np.zeros_like(allowed.first)
        return allowed.premium(numbers), 1.0 * (
            (numbers >= allowed.first) & (numbers <= allowed.last)
        )
    along = np.linspace(0, 1, int(rows))[:, None]
    menu = allowed.premium(np.rint(allowed.first + along * (allowed.last - allowed.first)))
    return menu, np.ones_like(menu)


def _prior(settings: SolverSettings, menu: Floats, possible: Floats, optimum: Floats) -> Floats:
    if settings.prior == "uniform":
        return np.ones(len(menu))
    if isinstance(settings.prior, str):
        nearest = np.where(possible > 0, np.abs(menu - optimum), np.inf).argmin(axis=0)
        # A tiny weight on every change lets the tilt reach it.
        return np.bincount(nearest, minlength=len(menu)) / len(optimum) + 1e-9
    weights = np.array(settings.prior)
    if len(weights) != len(menu):
        message = f"There are {len(menu)} allowed changes but {len(weights)} weights."
        raise setting_error("solver.prior", message, "Give one weight a change, lowest first.")
    return weights


def _tilted(program: Program, prior: Floats, shares: list[Floats], progress: Progress) -> Floats:
    """Exponentially tilts the prior's probabilities until a draw usually meets the constraints."""
    with np.errstate(divide="ignore"):
        logs = np.log(prior / prior.sum(axis=0))
    size = len(program)
    ranges = program.slack([np.ptp(share, axis=0) for share in shares]) + program.needed
    unit = size / np.where(ranges > 0, ranges, np.inf)

    def probabilities(tilt: Floats) -> tuple[Floats, float]:
        pairs = zip(program.weights(tilt * unit), shares, strict=True)
        scores = logs + sum(weight * share for weight, share in pairs)
        top = scores.max(axis=0)
        odds = np.exp(scores - top)
        total = odds.sum(axis=0)
        return odds / total, float((top + np.log(total)).sum())

    def distance(tilt: Floats, margin: Floats) -> tuple[float, Floats]:
        progress(0.05, "")
        probability, total = probabilities(tilt)
        slack = program.slack([(probability * share).sum(axis=0) for share in shares]) - margin
        return (total - float(tilt * unit @ (program.needed + margin))) / size, slack * unit / size

    tilt, margin = np.zeros(len(unit)), np.zeros(len(unit))
    for _ in range(2 if len(unit) else 0):
        options = {"gtol": 1e-9, "ftol": 1e-15, "maxiter": 200}
        bounds = [(0, 1e6)] * len(unit)
        tilt = minimize(
            distance, tilt, (margin,), "L-BFGS-B", True, bounds=bounds, options=options
        ).x
        probability = probabilities(tilt)[0]
        variances = [
            (probability * (share - (probability * share).sum(axis=0)) ** 2).sum(axis=0)
            for share in shares
        ]
        # Aim above each constraint, so that about half of the draws meet all that bind.
        deviations = np.sqrt(2 * np.log(max(int(np.count_nonzero(tilt)), 1))) * 0.75 + 0.25
        margin = deviations * np.sqrt(np.maximum(program.slack(variances) + program.needed, 0))
    return probabilities(tilt)[0]


def simulate(
    program: Program, settings: SolverSettings, optimum: Floats, progress: Progress
) -> Floats | None:
    menu, possible = _menu(program.allowed, settings.prior)
    prior = _prior(settings, menu, possible, optimum)[:, None] * possible
    # A policy with one premium, as in the test group, keeps it whatever its weight.
    prior = np.where(program.allowed.first == program.allowed.last, possible, prior)
    if not prior.any(axis=0).all():
        message = "Some policy has no allowed change with a weight."
        raise setting_error("solver.prior", message, "Give more changes a weight above 0.")
    gains, *shares = program.values(menu)
    cumulative = np.cumsum(_tilted(program, prior, shares, progress), axis=0)
    thresholds = (cumulative[:-1] / cumulative[-1]).astype(np.float32)
    random, policies = np.random.default_rng(settings.seed), np.arange(len(program))
    best, best_gain, met = None, -np.inf, 0
    tries = _TRIES_PER_DRAW * settings.draws
    for tried in range(tries):
        progress(max(met / settings.draws, tried / tries), "")
        uniforms = random.random(len(program), dtype=np.float32)
        drawn = (uniforms >= thresholds).sum(axis=0, dtype=np.int16).astype(np.intp)
        drawn = drawn * len(program) + policies
        if not program.meets(program.slack([share.take(drawn) for share in shares])):
            continue
        met += 1
        if (gain := float(gains.take(drawn).sum())) > best_gain:
            best, best_gain = menu.take(drawn), gain
        if met == settings.draws:
            break
    return best
