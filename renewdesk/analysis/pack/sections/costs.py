"""The section on costs: the indication beside the proposed change, and a model's evidence."""

from renewdesk.analysis.costs.checks import (
    actual_exhibit,
    check_chart,
    checked_columns,
    lift_exhibit,
)
from renewdesk.analysis.costs.indication import SegmentIndications, indication_exhibit
from renewdesk.analysis.costs.model_wording import experience_sentence, model_form, verdict_of
from renewdesk.analysis.costs.relativities import (
    coefficients_exhibit,
    factor_chart,
    factor_exhibit,
)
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
from renewdesk.model.costs.claims_model import ClaimsModel
from renewdesk.model.costs.empty_years import empty_years
from renewdesk.model.costs.projection import Costs
from renewdesk.model.pricing.measures import WEIGHTED_CHANGE
from renewdesk.model.wording import first_few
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


def _evidence(model: ClaimsModel, currency: str | None) -> list[Part]:
    misfits = [name for name, poor in checked_columns(model).items() if poor]
    verdict = verdict_of(model)[0]
    if misfits:
        verdict += f" It fits poorly by {first_few(misfits, _MAX_MISFITS, ', ')}."
    words = f"{model_form(model)}. {experience_sentence(model, currency)}", verdict
    contents: list[Content] = [*map(Paragraph, words)]
    contents += [Paragraph(year.warning, "alert") for year in empty_years(model)]
    if model.validation is not None:
        lift = check_chart(lift_exhibit(model.validation))
        contents += [Charts([lift]), Detail(lift.exhibit)]
    parts = [Part("The claims model", contents)]
    charts = [factor_chart(factor_exhibit(model, factor)) for factor in model.factors]
    charts += [check_chart(actual_exhibit(model, name)) for name in misfits[:_MAX_MISFITS]]
    parts += [Part("", [Detail(Charts([chart])), Detail(chart.exhibit)]) for chart in charts]
    if any(chart.across for chart in charts[: len(model.factors)]):  # Levels were left out.
        complete = coefficients_exhibit(model)
        parts.append(Part(complete.title, [Detail(complete)]))
    return parts


def costs_section(sources: PackSources) -> PackSection | None:
    """For a column taken as it is, the PDF has only page one's sentence."""
    problem = sources.result.problem
    if (costs := problem.costs) is None:
        return None
    is_plain = problem.scenario.cost == CostSettings()
    lines = indication_exhibit(costs.indication, sources.prices.figures[WEIGHTED_CHANGE.key])
    parts = [
        Part(lines.title, [Detail(lines) if is_plain else lines]),
        *_by_segment(sources, costs, in_pdf=not is_plain),
        *([] if costs.model is None else _evidence(costs.model, sources.result.currency)),
    ]
    return PackSection(_SHEET, parts)
