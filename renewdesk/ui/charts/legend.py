"""A chart's legend as markup, in which the user's names stay plain text."""

import html

from renewdesk.analysis.exhibits.chart_layout import LegendEntry
from renewdesk.analysis.exhibits.inks import Palette
from renewdesk.model.wording import shortened

_SHAPES = {"circle": "●", "square": "■", "triangle": "▲", "diamond": "◆", "plus": "✚", "x": "✖"}
_DASHES = {"solid": "──", "dash": "╌╌", "dash_dot": "─·─", "round_dot": "┈┈"}
_FILLS = {"solid": "■", "hollow": "□", "striped": "▤"}
_MAX_LETTERS = 40  # Of a name.


def legend_markup(entries: list[LegendEntry], colours: Palette) -> str:
    parts = []
    for name, kind, ink in entries:
        colour, key = colours.exposure, _FILLS["solid"]
        if ink is not None:
            keys = {"point": _SHAPES[ink.shape], "line": _DASHES[ink.dash], "bar": _FILLS[ink.fill]}
            colour, key = colours.colour(ink), keys[kind]
        text = html.escape(shortened(name, _MAX_LETTERS)).replace(" ", "&nbsp;")
        parts.append(f'<nobr><span style="color:{colour}">{key}</span>&nbsp;{text}</nobr>')
    return " &nbsp; ".join(parts)
