"""The sections on the tariff."""

from renewdesk.analysis.exhibits.sections import (
    Charts,
    DataSheet,
    Detail,
    LongTable,
    PackSection,
    Paragraph,
    Part,
    charted,
)
from renewdesk.analysis.pack.sources import PackSources
from renewdesk.analysis.relativities.coefficients import (
    capping_exhibit,
    coefficients_exhibit,
    indicated_sentence,
    relativity_charts,
    uncapped_chart,
)


def tariff_section(sources: PackSources) -> PackSection | None:
    return PackSection("Tariff", data=DataSheet.TARIFF) if sources.result.tariff else None


def calculator_section(sources: PackSources) -> PackSection | None:
    if sources.result.tariff is None:
        return None
    return PackSection("Calculator", data=DataSheet.CALCULATOR)


def relativities_section(sources: PackSources) -> PackSection | None:
    if (tariff := sources.result.tariff) is None:
        return None
    text = "Each level's coefficient, current and new, over its number of policies."
    if all(c.current == 1 for c in tariff.coefficients if c.level is not None):
        text += " Today's tariff is not given, so the new ones are moves on today's premiums."
    text = f"{text} {indicated_sentence(tariff.coefficients)}".strip()
    table = LongTable(coefficients_exhibit(tariff.coefficients), "Tariff", "These move most.", 0.75)
    charts = relativity_charts(tariff)
    parts = [
        Part("Tariff coefficients", [table]),
        *([Part("Relativities", [Paragraph(text)], with_next=True)] if charts else []),
        *(Part("", [Charts([chart]), Detail(chart.exhibit)]) for chart in charts),
    ]
    return PackSection("Relativities", parts)


def capping_section(sources: PackSources) -> PackSection | None:
    problem, tariff = sources.result.problem, sources.result.tariff
    if tariff is None:
        return None
    exhibit, chart = capping_exhibit(problem, tariff), charted(uncapped_chart(problem, tariff))
    parts = [Part(exhibit.title, [exhibit, *chart.contents])]
    return PackSection("Capping", parts)
