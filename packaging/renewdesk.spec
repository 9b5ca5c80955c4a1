"""The portable folder, for Windows and Linux. Build it with `python packaging/launch.py bundle`."""

import re
import sys
from pathlib import Path

import PySide6
from PyInstaller.building.api import COLLECT, EXE, PYZ
from PyInstaller.building.build_main import Analysis
from PyInstaller.config import CONF
from PyInstaller.depend.bindepend import get_imports

from renewdesk import __version__

sys.path.insert(0, CONF["specpath"])

import contents
import notices
from launch import ROOT

WINDOWS = sys.platform == "win32"


def version_resource(name, description):
    """What Explorer's Details tab and application control read."""
    from PyInstaller.utils.win32 import versioninfo as info

    numbers = (*map(int, re.findall(r"\d+", __version__)[:3]), 0)
    texts = {
        "FileDescription": description,
        "FileVersion": __version__,
        "InternalName": name,
        "OriginalFilename": f"{name}.exe",
        "ProductName": "RenewDesk",
        "ProductVersion": __version__,
    }
    table = info.StringTable("040904B0", [info.StringStruct(*pair) for pair in texts.items()])
    language = info.VarStruct("Translation", [0x0409, 1200])
    return info.VSVersionInfo(
        ffi=info.FixedFileInfo(filevers=numbers, prodvers=numbers),
        kids=[info.StringFileInfo([table]), info.VarFileInfo([language])],
    )


def program(name, description, console):
    # PyInstaller's own manifest asks for no elevation and accepts long paths. Qt sets the DPI mode.
    return EXE(
        archive,
        found.scripts,
        exclude_binaries=True,
        name=name,
        console=console,
        upx=False,
        icon=str(ROOT / "resources" / "icon.ico") if WINDOWS else None,
        version=version_resource(name, description) if WINDOWS else None,
    )


found = Analysis(
    [str(ROOT / "packaging" / "program.py")],
    pathex=[str(ROOT)],
    datas=contents.data_files(),
    hiddenimports=contents.hidden_imports(),
    excludes=contents.excluded_imports(Path(PySide6.__file__).parent),
)
datas = [entry for entry in found.datas if contents.is_wanted(entry[0])]
binaries = [entry for entry in found.binaries if contents.is_wanted(entry[0])]
if not WINDOWS:
    binaries = contents.without_orphans(binaries, lambda path: dict(get_imports(path)))
notices.write_notices(
    Path(CONF["workpath"]).parent / "Licences",
    [source for _, source, _ in [*found.pure, *datas]],
    [source for _, source, kind in binaries if kind != "SYMLINK"],
)

archive = PYZ(found.pure)
COLLECT(
    program(contents.WINDOWED, "RenewDesk", console=False),
    program(contents.CONSOLE, "RenewDesk for batch runs", console=True),
    binaries,
    datas,
    upx=False,
    name="RenewDesk",
)
