"""A claims model's relativities, with their intervals and the experience behind them."""

import math
from typing import Literal, TypeAlias

from renewdesk.analysis.exhibits.charts import Chart, ReferenceLine
from renewdesk.analysis.exhibits.exhibit import Cell, Exhibit, Row, figure
from renewdesk.model.costs.claims_model import ClaimsModel, Effect, Kind, Term

Part: TypeAlias = Kind | Literal["combined"]
PART_NAMES: dict[Part, str] = {
    "combined": "Combined",
    "frequency": "Frequency",
    "severity": "Severity",
    "pure_premium": "Cost",
}
INTERVAL = "95% from", "95% to"
EXPOSURE = "Policy years"
_MAX_LEVELS = 40  # More cannot be told apart along an axis.
_PER_UNIT = "per unit"


def parts_of(model: ClaimsModel) -> list[Part]:
    """The relativities that it has, those of the whole cost first."""
    kinds: list[Part] = [component.kind for component in model.components]
    return ["combined", *kinds] if kinds[1:] else kinds


def _effects(model: ClaimsModel, part: Part) -> tuple[Effect, ...]:
    own = (component.effects for component in model.components if component.kind == part)
    return next(own, None) or model.combined


def _times(effect: Effect, units: float) -> Effect:
    se = None if effect.se is None or not units else effect.se * abs(units)
    return Effect(value=effect.value * units, se=se)


def _table(model: ClaimsModel, part: Part) -> tuple[tuple[str, ...], list[tuple[Effect, ...]]]:
    """The headers after a level's name, and for each term the effects that they show."""
    shown = [part, *parts_of(model)[1:]] if part == "combined" else [part]
    headers = EXPOSURE, "Claims", "Relativity", *INTERVAL, *(PART_NAMES[p] for p in shown[1:])
    credibility = ("Credibility",) if model.shrunk and not shown[1:] else ()
    effects = zip(*(_effects(model, each) for each in shown), strict=True)
    return (*headers, *credibility), list(effects)


def _cells(term: Term | None, effects: tuple[Effect, ...], width: int) -> Row:
    main, *others = effects
    sizes = (None, None) if term is None else (term.exposure, term.claims)
    numbers = main.relativity, *(main.interval or (None, None)), *(e.relativity for e in others)
    cells: list[Cell] = [figure(size, "count") for size in sizes]
    cells += [figure(number, "number") for number in numbers]
    return (*cells, figure(main.credibility, "rate"))[:width]


def _basis(model: ClaimsModel) -> str:
    if model.shrunk:
        return (
            "Against a typical level, and drawn toward 1 by credibility, which is taken as known."
        )
    return "Relativities are against each factor's largest level, which has no interval."


def coefficients_exhibit(model: ClaimsModel) -> Exhibit:
    """Every factor's relativities for the whole cost."""
    headers, effects = _table(model, parts_of(model)[0])
    rows = tuple(
        (term.factor, term.level or _PER_UNIT, *_cells(term, each, len(headers)))
        for term, each in zip(model.terms, effects, strict=True)
    )
    title = "The claims model's relativities"
    return Exhibit(title, ("Factor", "Level", *headers), rows, _basis(model))


def factor_exhibit(model: ClaimsModel, factor: str, part: Part | None = None) -> Exhibit:
    """A linear number is shown at its lowest, mean and highest value, against its mean."""
    headers, effects = _table(model, part or parts_of(model)[0])
    rows, sizes, note = list[Row](), list[float](), _basis(model)
    for term, each in zip(model.terms, effects, strict=True):
        if term.factor == factor and term.span is None:
            rows.append((term.level, *_cells(term, each, len(headers))))
            sizes.append(term.exposure)
        elif term.factor == factor and term.span is not None:
            note = f"It is a linear term: each unit multiplies by {each[0].relativity:.5g}."
            for name, value in zip(("lowest", "mean", "highest"), term.span, strict=True):
                scaled = tuple(_times(effect, value - term.span[1]) for effect in each)
                cells = _cells(term if name == "mean" else None, scaled, len(headers))
                rows.append((f"{round(value, 0 if value > 1e3 else 2):,g} ({name})", *cells))
                sizes.append(math.inf)
    largest_first = tuple(-size for size in sizes)
    return Exhibit(factor, (factor, *headers), tuple(rows), note, priority=largest_first)


def largest_levels(exhibit: Exhibit) -> tuple[Exhibit, str]:
    """As many rows as a chart can show, and a title for their axis if that is not all."""
    cut = f"The {_MAX_LEVELS} largest levels" if exhibit.rows[_MAX_LEVELS:] else ""
    return exhibit.cut_to(_MAX_LEVELS, "levels are not charted."), cut


def factor_chart(exhibit: Exhibit) -> Chart:
    shown, across = largest_levels(exhibit)
    return Chart(
        f"{exhibit.title}: relativities, with 95% intervals",
        shown,
        "relativities",
        (3,),
        across,
        exposure=1,
        references=(ReferenceLine(1.0, "", "up"),),
        points_only=(3,),
        interval=(4, 5),
    )
