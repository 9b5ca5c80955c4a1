"""500,000 rows and 100 coefficients, against glum on a frame of categories."""

import tracemalloc
from contextlib import suppress
from dataclasses import replace

import numpy as np
from glum import GeneralizedLinearRegressor, TweedieDistribution

from renewdesk.estimate.cost.fit import fit_claims
from renewdesk.files.frames import table_from_frame
from renewdesk.model.progress import Cancelled
from renewdesk.problem.modelled_costs import modelled_costs
from renewdesk.scenario.sections.cost import ClaimsSettings
from tests.benchmarks.estimate import history
from tests.benchmarks.timing import by_turns, report, watched


def experience():
    factors, change, _ = history()
    factors["number 5"], random = 20 * change, np.random.default_rng(6)
    risk = 0.1 * factors.select_dtypes("number").sum(axis=1)
    for name in factors.select_dtypes("category"):
        codes = factors[name].cat.codes
        risk += random.normal(0, 0.15, codes.max() + 1)[codes]
    years = random.uniform(0.1, 1, len(factors))
    claims = random.poisson(0.12 * years * np.exp(risk))
    paid = random.gamma(1.5 * claims, 1_000 * np.exp(risk / 2))
    return factors, factors.assign(years=years, claims=claims, paid=paid)


def by_glum(factors, frame, with_claims):
    def fitted(family, rows, response, weight):
        model = GeneralizedLinearRegressor(family=family, link="log", alpha=0, drop_first=True)
        model.fit(rows, response, sample_weight=weight)
        return model.predict(factors)

    if not with_claims:
        return fitted(TweedieDistribution(1.5), factors, frame.paid / frame.years, frame.years)
    hit = frame[frame.claims > 0]
    frequency = fitted("poisson", factors, frame.claims / frame.years, frame.years)
    return frequency * fitted("gamma", factors.loc[hit.index], hit.paid / hit.claims, hit.claims)


def compare(name, factors, frame, claims):
    settings = ClaimsSettings(amount="paid", claims=claims, exposure="years", factors=[*factors])
    shrinking, found = settings.model_copy(update={"shrink": True}), {}
    table = table_from_frame(frame)

    def ours(given=settings, progress=lambda *_: None):
        # A copy, so that no column's levels are cached.
        fresh = replace(table, columns=tuple(map(replace, table.columns)))
        found[given.shrink] = fit_claims(fresh, given, progress)

    def fit_alone():
        def stop(_, doing):
            if doing.startswith("Testing"):
                raise Cancelled

        with suppress(Cancelled):
            ours(progress=stop)

    alone, plain, shrunk, theirs = by_turns(
        fit_alone,
        ours,
        lambda: ours(shrinking),
        lambda: found.update(glum=by_glum(factors, frame, claims)),
        repeats=3,
    )
    ratio = found["glum"] / modelled_costs(found[False], table, [])
    detail = f"{alone:.2f} s against {theirs:.2f} s; costs {np.ptp(ratio):.0e} apart"
    report(f"{name}: the fit", alone / theirs, "x glum", at_most=1, detail=detail)
    report(f"{name}: with its diagnostics", plain / theirs, "x glum", detail=f"{plain:.2f} s")
    report(f"{name}: with credibility too", shrunk / theirs, "x glum", detail=f"{shrunk:.2f} s")
    tracemalloc.start()
    ours(shrinking)
    report(f"{name}: allocated", tracemalloc.get_traced_memory()[1] / 1e9, "GB", at_most=1)
    tracemalloc.stop()
    _, stall, silence = watched(lambda progress: ours(shrinking, progress))
    report(f"{name}: longest stall", 1000 * stall, "ms", at_most=100)
    report(f"{name}: Cancel answers within", silence, "s", at_most=1)


def run() -> None:
    factors, frame = experience()
    compare("Frequency x severity", factors, frame, "claims")
    compare("Tweedie", factors, frame, None)
