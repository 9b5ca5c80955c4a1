"""Every format and encoding gives the same table; a damaged or protected file gives its cause."""

import random
import re
import shutil
import struct
import subprocess
import threading
import zipfile
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest

from renewdesk.files.reading import open_source, read_table
from renewdesk.model.errors import InputError
from renewdesk.model.progress import Cancelled
from tests.files.samples import (
    HEADER,
    PREMIUMS,
    ROWS,
    assert_clean,
    notes,
    portfolio,
    read,
    rezip,
    text_file,
    workbook,
)


def lines(delimiter, end="\r\n"):
    return "".join(delimiter.join(map(str, row)) + end for row in [HEADER, *ROWS])


@pytest.mark.parametrize("name", ["a.xlsx", "a.xlsm", "a.csv", "a.xls", "März à b"])
def test_the_format_comes_from_the_content(tmp_path, name):
    assert_clean(portfolio(workbook(tmp_path, name=name)))
    assert_clean(portfolio(text_file(tmp_path, lines(";"), name=name)))


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
def test_encodings_and_delimiters(tmp_path, encoding, delimiter):
    reading = portfolio(text_file(tmp_path, lines(delimiter), encoding))
    assert_clean(reading)
    assert reading.delimiter == delimiter
    assert ("Windows-1252" in notes(reading)) == (encoding == "cp1252")


@pytest.mark.parametrize("end", ["\n", "\r", "\r\r\n", ";\n"])
def test_line_ends(tmp_path, end):
    assert_clean(portfolio(text_file(tmp_path, lines(";", end) + "\x1a")))


def test_a_sep_line_names_the_delimiter_and_rows_keep_their_line_numbers(tmp_path):
    reading = portfolio(text_file(tmp_path, "sep=~\n" + lines("~"), "utf-8-sig"))
    assert_clean(reading)
    assert reading.table.rows.tolist() == [3, 4, 5]


def test_encoding_and_delimiter_can_be_chosen(tmp_path):
    path = text_file(tmp_path, lines("!"), "cp850")
    assert_clean(portfolio(path, encoding="cp850", delimiter="!"))
    with pytest.raises(InputError, match=r"row 2.*cannot be read as utf-8"):
        portfolio(path, encoding="utf-8")


@pytest.mark.parametrize(
    "text",
    [
        "Premium\n1204,50\n980,25\n15300\n",
        "Stand 1,2, Q3\nA, B\nPolicy;Premium\nP1;1204,5\nP2;980,25\nP3;15300,0\n",
        "Note;Premium\na, b, c;1204,5\nd, e, f;980,25\ng, h, i;15300\n",
        "Note,Premium\na;b,1204.5\nc;d,980.25\ne;f,15300\n",
        'Note, Premium\n"a\nb", "1,204.50"\n"c" d, 980.25\n5" rim, 15300\n',
    ],
)
def test_marks_inside_values_are_not_delimiters(tmp_path, text):
    table = read(text_file(tmp_path, text), premium="Premium").table
    assert table.numbers("Premium").tolist() == PREMIUMS


def test_an_unquoted_decimal_comma_is_rejected_with_its_line(tmp_path):
    path = text_file(tmp_path, "Policy,Premium\nP1,1204\nP2,980,25\nP3,77\n")
    with pytest.raises(InputError, match=r"row 3: The line has 3 fields, but the header has 2"):
        portfolio(path)


def test_a_short_line_is_noted(tmp_path):
    assert "row 5" in notes(portfolio(text_file(tmp_path, lines(",") + "P4,12")))


def test_an_open_quote_does_not_swallow_rows(tmp_path):
    path = text_file(tmp_path, 'Policy,Premium,Name\nP1,1,"Al\nP2,2,Bo\nP3,3,"Cy" x\n')
    with pytest.raises(InputError, match=r"row 2: A quotation mark"):
        portfolio(path)


def test_an_html_table_named_xls(tmp_path):
    page = (
        '<html><meta charset="windows-1252"><table><tr><td>Report</table><table>'
        "<tr><th rowspan=2>Policy<th colspan=2>Current<tr><th>Premium<th>Region"
        '<tr><td><b>P1</b><td x:num="1204.5">1,205<td>Z&uuml;rich'
        "<tr><td>P2<td>980,25<td>Genève<tr><td>P3<td>15&nbsp;300,00<td>NA</table>"
    )
    reading = read(text_file(tmp_path, page, "cp1252", "a.xls"), wanted=HEADER)
    assert_clean(reading)
    with pytest.raises(InputError, match="rows may be missing"):
        read(text_file(tmp_path, page[:-20], "cp1252", "a.xls"))


@pytest.fixture(scope="module")
def converted(tmp_path_factory):
    """One workbook as LibreOffice saves it in three formats."""
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is absent")
    folder = tmp_path_factory.mktemp("converted")
    book = openpyxl.Workbook()
    book.active.title, book.active.sheet_state = "Old", "hidden"
    book.active.append(HEADER)
    book.active.append(["X", 1, "Y"])
    sheet = book.create_sheet("Data")
    sheet.append([])
    sheet.append([None, *HEADER, "Agency", "Cost"])
    for at, (row, cost) in enumerate(zip(ROWS, ["=1/0", "=2+3", "=NA()"], strict=True)):
        sheet.append([None, *row, 120 + at, cost])
        sheet.cell(at + 3, 5).number_format = "00000"
    sheet.row_dimensions[4].hidden = True
    book.active = 1
    book.save(folder / "book.xlsx")
    for kind in ("xls", "ods", "xlsx"):
        profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
        command = ["soffice", profile, "--headless", "--convert-to", kind, "--outdir", "out"]
        subprocess.run([*command, "book.xlsx"], cwd=folder, check=True, capture_output=True)
    return folder / "out"


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["xls", "ods", "xlsx"])
def test_other_formats_keep_errors_padding_and_hidden_rows(converted, kind):
    reading = portfolio(converted / f"book.{kind}")
    assert_clean(reading)
    assert (reading.sheet, reading.range, reading.hidden_rows) == ("Data", "B2:F5", 1)
    assert reading.table.column("Agency").texts() == ["00120", "00121", "00122"]
    assert reading.table.column("Cost").texts() == ["#DIV/0!", "5", "#N/A"]


def record(kind, body=b""):
    head = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
    return head + bytes([len(body)]) + body


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb(folder):
    cells = b""
    for down, row in enumerate([[*HEADER, "Cost"], *([*row, None] for row in ROWS)]):
        cells += record(0, struct.pack("<IIHBBBI", down, 0, 300, 0, 0x10 * (down == 2), 0, 0))
        for at, value in enumerate(row):
            place = struct.pack("<II", at, 0)
            if isinstance(value, float):
                cells += record(5, place + struct.pack("<d", value))
            else:
                cells += record(6, place + wide(value)) if value else record(3, place + b"\x2a")
    extent = record(148, struct.pack("<4I", 0, 3, 0, 3))
    sheet = record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("Data"))
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    with zipfile.ZipFile(folder / "book.xlsb", "w") as archive:
        archive.writestr(
            "_rels/.rels",
            f'<Relationships><Relationship Id="rId1" Type="{kind}/officeDocument" '
            'Target="xl/workbook.bin"/></Relationships>',
        )
        archive.writestr("xl/workbook.bin", record(131) + sheet + record(144) + record(132))
        archive.writestr(
            "xl/_rels/workbook.bin.rels",
            f'<Relationships><Relationship Id="rId1" Type="{kind}/worksheet" '
            'Target="worksheets/sheet1.bin"/></Relationships>',
        )
        body = record(129) + extent + record(145) + cells + record(146) + record(130)
        archive.writestr("xl/worksheets/sheet1.bin", body)
    return folder / "book.xlsb"


def test_xlsb_keeps_errors_and_hidden_rows(tmp_path):
    reading = portfolio(xlsb(tmp_path))
    assert_clean(reading)
    assert reading.hidden_rows == 1
    assert reading.table.column("Cost").texts() == ["#N/A"] * 3


def strict(xml):
    for old, new in (
        (b"spreadsheetml/2006/main", b"spreadsheetml/main"),
        (b"officeDocument/2006/relationships", b"officeDocument/relationships"),
    ):
        xml = xml.replace(b"schemas.openxmlformats.org/" + old, b"purl.oclc.org/ooxml/" + new)
    return xml


def prefixed(xml):
    return re.sub(rb"<(/?)(?=[a-z])", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")


ODD_PACKAGES = {
    "strict": {"edit": strict, "part": None},
    "small dimension": {"edit": lambda xml: xml.replace(b"A1:D4", b"A1")},
    "huge dimension": {"edit": lambda xml: xml.replace(b"A1:D4", b"A1:XFD1048576")},
    "backslashes": {"rename": lambda name: name.replace("/", "\\")},
    "prefixes": {"edit": prefixed},
    "no addresses": {"edit": lambda xml: re.sub(rb' r="\w+"', b"", xml)},
    "address last": {"edit": lambda xml: re.sub(rb'<c( r="\w+")([^>]*)>', rb"<c\2\1>", xml)},
    "single quotes": {"edit": lambda xml: xml.replace(b'"', b"'")},
    "indented": {"edit": lambda xml: xml.replace(b"><", b">\n  <")},
}


@pytest.mark.parametrize("oddity", ODD_PACKAGES)
def test_odd_packages_are_read_with_their_errors(tmp_path, oddity):
    def dress(book, sheet):
        sheet.write("D1", "Cost")
        sheet.write_formula("D3", "=NA()", None, "#N/A")
        sheet.set_row(3, options={"hidden": True})

    reading = portfolio(rezip(workbook(tmp_path, dress=dress), **ODD_PACKAGES[oddity]))
    assert_clean(reading)
    assert (reading.table.column("Cost").faults, reading.hidden_rows) == ({1: "#N/A"}, 1)


def test_mismatched_headers_in_the_zip(tmp_path):
    path = workbook(tmp_path)
    path.write_bytes(path.read_bytes().replace(b"xl/workbook.xml", b"xl\\workbook.xml", 1))
    assert_clean(portfolio(path))


def compound(stream):
    """A compound file with one empty stream."""
    head = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(16) + struct.pack("<5H", 62, 3, 65534, 9, 6)
    head += bytes(6) + struct.pack("<10i", 0, 1, 1, 0, 4096, -2, 0, -2, 0, 0)
    table = struct.pack("<2i", -3, -2)
    entries = b"".join(
        struct.pack("<64sH50xiI4x", name.encode("utf-16-le"), 2 * len(name) + 2, -2, 0)
        for name in ("Root Entry", stream)
    )
    return head.ljust(512, b"\xff") + table.ljust(512, b"\xff") + entries.ljust(512, b"\0")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (compound("EncryptedPackage"), "password or a sensitivity label.*unprotected copy"),
        (compound("\tDRMContent"), "sensitivity label.*unprotected copy"),
        (b".pfile\x03\0\0\0", "sensitivity label"),
        (compound("WordDocument"), "not a workbook"),
        (b"%PDF-1.7\n", "not a workbook"),
        (random.Random(1).randbytes(3000), "not a workbook"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"", "is empty"),
        (b"Policy,Premium\n", "no rows under the header"),
    ],
    ids=range(9),
)
def test_what_cannot_be_read_gives_its_cause(tmp_path, data, cause):
    (tmp_path / "a.xlsx").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "a.xlsx")


def test_a_missing_or_locked_input(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="There is no file"):
        open_source(tmp_path / "gone.xlsx")
    with pytest.raises(InputError, match="is a folder"):
        open_source(tmp_path)
    path = workbook(tmp_path)

    def locked(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "open", locked)
    with pytest.raises(InputError, match="open in Excel"):
        open_source(path)


def test_damage_gives_only_our_own_errors_and_never_other_values(tmp_path):
    path, chance = workbook(tmp_path), random.Random(7)
    whole, rejected = path.read_bytes(), 0
    for _ in range(150):
        data = bytearray(whole)
        data[chance.randrange(len(data))] ^= 1 << chance.randrange(8)
        path.write_bytes(data)
        rejected += 1
        with suppress(InputError):
            assert_clean(portfolio(path))
            rejected -= 1
    assert 0 < rejected < 150


def test_a_source_outlives_its_file_a_cancel_and_its_thread(tmp_path):
    path = workbook(tmp_path)
    source = open_source(path)
    path.unlink()

    def cancel(done, _):
        if done > 0.3:
            raise Cancelled

    with pytest.raises(Cancelled):
        read_table(source, progress=cancel)
    readings = []
    thread = threading.Thread(target=lambda: readings.append(read_table(source)))
    thread.start()
    thread.join()
    assert_clean(readings[0])
    assert readings[0].table.sha256 == source.sha256


def test_one_stray_byte_does_not_turn_utf8_into_another_encoding(tmp_path):
    (tmp_path / "a.csv").write_bytes(lines(",").encode() + b"P4,5,Z\xfcrich\n")
    with pytest.raises(InputError, match="row 5: The file is UTF-8, but"):
        portfolio(tmp_path / "a.csv")


def test_padding_with_nul_is_not_part_of_a_level(tmp_path):
    assert_clean(portfolio(text_file(tmp_path, lines(",").replace("NA", "NA\0\0"))))


def test_a_workbook_that_is_open_in_excel_is_read_as_saved(tmp_path):
    (tmp_path / "~$book.xlsx").write_bytes(b"\x05owner")
    assert "not yet saved" in notes(portfolio(workbook(tmp_path)))
    with pytest.raises(InputError, match=r"Choose 'book.xlsx' itself"):
        read(tmp_path / "~$book.xlsx")


@pytest.mark.slow
def test_nothing_is_missed_deep_in_a_long_sheet(tmp_path):
    def dress(book, sheet):
        sheet.write_formula("B11000", "=NA()", None, "#N/A")
        sheet.write("A11500", 77, book.add_format({"num_format": "0000"}))
        sheet.set_row(17_000, options={"hidden": True})

    rows = [HEADER, *([f"P{at}", 100.5, "Bern"] for at in range(20_000))]
    path = workbook(tmp_path, rows, dress=dress)
    reading = portfolio(path)
    assert reading.table.column("Premium").faults == {10_998: "#N/A"}
    assert (reading.table.column("Policy").text(11_498), reading.hidden_rows) == ("0077", 1)
    with pytest.raises(InputError, match="1,000 columns"):
        portfolio(rezip(path, lambda xml: xml.replace(b'"C15000"', b'"XFD15000"')))
