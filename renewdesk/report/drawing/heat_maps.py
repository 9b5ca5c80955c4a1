"""Draws a heat map."""

from renewdesk.analysis.exhibits.charts import HeatChart
from renewdesk.report.drawing.frame import (
    Frame,
    name_of,
    names_below,
    names_beside,
    names_width,
    places,
    with_titles,
)
from renewdesk.report.drawing.surface import Area, Surface


def cell_area(frame: Frame, column: int, row: int) -> Area:
    return Area(*frame.point(column - 0.5, row - 0.5), *frame.point(column + 0.5, row + 0.5))


def draw_heat_map(surface: Surface, chart: HeatChart, area: Area) -> Frame:
    area, palette = with_titles(surface, area, chart.across, chart.up), surface.palette
    columns, rows = ([name_of(surface, c) for c in names] for names in (chart.columns, chart.rows))
    inner = area._replace(left=area.left + names_width(surface, area, rows))
    inner = inner._replace(bottom=names_below(surface, inner, columns))
    ends = (inner.top, inner.bottom) if chart.downward else (inner.bottom, inner.top)
    frame = Frame(inner, places(len(columns), inner.left, inner.right), places(len(rows), *ends))
    names_beside(surface, area.left, inner.left, frame.up, rows)
    texts = [surface.shown(cell.content) for cell in chart.cells]
    has_room = abs(frame.up.slope) >= 0.8 * surface.line
    for (column, row, shade, _), text in zip(chart.cells, texts, strict=True):
        # The deepest shades are left out, so that plain text stands out on every cell.
        colour = palette.after if shade >= 0 else palette.others[0]
        box = cell_area(frame, column, row)
        surface.box(box, surface.tint(colour, 0.08 + 0.45 * min(abs(shade), 1)))
        surface.outline(box, palette.background)
        if has_room and surface.width(text) <= frame.along.slope - 2:
            surface.text(*frame.point(column, row), text, "centre", palette.text)
    if chart.outlined is not None:
        surface.outline(cell_area(frame, *chart.outlined), palette.text, 2)
    return frame
