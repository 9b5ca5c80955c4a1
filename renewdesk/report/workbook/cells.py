"""A workbook whose text stays text, its formats, and how much room a text takes."""

import io
import math
import re
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, Style
from renewdesk.report.palette import NAVY

HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY, "text_wrap": True}
NUMBER_FORMATS: dict[Style, str] = {
    "money": "#,##0",
    "gain": "+#,##0;-#,##0;0",
    "premium": "#,##0.00",
    "squared": "#,##0",
    "rate": "0.00%",
    "change": "+0.00%;-0.00%;0.00%",
    "or_more": '+0.00%" or more";-0.00%" or more"',
    "or_less": '+0.00%" or less";-0.00%" or less"',
    "points": '+0.00" pts";-0.00" pts";0.00" pts"',  # Of a value in hundredths.
    "count": "#,##0",
    "more": "+#,##0;-#,##0;0",
    "number": "#,##0.0000",
    "small": "0.0000%",
    "seconds": '0.00" s"',
    "times": '0.0"×"',
}
_CENTS: dict[Style, str] = {"money": "#,##0.00", "gain": "+#,##0.00;-#,##0.00;0"}
LONGEST_TEXT = 32_767  # In UTF-16 units, as Excel counts.
_CUT = "… [cut: too long for a cell]"
_SURROGATES = re.compile("[\ud800-\udfff]")
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_NARROW, _WIDE = frozenset(" .,:;'!|()[]-/fijlrtI"), frozenset("%@mwMW…—")


def storable(text: str) -> str:
    """Text that a cell can hold. Truncated text is marked as such."""
    if text.isascii() and len(text) <= LONGEST_TEXT:
        return text
    units = _SURROGATES.sub("\ufffd", text).encode("utf-16-le")
    if len(units) <= 2 * LONGEST_TEXT:
        return units.decode("utf-16-le")
    return units[: 2 * (LONGEST_TEXT - len(_CUT))].decode("utf-16-le", "ignore") + _CUT


def without_controls(text: str) -> str:
    """With the characters that XML cannot hold spelt as Excel spells them."""
    return _CONTROLS.sub(lambda found: f"_x{ord(found[0]):04X}_", storable(text))


def number_format_of(figure: Figure) -> str:
    if figure.style in ("change", "points") and abs(figure.value) < 0.00005:
        zero = NUMBER_FORMATS[figure.style].split(";")[-1]
        return f"{zero};{zero}"  # What rounds to zero shows no sign.
    small = 0 < abs(figure.value) < 1000
    return (
        _CENTS[figure.style] if small and figure.style in _CENTS else NUMBER_FORMATS[figure.style]
    )


def pixels(text: str) -> float:
    """About the width of a text in Arial 10, erring on the wide side."""
    return sum(
        4.1 if c in _NARROW else 13.5 if c in _WIDE or c > "\u2e7f" else 9.6 if c.isupper() else 7.6
        for c in text[:4000]
    )


def line_count(text: str, width: float) -> int:
    """How many lines a text takes when it is wrapped in a cell this wide."""
    lines, room = 0, max(width - 8, 20)
    for paragraph in text[:4000].split("\n"):
        lines, used = lines + 1, 0.0
        for word in paragraph.split(" "):
            size = pixels(word)
            if used and used + size > room:
                lines, used = lines + 1, 0.0
            whole, rest = divmod(used + size, room)
            lines, used = lines + int(whole), rest + 4
    return lines


def _footer_text(title: str) -> str:
    """In a footer & starts a code, and the whole has at most 255 characters."""
    title = " ".join(_CONTROLS.sub(" ", storable(title[:100])).split())
    while True:
        # XlsxWriter takes even "&&G" for a picture, so the font size is repeated in between.
        escaped = re.sub(r"&(?=[G\[])", "&&8", title.replace("&", "&&"))
        if len(escaped) <= 220:
            return escaped
        title = title[:-1]


class TextSheet(Worksheet):  # type: ignore[misc]
    """A sheet on which any text is safe, whoever writes it."""

    def write_formula(self, row: int, column: int, formula: str, style: Any, value: Any) -> Any:
        if isinstance(value, str):
            value = without_controls(value)
        elif not math.isfinite(value):
            value = ""
        return super().write_formula(row, column, formula, style, value)

    def write_string(self, row: int, column: int, text: str, style: Any = None) -> Any:
        text = storable(text)
        if text.startswith("<r>") and text.endswith("</r>"):
            # Some releases of XlsxWriter copy such a text into the file as markup.
            parts = (text[0], text[1], text[2:], *([] if style is None else [style]))
            return self.write_rich_string(row, column, *parts)
        return super().write_string(row, column, text, style)


class WorkbookWriter:
    """A workbook in memory. Its long sheets are filled in as it is saved."""

    def __init__(self, title: str, footer: str = "") -> None:
        self.buffer, self._footer = io.BytesIO(), footer or title
        font = {"font_name": "Arial", "font_size": 10}
        options = {"in_memory": True, "default_format_properties": font}
        self.workbook: Any = Workbook(self.buffer, options)
        self.workbook.worksheet_class = TextSheet
        self.workbook.set_properties({"title": title, "comments": "Written by RenewDesk"})
        self.places: dict[Exhibit, tuple[str, int]] = {}  # The sheet and row of each one's header.
        self._formats: dict[tuple[tuple[str, object], ...], Any] = {}

    def format(self, **style: object) -> Any:
        key = tuple(sorted(style.items()))
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format(style)
        return self._formats[key]

    def closed(self) -> io.BytesIO:
        """The finished package, with every sheet set up for A4."""
        title = _footer_text(self._footer)
        for sheet in self.workbook.worksheets():
            sheet.set_paper(9)
            sheet.set_margins(left=0.55, right=0.55, top=0.6, bottom=0.7)
            # The space keeps a title's first digit out of the font size.
            sheet.set_footer(f"&L&8 {title}&R&8&A, page &P of &N")
        self.workbook.close()
        return self.buffer
