import errno
import os
import shutil
import time
from pathlib import Path

import pytest
from xlsxwriter.exceptions import FileCreateError

from renewdesk.files.saving import check_target, replacing
from renewdesk.model.errors import InputError
from renewdesk.model.progress import Cancelled

FULL = OSError(errno.ENOSPC, "No space left on device")


@pytest.fixture
def target(tmp_path):
    path = tmp_path / "Prämien à jour.xlsx"
    path.write_bytes(b"old")
    return path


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


def test_a_target_that_is_open_in_excel(target, monkeypatch):
    def locked(source, destination):
        raise PermissionError(errno.EACCES, "Access is denied", str(source), 5, str(destination))

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match=r"open in Excel.*another name"):
        save(target)
    assert contents(target.parent) == [b"old"]


def test_a_virus_scanner_that_holds_the_file_for_a_moment(target, monkeypatch):
    refusals = [PermissionError(errno.EACCES, "Access is denied")] * 2

    def scanned(source, destination):
        if refusals:
            raise refusals.pop()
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


def unreachable(monkeypatch, folder, code):
    """Windows fails in this way on every path of a share, even when asked for its real name."""

    def guarded(real):
        def call(path, *rest, **options):
            if str(path).startswith(str(folder)):
                error = OSError(errno.EINVAL, "The network name is no longer available", str(path))
                error.winerror = code
                raise error
            return real(path, *rest, **options)

        return call

    for module, name in ((os, "stat"), (os.path, "realpath"), (Path, "is_dir")):
        monkeypatch.setattr(module, name, guarded(getattr(module, name)))


@pytest.mark.parametrize("code", [64, 1231, 1326])
def test_an_input_on_a_share_that_is_gone_does_not_stop_a_save(target, monkeypatch, code):
    share = target.parent / "share"
    unreachable(monkeypatch, share, code)
    save(target, protected=[share / "book.xlsx"])
    save(target.with_name("fresh.xlsx"), protected=[share / "book.xlsx"])
    assert contents(target.parent) == [b"new", b"new"]
    with pytest.raises(InputError, match=r"network drive cannot be reached.*another drive"):
        save(share / "result.xlsx")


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
