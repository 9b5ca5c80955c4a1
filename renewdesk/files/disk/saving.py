"""Writes a file atomically, so that a failure leaves the previous file intact."""

import errno
import os
import re
import secrets
import stat
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from renewdesk.files.disk.network import is_unreachable
from renewdesk.files.disk.swapping import swap_in
from renewdesk.model.errors import Fault, InputError

_FULL = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}
_WINDOWS_LOCKED = {32, 33}
_WINDOWS_LONGEST_PATH = 259
_LONGEST_NAME = 255
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4)  # Seconds between retries: under one second in all.
_TEMPORARY = re.compile(r"~rd[0-9a-f]{8}(\.[^.]*)?")
_ABANDONED_SECONDS = 3600  # Far longer than any save, since another user's may be under way.
_SHORTER = "Choose a shorter name, or a folder nearer the top of the drive."
_ELSEWHERE = "Save it under another name or in another folder."


def check_target(target: Path | str, protected: Iterable[Path | str] = ()) -> None:
    """Rejects a target that cannot or must not be written, before any work is done."""
    target = Path(target)
    try:
        _check(target, protected)
    except OSError as error:
        raise _explain(target, error) from error


@contextmanager
def replacing(target: Path | str, *, protected: Iterable[Path | str] = ()) -> Iterator[Path]:
    """Yields a temporary path to write to, which replaces the target on success."""
    target = Path(target)
    check_target(target, protected)
    try:
        real = target.resolve() if target.is_symlink() else target
        # A short name of its own, since the target's may already be as long as Windows allows.
        temporary = real.with_name(f"~rd{secrets.token_hex(4)}{real.suffix}")
        temporary.touch(exist_ok=False)
    except OSError as error:
        raise _explain(target, error) from error
    try:
        _remove_abandoned(temporary)
        yield temporary
        _with_retries(partial(_flush, temporary))
        _with_retries(partial(swap_in, temporary, real))
    except Exception as error:
        # XlsxWriter wraps the system's error in one of its own.
        cause = next((part for part in (error, *error.args) if isinstance(part, OSError)), None)
        if cause is None:
            raise
        raise _explain(target, cause) from error
    finally:
        with suppress(OSError):
            temporary.unlink(missing_ok=True)


def _remove_abandoned(temporary: Path) -> None:
    """Deletes temporary files left by interrupted saves.

    Ages are measured against the new file's time, because a server's clock may differ from ours.
    """
    with suppress(OSError):
        now = temporary.stat().st_mtime
        for other in temporary.parent.glob("~rd*"):
            with suppress(OSError):
                ours = _TEMPORARY.fullmatch(other.name)
                if ours and now - other.stat().st_mtime > _ABANDONED_SECONDS:
                    other.unlink()


def _flush(path: Path) -> None:
    with path.open("rb+") as written:
        os.fsync(written.fileno())


def _with_retries(step: Callable[[], object]) -> None:
    """Retries on PermissionError: a virus scanner or indexer can briefly lock a new file."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            step()
            return
        time.sleep(pause)
    step()


def _check(target: Path, protected: Iterable[Path | str]) -> None:
    if "\0" in str(target):
        raise _rejection(target, "that is not a possible file name")
    if len(target.name) > _LONGEST_NAME:
        raise _rejection(target, "its name is too long", _SHORTER)
    if any(_same_file(target, Path(other)) for other in protected):
        raise _rejection(target, "it is an input, and inputs are never overwritten")
    if target.is_dir():
        raise _rejection(target, "it is a folder", "Give a file name.")
    if not _is_folder(target.parent):
        raise _rejection(target, f"the folder '{target.parent}' does not exist")
    if not os.access(target.parent, os.W_OK):
        raise _rejection(target, f"the folder '{target.parent}' is read-only")
    if target.exists():
        if not target.is_file():
            raise _rejection(target, "it is not an ordinary file")
        if not os.access(target, os.W_OK):
            raise _rejection(target, "the file is read-only")
        target.open("rb+").close()  # Windows rejects this while Excel has the file open.


def _is_folder(path: Path) -> bool:
    """Unlike `Path.is_dir`, it raises where the drive cannot be reached."""
    try:
        return stat.S_ISDIR(path.stat().st_mode)
    except (FileNotFoundError, NotADirectoryError) as error:
        if is_unreachable(path, error):
            raise
        return False


def _same_file(target: Path, other: Path) -> bool:
    if _normalised(target) == _normalised(other):
        return True
    try:
        first, second = target.stat(), other.stat()
    except (OSError, ValueError):
        return False  # Not there yet, or an input on a share that has gone away.
    if first.st_ino and second.st_ino:
        return os.path.samestat(first, second)
    # WebDAV and SharePoint drives give every file the inode 0, and a folder has several names.
    if (first.st_size, first.st_mtime_ns) != (second.st_size, second.st_mtime_ns):
        return False
    return _real_name(target) == _real_name(other)


def _real_name(path: Path) -> str:
    with suppress(OSError):
        path = path.resolve()
    return path.name.casefold()


def _normalised(path: Path) -> str:
    """The normalised path, found without accessing the drive, which may be slow to fail."""
    return os.path.normcase(os.path.normpath(path.absolute()))


def _explain(target: Path, error: OSError) -> InputError:
    if error.errno in _FULL:
        return _rejection(
            target, "the disk is full", "Free some space, or save it on another drive."
        )
    if is_unreachable(target, error):
        fix = "Connect to it again, or save on another drive."
        return _rejection(target, "its network drive cannot be reached", fix)
    # Unless long paths are switched on, Windows reports one as a file that is not there.
    longest = max(len(str(name)) for name in (target.absolute(), error.filename))
    if error.errno == errno.ENOENT and longest > _WINDOWS_LONGEST_PATH:
        return _rejection(target, "its path is too long", _SHORTER)
    denied = isinstance(error, PermissionError)
    on_target = target.name in {
        Path(str(name)).name for name in (error.filename, error.filename2) if name
    }
    if getattr(error, "winerror", None) in _WINDOWS_LOCKED or (denied and on_target):
        fix = "Close it there, or save under another name."
        return _rejection(target, "it is open in Excel or another program", fix)
    if denied or error.errno == errno.EROFS:
        return _rejection(target, f"the folder '{target.parent}' is read-only")
    return _rejection(target, f"the system reports '{error.strerror or error}'")


def _rejection(target: Path, cause: str, fix: str = _ELSEWHERE) -> InputError:
    return InputError(Fault(f"'{target.name}' cannot be saved: {cause}.", fix))
