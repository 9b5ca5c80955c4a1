"""Remembers which files were read, so that no export replaces one of them."""

from pathlib import Path

_OPEN: list["ReadLog"] = []


class ReadLog:
    """Records every table or workbook opened, in any thread, until the log is closed.

    A scenario keeps a loaded sheet's values but not its path, so this is the only record of it.
    """

    def __init__(self) -> None:
        self.paths: set[Path] = set()
        _OPEN.append(self)

    def close(self) -> None:
        if self in _OPEN:
            _OPEN.remove(self)


def log_read(path: Path) -> None:
    for log in tuple(_OPEN):
        log.paths.add(path.absolute())
