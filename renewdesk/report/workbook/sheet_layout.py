"""A sheet laid out like a page: headings, sentences, exhibits and charts, one below the other."""

import math
from collections.abc import Sequence
from itertools import dropwhile
from textwrap import wrap
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Alert, Cell, Exhibit, Figure, formatted
from renewdesk.analysis.exhibits.sections import (
    Charts,
    Content,
    Detail,
    Facts,
    LongTable,
    LongText,
    PackSection,
    Paragraph,
    Part,
    PlainContent,
    ScenarioFile,
    Signatures,
    Tone,
)
from renewdesk.model.progress import Progress
from renewdesk.report.palette import GREY, NAVY, RED, RED_TINT, RULE, TINT
from renewdesk.report.workbook.cells import (
    HEADER,
    WorkbookWriter,
    line_count,
    number_format_of,
    pixels,
)
from renewdesk.report.workbook.charts import chart_height, native_chart
from renewdesk.report.workbook.scenario_text import scenario_lines
from renewdesk.scenario.schema import Scenario

_WIDTH, _WIDEST_COLUMN = 760, 300  # In pixels, like every size here.
_WIDEST_HEADER = 110  # A longer one wraps further.
_ROW, _LINE, _TALLEST_ROW = 20, 17, 540
_A4_ASPECT = 1.42  # Height over width within the margins, less a small safety margin.

_MAX_ROWS, _MAX_CHARACTERS = 12, 1_400  # What a Summary holds at a size that can be read.
_MAX_IN_A_ROW = 600  # Characters. Excel limits the height of a row.
_PAGE_ROWS = 50
_SCENARIO_NAME = "Scenario_file"  # Selects the scenario in Excel's Name Box.

_TONES: dict[Tone, tuple[dict[str, object], float]] = {
    "title": ({"bold": True, "font_size": 16, "font_color": NAVY}, 1.75),
    "heading": ({"bold": True, "font_size": 12, "font_color": NAVY}, 1.3),
    "plain": ({}, 1.0),
    "note": ({"font_color": GREY, "font_size": 9}, 0.92),
    "strong": ({"bold": True, "bg_color": TINT, "font_color": NAVY}, 1.1),
    "alert": ({"bold": True, "bg_color": RED_TINT, "font_color": RED}, 1.1),
}


def _plain(content: Content, sheet: str) -> list[PlainContent]:
    """The content as it is shown on this sheet."""
    match content:
        case Detail():
            return [content.content]
        case LongTable():
            return [content.exhibit if content.sheet == sheet else content.cut_to(_MAX_ROWS)]
        case LongText():
            return [*content.cut_to(_MAX_CHARACTERS)]
    return [content]


def _blocks(part: Part, sheet: str) -> list[PlainContent]:
    blocks = [block for content in part.contents for block in _plain(content, sheet)]
    return [Paragraph(part.title, "heading"), *blocks] if part.title and blocks else blocks


def _is_numeric(exhibit: Exhibit, column: int) -> bool:
    cells = [row[column] for row in exhibit.rows]
    return any(isinstance(cell, Figure) for cell in cells) or not any(cells)


def _widths(blocks: list[PlainContent]) -> list[int]:
    needs = [0.0, 0.0]
    for block in blocks:
        if isinstance(block, Facts):
            needs[0] = max(needs[0], *(1.1 * pixels(label) for label, _ in block.pairs))
        elif isinstance(block, Exhibit):
            needs += [0.0] * (len(block.headers) - len(needs))
            for at, header in enumerate(block.headers):
                longest = max(map(pixels, header.split()), default=0)
                cell_widths = (1.05 * pixels(formatted(row[at])) for row in block.rows)
                needs[at] = max(
                    needs[at],
                    1.1 * longest,
                    min(0.6 * pixels(header), _WIDEST_HEADER),
                    *cell_widths,
                )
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

    def paragraph(self, paragraph: Paragraph) -> None:
        look, scale = _TONES[paragraph.tone]
        lines = line_count(paragraph.text, sum(self.widths) / scale)
        padding = 0.3 / lines if paragraph.tone in ("strong", "alert") else 0.0
        row = self.new_row(lines, scale + padding)
        self.across(
            row, 0, paragraph.text, self.writer.format(text_wrap=True, valign="vcenter", **look)
        )

    def facts(self, facts: Facts) -> None:
        look = {"text_wrap": True, "valign": "vcenter", "bottom": 1, "bottom_color": RULE}
        pairs = (
            (label if not at else "", piece)
            for label, text in facts.pairs
            for at, piece in enumerate(
                wrap(text, _MAX_IN_A_ROW) if text[_MAX_IN_A_ROW:] else [text]
            )
        )
        for label, text in pairs:
            lines = line_count(label, self.widths[0]), line_count(text, sum(self.widths[1:]))
            row = self.new_row(max(lines))
            self.sheet.write_string(row, 0, label, self.writer.format(font_color=GREY, **look))
            self.across(row, 1, text, self.writer.format(**look))

    def listing(self, scenario: Scenario) -> None:
        first, style = len(self.heights) + 1, self.writer.format(font_name="Consolas", font_size=9)
        for line in scenario_lines(scenario):
            self.sheet.write_string(self.new_row(scale=0.75), 0, line, style)
        cells = f"='{self.sheet.name}'!$A${first}:$A${len(self.heights)}"
        self.writer.workbook.define_name(_SCENARIO_NAME, cells)

    def signatures(self, signatures: Signatures) -> None:
        look = {"valign": "bottom", "bottom": 1, "bottom_color": GREY}
        for role, name in signatures.names.items():
            row = self.new_row(2, 1.3)
            self.sheet.write_string(row, 0, role, self.writer.format(font_color=GREY, **look))
            self.across(row, 1, name, self.writer.format(**look))
        self.paragraph(Paragraph("Name, date and signature.", "note"))

    def _tallest(self, cells: Sequence[Cell], scale: float = 1.0) -> int:
        pairs = zip(cells, self.widths, strict=False)
        line_counts = (
            line_count(cell, (width - 8) / scale) for cell, width in pairs if isinstance(cell, str)
        )
        return max(line_counts, default=1)

    def exhibit(self, exhibit: Exhibit) -> None:
        if not exhibit.rows:
            self.paragraph(Paragraph("None."))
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
            total = exhibit.has_total and cells is exhibit.rows[-1]
            for at, cell in enumerate(cells):
                self._cell(row, at, cell, look | sides[at] | {"bold": total})
        if exhibit.note:
            self.paragraph(Paragraph(exhibit.note, "note"))

    def _cell(self, row: int, at: int, cell: Cell, look: dict[str, object]) -> None:
        if isinstance(cell, str):
            look = look | {"font_color": RED, "bold": True} if isinstance(cell, Alert) else look
            self.sheet.write_string(row, at, cell, self.writer.format(text_wrap=True, **look))
        elif cell is not None and math.isfinite(cell.value):
            style = self.writer.format(num_format=number_format_of(cell), **look)
            self.sheet.write_number(
                row, at, cell.value * (100 if cell.style == "points" else 1), style
            )
        else:
            self.sheet.write_blank(row, at, None, self.writer.format(**look))

    def add_charts(self, charts: Sequence[Chart]) -> None:
        charts = [chart for chart in charts if not chart.is_empty]
        if not charts:
            return
        width = sum(self.widths) // len(charts)
        for at, chart in enumerate(charts):
            self.charts.append((chart, len(self.heights), at * width, width - 4))
        for _ in range(math.ceil((max(map(chart_height, charts)) + 10) / _ROW)):
            self.new_row()

    def add(self, block: PlainContent) -> None:
        match block:
            case Paragraph():
                self.paragraph(block)
            case Facts():
                self.facts(block)
            case ScenarioFile():
                self.listing(block.scenario)
            case Exhibit():
                self.exhibit(block)
            case Signatures():
                self.signatures(block)
            case Charts():
                self.add_charts(block.charts)

    def place_charts(self) -> None:
        for chart, row, offset, width in self.charts:
            native = native_chart(self.writer, chart, width)
            self.sheet.insert_chart(row, 0, native, {"x_offset": offset + 1, "y_offset": 3})

    def page_breaks(self, starts: list[int], printed: int) -> list[int]:
        """Before each part that would otherwise be split, though a page could hold it."""
        room, used, breaks = _A4_ASPECT * sum(self.widths), 0.0, []
        for start, end in zip(starts, [*starts[1:], printed], strict=True):
            height = sum(self.heights[start:end])
            if used > room / 4 and used + height > room:
                breaks.append(start)
                used = 0
            used += height
            used = used % room if used > 1.15 * room else used
        return breaks


def _runs_over_pages(blocks: list[PlainContent]) -> Exhibit | None:
    """A long table whose header can repeat on later pages, as all later tables share it."""
    tables = [block for block in blocks if isinstance(block, Exhibit)]
    tail = list(dropwhile(lambda table: len(table.rows) <= _PAGE_ROWS, tables))
    return tail[0] if len({table.headers for table in tail}) == 1 else None


def write_section(writer: WorkbookWriter, section: PackSection, progress: Progress) -> SheetWriter:
    """The charts follow through `place_charts`, since they may show cells of later sheets."""
    parts, one_page = [_blocks(part, section.name) for part in section.parts], section.one_page
    blocks = [block for part in parts for block in part]
    page, starts = SheetWriter(writer, section.name, _widths(blocks), progress), []
    printed, joined = 0, False
    for part, contents in zip(section.parts, parts, strict=True):
        if contents:
            if page.heights:
                page.new_row(scale=0.5)
            if part.printed and not joined:
                starts.append(len(page.heights))
            for block in contents:
                page.add(block)
            printed, joined = len(page.heights) if part.printed else printed, part.with_next
    sheet = page.sheet
    sheet.hide_gridlines(2)
    sheet.ignore_errors(
        {"number_stored_as_text": f"A1:{xl_rowcol_to_cell(len(page.heights), len(page.widths))}"}
    )
    sheet.print_area(0, 0, printed - 1, len(page.widths) - 1)
    sheet.center_horizontally()
    sheet.fit_to_pages(1, 1 if one_page else 0)
    if not one_page:
        sheet.set_h_pagebreaks(page.page_breaks(starts, printed))
    if len(blocks) == 2 and isinstance(table := blocks[1], Exhibit) and table.rows:
        header = writer.places[table][1]
        sheet.freeze_panes(header + 1, 0)
        sheet.repeat_rows(header)
    elif (long := _runs_over_pages(blocks)) is not None:
        sheet.repeat_rows(writer.places[long][1])
    return page
