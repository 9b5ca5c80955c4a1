"""Estimates expected cost from claims: frequency × severity, or Tweedie."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from renewdesk.estimate.cost.component import Fitted, fit_component
from renewdesk.estimate.cost.diagnostics import Comparison
from renewdesk.estimate.cost.experience import Experience, read_experience
from renewdesk.estimate.cost.risk_factors import risk_factors
from renewdesk.estimate.glm.design import Columns
from renewdesk.estimate.glm.families import Tweedie
from renewdesk.estimate.glm.newton import Likelihood
from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.costs.claims_model import ClaimsModel, Kind, Validation
from renewdesk.model.costs.empty_years import empty_years
from renewdesk.model.progress import Progress, silent
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import amount, first_few
from renewdesk.scenario.sections.cost import DEFAULT_POWER, ClaimsSettings

_POISSON, _GAMMA = Tweedie(1.0), Tweedie(2.0)
_DOMINANT = 0.05  # One row with this share of the amounts sets its levels' relativities alone.
_MANY_CLAIMS = 100


def fit_claims(
    table: Table, settings: ClaimsSettings, progress: Progress = silent, source: str = ""
) -> ClaimsModel:
    """`table` holds the experience, with its bands as columns. `source` says where it is from."""
    done, doing = 0.0, "Reading the claims"

    def tick() -> None:
        progress(done, doing)

    tick()
    notes: list[str] = []
    experience = read_experience(table, settings, notes)
    factors = risk_factors(experience, settings, notes, tick)
    family, columns = Tweedie(settings.power or DEFAULT_POWER), factors.columns
    done, doing = 0.15, "Fitting the claims model"
    fits = [
        (fit_component(kind, likelihood, columns.terms, settings.shrink), rows)
        for kind, likelihood, rows in _likelihoods(experience, columns, family, tick)
    ]
    every_row = fits[0][0].likelihood

    def without(held_out: Mask) -> Floats | None:
        parts = [fit.without(held_out[rows]) for fit, rows in fits]
        known = [part for part in parts if part is not None]
        return _cost(every_row, known) if len(known) == len(parts) else None

    rate = _cost(every_row, [fit.maximum.coefficients for fit, _ in fits])
    scale = experience.paid.sum() / (rate @ experience.exposure)
    comparison = Comparison.of(experience, family, scale * rate)
    done, doing = 0.6, "Testing the model on held-out rows"
    validation = comparison.validation(without, settings.seed) if columns.terms[1:] else None
    notes += _warnings(experience, settings, [fit for fit, _ in fits], validation)
    outcomes = [experience.table.find(name or "") for name in (settings.amount, settings.claims)]
    excess = np.maximum(experience.paid, 0) - experience.capped
    model = ClaimsModel(
        terms=tuple(factors.terms),
        components=tuple(fit.component(factors.terms) for fit, _ in fits),
        scale=scale,
        source=source,
        sha256=factors.sha256,
        rows=len(rate),
        exposure=experience.exposure.sum(),
        claims=experience.counted.sum(),
        paid=experience.paid.sum(),
        capped_rows=int(np.count_nonzero(excess)),
        above_cap=excess.sum(),
        shrunk=settings.shrink,
        validation=validation,
        by_column=tuple(comparison.by_column([*filter(None, outcomes)], tick)),
        warnings=tuple(dict.fromkeys(filter(None, notes))),
    )
    progress(1.0, doing)
    missing = (year.warning for year in empty_years(model))
    return model.model_copy(update={"warnings": (*missing, *model.warnings)})


def _likelihoods(
    experience: Experience, columns: Columns, family: Tweedie, tick: Callable[[], None]
) -> Iterator[tuple[Kind, Likelihood, Ints | slice]]:
    """Each component, with the rows that it is fitted on. The first has them all."""
    exposure, claims, capped = experience.exposure, experience.claims, experience.capped
    chunks, every = columns.chunks(tick), slice(None)
    if claims is None:
        yield "pure_premium", Likelihood(chunks, family, capped / exposure, exposure, tick), every
        return
    # Claims per year, weighted by exposure, give the same fit as counts with an offset.
    yield "frequency", Likelihood(chunks, _POISSON, claims / exposure, exposure, tick), every
    rows = np.flatnonzero((claims > 0) & (capped > 0))
    chunks, average = columns.take(rows).chunks(tick), capped[rows] / claims[rows]
    yield "severity", Likelihood(chunks, _GAMMA, average, claims[rows], tick), rows


def _cost(likelihood: Likelihood, coefficients: Sequence[Floats]) -> Floats:
    return np.exp(np.clip(likelihood.predictor(np.sum(coefficients, axis=0)), -200, 200))


def _warnings(
    experience: Experience,
    settings: ClaimsSettings,
    fits: Sequence[Fitted],
    validation: Validation | None,
) -> Iterator[str]:
    first, capped = fits[0], experience.capped
    for fit in fits:
        lost = ~fit.used if fit is first else first.used & ~fit.used
        if names := [fit.regressors[at].name for at in np.flatnonzero(lost).tolist()]:
            part = "claims model" if fit is first else fit.kind
            yield (
                f"Constant or collinear with other factors, and so left out of the {part}: "
                f"{first_few(names, 5, ', ')}."
            )
    if settings.claims is not None and settings.power is not None:
        yield "The Tweedie power is not used, as the model is frequency × severity."
    if settings.factors and settings.large_loss is None:
        share = capped.max() / capped.sum()
        if share > _DOMINANT and np.count_nonzero(capped) >= _MANY_CLAIMS:
            yield (
                f"One row holds {share:.0%} of all claims paid ({amount(float(capped.max()))}), "
                "and distorts the relativities of its levels. Cap large losses."
            )
    if validation is None and first.regressors[1:]:
        yield "There are too few claims to test the claims model on held-out rows."
    elif validation is not None and not validation.beats_the_mean:
        remedies = [
            *([] if settings.shrink else ["shrink thin levels"]),
            *([] if settings.large_loss else ["cap large losses"]),
            "choose other factors, or add experience",
        ]
        advice = ", ".join(remedies).capitalize()
        yield f"{validation.verdict} Its relativities may be noise. {advice}."
