import errno
import os
import shutil
import sys
import time
from pathlib import Path

import pytest
from xlsxwriter.exceptions import FileCreateError

from renewdesk.files.disk import swapping
from renewdesk.files.disk.saving import check_target, replacing
from renewdesk.files.projects.project_file import read_project
from renewdesk.files.reading import open_source
from renewdesk.files.scenario_file import read_draft
from renewdesk.model.errors import InputError
from renewdesk.model.progress import Cancelled

FULL = OSError(errno.ENOSPC, "No space left on device")


@pytest.fixture
def target(tmp_path):
    path = tmp_path / "Prämien à jour.xlsx"
    path.write_bytes(b"old")
    return path


@pytest.fixture
def by_rename(monkeypatch):
    """As where Windows's ReplaceFile is not available."""
    monkeypatch.setattr(swapping, "_replace_file", lambda *_: False)


def save(target, failure=None, **options):
    with replacing(target, **options) as temporary:
        temporary.write_bytes(b"new")
        if failure:
            raise failure


def contents(folder):
    return [path.read_bytes() for path in folder.iterdir()]


def test_the_target_changes_only_once_the_new_file_is_whole(target):
    with replacing(target) as temporary:
        temporary.write_bytes(b"new")
        assert target.read_bytes() == b"old"
    assert contents(target.parent) == [b"new"]


@pytest.mark.parametrize("failure", [FULL, FileCreateError(FULL)])
def test_a_full_disk(target, failure):
    with pytest.raises(InputError, match="disk is full"):
        save(target, failure)
    assert contents(target.parent) == [b"old"]


def test_a_cancel_leaves_nothing_behind(target):
    with pytest.raises(Cancelled):
        save(target, Cancelled())
    assert contents(target.parent) == [b"old"]


def test_a_target_that_is_open_in_excel(target, monkeypatch, by_rename):
    def locked(source, destination):
        raise PermissionError(errno.EACCES, "Access is denied", str(source), 5, str(destination))

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match=r"open in Excel.*another name"):
        save(target)
    assert contents(target.parent) == [b"old"]


def test_a_virus_scanner_that_holds_the_file_for_a_moment(target, monkeypatch, by_rename):
    rejections = [PermissionError(errno.EACCES, "Access is denied")] * 2

    def scanned(source, destination):
        if rejections:
            raise rejections.pop()
        source.rename(destination.with_suffix(".moved"))

    monkeypatch.setattr(Path, "replace", scanned)
    save(target)
    assert target.with_suffix(".moved").read_bytes() == b"new"


def test_a_path_too_long_for_windows(tmp_path):
    with pytest.raises(InputError, match="path is too long"):
        save(tmp_path / "a.xlsx", FileNotFoundError(errno.ENOENT, "Not found", "a" * 260))


def test_a_read_only_folder(target, monkeypatch):
    def denied(path, **_):
        raise PermissionError(errno.EACCES, "Permission denied", str(path))

    monkeypatch.setattr(Path, "touch", denied)
    with pytest.raises(InputError, match=r"folder .* is read-only"):
        save(target)
    assert contents(target.parent) == [b"old"]


def test_impossible_targets(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        check_target(tmp_path / "gone" / "a.xlsx")
    with pytest.raises(InputError, match="it is a folder"):
        check_target(tmp_path)
    with pytest.raises(InputError, match="cannot be saved"):
        check_target(tmp_path / ("a" * 300))


def test_an_input_is_never_overwritten_under_any_name(target):
    os.link(target, target.with_name("link.xlsx"))
    for name in (target, target.with_name("link.xlsx")):
        with pytest.raises(InputError, match="it is an input"):
            save(name, protected=[target])
    assert contents(target.parent) == [b"old", b"old"]


def windows_error(code):
    """With the errno that Python gives it."""
    error = OSError(errno.ENOENT if code in (53, 67) else errno.EINVAL, f"Windows error {code}")
    error.winerror = code
    return error


@pytest.mark.parametrize(
    ("code", "left"), [(0, b"new"), (50, b"new"), (1175, b"old"), (1177, b"old")]
)
def test_replace_file_leaves_one_whole_file_however_it_ends(target, monkeypatch, code, left):
    def replace_file(old, new, backup):
        if code in (0, 1177):
            old.rename(backup)
        if code:
            raise windows_error(code)
        return new.rename(old)

    monkeypatch.setattr(swapping, "_replace_file", replace_file)
    monkeypatch.setattr(time, "sleep", lambda _: None)
    if left == b"new":
        save(target)
    else:
        with pytest.raises(InputError, match="open in Excel"):
            save(target)
    assert [(path, path.read_bytes()) for path in target.parent.iterdir()] == [(target, left)]


@pytest.mark.skipif(sys.platform != "linux", reason="tests/windows has its counterpart")
def test_the_mode_and_the_access_list_are_kept(target):
    # Version 2; then owner rw, user 4242 r, group none, mask r, others none.
    entries = "02000000 01000600ffffffff 0200040092100000"
    entries += "04000000ffffffff 10000400ffffffff 20000000ffffffff"
    try:
        os.setxattr(target, "system.posix_acl_access", bytes.fromhex(entries))
    except OSError:
        pytest.skip("this file system has no access lists")
    save(target)
    assert target.stat().st_mode & 0o777 == 0o640
    assert os.getxattr(target, "system.posix_acl_access") == bytes.fromhex(entries)


def unreachable(monkeypatch, folder, code):
    """Windows fails in this way on every path of a share, even when asked for its real name."""

    def guarded(real):
        def call(path, *rest, **options):
            if str(path).startswith(str(folder)):
                raise windows_error(code)
            return real(path, *rest, **options)

        return call

    for module, name in ((os, "stat"), (os.path, "realpath")):
        monkeypatch.setattr(module, name, guarded(getattr(module, name)))


@pytest.mark.parametrize("code", [53, 64, 67, 1231, 1326])
def test_an_input_on_a_share_that_is_gone_does_not_stop_a_save(target, monkeypatch, code):
    share = target.parent / "share"
    unreachable(monkeypatch, share, code)
    save(target, protected=[share / "book.xlsx"])
    save(target.with_name("fresh.xlsx"), protected=[share / "book.xlsx"])
    assert contents(target.parent) == [b"new", b"new"]
    with pytest.raises(InputError, match=r"network drive cannot be reached.*another drive"):
        save(share / "result.xlsx")


@pytest.mark.parametrize("code", [53, 67])
@pytest.mark.parametrize("read", [open_source, read_draft, read_project])
def test_a_share_that_is_gone_is_not_reported_as_a_missing_file(tmp_path, monkeypatch, read, code):
    unreachable(monkeypatch, tmp_path / "share", code)
    with pytest.raises(InputError, match="network drive cannot be reached"):
        read(tmp_path / "share" / "book.xlsx")


def test_a_drive_whose_files_all_have_the_inode_0(target, monkeypatch):
    def webdav(path, real=os.stat, **options):
        found = real(path, **options)
        return os.stat_result((found[0], 0, *found[2:]), {"st_mtime_ns": found.st_mtime_ns})

    book = target.with_name("book.xlsx")
    shutil.copy2(target, book)
    monkeypatch.setattr(os, "stat", webdav)
    for _ in range(2):
        save(target, protected=[book])
    assert target.read_bytes() == b"new"
    # The same file through another name of its folder, such as a mapped drive.
    alias = target.parent / "mapped" / "book.xlsx"
    alias.parent.mkdir()
    os.link(book, alias)
    for name in (book, alias):
        with pytest.raises(InputError, match="it is an input"):
            save(name, protected=[book])


def test_what_a_killed_save_left_is_swept_and_nothing_else(target):
    def unfinished():
        with replacing(target) as temporary:
            pass
        temporary.touch()
        return temporary

    abandoned, under_way = unfinished(), unfinished()
    others = [target.with_name(name) for name in ("~20261224.xlsx", "~$book.xlsx", "~rd notes.txt")]
    for path in (abandoned, *others):
        path.touch()
        os.utime(path, (time.time() - 7200,) * 2)
    save(target)
    assert set(target.parent.iterdir()) == {target, under_way, *others}
