import json
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from renewdesk.files.projects.project_file import FORMAT_VERSION, read_project, write_project
from renewdesk.model.errors import InputError

GOOD = Path(__file__).parents[2] / "fixtures" / "format-1.renewdesk"
STALLED_SAVE = """
import sys, time
from pathlib import Path
from renewdesk.files.projects.project_file import read_project, write_project
def stall(done, _doing):
    if done > 0.5:
        print("writing", flush=True)
        time.sleep(60)
write_project(Path(sys.argv[1]), read_project(Path(sys.argv[1])), (), stall)
"""
CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2_000_000_000, 2_000_000_000))
from pathlib import Path
from renewdesk.files.projects.project_file import read_project
from renewdesk.model.errors import InputError
try:
    read_project(Path(sys.argv[1]))
except InputError as error:
    print(error)
print(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
"""


def altered(folder, edit=lambda _: None, parts=None, packing=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(GOOD) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members["project.json"])
    edit(manifest)
    members |= {"project.json": json.dumps(manifest)} | (parts or {})
    with zipfile.ZipFile(folder / "own.renewdesk", "w", packing, compresslevel=1) as archive:
        for name, data in members.items():
            if data is not None:
                archive.writestr(name, data)
    return folder / "own.renewdesk"


def test_it_holds_only_json_and_plain_numbers():
    with zipfile.ZipFile(GOOD) as archive:
        for member in archive.infolist():
            if member.filename.endswith(".json"):
                assert json.loads(archive.read(member))
            else:
                assert member.file_size in (150 * 4, 150 * 8)
    package = GOOD.parents[2] / "renewdesk"
    assert not [source for source in package.rglob("*.py") if b"pickle" in source.read_bytes()]


def test_a_save_that_is_killed_leaves_the_old_project(tmp_path):
    path = altered(tmp_path)
    before = path.read_bytes()
    command = [sys.executable, "-c", STALLED_SAVE, path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=GOOD.parents[2]) as saving:
        said = saving.stdout.readline()
        saving.kill()
    assert said.strip() == b"writing"
    assert len(list(tmp_path.iterdir())) == 2
    assert path.read_bytes() == before


def test_a_newer_format_is_rejected(tmp_path):
    path = altered(
        tmp_path,
        lambda manifest: manifest.update(format=FORMAT_VERSION + 1, program="9.1", portfolio=None),
    )
    with pytest.raises(InputError, match=r"newer RenewDesk \(9.1\)"):
        read_project(path)


def test_what_could_not_be_opened_again_is_not_saved(tmp_path):
    path = altered(tmp_path)
    before, stored = path.read_bytes(), read_project(path)
    table = replace(stored.project.table, notes=("",) * 3_000_001)
    with pytest.raises(InputError, match="too much text"):
        write_project(path, replace(stored, project=replace(stored.project, table=table)))
    assert path.read_bytes() == before


def column(**changes):
    return {"edit": lambda manifest: manifest["portfolio"]["columns"][0].update(changes)}


DAMAGED = {
    "no manifest": {"parts": {"project.json": None}},
    "not an object": {"parts": {"project.json": "[]"}},
    "nested": {"parts": {"project.json": "[" * 100_000}},
    "no column": {"parts": {"portfolio/0/numbers": None}},
    "short column": {"parts": {"portfolio/0/numbers": b"12345678"}},
    "codes": {"parts": {"portfolio/4/codes": np.full(150, 9, "<i4").tobytes()}},
    "labels": {"parts": {"portfolio/4/labels.json": "[1, 2, 3]"}},
    "current": {"edit": lambda manifest: manifest.update(current=99)},
    "no scenarios": {"edit": lambda manifest: manifest.update(scenarios=[])},
    "fault beyond the rows": column(faults={"150": "#N/A"}),
    "text without labels": column(kind="text"),
    "packing without a bound": {"packing": zipfile.ZIP_BZIP2},
}


@pytest.mark.parametrize("case", DAMAGED)
def test_a_damaged_project_is_rejected(tmp_path, case):
    with pytest.raises(InputError, match="is damaged"):
        read_project(altered(tmp_path, **DAMAGED[case]))


def test_cut_and_flipped_bytes_never_change_the_figures(tmp_path):
    data, path, random = GOOD.read_bytes(), tmp_path / "own.renewdesk", np.random.default_rng(0)
    good, rejected = read_project(GOOD), 0
    for turn in range(300):
        at = random.integers(len(data))
        at = len(data) - 1 - at % 2_000 if turn % 3 == 0 else at
        flipped = bytes([data[at] ^ 1 << random.integers(8)])
        path.write_bytes(data[:at] + (flipped + data[at + 1 :] if turn % 10 else b""))
        try:
            found = read_project(path)
        except InputError:
            rejected += 1
        else:
            assert found.project.scenarios == good.project.scenarios
            assert np.array_equal(found.results[0].premium, good.results[0].premium)
    assert rejected > 150


OVERSIZED = {
    "rows": (
        lambda: {"edit": lambda manifest: manifest["portfolio"].update(size=10**9)},
        "limit is",
    ),
    "manifest": (lambda: {"parts": {"project.json": b" " * 60_000_000}}, "limit is"),
    "objects": (lambda: {"parts": {"project.json": b"[%b0]" % (b"{}," * 12_000_000)}}, "limit is"),
    "faulty objects": (
        lambda: {"edit": lambda manifest: manifest["portfolio"].update(columns=[{}] * 900_000)},
        "damaged",
    ),
    "labels": (
        lambda: {"parts": {"portfolio/4/labels.json": b"[%b0]" % (b"[]," * 12_000_000)}},
        "limit is",
    ),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
@pytest.mark.parametrize("case", OVERSIZED)
def test_an_oversized_project_is_rejected_in_little_memory(tmp_path, case):
    make, cause = OVERSIZED[case]
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, altered(tmp_path, **make())],
        cwd=GOOD.parents[2],
        capture_output=True,
        encoding="utf-8",
        timeout=60,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert cause in done.stdout
    assert int(done.stdout.split()[-1]) < 700_000
