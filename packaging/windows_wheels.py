"""Checks that Windows can install every pin from a wheel, and needs nothing that is unpinned."""

import argparse
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterable
from importlib.metadata import PathDistribution
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name, parse_wheel_filename

from launch import PINS, say


def on_windows(lines: Iterable[str], python: str) -> list[Requirement]:
    """pip judges markers by the machine it runs on, whatever platform it downloads for."""
    windows = {
        "os_name": "nt",
        "sys_platform": "win32",
        "platform_system": "Windows",
        "platform_machine": "AMD64",
        "python_version": python,
        "python_full_version": f"{python}.0",
        "extra": "",
    }
    needs = [Requirement(line) for line in lines if line.strip() and not line.startswith("#")]
    return [need for need in needs if need.marker is None or need.marker.evaluate(windows)]


def unmet(needs: Iterable[Requirement], pins: Iterable[Requirement]) -> list[str]:
    versions = {canonicalize_name(pin.name): next(iter(pin.specifier)).version for pin in pins}
    return [
        str(need)
        for need in needs
        if (version := versions.get(canonicalize_name(need.name))) is None
        or version not in need.specifier
    ]


def _needs_of(wheel: Path) -> list[str]:
    with zipfile.ZipFile(wheel) as zipped:
        info = next(
            member for member in zipfile.Path(zipped).iterdir() if member.suffix == ".dist-info"
        )
        return PathDistribution(info).requires or []


def _pins(python: str) -> list[Requirement]:
    return on_windows(PINS.read_text(encoding="utf-8").splitlines(), python)


def download(python: str, folder: Path) -> list[Path]:
    """Every pin's wheel for 64-bit Windows."""
    target = ["--platform", "win_amd64", "--python-version", python, "--only-binary", ":all:"]
    pip = [sys.executable, "-m", "pip", "download", "-qq", "--no-deps", "--dest", str(folder)]
    if subprocess.call([*pip, *target, *(f"{p.name}{p.specifier}" for p in _pins(python))]) != 0:
        sys.exit(f"A pin has no win_amd64 wheel for Python {python}: see pip's message above.")
    return list(folder.glob("*.whl"))


def needed_by(lines: Iterable[str], wheels: Iterable[Path], python: str) -> set[Path]:
    """The wheels of these requirements, and of all that they need in turn."""
    by_name = {parse_wheel_filename(wheel.name)[0]: wheel for wheel in wheels}
    found, waiting = set[Path](), on_windows(lines, python)
    while waiting:
        if (wheel := by_name[canonicalize_name(waiting.pop().name)]) not in found:
            found.add(wheel)
            waiting += on_windows(_needs_of(wheel), python)
    return found


def _check(python: str) -> None:
    pins = _pins(python)
    with tempfile.TemporaryDirectory() as scratch:
        needs = [need for wheel in download(python, Path(scratch)) for need in _needs_of(wheel)]
    if missing := unmet(on_windows(needs, python), pins):
        sys.exit(f"Windows with Python {python} needs what is not pinned: {', '.join(missing)}")
    say(f"Python {python}: all {len(pins)} pins have a wheel for win_amd64, and none is missing.")


def main() -> None:
    parser = argparse.ArgumentParser("launch.py windows-wheels", description=__doc__)
    parser.add_argument("pythons", nargs="*", default=["3.11"], metavar="3.N")
    for python in parser.parse_args().pythons:
        _check(python)


if __name__ == "__main__":
    main()
