"""A small portfolio's exported workbook, marked up as a committee would in a spreadsheet."""

import shutil
import subprocess
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import pytest

needs_libreoffice = pytest.mark.skipif(
    not shutil.which("soffice"), reason="LibreOffice is not installed"
)
SCENARIO = {
    "portfolio": {"premium": "premium", "id": "policy"},
    "renewal": {"model": "logistic", "base": 0.9, "slope": "slope"},
    "changes": {"min": -0.05, "max": 0.1},
    "limits": [{"measure": "retention", "min": 0.89}],
    "tariff": {"factors": ["region"]},
    "report": {"frontier": False},
}
PREMIUMS = {"007": 612.5, "031": 540.0, "058": 701.37}
COEFFICIENT = ("region", "West", 1.02)

_MACRO = """
Function Place(sheet, text, across)
  For at = 0 To 200
    If across Then cell = sheet.getCellByPosition(at, 0) Else cell = sheet.getCellByPosition(0, at)
    If cell.String = text Then Exit For
  Next
  Place = at
End Function

Sub SortBy(sheet, header)
  Dim fields(0) As New com.sun.star.table.TableSortField
  Dim how(1) As New com.sun.star.beans.PropertyValue
  fields(0).Field = Place(sheet, header, True) : fields(0).IsAscending = False
  how(0).Name = "SortFields" : how(0).Value = fields()
  how(1).Name = "ContainsHeader" : how(1).Value = True
  used = sheet.createCursorByRange(sheet.getCellByPosition(0, 0))
  used.collapseToCurrentRegion()
  sheet.getCellRangeByName(used.AbsoluteName).sort(how())
End Sub

Sub Save(book, address)
  Dim how(0) As New com.sun.star.beans.PropertyValue
  how(0).Name = "FilterName" : how(0).Value = "Calc MS Excel 2007 XML"
  book.calculateAll()
  book.storeToURL(address, how())
End Sub

Sub Main
  Dim how(0) As New com.sun.star.beans.PropertyValue
  how(0).Name = "Hidden" : how(0).Value = True
  book = StarDesktop.loadComponentFromURL("{source}", "_blank", 0, how())
  policies = book.Sheets.getByName("Policies") : tariff = book.Sheets.getByName("Tariff")
  SortBy(policies, "New premium") : SortBy(tariff, "Level")
  Save(book, "{sorted}")
  {premiums}
  For row = 1 To 20
    If tariff.getCellByPosition(1, row).String = "{level}" Then Exit For
  Next
  tariff.getCellByPosition(Place(tariff, "New", True), row).Value = {value}
  Save(book, "{edited}")
  book.close(True)
End Sub
"""
_TYPING = (
    'policies.getCellByPosition(Place(policies, "New premium", True), '
    'Place(policies, "{}", False)).Value = {}'
)


def portfolio(size=60):
    random = np.random.default_rng(13)
    return pd.DataFrame(
        {
            "policy": [f"{at:03}" for at in range(size)],
            "premium": random.uniform(550, 680, size).round(2),
            "slope": random.uniform(-9, -1, size),
            "region": random.choice(["East", "North", "West"], size),
        }
    )


def in_libreoffice(workbook):
    """Saves it twice from LibreOffice: sorted, and then with PREMIUMS and COEFFICIENT typed."""
    profile = workbook.parent / "profile"
    saved = {name: workbook.with_name(f"{name}.xlsx") for name in ("sorted", "edited")}
    command = ["soffice", f"-env:UserInstallation={profile.as_uri()}", "--headless"]
    subprocess.run([*command, "--terminate_after_init"], check=True, timeout=120)
    macro = _MACRO.format(
        source=workbook.as_uri(),
        premiums="\n".join(_TYPING.format(*edit) for edit in PREMIUMS.items()),
        level=COEFFICIENT[1],
        value=COEFFICIENT[2],
        **{name: path.as_uri() for name, path in saved.items()},
    )
    (profile / "user" / "basic" / "Standard" / "Module1.xba").write_text(
        '<script:module xmlns:script="http://openoffice.org/2000/script" script:name="Module1" '
        f'script:language="StarBasic">{escape(macro)}</script:module>',
        encoding="utf-8",
    )
    subprocess.run([*command, "macro:///Standard.Module1.Main"], check=True, timeout=120)
    return saved["sorted"], saved["edited"]
