"""A file's bytes, its format as the content shows it, and its sheets once parsed."""

import hashlib
import os
import re
import struct
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Protocol
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile

from renewdesk.files.disk.network import reject_unreachable
from renewdesk.files.disk.read_log import log_read
from renewdesk.files.reading.cells.grid import Grid, SheetInfo
from renewdesk.files.reading.formats.binary import EncryptedError, XlsbBook, XlsBook
from renewdesk.files.reading.formats.compound import SIGNATURE, CompoundFile
from renewdesk.files.reading.formats.delimited import delimited_grid, marked_encoding
from renewdesk.files.reading.formats.ods import OdsBook
from renewdesk.files.reading.formats.package import Package
from renewdesk.files.reading.formats.webpage import HtmlBook
from renewdesk.files.reading.formats.xlsx import XlsxBook
from renewdesk.model.capacity import MAX_FILE_BYTES
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.progress import Progress, silent
from renewdesk.scenario.sections.reading import ReadOptions

_DAMAGE = (
    BadZipFile,
    EOFError,
    ExpatError,
    LookupError,
    NotImplementedError,
    OSError,
    OverflowError,
    SyntaxError,
    ValueError,
    struct.error,
    zlib.error,
)
_HEAD = 8192
_SAVE_AGAIN = "Open it in Excel and save it as an xlsx workbook."


class SheetSource(Protocol):
    sheets: tuple[SheetInfo, ...]

    def grid(self, name: str, progress: Progress) -> Grid: ...


class Source:
    """A file as it was when opened. A text file has one sheet, whose name is empty."""

    def __init__(self, path: Path, data: bytes, progress: Progress = silent) -> None:
        self.path = path
        self.name = path.name
        self.sha256 = hashlib.sha256(data).hexdigest()
        self.open_elsewhere = any(
            os.path.lexists(path.parent / mark)
            for mark in (f"~${self.name}", f".~lock.{self.name}#")
        )
        self._data = data
        with _explained(self.name):
            self._book = _open_workbook(data, self.name, progress)
        self.sheets = self._book.sheets if self._book else (SheetInfo(""),)
        if not self.sheets:
            raise InputError(Fault(f"'{self.name}' has no sheet with cells.", _SAVE_AGAIN))
        self._grids: dict[tuple[str | None, ...], Grid] = {}
        self._lock = threading.Lock()

    @property
    def is_text(self) -> bool:
        return self._book is None

    def grid(self, sheet: SheetInfo, options: ReadOptions, progress: Progress) -> Grid:
        key = (
            (options.encoding, options.delimiter, options.quotes) if self.is_text else (sheet.name,)
        )
        with self._lock, _explained(self.name):
            if key not in self._grids:
                if self._book is None:
                    self._grids.clear()
                    grid = delimited_grid(self._data, self.name, options, progress)
                else:
                    grid = self._book.grid(sheet.name, progress)
                self._grids[key] = replace(grid, file_name=self.name)
            return self._grids[key]


def open_source(path: Path | str, progress: Progress = silent) -> Source:
    path = Path(path)
    with _explained(path.name):
        data = _read_bytes(path, progress)
    log_read(path)
    return Source(path, data, progress)


def _read_bytes(path: Path, progress: Progress) -> bytes:
    try:
        if path.is_dir():
            raise InputError(Fault(f"'{path}' is a folder.", "Choose a workbook or a CSV file."))
        size, chunks = path.stat().st_size, []
        if size > MAX_FILE_BYTES:
            message = f"'{path.name}' is larger than {MAX_FILE_BYTES / 1e9:g} GB."
            raise InputError(Fault(message, "Delete the columns and sheets that you do not need."))
        with path.open("rb") as stream:
            for done in range(0, size, 1 << 22):  # In pieces, as a network share can be slow.
                progress(done / size, f"Opening {path.name}")
                chunks.append(stream.read(1 << 22))
    except OSError as error:
        reject_unreachable(path, error)
        raise InputError(_unreadable(path, error)) from error
    return b"".join(chunks)


def _unreadable(path: Path, error: OSError) -> Fault:
    if isinstance(error, FileNotFoundError):
        return Fault(f"There is no file '{path}'.", "Check its name.")
    if isinstance(error, PermissionError):
        message = f"'{path.name}' is open in Excel or another program, or you may not read it."
        return Fault(message, "Close it there, or open a copy.")
    message = f"'{path}' cannot be opened: the system reports '{error.strerror}'."
    return Fault(message, "Copy it to this computer and try again.")


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except MemoryError as error:
        message = f"There is not enough memory to read '{name}'."
        raise InputError(Fault(message, "Delete the columns that you do not need.")) from error
    except _DAMAGE as error:
        message = f"'{name}' is damaged or incomplete ({str(error)[:100]})."
        raise InputError(Fault(message, _SAVE_AGAIN)) from error


def _protected(name: str) -> InputError:
    message = f"'{name}' is protected by a password or a sensitivity label."
    return InputError(Fault(message, "Save an unprotected copy in Excel, and open that."))


def _open_workbook(data: bytes, name: str, progress: Progress) -> SheetSource | None:
    """The workbook that these bytes hold, or None for delimited text."""
    if data.startswith(b"PK\x03\x04"):
        return _zipped_workbook(Package(data, name), progress)
    if data.startswith(SIGNATURE):
        return _compound_workbook(data, name, progress)
    head = data[:_HEAD].decode(marked_encoding(data) or "latin-1", "ignore")
    head = head.lstrip("\ufeff \t\r\n")
    if not head and len(data) <= _HEAD:
        raise InputError(Fault(f"'{name}' is empty.", "Choose the file that holds the table."))
    if name.startswith("~$") and len(data) < 500:
        message = f"'{name}' is only Excel's lock file for an open workbook."
        raise InputError(Fault(message, f"Choose '{name[2:]}' itself."))
    if head.startswith(".pfile") or "MSMAMARPCRYPT" in head[:32]:
        raise _protected(name)
    if head.startswith("<?xml") and not re.search("<html", head, re.IGNORECASE):
        raise _not_a_table(name)
    if head.startswith("<") and re.search(r"<(?:html|table|!doctype)\b", head, re.IGNORECASE):
        return HtmlBook(data, name, progress)
    controls = len(re.findall(r"[\x00-\x08\x0e-\x19]", head.rstrip("\0")))
    if head.startswith(("%PDF", "MIME-Version", "{\\rtf")) or controls > 8 + len(head) / 50:
        raise _not_a_table(name)
    return None


def _zipped_workbook(package: Package, progress: Progress) -> SheetSource:
    if package.locked or package.elements("META-INF/manifest.xml", "encryption-data"):
        raise _protected(package.name)
    if "xl/workbook.xml" in package:
        return XlsxBook(package)
    if "xl/workbook.bin" in package:
        return XlsbBook(package)
    if "mimetype" in package and b"spreadsheet" in package.read("mimetype"):
        return OdsBook(package, progress)
    raise _not_a_table(package.name)


def _compound_workbook(data: bytes, name: str, progress: Progress) -> SheetSource:
    container = CompoundFile(data)
    if any("encrypted" in stream or "drmcontent" in stream for stream in container.streams):
        raise _protected(name)
    for stream in ("workbook", "book"):
        if stream in container.streams:
            try:
                return XlsBook(data, container.read(stream), progress)
            except EncryptedError:
                raise _protected(name) from None
    raise _not_a_table(name)


def _not_a_table(name: str) -> InputError:
    message = f"'{name}' is not a workbook or a text table that RenewDesk reads."
    return InputError(Fault(message, "Save the table as xlsx or CSV."))
