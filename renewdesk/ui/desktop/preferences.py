"""What the window remembers between runs, in a file in the user's profile."""

from pathlib import Path

from PySide6.QtCore import QSettings

from renewdesk.error_log import profile_folder

_MAX_RECENT = 6


class Preferences:
    def __init__(self) -> None:
        path = profile_folder() / "preferences.ini"
        self._settings = QSettings(str(path), QSettings.Format.IniFormat)

    def get(self, key: str, default: str = "") -> str:
        return str(self._settings.value(key, default))

    def set(self, key: str, value: str) -> None:
        self._settings.setValue(key, value)
        self._settings.sync()

    def recent(self) -> list[Path]:
        """Not checked for existence: a network share that is down would stall the window."""
        return [Path(line) for line in self.get("recent").splitlines() if line]

    def remember(self, path: Path) -> None:
        paths = dict.fromkeys([path.absolute(), *self.recent()])
        self.set("recent", "\n".join(str(path) for path in list(paths)[:_MAX_RECENT]))

    def folder(self) -> Path:
        recent = self.recent()
        return recent[0].parent if recent else Path.home()
