"""Sets RenewDesk up in this checkout, with nothing but Python, and starts it.

python packaging/launch.py                    open the window
python packaging/launch.py run ARGS           run `renewdesk ARGS`
python packaging/launch.py test [ARGS]        run the tests; ARGS go to pytest
python packaging/launch.py test --quick       the same without slow tests, and with fewer examples
python packaging/launch.py check              lint, formatting, types and layers
python packaging/launch.py reference          write the scenario reference and the validation page
python packaging/launch.py bundle [--repack]  build, test and zip the portable folder
python packaging/launch.py locked-down        run the Linux zip as a restricted user
python packaging/launch.py installs           install from a wheel and from git, and test both
python packaging/launch.py windows-wheels     check that every pin has a Windows wheel
python packaging/launch.py oldest [ARGS]      run the tests on the oldest libraries allowed
python packaging/launch.py wine [all]         test as a Windows program, under Wine
python packaging/launch.py benchmark [ARGS]   measure speed and memory
"""

import sys

# This file keeps to old syntax, so that an old Python gets as far as saying so.
if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit("RenewDesk needs Python 3.11 or later. This is Python " + sys.version.split()[0] + ".")

import hashlib
import os
import shutil
import subprocess
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PINS = ROOT / "packaging" / "pins.txt"
PIP_INSTALL = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile")

# AGPL: it is installed in the benchmarks' environment and nowhere else.
_PEER = ("price-contour==0.7.*", "polars", "glum==3.4.*")
_FONT = Path("/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf")
_QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def say(message: str) -> None:
    """On standard error, which leaves `run ... --json` its output to itself."""
    print(message, file=sys.stderr, flush=True)


def _on_debian() -> bool:
    return sys.platform == "linux" and shutil.which("apt-get") is not None


def _is_root() -> bool:
    return sys.platform != "win32" and os.geteuid() == 0


def install_debian_packages(packages: Sequence[str]) -> bool:
    """Whether they were installed. If not, the user is given the line that does it."""
    install = ["apt-get", "install", "-y", "--no-install-recommends", *packages]
    if _is_root():
        say(f"Installing {', '.join(packages)}")
        quiet = dict(os.environ, DEBIAN_FRONTEND="noninteractive")
        subprocess.call(["apt-get", "update", "-qq"], stdout=subprocess.DEVNULL)
        if subprocess.call(install, stdout=subprocess.DEVNULL, env=quiet) == 0:
            return True
    say("Some system packages are missing. Install them with:")
    say(f"  sudo apt-get update && sudo {' '.join(install)}")
    return False


def _lacking(packages: dict[str, str]) -> list[str]:
    """Goes by the libraries, whose names outlast those of their packages."""
    known = subprocess.check_output(["/sbin/ldconfig", "-p"]).split()
    return [package for library, package in packages.items() if library.encode() not in known]


def missing_qt_packages() -> list[str]:
    if not _on_debian():
        return []
    return _lacking(_QT_LIBRARIES) + ([] if _FONT.exists() else ["fonts-dejavu-core"])


def _missing_for_pyinstaller() -> list[str]:
    if not _on_debian():
        return []
    shared = f"libpython3.{sys.version_info.minor}"  # Debian's own Python comes without it.
    missing = _lacking({f"{shared}.so.1.0": shared}) if sys.base_prefix == "/usr" else []
    return missing + ([] if shutil.which("objdump") else ["binutils"])


def _provide_qt_libraries() -> bool:
    missing = missing_qt_packages()
    return not missing or install_debian_packages(missing)


def program_in(folder: Path, name: str = "python") -> Path:
    return folder / "Scripts" / f"{name}.exe" if sys.platform == "win32" else folder / "bin" / name


def create_environment(folder: Path) -> None:
    if not (find_spec("venv") and find_spec("ensurepip")):
        package = f"python3.{sys.version_info.minor}-venv"
        if not (_on_debian() and install_debian_packages([package])):
            sys.exit("This Python lacks its venv or ensurepip module. Add it, then try again.")
    if subprocess.call([sys.executable, "-m", "venv", "--clear", str(folder)]) != 0:
        sys.exit(f"No environment could be made in {folder}. Is that folder writable?")


def _has_pip(python: Path) -> bool:
    try:
        return subprocess.call([str(python), "-c", "import pip"], stderr=subprocess.DEVNULL) == 0
    except OSError:
        return False


def environment(folder: Path, extras: str = "", others: Sequence[str] = ()) -> Path:
    """The Python of an environment that holds this checkout and its pinned dependencies."""
    python, stamp = program_in(folder), folder / "set-up.txt"
    # The folder is part of the recipe because an environment does not survive a move.
    place = hashlib.sha256(os.fsencode(folder)).hexdigest()
    recipe = hashlib.sha256(PINS.read_bytes() + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    wanted = {f".[{extra}]" if extra else "." for extra in extras.split(",")} | {".", *others}
    done = stamp.read_text(encoding="utf-8").split() if stamp.exists() else []
    if done[:2] == [place, recipe] and wanted <= set(done) and python.exists():
        return python
    say(f"Setting up {folder}. The first time, this takes a minute or two.")
    if done[:1] != [place] or not _has_pip(python):
        create_environment(folder)
        done = []
    stamp.write_text(place, encoding="utf-8")
    project = f".[{extras}]" if extras else "."
    install = [str(python), *PIP_INSTALL, "-c", str(PINS), "-e", project, *others]
    if subprocess.call(install, cwd=ROOT, stdout=sys.stderr) != 0:
        sys.exit("The libraries could not be installed: see pip's message above, then try again.")
    kept = done[2:] if done[1:2] == [recipe] else []
    stamp.write_text("\n".join([place, recipe, *sorted(wanted.union(kept))]), encoding="utf-8")
    return python


def _everyday(extras: str = "") -> str:
    return str(environment(ROOT / ".venv", extras))


def _need_qt() -> None:
    if not _provide_qt_libraries():
        sys.exit(1)


def _offscreen() -> dict[str, str]:
    defaults = {"QT_QPA_PLATFORM": "offscreen"}
    if sys.platform == "win32":  # Off screen, Qt does not ask Windows for its fonts.
        defaults["QT_QPA_FONTDIR"] = os.environ.get("WINDIR", r"C:\Windows") + r"\Fonts"
    return {**defaults, **os.environ}


def _run(words: list[str]) -> int:
    # The batch commands work without Qt, so only the bare window insists on it.
    if not _provide_qt_libraries() and not words:
        return 1
    return subprocess.call([_everyday(), "-P", "-m", "renewdesk", *words])


def _test(words: list[str]) -> int:
    _need_qt()
    command = [_everyday("test"), "-m", "pytest", "-n", "2", "--dist", "worksteal", *words]
    variables = _offscreen()
    # Many tests start a process, and without a cache each would compile the libraries anew.
    if variables.pop("PYTHONDONTWRITEBYTECODE", None):
        variables["PYTHONPYCACHEPREFIX"] = str(ROOT / "build" / "bytecode")
    return subprocess.call(command, cwd=ROOT, env=variables)


def _check(words: list[str]) -> int:
    if words:
        sys.exit("`check` takes no arguments.")
    folder = Path(_everyday("test,lint")).parents[1]
    checks = [
        ("ruff", "check"),
        ("ruff", "format", "--check"),
        ("mypy",),
        ("lint-imports", "--no-cache", "--no-logo"),
    ]
    failed = [
        " ".join(check)
        for check in checks
        if subprocess.call([str(program_in(folder, check[0])), *check[1:]], cwd=ROOT) != 0
    ]
    say(f"Failed: {', '.join(failed)}" if failed else "All four checks passed.")
    return 1 if failed else 0


def _script(python: object, name: str, words: list[str]) -> int:
    return subprocess.call([str(python), str(ROOT / "packaging" / name), *words], cwd=ROOT)


def _reference(words: list[str]) -> int:
    scripts = ("scenario_reference.py", "validation_page.py")
    return max(_script(_everyday(), script, words) for script in scripts)


def _bundle(words: list[str]) -> int:
    _need_qt()
    missing = _missing_for_pyinstaller()
    if missing and not install_debian_packages(missing):
        return 1
    # An environment of its own: PyInstaller packs whatever a library can optionally import.
    return _script(environment(ROOT / "build" / "bundle-venv", "bundle"), "bundle.py", words)


def _installs(words: list[str]) -> int:
    _need_qt()
    return _script(sys.executable, "installs.py", words)


def _oldest(words: list[str]) -> int:
    _need_qt()
    command = [sys.executable, str(ROOT / "packaging" / "oldest.py"), *words]
    return subprocess.call(command, cwd=ROOT, env=_offscreen())


def _wine(words: list[str]) -> int:
    _need_qt()  # The results to compare with come from this system, and include a PDF.
    return _script(_everyday("test"), "wine.py", words)


def _benchmark(words: list[str]) -> int:
    _need_qt()
    python = environment(ROOT / "build" / "benchmark-venv", "test", _PEER)
    command = [str(python), "-m", "tests.benchmarks", *words]
    return subprocess.call(command, cwd=ROOT, env=_offscreen())


COMMANDS: dict[str, Callable[[list[str]], int]] = {
    "run": _run,
    "test": _test,
    "check": _check,
    "reference": _reference,
    "bundle": _bundle,
    "locked-down": lambda words: _script(sys.executable, "locked_down.py", words),
    "installs": _installs,
    "windows-wheels": lambda words: _script(_everyday("test"), "windows_wheels.py", words),
    "oldest": _oldest,
    "wine": _wine,
    "benchmark": _benchmark,
}


def main(words: list[str]) -> int:
    command = words[0] if words else "run"
    if command not in COMMANDS:
        say(str(__doc__))
        return 0 if command in ("-h", "--help") else 2
    try:
        return COMMANDS[command](words[1:])
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
