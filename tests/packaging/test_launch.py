import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import launch
import wine
from example_runs import RUNS, differences
from oldest import oldest
from renewdesk.cli import entry
from windows_wheels import on_windows, unmet


@pytest.fixture
def calls(tmp_path, monkeypatch):
    """A small checkout in which commands are recorded, not run."""
    (tmp_path / "pyproject.toml").write_bytes(b"")
    (tmp_path / "pins.txt").write_bytes(b"numpy==1")
    monkeypatch.setattr(launch, "ROOT", tmp_path)
    monkeypatch.setattr(launch, "PINS", tmp_path / "pins.txt")
    made = []

    def call(command, **_):
        made.append(command)
        if command[1:3] == ["-m", "venv"]:
            python = launch.program_in(Path(command[-1]))
            python.parent.mkdir(parents=True, exist_ok=True)
            python.touch()
        return 0

    monkeypatch.setattr(subprocess, "call", call)
    monkeypatch.setattr(launch, "missing_qt_packages", list)
    monkeypatch.setattr(launch, "_missing_for_pyinstaller", list)
    return made


def installs(calls):
    return [command[command.index("-e") + 1] for command in calls if "-e" in command]


def test_set_up_is_done_once_and_again_for_new_needs_or_new_pins(calls):
    for words in ([], [], ["test"], [], ["test", "-k", "x"]):
        assert launch.main(words) == 0
    assert installs(calls) == [".", ".[test]"]
    assert calls[-1][-2:] == ["-k", "x"]
    launch.PINS.write_bytes(b"numpy==2")
    launch.main([])
    launch.main(["test"])
    assert installs(calls) == [".", ".[test]", ".", ".[test]"]


def test_a_moved_environment_is_made_anew(calls, tmp_path):
    launch.environment(tmp_path / "here")
    launch.environment((tmp_path / "here").rename(tmp_path / "there"))
    assert sum("--clear" in command for command in calls) == 2


def test_a_failed_install_is_tried_again(calls, monkeypatch):
    record = subprocess.call
    with monkeypatch.context() as failing:
        failing.setattr(subprocess, "call", lambda words, **_: record(words) or "-e" in words)
        with pytest.raises(SystemExit, match="could not be installed"):
            launch.main([])
    launch.main([])
    assert installs(calls) == [".", "."]


def test_the_peer_goes_only_into_the_benchmarks_environment(calls):
    for command in launch.COMMANDS:
        launch.main([command])
    (python,) = [words[0] for words in calls if any("price-contour" in word for word in words)]
    assert "benchmark-venv" in python
    assert [words[2] for words in calls if words[0] == python] == ["pip", "tests.benchmarks"]


def test_without_root_the_line_to_install_qt_s_libraries_is_printed(calls, monkeypatch, capsys):
    monkeypatch.setattr(launch, "missing_qt_packages", lambda: ["libegl1"])
    monkeypatch.setattr(launch, "_is_root", lambda: False)
    assert (launch.main([]), calls) == (1, [])
    assert "sudo apt-get install -y --no-install-recommends libegl1" in capsys.readouterr().err


def test_root_gets_the_missing_venv_module_installed(calls, monkeypatch):
    monkeypatch.setattr(launch, "find_spec", lambda _: None)
    monkeypatch.setattr(launch, "_is_root", lambda: True)
    monkeypatch.setattr(launch, "_on_debian", lambda: True)
    launch.main([])
    assert calls[1][-1] == f"python3.{sys.version_info.minor}-venv"


def test_an_old_python_is_told_so():
    code = "import runpy, sys; sys.version_info = (3, 10); runpy.run_path(sys.argv[1])"
    done = subprocess.run([sys.executable, "-c", code, launch.__file__], capture_output=True)
    assert done.stderr.startswith(b"RenewDesk needs Python 3.11 or later.")


@pytest.mark.parametrize("python", ["3.11", "3.14"])
def test_the_pins_meet_every_declared_dependency(python):
    project = tomllib.loads((launch.ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    pins = on_windows(launch.PINS.read_text("utf-8").splitlines(), python)
    assert unmet([Requirement(line) for group in groups for line in group], pins) == []


def test_a_dependency_that_only_windows_has_is_noticed():
    needs = ['pefile; os_name == "nt"', 'macholib; sys_platform == "darwin"', "Tomli_W>=1", "a>2"]
    pins = on_windows(["tomli-w==1.2", "a==2"], "3.11")
    assert unmet(on_windows(needs, "3.11"), pins) == ['pefile; os_name == "nt"', "a>2"]


def test_every_dependency_has_a_lower_bound_to_test():
    project = tomllib.loads((launch.ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for line in project["dependencies"]:
        assert oldest(line).partition("==")[2] in Requirement(line).specifier


def test_the_bundle_and_wine_run_every_command():
    assert {words[0] for words in RUNS} == {*entry._COMMANDS, *entry.YEAR_PURPOSES}
    assert all((launch.ROOT / path).exists() for path in wine.WINDOWS_TESTS)


def test_results_may_differ_by_rounding_and_timing_alone():
    ours = {"after": [{"volume": 1e6, "met": True}], "seconds": 1.0}
    assert not list(
        differences(ours, {"after": [{"volume": 1e6 + 1e-6, "met": True}], "seconds": 2})
    )
    for after in ([{"volume": 1e6 + 0.01, "met": True}], [{"volume": 1e6, "met": False}], [{}], []):
        assert len(list(differences(ours, ours | {"after": after}))) == 1


@pytest.mark.parametrize(("words", "status"), [([], 0), (["all"], 1)])
def test_without_wine_cis_step_says_so_and_is_skipped(monkeypatch, capsys, words, status):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(sys, "argv", ["wine.py", *words])
    with pytest.raises(SystemExit) as ended:
        wine.main()
    assert ended.value.code == status
    assert "SKIPPED" in capsys.readouterr().err
