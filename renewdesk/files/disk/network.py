"""Distinguishes an unreachable network drive from a missing file."""

from contextlib import suppress
from pathlib import Path

from renewdesk.model.errors import Fault, InputError

# The path or the name is not found, the share is gone, the network is down, the logon has expired.
_WINDOWS_UNREACHABLE = {53, 59, 64, 67, 121, 1222, 1231, 1232, 1326}


def is_unreachable(path: Path, error: BaseException) -> bool:
    """Whether the error means that the path's network drive cannot be reached.

    Python raises FileNotFoundError for codes 53 and 67, and `open` drops the Windows code
    altogether.
    """
    if isinstance(error, OSError) and getattr(error, "winerror", None) is None:
        with suppress(ValueError):
            try:
                path.stat()
            except OSError as with_code:
                error = with_code
    return getattr(error, "winerror", None) in _WINDOWS_UNREACHABLE


def reject_unreachable(path: Path, error: BaseException) -> None:
    """Raises an `InputError` if opening the file failed because its drive is unreachable."""
    if is_unreachable(path, error):
        message = f"'{path}' cannot be opened: its network drive cannot be reached."
        fix = "Connect to it again, and check the names of the server and the share."
        raise InputError(Fault(message, fix)) from error
