"""Small files made for one test each."""

import io
import zipfile

import xlsxwriter

from renewdesk.files.reading import open_source, read_table
from renewdesk.scenario.sections.reading import ReadOptions

HEADER = ["Policy", "Premium", "Region"]
ROWS = [["P1", 1204.5, "Zürich"], ["P2", 980.25, "Genève"], ["P3", 15300.0, "NA"]]
PREMIUMS = [1204.5, 980.25, 15300.0]


def workbook(folder, rows=(HEADER, *ROWS), *, at=(0, 0), dress=None, before=(), name="book.xlsx"):
    """`dress(book, sheet)` adds to the sheet "Data"; `before` lists (name, rows) ahead of it."""
    path = folder / name
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as book:
        for title, cells, (top, left) in [
            *((*sheet, (0, 0)) for sheet in before),
            ("Data", rows, at),
        ]:
            sheet = book.add_worksheet(title)
            for down, row in enumerate(cells):
                sheet.write_row(top + down, left, row)
        if dress:
            dress(book, sheet)
    return path


def text_file(folder, text, encoding="utf-8", name="book.csv"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def rezip(path, edit=lambda xml: xml, part="xl/worksheets/sheet1.xml", rename=str):
    """Rewrite a workbook with one part edited, or every part if `part` is None."""
    with (
        zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            entry = zipfile.ZipInfo(name)
            entry.filename = rename(name)
            data = edit(old.read(name)) if part in (name, None) else old.read(name)
            new.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return path


def read(path, *, sheet=None, wanted=(), premium=None, id_column=None, **options):
    return read_table(
        open_source(path),
        sheet=sheet,
        options=ReadOptions.model_validate(options),
        wanted=wanted,
        premium=premium,
        id_column=id_column,
    )


def portfolio(path, **options):
    wanted = ["Policy", "Premium"]
    return read(path, wanted=wanted, premium="Premium", id_column="Policy", **options)


def assert_clean(reading):
    table = reading.table
    assert table.column("Policy").texts() == ["P1", "P2", "P3"]
    assert table.numbers("Premium").tolist() == PREMIUMS
    assert table.column("Region").texts() == ["Zürich", "Genève", "NA"]


def notes(reading):
    return "\n".join(reading.table.notes)


def csv_file(folder, rows):
    return text_file(folder, "".join(";".join(map(str, row)) + "\n" for row in rows))
