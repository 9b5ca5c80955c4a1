"""A chart's legend, above its data so that it hides none."""

from renewdesk.analysis.exhibits.chart_layout import MAX_DOTS, legend_of
from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.report.pdf.drawing.surface import Area, Surface


def with_legend(surface: Surface, chart: Chart, area: Area) -> Area:
    """Draws it, unless there is only one series, and returns what is left."""
    entries, line = legend_of(chart), surface.line
    if not entries:
        return area
    x, y = area.left, area.top + line / 2
    for whole, kind, ink in entries:
        key = (1.7 if kind == "line" else 0.75) * line
        name = surface.elided(whole, min(24 * line, area.width - 2 * key))
        if x > area.left and x + key + 0.3 * line + surface.width(name) > area.right:
            x, y = area.left, y + line
        box = Area(x, y - key / 2, x + key, y + key / 2)
        if ink is None:
            surface.box(box, surface.palette.exposure)
        elif kind == "bar":
            surface.bar(box, ink, chart.kind == "bars")
        elif kind == "point":
            surface.symbol((x + key / 2, y), ink, 5)
        else:
            surface.stroke([(x, y), (x + key, y)], surface.palette.colour(ink), 2, ink.dash)
            if chart.size <= MAX_DOTS:
                surface.symbol((x + key / 2, y), ink, 3.5)
        surface.text(x + key + 0.3 * line, y, name, colour=surface.palette.text)
        x += key + surface.width(name) + 1.2 * line
    return area._replace(top=y + 0.7 * line)
