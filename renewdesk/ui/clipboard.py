"""The cells on the clipboard, in full precision where Excel offers that."""

from PySide6.QtWidgets import QApplication

from renewdesk.files.reading import Grid
from renewdesk.files.reading.clipboard import clipboard_grid

EXCEL_XML = 'application/x-qt-windows-mime;value="XML Spreadsheet"'


def copied_cells() -> Grid:
    clipboard = QApplication.clipboard()
    offered = clipboard.mimeData()
    has_xml = offered is not None and offered.hasFormat(EXCEL_XML)
    return clipboard_grid(
        clipboard.text(), bytes(offered.data(EXCEL_XML).data()) if has_xml else b""
    )
