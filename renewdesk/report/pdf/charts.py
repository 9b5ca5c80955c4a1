"""Charts side by side on a page, as vectors."""

from collections.abc import Sequence
from dataclasses import replace

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.inks import LIGHT
from renewdesk.model.wording import shortened
from renewdesk.report.palette import NAVY
from renewdesk.report.pdf.blocks import LEFT, WIDTH, Block
from renewdesk.report.pdf.canvas import DOTS, Canvas, TextStyle
from renewdesk.report.pdf.drawing.charts import draw_chart
from renewdesk.report.pdf.drawing.surface import Area, Surface

_LABEL, _TITLE = TextStyle(7), TextStyle(9, NAVY, bold=True)
_GUTTER = 18.0


def charts(shown: Sequence[Chart], height: float = 155) -> Block:
    """Those with nothing to show are left out."""
    # A page has more room across than down.
    shown = [replace(c, kind="columns") if c.kind == "bars" else c for c in shown if not c.is_empty]

    def draw(canvas: Canvas, top: float) -> None:
        for at, chart in enumerate(shown):
            pitch = (WIDTH + _GUTTER) / len(shown)
            left, width = LEFT + at * pitch, pitch - _GUTTER
            canvas.text(left, top + 3, _TITLE.elided(shortened(chart.title, 120), width), _TITLE)
            edges = left, top + 18, left + width, top + height - 5
            surface = Surface(canvas.painter, _LABEL.font(), LIGHT)
            draw_chart(surface, chart, Area(*(edge * DOTS for edge in edges)))

    return Block(height if shown else 0, draw)
