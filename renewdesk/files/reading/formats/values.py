"""The plain values of an Excel sheet, read by calamine."""

import io
import re
import threading
from collections.abc import Iterator, Sequence
from itertools import chain, islice, repeat

from python_calamine import CalamineSheet, CalamineWorkbook

from renewdesk.files.reading.cells.building import Extras, build_grid
from renewdesk.files.reading.cells.grid import Grid
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.progress import Progress, stage

BUILT_IN_FORMATS = {1: "0", 2: "0.00", 3: "#,##0", 4: "#,##0.00", 9: "0%", 10: "0.00%"}


def padding(number_format: str) -> str:
    """The pattern of a format that pads with zeros, with "\\0" for each digit; else ""."""
    tokens = re.findall(r'"[^"]*"|\\.|.', number_format.removesuffix(";@"))
    if tokens.count("0") < 2 or any(len(token) == 1 and token not in "0-/ " for token in tokens):
        return ""
    return "".join(
        "\0" if token == "0" else token.strip('"').removeprefix("\\") for token in tokens
    )


class UnreadableDate(InputError):
    def __init__(self, sheet: str, row: int) -> None:
        message = "A cell is formatted as a date or a time, but its number is far beyond any."
        fix = "Excel shows it as ####. Correct or clear it, or format it as a number."
        super().__init__(Fault(message, fix, sheet, row))
        self.row = row


class Loading:
    """Calamine reports no progress but frees the GIL, so it runs in a thread of its own.

    The caller has checked the sheet's extent, because calamine allocates it whole.
    """

    def __init__(self, data: bytes, name: str) -> None:
        self._data, self._name = data, name
        self._outcome: CalamineSheet | BaseException | None = None
        self._thread = threading.Thread(target=self._load, daemon=True)
        self._thread.start()

    def _load(self) -> None:
        try:
            with CalamineWorkbook.from_filelike(io.BytesIO(self._data)) as workbook:
                self._outcome = workbook.get_sheet_by_name(self._name)
        except BaseException as error:  # A panic in Rust is not an `Exception`.
            self._outcome = error

    def grid(self, extras: Extras, progress: Progress) -> Grid:
        done = 0.0
        while self._thread.is_alive():
            progress(done / 2, f"Reading {self._name}")
            self._thread.join(0.1)
            done += (1 - done) * min(800_000 / len(self._data), 0.5)
        if not isinstance(self._outcome, CalamineSheet):
            raise ValueError(str(self._outcome)) from self._outcome
        return _grid(self._outcome, self._name, extras, stage(progress, 0.5, 1))


def _rows(sheet: CalamineSheet, name: str) -> Iterator[Sequence[object]]:
    done = 0
    try:
        for row in sheet.iter_rows():
            yield row
            done += 1
    except BaseException as error:
        # A panic in Rust has no class that could be imported.
        if isinstance(error, OverflowError) or type(error).__name__ == "PanicException":
            raise UnreadableDate(name, done + 1) from error
        raise


def _grid(sheet: CalamineSheet, name: str, extras: Extras, progress: Progress) -> Grid:
    top, left = sheet.start or (0, 0)
    # Calamine's range may leave out the cells that it cannot read, which must still be named.
    named = [(min(rows), max(rows), column) for column, rows in extras.texts.items() if rows]
    first_row = min([top, *(first for first, _, _ in named)])
    first_column = min([left, *(column for _, _, column in named)])
    height = max([top + sheet.height, *(last + 1 for _, last, _ in named)])
    width = max([left + sheet.width, *(column + 1 for _, _, column in named)])
    rows: Iterator[Sequence[object]] = iter(())
    if sheet.start is not None:
        rows = islice(_rows(sheet, name), top, None)
    if first_column < left:
        margin = [""] * (left - first_column)
        rows = ([*margin, *row] for row in rows)
    blank = [""] * (width - first_column)
    if width > left + sheet.width:
        rows = ([*row, *blank[len(row) :]] for row in rows)
    rows = chain(repeat(blank, top - first_row), rows, repeat(blank, height - top - sheet.height))
    return build_grid(rows, name, progress, height - first_row, extras, first_row, first_column)
