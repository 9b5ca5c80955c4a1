"""The section on costs: the indication beside the proposed change, and a model's evidence."""

from dataclasses import replace

from renewdesk.analysis.costs.checks import (
    actual_exhibit,
    check_chart,
    checked_columns,
    lift_exhibit,
)
from renewdesk.analysis.costs.indication import SegmentIndications, indication_exhibit
from renewdesk.analysis.costs.model_wording import (
    experience_sentence,
    model_form,
    model_title,
    named_models,
    verdict_of,
)
from renewdesk.analysis.costs.relativities import (
    coefficients_exhibit,
    factor_chart,
    factor_exhibit,
)
from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.exhibits.sections import (
    Charts,
    Content,
    Detail,
    LongTable,
    PackSection,
    Paragraph,
    Part,
)
from renewdesk.analysis.impact.breakdown import segment_columns
from renewdesk.analysis.pack.sources import PackSources
from renewdesk.analysis.results.covers import cover_figures
from renewdesk.model.costs.claims_model import ClaimsModel
from renewdesk.model.costs.empty_years import empty_years
from renewdesk.model.costs.projection import Costs
from renewdesk.model.pricing.measures import WEIGHTED_CHANGE
from renewdesk.model.wording import first_few
from renewdesk.scenario.covers import qualified
from renewdesk.scenario.sections.cost import CostSettings

_SHEET = "Costs"
_MAX_LEVELS = 250  # Of a column, as on the Segments sheet.
_MAX_MISFITS = 4


def _by_segment(sources: PackSources, costs: Costs, in_pdf: bool) -> list[Part]:
    """The PDF has the first column only."""
    problem, parts = sources.result.problem, list[Part]()
    for name in segment_columns(problem):
        sources.progress(0.1, "")
        segments = SegmentIndications.of(costs, problem.table.column(name), _MAX_LEVELS)
        exhibit = segments.exhibit(segments.changes(sources.prices.premium))
        table = LongTable(exhibit, _SHEET, "These have the most policies.", 0.5)
        parts.append(Part(exhibit.title, [table if in_pdf and not parts else Detail(exhibit)]))
    return parts


def _by_cover(sources: PackSources, costs: Costs) -> list[Part]:
    """The PDF has each one's indicated change in the section on covers."""
    problem, prices, parts = sources.result.problem, sources.prices, list[Part]()
    for cover in prices.covers if prices.covers[1:] else ():
        if cover.name in costs.covers and (figures := cover_figures(problem, prices, cover)):
            lines = indication_exhibit(
                costs.covers[cover.name].indication, figures[WEIGHTED_CHANGE.key]
            )
            parts.append(Part(f"{lines.title} for {cover.name}", [Detail(lines)]))
    return parts


def _evidence(model: ClaimsModel, cover: str | None, currency: str | None) -> list[Part]:
    """Of a cover's model, the PDF has only the words."""

    def named(exhibit: Exhibit) -> Exhibit:
        return replace(exhibit, title=qualified(cover, exhibit.title))

    misfits = [name for name, poor in checked_columns(model).items() if poor]
    verdict = verdict_of(model)[0]
    if misfits:
        verdict += f" It fits poorly by {first_few(misfits, _MAX_MISFITS, ', ')}."
    words = f"{model_form(model)}. {experience_sentence(model, currency)}", verdict
    contents: list[Content] = [*map(Paragraph, words)]
    contents += [Paragraph(year.warning, "alert") for year in empty_years(model)]
    if model.validation is not None:
        lift = check_chart(named(lift_exhibit(model.validation)))
        contents += [Detail(Charts([lift])) if cover else Charts([lift]), Detail(lift.exhibit)]
    parts = [Part(model_title(cover), contents)]
    charts = [factor_chart(named(factor_exhibit(model, factor))) for factor in model.factors]
    charts += [check_chart(named(actual_exhibit(model, name))) for name in misfits[:_MAX_MISFITS]]
    parts += [Part("", [Detail(Charts([chart])), Detail(chart.exhibit)]) for chart in charts]
    if any(chart.across for chart in charts[: len(model.factors)]):  # Levels were left out.
        complete = named(coefficients_exhibit(model))
        parts.append(Part(complete.title, [Detail(complete)]))
    return parts


def costs_section(sources: PackSources) -> PackSection | None:
    """For a column taken as it is, the PDF has only page one's sentence."""
    problem = sources.result.problem
    if (costs := problem.costs) is None:
        return None
    is_plain = problem.scenario.cost == CostSettings() and not costs.models
    lines = indication_exhibit(costs.indication, sources.prices.figures[WEIGHTED_CHANGE.key])
    parts = [
        Part(lines.title, [Detail(lines) if is_plain else lines]),
        *_by_cover(sources, costs),
        *_by_segment(sources, costs, in_pdf=not is_plain),
    ]
    for cover, model in named_models(problem):
        parts += _evidence(model, cover, sources.result.currency)
    return PackSection(_SHEET, parts)
