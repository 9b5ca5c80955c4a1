"""Cells on the clipboard: numbers in full precision, and text that stays text in Excel."""

import csv
import io
import re
from collections.abc import Sequence
from functools import cache
from html import escape

from PySide6.QtCore import QLocale, QMimeData, QStringListModel
from PySide6.QtWidgets import QApplication

from renewdesk.analysis.exhibits.exhibit import Cell, Figure
from renewdesk.files.reading import Grid
from renewdesk.files.reading.formats.clipboard import clipboard_grid
from renewdesk.ui.desktop.numbers import entered

EXCEL_XML = 'application/x-qt-windows-mime;value="XML Spreadsheet"'
_OWN = "application/x-renewdesk-cells"  # Without the apostrophes, for pasting back.
_RATES = ("rate", "change", "or_more", "or_less", "points", "small")
_FORMULA = tuple('=+-@"')
# What Excel converts without loss: a short whole number, and a date that can mean only one day.
_HARMLESS = re.compile(r"0|[1-9][0-9]{0,10}|(19|20)[0-9]{2}-[0-9]{2}-[0-9]{2}")
_WORDS = re.compile(r"[^\W\d_]+")
_NUMERIC = re.compile(r"[\d\s.,:/()%+'’$€£¥-]*")
_ERROR_VALUE = re.compile(r"#[^\s#]+[!?]|#N/?[ADV]")
_AS_TEXT = """<td style='mso-number-format:"\\@"' sdnum="1033;0;@">"""


class TypedNumber(str):
    """A number as it is written in a field, which Excel is to read as a number."""


def copied_cells() -> Grid:
    clipboard = QApplication.clipboard()
    mime = clipboard.mimeData()
    if mime is not None and mime.hasFormat(_OWN):
        return clipboard_grid(bytes(mime.data(_OWN).data()).decode("utf-8", "replace"))
    has_xml = mime is not None and mime.hasFormat(EXCEL_XML)
    return clipboard_grid(clipboard.text(), bytes(mime.data(EXCEL_XML).data()) if has_xml else b"")


def copy_cells(lines: Sequence[Sequence[Cell]]) -> None:
    """A spreadsheet takes the web table, whose cells say that they are text. Others take text."""
    rows = [[_written(cell) for cell in line] for line in lines]
    guarded = [[_guarded(text) for text in row] for row in rows]
    mime = _empty_mime_data()
    mime.setText("".join("\t".join(row) + "\n" for row in guarded))
    if guarded != rows:
        table = "".join(f"<tr>{''.join(map(_web_cell, row))}</tr>" for row in rows)
        mime.setHtml(f'<meta charset="utf-8"><table>{table}</table>')
        own = io.StringIO()
        csv.writer(own, "excel-tab").writerows(rows)
        mime.setData(_OWN, own.getvalue().encode("utf-8"))
    QApplication.clipboard().setMimeData(mime)


def _empty_mime_data() -> QMimeData:
    """Made by Qt itself. One made in Python crashes the exit if the clipboard outlives Python."""
    model = QStringListModel([""])
    mime = model.mimeData([model.index(0)])
    mime.clear()
    return mime


def _written(cell: Cell) -> str:
    if isinstance(cell, Figure):
        return TypedNumber(entered(cell.value, "percent" if cell.style in _RATES else "number"))
    if not cell or cell.isprintable():
        return cell or ""
    return "".join(letter if letter.isprintable() else " " for letter in cell)


def _guarded(text: str) -> str:
    if isinstance(text, TypedNumber):
        return text
    return f"'{text}" if _is_formula(text) or _is_converted(text.strip()) else text


def _web_cell(text: str) -> str:
    if isinstance(text, TypedNumber) or _HARMLESS.fullmatch(text):
        return f"<td>{text}</td>"
    # No format is trusted to stop a formula.
    apostrophe = "&#39;" if _is_formula(text) else ""
    return f"{_AS_TEXT}{apostrophe}{escape(text)}</td>"


def _is_formula(text: str) -> bool:
    return text.lstrip().startswith(_FORMULA)


def _is_converted(text: str) -> bool:
    """Whether Excel may read it as a date, a time, a number, a truth value or an error."""
    if not any(map(str.isdecimal, text)) or text.startswith("#"):
        return text.upper() in ("TRUE", "FALSE") or bool(_ERROR_VALUE.fullmatch(text))
    if _HARMLESS.fullmatch(text) or not _NUMERIC.fullmatch(_WORDS.sub("", text)):
        return False
    words = [word.casefold() for word in _WORDS.findall(text)]
    # A letter such as the E of 1E5 or the P of "3 P" counts only after a digit.
    marks = ("e", "a", "p", "am", "pm") if text[0].isdecimal() else ()
    return all(word in marks or word in _month_names() for word in words)


@cache
def _month_names() -> frozenset[str]:
    """In English and in the user's language, cut off anywhere from the third letter."""
    names = (
        name.casefold().rstrip(".")
        for locale in (QLocale.c(), QLocale.system(), QLocale())
        for form in (QLocale.FormatType.LongFormat, QLocale.FormatType.ShortFormat)
        for month in range(1, 13)
        for name in (locale.monthName(month, form), locale.standaloneMonthName(month, form))
    )
    return frozenset(name[:end] for name in names for end in range(3, max(len(name), 3) + 1))
