"""The sections on the tariff."""

from dataclasses import replace

from renewdesk.analysis.exhibits.sections import (
    Charts,
    Content,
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
from renewdesk.analysis.relativities.reproduction import (
    reproduction_exhibit,
    reproduction_sentence,
    reproductions,
)
from renewdesk.model.wording import first_few


def tariff_section(sources: PackSources) -> PackSection | None:
    return PackSection("Tariff", data=DataSheet.TARIFF) if sources.result.tariff else None


def calculator_section(sources: PackSources) -> PackSection | None:
    if sources.result.tariff is None:
        return None
    return PackSection("Calculator", data=DataSheet.CALCULATOR)


def _todays_tariff(sources: PackSources) -> Part:
    found = reproductions(sources.result)
    if not sources.result.problem.covers[1:]:
        found = [replace(own, cover=None) for own in found]
    exhibit = reproduction_exhibit(found)
    shown: list[Content] = [exhibit if found[1:] else Detail(exhibit)] if exhibit.rows else []
    text, moves = (
        reproduction_sentence(found),
        [own.cover or "" for own in found if not own.is_given],
    )
    if moves and exhibit.rows:
        text += f" For {first_few(moves, 6, ', ')} it is not given, so the coefficients are moves."
    return Part(exhibit.title, [Paragraph(text), *shown])


def relativities_section(sources: PackSources) -> PackSection | None:
    if (tariff := sources.result.tariff) is None:
        return None
    if len(sources.result.problem.covers) == 1:
        own = (replace(c, factor=c.own_factor, cover=None) for c in tariff.coefficients)
        tariff = replace(tariff, coefficients=tuple(own))
    text = "Each level's coefficient, current and new, over its number of policies."
    text = f"{text} {indicated_sentence(tariff.coefficients)}".strip()
    table = LongTable(coefficients_exhibit(tariff.coefficients), "Tariff", "These move most.", 0.75)
    charts = relativity_charts(tariff)
    parts = [
        _todays_tariff(sources),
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
