"""What goes into the bundle, and what stays out."""

import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path, PurePosixPath

from launch import ROOT

Entry = tuple[str, str, str]
"""A file as PyInstaller lists it: its name in the bundle, its source, and its kind."""

# The names differ by more than case, which Windows ignores.
WINDOWED, CONSOLE = "RenewDesk", "renewdesk-cli"

# pyqtgraph imports the two OpenGL modules as it loads, although nothing draws with them.
QT_MODULES = ("Core", "Gui", "Widgets", "Test", "OpenGL", "OpenGLWidgets")
_QT_LIBRARIES = {*QT_MODULES, "DBus", "XcbQpa"}
_QT_PLUGINS = {
    "qwindows",
    "qmodernwindowsstyle",
    "qxcb",
    "qoffscreen",
    "composeplatforminputcontextplugin",
}

# Only the Python interface takes data frames, and a bundle has no such interface.
_PYTHON_INTERFACE = ("pandas", "renewdesk.api.python_interface", "renewdesk.files.frames")
_UNUSED = (
    *("readline", "curses", "_curses", "dbm", "sqlite3", "tkinter", "ssl", "_ssl"),
    *("pip", "setuptools", "pkg_resources", "_distutils_hack", "pydoc_data"),
    *("markdown_it", "pyqtgraph.examples", "pyqtgraph.opengl", "scipy.datasets"),
)


def hidden_imports() -> list[str]:
    """Our own modules are all named, since some load lazily where PyInstaller cannot see."""
    ours = (
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        for path in sorted((ROOT / "renewdesk").rglob("*.py"))
        if path.stem != "__main__"
    )
    theirs = ["scipy._cyutility", *(f"PySide6.Qt{name}" for name in QT_MODULES)]
    return [name for name in ours if name not in _PYTHON_INTERFACE] + theirs


def excluded_imports(pyside: Path) -> list[str]:
    unused = [stub.stem for stub in pyside.glob("Qt*.pyi") if stub.stem[2:] not in QT_MODULES]
    return [*_PYTHON_INTERFACE, *_UNUSED, *(f"PySide6.{name}" for name in unused)]


def data_files() -> list[tuple[str, str]]:
    """Laid out as `renewdesk.bundled` expects."""
    return [
        (str(path), str("renewdesk/_bundled" / path.parent.relative_to(ROOT)))
        for folder in ("resources", "examples", "docs")
        for path in sorted((ROOT / folder).rglob("*"))
        if path.is_file() and path.suffix not in (".py", ".pyc")
    ]


def is_wanted(name: str) -> bool:
    """False for the parts of Qt that PyInstaller brings and the program never loads."""
    path = PurePosixPath(name.replace("\\", "/"))
    stem = path.name.split(".")[0].removeprefix("lib")
    if library := re.fullmatch(r"Qt6(\w+)", stem):
        return library[1] in _QT_LIBRARIES
    if path.parts[0] != "PySide6":
        return path.name != "icuuc.dll"  # Windows has its own, and one found on PATH breaks Qt.
    if "plugins" in path.parts:
        return stem in _QT_PLUGINS
    return not {"translations", "qml"} & {*path.parts} and stem != "opengl32sw"


def without_orphans(entries: Iterable[Entry], needs: Callable[[str], Iterable[str]]) -> list[Entry]:
    """Drops the system's libraries that only a dropped plug-in needed, such as all of GTK."""
    entries = list(entries)
    optional = {
        name: source
        for name, source, kind in entries
        if kind == "BINARY"
        and not Path(source).is_relative_to(sys.prefix)
        and not name.startswith("libpython")
    }
    waiting = [
        source for name, source, kind in entries if kind != "SYMLINK" and name not in optional
    ]
    while waiting:
        waiting += [optional.pop(name) for name in needs(waiting.pop()) if name in optional]
    return [entry for entry in entries if entry[0] not in optional]
