"""Writes a file so that a failure leaves whatever was there before."""

import errno
import os
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from renewdesk.model.errors import Fault, InputError

_FULL = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}
_WINDOWS_LOCKED = {32, 33}
_WINDOWS_LONGEST_PATH = 259
_LONGEST_NAME = 255
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4)
_SHORTER = "Choose a shorter name, or a folder nearer the top of the drive."
_ELSEWHERE = "Save it under another name or in another folder."


def check_target(target: Path | str, protected: Iterable[Path | str] = ()) -> None:
    """Refuse a target that cannot or must not be written, before any work is spent on it."""
    target = Path(target)
    try:
        _check(target, protected)
    except OSError as error:
        raise _explain(target, error) from error


@contextmanager
def replacing(target: Path | str, *, protected: Iterable[Path | str] = ()) -> Iterator[Path]:
    """A temporary path to write to, which takes the target's place once it is whole."""
    target = Path(target)
    check_target(target, protected)
    real = target.resolve() if target.is_symlink() else target
    # A short name of its own, since the target's may already be as long as Windows allows.
    temporary = real.with_name(f"~{secrets.token_hex(4)}{real.suffix}")
    try:
        temporary.touch(exist_ok=False)
    except OSError as error:
        raise _explain(target, error) from error
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        with suppress(OSError):
            shutil.copymode(real, temporary)
        _move(temporary, real)
    except Exception as error:
        # XlsxWriter wraps the system's error in one of its own.
        cause = next((part for part in (error, *error.args) if isinstance(part, OSError)), None)
        if cause is None:
            raise
        raise _explain(target, cause) from error
    finally:
        with suppress(OSError):
            temporary.unlink(missing_ok=True)


def _move(temporary: Path, target: Path) -> None:
    """On Windows a virus scanner or the indexer can hold a new file for a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            temporary.replace(target)
            return
        time.sleep(pause)
    temporary.replace(target)


def _check(target: Path, protected: Iterable[Path | str]) -> None:
    if "\0" in str(target):
        raise _refusal(target, "that is not a possible file name")
    if len(target.name) > _LONGEST_NAME:
        raise _refusal(target, "its name is too long", _SHORTER)
    if any(_same_file(target, Path(other)) for other in protected):
        raise _refusal(target, "it is an input, and inputs are never overwritten")
    if target.is_dir():
        raise _refusal(target, "it is a folder", "Give a file name.")
    if not target.parent.is_dir():
        raise _refusal(target, f"the folder '{target.parent}' does not exist")
    if not os.access(target.parent, os.W_OK):
        raise _refusal(target, f"the folder '{target.parent}' is read-only")
    if target.exists():
        if not target.is_file():
            raise _refusal(target, "it is not an ordinary file")
        if not os.access(target, os.W_OK):
            raise _refusal(target, "the file is read-only")
        target.open("rb+").close()  # Windows refuses this while Excel has the file open.


def _same_file(first: Path, other: Path) -> bool:
    try:
        return first.samefile(other)
    except OSError:
        return first.resolve() == other.resolve()


def _explain(target: Path, error: OSError) -> InputError:
    if error.errno in _FULL:
        return _refusal(target, "the disk is full", "Free some space, or save it on another drive.")
    # Unless long paths are switched on, Windows reports one as a file that is not there.
    longest = max(len(str(name)) for name in (target.absolute(), error.filename))
    if error.errno == errno.ENOENT and longest > _WINDOWS_LONGEST_PATH:
        return _refusal(target, "its path is too long", _SHORTER)
    denied = isinstance(error, PermissionError)
    on_target = target.name in {
        Path(str(name)).name for name in (error.filename, error.filename2) if name
    }
    if getattr(error, "winerror", None) in _WINDOWS_LOCKED or (denied and on_target):
        mend = "Close it there, or save under another name."
        return _refusal(target, "it is open in Excel or another program", mend)
    if denied or error.errno == errno.EROFS:
        return _refusal(target, f"the folder '{target.parent}' is read-only")
    return _refusal(target, f"the system reports '{error.strerror or error}'")


def _refusal(target: Path, cause: str, mend: str = _ELSEWHERE) -> InputError:
    return InputError(Fault(f"'{target.name}' cannot be saved: {cause}.", mend))
