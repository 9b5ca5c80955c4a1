"""The sections on who pays."""

from renewdesk.analysis.exhibits.sections import (
    Charts,
    Detail,
    LongTable,
    PackSection,
    Paragraph,
    Part,
    charted,
    titled,
)
from renewdesk.analysis.impact.breakdown import (
    largest_moves,
    segment_chart,
    segment_columns,
    segments,
)
from renewdesk.analysis.impact.drivers import drivers_exhibit
from renewdesk.analysis.pack.sources import PackSources
from renewdesk.analysis.results.conduct import (
    NO_VERDICT,
    conduct_findings,
    has_conduct,
    new_business_exhibit,
    tenure_charts,
    tenure_exhibit,
)
from renewdesk.model.progress import stage

_MAX_LEVELS = 250  # Of a column, on the Segments sheet.
_MAX_BARS = 30  # A segment chart with more bars cannot be read.


def dislocation_section(sources: PackSources) -> PackSection:
    moves = largest_moves(sources.result.problem, sources.prices)
    largest = Part(moves.title, [LongTable(moves, "Dislocation", share=0.375)])
    return PackSection("Dislocation", [charted(sources.dislocation), largest])


def segments_section(sources: PackSources) -> PackSection:
    parts: list[Part] = []
    exhibits = []
    for column in segment_columns(sources.result.problem):
        sources.progress(0.3, "")
        exhibits.append(segments(sources.result, sources.prices, column, _MAX_LEVELS))
    for exhibit in sorted(exhibits, key=lambda exhibit: len(exhibit.rows) > _MAX_BARS + 1):
        fits_a_chart = len(exhibit.rows) <= _MAX_BARS + 1
        charts = [Detail(Charts([segment_chart(exhibit)]))] if fits_a_chart else []
        table = LongTable(exhibit, "Segments", "These have the most policies.", 1.5)
        parts.append(Part(exhibit.title, [*charts, table], optional=bool(parts)))
    return PackSection("Segments", parts)


def conduct_section(sources: PackSources) -> PackSection | None:
    problem, prices = sources.result.problem, sources.prices
    if not has_conduct(problem):
        return None
    parts = [
        Part(
            "Conduct",
            [*map(Paragraph, (*conduct_findings(problem, prices), NO_VERDICT))],
            with_next=True,
        )
    ]
    if (tenure := tenure_exhibit(problem, prices)) is not None:
        parts.append(
            Part(tenure.title, [Charts([*filter(None, tenure_charts(tenure))][:2]), tenure])
        )
    if (above := new_business_exhibit(problem, prices)) is not None:
        parts.append(titled(above))
    drivers = drivers_exhibit(problem, prices, stage(sources.progress, 0.3, 0.3))
    parts.append(
        Part(
            drivers.title,
            [
                LongTable(drivers, "Conduct", share=0.75)
                if drivers.rows
                else Paragraph(drivers.note)
            ],
        )
    )
    return PackSection("Conduct", parts)
