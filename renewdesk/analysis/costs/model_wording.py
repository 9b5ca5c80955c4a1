"""A claims model in words, and beside another."""

from renewdesk.analysis.exhibits.exhibit import Cell, Exhibit, Figure, amount_text
from renewdesk.model.costs.claims_model import ClaimsModel
from renewdesk.model.costs.projection import Costs
from renewdesk.model.wording import first_few, rows_of, shortened
from renewdesk.problem.problem import Problem

_MAX_FACTORS = 8


def named_models(problem: Problem) -> list[tuple[str | None, ClaimsModel]]:
    """Each with its cover, if there are several covers."""
    several = len(problem.covers) > 1
    return [
        (name if name and several else None, own) for name, own in problem.claims_models.items()
    ]


def model_title(cover: str | None) -> str:
    return "The claims model" if cover is None else f"The claims model of {shortened(cover, 40)}"


def model_form(model: ClaimsModel) -> str:
    """Such as "Poisson frequency × gamma severity, by Area, Age"."""
    form = "Poisson frequency × gamma severity"
    if not model.components[1:]:
        form = f"Tweedie with power {model.components[0].power:g}"
    names = first_few([shortened(name, 30) for name in model.factors], _MAX_FACTORS, ", ")
    if not names:
        return f"{form}, with no risk factors"
    return f"{form}, by {names}{'; shrunk by credibility' if model.shrunk else ''}"


def experience_sentence(model: ClaimsModel, currency: str | None = None) -> str:
    counted = "claims" if model.components[1:] else "rows with claims"
    text = (
        f"It rests on {model.exposure:,.0f} policy years, {model.claims:,.0f} {counted} and "
        f"{amount_text(model.paid, 'money', currency)} paid."
    )
    if not model.capped_rows:
        return text
    return (
        f"{text} The cap cuts {model.above_cap / model.paid:.1%} of that from "
        f"{rows_of(model.capped_rows)}, and spreads it over all policies."
    )


def verdict_of(model: ClaimsModel) -> tuple[str, bool | None]:
    """A sentence, and whether it predicts better than the mean; None if that was not tested."""
    if model.validation is not None:
        return model.validation.verdict, model.validation.beats_the_mean
    if not model.terms:
        return "Without risk factors, every policy has the same expected cost.", None
    return "The claims model could not be tested on held-out rows.", None


def _main_figures(costs: Costs) -> dict[str, Cell]:
    model, totals = costs.model, costs.indication
    assert model is not None
    better = verdict_of(model)[1]
    return {
        "Rows of experience": Figure(model.rows, "count"),
        "Policy years": Figure(model.exposure, "count"),
        "Claims paid": Figure(model.paid, "money"),
        "Paid per policy year": Figure(model.paid / model.exposure, "premium"),
        "Predicts better than the mean": "not tested" if better is None else ("no", "yes")[better],
        "Projected loss ratio": Figure(totals.loss_ratio, "rate"),
        "Indicated change": Figure(totals.change, "change"),
    }


def models_compared(old: Costs | None, new: Costs) -> list[Exhibit]:
    """The main figures, and the relativities from the largest move down."""
    named = {"In use": old, "Estimated again": new}
    both = {name: costs for name, costs in named.items() if costs and costs.model}
    figures = [_main_figures(costs) for costs in both.values()]
    rows = tuple((name, *(column[name] for column in figures)) for name in figures[0])
    relativities = [
        {
            (term.factor, term.level or "per unit"): effect.relativity
            for term, effect in zip(costs.model.terms, costs.model.combined, strict=True)
        }
        for costs in both.values()
        if costs.model
    ]
    keys = list(dict.fromkeys(key for column in relativities for key in column))
    keys.sort(key=lambda key: -abs(relativities[0].get(key, 1) - relativities[-1].get(key, 1)))
    levels = tuple(
        (*key, *(Figure(each[key], "number") if key in each else None for each in relativities))
        for key in keys
    )
    return [
        Exhibit("The claims model", ("Figure", *both), rows),
        Exhibit("Relativities, from the largest move", ("Factor", "Level", *both), levels),
    ]
