"""Oversized input is rejected, in a process that may use 2 GB at most."""

import os
import re
import subprocess
import sys
import zipfile

import pytest

from renewdesk.model.capacity import MAX_COLUMNS, MAX_ROWS
from tests.files.samples import rezip, text_file, workbook

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2_000_000_000, 2_000_000_000))
from renewdesk.files.reading import open_source, read_table
from renewdesk.model.errors import InputError
try:
    read_table(open_source(sys.argv[1]))
except InputError as error:
    print(error)
"""


def far_cell(address):
    return lambda folder: workbook(folder, dress=lambda _, sheet: sheet.write(address, 1))


def zip_bomb(folder):
    path = workbook(folder)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 100_000_000)
    return path


def row_too_far(folder):
    return rezip(workbook(folder), lambda xml: re.sub(rb'r="([A-C]?)4"', rb'r="\g<1>3000000"', xml))


def claimed_texts(folder):
    def edit(xml):
        return re.sub(rb'uniqueCount="\d+"', b'uniqueCount="4000000000"', xml)

    return rezip(workbook(folder), edit, "xl/sharedStrings.xml")


def one_long_text_everywhere(folder):
    def edit(xml):
        rows = b"<row>%b</row>" % (b'<c t="s"><v>0</v></c>' * 100) * 900
        return re.sub(rb"<sheetData>.*</sheetData>", b"<sheetData>%b</sheetData>" % rows, xml)

    return rezip(workbook(folder, [["x" * 32_000]]), edit)


def repeated_ods_rows(folder):
    with zipfile.ZipFile(folder / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            '<table:table><table:table-row table:number-rows-repeated="900000000">'
            '<table:table-cell office:value-type="float" office:value="1"/>'
            "</table:table-row></table:table>",
        )
    return folder / "book.ods"


def text(make):
    return lambda folder: text_file(folder, make())


OVERSIZED = {
    "last cell": (far_cell("XFD1048576"), "1,000 columns.*column XFD and row 1,048,576"),
    "far cell": (far_cell("AZ1000000"), "mostly empty.*column AZ"),
    "zip bomb": (zip_bomb, "unpacks to far more"),
    "row number": (row_too_far, "2,000,000 rows"),
    "claimed texts": (claimed_texts, "unpacks to far more"),
    "long text": (one_long_text_everywhere, "unpacks to far more"),
    "ods": (repeated_ods_rows, "2,000,000 rows"),
    "rows": (text(lambda: "a,b\n" + "1,2\n" * (MAX_ROWS + 5_000)), "2,000,000 rows"),
    "one row more": (text(lambda: "a\n" + "1\n" * (MAX_ROWS + 1)), "2,000,000 rows"),
    "columns": (text(lambda: "a," * (MAX_COLUMNS + 1)), "1,000 columns"),
    "line": (text(lambda: "," * 20_000_000), "line is longer"),
    "html": (text(lambda: "<table><td colspan=900000000>"), "1,000 columns"),
}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
@pytest.mark.parametrize("case", OVERSIZED)
def test_oversized_input_is_rejected(tmp_path, case):
    make, cause = OVERSIZED[case]
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, make(tmp_path)],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        encoding="utf-8",
        timeout=60,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert re.search(cause, done.stdout)
