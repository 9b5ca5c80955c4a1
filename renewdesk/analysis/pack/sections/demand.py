"""The sections on the renewal curves, and on what happens if they are wrong."""

from renewdesk.analysis.exhibits.sections import (
    Detail,
    LongTable,
    PackSection,
    Paragraph,
    Part,
    charted,
    titled,
)
from renewdesk.analysis.impact.curve_exhibits import MAX_CURVES, curves_chart, every_curve_exhibit
from renewdesk.analysis.pack.sources import PackSources
from renewdesk.analysis.results.disclosure import sample_sentence
from renewdesk.analysis.results.fit_exhibits import (
    by_factor_exhibit,
    controls_exhibit,
    fit_charts,
    raw_renewal_text,
    slopes_exhibit,
)
from renewdesk.analysis.sensitivity.random_test_group import group_findings
from renewdesk.analysis.sensitivity.shocks import shocks_exhibit
from renewdesk.analysis.sensitivity.stress_charts import stress_charts
from renewdesk.model.progress import stage
from renewdesk.problem.problem import Problem


def _curve_parts(problem: Problem) -> list[Part]:
    chart = curves_chart(problem)
    if len(problem.curves) <= MAX_CURVES:
        return [charted(chart)]
    listed = every_curve_exhibit(problem)
    return [charted(chart), Part(listed.title, [Detail(listed)])]


def curves_section(sources: PackSources) -> PackSection:
    problem = sources.result.problem
    sample = [Detail(Paragraph(text, "alert")) for text in [sample_sentence(problem)] if text]
    return PackSection("Curves", [Part("", sample), *_curve_parts(problem)])


def fit_section(sources: PackSources) -> PackSection | None:
    if (fit := sources.result.fit) is None:
        return None
    slopes, controls, by_factor = slopes_exhibit(fit), controls_exhibit(fit), by_factor_exhibit(fit)
    parts = [
        Part(slopes.title, [LongTable(slopes, "Fit", share=0.5)]),
        *map(charted, fit_charts(fit)),
        Part("", [Paragraph(text, "note") for text in [raw_renewal_text(fit)] if text]),
        Part(controls.title, [Detail(controls)]),
        Part(
            by_factor.title,
            [LongTable(by_factor, "Fit", "These differ most.", 0.5)] if by_factor.rows else [],
        ),
    ]
    return PackSection("Fit", parts)


def stress_section(sources: PackSources) -> PackSection:
    stress = sources.stress
    test_group = group_findings(sources.result, sources.prices, stage(sources.progress, 0.9, 1.0))
    contents = [*map(Paragraph, stress.findings), *charted(*stress_charts(stress)).contents]
    parts = [
        Part("If the curves are wrong", contents),
        titled(shocks_exhibit(sources.result, sources.prices, sources.progress)),
        Part("Test group", [*map(Paragraph, test_group)]),
    ]
    return PackSection("Stress", parts)
