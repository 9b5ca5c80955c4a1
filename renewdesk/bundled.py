"""Finds the files shipped with the program, in a checkout, a wheel or a PyInstaller bundle."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def bundled(*parts: str) -> Path:
    """The path of a file under `resources`, `examples` or `docs`."""
    packed = _PACKAGE / "_bundled"
    return (packed if packed.is_dir() else _PACKAGE.parent).joinpath(*parts)
