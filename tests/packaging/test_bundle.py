import hashlib
import re
import sys
import zipfile
from importlib.metadata import PathDistribution
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtGui import QImageReader

import bundle
import contents
import notices
from renewdesk.bundled import bundled


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        (r"PySide6\Qt6Widgets.dll", True),
        (r"PySide6\plugins\platforms\qwindows.dll", True),
        (r"PySide6\MSVCP140.dll", True),
        (r"PySide6\Qt6Network.dll", False),
        (r"PySide6\opengl32sw.dll", False),
        (r"PySide6\plugins\generic\qtuiotouchplugin.dll", False),
        (r"PySide6\translations\qt_de.qm", False),
        ("PySide6/Qt/plugins/platforms/libqxcb.so", True),
        ("PySide6/Qt/plugins/platforms/libqvnc.so", False),
        (r"PySide6\qml\QtQuick\VirtualKeyboard\qtvkbplugin.dll", False),
        ("icuuc.dll", False),
        ("libicuuc.so.73", True),
        ("libQt6Network.so.6", False),
        ("scipy/plugins/anything.so", True),
    ],
)
def test_only_the_parts_of_qt_in_use_are_kept(name, wanted):
    assert contents.is_wanted(name) == wanted


def test_a_system_library_stays_only_while_something_needs_it():
    plugin = str(Path(sys.prefix, "plugin"))
    needs = {plugin: ["a"], "/lib/a": ["b"], "/lib/b": ["a"], "/lib/gtk": ["b", "c"]}
    entries = [("plugin", plugin, "BINARY")]
    entries += [(name, f"/lib/{name}", "BINARY") for name in ("a", "b", "c", "gtk")]
    assert contents.without_orphans(entries, needs.get) == entries[:3]


def test_modules_that_load_lazily_are_named():
    assert "renewdesk.files.reading.cells.roles" in contents.hidden_imports()


def declaring(folder, name, line):
    (folder / "METADATA").write_text(f"Name: {name}\n{line}\n", encoding="utf-8")
    return PathDistribution(folder)


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("price_contour", "License: MIT"),
        ("a", "License-Expression: AGPL-3.0-only"),
        ("a", "License: GPLv3"),
        ("a", "Classifier: License :: OSI Approved :: GNU General Public License v2 (GPLv2)"),
        ("a", "Summary: says nothing of a licence"),
    ],
)
def test_a_gpl_or_unlicensed_package_is_rejected(tmp_path, name, line):
    notices.check_distribution(declaring(tmp_path, "a", "License-Expression: LGPL-3.0-only"))
    with pytest.raises(notices.LicenceError):
        notices.check_distribution(declaring(tmp_path, name, line))


@pytest.mark.parametrize("name", ["libreadline.so.8", "readline.cpython-311.so", "libgdbm.so.6"])
def test_a_gpl_library_is_rejected(tmp_path, name):
    with pytest.raises(notices.LicenceError, match=name):
        notices.write_notices(tmp_path, [], [f"/lib/{name}"])


def test_licences_are_those_of_what_is_packed(tmp_path, monkeypatch):
    monkeypatch.setattr(notices, "_LOADER", set())
    notices.write_notices(tmp_path, [np.__file__], [])
    assert {entry.name for entry in tmp_path.iterdir()} == {"README.txt", "Python", "Qt", "numpy"}
    assert any(
        b"NumPy Developers" in entry.read_bytes() for entry in (tmp_path / "numpy").iterdir()
    )


def test_every_licence_named_for_qt_has_its_text():
    listed = (notices.ROOT / "packaging/licences/Third-party.txt").read_text("utf-8")
    named = re.findall(r"(?m)^Copyright:.*\n(?: .*\n)*License: ([\w+. -]+)$", listed)
    licences = {part for terms in named for part in terms.split(" or ")[-1].split(" and ")}
    assert {"FTL", "Harfbuzz", "libpng", "Zlib", "Unicode"} <= licences
    assert licences <= set(re.findall(r"(?m)^License: (.+)\n ", listed))


def test_checksums_match_the_zip_also_after_a_repack(tmp_path):
    folder, archive = tmp_path / "RenewDesk", tmp_path / "a.zip"
    (folder / "é").mkdir(parents=True)
    for content in (b"unsigned", b"signed"):
        (folder / "é" / "a.dll").write_bytes(content)
        bundle.pack(folder, archive)
    with zipfile.ZipFile(archive) as zipped:
        assert zipped.namelist() == ["RenewDesk/é/a.dll", "RenewDesk/SHA256SUMS.txt"]
        listing = zipped.read("RenewDesk/SHA256SUMS.txt").decode()
    assert listing == f"{hashlib.sha256(b'signed').hexdigest()}  é/a.dll\n"
    digest = hashlib.sha256(archive.read_bytes()).hexdigest()
    assert (tmp_path / "a.zip.sha256").read_text("utf-8") == f"{digest}  a.zip\n"


def test_the_manual_s_links_lead_to_its_web_pages(tmp_path):
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs/README.md").write_text("# A\n[IT](it.md)\n\n|a|\n|-|\n|b|", encoding="utf-8")
    bundle.write_manual(tmp_path / "docs", tmp_path / "Manual")
    page = (tmp_path / "Manual" / "index.html").read_text("utf-8")
    assert 'href="it.html"' in page
    assert "<td>b</td>" in page


def test_the_windows_icon_holds_each_size(qapp):
    reader = QImageReader(str(bundled("resources", "icon.ico")))
    sizes = {reader.read().width() for at in range(reader.imageCount()) if reader.jumpToImage(at)}
    assert sizes >= {16, 32, 48, 256}
