"""The user's own folder, and the log of unexpected errors kept there."""

import os
import sys
import traceback
from datetime import datetime
from pathlib import Path

from renewdesk.version import __version__

_LARGEST_LOG = 1_000_000


def profile_folder() -> Path:
    """Where settings, autosaves and the log go. Nothing else is written unasked."""
    if chosen := os.environ.get("RENEWDESK_HOME"):
        return Path(chosen)
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData/Local") / "RenewDesk"
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "renewdesk"


def log_error(error: BaseException) -> str:
    """Logs where an error arose, and returns calm words for the user.

    An exception's text can quote a policy, so only its type and the code's places are kept.
    """
    lines = [f"{datetime.now():%Y-%m-%d %H:%M:%S} RenewDesk {__version__} on {sys.platform}"]
    cause: BaseException | None = error
    while cause is not None and len(lines) < 200:
        lines.append(type(cause).__name__)
        for frame in traceback.extract_tb(cause.__traceback__):
            place = "/".join(Path(frame.filename).parts[-2:])
            lines.append(f"  {place}:{frame.lineno} in {frame.name}")
        cause = cause.__cause__ or cause.__context__
    message = "RenewDesk met an unexpected error of its own. Your files are unchanged."
    if isinstance(error, MemoryError):
        message = "RenewDesk ran out of memory. Your files are unchanged."
    try:
        log = profile_folder() / "errors.log"
        log.parent.mkdir(parents=True, exist_ok=True)
        full = log.exists() and log.stat().st_size > _LARGEST_LOG
        with log.open("w" if full else "a", encoding="utf-8") as file:
            file.write("\n".join(lines) + "\n\n")
    except (OSError, RuntimeError):
        return f"{message} The log could not be written."
    return f"{message} The details, which hold no policy data, are in {log}."
