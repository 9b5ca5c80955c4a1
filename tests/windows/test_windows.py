"""What only Windows does, for real. `launch.py wine` runs these under Wine."""

import ctypes
import json
import locale
import os
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest
import tomli_w

import renewdesk
from renewdesk.cli import main
from renewdesk.error_log import profile_folder
from renewdesk.files.disk import saving
from renewdesk.model.errors import InputError
from tests.solver.books import FLOOR, book, scenario

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="it needs Windows, or Wine")


@contextmanager
def held_open(path, writing=True):
    """As Excel holds a workbook: others may read it, but neither write, rename nor delete it."""
    import _winapi

    access, share_read = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE * writing, 1
    handle = _winapi.CreateFile(str(path), access, share_read, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


def solve_in(folder):
    """The words of a solve whose inputs are in this folder."""
    folder.mkdir(parents=True, exist_ok=True)
    table, settings = folder / "Bestände.xlsx", folder / "scénario.toml"
    book(60).assign(region=["Zürich", "Łódź"] * 30).to_excel(table, index=False)
    settings.write_text(tomli_w.dumps(scenario(FLOOR | {"each": "region"})), "utf-8")
    return ["solve", str(table), "--scenario", str(settings), "--no-frontier"]


def test_a_workbook_open_in_excel_is_read_but_not_replaced(tmp_path, capfd):
    words, target = solve_in(tmp_path), tmp_path / "result.xlsx"
    target.write_bytes(b"old")
    with held_open(words[1]), held_open(target):
        assert main(words) == 0
        assert main([*words, "--out", str(target)]) == 2
    assert "it is open in Excel" in capfd.readouterr().err
    assert target.read_bytes() == b"old"


def test_a_workbook_opened_during_the_save_stays_as_it_was(tmp_path):
    target = tmp_path / "result.xlsx"
    target.write_bytes(b"old")
    excel = held_open(target)
    with pytest.raises(InputError, match="open in Excel"), saving.replacing(target):
        excel.__enter__()
    excel.__exit__(None, None, None)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_virus_scanner_that_holds_the_new_file_is_waited_for(tmp_path, monkeypatch):
    target = tmp_path / "result.xlsx"
    with saving.replacing(target) as temporary:
        temporary.write_bytes(b"new")
        scanner = held_open(temporary, writing=False)
        scanner.__enter__()
        monkeypatch.setattr(saving.time, "sleep", lambda _: scanner.__exit__(None, None, None))
    assert target.read_bytes() == b"new"


def test_an_existing_file_is_replaced_by_replace_file(tmp_path, monkeypatch):
    target = tmp_path / "résultat.xlsx"
    target.write_bytes(b"old")
    # A rename would drop the access list. Wine keeps none, so the route is what can be checked.
    monkeypatch.setattr(Path, "replace", lambda *_: pytest.fail("it was renamed"))
    with saving.replacing(target) as temporary:
        temporary.write_bytes(b"new")
    assert [(path, path.read_bytes()) for path in tmp_path.iterdir()] == [(target, b"new")]


def test_an_input_is_known_however_its_path_is_spelt(tmp_path):
    source = tmp_path / "Portfolio of the year.xlsx"
    source.touch()
    short = ctypes.create_unicode_buffer(1000)
    assert ctypes.windll.kernel32.GetShortPathNameW(str(source), short, 1000)
    for name in (str(source).upper(), f"{source}.", f"\\\\?\\{source}", short.value):
        with pytest.raises(InputError, match="it is an input"):
            saving.check_target(name, [source])


def test_a_read_only_file_is_not_replaced(tmp_path):
    target = tmp_path / "result.xlsx"
    target.touch()
    target.chmod(0o444)
    with pytest.raises(InputError, match="the file is read-only"):
        saving.check_target(target)
    target.chmod(0o666)


def test_a_long_and_accented_path(tmp_path):
    # Spelt like this, a long path works whether or not Windows's policy for them is on.
    folder = Path(f"\\\\?\\{tmp_path}", *["Tarifs d'été – Łódź 料金 " + "x" * 40] * 5)
    target = folder / "résultat.xlsx"
    assert len(str(target)) > 300
    assert main([*solve_in(folder), "--out", str(target)]) == 0
    assert len(pd.read_excel(target, "Policies", engine="calamine")) == 60


def test_output_in_the_systems_legacy_code_page(tmp_path):
    command = [sys.executable, "-X", "utf8=0", "-m", "renewdesk", *solve_in(tmp_path)]
    plain = {name: text for name, text in os.environ.items() if name != "PYTHONIOENCODING"}
    words, data = (
        subprocess.run(command + more, capture_output=True, env=plain, check=True).stdout
        for more in ([], ["--json"])
    )
    assert "Zürich".encode(locale.getencoding(), "replace") in words
    assert any("Łódź" in limit["name"] for limit in json.loads(data)["limits"])


NO_CONSOLE = """
import sys
from renewdesk.cli import main
sys.exit(main() if sys.stdout is sys.stderr is None else 9)
"""


def test_a_start_with_no_console(tmp_path):
    windowed, target = Path(sys.executable).with_name("pythonw.exe"), tmp_path / "result.xlsx"
    command = [windowed, "-c", NO_CONSOLE, *solve_in(tmp_path), "--json", "--out", target]
    assert subprocess.call(command, creationflags=subprocess.DETACHED_PROCESS) == 0
    assert len(pd.read_excel(target, "Policies", engine="calamine")) == 60


def test_the_profile_is_in_the_local_application_data(monkeypatch):
    monkeypatch.delenv("RENEWDESK_HOME")
    assert profile_folder() == Path(os.environ["LOCALAPPDATA"], "RenewDesk")


def test_solving_in_threads_that_come_and_go_on_four_processors():
    if ctypes.CDLL("msvcp140")._Thrd_hardware_concurrency() < 4:
        pytest.skip("libraries start threads of their own only with more processors")
    limits = FLOOR, {"measure": "share_above", "threshold": 0.05, "max": 0.3}
    found = []

    def solve():
        found.append(renewdesk.solve(book(40), scenario(*limits, solver={"method": "discrete"})))

    for _ in range(8):
        thread = threading.Thread(target=solve, daemon=True)
        thread.start()
        thread.join(120)
    assert [result.status for result in found] == ["optimal"] * 8
