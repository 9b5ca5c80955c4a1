"""A sheet laid out like a page: headings, sentences, exhibits and charts, one below the other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from xlsxwriter.utility import xl_rowcol_to_cell

from renewdesk.analysis.exhibit import Cell, Exhibit, Figure, written
from renewdesk.model.progress import Progress
from renewdesk.report.cells import (
    GREY,
    HEADER,
    NAVY,
    RULE,
    TINT,
    WorkbookWriter,
    line_count,
    pixels,
    shape_of,
)
from renewdesk.report.charts import chart_height, native_chart
from renewdesk.report.plots import Chart

_WIDTH, _WIDEST_COLUMN = 760, 300  # In pixels, like every size here.
_ROW, _LINE, _TALLEST_ROW = 20, 17, 540
_SHAPE_OF_A4 = 1.42  # Height over width within the margins, less a little for printers' whims.

Tone: TypeAlias = Literal["title", "heading", "plain", "note", "strong"]
_TONES: dict[Tone, tuple[dict[str, object], float]] = {
    "title": ({"bold": True, "font_size": 16, "font_color": NAVY}, 1.75),
    "heading": ({"bold": True, "font_size": 12, "font_color": NAVY}, 1.3),
    "plain": ({}, 1.0),
    "note": ({"font_color": GREY, "font_size": 9}, 0.92),
    "strong": ({"bold": True, "bg_color": TINT, "font_color": NAVY}, 1.1),
}


@dataclass(frozen=True)
class Words:
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Facts:
    """Labels, each with a text that runs across the rest of the page."""

    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Listing:
    """Lines to copy, under a name that selects them all."""

    name: str
    lines: Sequence[str]


Block: TypeAlias = Words | Facts | Listing | Exhibit | Chart | list[Chart]
Section: TypeAlias = Sequence[Block]  # Printed on one page where it fits.


def titled(exhibit: Exhibit, *plots: Chart) -> list[Block]:
    """An exhibit under its title and its charts."""
    return [Words(exhibit.title, "heading"), *plots, exhibit]


def _is_numeric(exhibit: Exhibit, column: int) -> bool:
    cells = [row[column] for row in exhibit.rows]
    return any(isinstance(cell, Figure) for cell in cells) or not any(cells)


def _widths(blocks: list[Block]) -> list[int]:
    needs = [0.0, 0.0]
    for block in blocks:
        if isinstance(block, Facts):
            needs[0] = max(needs[0], *(1.1 * pixels(label) for label, _ in block.pairs))
        elif isinstance(block, Exhibit):
            needs += [0.0] * (len(block.headers) - len(needs))
            for at, header in enumerate(block.headers):
                longest = max(map(pixels, header.split()), default=0)
                cell_widths = (1.05 * pixels(written(row[at])) for row in block.rows)
                needs[at] = max(needs[at], 1.1 * longest, 0.6 * pixels(header), *cell_widths)
    widths = [min(max(need, 40) + 22, _WIDEST_COLUMN) for need in needs]
    spare = max(_WIDTH - sum(widths), 0)
    if not any(isinstance(block, Exhibit) for block in blocks):
        return [round(widths[0]), round(widths[1] + spare)]
    if len(widths) == 2:  # A figure far from its label is hard to read; a third column fills up.
        return [round(widths[0] + spare / 4), round(widths[1] + spare / 4), round(spare / 2) + 1]
    return [round(width + spare / len(widths)) for width in widths]


class SheetWriter:
    def __init__(
        self, writer: WorkbookWriter, name: str, widths: list[int], progress: Progress
    ) -> None:
        self.writer, self.widths, self.progress = writer, widths, progress
        self.sheet: Any = writer.workbook.add_worksheet(name)
        self.heights: list[int] = []
        self.charts: list[tuple[Chart, int, int, int]] = []  # With the row, offset and width.
        for at, width in enumerate(widths):
            self.sheet.set_column_pixels(at, at, width)

    def new_row(self, lines: int = 1, scale: float = 1.0) -> int:
        row, height = len(self.heights), round(_ROW - _LINE + lines * _LINE * scale)
        self.heights.append(min(height, _TALLEST_ROW))
        self.sheet.set_row_pixels(row, self.heights[-1])
        if row % 200 == 0:
            self.progress(0.0, "")
        return row

    def across(self, row: int, first: int, text: str, style: Any) -> None:
        if first < len(self.widths) - 1:
            self.sheet.merge_range(row, first, row, len(self.widths) - 1, "", style)
        self.sheet.write_string(row, first, text, style)

    def words(self, words: Words) -> None:
        look, scale = _TONES[words.tone]
        lines = line_count(words.text, sum(self.widths) / scale)
        row = self.new_row(lines, scale + 0.3 / lines * (words.tone == "strong"))
        self.across(
            row, 0, words.text, self.writer.format(text_wrap=True, valign="vcenter", **look)
        )

    def facts(self, facts: Facts) -> None:
        look = {"text_wrap": True, "valign": "vcenter", "bottom": 1, "bottom_color": RULE}
        for label, text in facts.pairs:
            lines = line_count(label, self.widths[0]), line_count(text, sum(self.widths[1:]))
            row = self.new_row(max(lines))
            self.sheet.write_string(row, 0, label, self.writer.format(font_color=GREY, **look))
            self.across(row, 1, text, self.writer.format(**look))

    def listing(self, listing: Listing) -> None:
        first, style = len(self.heights) + 1, self.writer.format(font_name="Consolas", font_size=9)
        for line in listing.lines:
            self.sheet.write_string(self.new_row(scale=0.75), 0, line, style)
        cells = f"='{self.sheet.name}'!$A${first}:$A${len(self.heights)}"
        self.writer.workbook.define_name(listing.name, cells)

    def _tallest(self, cells: Sequence[Cell], scale: float = 1.0) -> int:
        pairs = zip(cells, self.widths, strict=False)
        line_counts = (
            line_count(cell, (width - 8) / scale) for cell, width in pairs if isinstance(cell, str)
        )
        return max(line_counts, default=1)

    def exhibit(self, exhibit: Exhibit) -> None:
        if not exhibit.rows:
            self.words(Words("None."))
            return
        sides = [
            {"align": "right"}
            if _is_numeric(exhibit, at)
            else {"align": "left", "indent": min(at, 1)}
            for at in range(len(exhibit.headers))
        ]
        row = self.new_row(self._tallest(exhibit.headers, 1.08))
        self.writer.places[exhibit] = self.sheet.name, row
        for at, header in enumerate(exhibit.headers):
            style = self.writer.format(valign="vcenter", **HEADER, **sides[at])
            self.sheet.write_string(row, at, header, style)
        look = {"valign": "vcenter", "bottom": 1, "bottom_color": RULE}
        for cells in exhibit.rows:
            row = self.new_row(self._tallest(cells))
            total = cells is exhibit.rows[-1] and cells[0] == "All policies"
            for at, cell in enumerate(cells):
                self._cell(row, at, cell, look | sides[at] | {"bold": total})
        if exhibit.note:
            self.words(Words(exhibit.note, "note"))

    def _cell(self, row: int, at: int, cell: Cell, look: dict[str, object]) -> None:
        if isinstance(cell, str):
            self.sheet.write_string(row, at, cell, self.writer.format(text_wrap=True, **look))
        elif cell is not None and math.isfinite(cell.value):
            style = self.writer.format(num_format=shape_of(cell), **look)
            self.sheet.write_number(row, at, cell.value, style)
        else:
            self.sheet.write_blank(row, at, None, self.writer.format(**look))

    def plots(self, plots: list[Chart]) -> None:
        plots = [plot for plot in plots if not plot.is_empty]
        if not plots:
            return
        width = sum(self.widths) // len(plots)
        for at, plot in enumerate(plots):
            self.charts.append((plot, len(self.heights), at * width, width - 4))
        for _ in range(math.ceil((max(map(chart_height, plots)) + 10) / _ROW)):
            self.new_row()

    def add(self, block: Block) -> None:
        match block:
            case Words():
                self.words(block)
            case Facts():
                self.facts(block)
            case Listing():
                self.listing(block)
            case Exhibit():
                self.exhibit(block)
            case _:
                self.plots(block if isinstance(block, list) else [block])

    def place_charts(self) -> None:
        for plot, row, offset, width in self.charts:
            chart = native_chart(self.writer, plot, width)
            self.sheet.insert_chart(row, 0, chart, {"x_offset": offset + 1, "y_offset": 3})

    def page_breaks(self, starts: list[int]) -> list[int]:
        """Before each section that would otherwise be split, though a page could hold it."""
        room, used, breaks = _SHAPE_OF_A4 * sum(self.widths), 0.0, []
        for start, end in zip(starts, [*starts[1:], len(self.heights)], strict=True):
            height = sum(self.heights[start:end])
            if used > room / 4 and used + height > room:
                breaks.append(start)
                used = 0
            used += height
            used = used % room if used > 1.15 * room else used
        return breaks


def write_page(
    writer: WorkbookWriter,
    name: str,
    sections: Sequence[Section],
    progress: Progress,
    one_page: bool = False,
) -> SheetWriter:
    """The charts follow through `place_charts`, since they may show cells of later sheets."""
    blocks = [block for section in sections for block in section]
    page, starts = SheetWriter(writer, name, _widths(blocks), progress), []
    for section in filter(None, sections):
        if page.heights:
            page.new_row(scale=0.5)
        starts.append(len(page.heights))
        for block in section:
            page.add(block)
    sheet = page.sheet
    sheet.hide_gridlines(2)
    sheet.ignore_errors(
        {"number_stored_as_text": f"A1:{xl_rowcol_to_cell(len(page.heights), len(page.widths))}"}
    )
    sheet.print_area(0, 0, len(page.heights) - 1, len(page.widths) - 1)
    sheet.center_horizontally()
    sheet.fit_to_pages(1, int(one_page))
    if not one_page:
        sheet.set_h_pagebreaks(page.page_breaks(starts))
    if len(blocks) == 2 and isinstance(table := blocks[1], Exhibit) and table.rows:
        header = writer.places[table][1]
        sheet.freeze_panes(header + 1, 0)
        sheet.repeat_rows(header)
    return page
