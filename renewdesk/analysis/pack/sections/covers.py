"""The section on covers, and page one's sentence. One cover alone gets neither."""

from dataclasses import replace

from renewdesk.analysis.exhibits.exhibit import Figure, formatted
from renewdesk.analysis.exhibits.sections import PackSection, titled
from renewdesk.analysis.pack.sources import PackSources
from renewdesk.analysis.results.covers import cover_exhibit, cover_figures
from renewdesk.model.pricing.measures import WEIGHTED_CHANGE
from renewdesk.model.wording import first_few, shortened

_MAX_NAMED = 6


def covers_sentence(sources: PackSources) -> str:
    """The largest covers first."""
    problem, prices = sources.result.problem, sources.prices
    if not prices.covers[1:]:
        return ""
    changes = []
    for cover in sorted(prices.covers, key=lambda own: -problem.portfolio.total(own.start)):
        if figures := cover_figures(problem, prices, cover):
            change = formatted(Figure(figures[WEIGHTED_CHANGE.key], "change"))
            changes.append(
                f"{shortened(cover.name, 30)} {change if cover.is_rated else 'unchanged'}"
            )
    return f"By cover, weighted by premium: {first_few(changes, _MAX_NAMED)}."


def covers_section(sources: PackSources) -> PackSection | None:
    result = sources.result
    if not result.problem.covers[1:]:
        return None
    exhibit = cover_exhibit(result.problem, result.before, sources.prices)
    if result.problem.unaged is not None:
        exhibit = replace(exhibit, note=f"{exhibit.note} The premium now includes ageing.")
    return PackSection("Covers", [titled(exhibit)])
