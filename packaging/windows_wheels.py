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
from packaging.utils import canonicalize_name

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


def _check(python: str) -> None:
    pins = on_windows(PINS.read_text(encoding="utf-8").splitlines(), python)
    target = ["--platform", "win_amd64", "--python-version", python, "--only-binary", ":all:"]
    with tempfile.TemporaryDirectory() as scratch:
        download = [sys.executable, "-m", "pip", "download", "-q", "--no-deps", "--dest", scratch]
        if subprocess.call([*download, *target, *(f"{p.name}{p.specifier}" for p in pins)]) != 0:
            sys.exit(f"A pin has no win_amd64 wheel for Python {python}: see pip's message above.")
        needs = [need for wheel in Path(scratch).glob("*.whl") for need in _needs_of(wheel)]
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
