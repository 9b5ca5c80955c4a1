"""Replaces a file with a new one, keeping its permissions."""

import ctypes
import errno
import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

# A share may not let the user set permissions. Saving must work there too.
_IGNORE_MERGE_ERRORS = 0x2
# No such file; or access denied or not supported, as on some shares. A rename may still work.
_TRY_RENAME = {1, 2, 5, 50, 87, 120}
_HELD = {1175, 1176, 1177}  # ERROR_UNABLE_TO_REMOVE_REPLACED, ERROR_UNABLE_TO_MOVE_REPLACEMENT(_2)
_POSIX_ACL = "system.posix_acl_access"


def swap_in(new: Path, target: Path) -> None:
    """Moves `new` to `target`. If it raises, the old file is still there."""
    if target.exists():
        # Without a backup, a failure halfway would leave neither file under the target's name.
        backup = new.with_stem(f"{new.stem}-old")
        try:
            replaced = _replace_file(target, new, backup)
        except OSError as error:
            _restore(backup, target)
            code = getattr(error, "winerror", None)
            if code in _HELD:
                raise PermissionError(errno.EACCES, error.strerror, str(target)) from error
            if code not in _TRY_RENAME:
                raise
            replaced = False
        if replaced:
            with suppress(OSError):
                backup.unlink()
            return
        _copy_permissions(target, new)
    new.replace(target)


def _replace_file(target: Path, new: Path, backup: Path) -> bool:
    """Windows's ReplaceFile, which keeps the access list that a rename drops. False elsewhere."""
    if sys.platform == "win32":
        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        names = str(target), str(new), str(backup)
        if not kernel.ReplaceFileW(*names, _IGNORE_MERGE_ERRORS, None, None):
            raise ctypes.WinError(ctypes.get_last_error())
    return sys.platform == "win32"


def _restore(backup: Path, target: Path) -> None:
    if backup.exists() and not target.exists():
        try:
            backup.rename(target)
        except OSError as error:
            raise OSError(errno.EIO, f"the earlier file is now named {backup.name}") from error


def _copy_permissions(old: Path, new: Path) -> None:
    """As far as the drive and the user's rights allow."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.chown(new, -1, old.stat().st_gid)
        with suppress(OSError):
            os.setxattr(new, _POSIX_ACL, os.getxattr(old, _POSIX_ACL))
    with suppress(OSError):
        shutil.copymode(old, new)
