"""Headings, sentences and tables, each measured before it is given a place on a page."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from renewdesk.analysis.exhibits.exhibit import Cell, Exhibit, Figure, formatted
from renewdesk.report.palette import GREY, NAVY, RED, RED_TINT, RULE, TINT
from renewdesk.report.pdf.canvas import Canvas, TextStyle

LEFT, WIDTH = 46.0, 503.0
BODY, NOTE = TextStyle(8.8), TextStyle(7.5, GREY)
TITLE, HEADING = TextStyle(18, NAVY, bold=True), TextStyle(11.5, NAVY, bold=True)
_PAD = 4.0


@dataclass(frozen=True)
class Block:
    height: float
    draw: Callable[[Canvas, float], None]  # Given its top.


def stacked(*blocks: Block) -> Block:
    """Blocks that stay together on a page."""

    def draw(canvas: Canvas, top: float) -> None:
        for block in blocks:
            block.draw(canvas, top)
            top += block.height

    return Block(sum(block.height for block in blocks), draw)


def paragraph(text: str, style: TextStyle = BODY, most: int = 30) -> Block:
    lines = style.wrapped(text, WIDTH, most)
    return Block(
        len(lines) * style.leading + 3, lambda canvas, y: canvas.lines(LEFT, y + 1, lines, style)
    )


def callout(sentences: Sequence[str], alert: bool = False) -> Block:
    colour, tint = (RED, RED_TINT) if alert else (NAVY, TINT)
    style = TextStyle(9.5, colour, bold=True)
    paragraphs = [style.wrapped(text, WIDTH - 24, 6) for text in sentences]
    height = sum(len(lines) * style.leading + 4 for lines in paragraphs) + 9

    def draw(canvas: Canvas, top: float) -> None:
        canvas.box(LEFT, top, WIDTH, height, tint)
        canvas.box(LEFT, top, 3, height, colour)
        for lines in paragraphs:
            canvas.lines(LEFT + 13, top + 6, lines, style)
            top += len(lines) * style.leading + 4

    return Block(height, draw)


def _row(cells: list[list[str]], widths: list[float], right: list[bool], style: TextStyle) -> Block:
    height = max(map(len, cells)) * style.leading + 4

    def draw(canvas: Canvas, top: float) -> None:
        x = LEFT
        for lines, width, numeric in zip(cells, widths, right, strict=True):
            edge = x + width - _PAD if numeric else x + _PAD * (1 if x == LEFT else 2)
            canvas.lines(edge, top + 2, lines, style, "right" if numeric else "left")
            x += width
        canvas.stroke([(LEFT, top + height), (LEFT + WIDTH, top + height)], RULE)

    return Block(height, draw)


def facts(pairs: Sequence[tuple[str, str]]) -> Block:
    style, widths = TextStyle(8.5), [120.0, WIDTH - 120]
    rows = (
        [style.wrapped(label, widths[0] - _PAD, 3), style.wrapped(text, widths[1] - 3 * _PAD, 14)]
        for label, text in pairs
    )
    return stacked(*(_row(cells, widths, [False, False], style) for cells in rows))


def _text(cell: Cell) -> str:
    return "" if isinstance(cell, Figure) and not math.isfinite(cell.value) else formatted(cell)


def _widths(exhibit: Exhibit, style: TextStyle) -> tuple[list[float], list[float]]:
    """The minimum and the preferred width of each column. Figures are never wrapped."""
    bold, minimum, preferred = replace(style, bold=True), [], []
    for at, header in enumerate(exhibit.headers):
        cells = [(row[at], bold.width(_text(row[at])[:200])) for row in exhibit.rows]
        word = max((bold.width(word) for word in header[:200].split()), default=0)
        sizes = (size if isinstance(cell, Figure) else min(size, 60) for cell, size in cells)
        minimum.append(max(min(word, 90), *sizes) + 3 * _PAD)
        whole = max(bold.width(header[:200]) / 1.7, *(size for _, size in cells))
        preferred.append(max(minimum[-1], min(whole, 230) + 3 * _PAD))
    return minimum, preferred


def table(exhibit: Exhibit) -> Block:
    if not exhibit.rows:
        return paragraph("None.")
    style = TextStyle(8.5)
    minimum, preferred = _widths(exhibit, style)
    while sum(minimum) > WIDTH - 20 and style.size > 5:
        style = TextStyle(style.size - 0.5)
        minimum, preferred = _widths(exhibit, style)
    if sum(preferred) <= WIDTH:
        widths = [width + (WIDTH - sum(preferred)) / len(preferred) for width in preferred]
    else:
        share = max(WIDTH - sum(minimum), 0) / max(sum(preferred) - sum(minimum), 1e-9)
        widths = [low + share * (high - low) for low, high in zip(minimum, preferred, strict=True)]
    right = [
        any(isinstance(cell, Figure) for cell in column) or not any(column)
        for column in zip(*exhibit.rows, strict=True)
    ]

    def row(cells: Sequence[Cell], style: TextStyle) -> Block:
        rooms = (
            width - _PAD if at > 0 and not right[at] else width for at, width in enumerate(widths)
        )
        pairs = zip(cells, rooms, strict=True)
        lines = [style.wrapped(_text(cell), width - 2 * _PAD, 9) for cell, width in pairs]
        return _row(lines, widths, right, style)

    header = row(exhibit.headers, TextStyle(style.size, "#FFFFFF", bold=True))
    band = Block(0, lambda canvas, top: canvas.box(LEFT, top, WIDTH, header.height, NAVY))
    rows = [
        row(cells, replace(style, bold=exhibit.has_total and cells is exhibit.rows[-1]))
        for cells in exhibit.rows
    ]
    note = [Block(2, lambda *_: None), paragraph(exhibit.note, NOTE)] if exhibit.note else []
    return stacked(band, header, *rows, *note)


def signatures(names: Mapping[str, str]) -> Block:
    def line(role: str, name: str) -> Block:
        def draw(canvas: Canvas, top: float) -> None:
            canvas.text(LEFT, top + 12, role, BODY)
            canvas.text(LEFT + 80, top + 12, BODY.elided(name, 150), BODY)
            for label, left, right in (
                ("Name", 80, 235),
                ("Date", 245, 325),
                ("Signature", 335, WIDTH),
            ):
                canvas.stroke([(LEFT + left, top + 25), (LEFT + right, top + 25)], GREY)
                canvas.text(LEFT + left, top + 26, label, NOTE)

        return Block(38, draw)

    return stacked(*(line(role, name) for role, name in names.items()))
