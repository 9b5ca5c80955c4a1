"""For each factor of a tariff: its current and new relativities over its policies."""

from itertools import groupby

from renewdesk.analysis.charts import Chart
from renewdesk.analysis.exhibit import Exhibit, Figure, growth
from renewdesk.tariff.result import TariffResult

_MOST_LEVELS = 30  # More cannot be told apart along an axis.
_HEADERS = ("Level", "Policies", "Current", "New", "Move")


def relativity_charts(tariff: TariffResult) -> list[Chart]:
    charts = []
    levelled = (c for c in tariff.coefficients if c.level is not None)
    for factor, members in groupby(levelled, lambda c: c.factor):
        coefficients = list(members)
        rows = tuple(
            (
                c.level,
                Figure(c.exposure, "count"),
                Figure(c.current, "number"),
                Figure(c.new, "number"),
                growth(c.new, c.current),
            )
            for c in coefficients
        )
        exhibit = Exhibit(factor, _HEADERS, rows, priority=tuple(-c.exposure for c in coefficients))
        exhibit = exhibit.cut_to(_MOST_LEVELS, "on the Tariff sheet. These have the most policies.")
        title = f"{factor} (the {_MOST_LEVELS} largest levels)" if rows[_MOST_LEVELS:] else factor
        charts.append(Chart(title, exhibit, "relativities", (2, 3), exposure=1))
    return charts
