"""Gathers the licences of what the bundle holds, and rejects what it may not hold."""

import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable
from importlib.metadata import Distribution, distribution, distributions
from pathlib import Path

from launch import ROOT

_QT = {"pyside6-essentials", "shiboken6"}
# The loader and its start-up hooks are the only parts shipped, and their terms permit that.
_LOADER = {"pyinstaller", "pyinstaller-hooks-contrib"}
_NOT_OUR_TERMS = "LicenseRef-Qt-Commercial.txt"  # The only text in Qt's Windows wheels.
_PEER = "price-contour"  # AGPL, though its metadata does not say so.
_GPL_LIBRARY = re.compile(r"(lib)?(readline|history|gdbm|gdbm_compat|_gdbm|db-\d|glpk|fftw3)\b")
_GPL = re.compile(r"(?<![A-Z])A?GPL|GNU (Affero )?General Public")
_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|/sboms/.*\.json$", re.IGNORECASE)

_INTRODUCTION = """\
RenewDesk includes the components below. The folders beside this file hold their licences.

Qt, PySide6 and Shiboken are copyright The Qt Company Ltd. and other contributors, and are used
unchanged under the GNU Lesser General Public License, version 3. Its text, and that of the GNU
General Public License which it extends, are in the folder Qt, with the notices and licences of
the code that Qt itself includes, such as FreeType, HarfBuzz and PCRE2. They are separate
libraries in _internal: you may replace them with your own builds, and reverse engineer RenewDesk
as far as is needed to debug those. Their source is
at https://download.qt.io/official_releases/ under qt and QtForPython, in the version below.

The compiler's run-time libraries (libgcc, libstdc++, libgfortran) come under the GCC Runtime
Library Exception, PyInstaller's loader under an exception of the same effect, and its start-up
hooks under the Apache License 2.0.
"""


class LicenceError(Exception):
    """A component that may not be shipped."""


def _name(package: Distribution) -> str:
    return re.sub(r"[-_.]+", "-", package.name).lower()


def licence_of(package: Distribution) -> str:
    """The declared licence. Old packages paste whole texts into `License`, so that comes last."""
    fields = package.metadata.get_all
    classified = [line for line in fields("Classifier", []) if line.startswith("License ::")]
    declared = (
        fields("License-Expression", [])
        or [line.split(" :: ")[-1] for line in classified]
        or [text.strip().split("\n")[0] for text in fields("License", [])]
    )
    return " AND ".join(declared)


def check_distribution(package: Distribution) -> None:
    name, licence = _name(package), licence_of(package)
    if name in _QT | _LOADER:
        return
    if name == _PEER or _GPL.search(licence):
        raise LicenceError(f"{name} is under the GPL or the AGPL, and may not be bundled.")
    if not licence:
        raise LicenceError(f"{name} declares no licence, and may not be bundled.")


def check_library(path: Path) -> None:
    if _GPL_LIBRARY.match(path.name):
        raise LicenceError(f"{path.name} is under the GPL or the AGPL, and may not be bundled.")


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)


def _copy_texts(package: Distribution, folder: Path) -> None:
    """File names are kept short and flat: Explorer cannot unzip a path of over 260 characters."""
    texts = [
        Path(str(file.locate()))
        for file in package.files or []
        if file.parts[0].endswith(".dist-info")
        and _LICENCE_FILE.search(file.as_posix())
        and file.name != _NOT_OUR_TERMS
    ]
    if not texts and _name(package) not in _QT:
        raise LicenceError(f"{_name(package)} comes without the text of its licence.")
    for number, text in enumerate(texts, 1):
        _copy(text, folder / _name(package) / f"{number}-{text.name}")


def _python_licence() -> Path:
    places = (Path(sys.base_prefix), Path(sysconfig.get_path("stdlib")))
    for place in places:
        if (place / "LICENSE.txt").is_file():
            return place / "LICENSE.txt"
    raise LicenceError("This Python comes without its LICENSE.txt.")


def _debian_packages(libraries: list[Path]) -> set[str]:
    if not (libraries and shutil.which("dpkg-query")):
        return set()
    # /lib and /usr/lib are one folder, and a package may list either.
    patterns = ["*" + str(path.resolve()).removeprefix("/usr") for path in libraries]
    found = subprocess.run(["dpkg-query", "-S", *patterns], capture_output=True, encoding="utf-8")
    return {line.split(":")[0] for line in found.stdout.splitlines()}


def write_notices(folder: Path, modules: Iterable[str], binaries: Iterable[str]) -> None:
    """`modules` and `binaries` are the source paths of everything that is packed."""
    libraries = [Path(source) for source in binaries]
    for library in libraries:
        check_library(library)
    packed = {*map(Path, modules), *libraries}
    included = {_name(package): package for package in map(distribution, _LOADER)} | {
        _name(package): package
        for package in distributions()
        if _name(package) != "renewdesk"
        and any(Path(str(file.locate())) in packed for file in package.files or [])
    }
    shutil.rmtree(folder, ignore_errors=True)
    _copy(_python_licence(), folder / "Python" / "LICENSE.txt")
    shutil.copytree(ROOT / "packaging" / "licences", folder / "Qt")
    lines = [f"Python {platform.python_version()}: PSF-2.0"]
    for name, found in sorted(included.items()):
        check_distribution(found)
        _copy_texts(found, folder)
        terms = "LGPL-3.0" if name in _QT else "see above" if name in _LOADER else licence_of(found)
        lines.append(f"{name} {found.version}: {terms}")
    system = [path for path in libraries if not path.is_relative_to(sys.prefix)]
    for package in sorted(_debian_packages(system)):
        _copy(Path("/usr/share/doc", package, "copyright"), folder / "system" / f"{package}.txt")
        lines.append(f"{package}: see system/{package}.txt; source from the Linux distribution")
    (folder / "README.txt").write_text("\n".join([_INTRODUCTION, *lines, ""]), encoding="utf-8")
