"""A Windows Python with our pins, under Debian's Wine on x86-64."""

import hashlib
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from launch import PINS, PIP_INSTALL, ROOT, install_debian_packages, say
from windows_wheels import download, needed_by

HOME = ROOT / "build" / "wine"
PYTHON = r"C:\Python\python.exe"

_VERSION = "3.13"
_PREFIX = HOME / "prefix"
_DRIVE = _PREFIX / "drive_c"
_SYSTEM = _DRIVE / "windows" / "system32"
_PACKAGES = ("wine", "wine64", "xvfb", "xauth", "fonts-liberation", "binutils-mingw-w64-x86-64")
# Off: the Mono and Gecko downloads, menu entries, the crash dialog that would wait for ever, and
# WMI, where Python's `platform` module crashes Wine 8. Replaced: see `_add_libraries`.
_OVERRIDES = "mscoree,mshtml,winemenubuilder.exe,winedbg.exe,wbemprox=;ucrtbase,mscms=n,b"
_FONTS = r"Z:\usr\share\fonts\truetype\liberation"
_AT_START = """\
import _winapi, ctypes

# Wine 8 has no CopyFile2. Without the name, shutil.copy2 copies the portable way.
del _winapi.CopyFile2
# Libraries start threads of their own only on a desktop's four processors or more. Wine takes
# the number that it reports from the process's environment block.
block = ctypes.WinDLL("ntdll").RtlGetCurrentPeb
block.restype = ctypes.c_size_t
processors = ctypes.c_ulong.from_address(block() + 0xB8)
processors.value = max(processors.value, 4)
"""


def lacking() -> str:
    """Why Wine cannot be had here, if it cannot. As root, it installs Debian's packages."""
    if (sys.platform, platform.machine()) != ("linux", "x86_64") or not shutil.which("dpkg-query"):
        return "it needs Debian on x86-64"
    if not shutil.which("micromamba"):
        return "micromamba is not on PATH"
    query = ["dpkg-query", "-Wf", "${db:Status-Status}\n", *_PACKAGES]
    states = subprocess.run(query, capture_output=True, encoding="utf-8").stdout.split()
    if states != ["installed"] * len(_PACKAGES) and not install_debian_packages(_PACKAGES):
        return "Wine could not be installed"
    return ""


def windows_path(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")


def _variables() -> dict[str, str]:
    ours = {
        "WINEPREFIX": str(_PREFIX),
        "WINEDLLOVERRIDES": _OVERRIDES,
        "LC_ALL": "C.UTF-8",  # Accented names on the disk, and code page 1252 within Windows.
    }
    theirs = {name: text for name, text in os.environ.items() if not name.startswith("PYTHON")}
    return {"WINEDEBUG": "-all", **theirs, **ours}


class Windows:
    """Runs Windows programs on one virtual screen."""

    def __init__(self, variables: Mapping[str, str]) -> None:
        self._variables = variables

    def run(
        self,
        command: Sequence[str],
        folder: Path = ROOT,
        *,
        tools: bool = True,
        offscreen: bool = False,
        quiet: bool = False,
        minutes: float = 10,
    ) -> subprocess.CompletedProcess[bytes]:
        """Without `tools`, Python finds only what the bundle needs. With `quiet`, the output is
        returned and not shown."""
        variables = {
            **self._variables,
            # In place of an install, so that scripts and subprocesses import this checkout.
            "PYTHONPATH": windows_path(ROOT) + (r";C:\Tools" if tools else ""),
            "PYTHONPYCACHEPREFIX": r"C:\Compiled",
            # conda keeps Python's libraries here, and PyInstaller looks for them on PATH.
            "WINEPATH": r"C:\Python;C:\Python\Library\bin",
        }
        if offscreen:  # Wine hides QT_* from its programs, and hands over WINEQT_* in their place.
            variables |= {"WINEQT_QPA_PLATFORM": "offscreen", "WINEQT_QPA_FONTDIR": _FONTS}
        # Under Wine 8, Python cannot start when a standard stream is a plain file.
        limited = ["timeout", f"{minutes}m", "wine", *command]
        if quiet:
            return subprocess.run(
                limited, cwd=folder, env=variables, input=b"", capture_output=True
            )
        piped = ["bash", "-c", 'set -o pipefail; "$@" 2>&1 | cat', "wine", *limited]
        return subprocess.run(piped, cwd=folder, env=variables, input=b"")


@contextmanager
def _started() -> Iterator[Windows]:
    """Wine's server is tied to the screen that it started on, so the two start and end together."""
    screen = ["xvfb-run", "-a", "-s", "-screen 0 1920x1080x24"]
    waiting = ["sh", "-c", 'echo "$DISPLAY"; echo "$XAUTHORITY"; cat']
    pipe, sink, variables = subprocess.PIPE, subprocess.DEVNULL, _variables()
    with subprocess.Popen([*screen, *waiting], stdin=pipe, stdout=pipe, encoding="utf-8") as shown:
        assert shown.stdout is not None
        variables |= {name: shown.stdout.readline().strip() for name in ("DISPLAY", "XAUTHORITY")}
        _PREFIX.mkdir(parents=True, exist_ok=True)
        try:
            # Started here, Wine's own services hold none of the pipes that a program is given.
            for command in (["wineserver", "--persistent"], ["wine", "wineboot"]):
                subprocess.check_call(command, env=variables, timeout=300, stdout=sink, stderr=sink)
            yield Windows(variables)
        finally:
            for option in ("--kill", "--wait"):
                subprocess.run(["wineserver", option], env=variables)


def _call(*command: str | Path, given: str = "") -> str:
    done = subprocess.run(command, input=given, stdout=subprocess.PIPE, encoding="utf-8")
    if done.returncode != 0:
        sys.exit(f"{done.stdout}Setting up Windows under Wine failed at: {command[0]}")
    return done.stdout


def _from_conda(scratch: Path, target: Path, package: str) -> None:
    options = ["--platform", "win-64", "--always-copy", "--override-channels", "-c", "conda-forge"]
    _call("micromamba", "create", "-qy", "-r", scratch / "mamba", *options, "-p", target, package)


def _add_libraries(scratch: Path) -> None:
    """They go where Windows has them, so that PyInstaller leaves them out of a bundle."""

    def link(name: str, exports: Mapping[str, str], *objects: Path) -> None:
        listed = scratch / f"{name}.def"
        lines = (f"{export} = {target}\n" for export, target in exports.items())
        listed.write_text("EXPORTS\n" + "".join(lines), encoding="ascii")
        output = _SYSTEM / f"{name}.dll"
        _call("x86_64-w64-mingw32-ld", "--shared", "-e", "0", "-o", output, listed, *objects)

    # Microsoft's own C runtime: Wine's lacks complex-number functions that NumPy and SciPy call.
    (_SYSTEM / "ucrtbase.dll").unlink()
    shutil.copy(_DRIVE / "Python" / "ucrtbase.dll", _SYSTEM)
    # Qt imports Windows's ICU, whose names have no version: they are forwarded to a real ICU.
    _from_conda(scratch, scratch / "icu", "icu")
    icu = scratch / "icu" / "Library" / "bin"
    for library in (*icu.glob("icuuc[0-9]*.dll"), *icu.glob("icudt[0-9]*.dll")):
        shutil.copy(library, _SYSTEM)
    exported = _call("x86_64-w64-mingw32-objdump", "-p", icu / "icuuc.dll")
    names = re.findall(r"\] ((?:ucnv|UCNV)_\w+)_(\d+)$", exported, re.MULTILINE)
    link("icuuc", {name: f"icuuc{version}.{name}_{version}" for name, version in names})
    # Qt asks for the screen's colour profile by a call that Wine lacks: the answer is "none".
    none = scratch / "none.o"
    _call("x86_64-w64-mingw32-as", "-o", none, given=".globl none\nnone: xor %eax, %eax\nret\n")
    calls = "OpenColorProfileW CloseColorProfile GetColorProfileFromHandle WcsCreateIccProfile"
    link("mscms", dict.fromkeys(calls.split(), "none"), none)
    # Wheels built with Rust take random bytes from a library that Wine 8 lacks.
    link("bcryptprimitives", {"ProcessPrng": "advapi32.SystemFunction036"})


def _add_wheels(scratch: Path) -> None:
    """The test tools are installed separately, since PyInstaller packs whatever can be imported."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras, wheels = project["optional-dependencies"], download(_VERSION, scratch / "wheels")
    bundled = needed_by([*project["dependencies"], *extras["bundle"]], wheels, _VERSION)
    tools = needed_by(extras["test"], wheels, _VERSION) - bundled
    windows = ["--platform", "win_amd64", "--python-version", _VERSION, "--no-deps", "--no-index"]
    for chosen, folder in ((bundled, "Python/Lib/site-packages"), (tools, "Tools")):
        target = ["--upgrade", "--root-user-action", "ignore", "--target", str(_DRIVE / folder)]
        _call(sys.executable, *PIP_INSTALL, *windows, *target, *sorted(chosen))


def _set_up() -> None:
    say(f"Setting up Windows's Python in {HOME}. This takes a minute or two.")
    shutil.rmtree(_PREFIX, ignore_errors=True)
    with _started() as windows:  # Wine 8 would claim to be Windows 7.
        windows.run(["winecfg", "-v", "win10"]).check_returncode()
    # Wine links Documents, Desktop and the like to the real home folder: tests must stay out.
    for folder, names, _ in os.walk(_DRIVE / "users"):
        for link in filter(Path.is_symlink, (Path(folder, name) for name in names)):
            link.unlink()
            link.mkdir()
    python = _DRIVE / "Python"
    with tempfile.TemporaryDirectory(dir=HOME) as scratch:
        _from_conda(Path(scratch), python, f"python={_VERSION}")
        _add_libraries(Path(scratch))
        _add_wheels(Path(scratch))
    shutil.copy(python / "LICENSE_PYTHON.txt", python / "LICENSE.txt")  # As the bundle knows it.
    (python / "Lib" / "sitecustomize.py").write_text(_AT_START, encoding="utf-8")


@contextmanager
def windows() -> Iterator[Windows]:
    """Sets up once, and again when the pins or this file change. Runs take turns."""
    assert sys.platform == "linux"
    import fcntl

    HOME.mkdir(parents=True, exist_ok=True)
    sources = (PINS, ROOT / "pyproject.toml", Path(__file__))
    recipe = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    with (HOME / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        stamp = HOME / "set-up.txt"
        if not stamp.exists() or stamp.read_text(encoding="ascii") != recipe:
            stamp.unlink(missing_ok=True)
            _set_up()
            stamp.write_text(recipe, encoding="ascii")
        with _started() as started:
            yield started
