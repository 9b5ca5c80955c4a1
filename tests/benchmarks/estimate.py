"""500,000 offers and 100 coefficients, against statsmodels' Logit on a ready matrix."""

import time
import tracemalloc
from itertools import pairwise

import numpy as np
import pandas as pd
import statsmodels.api as sm

from renewdesk.estimate.renewal.fit import fit_renewal
from renewdesk.files.frames import table_from_frame
from renewdesk.scenario.sections.renewal import EstimateSettings
from tests.benchmarks.timing import best_of, report, watched
from tests.estimate.renewal.test_credibility import growths

LEVELS = (3, 4, 5, 6, 8, 10, 12, 14, 16, 25)  # With five numbers, the slope and the intercept: 100.


def history(size=500_000):
    random = np.random.default_rng(5)
    change = random.normal(0.02, 0.05, size)
    columns, odds = {}, 2 - 3 * change
    for at, levels in enumerate(LEVELS):
        codes = random.integers(levels, size=size)
        columns[f"factor {at}"] = pd.Categorical.from_codes(codes, [f"L{n}" for n in range(levels)])
        odds += random.normal(0, 0.15, levels)[codes]
    for at in range(5):
        columns[f"number {at}"] = random.normal(size=size)
        odds += 0.1 * columns[f"number {at}"]
    stayed = 1.0 * (random.random(size) < 1 / (1 + np.exp(-odds)))
    return pd.DataFrame(columns), change, stayed


def run() -> None:
    controls, change, stayed = history()
    frame = controls.assign(old=500.0, offered=500 * (1 + change), stayed=stayed)
    settings = EstimateSettings(
        renewed="stayed", old_premium="old", offered_premium="offered", factors=list(controls)
    )
    calls = []
    tracemalloc.start()
    fit = fit_renewal(table_from_frame(frame), settings, lambda *_: calls.append(time.monotonic()))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    ours = best_of(lambda: fit_renewal(table_from_frame(frame), settings), repeats=2)
    dummies = pd.get_dummies(controls, drop_first=True).assign(one=1.0, change=change)
    matrix, slopes = dummies.to_numpy(dtype=float), []
    theirs = best_of(lambda: slopes.append(sm.Logit(stayed, matrix).fit(disp=0).params[-1]), 1)
    name = f"Estimate, 500,000 offers, {matrix.shape[1]} coefficients"
    apart = abs(fit.slope.value - slopes[0])
    detail = f"{ours:.2f} s against {theirs:.2f} s; slopes {apart:.0e} apart"
    report(f"{name}: time", ours / theirs, "x Logit", at_most=1.5, detail=detail)
    report(f"{name}: allocated", peak / 1e9, "GB", at_most=2)
    stall = watched(lambda told: fit_renewal(table_from_frame(frame), settings, told))[1]
    report(f"{name}: longest stall", 1000 * stall, "ms", at_most=100)
    silence = max(after - before for before, after in pairwise(calls))
    report(f"{name}: progress gap", silence, "s", at_most=0.5)
    flattery()


def flattery():
    """Claimed against true growth in 20 simulated segments, with credibility."""
    equal = 100 * np.array([growths(seed, [-4.0] * 20) for seed in range(240)])
    excess = equal[:, 0] - equal[:, 1]
    detail = (
        f"{np.mean(excess.reshape(-1, 6).mean(axis=1) > 0.3):.0%} of the sets of six seeds are over"
    )
    report(
        "Equal slopes: growth claimed too much", excess.mean(), "points", at_most=0.3, detail=detail
    )
    unequal = np.mean([growths(seed, [-1.5, -6.5] * 10)[1] for seed in range(60)])
    report("Unequal slopes: true growth", 100 * unequal, "%", at_least=3)
